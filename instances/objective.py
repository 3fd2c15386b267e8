"""What every objective has. Each problem describes its own, once, in its `objectives.py`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from .errors import InputError, listing, unknown

SHOP_TIME = "the shop's time unit"
CARBON_UNIT = "kg CO2e"


@dataclass(frozen=True, kw_only=True)
class Objective:
    """Other code asks this description, and never compares names."""

    name: str
    unit: str = ""
    maximised: bool = False

    @property
    def sign(self) -> int:
        """The factor that turns a value into one that is minimised."""
        return -1 if self.maximised else 1

    @property
    def is_shop_time(self) -> bool:
        """Whether its values are times, in whichever unit the shop has."""
        return self.unit == SHOP_TIME


Described = TypeVar("Described", bound=Objective)


def by_name(*objectives: Described) -> dict[str, Described]:
    """A problem's objectives. The first is its default."""
    return {objective.name: objective for objective in objectives}


def names_of(objectives: Iterable[Objective]) -> tuple[str, ...]:
    """Some objectives' names."""
    return tuple(objective.name for objective in objectives)


def objective_names(objectives: str | Iterable[str]) -> tuple[str, ...]:
    """Objectives from a list, or from text with commas."""
    names = objectives.split(",") if isinstance(objectives, str) else objectives
    return tuple(name.strip().lower().replace("_", "-") for name in names if name.strip())


def described(objectives: str | Iterable[str], known: Mapping[str, Described]) -> list[Described]:
    """The objectives that a user has named. They must be known, distinct and at least one."""
    names = objective_names(objectives)
    if not names or len(set(names)) < len(names):
        raise InputError(f"name one or more of {listing(known)}, each once", "objectives")
    for name in names:
        if name not in known:
            raise InputError(unknown("objective", name, known), "objectives")
    return [known[name] for name in names]


def minimised(values: Mapping[str, float], objectives: Iterable[Objective]) -> tuple[float, ...]:
    """Some objectives' values, with those that are maximised negated."""
    return tuple(objective.sign * values[objective.name] for objective in objectives)

"""What users say of their solutions, before it is checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from greenshop.instances.batch.rows import Task

from .problems import AnySolution


@dataclass
class Claim:
    """A solution's rows, the values claimed for it, or both."""

    rows: AnySolution | None
    values: dict[str, float] = field(default_factory=dict)
    assignment: tuple[Task, ...] = ()  # the one that sub-batches are said to carry out


@dataclass
class Claims:
    """The solutions of one source, with the problem and the settings that it states. A result
    also has its `instance`, as plain data."""

    problem: str | None
    claims: list[Claim]
    settings: dict[str, Any] = field(default_factory=dict)
    instance: Any = None


def problem_of(keys: Iterable[str]) -> str:
    """The problem whose rows have these fields."""
    names = set(keys)
    if "step" in names:
        return "batch" if "start" in names else "assign"
    return "schedule" if {"start", "end"} & names else "plan"

"""The limits on a unit's work: eq. 9 of Zhu, Zhang, Jiang and Hon, and the deadline."""

from typing import NamedTuple

from greenshop.instances.numbers import tidy

from .data import BatchShop

LIMITED = {"min_qualified": "qualified", "min_profit": "profit", "max_time_s": "time"}


class Requirement(NamedTuple):
    """A limit as the sum of one measure over some (step, machine) pairs."""

    name: str
    measure: str
    value: float
    pairs: frozenset[tuple[str, str]]

    @property
    def sign(self) -> int:
        """1 for an upper limit, -1 for a lower one."""
        return 1 if self.measure == "time" else -1

    def is_broken_by(self, total: float) -> bool:
        """Whether a total lies beyond the limit, float noise aside."""
        return self.sign * (total - self.value) > 1e-10 * max(1, abs(self.value))


def requirements(shop: BatchShop, unit: str) -> list[Requirement]:
    """A unit's limits, with the deadline as a limit on each of its machines."""

    def pairs(part: str | None = None) -> frozenset[tuple[str, str]]:
        return frozenset((s, m) for s in shop.steps_of(unit, part) for m in shop.steps[s].machines)

    found = []
    for limit in shop.limits:
        scope = f'of part "{limit.part}" in' if limit.part else "of"
        for key, measure in LIMITED.items():
            if limit.unit == unit and (value := getattr(limit, key)) is not None:
                name = f'{key} {tidy(value)} {scope} unit "{unit}"'
                found.append(Requirement(name, measure, value, pairs(limit.part)))
    for machine in shop.machines if shop.deadline_s else ():
        if shop.deadline_s and (
            on_machine := frozenset(pair for pair in pairs() if pair[1] == machine)
        ):
            name = f'deadline_s {tidy(shop.deadline_s)} on machine "{machine}"'
            found.append(Requirement(name, "time", shop.deadline_s, on_machine))
    return found

"""The one checker of task assignments. It uses no model or heuristic code."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from greenshop.instances.errors import InputError, Violation, listing, unknown
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import described
from greenshop.instances.solution import Breakdown, Values, grouped

from .data import BatchShop
from .objectives import ASSIGNMENT_OBJECTIVES, totals
from .rows import Task
from .unit_limits import Requirement, requirements


def pick_unit(shop: BatchShop, unit: str | None) -> str:
    """The named unit, or the only one."""
    if unit is None and len(shop.units) > 1:
        raise InputError(f"name one of {listing(shop.units)} with --unit", "unit")
    if unit is not None and unit not in shop.units:
        raise InputError(unknown("unit", unit, shop.units), "unit")
    return unit or shop.units[0]


class AssignmentChecker:
    """Checks and evaluates assignments of some units, by default all.

    Where scrap is carried forward, a step outside these units is taken to run on its machine
    with the best rate.
    """

    def __init__(self, shop: BatchShop, units: Sequence[str] | None = None) -> None:
        self.shop, self.units = shop, list(units or shop.units)
        self.steps = [step for unit in self.units for step in shop.steps_of(unit)]
        self.requirements = [limit for unit in self.units for limit in requirements(shop, unit)]

    def passed_on(self, step: str, received: int, tasks: Iterable[Task]) -> int:
        """The pieces that the next step receives."""
        runs = self.shop.steps[step].machines
        if not self.shop.carry_scrap:
            return received
        if self.shop.unit_of[step] not in self.units:
            return max(run.good(received) for run in runs.values())
        return sum(runs[task.machine].good(task.pieces) for task in tasks)

    def misplaced(self, rows: Iterable[Task]) -> Iterator[Violation]:
        """Rows with an unknown step, an unfit machine or a negative count."""
        for step, machine, pieces in rows:
            if self.shop.unit_of.get(step) not in self.units:
                yield Violation("unknown-step", f'step "{step}" is not in {listing(self.units)}')
            elif machine not in (fit := self.shop.steps[step].machines):
                message = f'step "{step}" cannot run on "{machine}", only on {listing(fit)}'
                yield Violation("machine", message)
            elif pieces < 0:
                yield Violation("quantity", f'step "{step}" has {pieces} pieces on "{machine}"')

    def violations(self, assignment: Sequence[Task]) -> list[Violation]:
        """Every rule that the assignment breaks."""
        found = list(self.misplaced(assignment))
        if found:
            return found
        found = [
            Violation("duplicate", f'step "{step}" on "{machine}" is listed {count} times')
            for (step, machine), count in Counter(task[:2] for task in assignment).items()
            if count > 1
        ]
        by_step = grouped(assignment, "step")
        for part in self.shop.parts:
            due = part.quantity
            for step in part.steps:
                made = sum(task.pieces for task in by_step[step.name])
                if self.shop.unit_of[step.name] in self.units and (made != due or not due):
                    message = f'step "{step.name}" has {made} pieces, but receives {due or "none"}'
                    found.append(Violation("quantity", message))
                due = self.passed_on(step.name, due, by_step[step.name])
        return found + [
            Violation("limit", f"{limit.name} is not met: the assignment has {tidy(value)}")
            for limit, value in self.unmet(assignment)
        ]

    def unmet(self, assignment: Sequence[Task]) -> Iterator[tuple[Requirement, float]]:
        """The limits that an assignment breaks, each with the value that it has."""
        for limit in self.requirements:
            value = totals(self.shop, (t for t in assignment if t[:2] in limit.pairs))[
                limit.measure
            ]
            if limit.is_broken_by(value):
                yield limit, value

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objectives exist. Every batch shop has their data."""
        described(objectives, ASSIGNMENT_OBJECTIVES)

    def _totals(self, assignment: Iterable[Task]) -> dict[str, float]:
        return totals(self.shop, sorted(assignment))  # float sums depend on their order

    def values(self, assignment: Sequence[Task], objectives: Sequence[str]) -> Values:
        """The objective values of an assignment that breaks no rule."""
        measures = self._totals(assignment)
        return {name: tidy(ASSIGNMENT_OBJECTIVES[name].value(measures)) for name in objectives}

    def breakdown(self, assignment: Sequence[Task], objectives: Sequence[str] = ()) -> Breakdown:
        """Every objective of each unit, and its qualified pieces."""
        breakdown = {}
        for unit in self.units:
            of_unit = [task for task in assignment if self.shop.unit_of[task.step] == unit]
            qualified = tidy(self._totals(of_unit)["qualified"])
            breakdown[unit] = self.values(of_unit, list(ASSIGNMENT_OBJECTIVES)) | {
                "qualified": qualified
            }
        return breakdown

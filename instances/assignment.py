"""Task assignments, and their one checker and evaluator. It uses no model or heuristic code."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .batch_shop import BatchShop
from .errors import InputError, Violation, listing, unknown
from .numbers import tidy
from .schedule import grouped

OBJECTIVES = ("ece", "pce", "carbon", "profit", "time")
MAXIMISED = ("ece", "pce", "profit")
LIMITED = {"min_qualified": "qualified", "min_profit": "profit", "max_time_s": "time"}


class Task(NamedTuple):
    """The pieces of one step that one machine makes."""

    step: str
    machine: str
    pieces: int


Assignment = tuple[Task, ...]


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


def minimised(values: Mapping[str, float], names: Iterable[str]) -> tuple[float, ...]:
    """Some objectives' values, with those that are maximised negated."""
    return tuple(-values[name] if name in MAXIMISED else values[name] for name in names)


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
        if shop.deadline_s and (own := frozenset(it for it in pairs() if it[1] == machine)):
            name = f'deadline_s {tidy(shop.deadline_s)} on machine "{machine}"'
            found.append(Requirement(name, "time", shop.deadline_s, own))
    return found


def totals(shop: BatchShop, tasks: Iterable[Task]) -> dict[str, float]:
    """Profit, carbon, time and qualified pieces, and the efficiencies of eqs. 1 and 2."""
    profit = carbon = time = qualified = 0.0
    for step, machine, pieces in tasks:
        run, runs = shop.steps[step].machines[machine], shop.runs(machine, pieces)
        profit += runs * run.profit
        carbon += runs * run.carbon_kg
        time += runs * run.time_s
        qualified += pieces * run.rate_percent / 100
    ece, pce = (profit / carbon, qualified / (carbon * time)) if carbon else (0, 0)
    return {
        "ece": ece,
        "pce": pce,
        "carbon": carbon,
        "profit": profit,
        "time": time,
        "qualified": qualified,
    }


def merged(rows: Iterable[Sequence[object]]) -> Assignment:
    """Rows that start with step, machine and pieces, added up by step and machine."""
    pieces: Counter[tuple[str, str]] = Counter()
    for step, machine, count, *_ in rows:
        assert isinstance(count, int)
        pieces[str(step), str(machine)] += count
    return tuple(Task(*pair, count) for pair, count in pieces.items() if count)


def loads(shop: BatchShop, assignment: Iterable[Task]) -> dict[str, float]:
    """Each used machine's seconds of work."""
    by_machine = grouped(assignment, "machine")
    return {m: sum(shop.seconds(*task) for task in tasks) for m, tasks in by_machine.items()}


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
        self.requirements = [it for unit in self.units for it in requirements(shop, unit)]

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
        if found := list(self.misplaced(assignment)):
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
            Violation("limit", f"{it.name} is not met: the assignment has {tidy(value)}")
            for it, value in self.unmet(assignment)
        ]

    def unmet(self, assignment: Sequence[Task]) -> Iterator[tuple[Requirement, float]]:
        """The limits that an assignment breaks, each with the value that it has."""
        for it in self.requirements:
            value = totals(self.shop, (t for t in assignment if t[:2] in it.pairs))[it.measure]
            if it.is_broken_by(value):
                yield it, value

    def values(self, assignment: Sequence[Task], objectives: Sequence[str]) -> dict[str, float]:
        """The objective values of an assignment that breaks no rule."""
        sums = totals(self.shop, sorted(assignment))  # float sums depend on their order
        return {name: tidy(sums[name]) for name in objectives}

    def breakdown(
        self, assignment: Sequence[Task], objectives: Sequence[str] = ()
    ) -> dict[str, dict[str, float]]:
        """Every measure of each unit."""
        return {
            unit: self.values(
                [task for task in assignment if self.shop.unit_of[task.step] == unit],
                (*OBJECTIVES, "qualified"),
            )
            for unit in self.units
        }

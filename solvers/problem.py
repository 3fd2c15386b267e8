"""A problem as every method sees it, and the answer that a method gives."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, NamedTuple

from greenshop.heuristics.archive import Vector, rounded, spread_out
from greenshop.instances.errors import Violation
from greenshop.instances.solution import Checker, Row, Values
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.bound_front import bound_front
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.reserve import Reserve


@dataclass
class Problem(Generic[Row]):
    """The objectives of an instance, with its checker and evaluator."""

    axes: Sequence[Axis]
    violations: Callable[[tuple[Row, ...]], list[Violation]]
    values: Callable[[tuple[Row, ...]], Values]

    @classmethod
    def of(
        cls, checker: Checker[Row], axes: Sequence[Axis], reserve: Reserve | None = None
    ) -> "Problem[Row]":
        """The problem that a checker judges. Each solution is judged once, and a `reserve` learns
        how long that takes."""
        names, remember = [axis.name for axis in axes], lru_cache(4096)
        violations, values = checker.violations, checker.values
        if reserve:
            violations, values = reserve.timing(violations), reserve.timing(values)
        return cls(axes, remember(violations), remember(lambda rows: values(rows, names)))

    def new_ledger(self) -> Ledger[tuple[Row, ...]]:
        """A ledger that holds nothing yet."""
        return Ledger(self.axes)

    def admit(self, ledger: Ledger[tuple[Row, ...]], solutions: Iterable[tuple[Row, ...]]) -> None:
        """Check solutions of our own making, and record them. One that fails is our defect."""
        for solution in solutions:
            faults = self.violations(solution)
            if faults:
                raise RuntimeError(f"greenshop made a solution that fails its check: {faults[0]}")
            ledger.add(self.vector(solution), solution)

    def vector(self, solution: tuple[Row, ...]) -> Vector:
        """A solution's values, all as minimised."""
        values = self.values(solution)
        return rounded([axis.minimised(values[axis.name]) for axis in self.axes])


class Bottleneck(NamedTuple):
    """Some like machines or one resource, or the power cap if there are none, between two times.
    Its `worth` is an estimate of what one more hour there, or one more kilowatt-hour, would save of
    an objective at no loss in the others."""

    machines: tuple[str, ...]
    start: float
    end: float
    worth: dict[str, float]


@dataclass
class Answer(Generic[Row]):
    """What a method found: solutions with whether each is proven, and lower bounds as minimised."""

    problem: Problem[Row]
    points: list[tuple[tuple[Row, ...], bool]]
    lower: Sequence[float]
    complete: bool
    bound_front: Sequence[Vector] = ()
    bottlenecks: Callable[[Vector], tuple[Bottleneck, ...]] = field(
        default=lambda _: ()
    )  # at a point

    @classmethod
    def of(
        cls,
        problem: Problem[Row],
        ledger: Ledger[tuple[Row, ...]],
        points: int | None = None,
    ) -> "Answer[Row]":
        """All that a ledger holds, or some points spread over it."""
        kept = set(spread_out(ledger.archive.vectors, points or len(ledger.archive)))
        found = [
            (rows, ledger.is_proven(vector)) for vector, rows in ledger.archive if vector in kept
        ]
        whole = len(kept) == len(ledger.archive) and all(proven for _, proven in found)
        complete = whole and not ledger.open_zones()
        front = bound_front(ledger) if len(ledger.axes) > 1 and not complete else ()
        return cls(problem, found, ledger.lower, complete, front)

"""One solving run: its options and clock, the problem as solvers see it, and the answer."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from greenshop.heuristics.archive import Vector, rounded
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.errors import InputError, Violation, unknown

from .axis import Axis
from .ledger import Ledger
from .pool import Pool
from .sweep import spread_out

DEFAULT_SECONDS = 60


@dataclass(frozen=True)
class Options:
    """The options that every solving command shares."""

    method: str = "auto"
    formulation: str = "tight"
    warm_start: bool = True
    solver: str = "highs"
    time_limit: float | None = None
    iterations: int | None = None
    population: int | None = None
    seed: int = 0
    points: int | None = None
    checkpoint: str | None = None


@dataclass
class Problem:
    """The objectives of an instance, with its checker and evaluator."""

    axes: Sequence[Axis]
    violations: Callable[[Any], list[Violation]]
    values: Callable[[Any], dict[str, float]]

    @classmethod
    def of(cls, checker: Any, axes: Sequence[Axis]) -> "Problem":
        """The problem that a checker judges. Each solution is judged once."""
        names, remember = [axis.name for axis in axes], lru_cache(4096)
        return cls(
            axes, remember(checker.violations), remember(lambda it: checker.values(it, names))
        )

    def admit(self, ledger: Ledger[Any], solutions: Iterable[Any]) -> None:
        """Check solutions of our own making, and record them. One that fails is our defect."""
        for solution in solutions:
            if faults := self.violations(solution):
                raise RuntimeError(f"greenshop made a solution that fails its check: {faults[0]}")
            ledger.add(self.vector(solution), solution)

    def vector(self, solution: Any) -> Vector:
        """A solution's values, all as minimised."""
        values = self.values(solution)
        return rounded([axis.sign * values[axis.name] for axis in self.axes])


@dataclass
class Answer:
    """What a method found: solutions with whether each is proven, and lower bounds as minimised."""

    problem: Problem
    points: list[tuple[Any, bool]]
    lower: Sequence[float]
    complete: bool

    @classmethod
    def of(cls, problem: Problem, ledger: Ledger[Any], points: int | None = None) -> "Answer":
        """All that a ledger holds, or some points spread over it."""
        kept = set(spread_out(ledger.archive.vectors, points or len(ledger.archive)))
        found = [(it, ledger.is_proven(vector)) for vector, it in ledger.archive if vector in kept]
        whole = len(kept) == len(ledger.archive) and all(proven for _, proven in found)
        return cls(problem, found, ledger.lower, whole and not ledger.open_zones())


class Solve(NamedTuple):
    """Whether a solve had a start, and whether the solver confirmed it (None if it cannot say)."""

    started: bool
    accepted: bool | None


@dataclass
class Run:
    """The state that the stages of one run share."""

    options: Options = field(default_factory=Options)
    clock: Clock = field(default_factory=Clock)
    pool: Pool = field(default_factory=Pool)
    progress: Callable[[str], None] = lambda _: None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)
    solves: list[Solve] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, reason: str) -> None:
        """Say why a proof failed. The user hears of it unless another proof succeeds."""
        if reason not in self.doubts:
            self.doubts.append(reason)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Announce and time a stage."""
        self.progress(name)
        began = time.monotonic()
        try:
            yield
        finally:
            self.timings[name] = self.timings.get(name, 0) + time.monotonic() - began

    def require_method(self, methods: Sequence[str]) -> str:
        """The method, which must be one of these."""
        if self.options.method not in methods:
            raise InputError(unknown("method", self.options.method, methods), "method")
        return self.options.method

    def with_options(self, **changes: Any) -> "Run":
        """A part of this run, with the same notes, timings and counts."""
        return replace(self, options=replace(self.options, **changes))

    def budget(self, clock: Clock, patience: float, last: bool = True) -> Budget:
        """A search's budget. The `last` stage uses up a time limit that the user has set."""
        options = self.options
        limited = options.iterations or math.isfinite(options.time_limit or math.inf)
        return Budget(
            clock, options.iterations or math.inf, math.inf if last and limited else patience
        )

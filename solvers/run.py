"""One solving run: its options, its clock, its workers and its record."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.plain_data import OptionValue, Record

from .curve import Curve
from .fronts.ledger import Ledger
from .reserve import Reserve
from .workers import Pool

DEFAULT_SECONDS = 60
CP_SAT = "cp-sat"  # the one solver that takes no MILP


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
    reserve: Reserve = field(default_factory=Reserve)
    saved_parts: Record = field(default_factory=dict)  # all that its checkpoint holds

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def follow(self, ledger: Ledger[Any]) -> None:
        """Offer the ledger of the whole problem to a campaign's curve, if there is one."""
        if isinstance(self.progress, Curve):
            self.progress.follow(ledger)

    def curve_of(self, ledger: Ledger[Any]) -> Curve | None:
        """The one that follows a ledger."""
        curve = self.progress
        return curve if isinstance(curve, Curve) and curve.ledger is ledger else None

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

    def is_out_of_time(self) -> bool:
        """Whether the time limit has ended the work, though some of the reserve may be left."""
        return self.clock.left() <= self.reserve.most_unused

    def require_method(self, methods: Sequence[str]) -> str:
        """The method, which must be one of these."""
        if self.options.method not in methods:
            raise InputError(unknown("method", self.options.method, methods), "method")
        return self.options.method

    def with_options(self, **changes: OptionValue) -> "Run":
        """A part of this run, with the same notes, timings and counts."""
        return replace(self, options=replace(self.options, **changes))

    def budget(self, clock: Clock, patience: float, last: bool = True) -> Budget:
        """A search's budget. The `last` stage uses up a time limit that the user has set."""
        options = self.options
        limited = options.iterations or math.isfinite(options.time_limit or math.inf)
        return Budget(
            clock, options.iterations or math.inf, math.inf if last and limited else patience
        )

"""When to stop: a deadline, a number of iterations, a stall, or a signal from outside."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from .finds import Finds


def _never() -> bool:
    return False


@dataclass
class Cutoff:
    """A deadline that can move. A clock shares it with all that are cut from it."""

    at: float = math.inf


@dataclass(frozen=True)
class Clock:
    """A deadline on the monotonic clock, and a signal that ends the work early."""

    deadline: float = math.inf
    cancelled: Callable[[], bool] = _never
    cutoff: Cutoff = field(default_factory=Cutoff)

    @classmethod
    def of(cls, seconds: float) -> "Clock":
        """A clock that runs out `seconds` from now."""
        return cls(time.monotonic() + seconds)

    def left(self) -> float:
        """Seconds to go; none once cancelled."""
        end = min(self.deadline, self.cutoff.at)
        return 0.0 if self.cancelled() else max(0.0, end - time.monotonic())

    def expired(self) -> bool:
        """Whether to stop."""
        now = time.monotonic()
        return now >= self.deadline or now >= self.cutoff.at or self.cancelled()

    def within(self, seconds: float) -> "Clock":
        """This clock, cut to `seconds` from now."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> "Clock":
        """This clock, cut to a part of what is left."""
        return self.within(self.left() * part)

    def or_when(self, signal: Callable[[], bool]) -> "Clock":
        """This clock, which also stops on `signal`."""
        return replace(self, cancelled=lambda: self.cancelled() or signal())


class Watcher:
    """Looks on while a search runs. This one does nothing with what it sees.

    A search whose first stages make solutions that are not yet valid sets `completed`, which makes
    them so where it can.
    """

    def __init__(self) -> None:
        self.finds: Finds[Any, Any] | None = None
        self.completed: Callable[[list[Any]], list[Any]] = list

    def look(self) -> None:
        """Called between the search's steps."""

    def most_points(self) -> float:
        """How many solutions the search's caller has time for."""
        return math.inf

    def solutions(self, most: float = math.inf) -> list[Any]:
        """The best so far."""
        most = min(most, self.most_points())
        return self.completed(self.finds.solutions(most)) if self.finds else []


@dataclass
class Budget:
    """What one search may spend. It stalls after `patience` iterations without a gain, but no
    sooner than twice the iterations that its last gain took."""

    clock: Clock = field(default_factory=Clock)
    iterations: float = math.inf
    patience: float = math.inf
    used: int = 0
    last_gain: int = 0
    began: float = field(default_factory=time.monotonic)
    report: Callable[[str], None] | None = None
    watcher: Watcher = field(default_factory=Watcher)

    def gained(self, state: str) -> None:
        """Note that the search has just found something better."""
        self.last_gain = self.used
        if self.report:
            self.report(state)

    def spent(self) -> bool:
        """Whether to stop."""
        self.watcher.look()
        stalled = self.used - self.last_gain > max(self.patience, 2 * self.last_gain)
        return stalled or self.used >= self.iterations or self.clock.expired()

    def steps_left(self) -> float:
        """About how many more iterations there is room for, at the pace so far.

        Under a limit on iterations the clock is ignored, so that a seed repeats its run.
        """
        if math.isfinite(self.iterations) or not self.used:
            return max(0, self.iterations - self.used)
        return self.clock.left() * self.used / max(time.monotonic() - self.began, 1e-9)

    @contextmanager
    def part(self, share: float) -> Iterator["Budget"]:
        """A budget for other iterations than the search's own, whose pace then starts afresh."""
        clock, iterations = self.clock.share(share), max(1, share * self.iterations)
        part = Budget(clock, iterations, self.patience, watcher=self.watcher)
        yield part
        self.iterations, self.began = self.iterations - part.used, time.monotonic()

    def step(self) -> bool:
        """Take one more iteration, if there is room."""
        if self.spent():
            return False
        self.used += 1
        return True

"""The time that a run keeps back, so that its result is checked and written within the limit.

All that follows a search takes time in proportion to a solution's rows. So it is counted in
*checks*: the time that the checker takes for one solution, which is measured as the run goes.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple, ParamSpec, TypeVar

from greenshop.heuristics.stopping import Cutoff

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class OutputCost(NamedTuple):
    """In checks, what it takes to print and write a result, and each of its points."""

    once: float = 0
    per_point: float = 0


@dataclass(frozen=True)
class ReserveParams:
    """How the time after a search is estimated."""

    seconds_per_row: float = 8e-5  # of a check, until one has been measured
    most_surprise: float = 6  # a check that takes more times that was held up by something else
    remembered_checks: int = 5
    hand_over: float = 1.7  # checks, to turn a search's point into rows and to check those
    front_share: float = 0.35  # of the time limit: the most that a front's points may take
    overrun_share: float = 0.04  # of the time limit, that is better overrun than a point dropped


RESERVE = ReserveParams()


@dataclass
class Reserve:
    """Moves the run's `cutoff` ahead of the `end` of its limit, which is `seconds` long."""

    seconds: float = math.inf
    end: float = math.inf
    output: OutputCost = OutputCost()
    cutoff: Cutoff = field(default_factory=Cutoff)
    expected_check: float = 0.0
    most_unused: float = 0.0  # the most that has been kept back, of which some may be left over
    durations: dict[str, deque[float]] = field(default_factory=dict)

    def expect(self, rows: int) -> None:
        """Begin to keep time back, for solutions of some size."""
        self.expected_check = RESERVE.seconds_per_row * rows
        self.hold(1)

    def timing(self, part: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        """A part of a check, as a function that also measures it."""

        def measured(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
            began, value = time.monotonic(), part(*arguments, **keywords)
            latest = self.durations.setdefault(part.__name__, deque([], RESERVE.remembered_checks))
            latest.append(time.monotonic() - began)
            return value

        return measured

    def check_seconds(self) -> float:
        """For one solution."""
        measured = sum(median(latest) for latest in self.durations.values())
        return min(measured, RESERVE.most_surprise * self.expected_check) or self.expected_check

    def output_seconds(self, points: int) -> float:
        """To print and write a result."""
        return self.check_seconds() * (self.output.once + self.output.per_point * points)

    def handing_over(self, points: int) -> float:
        """The seconds to take some points over from a search."""
        return self.check_seconds() * RESERVE.hand_over * points

    def hold(self, points: int, unchecked: int = 0) -> None:
        """Keep back the time to write some points, and to take some over from searches first."""
        needed = self.output_seconds(max(1, points)) + self.handing_over(unchecked)
        self.cutoff.at = self.end - needed
        self.most_unused = max(self.most_unused, needed)

    def most_points(self) -> float:
        """How many points of a front it is worth taking over and writing."""
        each = self.check_seconds() * (RESERVE.hand_over + self.output.per_point)
        return RESERVE.front_share * self.seconds / each if each else math.inf

    def writable_points(self) -> float:
        """How many points can still be written."""
        each = self.check_seconds() * self.output.per_point
        left = self.end + RESERVE.overrun_share * self.seconds - time.monotonic()
        return (left - self.output_seconds(0)) / each if each else math.inf

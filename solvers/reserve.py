"""The time that a run keeps back, so that its result is checked and written within the limit.

All that follows a search takes time in proportion to a solution's rows. Each part has its usual
seconds for a row, and the checker's real time shows how much slower than usual this machine is.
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
    """The usual seconds for each row of a solution, to print and write a result and each point."""

    once: float = 0
    per_point: float = 0


@dataclass(frozen=True)
class ReserveParams:
    """How the time after a search is estimated."""

    first_slowness: float = 1.8  # until a check has been measured
    least_slowness: float = 0.7
    most_slowness: float = 6  # a check that is slower still was held up by something else
    safety: float = 1.1
    remembered_checks: int = 5
    to_rows: float = 15e-6  # the usual seconds to make a row of a search's own form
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
    rows: int = 0
    usual_check: float = 0.0  # seconds for each row
    most_unused: float = 0.0  # the most that has been kept back, of which some may be left over
    durations: dict[str, deque[float]] = field(default_factory=dict)

    def expect(self, rows: int, check: float, figures: float) -> None:
        """Begin to keep time back, for solutions of some size. A row usually takes some seconds to
        `check`, and some for the further `figures` of its point."""
        self.rows, self.usual_check = rows, check
        self.output = self.output._replace(per_point=self.output.per_point + figures)
        self.hold(1)

    def timing(self, part: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        """A part of a check, as a function that also measures it."""

        def measured(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
            began, value = time.monotonic(), part(*arguments, **keywords)
            latest = self.durations.setdefault(part.__name__, deque([], RESERVE.remembered_checks))
            latest.append(time.monotonic() - began)
            return value

        return measured

    def is_a_guess(self) -> bool:
        """Whether time is kept back, though no check has yet shown how quick this machine is."""
        return bool(self.rows) and math.isfinite(self.end) and not self.durations

    def _scale(self) -> float:
        """What turns usual seconds for a row into seconds for a solution here."""
        slowness = RESERVE.first_slowness
        if self.durations and self.rows:
            measured = sum(median(latest) for latest in self.durations.values())
            slowness = RESERVE.safety * measured / (self.usual_check * self.rows)
        return self.rows * min(max(slowness, RESERVE.least_slowness), RESERVE.most_slowness)

    def output_seconds(self, points: int) -> float:
        """To print and write a result."""
        return self._scale() * (self.output.once + self.output.per_point * points)

    def handing_over(self, points: int) -> float:
        """The seconds to take some points over from a search."""
        return self._scale() * (RESERVE.to_rows + self.usual_check) * points

    def hold(self, points: int, unchecked: int = 0) -> None:
        """Keep back the time to write some points, and to take some over from searches first."""
        needed = self.output_seconds(max(1, points)) + self.handing_over(unchecked)
        self.cutoff.at = self.end - needed
        self.most_unused = max(self.most_unused, needed)

    def most_points(self) -> float:
        """How many points of a front it is worth taking over and writing."""
        each = self.handing_over(1) + self._scale() * self.output.per_point
        return RESERVE.front_share * self.seconds / each if each else math.inf

    def writable_points(self) -> float:
        """How many points can still be written."""
        each = self._scale() * self.output.per_point
        left = self.end + RESERVE.overrun_share * self.seconds - time.monotonic()
        return (left - self.output_seconds(0)) / each if each else math.inf

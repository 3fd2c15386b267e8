"""What every problem has: solutions that are tuples of rows, and one checker for them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Protocol, TypeVar

from .errors import Violation

Row = TypeVar("Row", bound=Hashable)
CheckedRow = TypeVar("CheckedRow", bound=Hashable, contravariant=True)
Values = dict[str, float]  # by the objectives' names
Breakdown = dict[str, dict[str, float]]  # the parts of each objective, or the measures of each unit


class Checker(Protocol[CheckedRow]):
    """It alone says whether a solution is feasible, and what it is worth."""

    def require(self, objectives: Sequence[str], /) -> None:
        """Raise unless the objectives exist and the shop has their data."""

    def violations(self, solution: Sequence[CheckedRow], /) -> list[Violation]:
        """Every rule that a solution breaks."""

    def values(self, solution: Sequence[CheckedRow], objectives: Sequence[str], /) -> Values:
        """The values of a solution that breaks no rule."""

    def breakdown(self, solution: Sequence[CheckedRow], objectives: Sequence[str], /) -> Breakdown:
        """What those values are made of."""


class Timed(Protocol):
    """A row that takes time."""

    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...


TimedRow = TypeVar("TimedRow", bound=Timed)


Item = TypeVar("Item")


def grouped(rows: Iterable[Item], field: str) -> dict[str, list[Item]]:
    """Rows by the value of one field, in their given order."""
    groups: dict[str, list[Item]] = defaultdict(list)
    for name, run in groupby(rows, attrgetter(field)):
        groups[name] += run
    return groups


def overlaps(rows: Sequence[TimedRow], tolerance: float) -> Iterator[tuple[TimedRow, TimedRow]]:
    """Pairs of rows with `start` and `end` that run at the same time."""
    running = None
    for row in sorted(rows, key=lambda row: row.start + row.end):
        if running and row.start < running.end - tolerance and running.start < row.end - tolerance:
            yield running, row
        if running is None or row.end > running.end:
            running = row

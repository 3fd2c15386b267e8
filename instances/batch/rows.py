"""The rows of assignments and of schedules of sub-batches."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from greenshop.instances.solution import grouped

from .data import BatchShop


class Task(NamedTuple):
    """The pieces of one step that one machine makes."""

    step: str
    machine: str
    pieces: int


Assignment = tuple[Task, ...]


class SubBatch(NamedTuple):
    """Pieces of one step that run on a machine and move on together. Times are in seconds."""

    step: str
    machine: str
    pieces: int
    start: float
    end: float


BatchSchedule = tuple[SubBatch, ...]


def merged(rows: Iterable[Task | SubBatch]) -> Assignment:
    """Rows added up by step and machine."""
    pieces: Counter[tuple[str, str]] = Counter()
    for row in rows:
        pieces[row.step, row.machine] += row.pieces
    return tuple(Task(*pair, count) for pair, count in pieces.items() if count)


def loads(shop: BatchShop, assignment: Iterable[Task]) -> dict[str, float]:
    """Each used machine's seconds of work."""
    by_machine = grouped(assignment, "machine")
    return {m: sum(shop.seconds(*task) for task in tasks) for m, tasks in by_machine.items()}

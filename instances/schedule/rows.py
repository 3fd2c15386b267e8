"""The rows of a schedule."""

from typing import NamedTuple


class ScheduledOperation(NamedTuple):
    """One operation on one machine, from `start` to `end` in the shop's time unit."""

    job: str
    operation: str
    machine: str
    start: float
    end: float


class _WithWorker(NamedTuple):
    job: str
    operation: str
    machine: str
    start: float
    end: float
    worker: str | None = None


class StaffedOperation(_WithWorker, ScheduledOperation):  # type: ignore[misc]
    """A row of a shop that has `workers`. Its sixth field says who does the operation, if it is
    one that needs a worker."""

    __slots__ = ()


def worker_of(row: ScheduledOperation) -> str | None:
    """Who does an operation, if its row says so."""
    return row.worker if isinstance(row, StaffedOperation) else None


def row_kind(has_workers: bool) -> type[ScheduledOperation]:
    """The rows of a shop."""
    return StaffedOperation if has_workers else ScheduledOperation


Schedule = tuple[ScheduledOperation, ...]

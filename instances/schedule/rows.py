"""The rows of a schedule."""

from typing import NamedTuple


class ScheduledOperation(NamedTuple):
    """One operation on one machine, from `start` to `end` in the shop's time unit."""

    job: str
    operation: str
    machine: str
    start: float
    end: float


Schedule = tuple[ScheduledOperation, ...]

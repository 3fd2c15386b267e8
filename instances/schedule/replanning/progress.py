"""What a user reports of the work so far."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from greenshop.instances.errors import InputError


class State(Enum):
    """Of an operation, at the moment of a new plan."""

    DONE = "done"
    RUNNING = "running"
    WAITING = "not started"


@dataclass(frozen=True)
class Report:
    """One operation. What is not given is as planned. The work that is `left` is a time, or else a
    `share_left` of the whole. `error` places a fault at the report's row."""

    job: str
    operation: str
    state: State
    error: Callable[[str], InputError]
    machine: str | None = None
    worker: str | None = None
    start: float | None = None
    end: float | None = None
    left: float | None = None
    share_left: float | None = None

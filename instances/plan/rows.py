"""The rows of a process plan."""

from typing import NamedTuple


class PlanStep(NamedTuple):
    """One operation with its resources. A plan lists each job's steps in processing order."""

    job: str
    operation: str
    machine: str
    tool: str | None = None
    direction: str | None = None


Plan = tuple[PlanStep, ...]

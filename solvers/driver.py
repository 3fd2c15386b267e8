"""The way from a task to its solver. A worker imports only this."""

from greenshop.heuristics.stopping import Clock

from . import highs
from .matrix import Reply, Task


def run_task(task: Task, clock: Clock | None = None) -> Reply:
    """Solve one task with its solver."""
    if task.solver == "highs":
        return highs.solve(task, clock or Clock())
    from . import other_solvers

    return other_solvers.solve(task)

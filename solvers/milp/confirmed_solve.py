"""One task, solved and where need be confirmed. A worker imports only this."""

import math
from dataclasses import replace

from greenshop.heuristics.stopping import Clock

from . import highs
from .matrix import MilpTask, Reply


def run_task(task: MilpTask, clock: Clock) -> Reply:
    """Solve one task. Presolve can call a feasible model infeasible, and over a wide range either
    way of solving can err. Such a claim is made only as far as both ways agree."""
    clock = clock.within(task.seconds)
    first = _solve(task, clock)
    doubtful = task.wide or (first.status == "infeasible" and task.presolve)
    if not doubtful or first.bound == -math.inf:
        return first
    if clock.expired():
        return Reply("stopped", first.x, start_accepted=first.start_accepted)
    second = _solve(replace(task, presolve=not task.presolve), clock)
    found = [reply.x for reply in (first, second) if reply.x is not None]
    statuses = first.status, second.status
    return Reply(
        min(statuses, key=("failed", "stopped", "optimal", "infeasible").index),
        min(found, key=task.cost, default=None),
        min(first.bound, second.bound),
        first.start_accepted,
        first.message or second.message,
    )


def _solve(task: MilpTask, clock: Clock) -> Reply:
    if not len(task.matrix.lower):  # every variable is fixed
        if task.matrix.admits(task.matrix.lower):
            return Reply("optimal", task.matrix.lower, task.cost.constant)
        return Reply("infeasible", bound=math.inf)
    if task.solver == "highs":
        return highs.solve(task, clock)
    from . import other_solvers

    return other_solvers.solve(task, clock)

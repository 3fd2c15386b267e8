"""CP-SAT as a stage of a run: build its model, and sweep it."""

from collections.abc import Sequence

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.milp.build_and_sweep import sweep_compiled
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run

from .cell_solver import CpSatCellSolver
from .objectives import TooWide


def sweep_with_cp_sat(
    subject: tuple[CompiledShop, Sequence[ScheduleObjective], int, Sequence[float]],
    record: tuple[Problem[ScheduledOperation], Ledger[Schedule]],
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint[ScheduledOperation] | None,
) -> bool:
    """For a shop, its objectives, a horizon in ticks and a bound on each objective. Returns
    whether the solver failed."""
    problem, ledger = record
    try:
        with run.stage("model"):
            solver = CpSatCellSolver(*subject, problem, run)
    except TooWide:
        run.note(
            "CP-SAT was not used: it counts in whole numbers, and this shop's times or costs have "
            "too many digits for that. Round them, or use the default solver."
        )
        return True
    sweep_compiled(solver, ledger, run, clock, checkpoint, width=1)
    return solver.failed

"""The choice of method for schedules."""

import math
from collections.abc import Sequence

from greenshop.instances.errors import InputError
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.solvers.problem import Answer
from greenshop.solvers.run import CP_SAT, Run

from .auto import auto
from .deadlines import DEADLINES, conflict, has_deadlines, nearest_miss, refutation, tell_the_miss
from .stage_params import STAGES
from .stages import Stages

SCHEDULE_METHODS = ("auto", "milp", "heuristic", "nsga2", "memetic", "hybrid-nsga2")


def solve_schedule(
    checker: ScheduleChecker,
    objectives: Sequence[ScheduleObjective],
    run: Run,
    starts: Sequence[Schedule],
) -> Answer[ScheduledOperation]:
    """Solve by the run's method."""
    method = run.require_method(SCHEDULE_METHODS)
    if run.options.solver == CP_SAT and run.options.formulation != "tight":
        cause = "CP-SAT has a model of its own; the paper's formulation needs a MILP solver"
        raise InputError(cause, "formulation")
    if run.options.formulation != "tight":
        from greenshop.models.schedule.coverage import require_formulation

        require_formulation(checker.shop, run.options.formulation)
    stages = Stages(checker, objectives, run, starts)
    if stages.whole_shop.step > 1:
        step = f"{checker.shop.calendar.step:g} {checker.shop.time_unit}"
        run.note(f"Starts lie on multiples of {step}, and bounds and proofs hold for that step.")
    if has_deadlines(stages.whole_shop) and not stages.ledger.archive:
        _under_deadlines(stages, method)
    else:
        _by_method(stages, method)
    if stages.checkpoint:
        stages.checkpoint.save(stages.ledger)
    return Answer.of(stages.problem, stages.ledger, run.options.points)


def _by_method(stages: Stages, method: str) -> None:
    if method == "auto":
        auto(stages)
    elif method == "milp":
        _model_alone(stages)
    elif method == "heuristic":
        stages.use_bounds()
        stages.search(stages.run.clock)
    else:
        stages.use_bounds()
        stages.genetic(method)


def _under_deadlines(stages: Stages, method: str) -> None:
    """A first schedule, then the method; and where there is no schedule, the jobs at fault."""
    shop, run, ledger = stages.whole_shop, stages.run, stages.ledger
    if reason := refutation(shop):
        ledger.rule_out(0, math.inf)
        run.note(reason)
        return
    nearest = nearest_miss(shop, run, run.clock.share(DEADLINES.search_share))
    stages.lacks_a_schedule = nearest.overrun() > 0
    takes_starts = method in ("auto", "heuristic") or (method == "milp" and run.options.warm_start)
    if takes_starts and not stages.lacks_a_schedule:
        stages.adopt([nearest.schedule()])
    _by_method(stages, method)
    if ledger.archive:
        return
    if not stages.lacks_a_schedule:
        run.note(f"Some schedule ends in time, but {method} found none; --method auto would.")
        return
    if ledger.open_zones():
        run.note("No schedule that ends in time was found, and none was proven impossible.")
    else:
        run.note(conflict(stages))
    tell_the_miss(nearest, run)


def _model_alone(stages: Stages) -> None:
    """Only the model proves anything here, so that formulations can be compared."""
    clock = stages.run.clock
    if not stages.model_fits():
        stages.use_bounds()
        stages.search(clock)
        return
    if stages.run.options.warm_start and not stages.resumed:
        stages.search(clock.share(STAGES.milp_search_share), False, STAGES.milp_patience)
    if stages.sweep() and not stages.ledger.archive:
        stages.search(clock)
    if stages.ledger.open_zones():
        _tell_known_bounds(stages)


def _tell_known_bounds(stages: Stages) -> None:
    """A bound that needs no solver stands beside the model's, or in its place if that has none."""
    ledger, note = stages.ledger, stages.run.note
    for i, (axis, known) in enumerate(zip(ledger.axes, stages.bounds)):
        if (own := ledger.lower[i]) >= known:
            continue
        if own > 0:
            note(
                f"The bound on {axis.name}, {own:.6g}, is the model's alone. Without a solver, "
                f"{known:.6g} is known; --method auto may have more."
            )
        else:
            ledger.rule_out(i, known)
            note(
                f"The model's bound on {axis.name} is still 0. The one given, {known:.6g}, is "
                "known without a solver; --method auto may have more."
            )

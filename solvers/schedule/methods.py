"""The choice of method for schedules."""

import math
from collections.abc import Sequence
from dataclasses import replace

from greenshop.heuristics.schedule.starts.early import least_length, length_of
from greenshop.instances.errors import InputError, listing
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.coverage import (
    CP_SAT_MODEL,
    PAPERS_ALGORITHMS,
    SIMPLE_BOUNDS,
    START_SEARCH,
    TIGHT_MODEL,
    formulation_for,
)
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED, search_step, step_remark
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.solvers.problem import Answer
from greenshop.solvers.run import CP_SAT, Run

from .auto import auto
from .auto_coupled import auto_coupled
from .auto_with_power import auto_with_power
from .deadlines import DEADLINES, conflict, nearest_miss, refutation, tell_the_miss
from .power_bounds import beyond_the_cap
from .stage_params import STAGES
from .stages import Stages

PAPERS_METHODS = ("nsga2", "memetic", "hybrid-nsga2")
SCHEDULE_METHODS = ("auto", "milp", "heuristic", *PAPERS_METHODS)


def solve_schedule(
    checker: ScheduleChecker,
    objectives: Sequence[ScheduleObjective],
    run: Run,
    starts: Sequence[Schedule],
    picks_formulation: bool = False,
) -> Answer[ScheduledOperation]:
    """Solve by the run's method. If it `picks_formulation`, the run's is only a default."""
    method = run.require_method(SCHEDULE_METHODS)
    shop = compile_shop(checker.shop, objectives, standing=checker.meter.standing)
    if picks_formulation and run.options.solver != CP_SAT and not TIGHT_MODEL.honours(shop):
        run.options = replace(run.options, formulation=TIME_INDEXED)
    _refuse_what_is_left_out(shop, method, run)
    _keep_time_back(shop, run)
    stages = Stages(checker, objectives, run, starts, shop, narrows=method not in PAPERS_METHODS)
    run.follow(stages.ledger)
    if shop.waiting_helps:
        run.note(step_remark(shop))
    if shop.has_power_rules or shop.is_coupled:
        _under_shared_limits(stages, method)
    elif shop.has(Feature.LATEST_END) and not stages.ledger.archive:
        _under_deadlines(stages, method)
    else:
        _by_method(stages, method)
    stages.master.claim()
    stages.save()
    answer = Answer.of(stages.problem, stages.ledger, _points_to_write(stages))
    return replace(answer, bottlenecks=stages.master.bottlenecks_at)


def _keep_time_back(shop: CompiledShop, run: Run) -> None:
    check = STAGES.timed_check_seconds if shop.source.timed_keys else STAGES.plain_check_seconds
    has_power = shop.has_power_rules or "tariff" in shop.source.timed_keys
    run.reserve.expect(
        shop.fewest_operations,
        STAGES.power_check_seconds if shop.has_power_rules else check,
        STAGES.power_figures_seconds if has_power else 0,
    )


def _points_to_write(stages: Stages) -> int | None:
    """As many as the user wants, unless the time that is left cannot take them."""
    run, found = stages.run, len(stages.ledger.archive)
    wanted = min(run.options.points or found, found)
    most = max(len(stages.objectives), run.reserve.writable_points())
    if wanted <= most or not stages.ledger.open_zones():
        return run.options.points
    run.note(
        f"The time limit left room to write {int(most)} of the {found} points that were found."
    )
    return int(most)


def _refuse_what_is_left_out(shop: CompiledShop, method: str, run: Run) -> None:
    """Raise unless the method, the solver and the formulation all honour the shop's rules."""
    formulation, uses_cp_sat = run.options.formulation, run.options.solver == CP_SAT
    keys = PAPERS_ALGORITHMS.refused_keys(shop)
    if keys and method in PAPERS_METHODS:
        reason = "sees only jobs and machines" if shop.is_coupled else "starts everything early"
        cause = f"{method} {reason}, so it cannot honour {listing(keys)}"
        raise InputError(f"{cause}; auto, milp and heuristic do", "method")
    keys = CP_SAT_MODEL.refused_keys(shop)
    if keys and uses_cp_sat:
        raise InputError(
            f"cp-sat has no {listing(keys)}, which this shop has; highs does", "solver"
        )
    keys = START_SEARCH.refused_keys(shop) or SIMPLE_BOUNDS.refused_keys(shop)
    if keys:  # every method falls back on these
        raise InputError(f"no method knows {listing(keys)}, which this shop has", "method")
    if shop.has_power_rules:
        refuse_too_many_ticks(shop)
    if uses_cp_sat and formulation != "tight":
        cause = f"CP-SAT has a model of its own; the {formulation} formulation needs a MILP solver"
        raise InputError(cause, "formulation")
    if not uses_cp_sat:
        formulation_for(shop, formulation)


def refuse_too_many_ticks(shop: CompiledShop) -> None:
    """Under power rules, times are held in arrays of fixed size."""
    if min(shop.horizon, least_length(shop)) > MOST_TICKS // 1024 or (
        shop.has(Feature.VARYING_RATES) and shop.horizon > MOST_TICKS // 4
    ):
        keys = listing(TIGHT_MODEL.refused_keys(shop))
        cause = f"the shop's times have no common step above {float(shop.tick):g}, and there"
        raise InputError(f"{cause} are too many of those for {keys}; round the times")


def _under_shared_limits(stages: Stages, method: str) -> None:
    """The method; and where it finds no schedule, what stands in the way."""
    shop, run, ledger = stages.whole_shop, stages.run, stages.ledger
    may_be_refuted = shop.has(Feature.LATEST_END) or shop.is_coupled
    reason = beyond_the_cap(shop) or (may_be_refuted and refutation(stages))
    if reason:
        ledger.rule_out(0, math.inf)
        run.note(reason)
        return
    _by_method(stages, method)
    reach = (
        shop.horizon if shop.has(Feature.VARYING_RATES) else length_of(shop, ledger.archive.items)
    )
    step = search_step(shop, reach)
    if shop.has_power_rules and step > shop.step and ledger.open_zones():
        run.note(
            f"There are {reach // shop.step:,} such steps, so the search coarsened them to about "
            f"{shop.time(step):g} {shop.source.time_unit}. A shorter calendar.horizon has fewer."
        )
    if ledger.archive:
        return
    if ledger.open_zones():
        kept = {
            "the power cap": shop.cap,
            "the resources": shop.resources,
            "the pins": shop.fixed_start,
        }
        limits = "ends in time" + "".join(f" and keeps to {name}" for name in kept if kept[name])
        run.note(f"No schedule that {limits} was found, and none was proven impossible.")
    elif shop.has(Feature.PAST):
        run.note("After what has started or is frozen, no schedule keeps every deadline and limit.")
    else:
        run.note(conflict(stages))


def _by_method(stages: Stages, method: str) -> None:
    if method == "auto" and stages.shop.has_power_rules:
        auto_with_power(stages)
    elif method == "auto":
        (auto_coupled if stages.shop.is_coupled else auto)(stages)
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
    reason = refutation(stages)
    if reason:
        ledger.rule_out(0, math.inf)
        run.note(reason)
        return
    nearest = nearest_miss(shop, run, run.clock.share(DEADLINES.search_share), stages.objectives)
    stages.lacks_a_schedule = nearest.overrun() > 0
    takes_starts = method in ("auto", "heuristic") or (method == "milp" and run.options.warm_start)
    if takes_starts and not stages.lacks_a_schedule:
        stages.adopt_draft(nearest.schedule())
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
        of_model = ledger.lower[i]
        if of_model >= known:
            continue
        if of_model > axis.floor:
            note(
                f"The bound on {axis.name}, {of_model:.6g}, is the model's alone. Without a "
                f"solver, {known:.6g} is known; --method auto may have more."
            )
        else:
            ledger.rule_out(i, known)
            note(
                f"The model's bound on {axis.name} is still {axis.floor:.6g}. The one given, "
                f"{known:.6g}, is known without a solver; --method auto may have more."
            )

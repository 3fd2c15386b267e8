"""The functions that solve an instance. Each command of the same name is a thin call of one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from greenshop.instances.batch.assignment_checker import AssignmentChecker, pick_unit
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import (
    ASSIGNMENT_OBJECTIVES,
    ECE,
    PCE,
    SUB_BATCH_OBJECTIVES,
)
from greenshop.instances.batch.rows import Assignment, SubBatch, Task, merged
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.numbers import plain
from greenshop.instances.objective import described, names_of, objective_names
from greenshop.instances.plain_data import GivenSolutions, OptionValue
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.schedule.replanning.record import Replanned
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import families_of
from greenshop.instances.shop.moments import given_length
from greenshop.instances.shop.setups import unlisted_families
from greenshop.options import SolveOptions, reading_of
from greenshop.problems import rows_as, tasks_of
from greenshop.reading.given_solutions import claims_of, starts_of
from greenshop.reading.load_and_save import Source, label, load_as
from greenshop.results.result import Result

from .margin import by_true_dates, with_earlier_dates, with_margin
from .run_to_result import SolveFrame, described_points, solve_frame

Objectives = str | Sequence[str]


def schedule(
    instance: Source,
    objectives: Objectives = "makespan",
    *,
    margin: float | str = 0,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result[ScheduledOperation]:
    """Choose routes and machines, and time every operation.

    Objectives: makespan, energy, energy-cost, carbon, total-workload, max-workload, spread,
    tardiness, late-jobs, flow-time. One gives an optimum, and several a front. Methods: auto, milp,
    heuristic, nsga2, memetic, hybrid-nsga2. With a `margin`, it plans against due dates that are so
    much earlier, and reports against the true ones.
    """
    names = objective_names(objectives)
    frame_of_run = solve_frame(instance, names, out, options, is_schedule=True)
    with frame_of_run as frame, files.naming(label(instance)):
        shop = load_as(Shop, instance, options)
        return solve_for(frame, shop, ScheduleChecker(shop), names, margin)


def solve_for(
    frame: SolveFrame,
    shop: Shop,
    checker: ScheduleChecker,
    names: Sequence[str],
    margin: float | str,
    replanned: Replanned | None = None,
    settings: Mapping[str, OptionValue] = {},
) -> Result[ScheduledOperation]:
    """The result for a shop, whose schedules a checker judges."""
    from greenshop.solvers.schedule.methods import solve_schedule

    options, run = frame.given, frame.run
    checker.require(names)
    starts = starts_of(options.get("start"), "schedule", shop, checker, reading_of(options))
    wanted = described(names, SCHEDULE_OBJECTIVES)
    for remark in sorted(filter(None, (objective.needs(checker.meter) for objective in wanted))):
        run.note(remark)
    if shop.setups and (unlisted := unlisted_families(shop.setups, families_of(shop.jobs))):
        run.note(unlisted)
    sooner_by = given_length(margin, shop, "margin")
    planner = with_earlier_dates(checker, sooner_by, wanted) if sooner_by else checker
    planned = solve_schedule(planner, wanted, run, starts, options.get("formulation") is None)
    answer = by_true_dates(planned, checker, sooner_by, wanted, run) if sooner_by else planned
    points = described_points(frame.checked_points(answer), checker)
    if sooner_by:
        points = [with_margin(point, planned, wanted) for point in points]
    kept = {key: value for key, value in settings.items() if value is not None}
    kept |= {"margin": plain(float(sooner_by))} if sooner_by else {}
    result = frame.result("schedule", shop, answer, points, kept)
    unresolved = result.points[0].with_margin if result.points else {}
    resolution = {k: step for k, step in result.resolution.items() if k not in unresolved}
    return frame.deliver(replace(result, resolution=resolution, replanned=replanned))


def plan(
    instance: Source,
    objectives: Objectives = "cost",
    *,
    max_states: int | None = None,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result[PlanStep]:
    """Choose each job's route and order, and each operation's machine, tool and direction.

    Objectives: cost, carbon. Methods: auto, dp, milp, heuristic, nsga2, hybrid-nsga2.
    `max_states` caps the dynamic program, for each job.
    """
    from greenshop.solvers.plan.methods import solve_plan

    names = objective_names(objectives)
    if max_states is not None and not 1 <= max_states <= 5_000_000:
        raise InputError(f"should be from 1 to 5,000,000, but is {max_states}", "max states")
    with solve_frame(instance, names, out, options) as frame, files.naming(label(instance)):
        shop = load_as(Shop, instance, options)
        checker = PlanChecker(shop)
        checker.require(names)
        starts = starts_of(options.get("start"), "plan", shop, checker, reading_of(options))
        wanted = described(names, PLAN_OBJECTIVES)
        if any(objective.counts_changes for objective in wanted) and not any(
            checker.charges().values()
        ):
            frame.run.note("The shop has no change costs, so the order of operations is free.")
        if shop.timed_keys:
            frame.run.note(
                f"A plan has no times, so it does not use {listing(shop.timed_keys, 20)}."
            )
        answer = solve_plan(checker, wanted, frame.run, starts, max_states)
        return frame.finish("plan", shop, checker, answer, max_states=max_states)


def assign(
    instance: Source,
    objectives: Objectives = "ece,pce",
    *,
    unit: str | None = None,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result[Task]:
    """Share the pieces of each step of one process unit among its machines.

    Objectives: ece, pce and profit, which are maximised; carbon and time. Methods: auto, milp,
    heuristic, nsga2.
    """
    from greenshop.solvers.batch.assignment_methods import solve_assignment

    names = objective_names(objectives)
    wanted = described(names, ASSIGNMENT_OBJECTIVES)
    with solve_frame(instance, names, out, options) as frame, files.naming(label(instance)):
        shop = load_as(BatchShop, instance, options)
        unit = pick_unit(shop, unit)
        checker = AssignmentChecker(shop, [unit])
        starts = starts_of(options.get("start"), "assign", shop, checker, reading_of(options))
        answer = solve_assignment(shop, [unit], wanted, frame.run, frame.run.clock, starts)
        return frame.finish("assign", shop, checker, answer, unit=unit)


def batch(
    instance: Source,
    objectives: Objectives = "ece,pce",
    *,
    assignment: GivenSolutions = None,
    trade: bool = True,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result[SubBatch]:
    """Assign every unit's pieces, then split and sequence them for least makespan.

    `objectives` and `weights` choose each unit's assignment, unless `assignment` gives it: a file,
    a result, or rows of step, machine and pieces. With `trade`, identical machines may trade full
    runs. The status and the bound hold for that assignment.
    Methods: auto, milp, heuristic, niche-ga.
    """
    from greenshop.solvers.batch.both_stages import solve_batch

    names = tuple(name for name in objective_names(objectives) if name not in SUB_BATCH_OBJECTIVES)
    names = names or names_of((ECE, PCE))
    wanted = described(names, ASSIGNMENT_OBJECTIVES)
    with solve_frame(instance, names, out, options) as frame, files.naming(label(instance)):
        shop, reading = load_as(BatchShop, instance, options), reading_of(options)
        given = None if assignment is None else _given_assignment(shop, assignment, reading)
        checker = SubBatchChecker(shop, given, trade)
        starts = starts_of(options.get("start"), "batch", shop, checker, reading)
        given = merged(starts[0]) if starts and given is None else given
        answer = solve_batch(shop, given, wanted, options.get("weights"), trade, frame.run, starts)
        chosen_by = {"assignment_objectives": list(names)} if given is None else {}
        return frame.finish("batch", shop, checker, answer, trade=trade, **chosen_by)


def _given_assignment(shop: BatchShop, source: GivenSolutions, reading: Reading) -> Assignment:
    with files.naming(label(source) or "assignment"):
        found = claims_of(source, shop, "assign", reading)
        if (
            found.problem not in ("assign", "batch")
            or len(found.claims) != 1
            or not found.claims[0].rows
        ):
            raise InputError("it should hold one assignment, as rows of step, machine and pieces")
        rows = found.claims[0].rows
        tasks = tasks_of(rows) if found.problem == "batch" else rows_as(Task, rows)
        # The deadline is for stage two, where trades may yet meet frame.
        faults = AssignmentChecker(shop.replace(deadline_s=None)).violations(tasks)
        if faults:
            raise InputError(f"it fails the check: {faults[0]}")
    return merged(tasks)

"""An instance's model, built for a file or a study."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from greenshop.instances.batch.assignment_checker import AssignmentChecker, pick_unit
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import ASSIGNMENT_OBJECTIVES, AssignmentObjective
from greenshop.instances.batch.rows import merged
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.narrowing import WIDE_SPAN
from greenshop.instances.objective import described, objective_names
from greenshop.instances.plain_data import OptionValue
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.usable_options import usable_job
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.coverage import formulation_for
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.shop.data import Shop
from greenshop.options import LoadOptions, refuse_unknown
from greenshop.problems import problem_named
from greenshop.reading.load_and_save import Source, label, load_as
from greenshop.solvers.milp.build_and_sweep import MOST_MODEL_ROWS
from greenshop.solvers.plan.model_size import plan_rows
from greenshop.solvers.schedule.model_size import schedule_rows

from . import solve_instance

if TYPE_CHECKING:
    from greenshop.models.algebra import Model


def model_of_instance(
    source: Source,
    problem: str,
    objective: str | None,
    formulation: str | None,
    unit: str | None,
    options: OptionValue,
) -> "Model":
    """The model for one objective, if it is not too large."""
    from greenshop.models import assignment_model, plan_model, schedule_model
    from greenshop.models.batch.sub_batches import sub_batch_model, sub_batch_rows

    def refuse_size(rows: int) -> None:
        if rows > MOST_MODEL_ROWS:
            raise InputError(
                f"the model would have about {rows:,} rows; the limit is {MOST_MODEL_ROWS:,}"
            )

    refuse_unknown(options, LoadOptions)
    kind = problem_named(problem)
    names = objective_names(objective or kind.default)
    if len(names) != 1:
        raise InputError("a model file holds one objective", "objective")
    with files.naming(label(source)):
        if problem == "assign":
            batches = load_as(BatchShop, source, options)
            wanted = described(names, ASSIGNMENT_OBJECTIVES)
            usable = _usable_machines(
                AssignmentChecker(batches, [pick_unit(batches, unit)]), wanted
            )
            return _noted(assignment_model(usable, names, unit=unit), batches)
        if problem == "batch":
            batches = load_as(BatchShop, source, options)
            tasks = merged(solve_instance.batch(batches, time_limit=30, iterations=1).best.solution)
            refuse_size(sub_batch_rows(batches, tasks, True))
            return sub_batch_model(batches, tasks)
        shop = load_as(Shop, source, options)
        if problem == "plan":
            formulation = formulation or "tight"
            refuse_size(plan_rows(shop, formulation))
            narrow = _usable_resources(PlanChecker(shop), names)
            return _noted(plan_model(narrow, names, formulation=formulation), shop)
        ScheduleChecker(shop).require(names)
        goals = described(names, SCHEDULE_OBJECTIVES)
        compiled = compile_shop(shop, goals)
        formulation = formulation_for(compiled, formulation)
        refuse_size(schedule_rows(compiled, goals, formulation))
        return schedule_model(shop, names, formulation=formulation)


def _usable_machines(
    checker: AssignmentChecker, objectives: Sequence[AssignmentObjective]
) -> BatchShop:
    """A file's reader takes no precautions, so figures that only forbid are left out of it."""
    from greenshop.solvers.batch.assignment_methods import usable_machines
    from greenshop.solvers.batch.axes import figure_span

    is_wide = figure_span(checker) > WIDE_SPAN
    return usable_machines(checker, objectives).shop if is_wide else checker.shop


def _usable_resources(checker: PlanChecker, objectives: Sequence[str]) -> Shop:
    checker.require(objectives)
    wanted = described(objectives, PLAN_OBJECTIVES)
    priced = (PricedJob(checker, job, wanted) for job in checker.shop.jobs)
    jobs = [usable_job(job).shop if job.figure_span() > WIDE_SPAN else job.job for job in priced]
    return checker.shop.with_jobs(jobs)


def _noted(model: "Model", given: Shop | BatchShop) -> "Model":
    if model.contract.instance.to_dict() != given.to_dict():
        model.contract.remarks = ["Options that no optimum can use were left out."]
    return model

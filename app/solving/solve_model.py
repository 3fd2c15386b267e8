"""The function that solves a model which a user has built and extended."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Unpack

from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.objectives import ASSIGNMENT_OBJECTIVES
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.objective import described, names_of
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.solution import Checker
from greenshop.options import RunOptions, refuse_unknown
from greenshop.problems import PROBLEMS, AnyRow, checker_for
from greenshop.reading.given_solutions import starts_of
from greenshop.results.result import Result
from greenshop.solvers.batch.axes import assignment_axes
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.topsis import topsis
from greenshop.solvers.plan.axes import plan_axes
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run
from greenshop.solvers.schedule.axes import user_model_axes

from .run_to_result import solve_frame

if TYPE_CHECKING:
    from greenshop.models.algebra import Model


def solve(
    model: "Model",
    objectives: str | Sequence[str] | None = None,
    *,
    out: PathLike | None = None,
    **options: Unpack[RunOptions],
) -> Result[AnyRow]:
    """Solve or sweep a model from `greenshop.models`, with any linear constraints you have added.

    `objectives` are some of those it was built with, by default all. The status and the bounds
    hold for the model as it stands. Its variables are left at the result's best point.
    """
    from greenshop.solvers.milp.user_model import solve_user_model

    refuse_unknown(options, RunOptions)
    if not getattr(getattr(model, "contract", None), "as_built", None):
        raise InputError("expected a model from greenshop.models; greenshop.pareto takes any other")
    contract = model.contract
    known = PROBLEMS[contract.problem].objectives
    built = {name: known[name] for name in contract.as_built.objectives}
    names = names_of(described(built if objectives is None else objectives, built))
    with solve_frame(None, names, out, {"method": "milp", **options}) as frame:
        frame.run.require_method(["milp"])
        checker = checker_of_model(model)
        starts = starts_of(options.get("start"), contract.problem, contract.instance, checker)
        if frame.run.options.checkpoint:
            raise InputError(
                "a checkpoint cannot tell whether your model has changed, so it takes none"
            )
        contract.as_built.refuse_edits(model, names)
        axes, grid = axes_and_grid(model, checker, names, frame.run)
        answer, show = solve_user_model(model, Problem.of(checker, axes), grid, frame.run, starts)
        if answer.points:
            vectors = [answer.problem.vector(solution) for solution, _ in answer.points]
            show(answer.points[topsis(vectors, options.get("weights"))][0])
        return frame.finish(
            contract.problem, contract.instance, checker, answer, model="given", **contract.context
        )


def checker_of_model(model: "Model") -> Checker[AnyRow]:
    """That of the shop which one of our models was built for."""
    contract = model.contract
    units = [contract.context["unit"]] if contract.problem == "assign" else None
    return checker_for(contract.problem, contract.instance, units)


def axes_and_grid(
    model: "Model", checker: object, names: Sequence[str], run: Run
) -> tuple[list[Axis], Fraction]:
    """The objectives with their steps; and the step between the best starts, or 0."""
    shop = model.contract.instance
    if isinstance(checker, PlanChecker):
        objectives = described(names, PLAN_OBJECTIVES)
        return plan_axes([PricedJob(checker, job, objectives) for job in shop.jobs]), Fraction(0)
    if isinstance(checker, AssignmentChecker):
        return assignment_axes(checker, described(names, ASSIGNMENT_OBJECTIVES)), Fraction(0)
    return user_model_axes(model, shop, described(names, SCHEDULE_OBJECTIVES), run)

"""The solving functions. Each command of the same name is a thin call of one of them."""

from collections.abc import Sequence
from typing import Any, Unpack

from .instances import assignment as assignments
from .instances.assignment import AssignmentChecker, merged, pick_unit
from .instances.batch_shop import BatchShop
from .instances.errors import InputError
from .instances.formats import files
from .instances.formats.files import PathLike
from .instances.plan import PlanChecker
from .instances.schedule import ScheduleChecker, objective_names, refuse_objectives
from .instances.shop import Shop
from .instances.sub_batches import SubBatchChecker
from .judging import checker_for, claims_of, starts_of
from .loading import Source, label, load_as
from .options import RunOptions, SolveOptions, refuse_unknown
from .result import Result
from .running import frame
from .solvers.topsis import topsis

Objectives = str | Sequence[str]


def schedule(
    instance: Source,
    objectives: Objectives = "makespan",
    *,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Choose routes and machines, and time every operation.

    Objectives: makespan, energy, carbon, total-workload, max-workload, spread. One gives an
    optimum, and several a front. Methods: auto, milp, heuristic, nsga2, memetic, hybrid-nsga2.
    """
    from .solvers.scheduling import solve_schedule

    names = objective_names(objectives)
    with frame(instance, names, out, options) as it, files.naming(label(instance)):
        shop = load_as(Shop, instance, options)
        checker = ScheduleChecker(shop)
        checker.require(names)
        starts = starts_of(options.get("start"), "schedule", shop, checker, options.get("encoding"))
        if "carbon" in names:
            it.run.note(f"Carbon counts: {', '.join(checker.footprint.sources)}.")
        if "energy" in names and len(sources := checker.electricity.sources) < 2:
            it.run.note(f"Energy counts {sources[0]} only: the shop has no data for the rest.")
        return it.finish("schedule", shop, checker, solve_schedule(checker, names, it.run, starts))


def plan(
    instance: Source,
    objectives: Objectives = "cost",
    *,
    max_states: int | None = None,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Choose each job's route and order, and each operation's machine, tool and direction.

    Objectives: cost, carbon. Methods: auto, dp, milp, heuristic, nsga2, hybrid-nsga2.
    `max_states` caps the dynamic program, for each job.
    """
    from .solvers.planning import solve_plan

    names = objective_names(objectives)
    if max_states is not None and not 1 <= max_states <= 5_000_000:
        raise InputError(f"should be from 1 to 5,000,000, but is {max_states}", "max states")
    with frame(instance, names, out, options) as it, files.naming(label(instance)):
        shop = load_as(Shop, instance, options)
        checker = PlanChecker(shop)
        checker.require(names)
        starts = starts_of(options.get("start"), "plan", shop, checker, options.get("encoding"))
        if "cost" in names and not any(checker.charges().values()):
            it.run.note("The shop has no change costs, so the order of operations is free.")
        answer = solve_plan(checker, names, it.run, starts, max_states)
        return it.finish("plan", shop, checker, answer, max_states=max_states)


def assign(
    instance: Source,
    objectives: Objectives = "ece,pce",
    *,
    unit: str | None = None,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Share the pieces of each step of one process unit among its machines.

    Objectives: ece, pce and profit, which are maximised; carbon and time. Methods: auto, milp,
    heuristic, nsga2.
    """
    from .solvers.assigning import solve_assignment

    names = objective_names(objectives)
    refuse_objectives(names, assignments.OBJECTIVES)
    with frame(instance, names, out, options) as it, files.naming(label(instance)):
        shop = load_as(BatchShop, instance, options)
        unit = pick_unit(shop, unit)
        checker = AssignmentChecker(shop, [unit])
        starts = starts_of(options.get("start"), "assign", shop, checker, options.get("encoding"))
        answer = solve_assignment(shop, [unit], names, it.run, it.run.clock, starts)
        return it.finish("assign", shop, checker, answer, unit=unit)


def batch(
    instance: Source,
    objectives: Objectives = "ece,pce",
    *,
    assignment: Any = None,
    trade: bool = True,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Assign every unit's pieces, then split and sequence them for least makespan.

    `objectives` and `weights` choose each unit's assignment, unless `assignment` gives it: a file,
    a result, or rows of step, machine and pieces. With `trade`, identical machines may trade full
    runs. The status and the bound hold for that assignment.
    Methods: auto, milp, heuristic, niche-ga.
    """
    from .solvers.batching import solve_batch

    names = tuple(it for it in objective_names(objectives) if it != "makespan") or ("ece", "pce")
    refuse_objectives(names, assignments.OBJECTIVES)
    with frame(instance, names, out, options) as it, files.naming(label(instance)):
        shop, encoding = load_as(BatchShop, instance, options), options.get("encoding")
        given = None if assignment is None else _given_assignment(shop, assignment, encoding)
        checker = SubBatchChecker(shop, given, trade)
        starts = starts_of(options.get("start"), "batch", shop, checker, encoding)
        given = merged(starts[0]) if starts and given is None else given
        answer = solve_batch(shop, given, names, options.get("weights"), trade, it.run, starts)
        chosen_by = {"assignment_objectives": list(names)} if given is None else {}
        return it.finish("batch", shop, checker, answer, trade=trade, **chosen_by)


def _given_assignment(shop: BatchShop, source: Any, encoding: str | None) -> assignments.Assignment:
    with files.naming(label(source) or "assignment"):
        found = claims_of(source, shop, "assign", encoding)
        if (
            found.problem not in ("assign", "batch")
            or len(found.claims) != 1
            or not found.claims[0].rows
        ):
            raise InputError("it should hold one assignment, as rows of step, machine and pieces")
        tasks = merged(found.claims[0].rows) if found.problem == "batch" else found.claims[0].rows
        # The deadline is for stage two, where trades may yet meet it.
        if faults := AssignmentChecker(shop.replace(deadline_s=None)).violations(tasks):
            raise InputError(f"it fails the check: {faults[0]}")
    return merged(tasks)


def solve(
    model: Any,
    objectives: Objectives | None = None,
    *,
    out: PathLike | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Solve or sweep a model from `greenshop.models`, with any linear constraints you have added.

    `objectives` are some of those it was built with, by default all. The status and the bounds
    hold for the model as it stands. Its variables are left at the result's best point.
    """
    from .solvers.extended import solve_extended

    refuse_unknown(options, RunOptions)
    if not getattr(getattr(model, "contract", None), "as_built", None):
        raise InputError("expected a model from greenshop.models")
    contract, built = model.contract, list(model.contract.as_built.objectives)
    names = tuple(built) if objectives is None else objective_names(objectives)
    refuse_objectives(names, built)
    with frame(None, names, out, {"method": "milp", **options}) as it:
        it.run.require_method(["milp"])
        units = [contract.context["unit"]] if contract.problem == "assign" else None
        checker = checker_for(contract.problem, contract.instance, units)
        starts = starts_of(options.get("start"), contract.problem, contract.instance, checker)
        answer, show = solve_extended(model, checker, names, it.run, starts)
        if answer.points:
            vectors = [answer.problem.vector(solution) for solution, _ in answer.points]
            show(answer.points[topsis(vectors, options.get("weights"))][0])
        return it.finish(
            contract.problem, contract.instance, checker, answer, model="given", **contract.context
        )

"""Models as LP and MPS files, and formulations side by side."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from . import solving
from .instances.assignment import AssignmentChecker, merged, pick_unit
from .instances.batch_shop import BatchShop
from .instances.errors import InputError, listing, unknown
from .instances.formats import files
from .instances.formats.files import PathLike
from .instances.formats.rescue import save_or_rescue
from .instances.formats.solution_files import PROBLEMS
from .instances.indexed import IndexedShop
from .instances.narrowing import WIDE_SPAN
from .instances.plan import PlanChecker
from .instances.priced import PricedJob
from .instances.schedule import ScheduleChecker, objective_names, refuse_objectives
from .instances.shop import Shop
from .instances.usable_plan import usable_job
from .loading import Source, label, load_as, refuse_overwriting
from .options import LoadOptions, refuse_unknown
from .solvers import sizes
from .solvers.exact import MOST_ROWS
from .studies import Study


def _build(
    source: Source,
    problem: str,
    objective: str | None,
    formulation: str,
    unit: str | None,
    options: Any,
) -> Any:
    from . import models
    from .models.sub_batches import estimate_rows, sub_batch_model

    def refuse_size(rows: int) -> None:
        if rows > MOST_ROWS:
            raise InputError(
                f"the model would have about {rows:,} rows; the limit is {MOST_ROWS:,}"
            )

    refuse_unknown(options, LoadOptions)
    if problem not in PROBLEMS:
        raise InputError(unknown("problem", problem, PROBLEMS))
    if len(names := objective_names(objective or PROBLEMS[problem][2][0])) != 1:
        raise InputError("a model file holds one objective", "objective")
    with files.naming(label(source)):
        if problem == "assign":
            batches = load_as(BatchShop, source, options)
            refuse_objectives(names, PROBLEMS[problem][2])
            usable = _usable_machines(AssignmentChecker(batches, [pick_unit(batches, unit)]), names)
            return _noted(models.assignment_model(usable, names, unit=unit), batches)
        if problem == "batch":
            batches = load_as(BatchShop, source, options)
            tasks = merged(solving.batch(batches, time_limit=30, iterations=1).best.solution)
            refuse_size(estimate_rows(batches, tasks, True))
            return sub_batch_model(batches, tasks)
        shop = load_as(Shop, source, options)
        if problem == "plan":
            refuse_size(sizes.plan_rows(shop, formulation))
            narrow = _usable_resources(PlanChecker(shop), names)
            return _noted(models.plan_model(narrow, names, formulation=formulation), shop)
        ScheduleChecker(shop).require(names)
        refuse_size(sizes.schedule_rows(IndexedShop(shop), names, formulation))
        return models.schedule_model(shop, names, formulation=formulation)


def _usable_machines(checker: AssignmentChecker, objectives: Sequence[str]) -> BatchShop:
    """A file's reader takes no precautions, so figures that only forbid are left out of it."""
    from .solvers.assigning import figure_span, usable_machines

    is_wide = figure_span(checker) > WIDE_SPAN
    return usable_machines(checker, objectives).shop if is_wide else checker.shop


def _usable_resources(checker: PlanChecker, objectives: Sequence[str]) -> Shop:
    checker.require(objectives)
    priced = (PricedJob(checker, job, objectives) for job in checker.shop.jobs)
    jobs = [usable_job(job).shop if job.figure_span() > WIDE_SPAN else job.job for job in priced]
    return checker.shop.replace(jobs=jobs)


def _noted(model: Any, given: Shop | BatchShop) -> Any:
    if model.contract.instance.to_dict() != given.to_dict():
        model.contract.remarks = ["Options that no optimum can use were left out."]
    return model


def export(
    instance: Any,
    out: PathLike,
    objective: str | None = None,
    *,
    problem: str = "schedule",
    formulation: str = "tight",
    unit: str | None = None,
    **options: Unpack[LoadOptions],
) -> list[str]:
    """Write an instance's model, or a model from `greenshop.models`, as .lp or .mps.

    Returns notes on what the file holds. A model is written as it stands, with its active
    objective unless you name another. MPS always minimises, so a maximised objective is negated.
    A ratio is not linear, so its file holds Dinkelbach's last step: the numerator minus the best
    ratio times the denominator, whose optimum is 0.
    """
    from .models.model_files import NEGATED, write_model

    if (suffix := Path(out).suffix.lower()) not in (".lp", ".mps"):
        raise InputError("the name should end in .lp or .mps", source=str(out))
    refuse_overwriting(out, instance)
    files.require_writable(out)
    model = (
        instance
        if hasattr(instance, "contract")
        else _build(instance, problem, objective, formulation, unit, options)
    )
    name, chosen = _objective_of(model, objective)
    written, notes = chosen.expr, list(model.contract.remarks)
    if ratio := model.contract.denominators.get(name):
        best = _best_ratio(model, name)
        written = written - best * ratio[0]
        notes.append(
            f"The objective is the numerator of {name} minus {best:.12g} times its denominator."
        )
    if problem == "batch":
        notes.append("The model is stage two, for the assignment that `batch` chooses by default.")
    maximise = not chosen.is_minimizing()
    notes += [NEGATED] * (maximise and suffix == ".mps")
    save_or_rescue(out, partial(write_model, model, written, maximise), notes)
    return notes


def _objective_of(model: Any, asked: str | None) -> tuple[str, Any]:
    """The objective to write, and its name among the builder's; "" for one of the user's own."""
    from pyomo.environ import Objective

    as_built = model.contract.as_built
    built = dict(model.objective.items()) if as_built is None else as_built.remaining(model)
    if asked:
        if (name := next(iter(objective_names(asked)), "")) not in built:
            raise InputError(unknown("objective", name, built))
        return name, built[name]
    active = list(model.component_data_objects(Objective, active=True))
    own = [it for it in active if all(it is not other for other in built.values())]
    if own and len(active) > 1:
        cause = f"a file holds one objective, and {listing(it.name for it in active)} are active"
        raise InputError(f"{cause}; deactivate all but one")
    if own:
        return "", own[0]
    if not built:
        raise InputError("the model has no objective")
    name = next((name for name, it in built.items() if it.active), next(iter(built)))
    return name, built[name]


def _best_ratio(model: Any, name: str) -> float:
    """The proven best value of a ratio. The model's variables keep their values."""
    result = solving.solve(model.clone(), name)
    if result.status != "optimal":
        cause = f"its file needs its best value, and the solve ended as {result.status}"
        raise InputError(cause, f'objective "{name}"')
    return result.best.values[name]


def formulations(
    instance: Source,
    objective: str | None = None,
    *,
    problem: str = "schedule",
    unit: str | None = None,
    time_limit: float = 30,
    **options: Unpack[LoadOptions],
) -> Study:
    """Each formulation's size, LP bound, and cold solve within `time_limit` seconds."""
    from .heuristics.stopping import Clock
    from .solvers import highs
    from .solvers.compiler import compile_model
    from .solvers.matrix import Task

    if problem == "batch":
        raise InputError("stage two has one formulation; `batch` with --method milp solves it")
    rows: list[list[Any]] = [
        [
            "formulation",
            "rows",
            "columns",
            "integers",
            "nonzeros",
            "lp_bound",
            "value",
            "bound",
            "status",
            "build_s",
            "solve_s",
        ]
    ]
    for formulation in ("tight",) if problem == "assign" else ("paper", "tight"):
        began = time.monotonic()
        model = _build(instance, problem, objective, formulation, unit, options)
        built, name = time.monotonic() - began, next(iter(model.objective))
        sign = int(model.objective[name].sense)
        if (compiled := compile_model(model, {name: sign * model.objective[name].expr})) is None:
            raise InputError("the model has a constraint that can never hold")
        matrix = compiled.matrix
        relaxed = replace(matrix, integer=matrix.integer & False)
        lp = highs.solve(Task(relaxed, compiled.functions[name], time_limit), Clock())
        linear = lp.status == "optimal" and name not in model.contract.denominators
        result = solving.solve(model, time_limit=time_limit)
        value = result.best.values[name] if result.points else None
        size = *matrix.rows.shape, int(matrix.integer.sum()), matrix.rows.nnz
        outcome = (
            value,
            result.bounds.get(name),
            result.status,
            round(built, 2),
            result.timings.get("solver"),
        )
        rows.append([formulation, *size, sign * lp.bound if linear else None, *outcome])
        if result.interrupted:
            break
    return Study(f"Formulations, {name}", rows, "formulation", ("lp_bound", "bound", "value"))

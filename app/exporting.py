"""Models as LP and MPS files, and formulations side by side."""

import re
import tempfile
import time
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from . import solving
from .instances.assignment import merged
from .instances.batch_shop import BatchShop
from .instances.errors import InputError, unknown
from .instances.formats import files
from .instances.formats.files import PathLike
from .instances.formats.solution_files import PROBLEMS
from .instances.indexed import IndexedShop
from .instances.schedule import ScheduleChecker, objective_names
from .instances.shop import Shop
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
            return models.assignment_model(load_as(BatchShop, source, options), names, unit=unit)
        if problem == "batch":
            batches = load_as(BatchShop, source, options)
            tasks = merged(solving.batch(batches, time_limit=30, iterations=1).best.solution)
            refuse_size(estimate_rows(batches, tasks, True))
            return sub_batch_model(batches, tasks)
        shop = load_as(Shop, source, options)
        if problem == "plan":
            refuse_size(sizes.plan_rows(shop, formulation))
            return models.plan_model(shop, names, formulation=formulation)
        ScheduleChecker(shop).require(names)
        refuse_size(sizes.schedule_rows(IndexedShop(shop), names, formulation))
        return models.schedule_model(shop, names, formulation=formulation)


class _Names:
    """Names such as `runs_on(J1,saw,M1)`: ASCII that any reader takes, and never the same twice."""

    def __init__(self) -> None:
        self.given: dict[int, str] = {}
        self.taken: set[str] = set()

    @staticmethod
    def _part(text: object) -> str:
        letters = (
            c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c)
        )
        spelled = "".join(c if c.isascii() else f"u{ord(c):04x}" for c in letters)
        return (
            re.sub(r"[^A-Za-z0-9_.]", "_", spelled.replace("+", "p").replace("-", "m"))[:40]
            or "none"
        )

    def __call__(self, component: Any) -> str:
        if id(component) not in self.given:
            index, name = component.index(), self._part(component.parent_component().local_name)
            if index is not None:
                name += (
                    f"({','.join(map(self._part, index if isinstance(index, tuple) else [index]))})"
                )
            name = name[:80]  # some readers stop at 100 characters
            self.given[id(component)] = f"{name}_{len(self.taken)}" if name in self.taken else name
            self.taken.add(self.given[id(component)])
        return self.given[id(component)]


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

    Returns notes on what the file holds. A ratio is not linear, so its file holds Dinkelbach's
    last step: the numerator minus the best ratio times the denominator, whose optimum is 0.
    """
    import pyomo.environ as pyo

    if (suffix := Path(out).suffix.lower()) not in (".lp", ".mps"):
        raise InputError("the name should end in .lp or .mps", source=str(out))
    refuse_overwriting(out, instance)
    files.require_writable(out)
    model = (
        instance
        if hasattr(instance, "contract")
        else _build(instance, problem, objective, formulation, unit, options)
    )
    active = [name for name, it in model.objective.items() if it.active]
    name = objective_names(objective)[0] if objective else next(iter(active or model.objective))
    if name not in model.objective:
        raise InputError(unknown("objective", name, model.objective))
    written, notes = model.objective[name].expr, []
    if ratio := model.contract.denominators.get(name):
        best = solving.solve(model, name).best.values[name]
        written = written - best * ratio[0]
        notes.append(
            f"The objective is the numerator of {name} minus {best:.12g} times its denominator."
        )
    if problem == "batch":
        notes.append("The model is stage two, for the assignment that `batch` chooses by default.")
    for it in active:
        model.objective[it].deactivate()
    model.goal = pyo.Objective([name], rule=lambda *_: written, sense=model.objective[name].sense)
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"model{suffix}"
            model.write(
                str(path),
                io_options={"labeler": _Names()},
                **({"int_marker": True} if suffix == ".mps" else {}),
            )
            files.write_file(out, path.read_bytes())
    finally:
        model.del_component("goal")
        for it in active:
            model.objective[it].activate()
    return notes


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

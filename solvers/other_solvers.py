"""Any other solver that Pyomo knows by name."""

import logging
import math
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError

from greenshop.instances.errors import InputError

from .matrix import Reply, Task

# A solver's "optimal" is a proof only if we know how to ask it for a gap of zero.
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "cbc": ("sec", {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9, "timeMode": "elapsed"}),
    "glpk": ("tmlim", {"mipgap": 0}),
    "gurobi": ("TimeLimit", {"MIPGap": 0, "MIPGapAbs": 0}),
    "cplex": ("timelimit", {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0}),
    "scip": ("limits/time", {"limits/gap": 0, "limits/absgap": 0}),
}


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def require(name: str) -> None:
    """Raise unless the solver is installed."""
    with _quiet():
        if name not in pyo.SolverFactory or not pyo.SolverFactory(name).available(False):
            raise InputError(f'the solver "{name}" is unknown to Pyomo or not installed', "solver")


def _model_of(task: Task, factor: float) -> Any:
    matrix, model = task.matrix, pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(matrix.lower)),
        domain=lambda _, i: pyo.Integers if matrix.integer[i] else pyo.Reals,
        bounds=lambda _, i: (float(matrix.lower[i]), float(matrix.upper[i])),
    )
    model.rows = pyo.ConstraintList()
    starts, columns, data = (it.tolist() for it in (
        matrix.rows.indptr, matrix.rows.indices, matrix.rows.data
    ))  # fmt: skip
    for r, (low, high) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())):
        span = range(starts[r], starts[r + 1])
        body = sum(data[i] * model.x[columns[i]] for i in span) if span else 0 * model.x[0]
        model.rows.add(body == low if low == high else (low, body, high))
    weights = enumerate((task.cost.weights * factor).tolist())
    model.cost = pyo.Objective(expr=sum(w * model.x[i] for i, w in weights if w or i == 0))
    for i, value in enumerate([] if task.start is None else task.start.tolist()):
        model.x[i].set_value(round(value) if matrix.integer[i] else value, skip_validation=True)
    return model


def solve(task: Task) -> Reply:
    """Solve through `SolverFactory`. Only a finished solve gives a bound."""
    factor = 100 / task.cost.size()
    model, solver = _model_of(task, factor), pyo.SolverFactory(task.solver)
    time_option, exact = _OPTIONS.get(task.solver.split("_")[0], ("", {}))
    solver.options.update(exact)
    keywords: dict[str, Any] = {"load_solutions": False}
    if math.isfinite(task.seconds):
        keywords["timelimit"] = seconds = max(1, int(task.seconds))
        solver.options.update({time_option: seconds} if time_option else {})
    if task.start is not None and getattr(solver, "warm_start_capable", lambda: False)():
        keywords["warmstart"] = True
    with _quiet():
        try:
            results = solver.solve(model, **keywords)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            return Reply("stopped")
        except (ApplicationError, RuntimeError, ValueError) as error:
            return Reply("failed", message=f"{task.solver} failed: {error}")
        ending, x = str(results.solver.termination_condition), None
        if ending == "infeasible":
            return Reply("infeasible", bound=math.inf)
        if len(results.solution) and ending in ("optimal", "feasible", "maxTimeLimit"):
            model.solutions.load_from(results)
            x = np.array([variable.value or 0.0 for variable in model.x.values()])
            x = x if task.matrix.admits(x, 1e-2) else None
    if ending != "optimal" or x is None:
        return Reply("stopped", x)
    if not exact:
        return Reply("failed", x, message=f"{task.solver}'s gap is not known to be 0: no proof")
    x = np.where(task.matrix.integer, x.round(), x)
    return Reply("optimal", x, task.cost(x))

"""Any other solver that Pyomo knows by name."""

import math
import os
import signal
import subprocess
import time
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt.solver import SystemCallSolver

from greenshop.heuristics.stopping import Clock
from greenshop.instances.errors import InputError, printable
from greenshop.instances.plain_data import GivenOptions

from .matrix import MilpTask, Reply
from .quiet import quiet_pyomo

if TYPE_CHECKING:
    from greenshop.models.algebra import Model

GRACE = 1.5  # seconds that a solver's program gets to write its solution, once told to stop


@dataclass(frozen=True)
class _Dialect:
    """A solver's names for the options that a proof needs."""

    time_limit: str
    exact: GivenOptions
    no_presolve: GivenOptions
    tight_tolerances: GivenOptions = field(default_factory=dict)
    infeasible_in_log: str = ""  # where Pyomo does not read it from there


_DIALECTS = {
    "cbc": _Dialect(
        "sec",
        {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9, "timeMode": "elapsed"}
        | {"preprocess": "off", "probing": "off"},  # together, they cut off optima in CBC 2.10
        {"presolve": "off"},
        {"integerTolerance": 1e-9},
    ),
    "glpk": _Dialect(
        "tmlim",
        {"mipgap": 0},
        {"nopresol": None, "nointopt": None},
        infeasible_in_log="LP HAS NO PRIMAL FEASIBLE SOLUTION",
    ),
    "gurobi": _Dialect(
        "TimeLimit",
        {"MIPGap": 0, "MIPGapAbs": 0, "DualReductions": 0},
        {"Presolve": 0},
        {"IntFeasTol": 1e-9, "FeasibilityTol": 1e-9},
    ),
    "cplex": _Dialect(
        "timelimit",
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
        {"preprocessing_presolve": 0},
    ),
    "scip": _Dialect(
        "limits/time", {"limits/gap": 0, "limits/absgap": 0}, {"presolving/maxrounds": 0}
    ),
}


def _dialect_of(solver: str) -> _Dialect | None:
    """Pyomo's interfaces to one solver, such as `gurobi_direct`, share its dialect."""
    return _DIALECTS.get(solver.split("_")[0])


class _Stopped(Exception):
    """The solver's program was ended, or never started, since the time was up."""


def require(name: str) -> None:
    """Raise unless the solver is installed."""
    with quiet_pyomo():
        try:
            available = name in pyo.SolverFactory and pyo.SolverFactory(name).available(False)
        except Exception as error:
            raise InputError(f'the solver "{name}" cannot start: {error}', "solver") from None
    if not available:
        raise InputError(f'the solver "{name}" is unknown to Pyomo or not installed', "solver")


def solve(task: MilpTask, clock: Clock) -> Reply:
    """Solve through `SolverFactory`. Only a finished solve gives a bound."""
    try:
        with quiet_pyomo():
            ending, x = _run(task, clock)
    except Exception as error:  # each solver has errors of its own, such as for its licence
        if isinstance(error, _Stopped) or clock.cancelled():
            return Reply("stopped")
        said = " ".join(str(error).split()) or type(error).__name__
        return Reply("failed", message=printable(f"{task.solver} failed: {said:.400}"))
    if ending in _CUT_SHORT or clock.expired():
        return Reply("stopped", x)
    if ending != "infeasible" and (ending != "optimal" or x is None):
        return Reply("failed", x, message=f"{task.solver} ended with no usable answer: {ending}")
    if _dialect_of(task.solver) is None:
        return Reply("failed", x, message=f"{task.solver}'s gap is not known to be 0: no proof")
    if x is None:
        return Reply("infeasible", bound=math.inf)
    x = np.where(task.matrix.integer, x.round(), x)
    return Reply("optimal", x, task.cost(x))


_CUT_SHORT = (
    "feasible",
    "maxTimeLimit",
    "maxIterations",
    "intermediateNonInteger",
    "userInterrupt",
)


def _run(task: MilpTask, clock: Clock) -> tuple[str, np.ndarray | None]:
    """How the solver ended, and its columns if they are about feasible."""
    model, solver = _model_of(task), pyo.SolverFactory(task.solver)
    keywords: GivenOptions = {"load_solutions": False}
    seconds = max(1, int(clock.left())) if math.isfinite(clock.left()) else None
    dialect = _dialect_of(task.solver)
    if dialect:
        solver.options.update(dialect.exact)
        solver.options.update({} if task.presolve else dialect.no_presolve)
        solver.options.update(dialect.tight_tolerances if task.careful else {})
        solver.options.update({dialect.time_limit: seconds} if seconds else {})
    elif seconds:
        keywords["timelimit"] = seconds
    if task.start is not None and getattr(solver, "warm_start_capable", lambda: False)():
        keywords["warmstart"] = True
    if isinstance(solver, SystemCallSolver):
        solver._execute_command = partial(_execute, solver, clock)
    if task.solver.endswith("_persistent") and hasattr(solver, "set_instance"):
        solver.set_instance(model)
    if clock.expired():
        raise _Stopped
    results = solver.solve(model, **keywords)
    ending = str(results.solver.termination_condition)
    if ending == "other" and dialect and dialect.infeasible_in_log:
        ending = "infeasible" if dialect.infeasible_in_log in solver._log else ending
    if not len(results.solution) or ending not in ("optimal", *_CUT_SHORT):
        return ending, None
    results.solver.status = pyo.SolverStatus.ok  # Pyomo loads no solution of a stopped solve
    model.solutions.load_from(results)
    x = np.array([variable.value or 0.0 for variable in model.x.values()])
    return ending, x if task.matrix.admits(x, 1e-2) else None


def _execute(solver: Any, clock: Clock, command: Any) -> tuple[int, str]:
    """Run a solver's program in Pyomo's stead, since Pyomo would not look at our clock."""
    if clock.expired():
        raise _Stopped
    began, script = time.monotonic(), command.get("script")
    with subprocess.Popen(
        command.cmd,
        stdin=subprocess.DEVNULL if script is None else subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=command.env,
        cwd=command.get("cwd"),
        text=True,
        errors="replace",
    ) as process:
        try:
            log = _output_by(process, clock, script)
            if log is None and os.name == "posix":
                process.send_signal(signal.SIGINT)
                log = _output_by(process, Clock.of(GRACE))
        finally:
            process.kill()
    if log is None or (process.returncode and clock.expired()):
        raise _Stopped
    if process.returncode:
        raise RuntimeError(f"it ended with code {process.returncode}: {log[-300:]}")
    solver._last_solve_time = time.monotonic() - began
    return process.returncode, log


def _output_by(
    process: subprocess.Popen[str], clock: Clock, script: str | None = None
) -> str | None:
    """A program's output, if it ends in time."""
    while True:
        try:
            return process.communicate(script, timeout=0.05)[0]
        except subprocess.TimeoutExpired:
            script = None
        if clock.expired():
            return None


def _model_of(task: MilpTask) -> "Model":
    matrix, model = task.matrix, pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(matrix.lower)),
        domain=lambda _, i: pyo.Integers if matrix.integer[i] else pyo.Reals,
        bounds=lambda _, i: (float(matrix.lower[i]), float(matrix.upper[i])),
    )
    model.rows = pyo.ConstraintList()
    starts, columns, data = (array.tolist() for array in (
        matrix.rows.indptr, matrix.rows.indices, matrix.rows.data
    ))  # fmt: skip
    for r, (low, high) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())):
        span = range(starts[r], starts[r + 1])
        body = sum(data[i] * model.x[columns[i]] for i in span) if span else 0 * model.x[0]
        model.rows.add(body == low if low == high else (low, body, high))
    weights = enumerate((task.cost.weights * (100 / task.cost.size())).tolist())
    model.cost = pyo.Objective(expr=sum(w * model.x[i] for i, w in weights if w or i == 0))
    for i, value in enumerate([] if task.start is None else task.start.tolist()):
        model.x[i].set_value(round(value) if matrix.integer[i] else value, skip_validation=True)
    return model

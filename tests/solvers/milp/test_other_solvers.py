"""Solvers other than HiGHS: their answers, their errors, and Ctrl-C."""

import logging
import math
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
import tiny
from oracles import assert_front, assignment_front, schedule_front

import greenshop as gs
from greenshop.solvers.milp import other_solvers

FRONT = ["makespan", "energy"]
PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}


def require(solver):
    if solver.startswith("gurobi"):
        pytest.importorskip("gurobipy")
        if not pyo.SolverFactory("gurobi_direct").available(False):
            pytest.skip("Gurobi has no licence")
    elif not shutil.which(PROGRAMS[solver]):
        pytest.skip(f"{solver} is not installed")


@pytest.mark.parametrize("solver", [*PROGRAMS, "gurobi", "gurobi_direct", "gurobi_persistent"])
def test_other_solvers_give_the_same_fronts(solver):
    require(solver)
    for seed in (1, 2):
        data, options = tiny.shop(seed), {"warm_start": seed == 1, "iterations": 3}
        result = gs.schedule(data, FRONT, method="milp", solver=solver, **options)
        assert_front(result, schedule_front(data, FRONT))
    best = gs.assign("machine-tool-parts", "ece", unit="planing", solver=solver, warm_start=False)
    assert (best.status, round(best.best.values["ece"], 4)) == ("optimal", 39.328)
    limits = [{"unit": "turning", "min_profit": 7680, "max_time_s": 57240}]
    shop = gs.load("machine-tool-parts").replace(limits=limits)
    assert (
        gs.assign(shop, "carbon", unit="turning", solver=solver, iterations=1).status
        == "infeasible"
    )


def test_an_unknown_solver_is_refused():
    with pytest.raises(gs.InputError, match='"nosuch" is unknown'):
        gs.schedule("workshop", solver="nosuch")


@pytest.fixture
def fake(request):
    """Register a solver whose `solve` is the given function."""

    def register(name, solve, **methods):
        class Fake(SimpleNamespace):
            def __init__(self, **_):
                super().__init__(options={}, available=lambda *_: True, solve=solve, **methods)

        pyo.SolverFactory.register(name)(Fake)
        request.addfinalizer(lambda: pyo.SolverFactory.unregister(name))
        return name

    return register


@pytest.mark.parametrize(
    "options", [{}, {"method": "milp"}, {"method": "milp", "warm_start": False}]
)
def test_a_solvers_error_keeps_the_searchs_solution(fake, options):
    class LicenceError(Exception):
        pass

    def refuse(*_, **__):
        raise LicenceError("Model too large for size-limited license")

    options = options | {"solver": fake("limited", refuse), "iterations": 50}
    for result in (
        gs.schedule("workshop", "energy", **options),
        gs.assign("machine-tool-parts", "pce", unit="planing", population=4, **options),
        gs.plan("workshop", **options | {"method": "milp"}),
    ):
        assert result.status == "feasible" and gs.check(result.instance, result).passed
        assert "limited failed: Model too large for size-limited license" in result.notes


def test_a_persistent_solver_is_given_the_model_first(fake):
    calls = []

    def solve(*_, **__):
        raise RuntimeError(f"after {calls}")

    name = fake("fake_persistent", solve, set_instance=lambda model: calls.append(model.name))
    assert "after ['unknown']" in gs.schedule("workshop", solver=name, iterations=1).notes[0]


def test_a_solver_whose_gap_is_unknown_proves_no_infeasibility(fake):
    ending = SimpleNamespace(
        solver=SimpleNamespace(termination_condition="infeasible"), solution=[]
    )
    shop = gs.load("machine-tool-parts", settings={"deadline_s": 100})
    solver = fake("hasty", lambda *_, **__: ending)
    assert gs.assign(shop, unit="turning", solver=solver, iterations=1).status == "unknown"


def test_solves_in_threads_leave_pyomos_logger_as_it_was():
    require("glpk")
    logger, data = logging.getLogger("pyomo"), tiny.shop(1)
    level = logger.level
    with ThreadPoolExecutor(4) as executor:
        cold = {"method": "milp", "warm_start": False, "executor": executor, "workers": 4}
        assert_front(gs.schedule(data, FRONT, solver="glpk", **cold), schedule_front(data, FRONT))
    assert logger.level == level


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize(
    "moment", ["_model_of", "_execute", pytest.param("_output_by", marks=pytest.mark.slow)]
)
def test_ctrl_c_just_before_a_solver_starts_or_as_it_does_stops_it(solver, moment, monkeypatch):
    """Left alone, this solve has no end."""
    require(solver)
    step = getattr(other_solvers, moment)
    pressed = []

    def press_first(*arguments):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))
        return step(*arguments)

    monkeypatch.setattr(other_solvers, moment, press_first)
    options = {"method": "milp", "iterations": 1, "time_limit": math.inf}
    result = gs.schedule(gs.generate(jobs=6, operations=6), "energy", solver=solver, **options)
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [17, 43, 54, 66, 82])
def test_cbc_cuts_off_no_optimum(seed):
    """With its default preprocessing and probing, it does so in one of twenty such shops."""
    require("cbc")
    data = tiny.batch_shop(seed) | {"carry_scrap": seed % 3 == 0}
    for name in ("profit", "time", "carbon"):
        result = gs.assign(data, name, unit="U", solver="cbc", method="milp", warm_start=False)
        assert_front(result, assignment_front(data, "U", [name]))

"""Models that users have extended, cloned, fixed or edited, in `solve` and in `export`."""

import re
import shutil
import subprocess
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
import tiny
from oracles import assert_front, schedule_front

import greenshop as gs
from greenshop.models import assignment_model, plan_model, schedule_model

FAULTS = Path(__file__).parents[1] / "faults"
BOTH = pytest.mark.parametrize("formulation", ["tight", "paper"])


def workshop(objectives="makespan", **options):
    return schedule_model(gs.load("workshop"), objectives, **options)


def released(name, objectives, formulation):
    shop = gs.load(FAULTS / f"{name}.json")
    model = schedule_model(shop, objectives, formulation=formulation, horizon=300)
    model.release = pyo.Constraint(expr=model.start["J0", "o0"] >= 8)
    return shop, model


@BOTH
@pytest.mark.parametrize("on_a_grid", [True, False])
@pytest.mark.parametrize(
    ("name", "second", "point"),
    [("release_a", "total-workload", (60, 90)), ("release_b", "energy", (68, 31.463))],
)
def test_a_release_off_the_grid_gives_the_whole_front(formulation, on_a_grid, name, second, point):
    shop, model = released(name, ["makespan", second], formulation)
    if not on_a_grid:  # a row that never binds, but ties three times together
        model.loose = pyo.Constraint(expr=sum(model.end.values()) <= 10_000)
    result = gs.solve(model)
    expected = schedule_front(shop.to_dict(), ["makespan", second], releases={("J0", "o0"): 8})
    assert_front(result, expected)
    assert pytest.approx(point, abs=5e-4) in result.vectors()
    assert all(type(row.end) is int for it in result.points for row in it.solution)


def test_a_continuous_front_is_sampled_and_not_called_complete():
    machines = {"A": {"power_kw": 1}, "B": {"power_kw": 10}}
    jobs = [{"name": m, "operations": [{"name": "o", "machines": {m: 2}}]} for m in "AB"]
    model = schedule_model(
        gs.load({"machines": machines, "jobs": jobs}), "makespan,energy", horizon=30
    )
    model.apart = pyo.Constraint(expr=model.start["A", "o"] + model.start["B", "o"] >= 12)
    result = gs.solve(model)
    assert result.status == "feasible" and "continuously" in result.notes[-1]
    makespans = [it.values["makespan"] for it in result.points]
    assert {8, 10, 12, 14} <= set(makespans) and len(makespans) < 12
    for makespan, energy in result.vectors():  # A ends last, and the two ends add up to 16
        assert energy == pytest.approx((0.35 * (makespan + 10 * (16 - makespan)) + 0.65 * 22) / 60)
    assert all(it.proven for it in result.points)


def test_spread_against_energy_is_the_same_front_as_without_a_model():
    data, names = tiny.shop(2, shapes=tiny.SHAPES[:2]), "spread,energy"
    assert_front(gs.solve(schedule_model(gs.load(data), names)), gs.schedule(data, names).vectors())


@tiny.seeds(0, 12)
def test_a_release_between_the_ticks_refines_the_front_of_spread(seed):
    data, names = (
        tiny.shop(seed, times=(2, 4), shapes=tiny.SHAPES[:1]),
        ["spread", "energy", "makespan"],
    )
    model = schedule_model(
        gs.load(data), names, formulation=("tight", "paper")[seed % 2], horizon=18
    )
    model.release = pyo.Constraint(expr=model.start["J0", "a"] >= 3)
    assert_front(gs.solve(model), schedule_front(data, names, 18, {("J0", "a"): 3}))


@BOTH
def test_a_clone_is_a_model_of_its_own(formulation):
    first = workshop(formulation=formulation)
    clone = first.clone()
    clone.release = pyo.Constraint(expr=clone.start["shaft", "cut"] >= 6)
    result = gs.solve(clone)
    assert (result.status, result.best.values) == ("optimal", {"makespan": 18})
    assert pyo.value(clone.start["shaft", "cut"]) == 6 and first.cmax.value is None
    assert result.resolution == {"makespan": 2}
    assert gs.solve(first).best.values == {"makespan": 14}


@pytest.mark.parametrize(
    "build",
    [
        lambda: plan_model(gs.load("workshop"), "cost,carbon"),
        lambda: plan_model(gs.load("workshop", jobs="shaft"), formulation="paper"),
        lambda: assignment_model(gs.load(tiny.batch_shop(0)), "ece,pce", unit="U"),
    ],
)
def test_every_builders_clone_gives_the_same_result(build):
    model = build()
    result = gs.solve(model.clone().clone())
    assert all(it.value is None for it in model.component_data_objects(pyo.Var))
    assert_front(result, gs.solve(model).vectors())


def with_huge_bounds():
    model = workshop()
    a = model.a = pyo.Var(domain=pyo.Integers, bounds=(-2e9, 11))
    b = model.b = pyo.Var(domain=pyo.Integers, bounds=(-2e9, 1e9))
    c = model.c = pyo.Var(domain=pyo.Integers, bounds=(0, 1e9))
    model.rows = pyo.ConstraintList()
    model.rows.add(16 * a - b - c == 142)
    model.rows.add(-6762 * a + 14 * b - 6466 * c == -67310)
    model.rows.add(20 * a + b + 15 * c == 196)
    return model


def test_presolve_does_not_call_a_feasible_model_infeasible():
    result = gs.solve(model := with_huge_bounds())
    assert (result.status, result.best.values) == ("optimal", {"makespan": 14})
    assert (model.a.value, model.b.value, model.c.value) == (9, 1, 1)


@BOTH
def test_a_builders_model_with_forbidden_machines_is_proven(formulation):
    shop = gs.load(FAULTS / "schedule_milp_999999.json")
    model = schedule_model(shop, "makespan,energy", formulation=formulation)
    assert_front(result := gs.solve(model), schedule_front(shop.to_dict(), ["makespan", "energy"]))
    assert "horizon" in result.notes[0] and model.runs_on["J0", "o0", "A"]() == 0
    assert_front(gs.solve(plan_model(gs.load(FAULTS / "plan_milp_1e9.json"))), [(53,)])


def edit_in_place(model):
    model.objective["makespan"].expr += 10 * model.runs_on["shaft", "turn", "centre"]


def maximise(model):
    model.objective["makespan"].sense = pyo.maximize


def replace_objective(model):
    model.del_component("objective")
    model.objective = pyo.Objective(expr=model.end["shaft", "turn"])


def edit_expression(model):
    model.end["shaft", "cut"].expr += 1


def odd_domain(model):
    model.level = pyo.Var(domain=pyo.RangeSet(1, 7, 3))


def special_ordered_set(model):
    model.some = pyo.SOSConstraint(var=model.runs_on, sos=1)


@pytest.mark.parametrize("cloned", [False, True])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (edit_in_place, '"makespan" was edited'),
        (maximise, '"makespan" was turned to maximise'),
        (replace_objective, '"objective" is your own'),
        (edit_expression, r'"end\[shaft,cut\]" was edited'),
        (odd_domain, '"level" is neither'),
        (special_ordered_set, "some"),
        (lambda model: model.cmax.fix(), '"cmax" is fixed, but has no value'),
    ],
)
def test_what_solve_cannot_honour_is_refused_by_name(change, message, cloned):
    change(model := workshop())
    with pytest.raises(gs.InputError, match=message):
        gs.solve(model.clone() if cloned else model)


@pytest.mark.parametrize(
    "build",
    [
        lambda: assignment_model(gs.load(tiny.batch_shop(0)), "ece,pce", unit="U"),
        lambda: plan_model(gs.load("workshop")),
        lambda: schedule_model(gs.load(tiny.shop(1, times=(0.1, 0.7, 1.3))), "makespan,energy"),
    ],
)
def test_a_model_with_every_variable_fixed_has_that_one_solution(build):
    best = gs.solve(model := build()).best
    for variable in model.component_data_objects(pyo.Var):
        variable.fix(variable.value or 0)
    result = gs.solve(model)
    assert (result.status, [it.values for it in result.points]) == ("optimal", [best.values])
    for variable in model.component_data_objects(pyo.Var):
        variable.fix(0)
    assert gs.solve(model).status == "infeasible"


def test_a_fixed_time_and_a_new_bound_hold():
    model = workshop()
    model.finish["shaft", "cut"].fix(10.3)
    assert_front(gs.solve(model), [(18.3,)])
    model.finish["shaft", "cut"].unfix()
    model.finish["shaft", "turn"].setlb(16.7)
    assert_front(gs.solve(model), [(18.7,)])


def optimum_in(program, path):
    if program == "highs":
        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.run()
        return solver.getObjectiveValue()
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    out = path.with_suffix(".out")
    flag = "--freemps" if path.suffix == ".mps" else "--lp"
    arguments = [path, "solve", "solu", out] if program == "cbc" else [flag, path, "-o", out]
    subprocess.run([program, *arguments], check=True, capture_output=True, timeout=60)
    found = re.search(
        r"(?:^Optimal - objective value|OPTIMAL\nObjective:.*=) (\S+)", out.read_text()
    )
    return float(found[1])


@pytest.mark.parametrize("suffix", [".mps", pytest.param(".lp", marks=pytest.mark.slow)])
@pytest.mark.parametrize("program", ["highs", "cbc", "glpsol"])
def test_every_solver_finds_an_exported_models_optimum(program, suffix, tmp_path):
    path, sign = tmp_path / f"model{suffix}", -1 if suffix == ".mps" else 1

    def optimum(*arguments, **options):
        gs.export(arguments[0], path, *arguments[1:], **options)
        return pytest.approx(optimum_in(program, path), rel=1e-6, abs=1e-5)

    turning = {"problem": "assign", "unit": "turning"}
    assert optimum("machine-tool-parts", "profit", **turning) == sign * 60 * (41 + 87)
    assert ("negated" in path.read_text()) == (suffix == ".mps")
    assert optimum("machine-tool-parts", "ece", **turning) == 0
    assert optimum("workshop", "energy") == 6.2083333
    assert optimum(FAULTS / "plan_milp_1e9.json", problem="plan") == 53
    assert optimum(FAULTS / "schedule_milp_999999.json", formulation="paper") == 0.39
    assert optimum(tiny.batch_shop(17), "carbon", problem="assign", unit="U") == 9.6
    assert optimum(FAULTS / "plan_dp_cost.json", problem="plan") == 24
    batches = tiny.batch_shop(0, quantity=(2, 3))
    assert optimum(batches, problem="batch") == gs.batch(batches).best.values["makespan"]
    model = workshop(horizon=40).clone()
    model.finish["shaft", "cut"].fix(10)
    model.runs_on["shaft", "cut", "saw"].fix(1)
    assert optimum(model) == 18
    edit_in_place(model)
    assert optimum(model) == 22
    maximise(model)
    assert optimum(model) == sign * 50
    replace_objective(model)
    assert optimum(model) == 16


def test_export_does_not_pass_over_an_objective_of_the_users_own(tmp_path):
    model = workshop()
    model.goal = pyo.Objective(expr=model.end["shaft", "turn"])
    with pytest.raises(gs.InputError, match=r"objective\[makespan\], goal are active"):
        gs.export(model, tmp_path / "model.lp")
    model.objective.deactivate()
    gs.export(model, tmp_path / "model.lp")
    assert optimum_in("highs", tmp_path / "model.lp") == 10 and model.goal.active


def test_a_long_sum_that_is_edited_in_place_is_refused_only_where_it_is_asked_for():
    model = workshop("makespan,energy")
    model.objective["energy"].expr += model.cmax
    with pytest.raises(gs.InputError, match='"energy" was edited'):
        gs.solve(model)
    assert_front(gs.solve(model, "makespan"), [(14,)])


def test_a_default_horizon_that_a_users_times_may_outgrow_is_named():
    results = []
    for horizon in (None, 200):
        model = workshop("total-workload,energy", horizon=horizon)
        assert not gs.solve(model, "total-workload").notes
        model.release = pyo.Constraint(expr=model.start["shaft", "cut"] >= 40)
        results.append(gs.solve(model, "energy"))
    assert "default horizon of 54" in results[0].notes[0] and not results[1].notes
    assert results[1].best.values["energy"] < results[0].best.values["energy"]

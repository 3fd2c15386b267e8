import pyomo.environ as pyo
import pytest
import tiny
from oracles import assert_front, schedule_front

import greenshop as gs
from greenshop.models import schedule_model
from greenshop.solvers.milp.compiler import compile_model

BOTH = pytest.mark.parametrize("formulation", ["tight", "paper"])
COLD = {"method": "milp", "warm_start": False}
FOUR = ["makespan", "spread", "max-workload", "carbon"]
TIMES = {
    "whole": range(1, 10),
    "decimal": (0.25, 0.7, 1.1, 2.35, 3),
    "thirds": (1 / 3, 2 / 3, 5 / 3, 2.5),
    "zero": (0, 0, 1, 3, 4),
    "huge": (1e7, 3e7, 4.5e7, 8e7),
    "minute": (1e-5, 3e-5, 4e-5),
    "no grid": (2**0.5, 3**0.5, 3.14159265358979, 2.718281828459),
}


@tiny.seeds(5, 28)
def test_both_formulations_equal_brute_force(seed):
    data = tiny.shop(
        seed,
        2 + (seed % 5 == 0),
        list(TIMES.values())[seed % len(TIMES)],
        tiny.SHAPES[: 4 if seed % 5 == 0 else None],
    )
    expected = schedule_front(data, ["makespan", "energy"])
    for formulation in ("tight", "paper"):
        assert_front(
            gs.schedule(data, "makespan,energy", formulation=formulation, **COLD), expected
        )
    assert_front(gs.schedule(data, "makespan", iterations=5), [expected[0][:1]])
    assert_front(gs.schedule(data, "energy", iterations=5), [expected[-1][1:]])


@tiny.seeds(3, 8)
def test_four_objectives_equal_brute_force_over_all_start_times(seed):
    data = tiny.carbon_shop(seed, times=(1, 2), shapes=tiny.SHAPES[:3])
    expected = schedule_front(data, FOUR, latest=8)
    assert_front(
        gs.schedule(data, FOUR, formulation=("tight", "paper")[seed % 2], **COLD), expected
    )
    assert_front(gs.schedule(data, FOUR, iterations=100), expected)


@tiny.seeds(3, 8)
def test_transport_on_and_or_routes_equals_brute_force(seed):
    data, objectives = tiny.carbon_shop(seed), ["carbon", "total-workload", "makespan"]
    result = gs.schedule(data, objectives, formulation=("tight", "paper")[seed % 2], **COLD)
    assert_front(result, schedule_front(data, objectives))


def two_jobs(first, second):
    data = tiny.carbon_shop(0)
    data["jobs"] = [
        {
            "name": f"J{j}",
            "operations": [
                {
                    "name": str(i),
                    "after": [str(i - 1)] * (i > 0),
                    "machines": times,
                    "volume_cm3": 10,
                    "tools": ["T"],
                }
                for i, times in enumerate(job)
            ],
        }
        for j, job in enumerate((first, second))
    ]
    return data


@BOTH
def test_delaying_a_job_lowers_the_spread(formulation):
    data = two_jobs([{"M0": 1}], [{"M1": 4}])
    expected = schedule_front(data, FOUR, latest=5)
    assert [it[1] for it in expected] == [0, 1, 2, 3]
    assert [it[1] for it in schedule_front(data, FOUR)] == [3]
    assert_front(gs.schedule(data, FOUR, formulation=formulation, **COLD), expected)


@BOTH
def test_transport_changes_the_best_machine(formulation):
    data = two_jobs([{"M0": 1}, {"M1": 1, "M2": 1}], [{"M0": 1}])
    data["machines"]["M2"] = data["machines"]["M1"] | {"c1_kw": data["machines"]["M1"]["c1_kw"] + 1}
    for far, best in ((5, "M1"), (500, "M2")):
        data["distances_m"]["M0"] = {"M1": far, "M2": 5}
        result = gs.schedule(data, FOUR, formulation=formulation, **COLD)
        assert_front(result, schedule_front(data, FOUR, latest=3))
        cleanest = min(result.points, key=lambda point: point.values["carbon"])
        assert [row.machine for row in cleanest.solution if row.operation == "1"] == [best]


@BOTH
@tiny.seeds(2, 4)
def test_any_feasible_schedule_meets_every_row_with_its_own_values(formulation, seed):
    """So no cut removes a schedule, and every warm start is complete."""
    shop = gs.generate(jobs=3, machines=3, operations=6, seed=seed, footprint=True)
    names = [*FOUR, "energy", "total-workload"]
    model = schedule_model(shop, names, formulation=formulation)
    compiled = compile_model(model, {name: model.objective[name].expr for name in names})
    for point in gs.schedule(shop, names, method="nsga2", population=12, iterations=1).points:
        model.contract.encode(point.solution)
        assert compiled.matrix.admits(x := compiled.read())
        assert {name: compiled.functions[name](x) for name in names} == pytest.approx(point.values)


@BOTH
def test_a_users_constraints_hold_in_the_solution(formulation):
    shop = gs.load("workshop")
    model = schedule_model(shop, formulation=formulation)
    assert type(model) is pyo.ConcreteModel
    model.released = pyo.Constraint(expr=model.start["shaft", "cut"] >= 7.5)
    result = gs.solve(model)
    assert (result.status, result.best.values) == ("optimal", {"makespan": 7.5 + 4 + 6 + 2})
    assert next(row.start for row in result.best.solution if row.job == "shaft") == 7.5
    assert pyo.value(model.start["shaft", "cut"]) == pytest.approx(7.5)
    assert gs.check(shop, result).passed


def test_an_extended_model_sweeps_to_the_front_of_the_equivalent_shop():
    data = tiny.shop(3)
    operation = next(it for it in data["jobs"][0]["operations"] if len(it["machines"]) > 1)
    banned = min(operation["machines"], key=operation["machines"].get)
    model = schedule_model(gs.load(data), "makespan,energy")
    model.banned = pyo.Constraint(expr=model.runs_on["J0", operation["name"], banned] == 0)
    del operation["machines"][banned]
    assert_front(gs.solve(model), schedule_front(data, ["makespan", "energy"]))


def test_a_start_that_breaks_a_users_constraint_is_not_an_answer():
    start, model = gs.schedule("workshop"), schedule_model(gs.load("workshop"))
    model.too_soon = pyo.Constraint(expr=model.objective["makespan"].expr <= 13)
    result = gs.solve(model, start=start)
    assert (result.status, result.points) == ("infeasible", ())


def test_a_fixed_variable_holds_even_against_a_better_start():
    model = schedule_model(gs.load("workshop"))
    model.runs_on["shaft", "turn", "lathe"].fix(1)
    result = gs.solve(model, start=gs.schedule("workshop"))
    assert result.status == "optimal" and result.best.values["makespan"] > 14
    assert ("shaft", "turn", "lathe") in [row[:3] for row in result.best.solution]
    assert model.runs_on["shaft", "turn", "lathe"].value == 1


def test_an_objective_of_the_users_own_is_not_ignored_in_silence():
    model = schedule_model(gs.load("workshop"))
    model.mine = pyo.Objective(expr=model.end["shaft", "turn"])
    with pytest.raises(gs.InputError, match='"mine" is your own'):
        gs.solve(model)


def test_a_nonlinear_constraint_is_refused():
    model = schedule_model(gs.load("workshop"))
    model.square = pyo.Constraint(expr=model.cmax**2 <= 400)
    with pytest.raises(gs.InputError, match="not a linear"):
        gs.solve(model)

import pyomo.environ as pyo
import pytest
import tiny
from oracles import assert_front, plan_front

import greenshop as gs
from greenshop.models import plan_model
from greenshop.solvers.milp.compiler import compile_model

BOTH = pytest.mark.parametrize("formulation", ["tight", "paper"])


@tiny.seeds(3, 24)
def test_formulations_and_dynamic_program_equal_brute_force(seed):
    data = tiny.part(seed, 1 + (seed % 4 == 0))
    objectives = ["cost", "carbon"][:: 1 if seed % 2 else -1]
    expected = plan_front(data, objectives)
    assert_front(gs.plan(data, objectives, method="dp"), expected)
    for formulation in ("tight", "paper"):
        assert_front(
            gs.plan(data, objectives, method="milp", formulation=formulation, warm_start=False),
            expected,
        )
    for name in objectives:
        assert_front(gs.plan(data, name), plan_front(data, [name]))


@BOTH
def test_the_one_model_of_all_jobs_gives_the_merged_front(formulation):
    data = tiny.part(5, jobs=2)
    model = plan_model(gs.load(data), "cost,carbon", formulation=formulation)
    assert_front(gs.solve(model), plan_front(data, ["cost", "carbon"]))


@BOTH
@tiny.seeds(2, 4)
def test_any_plan_meets_every_row_with_its_own_values(formulation, seed):
    shop = gs.generate(jobs=1, machines=3, operations=9, seed=seed, tools=2)
    model = plan_model(shop, "cost,carbon", formulation=formulation)
    compiled = compile_model(model, {name: it.expr for name, it in model.objective.items()})
    for draw in range(12):
        point = gs.plan(
            shop, "cost,carbon", method="nsga2", population=2, iterations=1, seed=draw
        ).best
        model.contract.encode(point.solution)
        assert compiled.matrix.admits(x := compiled.read())
        assert {name: it(x) for name, it in compiled.functions.items()} == pytest.approx(
            point.values
        )


def test_a_users_constraint_on_a_position_holds():
    model = plan_model(gs.load("workshop", jobs=["bracket"]))
    model.drill_last = pyo.Constraint(expr=model.at["bracket", "drill", 2] == 1)
    assert gs.solve(model).best.solution[-1].operation == "drill"

"""The front of a user's own Pyomo model."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import any_models
import oracles
import pandas as pd
import pyomo.environ as pyo
import pytest
import timed
import tiny
from pyomo.gdp import Disjunction

import greenshop as gs
from greenshop.models import assignment_model, plan_model, schedule_model
from greenshop.solvers.milp import highs, polish

STORED = Path(__file__).parents[1] / "stored"


def values(front):
    return [tuple(point.values.values()) for point in front.points]


def assert_exact(front, expected):
    assert front.status == ("optimal" if expected else "infeasible"), front.notes
    assert len(front.points) == len(expected)
    for i, column in enumerate(zip(*expected)):
        room = 1e-9 * max(map(abs, column)) + 1e-20
        assert [point[i] for point in values(front)] == pytest.approx(column, abs=room)


def printed(model):
    text = io.StringIO()
    model.pprint(ostream=text)
    return text.getvalue()


@tiny.seeds(30, 600, in_ci=200)
def test_tiny_integer_models_have_the_fronts_of_brute_force(seed):
    model, expected = any_models.integer_model(seed)
    assert_exact(gs.pareto(model), expected)


@tiny.seeds(3, 60)
@pytest.mark.parametrize("make", [any_models.one_machine_model, any_models.plants_model])
def test_finite_fronts_of_continuous_variables_are_proven(make, seed):
    model, expected = make(seed)
    assert_exact(gs.pareto(model), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["2kp50", *(pytest.param(it, marks=pytest.mark.thorough) for it in ("2kp100", "3kp40"))]
)
def test_the_published_knapsack_fronts(name, data):
    given = json.loads((data / "knapsack" / f"{name}.json").read_text())
    front = gs.pareto(any_models.knapsack_model(**given), time_limit=900)
    assert front.status == "optimal" and sorted(values(front)) == sorted(map(tuple, given["front"]))


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("solves", [0, 1, 3, 6])
def test_a_run_that_is_cut_off_claims_only_what_is_true(objectives, solves, monkeypatch):
    model, true = any_models.knapsack(3, objectives=objectives)
    real, calls = highs.solve, []

    def solve(task, clock):
        calls.append(task.matrix.integer.any())
        if sum(calls) > solves:
            clock.cutoff.at = 0
        return real(task, clock) if clock.cutoff.at else highs.Reply("stopped")

    monkeypatch.setattr(highs, "solve", solve)
    front = gs.pareto(model)
    assert front.status == ("feasible" if front.points else "unknown")
    assert all(tuple(point.values.values()) in true for point in front.points if point.proven)
    bounds = [list(bound.values()) for bound in front.bound_front]
    for vector in true:
        assert any(all(b >= v for b, v in zip(bound, vector)) for bound in bounds)


def test_the_model_is_left_as_it_was_until_a_point_is_loaded():
    model, true = any_models.knapsack(1)
    model.goal[2].deactivate()
    model.x[0].value, model.x[1].value = 1, 0.5
    model.spare = pyo.Var(bounds=(2, 5))
    model.given = pyo.Var(initialize=7)
    model.given.fix()
    before = printed(model)
    front = gs.pareto(model)
    assert printed(model) == before
    for n, vector in enumerate(true):
        front.load(n)
        assert tuple(goal() for goal in model.goal.values()) == vector
    assert (model.spare.value, model.given.value) == (2, 7)
    front.load()
    assert model.goal[1]() == front.best.values["goal[1]"]
    with pytest.raises(gs.InputError, match=f"has {len(true)} points"):
        front.load(len(true))


def test_objectives_are_picked_by_component_or_by_name():
    model, true = any_models.knapsack(2, items=6, objectives=3)
    model.count = pyo.Objective(expr=sum(model.x.values()))
    assert gs.pareto(model).objectives == ("goal[1]", "goal[2]", "goal[3]", "count")
    for picked in (
        model.goal,
        [model.goal],
        "goal",
        "goal[1], goal[2], goal[3]",
        model.goal.values(),
    ):
        assert values(gs.pareto(model, picked)) == true
    alone = gs.pareto(model, model.goal[2])
    assert values(alone) == [(max(v[1] for v in true),)] and alone.gap == 0


def line(objectives=2):
    """The shares of a whole, each as large as can be."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(objectives), bounds=(0, None))
    model.whole = pyo.Constraint(expr=sum((i + 1) * model.x[i] for i in model.x) <= 12)
    model.goal = pyo.Objective(range(objectives), rule=lambda m, i: m.x[i], sense=pyo.maximize)
    return model


@pytest.mark.parametrize(("objectives", "points"), [(2, None), (2, 2), (2, 5), (3, 12), (4, 8)])
def test_a_continuous_front_is_called_a_sample(objectives, points):
    front = gs.pareto(line(objectives), points=points)
    assert front.status == "feasible" and any("a sample" in note for note in front.notes)
    assert len(front.points) == (points or 50) and all(point.proven for point in front.points)
    for vector in values(front):
        assert sum(n * value for n, value in enumerate(vector, 1)) == pytest.approx(12)
    assert [max(column) for column in zip(*values(front))] == pytest.approx(
        [12, 6, 4, 3][:objectives]
    )


def test_a_sample_of_two_objectives_is_even_and_has_the_lone_points_too():
    model = line()
    model.jump = pyo.Var(domain=pyo.Binary)
    model.whole.set_value(model.x[0] + 2 * model.x[1] <= 12 + 6 * model.jump)
    model.lone = pyo.Constraint([0, 1], rule=lambda m, i: m.x[i] <= 12 - 6 * m.jump)
    model.edge = pyo.Constraint(expr=model.x[1] <= 6 - model.jump)
    found = values(gs.pareto(model, points=20))
    assert len(found) == 20 and (6, 5) in found and not [v for v in found if v[0] < 6 and v[1] < 5]


def test_the_ends_of_mavrotas_example_are_those_of_his_payoff_table():
    """The power plants of "Effective implementation of the ε-constraint method" (2009)."""
    loads = {"base": 38400, "middle": 19200, "peak": 6400}
    plants = {  # capacity, cost, CO2, imports, and the loads that each can serve
        "lignite": (31000, 30, 1.44, 0, "base middle"),
        "oil": (15000, 75, 0.72, 1, "middle peak"),
        "gas": (22000, 60, 0.45, 1, "base middle peak"),
        "renewable": (10000, 90, 0, 0, "base peak"),
    }
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(p, n) for p in plants for n in plants[p][4].split()], bounds=(0, None))
    model.room = pyo.Constraint(list(plants), rule=lambda m, p: sum(m.x[p, :]) <= plants[p][0])
    model.met = pyo.Constraint(list(loads), rule=lambda m, n: sum(m.x[:, n]) >= loads[n])
    model.goal = pyo.Objective(
        [1, 2, 3], rule=lambda m, i: sum(plants[p][i] * m.x[p, n] for p, n in m.x)
    )
    found = values(gs.pareto(model, points=6))
    assert {(3075000, 62460, 33000), (3855000, 45180, 37000), (3225000, 55260, 23000)} <= {*found}


def test_continuous_objectives_that_agree_have_one_proven_point():
    model = line()
    model.same = pyo.Constraint(expr=model.x[0] == 0.7 * model.x[1])
    assert_exact(gs.pareto(model), [(0.7 * 12 / 2.7, 12 / 2.7)])


ANOTHER = line()


def broken(change):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 3))
    model.low = pyo.Objective(expr=model.x[0] + model.x[1])
    model.high = pyo.Objective(expr=model.x[0], sense=pyo.maximize)
    change(model)
    return model


def _with_an_empty_parameter(model):
    model.empty = pyo.Param([0], mutable=True)
    model.odd = pyo.Constraint(expr=model.empty[0] * model.x[0] <= 1)


def adding(make):
    return lambda model: model.add_component("odd", make(model))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (adding(lambda m: pyo.Constraint(expr=m.x[0] * m.x[1] <= 2)), "not a linear one.*odd"),
        (adding(lambda m: pyo.Objective(expr=pyo.sqrt(m.x[0]))), 'linear one.*"odd" has nonlinear'),
        (adding(lambda m: pyo.SOSConstraint(var=m.x, sos=1)), '"odd" is a SOSConstraint'),
        (adding(lambda m: Disjunction(expr=[[m.x[0] == 1], [m.x[1] == 1]])), '"odd" is a Disj'),
        (adding(lambda m: pyo.Var(domain=pyo.RangeSet(0, 6, 3))), '"odd" is neither integer'),
        (adding(lambda m: pyo.Objective(expr=float("inf") * m.x[0])), '"odd" has a number'),
        (adding(lambda m: pyo.Constraint(expr=float("nan") * m.x[0] <= 1)), r"x\[0\]|odd"),
        (adding(lambda m: pyo.Constraint(expr=m.x[0] <= ANOTHER.x[0])), "not a part of this model"),
        (_with_an_empty_parameter, r"a parameter has no value.*empty"),
        (lambda m: m.x[0].fix(None), r'"x\[0\]" is fixed, but has no value'),
        (lambda m: m.x[0].setub(None), r'"high" is unbounded: it can rise .* "x\[0\]"'),
        (lambda m: m.x[1].setlb(None), r'"low" is unbounded: it can fall .* "x\[1\]"'),
        (lambda m: [m.del_component(name) for name in ("low", "high")], "there are none"),
    ],
)
def test_a_model_without_a_front_is_refused_with_the_cause(change, message):
    model = broken(change)
    before = printed(model)
    with pytest.raises(gs.InputError, match=message):
        gs.pareto(model)
    assert printed(model) == before


def test_wrong_arguments_are_refused():
    model, other = broken(lambda _: None), broken(lambda _: None)
    for given, objectives, message in [
        (pyo.AbstractModel(), None, "create_instance"),
        ("workshop", None, "expected a Pyomo ConcreteModel"),
        (model, [model.low, other.high], "not a part of this model"),
        (model, [model.low, model.low], "comes twice"),
        (model, [model.x[0] + 1], "expected the model's pyo.Objective"),
        (model, "lwo", "low"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.pareto(given, objectives)
    with pytest.raises(TypeError, match="population"):
        gs.pareto(model, population=5)


@pytest.mark.parametrize(
    "change",
    [
        adding(lambda m: pyo.Constraint(expr=2 * m.x[0] == 3)),
        adding(lambda m: pyo.Constraint(expr=1e-9 * m.x[0] >= 4e-9)),
        lambda m: m.x[0].setlb(4),
        lambda m: [m.x[0].setlb(0.2), m.x[0].setub(0.8)],
        lambda m: [m.x[1].fix(1), m.add_component("odd", pyo.Constraint(expr=m.x[1] >= 2))],
        lambda m: [
            m.x[0].setub(None),
            m.add_component("odd", pyo.Constraint(expr=2 * m.x[1] == 1)),
        ],
    ],
)
def test_an_infeasible_model_is_called_so(change):
    front = gs.pareto(broken(change))
    assert front.status == "infeasible" and "infeasible" in str(front)


def test_a_model_whose_variables_are_all_fixed_has_its_one_point():
    assert_exact(gs.pareto(broken(lambda m: m.x.fix(2))), [(4, 2)])


def test_weights_that_the_solver_cannot_tell_apart_get_no_proof():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.Binary)
    model.one = pyo.Constraint(expr=model.x[0] + model.x[1] == 1)
    model.a = pyo.Objective(expr=model.x[0] + 1.000000001 * model.x[1])
    model.b = pyo.Objective(expr=1.000000001 * model.x[0] + model.x[1])
    front = gs.pareto(model)
    assert front.status == "feasible" or len(front.points) == 2


def test_a_solution_that_breaks_a_row_is_not_taken_from_the_solver(monkeypatch):
    model, _ = any_models.knapsack(1, items=5)
    real = highs.solve

    def greedy(task, clock):
        reply = real(task, clock)
        return replace(reply, x=task.matrix.upper) if task.matrix.integer.any() else reply

    monkeypatch.setattr(highs, "solve", greedy)
    front = gs.pareto(model)
    assert front.status != "optimal" and any('"rows[1]" is broken' in it for it in front.notes)


def test_a_solution_that_there_is_no_time_to_polish_is_kept(monkeypatch):
    monkeypatch.setattr(polish, "SECONDS", 0)
    model, true = any_models.plants_model(2)
    assert [point[1:] for point in values(gs.pareto(model))] == [point[1:] for point in true]


def test_a_checkpoint_goes_on_and_knows_its_model(tmp_path):
    model, true = any_models.knapsack(4)
    some = gs.pareto(model, points=2, checkpoint=tmp_path / "c.json")
    assert some.status == "feasible" and values(some) == [true[0], true[-1]]
    assert_exact(gs.pareto(model.clone(), checkpoint=tmp_path / "c.json"), true)
    news = []
    assert_exact(gs.pareto(model, checkpoint=tmp_path / "c.json", progress=news.append), true)
    assert not [line for line in news if "1 solves" in line]
    for change in (lambda m: m.x[0].fix(0), lambda m: m.goal[1].set_sense(pyo.minimize)):
        changed = model.clone()
        change(changed)
        with pytest.raises(gs.InputError, match="this checkpoint is for another"):
            gs.pareto(changed, checkpoint=tmp_path / "c.json")


def test_starts_are_checked_and_used(tmp_path):
    model, true = any_models.knapsack(5, items=7)
    front = gs.pareto(model, out=tmp_path / "front.json")
    for start in (front, tmp_path / "front.json", front.points[0], [{"x[0]": 1}]):
        assert_exact(gs.pareto(model, start=start), true)
    everything = {f"x[{i}]": 1 for i in model.x}
    assert any("A start was not used" in it for it in gs.pareto(model, start=everything).notes)
    with pytest.raises(gs.InputError, match="variable"):
        gs.pareto(model, start={"y": 1})


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_other_solvers_give_the_same_front(solver):
    if not pyo.SolverFactory(solver).available(False):
        pytest.skip(f"{solver} is not installed")
    for model, true in (any_models.knapsack(6, items=7), any_models.plants_model(1)):
        assert_exact(gs.pareto(model, solver=solver), true)


def test_an_executor_gives_the_same_front():
    model, true = any_models.knapsack(7, items=8, objectives=3)
    with ThreadPoolExecutor(2) as threads:
        assert_exact(gs.pareto(model, executor=threads), true)


@pytest.mark.slow
def test_workers_and_dask_give_the_same_front():
    model, true = any_models.knapsack(7, objectives=3)
    assert_exact(gs.pareto(model, workers=2), true)
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert_exact(gs.pareto(model, executor=cluster.scheduler_address), true)


def test_a_front_has_tables_charts_and_files(tmp_path, command):
    model, true = any_models.knapsack(1, items=7)
    model.add_component("=<b>$cost$", pyo.Objective(expr=sum(model.x.values())))
    front = gs.pareto(model, model.goal, out=tmp_path / "front.json")
    assert front.table()[["goal[1]", "goal[2]"]].values.tolist() == list(map(list, true))
    assert dict(front.table("variables", 0).values) == front.points[0].variables
    assert "x[" in str(front) and "goal[1]" in front._repr_html_()
    assert front.plot().axes[0].get_xlabel() == "goal[1]"
    again = gs.load_result(tmp_path / "front.json")
    assert again == front and again.vectors() == [(-a, -b) for a, b in true]
    with pytest.raises(gs.InputError, match="pass yours"):
        again.load(0)
    again.load(-1, model)
    assert model.goal[2]() == true[-1][1]
    three = gs.pareto(model)
    for suffix in ("csv", "xlsx", "html"):
        three.save(tmp_path / f"three.{suffix}")
    assert list(pd.read_excel(tmp_path / "three.xlsx"))[3] == three.objectives[2]
    assert "<b>$cost" not in (tmp_path / "three.html").read_text("utf-8")
    assert command("report", tmp_path / "front.json").code == 0
    assert command("convert", tmp_path / "front.json", tmp_path / "front.csv").code == 0
    assert (
        "holds no solution of a shop" in command("check", "workshop", tmp_path / "front.json").error
    )


def test_a_stored_front_opens_whole():
    front = gs.load_result(STORED / "front-2.json")
    assert front.to_dict() == json.loads((STORED / "front-2.json").read_text("utf-8"))
    assert values(front) == any_models.knapsack(1, items=7)[1]


@pytest.mark.parametrize(
    "build",
    [
        lambda: schedule_model(gs.load(tiny.shop(2)), "makespan,energy"),
        lambda: schedule_model(gs.load(tiny.shop(3)), "makespan,energy", formulation="paper"),
        lambda: plan_model(gs.load(tiny.part(1)), "cost,carbon"),
        lambda: assignment_model(gs.load(tiny.batch_shop(1)), "ece,pce", unit="U"),
    ],
)
def test_our_own_models_have_the_front_that_solve_gives(build):
    model = build()
    before, front = printed(model), gs.pareto(model)
    assert printed(model) == before
    assert front.status == "optimal" and gs.check(front.instance, front).passed
    assert front.objectives == (solved := gs.solve(model)).objectives
    oracles.assert_points(front.vectors(), solved.vectors())


@tiny.seeds(3, 40)
def test_an_objective_of_ones_own_on_times_agrees_with_ours(seed):
    """The user writes the tardiness anew, under the name of ours."""
    data, _ = timed.shop(seed, rules=["setups"][: seed % 2])
    shop = gs.load(data)
    model = schedule_model(shop, "energy")
    model.over = pyo.Var([job.name for job in shop.jobs], domain=pyo.NonNegativeReals)
    model.overs = pyo.ConstraintList()
    for job in shop.jobs:
        for operation in job.operations:
            runs = sum(
                model.runs_on[key] for key in model.runs_on if key[:2] == (job.name, operation.name)
            )
            late = model.end[job.name, operation.name] - job.due
            model.overs.add(model.over[job.name] >= late - 100 * (1 - runs))
    model.tardiness = pyo.Objective(
        expr=sum(job.weight * model.over[job.name] for job in shop.jobs)
    )
    front = gs.pareto(model)
    oracles.assert_front(front, gs.schedule(shop, "energy,tardiness").vectors())
    assert gs.check(shop, front).passed and gs.check(shop, front.points[0]).passed
    assert front.points[0].values[model.objective["energy"].name] == values(front)[0][0]


def test_an_objective_of_ones_own_on_machines_is_kept_in_the_file(tmp_path):
    shop = gs.load("workshop")
    model = schedule_model(shop, "makespan")
    on_saw = [model.runs_on[key] for key in model.runs_on if key[2] == "saw"]
    model.sawn = pyo.Objective(expr=sum(on_saw), sense=pyo.maximize)
    front = gs.pareto(model, out=tmp_path / "front.json")
    assert front.status == "optimal" and len(front.points) > 1
    for point in front.points:
        assert sum(row.machine == "saw" for row in point.solution) == point.values["sawn"]
    front.load(0)
    assert model.objective["makespan"]() == front.points[0].values["makespan"]
    assert gs.load_result(tmp_path / "front.json") == front
    assert gs.check(shop, tmp_path / "front.json").passed
    gs.report(tmp_path / "front.json", tmp_path / "front.html")
    front.plot("gantt")
    with pytest.raises(gs.InputError, match="your own"):
        gs.solve(model)
    assert values(gs.pareto(model, start=gs.schedule(shop))) == values(front)

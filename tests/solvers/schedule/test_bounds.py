"""The bounds on schedules, against brute force."""

from random import Random

import pytest
import tiny
from oracles import schedule_front

import greenshop as gs
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.solvers.schedule.bounds import lower_bound
from greenshop.solvers.schedule.stage_params import StageParams


@tiny.seeds(8, 200)
def test_no_bound_exceeds_the_optimum(seed):
    data = tiny.carbon_shop(seed, jobs=2 + seed % 2, shapes=tiny.SHAPES[: 4 if seed % 2 else None])
    names = ["makespan", "energy", "carbon", "total-workload", "max-workload"]
    for name, column in zip(names, zip(*schedule_front(data, names))):
        assert (
            0
            < lower_bound(compile_shop(gs.load(data)), SCHEDULE_OBJECTIVES[name])
            <= min(column) * (1 + 1e-9)
        )


@tiny.seeds(2, 30)
def test_bounds_from_shared_work_hold_where_machines_form_groups(seed):
    """Stages of interchangeable machines, where the bounds for groups and by weights are tight."""
    rng = Random(seed)
    stages = [["A", "B"], rng.choice((["C"], ["C", "D"], ["B", "C"]))]

    def operation(n, group):
        times = {machine: rng.choice((0, 2, 3, 5, 9)) for machine in group}
        return {"name": f"o{n}", "after": ["o0"] * n, "machines": times}

    jobs = [
        {"name": f"J{j}", "operations": [operation(*each) for each in enumerate(stages)]}
        for j in range(4)
    ]
    data = tiny.document(machines={name: {"power_kw": 1} for name in "ABCD"}, jobs=jobs)
    names = ["makespan", "max-workload"]
    for name, column in zip(names, zip(*schedule_front(data, names))):
        assert lower_bound(compile_shop(gs.load(data)), SCHEDULE_OBJECTIVES[name]) <= min(column)


def test_a_group_of_machines_bounds_the_makespan():
    """Two of ten machines share 60 minutes of work, none of which can start before minute 1."""
    others = {f"M{k}": 1 for k in range(8)}
    steps = [{"name": "a", "machines": others}]
    steps.append({"name": "b", "after": ["a"], "machines": {"A": 10, "B": 10}})
    jobs = [{"name": f"J{j}", "operations": steps} for j in range(6)]
    shop = gs.load(tiny.document(machines={name: {} for name in (*others, "A", "B")}, jobs=jobs))
    assert lower_bound(compile_shop(shop), SCHEDULE_OBJECTIVES["makespan"]) == 31


def test_the_bound_on_a_shop_of_work_centres_is_near_its_schedule(data):
    shop = compile_shop(gs.load(data / "fjsp" / "behnke-lar04_2.txt"))
    assert 340 <= lower_bound(shop, SCHEDULE_OBJECTIVES["makespan"]) <= 390


def test_the_model_alone_never_leaves_a_bound_of_nothing(monkeypatch):
    monkeypatch.setattr("greenshop.solvers.schedule.stages.Stages.sweep", lambda stages: False)
    result = gs.schedule("workshop", "energy", method="milp")
    known = lower_bound(compile_shop(result.instance), SCHEDULE_OBJECTIVES["energy"])
    assert result.bounds["energy"] == pytest.approx(known, rel=1e-3)
    assert "The model's bound on energy is still 0" in result.notes[0]


def test_a_weak_bound_of_the_model_has_the_known_one_beside_it(monkeypatch):
    def weak(stages):
        return not stages.ledger.rule_out(0, 4)

    monkeypatch.setattr("greenshop.solvers.schedule.stages.Stages.sweep", weak)
    result = gs.schedule("workshop", method="milp")
    known = lower_bound(compile_shop(result.instance), SCHEDULE_OBJECTIVES["makespan"])
    assert result.bounds["makespan"] == 4 < known
    assert f"4, is the model's alone. Without a solver, {known} is known" in result.notes[0]


@tiny.seeds(2, 6)
@pytest.mark.parametrize("name", ["makespan", "max-workload", "energy"])
def test_the_relaxation_bounds_the_optimum(monkeypatch, seed, name):
    no_model = StageParams(likely_proof_rows=0, possible_proof_rows=0)
    monkeypatch.setattr("greenshop.solvers.schedule.auto.STAGES", no_model)
    data = tiny.shop(seed, 3, shapes=tiny.SHAPES[:4])
    result = gs.schedule(data, name, iterations=1)
    assert (
        result.bounds[name]
        <= schedule_front(data, [name])[0][0] + 1e-8
        <= result.best.values[name] + 2e-8
    )


def test_a_met_bound_is_a_proof_without_the_solver(tasks):
    result = gs.schedule("workshop", jobs=["shaft"])
    assert (result.status, result.gap, tasks) == ("optimal", 0, [])

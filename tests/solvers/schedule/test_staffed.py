"""Every method on shops with people, tools, assemblies, pins and like machines."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import count

import pyomo.environ as pyo
import pytest
import staffed
import tiny
from oracles import assert_bound_front, assert_exact, assert_front, assert_points
from ways import WAYS, ways

import greenshop as gs
from greenshop.models import schedule_model
from greenshop.solvers.schedule import methods
from greenshop.solvers.schedule.auto_with_master import ask_the_master
from greenshop.solvers.schedule.master import stage
from greenshop.solvers.schedule.stages import Stages

AT_FLAT_RATES = [names for names in staffed.OBJECTIVES if "cost" not in names]


def valid_data(seed, is_flat=False):
    """The first shop from a seed whose pins do not plainly collide. Such a one has no schedule."""
    for data in map(staffed.shop, count(100 * seed)):
        if is_flat:
            data["tariff"].pop("power_cap_kw", None)
        try:
            gs.load(data)
        except gs.InputError:
            assert not any(staffed.BruteForce(data).schedules())
        else:
            return data


@cache
def case(seed, is_flat=False):
    choices = AT_FLAT_RATES if is_flat else staffed.OBJECTIVES
    data, objectives = valid_data(seed, is_flat), choices[seed % len(choices)]
    return gs.load(data), objectives, staffed.BruteForce(data).front(objectives)


def shop_of(*operations, machines="AB", **keys):
    """A job for each operation."""
    jobs = [
        {"name": f"J{j}", "operations": [{"name": "a", **operation}]}
        for j, operation in enumerate(operations)
    ]
    return {"machines": {name: {} for name in machines}, "jobs": jobs} | keys


@ways("auto", "milp", "cold")
@tiny.seeds(5, 150, in_ci=27)
def test_fronts_equal_brute_force(seed, way):
    shop, objectives, front = case(seed)
    assert_exact(gs.schedule(shop, objectives, workers=1, **WAYS[way]), front)


@ways("cp-sat", "cold cp-sat")
@tiny.seeds(3, 100, in_ci=21)
def test_fronts_by_cp_sat_equal_brute_force(seed, way):
    shop, objectives, front = case(seed, is_flat=True)
    assert_exact(gs.schedule(shop, objectives, workers=1, **WAYS[way]), front)


@tiny.seeds(4, 100, in_ci=27)
def test_the_search_and_the_bounds_lie_on_either_side_of_brute_force(seed):
    shop, objectives, front = case(seed)
    result = gs.schedule(shop, objectives, method="heuristic", iterations=500, workers=1)
    assert front or not result.points
    for name, true in zip(result.objectives, zip(*front)):
        assert result.bounds[name] - 1e-9 <= min(true)
        assert all(point.values[name] >= min(true) - 1e-9 for point in result.points)


@tiny.seeds(3, 150, in_ci=24)
def test_the_masters_bounds_hold(seed, monkeypatch):
    def master_alone(stages):
        stages.search(stages.run.clock)
        ask_the_master(stages, stages.run.clock.within(1))

    for name in ("auto", "auto_coupled", "auto_with_power"):
        monkeypatch.setattr(methods, name, master_alone)
    data = valid_data(seed)
    names = ("flow-time", "tardiness", "energy-cost", "flow-time,energy")[seed % 4]
    front = staffed.BruteForce(data).front(names)
    result = gs.schedule(data, names, iterations=20, workers=1)
    assert not any("contradicted" in note for note in result.notes)
    for name, true in zip(result.objectives, zip(*front)):
        assert result.bounds[name] <= min(true) + 1e-9
    if "," in names and result.points:
        assert_bound_front(result, front)


@tiny.seeds(2, 40, in_ci=10)
def test_so_do_those_of_a_helper_that_works_on_the_bound_alone(seed, monkeypatch):
    asked, help_with = [], stage.help_with
    monkeypatch.setattr(stage, "help_with", lambda *how: asked.append(how[0]) or help_with(*how))
    monkeypatch.setattr(Stages, "is_small", lambda _: False)

    def master_alone(stages):
        stages.problem.admit(stages.ledger, [plan.best.solution])
        ask_the_master(stages, stages.run.clock.within(1))

    for data in map(valid_data, count(50 * seed)):
        plan = gs.schedule(data, "makespan", method="heuristic", iterations=20, workers=1)
        if plan.points:
            with monkeypatch.context() as patch, ThreadPoolExecutor(1) as executor:
                for name in ("auto", "auto_coupled", "auto_with_power"):
                    patch.setattr(methods, name, master_alone)
                result = gs.schedule(data, "flow-time", executor=executor)
        if asked:
            break
    ((least,),) = staffed.BruteForce(data).front("flow-time")
    assert [turn.wants_schedule for turn in asked] == [False]
    assert result.bounds["flow-time"] - 1e-9 <= least <= result.best.values["flow-time"]
    assert not any("contradicted" in note for note in result.notes)


@tiny.seeds(2, 40, in_ci=12)
def test_a_users_model_has_the_same_front(seed):
    shop, objectives, front = case(seed)
    assert_points(gs.solve(schedule_model(shop, objectives), workers=1).vectors(), front)


def test_a_users_model_is_in_the_users_names():
    welding = {"workers": {"A": {"Ann": 2, "Bo": 5}}}
    shop = gs.load(shop_of(welding, {"machines": {"B": 3}}, resources={"Ann": {}, "Bo": {}}))
    model = schedule_model(shop, "makespan")
    model.rest = pyo.Constraint(expr=model.done_by["J0", "a", "Ann"] == 0)
    model.later = pyo.Constraint(expr=model.start["J0", "a"] >= 1)
    assert ("J0", "a", "A", 1, 6, "Bo") in gs.solve(model).best.solution


@pytest.mark.parametrize("name", ["people", "parts"])
@tiny.seeds(1, 16, in_ci=16)
def test_the_reference_fronts(data, name, seed):
    given = json.loads((data / "timed" / f"{name}.jsonl").read_text().splitlines()[seed])
    assert_front(gs.schedule(given["shop"], given["objectives"], workers=1), given["front"])


@ways("auto", "cold", "cold cp-sat")
def test_work_that_takes_no_time_needs_nobody_but_keeps_its_order(way):
    instant = {"machines": {"A": 0}, "needs": {"crew": 1}}
    shop = shop_of(instant, instant, {"machines": {"B": 4}, "needs": {"crew": 1}})
    shop["resources"] = {"crew": {"down": [[0, 3]]}}
    shop["jobs"][0]["after"], shop["jobs"][1]["release"] = ["J1"], 1
    assert_front(gs.schedule(shop, "flow-time", **WAYS[way]), [(1 + 0 + 7,)])


@ways("auto", "cold", "cold cp-sat")
def test_without_a_horizon_work_waits_for_the_next_shift(way):
    step = {"machines": {"A": 6, "B": 6}, "workers": ["Ann"]}
    shop = shop_of(step, step, time_unit="h", calendar={"begins": "2027-03-05T00:00"})
    shop["resources"] = {"Ann": {"shifts": ["Mon-Fri 06:00-14:00"]}}
    assert_front(gs.schedule(shop, **WAYS[way]), [(3 * 24 + 12,)])


def test_only_a_shop_with_workers_has_a_sixth_field():
    step = {"machines": {"A": 1}}
    for more, fields in (({}, 5), ({"needs": {"Ann": 1}}, 5), ({"workers": ["Ann"]}, 6)):
        result = gs.schedule(shop_of(step | more, step, resources={"Ann": {}}))
        assert {len(row) for row in result.best.solution} == {fields}
        assert len(result.to_dict()["points"][0]["operations"][0]) == fields


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"method": "nsga2"}, "nsga2 .* cannot honour needs"),
        ({"formulation": "paper"}, "paper's model has no needs"),
        ({"formulation": "tight"}, "tight model has no needs.*time-indexed one does"),
    ],
)
def test_a_method_that_cannot_honour_a_key_names_it(options, says):
    steps = [{"machines": {name: 2}, "needs": {"crew": 1}} for name in "AB"]
    with pytest.raises(gs.InputError, match=says):
        gs.schedule(shop_of(*steps, resources={"crew": {}}), **options)


@pytest.mark.parametrize(
    ("steps", "says"),
    [
        ([{"needs": {"crew": 1}}] * 3, 'more of "crew"'),
        ([{"needs": {"crew": 1}, "pin": {"start": n}} for n in (0, 1)], 'pin of job "J1".*"crew"'),
        ([{"needs": {"crew": 1}, "pin": {"start": 3}}, {"needs": {"crew": 1}}], '"crew"|pin'),
    ],
)
def test_an_infeasible_shop_names_the_resource_or_the_pin(steps, says):
    steps = [step | {"machines": {name: 4}} for step, name in zip(steps, "ABC")]
    shop = shop_of(*steps, machines="ABC", resources={"crew": {}}, calendar={"horizon": 10})
    result = gs.schedule(shop)
    assert result.status == "infeasible"
    assert re.search(says, " ".join(result.notes)), result.notes

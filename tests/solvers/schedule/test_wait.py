"""Every method on shops whose operations have a `wait`, which none of them knows by name."""

import json
from functools import cache

import metered
import pytest
import timed
import tiny
from oracles import assert_exact, assert_points
from ways import WAYS, ways

import greenshop as gs
from greenshop.models import schedule_model


@cache
def case(seed):
    """Every third shop has no other rule."""
    data, grain = timed.shop(seed, rules=None if seed % 3 else (), waits=True)
    objectives = timed.OBJECTIVES[seed // 2 % len(timed.OBJECTIVES)]
    return gs.load(data), objectives, timed.BruteForce(data, grain).front(objectives)


@ways()
@tiny.seeds(4, 60, in_ci=18)
def test_fronts_equal_brute_force(seed, way):
    shop, objectives, front = case(seed)
    assert_exact(gs.schedule(shop, objectives, workers=1, **WAYS[way]), front)


@ways("cold", "cold cp-sat")
@tiny.seeds(1, 120, in_ci=12)
def test_operations_that_share_a_moment_keep_one_order(seed, way):
    """Of two that take no time, only the later can have a wait, whatever that does to setups."""
    rules = (("setups",), ("travel",), ("distances",), ("setups", "travel"))[seed % 4]
    data, grain = timed.shop(seed, 2, tiny.SHAPES[2:5], rules, waits=True)
    for job in data["jobs"]:
        for n, step in enumerate(job["operations"]):
            step["machines"] = {m: time if n == 2 else 0 for m, time in step["machines"].items()}
    work = {"name": "a", "machines": {"M2": grain}, "family": "x", "unbroken": False}
    data["jobs"].append({"name": "J9", "operations": [work], "due": 0, "weight": 1})
    front = timed.BruteForce(data, grain).front(objectives := "flow-time,carbon")
    assert_exact(gs.schedule(data, objectives, workers=1, **WAYS[way]), front)


@ways("auto", "cold", "cold cp-sat")
@tiny.seeds(1, 24, in_ci=4)
def test_the_spread_equals_brute_force_over_every_start(seed, way):
    data, grain = timed.shop(seed, 2, tiny.SHAPES[:2], None if seed % 2 else (), waits=True)
    data["calendar"] |= {"horizon": round(13 * grain, 6), "step": grain}
    objectives = ("spread,flow-time", "spread,makespan", "spread,energy")[seed % 3]
    front = timed.BruteForce(data, grain).front(objectives, every_start=True)
    assert_exact(gs.schedule(data, objectives, workers=1, **WAYS[way]), front)


@ways("auto", "cold")
@tiny.seeds(1, 45, in_ci=9)
def test_fronts_under_a_tariff_equal_brute_force(seed, way):
    data, grain = metered.shop(seed, others=None if seed % 2 else ("down",), waits=True)
    objectives = metered.OBJECTIVES[seed % len(metered.OBJECTIVES)]
    front = metered.BruteForce(data, grain).front(objectives)
    assert_exact(gs.schedule(data, objectives, workers=1, **WAYS[way]), front)


@pytest.mark.parametrize("method", ["heuristic", "nsga2", "memetic", "hybrid-nsga2"])
@tiny.seeds(3, 60, in_ci=18)
def test_searches_and_bounds_lie_on_either_side_of_brute_force(seed, method):
    shop, objectives, front = case(seed)
    effort = {"iterations": 500} if method == "heuristic" else {"iterations": 8, "population": 20}
    result = gs.schedule(shop, objectives, method=method, workers=1, **effort)
    assert bool(result.points) == bool(front)
    for name, found, true in zip(result.objectives, zip(*result.vectors()), zip(*front)):
        assert result.bounds[name] - 1e-9 <= min(true) <= min(found) + 1e-9


@tiny.seeds(1, 20, in_ci=6)
def test_a_users_model_has_the_same_front(seed):
    shop, objectives, front = case(seed)
    assert_points(gs.solve(schedule_model(shop, objectives), workers=1).vectors(), front)


def test_the_papers_formulation_refuses_it_by_name():
    with pytest.raises(gs.InputError, match="paper's model has no wait"):
        gs.schedule(case(0)[0], formulation="paper")


def test_the_reference_front(data):
    given = json.loads((data / "timed" / "people.jsonl").read_text().splitlines()[1])
    assert_exact(gs.schedule(given["shop"], given["objectives"], workers=1), given["front"])

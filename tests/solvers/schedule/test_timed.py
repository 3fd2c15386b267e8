"""Every method and solver on shops with dates, setups, travel and downtime."""

import json
from functools import cache

import pytest
import timed
import tiny
from oracles import assert_exact, assert_front, assert_points
from ways import WAYS, ways

import greenshop as gs


@cache
def case(seed):
    data, grain = timed.shop(seed)
    objectives = timed.OBJECTIVES[seed % len(timed.OBJECTIVES)]
    return gs.load(data), objectives, timed.BruteForce(data, grain).front(objectives)


@ways()
@tiny.seeds(9, 90)
def test_fronts_equal_brute_force(seed, way):
    shop, objectives, front = case(seed)
    assert_exact(gs.schedule(shop, objectives, workers=1, **WAYS[way]), front)


@ways("auto", "cold", "cold cp-sat")
@tiny.seeds(3, 30)
def test_the_spread_equals_brute_force_over_every_start(seed, way):
    data, grain = timed.shop(seed, jobs=2, shapes=tiny.SHAPES[:2])
    step = 1 + seed % 3 // 2
    data["calendar"] |= {"horizon": round(11 * grain, 6), "step": round(step * grain, 6)}
    objectives = ("spread,flow-time", "spread,makespan", "spread,energy", "spread")[seed % 4]
    front = timed.BruteForce(data, grain).front(objectives, every_start=True, step=step)
    assert_exact(gs.schedule(gs.load(data), objectives, workers=1, **WAYS[way]), front)


@pytest.mark.parametrize(
    ("count", "most_misses"), [(12, 0), pytest.param(180, 4, marks=pytest.mark.slow)]
)
def test_the_search_nearly_always_reaches_the_ends_and_its_bounds_hold(count, most_misses):
    misses = set()
    for seed in range(count):
        shop, objectives, front = case(seed)
        result = gs.schedule(shop, objectives, method="heuristic", iterations=500, workers=1)
        assert bool(result.points) == bool(front)
        for name, found, true in zip(result.objectives, zip(*result.vectors()), zip(*front)):
            assert result.bounds[name] - 1e-9 <= min(true) <= min(found) + 1e-9
            misses |= {seed} if min(found) != pytest.approx(min(true)) else set()
    assert len(misses) <= most_misses, misses


@pytest.mark.parametrize("seed", [61, 268, 327, 421])
def test_the_search_meets_a_horizon_that_no_single_move_reaches(seed):
    data, grain = timed.shop(seed)
    ((least,),) = timed.BruteForce(data, grain).front("makespan")
    data["calendar"]["horizon"] = least
    result = gs.schedule(data, "tardiness", method="heuristic", iterations=3000, workers=1)
    assert max(row.end for row in result.best.solution) == pytest.approx(least)


@pytest.mark.parametrize("method", ["nsga2", "memetic", "hybrid-nsga2"])
@tiny.seeds(4, 30)
def test_the_papers_algorithms_honour_every_rule(seed, method):
    shop, objectives, front = case(seed)
    result = gs.schedule(shop, objectives, method=method, iterations=8, population=20, workers=1)
    assert bool(result.points) == bool(front)
    for vector in result.vectors():
        assert any(all(a <= b + 1e-9 for a, b in zip(true, vector)) for true in front)


@tiny.seeds(3, 20)
def test_the_papers_formulation_honours_dates(seed):
    data, grain = timed.shop(seed, rules=("release", "deadline", "horizon"))
    objectives = timed.OBJECTIVES[seed % len(timed.OBJECTIVES)]
    shop, front = gs.load(data), timed.BruteForce(data, grain).front(objectives)
    how = {"method": "milp", "formulation": "paper", "warm_start": seed % 2 == 0, "workers": 1}
    assert_exact(gs.schedule(shop, objectives, **how), front)


@pytest.mark.parametrize("rule", ["setups", "travel", "shifts", "down"])
def test_the_papers_formulation_refuses_the_rest_by_name(rule):
    shop = gs.load(timed.shop(0, rules=[rule])[0])
    with pytest.raises(gs.InputError, match=f"paper's model has no {rule}"):
        gs.schedule(shop, formulation="paper")


@tiny.seeds(6, 60)
def test_a_users_model_has_the_same_front(seed):
    from greenshop.models import schedule_model

    shop, objectives, front = case(seed)
    result = gs.solve(schedule_model(shop, objectives), workers=1)
    assert result.status == ("optimal" if front else "infeasible"), result.notes
    assert_points(result.vectors(), front)


@ways("auto", "milp", "cp-sat")
@pytest.mark.parametrize(
    "line", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 24))]
)
def test_the_reference_fronts(data, line, way):
    given = json.loads((data / "timed" / "dates.jsonl").read_text().splitlines()[line])
    shop = gs.load(given["shop"])
    assert_exact(gs.schedule(shop, given["objectives"], workers=1, **WAYS[way]), given["front"])


@pytest.mark.slow
@pytest.mark.parametrize("number", ["01", "06", "07", "10", "11", "13"])
def test_highs_proves_fattahis_shops_with_setups(data, reference, number):
    name = f"fattahi{number}.fjs"
    result = gs.schedule(data / "setups" / name, method="milp", workers=1, time_limit=120)
    assert_front(result, [[reference["setups_optimal_makespan"][name]]])


def test_a_checkpoint_compare_and_export_take_the_rules(tmp_path):
    import highspy

    shop, objectives, front = case(2)
    first = gs.schedule(shop, objectives, checkpoint=tmp_path / "sweep.json")
    again = gs.schedule(shop, objectives, checkpoint=tmp_path / "sweep.json")
    assert_front(again, front)
    assert "solver" not in again.timings
    assert "proven optimal" in str(gs.compare(shop, [first], objectives))
    gs.export(shop, tmp_path / "model.lp", "tardiness")
    solver = highspy.Highs()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(front[0][0])
    assert "the paper's has no" in str(gs.formulations(shop, "tardiness"))

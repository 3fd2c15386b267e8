"""Every method on shops with a tariff, a power cap and switching off."""

import json
from functools import cache

import metered
import pytest
import tiny
from oracles import assert_exact, assert_front, assert_points
from ways import WAYS

import greenshop as gs
from greenshop.heuristics.stopping import Clock
from greenshop.instances.objective import described
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.models import schedule_model
from greenshop.solvers.run import Options, Run
from greenshop.solvers.schedule.stages import Stages


@cache
def case(seed):
    data, grain = metered.shop(seed)
    objectives = metered.OBJECTIVES[seed % len(metered.OBJECTIVES)]
    return gs.load(data), objectives, metered.BruteForce(data, grain).front(objectives)


def one_job(operations, **keys):
    steps = [
        {"name": f"o{n}", "machines": machines, "after": [f"o{n - 1}"][:n]}
        for n, machines in enumerate(operations)
    ]
    machines = {name: {"power_kw": 10} for own in operations for name in own}
    body = {"time_unit": "h", "machines": machines, "jobs": [{"name": "J", "operations": steps}]}
    return gs.load(body | keys)


@pytest.mark.parametrize("way", ["auto", "cold"])
@tiny.seeds(1, 36)
def test_fronts_equal_brute_force(seed, way):
    shop, objectives, front = case(seed)
    assert_exact(gs.schedule(shop, objectives, workers=1, **WAYS[way]), front)


@tiny.seeds(2, 27)
def test_the_search_and_the_bounds_lie_on_either_side_of_brute_force(seed):
    shop, objectives, front = case(seed)
    result = gs.schedule(shop, objectives, method="heuristic", iterations=1200, workers=1)
    assert bool(result.points) == bool(front)
    for name, found, true in zip(result.objectives, zip(*result.vectors()), zip(*front)):
        assert result.bounds[name] - 1e-9 <= min(true) <= min(found) + 1e-9


@pytest.mark.parametrize("plain", [True, False])
@tiny.seeds(1, 10)
def test_the_trees_bounds_hold_and_prove_a_plain_shops_front(seed, plain):
    rules = {"rules": ("power", "step")[: 1 + seed % 2], "others": ("release",)} if plain else {}
    data, grain = metered.shop(seed, **rules)
    names = ("energy-cost", "makespan,energy-cost", "carbon")[seed % 3]
    front = metered.BruteForce(data, grain).front(names)
    objectives = described(names, SCHEDULE_OBJECTIVES)
    run = Run(Options(iterations=1, formulation="time-indexed"), Clock.of(300))
    stages = Stages(ScheduleChecker(gs.load(data)), objectives, run, ())
    stages.use_bounds()
    stages.search(run.clock)
    if not (stages.ledger.archive and stages.shop.has(Feature.VARYING_RATES)):
        return
    stages.plant([len(objectives) - 1])
    stages.branch_and_price(run.clock if plain else run.clock.within(1))
    assert not run.doubts
    assert not any(stages.ledger.is_empty(point) for point in front)
    if plain:
        assert not stages.ledger.open_zones()
        assert_points(stages.ledger.archive.vectors, front)


@tiny.seeds(0, 9)
def test_a_users_model_has_the_same_front(seed):
    shop, objectives, front = case(seed)
    result = gs.solve(schedule_model(shop, objectives).clone(), workers=1)
    assert result.status == ("optimal" if front else "infeasible"), result.notes
    assert_points(result.vectors(), front)


@tiny.seeds(1, 9)
def test_the_time_indexed_model_takes_a_shop_without_a_tariff(seed):
    import timed

    data, grain = timed.shop(seed, jobs=2)
    data["calendar"]["horizon"] = round(14 * grain, 6)
    objectives = timed.OBJECTIVES[seed % len(timed.OBJECTIVES)]
    how = {"method": "milp", "formulation": "time-indexed", "warm_start": seed % 2 == 0}
    result = gs.schedule(data, objectives, workers=1, **how)
    assert_exact(result, timed.BruteForce(data, grain).front(objectives))


@tiny.seeds(0, 8)
def test_without_a_horizon_no_optimum_is_lost(seed):
    data, grain = metered.shop(seed, ("cap", "restart", "power"), ("setups", "release"))
    data["tariff"] = {"power_cap_kw": data["tariff"]["power_cap_kw"][:2]}
    objective = ("energy", "makespan")[seed % 2]
    bounded = gs.schedule(
        data | {"calendar": {"horizon": round(45 * grain, 6), "step": grain}}, objective, workers=1
    )
    data["calendar"] = {"step": grain}
    assert_exact(gs.schedule(data, objective, workers=1), bounded.vectors())


@pytest.mark.parametrize("way", ["auto", "milp"])
@pytest.mark.parametrize(
    "line", [4, *(pytest.param(n, marks=pytest.mark.slow) for n in range(24) if n != 4)]
)
def test_the_reference_fronts(data, line, way):
    given = json.loads((data / "timed" / "tariff.jsonl").read_text().splitlines()[line])
    result = gs.schedule(given["shop"], given["objectives"], workers=1, **WAYS[way])
    assert_exact(result, given["front"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tou01.json", "tou05.json"])
def test_the_published_fronts_of_parallel_machines(data, reference, name):
    result = gs.schedule(data / "tou" / name, "makespan,energy-cost", workers=1)
    assert_front(result, reference["tou_makespan_cost_fronts"][name])


def test_a_constraint_of_ones_own_and_an_exported_model(tmp_path):
    import highspy
    import pyomo.environ as pyo

    tariff = {"price_per_kwh": [[0, 0.3], [2, -0.1], [4, 0.2]]}
    shop = one_job(
        [{"M": 2}], tariff=tariff, calendar={"horizon": 8, "step": 1}, energy={"alpha": 0}
    )
    model = schedule_model(shop, "energy-cost")
    assert gs.solve(model).best.values == {"energy-cost": -2}
    model.later = pyo.Constraint(expr=model.start["J", "o0"] >= 2.5)
    result = gs.solve(model)
    assert (result.status, result.best.values) == ("optimal", {"energy-cost": 1})
    assert result.best.saved == {"energy-cost": 5}
    gs.export(shop, tmp_path / "model.lp", "energy-cost")
    solver = highspy.Highs()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(-2)
    assert list(gs.formulations(shop, "energy-cost").table()["formulation"]) == ["time-indexed"]


@pytest.mark.parametrize(
    "how",
    [
        *({"method": method} for method in ("nsga2", "memetic", "hybrid-nsga2")),
        *({"formulation": formulation} for formulation in ("tight", "paper")),
    ],
)
def test_what_starts_everything_early_refuses_by_name(how):
    with pytest.raises(gs.InputError, match="price_per_kwh, power_cap_kw, restart_kwh"):
        gs.schedule("foundry", "energy-cost", **how)
    with pytest.raises(gs.InputError, match="power_cap_kw"):
        gs.schedule("foundry", "makespan", **how)


def test_cp_sat_refuses_by_name():
    pytest.importorskip("ortools")
    with pytest.raises(gs.InputError, match="cp-sat has no power_cap_kw"):
        gs.schedule("foundry", solver="cp-sat")


@pytest.mark.parametrize(
    "how", [{}, {"formulation": "paper", "method": "milp"}, {"method": "nsga2", "iterations": 5}]
)
def test_a_flat_price_is_for_every_method(how):
    flat = {"settings": {"tariff.price_per_kwh": 0.25}, "jobs": "shaft"}
    energy = gs.schedule("workshop", "energy", **flat).best.values["energy"]
    result = gs.schedule("workshop", "energy-cost", **flat, **how)
    assert result.best.values["energy-cost"] == pytest.approx(energy / 4)


def test_a_cap_that_cannot_be_kept_is_explained():
    result = gs.schedule(one_job([{"M": 2}], tariff={"power_cap_kw": 9}))
    assert result.status == "infeasible"
    assert 'operation "o0" draws 10 kW' in result.notes[-1]
    closing = one_job([{"M": 2}, {"M": 2}], tariff={"power_cap_kw": [[0, 30], [3, 9]]})
    assert gs.schedule(closing).notes[-1] == "No schedule keeps to the power cap."


def test_a_horizon_of_very_many_steps_is_coarsened_and_claims_no_proof():
    tariff = {"price_per_kwh": [[0, 0.3], [5_000_001, 0.1], [5_100_000, 0.2]]}
    shop = one_job(
        [{"M": 7}, {"M": 3}], tariff=tariff, calendar={"horizon": 10**7}, energy={"alpha": 0}
    )
    for method in ("auto", "milp"):
        result = gs.schedule(shop, "makespan,energy-cost", method=method, iterations=300)
        assert result.status == "feasible"
        assert any("coarsened" in note for note in result.notes)
        assert (result.vectors()[0], result.vectors()[-1][1]) == ((10, 30), 10)
    with pytest.raises(gs.InputError, match="the limit is"):
        schedule_model(shop, "energy-cost")


def test_compare_bench_and_a_checkpoint_take_the_rules(tmp_path):
    def earliest(shop, seed):
        return [[("J", "o0", "M", 0, 2)]]

    tariff = {"price_per_kwh": [[0, 0.3], [2, -0.1]]}
    shop = one_job([{"M": 2}], tariff=tariff, calendar={"horizon": 4}, energy={"alpha": 0})
    score = gs.compare(shop, earliest, "energy-cost").scores[0]
    assert (score.points, score.gap) == (({"energy-cost": 6},), 4)
    coarse = shop.replace(calendar={"horizon": 5, "step": 5})
    (flag,) = gs.compare(coarse, {"own": [("J", "o0", "M", 2, 4)]}, "energy-cost").scores[0].flags
    assert "not all multiples of 5" in flag
    methods = ["auto", "nsga2", earliest]
    runs = gs.bench([shop], methods, [0], store=tmp_path / "runs", objectives="energy-cost")
    assert "cannot honour price_per_kwh" in " ".join(map(str, runs.table("runs")["error"]))
    for _ in range(2):
        result = gs.schedule(shop, "makespan,energy-cost", checkpoint=tmp_path / "sweep.json")
        assert_front(result, [(2, 6), (4, -2)])
    assert "solver" not in result.timings

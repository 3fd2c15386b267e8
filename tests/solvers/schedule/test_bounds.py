"""The bounds on schedules, against brute force."""

import pytest
import tiny
from oracles import schedule_front

import greenshop as gs
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.objectives import CARBON, ENERGY, SCHEDULE_OBJECTIVES
from greenshop.solvers.schedule.bounds import lower_bound
from greenshop.solvers.schedule.lagrangian_bound import LagrangianParams, lagrangian_bound
from greenshop.solvers.schedule.stage_params import StageParams


@tiny.seeds(3, 30)
def test_no_bound_exceeds_the_optimum(seed):
    data = tiny.carbon_shop(seed, jobs=2 + seed % 2, shapes=tiny.SHAPES[: 4 if seed % 2 else None])
    names = ["makespan", "energy", "carbon", "total-workload", "max-workload"]
    for name, column in zip(names, zip(*schedule_front(data, names))):
        assert (
            0
            < lower_bound(IndexedShop(gs.load(data)), SCHEDULE_OBJECTIVES[name])
            <= min(column) * (1 + 1e-9)
        )


@tiny.seeds(9, 24)
def test_the_lagrangian_bound_never_exceeds_the_optimum(seed):
    """Whatever schedule steers it, and with times that are zero or must be rounded."""
    times = (range(1, 10), (0, 1, 4), (1001, 2503, 4007))[seed % 3]
    data = (
        tiny.shop(seed, times=times)
        if seed % 2
        else tiny.carbon_shop(seed, times=[it or 2 for it in times])
    )
    shop, ((least,),) = IndexedShop(gs.load(data)), schedule_front(data, ["carbon"])
    for length in (shop.horizon // 4, shop.horizon):
        assert lagrangian_bound(shop, shop.rates(CARBON), 1.2 * least, length, Clock()) <= least


def test_the_lagrangian_bound_sees_idle_time():
    shop, least = (
        IndexedShop(gs.load("workshop", alpha=0.9)),
        gs.schedule("workshop", "energy", alpha=0.9),
    )
    value, plain = least.best.values["energy"], lower_bound(shop, ENERGY)
    assert (
        (plain + value) / 2
        < lagrangian_bound(shop, shop.rates(ENERGY), value, 14, Clock())
        <= value
    )


@tiny.seeds(2, 6)
@pytest.mark.parametrize("name", ["makespan", "max-workload", "energy"])
def test_the_relaxation_bounds_the_optimum(monkeypatch, seed, name):
    no_model = StageParams(likely_proof_rows=0, possible_proof_rows=0)
    monkeypatch.setattr("greenshop.solvers.schedule.methods.STAGES", no_model)
    no_lagrangian = LagrangianParams(most_options=0)
    monkeypatch.setattr("greenshop.solvers.schedule.lagrangian_bound.LAGRANGIAN", no_lagrangian)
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

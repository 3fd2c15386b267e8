"""Tabu search and the backward dispatch, by themselves."""

from random import Random

import pytest
import tiny

import greenshop as gs
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.graph.plain_graph import PlainGraph
from greenshop.heuristics.schedule.graph.plain_tabu import PlainTabuSearch
from greenshop.heuristics.schedule.rebuild.backward import BackwardDispatcher, Policy
from greenshop.heuristics.schedule.rebuild.first_drafts import in_step, scrambled
from greenshop.heuristics.schedule.rebuild.policy_search import PolicyParams
from greenshop.instances import generate_shop
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import ENERGY


@tiny.seeds(6, 60)
def test_every_tabu_move_leaves_the_times_of_a_fresh_count(monkeypatch, seed):
    shop, rng = compile_shop(gs.load(tiny.shop(seed, jobs=7, times=(1, 2, 3, 9)))), Random(seed)
    move, checked = PlainGraph.move, []

    def checked_move(graph, *where):
        move(graph, *where)
        draft = Draft(shop)
        for o in graph.order:
            draft.append(o, graph.machine[o])
        fresh = PlainGraph(draft.settle())
        checked.append(
            (graph.end, graph.tail, graph.queues) == (fresh.end, fresh.tail, fresh.queues)
        )

    monkeypatch.setattr(PlainGraph, "move", checked_move)
    start = scrambled(in_step(shop, shop.costs.rates(ENERGY), 2, rng), rng)
    found = PlainTabuSearch(start, rng).run(60, 0, lambda: True)
    assert checked and all(checked)
    assert gs.check(shop.source, found.schedule()).passed
    assert max(found.job_end) <= max(start.job_end)


@tiny.seeds(6, 60)
def test_any_policy_gives_a_feasible_schedule(seed):
    shop, rng = compile_shop(gs.load(tiny.shop(seed, jobs=6, times=(0, 1, 4, 9)))), Random(seed)
    prices = ([rng.gauss(0, 3) for _ in shop.machines] for _ in range(3))
    policy = Policy([rng.random() for _ in shop.machines], *prices)
    draft = BackwardDispatcher(shop, rates := shop.costs.rates(ENERGY)).draft(policy)
    verdict = gs.check(shop.source, draft.schedule())
    assert verdict.passed and verdict.values[0]["energy"] == pytest.approx(draft.total(rates))


@pytest.mark.slow
def test_policies_lower_the_energy_of_a_large_shop(monkeypatch):
    shop = generate_shop(jobs=120, machines=10, operations=12, seed=1)
    with_policies = gs.schedule(shop, "energy", method="heuristic", iterations=1500)
    never = PolicyParams(least_size=10**9)
    monkeypatch.setattr("greenshop.heuristics.schedule.rebuild.policy_search.POLICY", never)
    without = gs.schedule(shop, "energy", method="heuristic", iterations=1500)
    assert with_policies.best.values["energy"] < without.best.values["energy"]

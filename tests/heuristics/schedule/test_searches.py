"""The searches for schedules."""

from random import Random

import pytest
import tiny
from oracles import assert_points, schedule_front

import greenshop as gs
from greenshop.heuristics.schedule.papers.genetic import PlainOperators, Strings, interleave
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import MAKESPAN

ALL = "makespan,energy,carbon,total-workload,max-workload,spread"


METHODS = ["heuristic", "nsga2", "memetic", "hybrid-nsga2"]


def effort(method):
    return {
        "method": method,
        **({"iterations": 800} if method == "heuristic" else {"iterations": 25, "population": 40}),
    }


def test_crossover_keeps_the_chosen_jobs_places():
    assert interleave([0, 1, 2, 0, 1, 2], {0}, [2, 2, 1, 0, 0, 1]) == (0, 2, 2, 0, 1, 1)


def test_active_decoding_fills_an_idle_interval():
    jobs = [
        {
            "name": "J",
            "operations": [
                {"name": "a", "machines": {"A": 5}},
                {"name": "b", "after": ["a"], "machines": {"B": 1}},
            ],
        },
        {"name": "K", "operations": [{"name": "c", "machines": {"B": 4}}]},
    ]
    shop = compile_shop(gs.load(tiny.document(machines={"A": {}, "B": {}}, jobs=jobs)))
    genome = Strings((0, 0, 1), (((0, 0), (1, 1)), ((2, 1),)))
    assert PlainOperators(shop, [MAKESPAN], Random(0)).evaluate(genome).vector == (6,)


@pytest.mark.parametrize("method", METHODS)
@tiny.seeds(1, 3)
def test_schedule_searches_find_tiny_fronts(method, seed):
    data = tiny.shop(seed)
    result = gs.schedule(data, "makespan,energy", **effort(method))
    assert_points(result.vectors(), schedule_front(data, ["makespan", "energy"]))


@tiny.seeds(4, 12)
def test_every_move_keeps_a_schedule_feasible(seed):
    """With six objectives most drafts reach the archive, and all of those pass the checker."""
    data = tiny.carbon_shop(
        seed,
        jobs=4,
        times=(0, 0, 1, 2.5) if seed % 2 else range(1, 9),
        shapes=tiny.SHAPES + tiny.WIDE,
    )
    for method, iterations in zip(METHODS, (400, 4, 4, 4)):
        result = gs.schedule(
            data, ALL, method=method, iterations=iterations, population=20, seed=seed
        )
        assert gs.check(data, result).passed


def test_the_search_delays_a_job_to_lower_the_spread():
    jobs = [
        {"name": m, "operations": [{"name": "a", "machines": {m: time}}]}
        for m, time in (("A", 1), ("B", 4))
    ]
    data = tiny.document(machines={m: {"power_kw": 6} for m in "AB"}, jobs=jobs)
    result = gs.schedule(data, "spread,energy", method="heuristic", iterations=100)
    assert [point.values["spread"] for point in result.points] == [0, 1, 2, 3]


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_result(method):
    options = {
        "method": method,
        "iterations": 200 if method == "heuristic" else 2,
        "population": 10,
    }
    first, again, other = (
        gs.schedule("factory", "makespan,energy", seed=it, **options).points for it in (1, 1, 2)
    )
    assert first == again != other

from random import Random

import moocore
import numpy as np
import pytest
import tiny
from oracles import assert_points, assignment_front, front, plan_front, schedule_front

import greenshop as gs
from greenshop.heuristics.archive import Archive
from greenshop.heuristics.nsga2 import Individual, crowding, pareto_ranks, survivors
from greenshop.heuristics.schedule.genetic import PlainOperators, Strings, interleave
from greenshop.heuristics.stopping import Budget
from greenshop.instances.indexed import IndexedShop

ALL = "makespan,energy,carbon,total-workload,max-workload,spread"
METHODS = ["heuristic", "nsga2", "memetic", "hybrid-nsga2"]


def effort(method):
    return {
        "method": method,
        **({"iterations": 800} if method == "heuristic" else {"iterations": 25, "population": 40}),
    }


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_archive_keeps_exactly_the_undominated(size):
    rng, archive = Random(size), Archive()
    points = [tuple(float(rng.randint(0, 15)) for _ in range(size)) for _ in range(300)]
    for point in points:
        archive.add(point, point)
    assert archive.vectors == archive.items == front(points)


def test_a_budget_stalls_only_after_its_patience():
    budget = Budget(patience=5)
    for _ in range(4):
        budget.step()
    budget.gained("")
    assert sum(iter(budget.step, False)) == 9


def test_crowding_by_hand():
    points = np.array([[0.0, 10], [1, 6], [4, 4], [10, 0]])
    assert crowding(points).tolist() == pytest.approx(
        [np.inf, (0.4 + 0.6) / 2, (0.9 + 0.6) / 2, np.inf]
    )
    assert crowding(points, dynamic=True)[1] == pytest.approx(0.5 / np.log(1 / 0.01))


def test_dynamic_crowding_recomputes_and_so_keeps_one_of_a_cluster():
    points = [(0, 100), (20, 70), (40, 65), (60, 41), (61, 40), (62, 39), (63, 38), (100, 0)]

    def kept(dynamic):
        return sorted(
            it.genome for it in survivors([Individual(it, it) for it in points], 4, dynamic)
        )

    assert kept(False) == [(0, 100), (20, 70), (63, 38), (100, 0)]
    assert kept(True) != kept(False)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_ranks_equal_moocores(size):
    vectors = np.random.default_rng(size).integers(0, 8, (200, size)).astype(float)
    expected = moocore.pareto_rank(vectors)
    assert (pareto_ranks(vectors) == expected - expected.min()).all()


def test_those_that_break_a_limit_rank_last():
    candidates = [
        Individual("far", (0, 0), 2),
        Individual("near", (1, 1), 1),
        Individual("fine", (9, 9)),
    ]
    assert [it.genome for it in survivors(candidates, 3, False)] == ["fine", "near", "far"]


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
    shop = IndexedShop(gs.load(tiny.document(machines={"A": {}, "B": {}}, jobs=jobs)))
    genome = Strings((0, 0, 1), (((0, 0), (1, 1)), ((2, 1),)))
    assert PlainOperators(shop, ["makespan"], Random(0)).evaluate(genome).vector == (6,)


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


@pytest.mark.parametrize("method", ["heuristic", "nsga2", "hybrid-nsga2"])
def test_plan_searches_find_the_ends_of_tiny_fronts(method):
    data = tiny.part(2, jobs=2)
    expected, found = (
        plan_front(data, ["cost", "carbon"]),
        gs.plan(data, "cost,carbon", **effort(method)).vectors(),
    )
    assert_points([found[0], found[-1]], [expected[0], expected[-1]])


def test_the_assignment_nsga2_finds_a_tiny_front():
    data = tiny.batch_shop(2) | {"carry_scrap": True}
    assert_points(
        gs.assign(data, unit="U", **effort("nsga2")).vectors(),
        assignment_front(data, "U", ["ece", "pce"]),
    )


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

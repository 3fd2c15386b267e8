"""Users' own algorithms in a campaign: their time limit, and their curves."""

import time
from itertools import count

import pytest
import tiny

import greenshop as gs
from greenshop.validation import callables

SHOP = {
    "machines": {"M": {}},
    "jobs": [{"name": "J", "operations": [{"name": "a", "machines": {"M": 1}}]}],
}


def ending_at(end):
    return [("J", "a", "M", end - 1, end)]


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(callables, "GRACE_SECONDS", 0.1)
    return lambda method, **options: gs.bench([SHOP], [method], store=tmp_path, **options)


def test_one_that_asks_is_told_the_limit(bench):
    told = []

    def asks(shop, seed, time_limit):
        told.append(time_limit)
        return ending_at(1)

    def has_its_own(shop, seed, time_limit=3):
        return asks(shop, seed, time_limit)

    for method, options in ((asks, {"time_limit": 7}), (asks, {}), (has_its_own, {})):
        assert bench(method, **options).table()["makespan"][0] == 1
    assert told == [7, 60, 3]


def spins(shop, seed):
    while True:
        pass


def sleeps(shop, seed):
    time.sleep(600)


@pytest.mark.parametrize("method", [spins, sleeps])
def test_one_that_overruns_is_stopped(bench, method):
    assert "was stopped after" in bench(method, time_limit=0.05).table()["error"][0]


def test_a_generator_is_left_at_the_limit_and_keeps_what_it_has_yielded(bench):
    def endless(shop, seed):
        rows = ending_at(9)
        for n in count():
            yield rows
            rows[:] = ending_at(max(3, 8 - n))  # the same list, changed
            time.sleep(0.002)

    def hangs(shop, seed):
        yield ending_at(5)
        spins(shop, seed)

    campaign = bench(endless, time_limit=1)
    assert campaign.table()[["points", "makespan"]].values.tolist() == [[1, 3]]
    curve = campaign.table("curves").dropna(axis=1)
    assert curve["makespan"].tolist() == [9, 8, 7, 6, 5, 4, 3]
    assert curve["seconds"].is_monotonic_increasing
    assert bench(endless, time_limit=1).table("curves").equals(campaign.table("curves"))
    assert bench(hangs, time_limit=0.3).table()["makespan"][0] == 5
    assert gs.compare(SHOP, hangs, time_limit=0.3).scores[0].gap == 4


def test_a_generator_may_yield_fronts_and_nothing_and_what_it_has_yielded_before(bench):
    def fronts(shop, seed):
        yield None
        yield []
        for end in (7, 7, 4, 7):
            yield [tuple(ending_at(9)), ending_at(end)]
        yield [dict(zip(("job", "operation", "machine", "start", "end"), *ending_at(2)))]

    assert bench(fronts).table("curves")["makespan"].iloc[-1] == 2
    assert gs.compare(SHOP, fronts).scores[0].solutions == 4


def test_what_a_generator_yields_is_checked(bench):
    def cheats(shop, seed):
        yield ending_at(5)
        yield ending_at(0)

    assert "fails the check" in bench(cheats).table()["error"][0]


def test_a_generator_of_rows_still_gives_one_solution(tmp_path):
    def row_by_row(shop, seed):
        yield from gs.schedule(shop).best.solution

    assert gs.bench("workshop", [row_by_row], store=tmp_path).table()["makespan"][0] == 14
    assert gs.compare("workshop", row_by_row).passed


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ("factory", {"objectives": "energy", "methods": "heuristic,nsga2"}),
        ("housing", {"problem": "plan", "methods": "heuristic,nsga2"}),
        (tiny.batch_shop(1), {"problem": "assign", "unit": "U", "methods": "auto"}),
        (tiny.batch_shop(1), {"problem": "batch", "methods": "heuristic"}),
    ],
)
def test_our_own_curves_end_at_the_runs_values_which_they_do_not_change(
    instance, options, tmp_path
):
    budget = {"iterations": 20, "population": 6}
    campaign = gs.bench([instance], store=tmp_path, **options, **budget)
    (name,), curves = campaign.objectives, campaign.table("curves")
    solve = getattr(gs, options.get("problem", "schedule"))
    for run in campaign.table().to_dict("records"):
        last = curves[curves["method"] == run["method"]].iloc[-1]
        assert last[name] == run[name] and last["seconds"] <= run["seconds"]
        unit = {"unit": options["unit"]} if "unit" in options else {}
        alone = solve(instance, name, method=run["method"], **unit, **budget)
        assert alone.best.values[name] == pytest.approx(run[name])

"""A search's points are saved while it runs, and time is kept back to write them."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import greenshop as gs
from greenshop.heuristics.archive import Archive
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Clock
from greenshop.solvers import parallel_search, reserve, search_watch
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.reserve import OutputCost, Reserve
from greenshop.solving import time_limits

WEEK = gs.generate("week", jobs=12, machines=6, operations=4)
PARTS = gs.generate("batch", parts=4, quantity=8)
ASSIGNED = {
    "assignment": [
        (step["name"], next(iter(step["machines"])), part["quantity"])
        for part in PARTS.to_dict()["parts"]
        for step in part["steps"]
    ]
}
OWN = {"method": "heuristic", "iterations": 150}
BRED = {"iterations": 3, "population": 6}
SEARCHES = {
    "plain": (gs.schedule, "factory", "makespan,energy", OWN | {"iterations": 20}),
    "timed": (gs.schedule, WEEK, "flow-time,energy", OWN),
    "tariff": (gs.schedule, "foundry", "tardiness,energy-cost", OWN),
    "memetic": (gs.schedule, "workshop", "makespan,energy", BRED | {"method": "memetic"}),
    "plan": (gs.plan, "housing", "cost,carbon", OWN | {"iterations": 20}),
    "bred plan": (gs.plan, "workshop", "cost,carbon", BRED | {"method": "nsga2"}),
    "assign": (
        gs.assign,
        "machine-tool-parts",
        "ece,pce",
        BRED | {"method": "nsga2", "unit": "turning"},
    ),
    "batch": (gs.batch, PARTS, "ece", ASSIGNED | OWN | {"iterations": 20}),
    "niche": (gs.batch, PARTS, "ece", ASSIGNED | BRED | {"method": "niche-ga"}),
}


@pytest.fixture
def snapshots(monkeypatch, tmp_path):
    """Copies of the checkpoint as a kill would leave it in a search, which saves at each step."""
    copies, save = [], Checkpoint.save
    for module in (search_watch, parallel_search):
        monkeypatch.setattr(module, "WATCH", search_watch.WatchParams(0, 0, 0.02, 0))

    def copying(self, ledger, in_search=None):
        save(self, ledger, in_search)
        if in_search:
            copies.append(shutil.copy(self.path, tmp_path / f"killed-{len(copies)}.json"))

    monkeypatch.setattr(Checkpoint, "save", copying)
    return copies


@pytest.mark.parametrize("name", SEARCHES)
def test_a_killed_search_goes_on_from_its_points(name, snapshots, tmp_path):
    solve, shop, objectives, options = SEARCHES[name]
    whole = solve(shop, objectives, checkpoint=tmp_path / "whole.json", **options)
    assert whole.points == solve(shop, objectives, **options).points  # saving changes nothing
    killed = snapshots[-1]
    *_, part = json.loads(killed.read_text())["sweeps"].values()
    row = type(whole.points[0].solution[0])
    saved = gs.check(shop, [[row(*fields) for fields in rows] for rows in part["solutions"]])
    assert part["searching"] and saved.passed
    resumed = solve(shop, objectives, checkpoint=killed, **options | {"iterations": 1, "seed": 9})
    signs = [-1 if solve is gs.assign else 1] * len(resumed.objectives)
    for values in saved.values:
        vector = [sign * values[key] for sign, key in zip(signs, resumed.objectives)]
        assert any(all(a <= b + 1e-9 for a, b in zip(own, vector)) for own in resumed.vectors())


def test_what_helpers_find_is_saved_too(snapshots, monkeypatch, tmp_path):
    posted, take = [], search_watch.Mailbox.take

    def taking(self, row):
        posted.extend(found := list(take(self, row)))
        return iter(found)

    monkeypatch.setattr(search_watch.Mailbox, "take", taking)
    with ThreadPoolExecutor(1) as executor:
        options = OWN | {"iterations": 800, "executor": executor}
        gs.schedule(WEEK, "flow-time", checkpoint=tmp_path / "saved.json", **options)
    assert posted and gs.check(WEEK, posted).passed


def test_the_reserve_follows_the_points_and_the_checkers_pace(monkeypatch):
    now = SimpleNamespace(monotonic=lambda: now.seconds, seconds=0.0)
    monkeypatch.setattr(reserve, "time", now)
    monkeypatch.setattr(reserve, "RESERVE", reserve.ReserveParams(1, safety=1, to_rows=0))
    kept = Reserve(100, 100, OutputCost(once=0.004, per_point=0.001))
    kept.expect(1000, check=0.002, figures=0)
    assert kept.cutoff.at == pytest.approx(100 - 4 - 1)
    kept.timing(lambda: setattr(now, "seconds", 4))()  # twice as slow as usual
    kept.hold(3, unchecked=2)
    assert kept.cutoff.at == pytest.approx(100 - 2 * (4 + 3 * 1 + 2 * 2))
    assert kept.most_points() == pytest.approx(35 / (2 * (2 + 1)))


def test_a_cutoff_reaches_every_share_of_its_clock():
    clock = Clock.of(1000)
    share = clock.share(0.5).or_when(lambda: False)
    clock.cutoff.at = 0
    assert share.expired() and share.left() == 0 and not share.cancelled()


def test_a_limit_that_does_not_hold_is_named(monkeypatch, tmp_path):
    options = {"method": "heuristic", "iterations": 5}
    assert gs.schedule(WEEK, time_limit=1000, **options).notes == ()
    monkeypatch.setattr(time_limits, "OVERRUN_SECONDS", 0)
    result = gs.schedule(WEEK, time_limit=1e-6, out=tmp_path / "result.json", **options)
    assert result.points and "time limit of 1e-06 s did not hold" in result.notes[-1]
    assert gs.load_result(tmp_path / "result.json").notes == result.notes


@pytest.mark.parametrize("objectives", ["makespan", "energy", "max-workload", "makespan,energy"])
def test_the_default_method_gives_a_first_schedule_however_short_the_limit(objectives):
    assert gs.schedule("factory", objectives, time_limit=1e-6).points


def test_a_search_with_many_points_has_one_checked_so_that_the_reserve_is_no_guess():
    reserve, checks = Reserve(100, time.monotonic() + 100), []
    reserve.expect(rows=50, check=1e-5, figures=0)
    watcher, archive = search_watch.SearchWatcher(reserve, 2, 1, None, 0), Archive()
    watcher.finds, watcher.check_one = (
        Finds(lambda: archive, str),
        lambda: checks.append(len(archive)),
    )
    for n in range(12):
        archive.add((n, -n), n)
        watcher.look_at = 0
        watcher.look()
    assert checks == [8]

import os
import threading
import time
from pathlib import Path

import pytest

import greenshop as gs


def ours(shop, seed):
    return gs.schedule(shop, method="heuristic", iterations=5, seed=seed).best.solution


def test_a_failing_run_does_not_end_a_campaign_and_none_runs_twice(tmp_path):
    calls = []

    def flaky(shop, seed):
        calls.append(seed)
        return [ours(shop, seed), ours(shop, seed)[1:], None][seed] or 1 / 0

    def run(**options):
        return gs.bench(
            ["workshop"], ["auto", flaky], range(3), store=tmp_path, iterations=5, **options
        )

    runs = run().table()
    assert runs["status"].tolist() == ["optimal"] * 3 + ["feasible", "error", "error"]
    assert "fails the check: route" in runs["error"][4] and "ZeroDivisionError" in runs["error"][5]
    again = run()
    assert (again.resumed, calls) == (6, [0, 1, 2]) and again.table().equals(runs)
    assert again.table("summary")[["runs", "optimal", "failed"]].values.tolist() == [
        [3, 3, 0],
        [3, 0, 2],
    ]
    assert run(retry_failed=True).resumed == 4
    assert run(alpha=0.5).resumed == 0


def test_fronts_are_scored_against_the_best_of_all_runs(tmp_path):
    runs = gs.bench(
        "workshop",
        "auto,nsga2",
        store=tmp_path,
        objectives="makespan,energy",
        iterations=1,
        population=4,
    ).table()
    assert runs["hypervolume_ratio"][0] == 1 > runs["hypervolume_ratio"][1]


@pytest.mark.slow
def test_a_run_that_kills_its_process_fails_alone(tmp_path):
    methods = {"fatal": lambda shop, seed: os._exit(1), "heuristic": "heuristic"}
    runs = gs.bench("workshop", methods, store=tmp_path, iterations=5, workers=2).table()
    assert runs["error"][0] == "its worker died" and runs["points"].tolist() == [0, 1]


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_loses_no_run(tmp_path):
    distributed = pytest.importorskip("distributed")
    import psutil

    marks = tmp_path / "marks"
    marks.mkdir()

    def patient(shop, seed):
        if seed == 2 and not list(marks.iterdir()):
            Path(marks, str(os.getpid())).touch()
            time.sleep(100)
        return gs.schedule(shop, method="heuristic", iterations=5, seed=seed)

    def kill_the_busy_worker():
        while not list(marks.iterdir()):
            time.sleep(0.05)
        psutil.Process(int(next(marks.iterdir()).name)).kill()

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        (killer := threading.Thread(target=kill_the_busy_worker, daemon=True)).start()
        address = cluster.scheduler_address
        runs = gs.bench(
            "workshop", [patient], range(6), store=tmp_path / "runs", executor=address
        ).table()
        assert not killer.is_alive()
        assert runs["seed"].tolist() == list(range(6)) and set(runs["status"]) == {"feasible"}
        swept = gs.schedule(
            "workshop", "makespan,energy", method="milp", iterations=5, executor=address
        )
    assert (
        swept.status == "optimal"
        and swept.vectors() == gs.schedule("workshop", "makespan,energy").vectors()
    )

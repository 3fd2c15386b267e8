"""Starts, checkpoints and workers."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import tiny
from oracles import assert_front, schedule_front

import greenshop as gs
from greenshop.solvers.workers import Pool

FRONT = "makespan,energy"


COLD = {"method": "milp", "warm_start": False}


def test_each_solve_starts_from_a_solution_that_fits_its_caps(tasks):
    result = gs.schedule("workshop", FRONT, method="milp", iterations=300)
    started = [task for task in tasks if task.start is not None]
    assert result.warm_start == "accepted" and len(started) >= len(result.points)
    assert all(task.matrix.admits(task.start) for task in started)
    tasks.clear()
    assert gs.schedule("workshop", FRONT, **COLD).warm_start == "unused"
    assert tasks and all(task.start is None for task in tasks)


@pytest.mark.parametrize(
    ("solve", "instance", "options"),
    [
        (gs.schedule, "workshop", {}),
        (gs.plan, "workshop", {}),
        (gs.assign, "machine-tool-parts", {"unit": "turning", "objectives": "pce"}),
    ],
)
def test_a_users_solution_starts_an_exact_solve(solve, instance, options, tmp_path):
    solve(instance, method="nsga2", iterations=1, population=2, out=tmp_path / "own.csv", **options)
    result = solve(instance, method="milp", start=tmp_path / "own.csv", iterations=1, **options)
    assert (result.status, result.warm_start) == ("optimal", "accepted")


def test_a_start_that_fails_the_check_is_refused():
    with pytest.raises(gs.InputError, match="solution 1: it fails the check: route"):
        gs.schedule("workshop", start=gs.schedule("workshop").best.solution[1:])


def test_a_killed_sweep_resumes_without_repeating_solves(tasks, tmp_path):
    whole, path = gs.schedule("workshop", FRONT, **COLD), tmp_path / "sweep.json"
    needed = len(tasks)
    tasks.clear()

    def die(_):
        if len(tasks) == 5:
            raise SystemError

    with pytest.raises(SystemError):
        gs.schedule("workshop", FRONT, checkpoint=path, progress=die, **COLD)
    assert len(json.loads(path.read_text())["sweeps"][""]["solutions"]) >= 2
    tasks.clear()
    assert_front(gs.schedule("workshop", FRONT, checkpoint=path, **COLD), whole.vectors())
    assert len(tasks) <= needed - 4
    tasks.clear()
    assert gs.schedule("workshop", FRONT, checkpoint=path, **COLD).status == "optimal" and not tasks
    with pytest.raises(gs.InputError, match="another instance"):
        gs.schedule("workshop", FRONT, checkpoint=path, alpha=0.5)


@pytest.mark.slow
def test_cells_run_in_processes_and_on_any_executor():
    data = tiny.shop(4)
    expected = schedule_front(data, ["makespan", "energy"])
    assert_front(gs.schedule(data, FRONT, method="milp", workers=2, iterations=20), expected)
    with ThreadPoolExecutor(2) as executor:
        assert_front(gs.schedule(data, FRONT, executor=executor, **COLD), expected)
        assert executor.submit(int).result() == 0


@pytest.mark.slow
@pytest.mark.parametrize("is_users", [False, True])
def test_a_task_travels_as_it_was_when_it_was_given(is_users):
    """Most of these wait in the queue, unsent, while their argument grows."""
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        Pool(1, executor if is_users else None) as pool,
    ):
        cache, futures = {}, []
        for key in range(20):
            futures.append(pool.submit(len, cache))
            cache[key] = key
        assert [future.result() for future in futures] == list(range(20))


@pytest.mark.slow
def test_a_task_that_plain_pickling_refuses_still_travels():
    with Pool(1) as pool:
        assert pool.submit(lambda number: number + 1, 2).result() == 3

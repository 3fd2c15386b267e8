"""The ways in which HiGHS is known to mislead, one test for each."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from random import Random

import highspy
import numpy as np
import pytest
import tiny
from oracles import assert_front, schedule_front
from scipy import sparse

import greenshop as gs
from greenshop.heuristics.stopping import Clock
from greenshop.solvers.milp import cell_solver, highs
from greenshop.solvers.milp.matrix import Linear, Matrix, MilpTask, Reply


def knapsack(seed=0, size=14):
    """Values close to the weights, so that many packings are within 1e-4 of the best."""
    rng = Random(seed)
    weights = np.array([rng.randint(8000, 16000) for _ in range(size)], dtype=float)
    values = weights + [rng.randint(0, 9) for _ in weights]
    ones = np.ones(size)
    matrix = Matrix(
        sparse.csr_array([weights]),
        np.array([-math.inf]),
        np.array([weights.sum() // 2]),
        0 * ones,
        ones,
        ones > 0,
    )
    return MilpTask(matrix, Linear(-values), math.inf)


def solve(task):
    return highs.solve(task, Clock())


@pytest.mark.parametrize("seed", range(4))
def test_optimal_means_a_gap_of_zero(seed):
    task = knapsack(seed)
    packings = np.array(list(product((0, 1), repeat=14)))
    fitting = packings[(task.matrix.rows @ packings.T)[0] <= task.matrix.row_upper[0]]
    reply = solve(task)
    assert reply.status == "optimal"
    assert (
        task.cost(reply.x.round())
        == (fitting @ task.cost.weights).min()
        == pytest.approx(reply.bound, abs=1e-4)
    )


def test_infeasibility_is_a_status_and_a_time_out_is_another():
    task = knapsack()
    impossible = task.matrix.with_rows([Linear(-np.ones(14), 15)])
    assert solve(replace(task, matrix=impossible)).status == "infeasible"
    late = solve(replace(knapsack(size=80), seconds=0))
    assert late.status == "stopped" and late.bound < math.inf
    assert solve(task).status == "optimal"  # no option leaks into the next solve


def test_a_start_is_confirmed_and_survives_a_stop():
    task = replace(knapsack(size=80), start=np.r_[1.0, np.zeros(79)])
    assert solve(replace(knapsack(), start=np.zeros(14))).start_accepted is True
    assert solve(knapsack()).start_accepted is None
    reply = highs.solve(task, Clock(cancelled=lambda: True))
    assert reply.status == "stopped"
    assert task.cost(reply.x) <= task.cost(task.start)


def test_an_infeasible_start_is_found_out_by_our_own_check():
    matrix = knapsack().matrix
    assert matrix.admits(np.zeros(14))
    assert not matrix.admits(np.ones(14))
    assert not matrix.admits(np.r_[0.5, np.zeros(13)])


def test_a_huge_coefficient_fails_and_drops_no_row_in_silence():
    task = knapsack()
    reply = solve(replace(task, matrix=replace(task.matrix, rows=task.matrix.rows * 1e13)))
    assert (reply.status, reply.x) == ("failed", None)


def test_solves_work_in_threads_and_after_another_thread_count():
    foreign = highspy.Highs()
    foreign.silent()
    foreign.setOptionValue("threads", 3)
    foreign.minimize(foreign.addBinary())
    with ThreadPoolExecutor(2) as pool:
        assert {it.status for it in pool.map(solve, [knapsack(), knapsack(1)])} == {"optimal"}
    assert solve(knapsack()).status == "optimal"


def test_a_solve_that_overruns_is_left_behind(monkeypatch):
    import threading

    release, run = threading.Event(), highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda self: (run(self), release.wait(60)))
    reply = solve(replace(knapsack(), seconds=0.5))
    assert highs.still_running()
    release.set()
    assert reply.status == "stopped" and reply.x is not None


def lying(monkeypatch, lie):
    tasks, honest = [], cell_solver.run_task

    def run(task, clock):
        tasks.append(task)
        return lie(task, honest(task, clock))

    monkeypatch.setattr(cell_solver, "run_task", run)
    return tasks


def test_infeasible_against_a_known_solution_is_solved_again_without_presolve(monkeypatch):
    tasks = lying(
        monkeypatch,
        lambda task, reply: reply if task.careful else Reply("infeasible", bound=math.inf),
    )
    result = gs.schedule("workshop", method="milp", iterations=1)
    assert [task.careful for task in tasks] == [False, True]
    assert (result.status, result.best.values) == ("optimal", {"makespan": 14})


def test_a_solver_that_keeps_contradicting_a_solution_proves_nothing(monkeypatch):
    lying(monkeypatch, lambda _, reply: replace(reply, bound=1000))
    result = gs.schedule("workshop", method="milp", iterations=1)
    assert (result.status, result.best.proven) == ("feasible", False)


def test_noisy_values_are_rebuilt_exactly(monkeypatch):
    noise = np.random.default_rng(0)
    lying(
        monkeypatch,
        lambda _, it: (
            it if it.x is None else replace(it, x=it.x + noise.uniform(-1e-6, 1e-6, len(it.x)))
        ),
    )
    data = tiny.shop(1)
    result = gs.schedule(data, "makespan,energy", method="milp", warm_start=False)
    assert_front(result, schedule_front(data, ["makespan", "energy"]))
    assert all(type(row.end) is int for point in result.points for row in point.solution)


def test_infeasible_counts_only_if_a_solve_without_presolve_agrees(monkeypatch):
    honest, tasks = highs.solve, []

    def faulty_presolve(task, clock):
        tasks.append(task)
        return Reply("infeasible", bound=math.inf) if task.presolve else honest(task, clock)

    monkeypatch.setattr(highs, "solve", faulty_presolve)
    result = gs.schedule("workshop", method="milp", warm_start=False)
    assert (result.status, result.best.values) == ("optimal", {"makespan": 14})
    assert [task.presolve for task in tasks] == [True, False]
    out_of_time = Clock(cancelled=lambda: len(tasks) > 2)
    assert cell_solver.run_task(knapsack(), out_of_time).bound == -math.inf

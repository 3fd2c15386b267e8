"""Bounds, fallbacks, starts, checkpoints and workers."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import tiny
from oracles import assert_front, plan_front, schedule_front

import greenshop as gs
from greenshop.heuristics.stopping import Clock
from greenshop.instances.indexed import IndexedShop
from greenshop.solvers import oracle, scheduling
from greenshop.solvers.energy_bound import energy_bound
from greenshop.solvers.exact import in_time
from greenshop.solvers.schedule_bounds import lower_bound

FRONT = "makespan,energy"
COLD = {"method": "milp", "warm_start": False}


@tiny.seeds(3, 30)
def test_no_bound_exceeds_the_optimum(seed):
    data = tiny.carbon_shop(seed, jobs=2 + seed % 2, shapes=tiny.SHAPES[: 4 if seed % 2 else None])
    names = ["makespan", "energy", "carbon", "total-workload", "max-workload"]
    for name, column in zip(names, zip(*schedule_front(data, names))):
        assert 0 < lower_bound(IndexedShop(gs.load(data)), name) <= min(column) * (1 + 1e-9)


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
        assert energy_bound(shop, shop.rates("carbon"), 1.2 * least, length, Clock()) <= least


def test_the_lagrangian_bound_sees_idle_time():
    shop, least = (
        IndexedShop(gs.load("workshop", alpha=0.9)),
        gs.schedule("workshop", "energy", alpha=0.9),
    )
    value, plain = least.best.values["energy"], lower_bound(shop, "energy")
    assert (
        (plain + value) / 2 < energy_bound(shop, shop.rates("energy"), value, 14, Clock()) <= value
    )


@tiny.seeds(2, 6)
@pytest.mark.parametrize("name", ["makespan", "max-workload", "energy"])
def test_the_relaxation_bounds_the_optimum(monkeypatch, seed, name):
    monkeypatch.setattr(scheduling, "SMALL", 0)
    monkeypatch.setattr(scheduling, "MEDIUM", 0)
    monkeypatch.setattr("greenshop.solvers.energy_bound.MOST_OPTIONS", 0)
    data = tiny.shop(seed, 3, shapes=tiny.SHAPES[:4])
    result = gs.schedule(data, name, iterations=1)
    assert (
        result.bounds[name]
        <= schedule_front(data, [name])[0][0] + 1e-8
        <= result.best.values[name] + 2e-8
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_capped_dynamic_program_falls_back_with_a_valid_bound(seed):
    data = tiny.part(seed)
    ((least,),) = plan_front(data, ["cost"])
    result = gs.plan(data, max_states=1, iterations=150)
    assert "did not fit" in " ".join(result.notes)
    assert result.bounds["cost"] <= least == result.best.values["cost"]


def flat_job(count, choices):
    operations = [{"name": f"o{i}", "machines": {"A": 1 + i % 3, "B": 2}} for i in range(count)]
    pairs = [[[f"o{i}"], [f"o{i + 1}"]] for i in range(0, 2 * choices, 2)]
    machines = {m: {"cost_per_time": 1} for m in "AB"}
    return tiny.document(
        machines=machines,
        change_costs={"machine": 5},
        jobs=[{"name": "J", "operations": operations, "choices": pairs}],
    )


@pytest.mark.parametrize("choices", [0, 40])
def test_a_job_with_vast_numbers_of_sets_or_routes_falls_back_or_is_refused(choices):
    data = flat_job(80, choices)
    assert gs.check(data, gs.plan(data, iterations=5, max_states=2000)).passed
    assert gs.check(data, gs.schedule(data, method="heuristic", iterations=5)).passed
    with pytest.raises(gs.InputError, match='job "J".*more than 2,000 states'):
        gs.plan(data, method="dp", max_states=2000)


def test_the_paper_formulations_refuse_too_many_routes():
    for solve in (gs.plan, gs.schedule):
        with pytest.raises(gs.InputError, match="1,099,511,627,776 routes"):
            solve(flat_job(80, 40), method="milp", formulation="paper")


@pytest.fixture
def tasks(monkeypatch):
    seen, honest = [], oracle.run_task
    monkeypatch.setattr(
        oracle, "run_task", lambda task, clock: seen.append(task) or honest(task, clock)
    )
    return seen


def test_each_solve_starts_from_a_solution_that_fits_its_caps(tasks):
    result = gs.schedule("workshop", FRONT, method="milp", iterations=300)
    started = [task for task in tasks if task.start is not None]
    assert result.warm_start == "accepted" and len(started) >= len(result.points)
    assert all(task.matrix.admits(task.start) for task in started)
    tasks.clear()
    assert gs.schedule("workshop", FRONT, **COLD).warm_start == "unused"
    assert tasks and all(task.start is None for task in tasks)


def test_a_met_bound_is_a_proof_without_the_solver(tasks):
    result = gs.schedule("workshop", jobs=["shaft"])
    assert (result.status, result.gap, tasks) == ("optimal", 0, [])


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


def test_work_that_never_ends_is_given_up():
    def forever():
        while True:
            pass

    assert in_time(forever, Clock.of(0.05)) is None
    assert in_time(lambda: 7, Clock()) == 7


def test_a_model_too_large_for_its_time_is_not_built():
    result = gs.schedule(gs.generate(jobs=60, operations=20), method="milp", time_limit=1)
    assert result.points and "was not built" in result.notes[0]

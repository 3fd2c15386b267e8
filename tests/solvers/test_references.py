"""Public benchmarks against their published or independently computed values."""

import pytest
from oracles import assert_front, assert_points

import greenshop as gs
from greenshop.instances import PlanStep

slow = pytest.mark.slow
KACEM = "makespan,total-workload,max-workload"


def kim(data, number, **options):
    return gs.load(data / "kim" / f"problem{number:02}.ipps", profile="kim", **options)


def assert_rounded_front(result, expected):
    assert result.status == "optimal"
    assert_points(result.vectors(), expected, rel=1e-7)


@pytest.mark.parametrize(
    "number", [*range(1, 16), *(pytest.param(n, marks=slow) for n in range(16, 25))]
)
def test_kim_makespans_are_proven(data, reference, number):
    result = gs.schedule(kim(data, number), method="heuristic", iterations=100_000)
    assert_front(result, [(reference["kim_optimal_makespan"][number - 1],)])


def test_generated_networks_load_and_reach_their_optima(data, reference):
    for name, optimum in reference["generated_optimal_makespan"].items():
        result = gs.schedule(data / "ipps" / name, method="heuristic", iterations=3000)
        assert result.bounds["makespan"] <= optimum == result.best.values["makespan"]


@pytest.mark.parametrize("number", [2, 4, pytest.param(1, marks=slow), pytest.param(3, marks=slow)])
def test_small_fronts(data, reference, number):
    expected = reference["small_makespan_energy_fronts"][f"small{number}.json"]
    if number == 2:  # the listed 10.8575 is beaten: see the next test
        expected = [[31, 10.8225], *expected[1:]]
    result = gs.schedule(
        data / "small" / f"small{number}.json",
        "makespan,energy",
        method="milp",
        time_limit=300,
        iterations=2000,
    )
    assert_rounded_front(result, expected)


def test_a_schedule_of_small2_takes_10_8225_kwh_at_makespan_31(data):
    jobs = {
        "J1": [("a", "M3", 0, 6), ("b2", "M3", 6, 10), ("c", "M3", 10, 18), ("d", "M3", 18, 27)],
        "J2": [("a", "M1", 0, 2), ("b2", "M2", 2, 6), ("c", "M1", 6, 10), ("d", "M2", 10, 20)],
        "J3": [("a", "M4", 0, 10), ("b2", "M4", 10, 17), ("c", "M1", 17, 25), ("d", "M2", 25, 31)],
    }
    by_hand = (5 * (0.35 * 25 + 0.65 * 14) + 6 * (0.35 * 31 + 0.65 * 20) + 6 * 27 + 15 * 17) / 60
    verdict = gs.check(
        data / "small" / "small2.json", [(j, *row) for j, rows in jobs.items() for row in rows]
    )
    assert verdict.passed and verdict.values[0]["makespan"] == 31
    assert verdict.values[0]["energy"] == pytest.approx(by_hand) == 10.8225


@pytest.mark.parametrize(("number", "makespan"), [(1, 462), (24, 497)])
def test_ippssol_samples_pass(data, number, makespan):
    verdict = gs.check(kim(data, number), data / "kim" / f"problem{number:02}-drl.ippssol")
    assert verdict.passed and verdict.values[0]["makespan"] == makespan


def test_table_3_of_the_planning_paper(data):
    operations = [
        "1,14 2,11 5,13 3,15 4,12 6,12 7,11 8,8",
        "7,11 8,10 1,8 12,8 2,8 3,4 4,7 5,7 13,7 6,5 14,10",
        "1,11 2,11 16,10 17,10 7,5 13,14 8,1 9,13 10,13 11,2 14,2 "
        "5,2 18,7 3,7 6,7 4,7 19,8 15,8 12,14",
        "3,13 4,13 5,7 6,5 9,2 1,2 10,3 11,14 2,15",
        "1,6 2,8 6,2 8,2 7,14 3,13 4,13 9,13 5,6",
        "1,11 2,8 3,5 4,12 5,15 13,3 8,3 9,6 16,7 17,4 10,4 11,7 6,13 18,13 12,10 7,11",
    ]
    shop = kim(data, 1)
    plan = [
        PlanStep(job.name, job.operations[int(number) - 1].name, machine)
        for job, line in zip(shop.jobs, operations)
        for number, machine in (it.split(",") for it in line.split())
    ]
    assert gs.check(shop, plan).values == (
        {"cost": 1408, "carbon": pytest.approx(271.313, abs=5e-4)},
    )


@slow
def test_kim_cost_carbon_fronts(data, reference):
    shop = kim(data, 24)
    for job, expected in reference["kim_job_cost_carbon_fronts"].items():
        assert_rounded_front(gs.plan(shop, "cost,carbon", jobs=[job]), expected)
    for name, expected in reference["kim_cost_carbon_fronts"].items():
        assert_rounded_front(gs.plan(data / "kim" / name, "cost,carbon", profile="kim"), expected)


@pytest.mark.parametrize("job", ["1", *(pytest.param(it, marks=slow) for it in ("10", "11"))])
def test_the_milp_sweep_gives_the_dynamic_programs_front(data, reference, job):
    result = gs.plan(
        kim(data, 24, jobs=[job]), "cost,carbon", method="milp", warm_start=False, time_limit=300
    )
    assert_rounded_front(result, reference["kim_job_cost_carbon_fronts"][job])


@slow
def test_the_tight_model_proves_kims_job_3(data):
    assert_front(gs.plan(kim(data, 24, jobs=["3"]), method="milp", time_limit=300), [(296,)])


def test_parts_with_known_optima(data, reference):
    for name, cost in reference["parts_optimal_cost"].items():
        assert_front(gs.plan(data / "parts" / name), [(cost,)])
    charged = gs.plan(
        data / "parts" / "part02.json", settings={"planning.charge_first_setup": True}
    )
    assert charged.best.values == {"cost": 2530}


@slow
def test_large_parts_reach_the_best_known_costs(data, reference):
    for name, cost in reference["parts_best_known_cost"].items():
        result = gs.plan(data / "parts" / name, method="heuristic", iterations=2000, time_limit=20)
        assert result.bounds["cost"] <= result.best.values["cost"] <= cost


def test_the_turning_front(reference):
    result = gs.assign("machine-tool-parts", unit="turning", time_limit=300)
    assert_front(result, [(-ece, -pce) for ece, pce in reference["turning_front_ece_pce"]])


def test_the_smallest_kacem_front_is_proven(data, reference):
    result = gs.schedule(data / "fjsp" / "kacem4x5.txt", KACEM, method="milp", time_limit=300)
    assert_front(result, reference["kacem_fronts_makespan_total_max"]["kacem4x5.txt"])


@slow
def test_the_search_finds_every_kacem_front(data, reference):
    for name, expected in reference["kacem_fronts_makespan_total_max"].items():
        result = gs.schedule(data / "fjsp" / name, KACEM, method="heuristic", iterations=60_000)
        assert_points(result.vectors(), expected)

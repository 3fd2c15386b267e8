"""Inputs that tempt a solver into a false claim. The right values come from brute force."""

import json
from itertools import permutations
from pathlib import Path
from random import Random

import pytest
import tiny
from oracles import assert_front, schedule_front

import greenshop as gs
from greenshop.models import schedule_model

FAULTS = Path(__file__).parents[1] / "faults"
COLD = {"method": "milp", "warm_start": False}
PAPER = COLD | {"formulation": "paper"}


def fault(name):
    return json.loads((FAULTS / f"{name}.json").read_text())


@pytest.mark.parametrize("by_default", [False, True])
@pytest.mark.parametrize(
    ("solve", "name", "objective", "options", "right"),
    [
        (gs.plan, "plan_dp_time", "carbon", {"method": "dp"}, 1.01135),
        (gs.plan, "plan_dp_cost", "cost", {"method": "dp"}, 24),
        (gs.plan, "plan_dp_cost", "cost", {"method": "heuristic"}, 24),
        (gs.plan, "plan_milp_1e9", "cost", COLD, 53),
        (gs.schedule, "schedule_milp_1e9", "total-workload", PAPER | {"seed": 1061}, 112),
        (gs.schedule, "schedule_wide_times", "energy", COLD, 3876.985),
    ],
)
def test_a_shop_with_forbidding_figures_is_proven(
    solve, name, objective, options, right, by_default
):
    result = solve(fault(name), objective, **({} if by_default else options))
    assert result.status == "optimal", result.notes
    assert result.best.values[objective] == pytest.approx(right, abs=5e-4 if right > 1e3 else 5e-6)


@pytest.mark.parametrize("options", [PAPER, COLD, {}])
def test_a_front_with_forbidden_machines_is_complete(options):
    data = fault("schedule_milp_999999")
    result = gs.schedule(data, "makespan,energy", **options)
    assert_front(result, schedule_front(data, ["makespan", "energy"]))
    assert pytest.approx((0.43, 0.1327), abs=5e-5) in result.vectors()


def test_a_huge_time_that_is_needed_leaves_no_proof_and_says_why():
    data = fault("schedule_milp_1e9")  # its machine M1 draws no power
    result = gs.schedule(data, "makespan,energy", **COLD)
    assert result.status == "feasible" and "too wide a range" in result.notes[-1]
    assert not any(point.proven for point in result.points)


def test_a_value_too_large_for_its_steps_is_not_proven():
    data = tiny.shop(0, shapes=tiny.SHAPES[:1])
    data["jobs"][0]["operations"][0]["machines"] = {"M0": 1e12}
    result = gs.schedule(data, iterations=20)
    assert result.status == "feasible" and "too large" in result.notes[-1]


def test_a_dynamic_program_that_must_round_proves_nothing():
    data = fault("plan_dp_cost") | {"change_costs": {"machine": 1e12}}
    data["jobs"][0]["operations"][1]["machines"] = ["A", "B", "X"]
    result = gs.plan(data, method="dp", iterations=50)
    assert result.bounds["cost"] <= 20 == result.best.values["cost"]
    data["jobs"][0]["operations"][1] |= {"machines": ["A", "X"], "costs": {}}
    result = gs.plan(data, method="dp", iterations=50)
    assert (result.status, result.best.values) == ("feasible", {"cost": 28})
    assert "too wide a range" in result.notes[-1]


def test_scrap_that_helps_to_meet_a_limit_is_found():
    data = fault("batch_scrap_infeasible")
    for options in ({}, {"assignment": FAULTS / "batch_scrap_assignment.csv"}):
        assert gs.check(data, result := gs.batch(data, **options)).passed
        assert result.best.values["makespan"] <= 110
    assert result.best.values == {"makespan": 110}
    alone = gs.assign(data, unit="grind")
    assert alone.status == "unknown" and "best rates" in alone.notes[-1]
    data["limits"][0]["max_time_s"] = 70
    assert gs.batch(data).status == gs.assign(data, unit="grind").status == "infeasible"


def test_a_deadline_is_met_within_float_noise():
    data = fault("batch_scrap_infeasible") | {"carry_scrap": False, "limits": []}
    data["parts"][0] |= {"quantity": 3, "steps": data["parts"][0]["steps"][1:]}
    data["parts"][0]["steps"][0]["machines"]["G"]["time_s"] = 0.1
    for deadline, status in ((0.3, "optimal"), (0.3 - 1e-9, "optimal"), (0.29, "infeasible")):
        assert (
            gs.batch(data | {"deadline_s": deadline}, assignment=[("s2", "G", 3)]).status == status
        )


def test_a_start_off_the_grid_gives_no_false_bound():
    start, weak = FAULTS / "offgrid_start.csv", {"iterations": 1, "population": 4}
    for method in ("nsga2", "heuristic", "milp", "auto"):
        result = gs.schedule(fault("offgrid_shop"), start=start, method=method, **weak)
        assert (result.status, result.best.values) == ("optimal", {"makespan": 220})


def test_sub_batches_that_start_late_are_not_called_optimal():
    data = tiny.batch_shop(0)
    best = gs.batch(data, iterations=50)
    late = [row._replace(start=row.start + 0.5, end=row.end + 0.5) for row in best.best.solution]
    for method in ("niche-ga", "milp"):
        result = gs.batch(data, start=late, method=method, iterations=1, population=2)
        assert result.bounds["makespan"] <= best.best.values["makespan"]
        assert result.status != "optimal" or result.best.values == best.best.values


def test_operations_that_tie_in_time_follow_their_precedence():
    data = fault("zero_time_transport")
    assert gs.check(data, FAULTS / "zero_time_start.csv").values[0]["carbon"] == 30
    assert gs.schedule(data, "carbon", **COLD).best.values == {"carbon": 30}


def test_unordered_operations_that_tie_are_carried_the_shortest_way():
    data = fault("zero_time_transport")
    _, _, c, d = data["jobs"][0]["operations"]
    c["after"], d["after"] = ["a"], ["b", "c"]
    rows = [
        ("J", "a", "A", 0, 1),
        ("J", "b", "B", 1, 1),
        ("J", "c", "A", 1, 1),
        ("J", "d", "B", 1, 2),
    ]
    assert {gs.check(data, list(order)).values[0]["carbon"] for order in permutations(rows)} == {10}


@pytest.mark.parametrize(
    ("solve", "instance", "options"),
    [
        (gs.schedule, "carbon-shop", {"objectives": "carbon,energy,total-workload"}),
        (gs.assign, "machine-tool-parts", {"unit": "grinding"}),
    ],
)
def test_values_do_not_depend_on_the_order_of_the_rows(solve, instance, options):
    for point in solve(instance, method="nsga2", iterations=1, population=8, **options).points:
        rows = list(point.solution)
        shuffled = (Random(seed).sample(rows, len(rows)) for seed in range(10))
        values = gs.check(instance, [rows, *shuffled]).values
        assert values == (values[0],) * 11


def proof(name):
    return FAULTS / "proofs" / f"{name}.json"


PROOFS = json.loads(proof("expected").read_text())


@pytest.mark.parametrize("options", [{}, COLD])
def test_a_machine_whose_shifts_fit_none_of_its_work(options):
    result = gs.schedule(proof("machine_without_options"), "energy-cost", **options)
    assert result.status == "optimal"
    assert result.best.values["energy-cost"] == PROOFS["machine_without_options"]["right"]


@pytest.mark.parametrize("objectives", ["makespan,energy", "max-workload", "carbon,flow-time"])
@pytest.mark.parametrize(
    "options", [{}, COLD, {"method": "memetic", "iterations": 2, "population": 4}]
)
def test_such_a_machine_changes_no_answer(objectives, options):
    data = json.loads(proof("machine_without_options").read_text())
    del data["tariff"]
    with_it = gs.schedule(data, objectives, **options)
    del data["jobs"][0]["operations"][0]["machines"]["B"]
    assert with_it.vectors() == gs.schedule(data, objectives, **options).vectors() != []


def test_a_model_keeps_the_step_of_the_objectives_that_it_was_built_for():
    shop = gs.load(proof("some_of_a_models_objectives"))
    result = gs.solve(schedule_model(shop, "makespan,energy,energy-cost"), "makespan,energy")
    assert result.status == "optimal" and "multiples of 3 h" in result.notes[0]
    assert [*map(list, result.vectors())] == PROOFS["some_of_a_models_objectives"]["right"]


@pytest.mark.parametrize("method", ["memetic", "nsga2", "hybrid-nsga2"])
def test_a_value_under_a_huge_step_is_not_taken_for_0(method):
    for seed in range(1026, 1036):
        options = {"iterations": 3, "population": 6, "seed": seed}
        result = gs.schedule(proof("huge_resolution"), "energy", method=method, **options)
        assert result.bounds == {"energy": PROOFS["huge_resolution"]["right"]}
        assert (result.status == "optimal") == (result.best.values["energy"] == 0)


def test_a_proof_for_a_step_says_so_for_spread_too():
    shop = gs.load(proof("seeds_pooled"))
    result = gs.schedule(shop, "spread,energy")
    stepped = shop.replace(calendar={"step": 4})
    for said, step in (
        (result, 1),
        (gs.compare(shop, result, reference=result), 1),
        (gs.solve(schedule_model(shop, "spread,energy")), 1),
        (gs.solve(schedule_model(stepped, "spread,makespan"), "makespan"), 4),
    ):
        assert f"multiples of {step} h, and bounds and proofs hold for that step" in str(said)
    assert "multiples" not in str(gs.schedule(stepped, "makespan"))

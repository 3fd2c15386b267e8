from itertools import product

import pytest
import tiny
from oracles import assert_front, assignment_front, least_batch_makespan

import greenshop as gs
from greenshop.instances import Task

CASE = "machine-tool-parts"
MIXES = (["ece", "pce"], ["pce"], ["ece"], ["pce", "profit"], ["time", "ece", "carbon"])


@tiny.seeds(12, 30)
def test_assignment_equals_enumeration(seed):
    data, objectives = (
        tiny.batch_shop(seed) | {"carry_scrap": seed % 2 == 1},
        MIXES[seed % len(MIXES)],
    )
    if seed % 3 == 0:  # limits halfway along the trade-off between profit and time, so they bind
        ends = assignment_front(data, "U", ["profit", "time"])
        profit, time = ends[len(ends) // 2]
        data["limits"] = [
            {"unit": "U", "min_profit": -profit * 0.9, "max_time_s": time},
            {"unit": "U", "part": "W1", "min_qualified": 2.2},
        ]
    result = gs.assign(
        data,
        objectives,
        unit="U",
        method="milp",
        warm_start=seed % 4 == 0,
        iterations=1,
        population=4,
    )
    assert_front(result, assignment_front(data, "U", objectives))


def test_times_off_any_grid_keep_pce_exact():
    data = tiny.batch_shop(1)
    for run in (
        it for part in data["parts"] for step in part["steps"] for it in step["machines"].values()
    ):
        run["time_s"] = run["time_s"] ** 0.9
    assert_front(
        gs.assign(data, "pce", unit="U", warm_start=False), assignment_front(data, "U", ["pce"])
    )


def test_limits_that_cannot_be_met_are_named():
    shop = gs.load(CASE)
    fine, slow = (
        {"unit": "turning", "min_qualified": 100},
        {"unit": "turning", "part": "W1", "max_time_s": 5000},
    )
    result = gs.assign(shop.replace(limits=[fine, slow]), unit="turning", iterations=1)
    assert (result.status, result.points) == ("infeasible", ())
    assert result.notes == ('Cannot be met: max_time_s 5000 of part "W1" in unit "turning".',)
    apart = [{"unit": "turning", "min_profit": 7680}, {"unit": "turning", "max_time_s": 57240}]
    result = gs.batch(shop.replace(limits=apart))
    assert result.status == "infeasible"
    assert "together: min_profit 7680" in result.notes[0] and "max_time_s 57240" in result.notes[0]


def test_table_7_has_the_papers_efficiencies():
    printed = {
        "turning": (85.1885, 2.2085e-5),
        "grinding": (79.6849, 2.087e-5),
        "planing": (37.1696, 3.2133e-6),
        "milling": (83.4678, 1.0594e-5),
        "heat": (2.3389, 1.35e-7),
    }
    shop = gs.load(CASE)
    for unit, (ece, pce) in printed.items():
        (values,) = gs.check(
            shop, [Task(*it) for it in tiny.TABLE_7 if shop.unit_of[it[0]] == unit]
        ).values
        assert values["ece"] == pytest.approx(ece, abs=5e-5)
        assert values["pce"] == pytest.approx(pce, rel=2e-3 if unit == "heat" else 2e-4)


@pytest.mark.parametrize(
    ("unit", "best", "paper"),
    [("grinding", 88.9165, (79.6849, 2.087e-5)), ("planing", 39.3280, (37.1696, 3.2133e-6))],
)
def test_best_ece_is_proven_and_the_front_dominates_the_papers_choice(unit, best, paper):
    result = gs.assign(CASE, "ece", unit=unit)
    assert (result.status, round(result.best.values["ece"], 4)) == ("optimal", best)
    sample = gs.assign(CASE, unit=unit, points=20)
    assert len(sample.points) == 20 or sample.status == "optimal"
    assert all(
        it.proven and it.values["ece"] > paper[0] and it.values["pce"] > paper[1]
        for it in sample.points
    )


def some_assignment(data, seed):
    return [
        (step["name"], machine, pieces)
        for part in data["parts"]
        for step in part["steps"]
        for first in [
            part["quantity"] if len(step["machines"]) == 1 else seed % (part["quantity"] + 1)
        ]
        for machine, pieces in zip(step["machines"], (first, part["quantity"] - first))
        if pieces
    ]


@tiny.seeds(4, 10)
def test_stage_two_equals_brute_force_and_no_search_beats_it(seed):
    data = tiny.batch_shop(seed, quantity=(3, 5)) | {"min_sub_batch": 2}
    tasks = some_assignment(data, seed)
    least, fixed = least_batch_makespan(data, tasks), {"assignment": tasks, "trade": False}
    assert_front(gs.batch(data, method="milp", warm_start=False, **fixed), [(least,)])
    ours = gs.batch(data, method="heuristic", iterations=1500, **fixed)
    assert ours.bounds["makespan"] <= least == ours.best.values["makespan"]
    niche = gs.batch(data, method="niche-ga", iterations=5, population=10, **fixed)
    assert niche.best.values["makespan"] >= least


@tiny.seeds(2, 5)
def test_trades_equal_the_best_of_all_fixed_assignments(seed):
    data = tiny.batch_shop(seed, quantity=(2, 4), twins=True) | {"min_sub_batch": 2}
    tasks, capacity = some_assignment(data, 0), data["machines"]["A"]["capacity"]
    options = [
        [[(step, "A", n), (step, m, pieces - n)] for n in range(0, pieces + 1, capacity)]
        if m == "B"
        else [[(step, m, pieces)]]
        for step, m, pieces in tasks
    ]
    least = min(
        least_batch_makespan(data, [it for pair in way for it in pair if it[2]])
        for way in product(*options)
    )
    assert_front(gs.batch(data, assignment=tasks, method="milp", warm_start=False), [(least,)])
    assert_front(gs.batch(data, assignment=tasks, iterations=50), [(least,)])


@tiny.seeds(1, 5)
def test_with_scrap_the_model_accepts_and_bounds_the_search(seed):
    data = tiny.batch_shop(seed, quantity=(4, 6), steps=(3,)) | {
        "min_sub_batch": 2,
        "carry_scrap": True,
    }
    searched = gs.batch(data, method="heuristic", iterations=300)
    exact = gs.batch(data, method="milp", start=searched, iterations=1)
    assert (exact.status, exact.warm_start) == ("optimal", "accepted")
    assert (
        searched.bounds["makespan"]
        <= exact.best.values["makespan"]
        <= searched.best.values["makespan"]
    )


@pytest.mark.slow
def test_the_case_meets_its_bound_and_table_7_the_papers_makespan():
    both = gs.batch(CASE)
    assert (both.status, both.best.values) == ("optimal", {"makespan": 229_860})
    assert gs.check(CASE, both).passed
    fixed = gs.batch(CASE, assignment=tiny.TABLE_7, trade=False)
    assert (fixed.status, round(fixed.best.values["makespan"] / 3600, 2)) == ("optimal", 66.57)
    assert min(row.pieces for row in fixed.best.solution) == 5
    traded = gs.batch(CASE, assignment=tiny.TABLE_7)
    assert traded.best.values == {"makespan": 229_860}
    assert traded.best.breakdown == fixed.best.breakdown


def test_a_deadline_that_an_assignment_cannot_meet_is_named():
    result = gs.batch(
        CASE, assignment=tiny.TABLE_7, trade=False, settings={"deadline_s": 65 * 3600}
    )
    assert result.status == "infeasible"
    assert "deadline_s 234000 is not met" in result.notes[-1]

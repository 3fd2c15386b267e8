"""The checkers of a batch shop, and its data."""

import pytest

import greenshop as gs
from greenshop.instances import SubBatch, Task


def kinds(instance, rows):
    return {fault.kind for fault in gs.check(instance, rows).violations[0]}


def changed(rows, position, *new):
    return [*rows[:position], *new, *rows[position + 1 :]]


def two_steps(**extra):
    run = {"profit": 1, "carbon_kg": 1, "time_s": 10, "rate_percent": 90}
    steps = [{"name": "heat", "machines": {"F": run}}, {"name": "turn", "machines": {"L": run}}]
    machines = {"F": {"unit": "U", "capacity": 3}, "L": {"unit": "V"}}
    body = {
        "machines": machines,
        "parts": [{"name": "W", "quantity": 6, "steps": steps}],
        "min_sub_batch": 2,
    }
    return {"format": "greenshop-batch-shop", "version": 1, **body, **extra}


LOTS = [
    ("heat", "F", 3, 0, 10),
    ("heat", "F", 3, 10, 20),
    ("turn", "L", 2, 10, 30),
    ("turn", "L", 4, 30, 70),
]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (LOTS, set()),
        ([*LOTS[:2], ("turn", "L", 4, 10, 50), ("turn", "L", 2, 50, 70)], {"precedence"}),
        ([*LOTS[:2], ("turn", "L", 1, 10, 20), ("turn", "L", 5, 20, 70)], {"size"}),
        (changed(LOTS, 3, ("turn", "L", 4, 25, 65)), {"overlap"}),
        (changed(LOTS, 3, ("turn", "L", 4, 30, 60)), {"duration"}),
        (changed(LOTS, 3, ("turn", "L", 3, 30, 60)), {"quantity"}),
        (changed(LOTS, 3, ("turn", "F", 4, 30, 70)), {"machine"}),
        ([("heat", "F", 2, 0, 10), ("heat", "F", 4, 10, 30), *LOTS[2:]], {"runs"}),
    ],
)
def test_each_fault_of_sub_batches_is_named(rows, expected):
    assert kinds(two_steps(), [SubBatch(*it) for it in rows]) == expected


def test_scrap_and_limits_in_the_check():
    assert kinds(two_steps(deadline_s=69), [SubBatch(*it) for it in LOTS]) == {"limit"}
    assert kinds(two_steps(carry_scrap=True), [Task("heat", "F", 6), Task("turn", "L", 5)]) == set()
    assert kinds(two_steps(carry_scrap=True), [Task("heat", "F", 6), Task("turn", "L", 6)]) == {
        "quantity"
    }
    assert kinds(two_steps(limits=[{"unit": "U", "min_profit": 3}]), [Task("heat", "F", 6)]) == {
        "limit"
    }


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        ({"carbon_kg": 0}, "carbon_kg: must be above zero"),
        ({"rate_percent": 101}, "less than or equal to 100"),
        (None, "has no machine"),
    ],
)
def test_bad_batch_data_is_named(run, cause):
    step = (data := two_steps())["parts"][0]["steps"][1]
    step["machines"] = {"L": step["machines"]["L"] | run} if run else {}
    with pytest.raises(gs.InputError, match=f'part "W", step "turn".*{cause}'):
        gs.load(data)

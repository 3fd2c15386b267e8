"""The checker of plans."""

import pytest
import tiny

import greenshop as gs
from greenshop.instances import PlanStep


def kinds(instance, rows):
    return {fault.kind for fault in gs.check(instance, rows).violations[0]}


def planned_shop():
    data = tiny.footprint_shop()
    data["machines"] = {
        "A": {"cost": 7, "power_kw": 3},
        "B": {"cost_per_time": 0.5, "power_kw": 30},
    }
    data["tools"] = {"T": {"cost": 2}}
    data["jobs"][0]["operations"][0] |= {"directions": ["+z"], "costs": {"A": 5}}
    return data | {
        "change_costs": {"machine": 100, "tool": 10, "setup": 1},
        "planning": {"tool_weight": 3, "setup_weight": 4},
    }


def test_a_plan_by_hand_and_its_faults():
    plan = [PlanStep("J", "a", "A", "T", "+z"), PlanStep("J", "b", "B", "T")]
    best = gs.plan(planned_shop(), "cost,carbon").best
    assert list(best.solution) == plan
    assert best.breakdown["cost"] == {
        "machine": 35,
        "tool": 12,
        "machine_change": 100,
        "tool_change": 10,
        "setup": 4,
    }
    fluid = 2.85 * 0.05 * (5 * 30 * 30 + 20 * 60 * 60) / 86400
    assert best.breakdown["carbon"] == pytest.approx(
        {"electricity": 31.5 * 0.5, "cutting_fluid": fluid, "tool_wear": 90 / 150 * 104.6 * 0.0095}
    )
    assert kinds(planned_shop(), plan[::-1]) == {"precedence"}
    assert kinds(planned_shop(), plan[:1]) == {"route"}
    for field, value in (("machine", "B"), ("tool", None), ("direction", "-z")):
        assert kinds(planned_shop(), [plan[0]._replace(**{field: value}), plan[1]]) == {field}


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda it: it["tools"]["T"].clear(), 'tool "T" has no cost'),
        (lambda it: it["tools"].clear(), 'unknown tool "T"'),
        (lambda it: it["machines"]["B"].pop("cost_per_time"), 'machine "B" has no cost'),
        (lambda it: it["machines"]["B"].pop("power_kw"), 'power of machine "B"'),
    ],
)
def test_a_missing_tool_or_cost_is_named(spoil, named):
    spoil(data := planned_shop())
    with pytest.raises(gs.InputError, match=named):
        gs.plan(data, "cost,carbon")

"""The checker of plans."""

import pytest
import tiny

import greenshop as gs
from greenshop.instances import PlanStep


def kinds(instance, rows):
    return {fault.kind for fault in gs.check(instance, rows).violations[0]}


def footprint_shop():
    machine = {
        "c0_kj_per_cm3": 2,
        "c1_kw": 6,
        "standby_kw": 3,
        "coolant_l": 100,
        "coolant_interval_h": 50,
        "lubricant_l": 10,
        "lubricant_interval_h": 20,
    }
    operations = [
        {"name": "a", "machines": {"A": 30}, "volume_cm3": 1800, "tools": ["T"]},
        {"name": "b", "after": ["a"], "machines": {"B": 60}, "volume_cm3": 3600, "tools": ["T"]},
    ]
    return tiny.document(
        machines={"A": machine, "B": machine | {"power_kw": 99}},
        tools={"T": {"life_min": 45, "mass_kg": 0.1, "regrinds": 1, "regrind_kwh": 2}},
        distances_m={"A": {"B": 40}},
        carbon={
            "grid_kg_per_kwh": 0.5,
            "coolant_kg_per_l": 0.2,
            "lubricant_kg_per_l": 3,
            "tool_kg_per_kg": 30,
            "transport_fuel_kg_per_m": 0.01,
            "transport_kwh_per_m": 0.02,
        },
        jobs=[{"name": "J", "operations": operations}],
    )


def planned_shop():
    data = footprint_shop()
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

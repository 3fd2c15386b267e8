"""Where each job's time goes."""

import metered
import pytest
import staffed
import tiny

import greenshop as gs
from greenshop.reading.instance_files import to_document
from greenshop.results.result import result_of


def parts_of(shop, rows, job):
    document = {"format": "greenshop-result", "version": 1, "problem": "schedule"}
    document |= {"objectives": ["makespan"], "status": "feasible"}
    fields = "job", "operation", "machine", "start", "end"
    point = {"values": gs.check(shop, rows).values[0]}
    point["operations"] = [dict(zip(fields, row)) for row in rows]
    result = result_of(document | {"points": [point], "instance": to_document(gs.load(shop))})
    table = result.table("delays").fillna("")
    return {f"{part} {of}".strip(): t for name, _, part, of, t, _ in table.values if name == job}


def job(name, *operations, **keys):
    steps = [{"name": "ab"[n], "after": ["a"] * n} | one for n, one in enumerate(operations)]
    return {"name": name, "operations": steps, **keys}


def test_every_cause_by_hand():
    shop = {
        "time_unit": "h",
        "machines": {"saw": {}, "mill": {"down": [[14, 15], [23, 25]]}, "lathe": {}},
        "resources": {"crew": {}},
        "setups": {"saw": {"other": {"J": 2}}},
        "travel": {"saw": {"mill": 1}},
        "jobs": [
            job("part", {"machines": {"lathe": 3}}),
            job(
                "other", {"machines": {"saw": 5}}, {"machines": {"lathe": 2}, "needs": {"crew": 1}}
            ),
            job(
                "J",
                {"machines": {"saw": 4}, "wait": 2},
                {"machines": {"mill": 3}, "needs": {"crew": 1}},
                release=1,
                after=["part"],
            ),
        ],
    }
    rows = [("part", "a", "lathe", 0, 3), ("other", "a", "saw", 0, 5), ("J", "a", "saw", 7, 11)]
    rows += [("other", "b", "lathe", 17, 19), ("J", "b", "mill", 22, 27)]
    assert parts_of(shop, rows, "J") == {
        "job part": 2,  # 1 to 3
        "machine saw": 2,
        "setup saw": 2,
        "work": 7,
        "wait": 2,
        "travel": 1,
        "pause mill": 3,  # 14 to 15, and 23 to 25
        "resource crew": 4,  # from 15 on, it would not be over by 17
        "held back": 3,  # 19 to 22
    }


def test_a_wait_for_power_and_for_a_long_enough_shift():
    shop = {"time_unit": "h", "tariff": {"power_cap_kw": 15}}
    shop["machines"] = {"A": {"power_kw": 10}, "B": {"power_kw": 10, "down": [[4, 6]]}}
    shop["jobs"] = [job("J", {"machines": {"A": 2}})]
    shop["jobs"].append(job("K", {"machines": {"B": 3}, "unbroken": True}))
    rows = [("J", "a", "A", 0, 2), ("K", "a", "B", 6, 9)]
    assert parts_of(shop, rows, "K") == {"pause B": 4, "work": 3, "power cap": 2}


@pytest.mark.parametrize("kind", ["metered", "staffed"])
@tiny.seeds(8, 200, in_ci=50)
def test_the_parts_add_up_and_nothing_is_held_back_without_a_reason(seed, kind):
    for n in range(100 * seed, 100 * seed + 100):
        data = metered.shop(n, waits=True)[0] if kind == "metered" else staffed.shop(n)
        try:
            plan = gs.schedule(data, "flow-time", method="heuristic", iterations=30, workers=1)
        except gs.InputError:
            continue
        if plan.points:
            break
    table = plan.table("delays")
    totals = table.groupby("job").time_h.sum()
    weighted = sum(one["weight"] * totals.get(one["name"], 0) for one in data["jobs"])
    assert weighted == pytest.approx(plan.best.values["flow-time"]) and (table.time_h > 0).all()
    if "power_cap_kw" not in data["tariff"] and "pin" not in plan.instance.timed_keys:
        assert "held back" not in table.part.tolist()

"""The checker under a tariff, a power cap and switching off; and bad input for those keys."""

from itertools import islice

import metered
import pytest
import tiny

import greenshop as gs
from greenshop.instances.schedule.checker import ScheduleChecker

NAMES = ("energy", "energy-cost", "carbon")


@tiny.seeds(6, 60)
def test_values_and_the_cap_equal_brute_force(seed):
    data, grain = metered.shop(seed)
    brute, checker = metered.BruteForce(data, grain), ScheduleChecker(gs.load(data))
    for rows in islice(brute.schedules(every_start=True), 0, 1500, 25):
        schedule = [
            gs.instances.ScheduledOperation(
                data["jobs"][j]["name"], own["name"], machine, start * grain, end * grain
            )
            for j, own, machine, start, end in rows
        ]
        kinds = {fault.kind for fault in checker.violations(schedule)}
        assert kinds == (set() if brute.is_capped(rows) else {"power-cap"})
        if len({row[3] for row in rows if row[3] == row[4]}) == sum(
            row[3] == row[4] for row in rows
        ):
            expected = brute.values(rows)  # where no tie leaves the order open
            assert checker.values(schedule, NAMES) == pytest.approx({n: expected[n] for n in NAMES})


def two_steps(**keys):
    steps = [
        {"name": "a", "machines": {"M": 1}},
        {"name": "b", "machines": {"M": 1}, "after": ["a"]},
    ]
    body = {
        "time_unit": "h",
        "jobs": [{"name": "J", "operations": steps}],
        "energy": {"alpha": 0.5},
    }
    return body | {"machines": {"M": {"power_kw": 4}}} | keys


@pytest.mark.parametrize(
    ("restart", "wait", "parts"),
    [
        ({"restart_kwh": 4}, 2, (4, 0)),
        ({"restart_kwh": 4}, 2.5, (0, 4)),
        ({"restart_kwh": 1, "restart_time": 3}, 2.5, (5, 0)),
        ({"restart_kwh": 1, "restart_time": 3}, 3, (0, 1)),
        ({"restart_time": 3}, 3, (0, 0)),
    ],
)
def test_a_machine_is_off_just_in_a_wait_that_is_long_and_dear_enough(restart, wait, parts):
    checker = ScheduleChecker(gs.load(two_steps(machines={"M": {"power_kw": 4} | restart})))
    rows = [("J", "a", "M", 0, 1), ("J", "b", "M", 1 + wait, 2 + wait)]
    schedule = [gs.instances.ScheduledOperation(*row) for row in rows]
    found = checker.breakdown(schedule, ["energy"])["energy"]
    assert found == dict(zip(("cutting", "idle", "restart"), (8, *parts)))


@pytest.mark.parametrize("restart_kwh", [3.99, 3.9999999, 4, 4.0000001])
def test_the_model_and_the_checker_agree_on_a_wait_that_nearly_breaks_even(restart_kwh):
    machines = {"M": {"power_kw": 4, "restart_kwh": restart_kwh}}
    tariff = {"price_per_kwh": [[0, 9], [2, 1]]}
    shop = gs.load(two_steps(machines=machines, tariff=tariff, calendar={"horizon": 4}))
    rows = [
        [("J", "a", "M", a, a + 1), ("J", "b", "M", b, b + 1)] for b in range(4) for a in range(b)
    ]
    least = min(gs.check(shop, own).values[0]["energy-cost"] for own in rows)
    result = gs.schedule(shop, "energy-cost", method="milp", warm_start=False)
    assert (result.status, result.best.values["energy-cost"]) == ("optimal", least)


def test_a_start_that_is_below_0_by_float_noise_has_its_cost():
    shop = two_steps(tariff={"price_per_kwh": [[0, 9], [1, 1]]}, calendar={"horizon": 4})
    rows = [("J", "a", "M", -1e-9, 1), ("J", "b", "M", 1, 2)]
    assert gs.check(shop, rows).values[0]["energy-cost"] == pytest.approx(40)


def test_a_broken_cap_is_named():
    shop = gs.load(two_steps(tariff={"power_cap_kw": [[0, 5], [1.5, 3]]}))
    (fault,) = gs.check(shop, [("J", "a", "M", 0, 1), ("J", "b", "M", 1, 2)]).violations[0]
    assert str(fault).startswith("power-cap: from 1.5 to 2, 4 kW are drawn where the cap is 3, by")


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ({"price_per_kwh": [[0, 1], [2, 3]]}, "price_per_kwh: it varies, so calendar.horizon"),
        ({"price_per_kwh": -1}, "price_per_kwh: it is negative, so calendar.horizon"),
        ({"power_cap_kw": [[1, 5]]}, "power_cap_kw, item 1: a series must start at time 0"),
        ({"power_cap_kw": [[0, 5], [3, 1], [2, 1]]}, "item 3: the moments must rise"),
        ({"power_cap_kw": [[0, 5], [3, 1]], "repeat": 3}, "item 2: 3 lies outside the period"),
        ({"power_cap_kw": [[0, 5, 1]]}, "item 1: should be a moment and a value"),
        ({"grid_kg_per_kwh": [[0, -0.1]]}, "grid_kg_per_kwh, item 1, item 2: must not be negative"),
        (
            {"power_cap_kw": [["2027-03-01", 5]]},
            "item 1: the date 2027-03-01 needs calendar.begins",
        ),
    ],
)
def test_a_bad_tariff_is_named(tariff, message):
    with pytest.raises(gs.InputError, match=message):
        gs.load(two_steps(tariff=tariff))


def test_what_an_objective_or_a_cap_lacks_is_named():
    with pytest.raises(gs.InputError, match="energy-cost needs a price"):
        gs.schedule(two_steps(), "energy-cost")
    with pytest.raises(gs.InputError, match="a cap needs machine powers"):
        gs.schedule(two_steps(tariff={"power_cap_kw": 5}, machines={"M": {}}))
    data = two_steps(machines={"M": {}})
    data["jobs"][0]["operations"][0]["power_kw"] = {"M": 3}
    with pytest.raises(gs.InputError, match='missing: power_kw of job "J" operation "b" on "M"'):
        gs.schedule(data, "energy")
    data["jobs"][0]["operations"][1]["power_kw"] = {"M": 2}
    assert gs.schedule(data, "energy").best.values == {"energy": 5}
    endless = {"price_per_kwh": [[0, 1], [1, 2]], "repeat": 2}
    with pytest.raises(gs.InputError, match="repeats into more than the limit"):
        gs.load(two_steps(tariff=endless, calendar={"horizon": 1e9}))


def test_the_power_table_the_chart_and_the_text(tmp_path):
    tariff = {"price_per_kwh": [[0, 0.5], [3, 0.1]], "power_cap_kw": 9}
    machines = {"M": {"power_kw": 4, "restart_kwh": 3}}
    shop = two_steps(tariff=tariff, machines=machines, calendar={"horizon": 5})
    result = gs.schedule(shop, "energy-cost", out=tmp_path / "result.xlsx")
    assert (result.best.values, result.best.saved) == ({"energy-cost": 1.1}, {"energy-cost": 2.9})
    assert result.table("power").values.tolist() == [
        [0, 0, 0, 0.5, 9],
        [3, 4, 4, 0.1, 9],
        [5, 0, 0, 0.1, 9],
    ]
    assert "Peak of the running operations: 4 kW." in str(result)
    assert "as early as possible: energy-cost 2.9 (72.5%)" in str(result)
    chart = result.plot("gantt")
    assert [axes.get_ylabel()[:5] for axes in chart.axes] == ["machi", "power", "price"]
    assert {"cap", "switched off"} < {text.get_text() for text in chart.legends[0].get_texts()}
    assert len(gs.schedule("workshop").plot("power").axes) == 2

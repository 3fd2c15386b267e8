"""Every method on shops that have a past, and with a cap that counts standby."""

from functools import cache
from itertools import count
from random import Random

import metered
import pytest
import replanned
import staffed
import tiny
from oracles import assert_exact, assert_front
from ways import WAYS, ways

import greenshop as gs

MOST_OPERATIONS = 4  # before the rush order; more would take brute force half a minute


@cache
def case(seed, is_flat=False):
    """The first shop from a seed that has a plan."""
    choices = [names for names in replanned.OBJECTIVES if not (is_flat and "cost" in names)]
    for data in map(staffed.shop, count(100 * seed)):
        if sum(len(job["operations"]) for job in data["jobs"]) > MOST_OPERATIONS:
            continue
        if is_flat:
            data["tariff"].pop("power_cap_kw", None)
        try:
            plan = gs.schedule(data, "makespan", method="heuristic", iterations=20, workers=1)
        except gs.InputError:
            continue
        if plan.points:
            rows, objectives = plan.best.solution, choices[seed % len(choices)]
            now, today = replanned.second_day(data, rows, seed)
            try:
                gs.load(today)
            except gs.InputError:  # the breakdown hits a pin
                continue
            front = replanned.BruteForce(today, data, rows, now).front(objectives)
            return plan, today, objectives, now, front


@ways("auto", "milp", "cold")
@tiny.seeds(1, 200, in_ci=14)
def test_fronts_equal_brute_force(seed, way):
    plan, today, objectives, now, front = case(seed)
    result = gs.replan(plan, today, objectives, now=now, workers=1, **WAYS[way])
    assert_exact(result, front)
    assert not front or gs.check(today, result).passed


@ways("cp-sat", "cold cp-sat")
@tiny.seeds(1, 150, in_ci=12)
def test_fronts_by_cp_sat_equal_brute_force(seed, way):
    plan, today, objectives, now, front = case(seed, is_flat=True)
    assert_exact(gs.replan(plan, today, objectives, now=now, workers=1, **WAYS[way]), front)


@tiny.seeds(1, 200, in_ci=14)
def test_the_search_and_the_bounds_lie_on_either_side_of_brute_force(seed):
    plan, today, objectives, now, front = case(seed)
    options = {"method": "heuristic", "iterations": 300, "workers": 1}
    result = gs.replan(plan, today, objectives, now=now, **options)
    assert front or not result.points
    for name, true in zip(result.objectives, zip(*front)):
        assert result.bounds[name] - 1e-9 <= min(true)
        assert all(point.values[name] >= min(true) - 1e-9 for point in result.points)


class CountingStandby(metered.BruteForce):
    def is_capped(self, rows):
        """A restart takes no time, so it is no load."""
        if not super().is_capped(rows):
            return False
        restarts = [m["restart_kwh"] for m in self.data["machines"].values() if "restart_kwh" in m]
        loads = {}
        for t, kwh in self.draws(rows):
            if not any(kwh is restart for restart in restarts):
                loads[t] = loads.get(t, 0) + kwh / float(self.grain)
        return all(kw <= self.rate("power_cap_kw", t) + 1e-9 for t, kw in loads.items())


@ways("auto", "milp")
@tiny.seeds(0, 150, in_ci=6)
def test_a_cap_that_counts_standby_gives_the_fronts_of_brute_force(seed, way):
    rules = ("cap", "power", *(["restart"] if Random(seed).random() < 0.6 else []))
    data, grain = metered.shop(seed, rules, others=("setups", "down") if seed % 2 else ())
    data["version"], data["tariff"]["cap_counts_standby"] = 3, True
    for pair in data["tariff"]["power_cap_kw"]:
        pair[1] = round(1.2 * pair[1], 1)
    objectives = metered.OBJECTIVES[seed % len(metered.OBJECTIVES)]
    front = CountingStandby(data, grain).front(objectives)
    assert_exact(gs.schedule(data, objectives, workers=1, **WAYS[way]), front)


def test_changes_need_a_plan():
    with pytest.raises(gs.InputError, match="use replan"):
        gs.schedule("workshop", "makespan,changes")


def test_no_machine_is_off_in_a_short_wait_before_instant_work_at_the_horizon():
    """A restart would earn 10 at that price, but the wait is too short for one."""
    shop = {"time_unit": "h", "calendar": {"horizon": 2}, "tariff": {"price_per_kwh": -1}}
    shop["machines"] = {"M": {"power_kw": 4, "restart_kwh": 10}}
    steps = [{"name": "a", "machines": {"M": 1}}, {"name": "b", "machines": {"M": 0}}]
    shop |= {"energy": {"alpha": 0.5}, "jobs": [{"name": "J", "operations": steps}]}
    assert_front(gs.schedule(shop, "energy-cost", method="milp"), [(-6,)])


def two_loads(**tariff):
    """Each machine draws 10 kW at work, and 5 in standby."""
    shop = {"time_unit": "h", "energy": {"alpha": 0.5}, "calendar": {"horizon": 12}}
    shop |= {"machines": {name: {"power_kw": 10} for name in "AB"}, "tariff": tariff}
    operations = {name: [{"name": "a", "machines": {name: 2}}] for name in "AB"}
    return shop | {"jobs": [{"name": name, "operations": operations[name]} for name in "AB"]}


def test_a_cap_counts_standby_if_it_is_told_to():
    """One after the other, they draw 15 kW while the second waits."""
    rows, shop = [("A", "a", "A", 0, 2), ("B", "a", "B", 2, 4)], two_loads(power_cap_kw=12)
    counted = {"settings": {"tariff.cap_counts_standby": True}}
    assert gs.check(shop, rows).passed and gs.schedule(shop).best.peak_kw == 10
    assert 'the standby of "B"' in str(gs.check(shop, rows, **counted))
    assert gs.schedule(shop, **counted).status == "infeasible"
    result = gs.schedule(two_loads(power_cap_kw=15), **counted)
    assert (result.best.values, result.best.peak_kw) == ({"makespan": 4}, 15)
    assert result.to_dict()["instance"]["version"] == 3


def test_what_waiting_saves_under_a_cap():
    """In turn from 0 they cost 50. In turn from 4, the standby until then costs 40, and no more."""
    shop = two_loads(power_cap_kw=12, price_per_kwh=[[0, 1], [4, 0]])
    best = gs.schedule(shop, "energy-cost").best
    assert best.values["energy-cost"] + best.saved["energy-cost"] == 50 > best.values["energy-cost"]


@pytest.mark.slow
def test_a_weeks_front_starts_at_no_changes(data):
    plan = gs.schedule(data / "weeks" / "plain.json", "flow-time", method="heuristic", iterations=1)
    today = plan.instance.to_dict()
    today["machines"]["mill 1"]["down"].append([1680, 2160])
    today["jobs"] += [job | {"name": f"rush {job['name']}"} for job in today["jobs"][:3]]
    options = {"method": "heuristic", "iterations": 1500, "workers": 1}
    result = gs.replan(plan, today, "flow-time,changes", now="2027-02-02 10:00", **options)
    assert len(result.points) >= 8 and result.points[-1].values["changes"] == 0
    assert gs.check(today, result).passed

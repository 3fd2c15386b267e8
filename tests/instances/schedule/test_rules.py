"""The checker on dates, setups, travel and downtime, by hand and against brute force."""

from copy import deepcopy
from itertools import islice
from random import Random

import pytest
import timed
import tiny

import greenshop as gs

SHOP = {
    "calendar": {"begins": "2027-03-01T06:00", "horizon": 2000},
    "machines": {
        "saw": {"power_kw": 60, "shifts": ["Mon-Fri 06:00-08:00"], "down": [[30, 40]]},
        "mill": {"power_kw": 120},
    },
    "energy": {"alpha": 0.5},
    "setups": {"saw": {"": {"steel": 10}, "steel": {"brass": 25}}},
    "travel": {"saw": {"mill": 5}},
    "jobs": [
        {
            "name": "A",
            "release": 15,
            "due": 60,
            "deadline": 100,
            "weight": 2,
            "operations": [
                {"name": "cut", "family": "steel", "machines": {"saw": 40}},
                {"name": "face", "after": ["cut"], "machines": {"mill": 20}},
            ],
        },
        {
            "name": "B",
            "operations": [
                {"name": "cut", "family": "brass", "machines": {"saw": 40}, "unbroken": True}
            ],
        },
    ],
}
ROWS = [("A", "cut", "saw", 15, 65), ("A", "face", "mill", 70, 90), ("B", "cut", "saw", 1440, 1480)]


def kinds(shop, rows):
    return {fault.kind for fault in gs.check(shop, rows).violations[0]}


def test_values_by_hand():
    (values,) = gs.check(SHOP, ROWS).values
    # The saw works 110 min on Monday and 40 on Tuesday, 80 of them cutting; the mill waits for 70.
    assert values["energy"] == pytest.approx((80 + 70 / 2) + 2 * (20 + 70 / 2))
    assert (values["tardiness"], values["late-jobs"]) == (60, 2)
    assert (values["flow-time"], values["total-workload"]) == (2 * 75 + 1480, 100)


@pytest.mark.parametrize(
    ("position", "span", "kind"),
    [
        (0, (14, 64), "release"),
        (0, (15, 55), "downtime"),
        (0, (15, 64), "duration"),
        (1, (69, 89), "travel"),
        (1, (81, 101), "deadline"),
        (2, (80, 120), "setup"),
        (2, (90, 1450), "unbroken"),
        (2, (1400, 1480), "downtime"),
        (2, (2880, 2920), "horizon"),
    ],
)
def test_each_violation_has_its_name(position, span, kind):
    rows = [(*row[:3], *span) if n == position else row for n, row in enumerate(ROWS)]
    assert kinds(SHOP, rows) == {kind}


def test_a_setup_pauses_too_and_needs_no_job():
    shop = deepcopy(SHOP)
    shop["setups"]["saw"]["steel"]["brass"] = 60
    assert kinds(shop, [*ROWS[:2], ("B", "cut", "saw", 1444, 1484)]) == {"setup"}
    assert not kinds(shop, [*ROWS[:2], ("B", "cut", "saw", 1445, 1485)])


@pytest.mark.parametrize(
    ("begins", "night"), [("2027-03-27", 7), ("2027-10-30", 9), ("2027-06-05", 8)]
)
def test_a_night_shift_follows_the_clock_change(begins, night):
    shop = {
        "time_unit": "h",
        "calendar": {"begins": f"{begins}T22:00", "zone": "Europe/Berlin"},
        "machines": {"M": {"shifts": ["Sat,Sun 22:00-06:00"]}},
        "jobs": [{"name": "J", "operations": [{"name": "a", "machines": {"M": 12}}]}],
    }
    result = gs.schedule(shop)
    # Sunday's shift begins 16 hours after Saturday's has ended.
    assert (result.status, result.best.values) == ("optimal", {"makespan": 28})
    assert result.table("solution")["end_date"][0].hour == (22 + 12 - night) % 24


@tiny.seeds(12, 60)
def test_the_checker_accepts_just_what_brute_force_allows(seed):
    data, grain = timed.shop(seed, jobs=2, shapes=tiny.SHAPES[:2])
    data["calendar"]["horizon"] = round(12 * grain, 6)
    shop, force, rng = gs.load(data), timed.BruteForce(data, grain), Random(seed)

    def plain(rows):
        return frozenset((f"J{j}", op["name"], *rest) for j, op, *rest in rows)

    def verdict(rows):
        return gs.check(shop, [(*row[:3], row[3] * grain, row[4] * grain) for row in sorted(rows)])

    schedules = list(force.schedules(every_start=True))
    allowed = {plain(rows) for rows in schedules}
    for rows in islice(schedules, 0, None, 1 + len(schedules) // 15):
        (values,) = verdict(plain(rows)).values
        expected = force.values(rows)
        assert {k: v for k, v in values.items() if k != "carbon"} == pytest.approx(
            {k: v for k, v in expected.items() if k != "carbon"}
        )
        for _ in range(6):
            row, shift = rng.choice(sorted(plain(rows))), rng.choice((-2, -1, 1, 2))
            moved = (*row[:3], row[3] + shift * rng.choice((0, 1, 1)), row[4] + shift)
            changed = plain(rows) - {row} | {moved}
            assert verdict(changed).passed == (changed in allowed), changed


def test_a_plan_says_what_it_leaves_out():
    shop = SHOP | {"machines": {m: own | {"cost": 1} for m, own in SHOP["machines"].items()}}
    result = gs.plan(shop)
    assert result.best.values == {"cost": 3}
    assert any(all(key in note for key in gs.load(shop).timed_keys) for note in result.notes)

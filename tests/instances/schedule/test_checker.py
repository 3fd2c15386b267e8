"""The checker of schedules."""

import pytest
import tiny

import greenshop as gs
from greenshop.instances import ScheduledOperation

SCHEDULE = [
    ("bracket", "cut", "centre", 0, 2),
    ("bracket", "drill", "mill", 2, 6),
    ("bracket", "plane face", "saw", 6, 16),
    ("shaft", "cut", "saw", 0, 4),
    ("shaft", "turn", "centre", 4, 10),
    ("shaft", "mill keyway", "centre", 10, 12),
    ("flange", "turn", "lathe", 0, 8),
    ("flange", "bore", "lathe", 8, 14),
]


def kinds(instance, rows):
    return {fault.kind for fault in gs.check(instance, rows).violations[0]}


def changed(rows, position, *new):
    return [*rows[:position], *new, *rows[position + 1 :]]


def test_a_schedule_by_hand():
    (values,) = gs.check("workshop", SCHEDULE).values
    kw_minutes = 3 * (14 + 0.35 * 2) + 7 * 14 + 11 * (4 + 0.35 * 2) + 28 * (10 + 0.35 * 2)
    energy = kw_minutes / 60
    expected = {
        "makespan": 16,
        "energy": energy,
        "carbon": energy * 0.665,
        "total-workload": 42,
        "max-workload": 14,
        "spread": 4,
    }
    assert values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("position", "new", "kind"),
    [
        (3, [("shaft", "cut", "saw", 0, 4), ("shaft", "cut", "saw", 30, 34)], "duplicate"),
        (5, [("shaft", "mill keyway", "lathe", 20, 22)], "machine"),
        (5, [("shaft", "mill keyway", "centre", 10, 11)], "duration"),
        (5, [("shaft", "mill keyway", "centre", 2, 4)], "precedence"),
        (7, [("flange", "bore", "centre", 9, 13)], "overlap"),
        (1, [("bracket", "drill", "mill", 7, 11)], "overlap"),
        (7, [("flange", "drill", "mill", 8, 10)], "route"),
        (7, [SCHEDULE[7], ("flange", "drill", "mill", 20, 22)], "route"),
        (6, [("flange", "turn", "lathe", -1, 7)], "start"),
        (6, [SCHEDULE[6], ("flange", "paint", "saw", 40, 41)], "unknown-operation"),
        (6, [SCHEDULE[6], ("wheel", "turn", "saw", 40, 41)], "unknown-job"),
    ],
)
def test_each_fault_of_a_schedule_is_named(position, new, kind):
    assert kind in kinds("workshop", changed(SCHEDULE, position, *new))


def test_a_wrong_claimed_value_fails():
    point = gs.Point({"makespan": 15}, tuple(ScheduledOperation(*it) for it in SCHEDULE))
    assert kinds("workshop", point) == {"value"}


def test_precedence_passes_through_a_skipped_operation():
    data = tiny.shop(0, jobs=1, times=[1], shapes=[tiny.SHAPES[3]])
    a, _, c = (next(iter(it["machines"])) for it in data["jobs"][0]["operations"])
    assert kinds(data, [("J0", "a", a, 0, 1), ("J0", "c", c, 1, 2)]) == set()
    assert kinds(data, [("J0", "a", a, 1, 2), ("J0", "c", c, 0, 1)]) == {"precedence"}


def test_a_footprint_by_hand():
    by_hand = {
        "cutting": (5400 * 2 / 3600 + 6 * 1.5) * 0.5,  # 3 kWh by volume and 9 by time
        "coolant_lubricant": 1.5 / 50 * 100 * 0.2 + 1.5 / 20 * 10 * 3,
        "tool_wear": 90 / (45 * 2) * (0.1 * 30 + 1 * 2 * 0.5),
        "transport": 40 * (0.01 + 0.02 * 0.5),
        "standby": 0.5 * 3 * 0.5,  # B waits half an hour; its rated power adds nothing
    }
    result = gs.schedule(tiny.footprint_shop(), "carbon,energy")
    assert result.best.breakdown["carbon"] == pytest.approx(by_hand)
    assert result.best.breakdown["energy"] == pytest.approx({"cutting": 12, "idle": 1.5})
    assert result.best.values["carbon"] == pytest.approx(14.4)
    assert "cutting, coolant_lubricant, tool_wear, transport, standby" in result.notes[0]
    own = (2.85 + 4) / 3  # the fluids and the wear of half an hour
    assert result.table("prce")["prce"].tolist() == pytest.approx(
        [4 / (4 + 2 * own + 0.8), 2 / (2 + own)]
    )
    assert result.table("pace")["pace"].tolist() == pytest.approx([6 / (14.4 - 0.75)])
    assert result.table("mtce")["mtce"].tolist() == pytest.approx(
        [4 / (4 + 2 * own + 0.75), 2 / (2 + own)]
    )


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda it: it["machines"]["B"].pop("coolant_l"), 'coolant_l of machine "B"'),
        (lambda it: it["machines"]["B"].pop("standby_kw"), 'standby_kw of machine "B"'),
        (
            lambda it: it["jobs"][0]["operations"][1].pop("volume_cm3"),
            'volume_cm3 of job "J" operation "b"',
        ),
        (lambda it: it["jobs"][0]["operations"][0].pop("tools"), 'tools of job "J" operation "a"'),
        (lambda it: it["tools"]["T"].pop("regrind_kwh"), 'regrind_kwh of tool "T"'),
        (lambda it: it["carbon"].pop("lubricant_kg_per_l"), "carbon.lubricant_kg_per_l"),
        (lambda it: it["distances_m"]["A"].clear(), 'the distance between "A" and "B"'),
    ],
)
def test_partial_carbon_data_names_what_is_missing(spoil, named):
    spoil(data := tiny.footprint_shop())
    with pytest.raises(gs.InputError, match=f"missing: {named}"):
        gs.schedule(data, "carbon")
    assert gs.schedule(data).status == "optimal"

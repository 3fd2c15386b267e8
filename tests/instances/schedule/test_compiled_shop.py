"""No field of a shop is lost on its way to the methods, and no method passes over a feature."""

import re
from dataclasses import fields, replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
import timed
import tiny

import greenshop as gs
from greenshop.heuristics.schedule.rebuild.first_drafts import in_step, scrambled
from greenshop.instances.schedule.compiled import coverage
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.fields import COMPILED_INTO, NOTHING, unknown_fields
from greenshop.instances.schedule.compiled.timing import earliest_ends, latest_starts
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES, TOTAL_WORKLOAD
from greenshop.instances.shop.jobs import Operation

ROOT = Path(__file__).parents[3]
CUT = {"name": "cut", "machines": {"A": 2, "B": 3}, "tools": ["T"], "volume_cm3": 4, "family": "x"}
FLUIDS = {"coolant_l": 9, "coolant_interval_h": 9, "lubricant_l": 9, "lubricant_interval_h": 9}
CUTTING = {"standby_kw": 1, "c0_kj_per_cm3": 2, "c1_kw": 1, **FLUIDS}
TOOL = {"life_min": 60, "mass_kg": 1, "regrinds": 2, "regrind_kwh": 1}
RESTART = {"restart_kwh": 0.01, "restart_time": 2}
RICH = {
    "machines": {"A": CUTTING | RESTART, "B": CUTTING | {"shifts": ["Mon-Sun 06:00-20:00"]}},
    "tools": {"T": TOOL, "U": TOOL | {"mass_kg": 2}},
    "carbon": {
        "coolant_kg_per_l": 1,
        "lubricant_kg_per_l": 1,
        "tool_kg_per_kg": 1,
        "transport_fuel_kg_per_m": 1,
        "transport_kwh_per_m": 1,
    },
    "distances_m": {"A": {"B": 5}},
    "calendar": {"begins": "2027-03-27T06:00", "horizon": 3000},
    "tariff": {"price_per_kwh": [[0, 0.1], [60, 0.3]]},
    "setups": {"A": {"x": {"y": 1}, "y": {"x": 2}}},
    "resources": {"crew": {}},
    "jobs": [
        {"name": "J", "operations": [CUT, CUT | {"name": "mill", "family": "y"}]},
        {"name": "K", "operations": [CUT | {"needs": {"crew": 1}, "pin": {"start": 14}}]},
        {"name": "L", "operations": [CUT | {"needs": {"crew": 1}}]},
    ],
}
RATED = {key: RICH[key] for key in ("calendar", "tariff")} | {
    "machines": {"A": {"power_kw": 4}},
    "jobs": [{"name": "J", "operations": [{"name": "cut", "machines": {"A": 2}}]}],
}
PLACES = {
    "Shop": (),
    "Job": ("jobs", 0),
    "Operation": ("jobs", 0, "operations", 1),
    "Machine": ("machines", "A"),
    "Resource": ("resources", "crew"),
    "Pin": ("jobs", 1, "operations", 0, "pin"),
    "Calendar": ("calendar",),
    "Tariff": ("tariff",),
    "Tool": ("tools", "T"),
    "Energy": ("energy",),
    "Carbon": ("carbon",),
}
# Another value for each field that is not a number; those that hold records are covered by these.
OTHER_VALUES = {
    "name": "other",
    "time_unit": "s",
    "distances_m": {"A": {"B": 6}},
    "setups": {"A": {"x": {"y": 5}, "y": {"x": 2}}},
    "travel": {"A": {"B": 1}},
    "choices": [[["cut"], ["mill"]]],
    "machines": {"A": 7},
    "after": ["cut"],
    "tools": ["U"],
    "family": "x",
    "unbroken": True,
    "shifts": ["Mon-Fri 08:00-16:00"],
    "down": [[3, 4]],
    "begins": "2027-03-27T07:00",
    "zone": "Europe/Berlin",
    "price_per_kwh": [[0, 0.2]],
    "power_cap_kw": [[0, 1]],
    "alpha": 0.5,
    "repeat": 120,
    "resources": {"crew": {"count": 2}},
    "needs": {"crew": 1},
    "workers": ["crew"],
    "pin": {"start": 30},
    "machine": "A",
    "set_up_for": "y",
    "stays": True,
    "cap_counts_standby": True,
    ("Job", "after"): ["K"],
    ("Operation", "power_kw"): {"A": 17},
    ("Tariff", "grid_kg_per_kwh"): [[0, 0.2], [60, 0.4]],
}
HOLDERS = {"jobs", "operations", "calendar", "tariff", "energy", "carbon"}
COMPILED_FIELDS = [
    (kind.__name__, name)
    for kind, table in COMPILED_INTO.items()
    for primitive, names in table.items()
    for name in names.split()
    if primitive is not NOTHING
    and name not in HOLDERS
    and (kind.__name__, name) not in (("Shop", "machines"), ("Shop", "tools"))
]


def all_that_methods_see(data):
    objectives = list(SCHEDULE_OBJECTIVES.values())
    shop = compile_shop(gs.load(data), objectives)
    hidden = ("meter", "costs", "clocks", "networks", "cap", "rule_times", "features", "resources")
    seen = [getattr(shop, field.name) for field in fields(shop) if field.name not in hidden]
    seen += [clock and clock.windows(3000) for clock in shop.clocks]
    seen += [(resource.stays, list(resource.stretches(3000))) for resource in shop.resources]
    seen += [(network.direct, network.routes()) for network in shop.networks]
    seen += [list(shop.features), shop.cap and shop.cap.values, vars(shop.power)]
    for objective in objectives:
        if objective.linear_form:
            seen += [shop.costs.rates(objective), shop.costs.power_rates(objective, 3000)]
        if objective.end_form:
            seen.append(shop.costs.of_ends(objective))
    with np.printoptions(threshold=10**6):
        return repr(seen)


@pytest.mark.parametrize("kind", COMPILED_INTO)
def test_every_field_is_listed(kind):
    assert unknown_fields(kind) == set()


@pytest.mark.parametrize(("kind", "name"), COMPILED_FIELDS)
def test_no_field_is_compiled_into_nothing(kind, name):
    is_rating = kind == "Energy" or (kind, name) == ("Machine", "power_kw")
    before = RATED if is_rating else RICH
    if name == "cap_counts_standby":
        before = before | {"tariff": before["tariff"] | {"power_cap_kw": 1}}
    record = after = json_copy(before)
    for key in PLACES[kind]:
        record = record[key] if isinstance(key, int) else record.setdefault(key, {})
    record[name] = OTHER_VALUES.get((kind, name), OTHER_VALUES.get(name, 7))
    assert all_that_methods_see(after) != all_that_methods_see(before)


def json_copy(data):
    """Without parts that two places share."""
    if isinstance(data, dict):
        return {key: json_copy(value) for key, value in data.items()}
    return [json_copy(value) for value in data] if isinstance(data, list) else data


def test_a_field_that_the_compiler_does_not_list_is_refused(monkeypatch):
    known = {key: names.replace("wait", "") for key, names in COMPILED_INTO[Operation].items()}
    monkeypatch.setitem(COMPILED_INTO, Operation, known)
    assert gs.schedule(timed.shop(0, rules=())[0]).points
    with pytest.raises(gs.InputError, match="wait: no method for schedules knows this key"):
        gs.schedule(timed.shop(0, rules=(), waits=True)[0])


def test_a_feature_that_the_table_does_not_list_is_refused():
    shop = replace(compile_shop(gs.load(tiny.shop(0))), features={Feature.LAG: ["cooling"]})
    unaware = coverage.Method("new", frozenset({Feature.SETUPS}), frozenset({Feature.TRAVEL}))
    assert unaware.refused_keys(shop) == ["cooling"] and not unaware.accepts(shop)


def test_the_manual_has_the_same_table():
    manual = (ROOT / "docs" / "methods.md").read_text("utf-8")
    manual = manual.partition("## Which method takes which rule")[2].partition("\n## ")[0]
    for method in coverage.METHODS:
        (row,) = re.findall(rf"^\| {re.escape(method.name)} \|(.*)\|$", manual, re.MULTILINE)
        assert row.replace("|", " ").split() == [method.support(f).value for f in Feature]


def test_no_method_reads_a_rule_in_the_users_words():
    """They may take names and units from the source; and a message explains deadlines by it."""
    rules = r"timetable|timed_keys|supply|travel|setups|calendar|tariff|distances_m"
    for top in ("models", "heuristics", "solvers"):
        for path in (ROOT / top / "schedule").rglob("*.py"):
            if path.relative_to(ROOT).as_posix() not in (
                "solvers/schedule/deadlines.py",
                "solvers/schedule/methods.py",
            ):
                assert not re.findall(rf"\bsource\.({rules})\b", path.read_text("utf-8")), path


@tiny.seeds(12, 100)
def test_timing_agrees_with_brute_force_and_with_itself_backwards(seed):
    rules = ("release", "down", "shifts", "setups", "travel")[: seed % 6]
    data, grain = timed.shop(seed, jobs=4, rules=rules, waits=seed % 2)
    shop, rng, brute = compile_shop(gs.load(data)), Random(seed), timed.BruteForce(data, grain)
    draft = scrambled(in_step(shop, shop.costs.rates(TOTAL_WORKLOAD), 1, rng), rng)
    rows = []
    for o in draft.order:
        j, machine = shop.job_of[o], shop.machines[draft.machine[o]]
        operation = data["jobs"][j]["operations"][o - shop.first[j]]
        rows.append((j, operation, machine, *next(brute._spans(rows, j, operation, machine))))
        assert rows[-1][-1] * brute.grain == draft.end[o] * shop.tick
    if min(shop.fastest):
        timing = shop, draft.order, draft.machine, draft.time
        due = [max(draft.job_end)] * len(draft.job_end)
        latest = latest_starts(*timing, due, due[:1] * len(shop.machines))
        assert max(earliest_ends(*timing, dict(enumerate(latest)))[1]) == due[0]
        for o in draft.order:
            assert max(earliest_ends(*timing, {o: latest[o] + 1})[1]) > due[0]

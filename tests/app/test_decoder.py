"""Random keys give valid solutions, with the checker's values, and reach what the manual says."""

import pickle
from itertools import product

import metered
import numpy as np
import oracles
import pytest
import staffed
import timed
import tiny

import greenshop as gs

LATE = {"deadline", "horizon"}
BEYOND_THE_HORIZON = {"power-cap", "downtime", "setup", "unbroken"}  # where no calendar is followed


def keys_for(decoder, count, seed=0):
    keys = np.random.default_rng(seed).random((count, decoder.size))
    keys[:3] = np.array([[0], [1], [0.5]])
    return keys


def assert_agrees_with_the_checker(shop, objectives, seed, count=25, **options):
    decoder = gs.decoder(shop, objectives, **options)
    keys = keys_for(decoder, count, seed)
    values, missed = decoder.evaluate(keys, violations=True)
    verdict = gs.check(shop, [decoder.solution(row) for row in keys])
    for row, miss, faults, checked in zip(values, missed, verdict.violations, verdict.values):
        kinds = {fault.kind for fault in faults}
        assert bool(miss) == bool(faults)
        assert kinds <= LATE or (kinds - LATE <= BEYOND_THE_HORIZON and "horizon" in kinds)
        if not miss:
            expected = [checked[name] for name in decoder.objectives]
            assert row == pytest.approx(expected, rel=1e-11, abs=1e-11)
    assert len(decoder.solutions(keys)) == (missed == 0).sum()
    return missed


@tiny.seeds(12, 200)
def test_schedules_under_every_rule_of_time(seed):
    data, _ = timed.shop(seed, shapes=tiny.SHAPES, waits=True)
    objectives = "makespan,energy,carbon,total-workload,max-workload,tardiness,late-jobs,flow-time"
    assert_agrees_with_the_checker(gs.load(data), objectives, seed)
    without_delays, _ = timed.shop(seed, shapes=tiny.SHAPES, rules=["release", "deadline"])
    assert_agrees_with_the_checker(gs.load(without_delays), objectives, seed)
    if "horizon" in data["calendar"]:
        assert_agrees_with_the_checker(gs.load(data), "spread,energy", seed)


@tiny.seeds(12, 200)
def test_schedules_under_every_rule_of_power(seed):
    data, _ = metered.shop(seed, waits=seed % 2)
    assert_agrees_with_the_checker(
        gs.load(data), "energy-cost,carbon,energy,tardiness,spread", seed
    )


@tiny.seeds(6, 60)
def test_plans(seed):
    assert_agrees_with_the_checker(gs.load(tiny.part(seed, jobs=2)), "cost,carbon", seed)


@pytest.mark.parametrize(
    ("name", "objectives"),
    [
        ("factory", "makespan,energy"),
        ("carbon-shop", "spread,carbon"),
        ("foundry", "tardiness,energy-cost"),
        ("housing", "cost"),
        pytest.param("priced-week", "tardiness,energy-cost", marks=pytest.mark.slow),
    ],
)
def test_the_built_in_shops(name, objectives):
    assert_agrees_with_the_checker(gs.load(name), objectives, 0, count=5)


def test_jobs_and_machines_of_one_name_are_kept_apart():
    jobs = [
        {"name": job, "operations": [{"name": "a", "machines": {machine: 5}}]}
        for job, machine in ("12", "21")
    ]
    assert gs.decoder({"machines": {"1": {}, "2": {}}, "jobs": jobs}).evaluate([0.5] * 4) == [5]


def test_times_with_no_common_step():
    data = tiny.shop(1, times=(2**0.5, 1e4 / 3**0.5, 0.1**0.5))
    assert_agrees_with_the_checker(gs.load(data), "makespan,energy", 0)


def reached(decoder, count=4000):
    values, missed = decoder.evaluate(keys_for(decoder, count), violations=True)
    return oracles.front(values[missed == 0].tolist())


@tiny.seeds(4, 20)
def test_the_keys_reach_the_whole_front_of_brute_force(seed):
    data = tiny.shop(seed, shapes=tiny.SHAPES[:4])
    true = oracles.schedule_front(data, ["makespan", "energy"])
    oracles.assert_points(reached(gs.decoder(data, "makespan,energy")), true)
    part = tiny.part(seed)
    true = oracles.plan_front(part, ["cost", "carbon"])
    oracles.assert_points(reached(gs.decoder(part, "cost,carbon"), 60_000), true)


def test_waiting_keys_reach_every_start_that_the_checker_accepts():
    operations = [
        {"name": "a", "machines": {"M": 2}},
        {"name": "b", "after": ["a"], "machines": {"N": 1}},
    ]
    shop = gs.load(
        {
            "time_unit": "h",
            "machines": {"M": {"power_kw": 4, "down": [[2, 3]]}, "N": {"power_kw": 4}},
            "jobs": [{"name": "J", "release": 1, "operations": operations}],
            "calendar": {"horizon": 8, "step": 1},
            "tariff": {"price_per_kwh": [[0, 1], [4, 2]]},
        }
    )
    candidates = [
        (("J", "a", "M", a, end), ("J", "b", "N", b, b + 1))
        for a, end, b in product(range(9), repeat=3)
    ]
    valid = {
        rows
        for rows, faults in zip(candidates, gs.check(shop, candidates).violations)
        if not faults
    }
    decoder = gs.decoder(shop, "energy-cost")
    assert {tuple(map(tuple, rows)) for rows in decoder.solutions(keys_for(decoder, 3000))} == valid
    assert "ends by 8 h" in decoder.reach


def test_a_cap_that_falls_for_good_is_a_deadline():
    jobs = [{"name": name, "operations": [{"name": "a", "machines": {"M": 2}}]} for name in "AB"]
    shop = {"machines": {"M": {"power_kw": 10}}, "jobs": jobs, "time_unit": "h"}
    decoder = gs.decoder(shop | {"tariff": {"power_cap_kw": [[0, 10], [5, 1]]}})
    keys = keys_for(decoder, 60)
    missed = decoder.evaluate(keys, violations=True)[1]
    passed = [gs.check(decoder.shop, decoder.solution(row)).passed for row in keys]
    assert passed == (missed == 0).tolist() and 0 < sum(passed) < len(keys)


def test_a_missed_deadline_is_measured_and_never_passes_in_silence():
    jobs = [
        {"name": name, "deadline": at, "operations": [{"name": "a", "machines": {"M": 5}}]}
        for name, at in (("A", 7.5), ("B", 20))
    ]
    decoder = gs.decoder({"machines": {"M": {}}, "jobs": jobs})
    keys = [[0.1, 0.9, 0, 0], [0.9, 0.1, 0, 0]]
    values, missed = decoder.evaluate(keys, violations=True)
    assert decoder.has_deadlines and values.tolist() == [[10], [10]] and missed.tolist() == [0, 2.5]
    with pytest.warns(gs.InputWarning, match="miss a deadline"):
        decoder.evaluate(keys)


def test_a_row_means_the_same_alone_in_any_company_and_after_pickling():
    decoder = gs.decoder("foundry", "makespan,energy-cost")
    keys = keys_for(decoder, 10)
    together = decoder.evaluate(keys, violations=True)[0]
    twin = pickle.loads(pickle.dumps(decoder))
    alone = [twin.evaluate(row, violations=True)[0].tolist() for row in keys[::-1]]
    assert alone[::-1] == together.tolist()
    assert decoder.evaluate(keys[:0]).shape == (0, 2) and decoder.solutions(None) == []


def test_bad_keys_and_arguments_are_refused():
    decoder = gs.decoder("workshop")
    good = keys_for(decoder, 3)
    for keys, message in [
        (good[:, 1:], f"rows of {decoder.size} numbers"),
        ("keys", "rows of"),
        (good + 0.5, r"keys\[1, 0\]: should be from 0 to 1, but is 1.5"),
        (good * np.nan, "but is nan"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            decoder.evaluate(keys)
    with pytest.raises(gs.InputError, match="expected one row"):
        decoder.solution(good)
    for instance, options, message in [
        ("machine-tool-parts", {}, "batch shop"),
        ("workshop", {"problem": "assign"}, "schedule, plan"),
        ("workshop", {"objectives": "energy-cost"}, "needs a price"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.decoder(instance, **options)


@pytest.mark.parametrize("name", ["workshop", "foundry"])
def test_pymoo_takes_it_in_one_line(name):
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    decoder = gs.decoder(name, "makespan,energy")
    found = minimize(decoder.pymoo(), NSGA2(pop_size=20), ("n_gen", 5), seed=0)
    verdict = gs.check(name, decoder.solutions(found.X))
    assert verdict.passed
    assert [it["energy"] for it in verdict.values] == pytest.approx(found.F[:, 1])


@tiny.seeds(8, 120)
def test_schedules_with_people_parts_and_pins(seed):
    data = staffed.shop(seed)
    for operation in (op for job in data["jobs"][1:] for op in job["operations"]):
        operation.pop("pin", None)
    objectives = ("makespan,flow-time,energy", "energy-cost,tardiness,max-workload")[seed % 2]
    decoder = gs.decoder(data, objectives)
    keys = keys_for(decoder, 25, seed)
    values, missed = decoder.evaluate(keys, violations=True)
    verdict = gs.check(data, [decoder.solution(row) for row in keys])
    assert [bool(faults) for faults in verdict.violations] == list(missed > 0)
    for row, checked in zip(values[missed == 0], filter(None, verdict.values)):
        assert row == pytest.approx([checked[name] for name in decoder.objectives])

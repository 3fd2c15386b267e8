"""The master by itself, against brute force and against a linear program of every start."""

import json
import math
from itertools import count
from random import Random

import metered
import numpy as np
import pytest
import timed
import tiny
from oracles import assert_bound_front, assert_front
from scipy.optimize import linprog
from tiny import tune

import greenshop as gs
from greenshop.heuristics.schedule.starts import guided
from greenshop.heuristics.stopping import Clock
from greenshop.instances.catalogue.examples import priced_week
from greenshop.instances.objective import described
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.solvers.schedule import methods
from greenshop.solvers.schedule.auto_with_master import ask_the_master
from greenshop.solvers.schedule.master import generation, questions, stage, tables
from greenshop.solvers.schedule.master.program import Program
from greenshop.solvers.schedule.master.relaxation import Relaxation

TIMED = (
    "flow-time",
    "tardiness",
    "late-jobs",
    "energy",
    "carbon",
    "tardiness,energy",
    "flow-time,carbon",
    "makespan,energy",
    "flow-time,late-jobs,total-workload",
    "makespan,tardiness,carbon",
    "tardiness,max-workload",
)
METERED = (
    "energy-cost",
    "tardiness,energy-cost",
    "flow-time,energy",
    "carbon",
    "makespan,energy-cost",
    "energy-cost,carbon",
    "flow-time",
)


def case(seed, kind, names):
    """A shop that has a schedule, and its front."""
    for draw in count(1000 * seed):
        data, grain = kind.shop(draw, waits=seed % 4 == 1)
        if seed % 3 == 0:  # a break that all machines share is left out of the timeline
            for machine in data["machines"].values():
                machine["down"] = [*machine.get("down", ()), [2 * grain, 4 * grain]]
        brute = kind.BruteForce(data, grain)
        front = brute.front(names)
        if front:
            return data, front


@pytest.fixture
def by_master(monkeypatch):
    """Solve by a few steps of the search, and then the master alone."""
    tune(monkeypatch, guided, "GUIDED", most_rounds=8, polish_sizes=2)
    tune(monkeypatch, generation, "GENERATION", steps=8, least_gain=math.inf)
    tune(monkeypatch, questions, "QUESTIONS", factors=(4, None, 0.5), cap_shares=(None, 0, 0.5))

    def master_alone(stages):
        stages.search(stages.run.clock)
        ask_the_master(stages, stages.run.clock)

    def solve(data, names, **options):
        with monkeypatch.context() as patch:
            patch.setattr(methods, "auto", master_alone)
            patch.setattr(methods, "auto_with_power", master_alone)
            return gs.schedule(data, names, **{"iterations": 1} | options)

    return solve


def assert_true(result, front):
    assert not any("contradicted" in note for note in result.notes)
    if len(result.objectives) > 1 and result.points:
        assert_bound_front(result, front)
    for name, values in zip(result.objectives, zip(*front)):
        assert result.bounds[name] <= min(values) + 1e-9 * (1 + abs(min(values)))
    if result.status == "optimal":
        assert_front(result, front)


@tiny.seeds(6, 330, 44)
def test_no_rule_and_no_rounding_makes_a_bound_false(by_master, monkeypatch, seed):
    tune(monkeypatch, tables, "TABLES", most_moments=(3000, 3000, 4, 7)[seed % 4])
    data, front = case(seed, timed, names := TIMED[seed % len(TIMED)])
    assert_true(by_master(data, names), front)


@tiny.seeds(4, 210, 28)
def test_nor_does_a_tariff_a_cap_or_switching_off(by_master, monkeypatch, seed):
    tune(monkeypatch, tables, "TABLES", most_moments=(3000, 4, 3000, 3, 6)[seed % 5])
    data, front = case(seed, metered, names := METERED[seed % len(METERED)])
    assert_true(by_master(data, names, iterations=30), front)


def relaxation_of(data, names, weights, until):
    objectives = described(names, SCHEDULE_OBJECTIVES)
    shop = compile_shop(gs.load(data), objectives)
    until = min(until, shop.horizon)
    made = tables.Tables(shop, objectives, [100] * len(weights), until, 1e6, Clock())
    return Relaxation(made, questions.Question(weights))


@tiny.seeds(4, 300, 40)
def test_any_prices_give_a_bound(monkeypatch, seed):
    """The ledger would strike out a false bound that a known schedule shows up. Nothing does
    here."""
    rng, kind = Random(seed), (timed, metered)[seed % 2]
    names = rng.choice(("flow-time,energy", "tardiness,carbon", "late-jobs,energy"))
    tune(monkeypatch, tables, "TABLES", most_moments=rng.choice((3000, 3000, 3, 5, 8)))
    data, front = case(seed, kind, names)
    weights = rng.choice(((1, 0), (0, 1), (1, 1), (5, 0.2)))
    relaxation = relaxation_of(data, names, weights, 50 if kind is metered else rng.choice((6, 50)))
    least = min(np.dot(weights, point) for point in front)
    master = generation.Master(relaxation)
    assert master.solve(least + 1 + abs(least), None, Clock(), Clock()).bound <= least + 1e-9
    for _ in range(20):
        noise = np.random.default_rng(rng.randrange(2**32)).exponential(1, master.prices.shape)
        prices = master.prices * rng.choice((1, noise)) + rng.choice((0, 0.01, 1)) * noise
        assert relaxation.evaluate(prices)[0] <= least + 1e-9


def job_shop(seed, jobs=4):
    rng = Random(seed)

    def job(j):
        steps = [
            {"name": f"o{n}", "after": [f"o{n - 1}"][:n], "machines": {machine: rng.randint(1, 3)}}
            for n, machine in enumerate(rng.sample("ABC", 2))
        ]
        return {"name": f"J{j}", "weight": rng.randint(1, 3), "operations": steps}

    return tiny.document(version=2, machines={m: {} for m in "ABC"}, jobs=[*map(job, range(jobs))])


def by_every_start(data, until):
    """The least flow time of a mix of all ways of each job, with one operation to a machine."""
    costs, columns = [], []
    for j, job in enumerate(data["jobs"]):
        ((a, p),), ((b, q),) = (operation["machines"].items() for operation in job["operations"])
        for first in range(until):
            for second in range(first + p, until - q + 1):
                busy = np.zeros((3, until))
                busy["ABC".index(a), first : first + p] = 1
                busy["ABC".index(b), second : second + q] = 1
                costs.append(job["weight"] * (second + q))
                columns.append([*busy.ravel(), *np.eye(len(data["jobs"]))[j]])
    rows, split = np.array(columns).T, 3 * until
    ones = np.ones(len(rows))
    return linprog(costs, rows[:split], ones[:split], rows[split:], ones[split:]).fun


@tiny.seeds(2, 20)
def test_the_program_reaches_the_value_of_the_one_with_every_way(monkeypatch, seed):
    monkeypatch.setattr("greenshop.solvers.schedule.master.program.MOST_PRICE", 10)
    relaxation = relaxation_of(data := job_shop(seed), "flow-time", (1,), 24)
    edges = [np.arange(relaxation.last + 1)] * len(relaxation.resources)
    program = Program(relaxation, edges, relaxation.evaluate(relaxation.no_prices())[1])
    while True:
        solved = program.solve(Clock())
        bound, ways = relaxation.evaluate(solved.prices)
        if not program.add(ways, solved):
            break
    tick = float(relaxation.tables.shop.tick)
    true = by_every_start(data, 24) if tick == 1 else solved.value
    assert solved.value == pytest.approx(true, rel=1e-4) and true * (1 - 1e-3) < bound <= true


def queue(jobs, **keys):
    """Jobs of an hour each on the saw, with a short step on a drill that is never scarce."""
    steps = [
        {"name": "saw", "machines": {"saw": 60}},
        {"name": "drill", "after": ["saw"], "machines": {"drill": 20}},
    ]
    machines = {"saw": {"power_kw": 10}, "drill": {"power_kw": 1}}
    orders = [{"name": f"J{j}", "operations": steps} for j in range(jobs)]
    return tiny.document(version=2, time_unit="min", machines=machines, jobs=orders, **keys)


def test_the_bottleneck_is_the_queue_and_an_hour_there_is_worth_an_hour_of_all_who_wait(
    by_master, monkeypatch, tmp_path
):
    tune(monkeypatch, generation, "GENERATION", steps=60)
    result = by_master(queue(12, calendar={"begins": "2027-03-01T06:00"}), "flow-time")
    assert result.status == "optimal" and result.bounds["flow-time"] == 60 * 78 + 12 * 20
    first = result.best.bottlenecks[0]
    assert (first.machines, first.start) == (("saw",), 0)
    waiting = 12 - first.end / 60 / 2  # in the middle of the span
    assert first.worth["flow-time"] == pytest.approx(60 * waiting, rel=0.25)
    assert "saw, Mon 2027-03-01 06:00 to " in str(result) and "estimates" in str(result)
    assert result.table("bottlenecks")["estimated_flow-time_saved"][0] == first.worth["flow-time"]
    result.save(tmp_path / "plan.json")
    assert gs.load_result(tmp_path / "plan.json").best.bottlenecks == result.best.bottlenecks
    result.save(tmp_path / "plan.html")
    assert "Bottlenecks, and an estimate" in (tmp_path / "plan.html").read_text()


def test_a_cap_that_binds_is_a_bottleneck(by_master, monkeypatch):
    tune(monkeypatch, generation, "GENERATION", steps=60)
    data = queue(8, tariff={"power_cap_kw": 20})
    for name in ("saw 2", "saw 3", "saw 4"):
        data["machines"][name] = {"power_kw": 10}
        data["jobs"][0]["operations"][0]["machines"][name] = 60
    result = by_master(data, "flow-time")
    assert result.table("bottlenecks").iloc[0].tolist()[::3] == ["the power cap", "kWh"]
    assert result.bounds["flow-time"] >= 0.95 * (2 * 60 * 10 + 8 * 20)


@pytest.mark.parametrize(
    "damage", [7, [7], [{}], {"machines": "saw"}, {"worth": {"carbon": 1}}, {"start": "soon"}]
)
def test_damaged_bottlenecks_are_refused_with_their_place(tmp_path, damage):
    result = gs.schedule(queue(1), "flow-time")
    with pytest.raises(gs.InputError, match="no bottlenecks"):
        result.table("bottlenecks")
    data, row = result.to_dict(), {"machines": [], "start": 0, "end": 1, "worth": {"flow-time": 1}}
    data["points"][0]["bottlenecks"] = [row | damage] if isinstance(damage, dict) else damage
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(gs.InputError, match="point 1, bottlenecks"):
        gs.load_result(tmp_path / "plan.json")


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("names", ["flow-time", "flow-time,energy"])
def test_auto_asks_the_master_about_a_week(names, workers):
    week = gs.generate("week", jobs=30, machines=6, operations=4)
    result = gs.schedule(week, names, time_limit=10, workers=workers)
    alone = gs.schedule(week, names, method="heuristic", iterations=1)
    assert "master" in result.timings and gs.check(week, result).passed
    if "," in names:
        assert len(result.bound_front) > 1 == len(alone.bound_front)
    else:
        assert result.bounds[names] > alone.bounds[names]


@pytest.mark.slow
def test_all_workers_take_weights_where_the_masters_schedules_lead(monkeypatch):
    monkeypatch.setattr(stage.MasterStage, "has_the_best_schedule", lambda *_: True)
    week, said = priced_week(jobs=60, machines=9).replace(setups={}), []
    week = week.replace(calendar=week.calendar.replace(step=15))
    result = gs.schedule(
        week, "tardiness,energy-cost", time_limit=25, workers=2, progress=said.append
    )
    assert any(line.startswith("master: 3 bounds") for line in said)
    assert gs.check(week, result).passed and all(point.gaps for point in result.points)

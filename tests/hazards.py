"""Seeded tiny cases that tempt a false claim, each held against brute force.

    python tests/hazards.py 2000 [first seed]

runs that many, and counts how they end. The tests run a share of them.
"""

import math
import sys
from collections import Counter
from random import Random

import pyomo.environ as pyo
import tiny
from oracles import (
    assignment_front,
    least_batch_makespan,
    plan_front,
    schedule_front,
    unit_sums,
    whole_assignments,
)

import greenshop as gs
from greenshop.models import assignment_model, plan_model, schedule_model

HUGE = (9999, 99999, 999999, 1e7, 1e9, 1e12)
TIMES = (
    range(1, 10),
    range(10, 100, 10),
    (0.03, 0.04, 0.13, 0.16, 0.28, 0.56),
    (0, 0, 1, 3, 4),
    (0, 0, 0, 0.5),
    (1 / 3, 2 / 3, 5 / 3, 2.5),
)
FIVE = ["makespan", "energy", "carbon", "total-workload", "max-workload"]
COLD = {"method": "milp", "warm_start": False}


def assert_true(result, front):
    """No bound, proof or status of a result is at odds with the true front.

    Values may differ by the result's resolution only where that is a millionth of them.
    """

    def slack(name, value):
        resolution = result.resolution.get(name, 0)
        return max(1e-9 * abs(value), 1e-12, resolution * (resolution <= 1.1e-6 * abs(value)))

    def matches(a, b):
        return all(x <= y + slack(name, y) for name, x, y in zip(result.objectives, a, b))

    found = result.vectors()
    assert result.status != "infeasible" or not front, front
    signs = [-1 if name in ("ece", "pce", "profit") else 1 for name in result.objectives]
    for i, (sign, name) in enumerate(zip(signs, result.objectives)):
        if name in result.bounds and front:
            least = min(point[i] for point in front)
            assert sign * result.bounds[name] <= least + slack(name, least), (result.bounds, front)
    bounds = [
        [s * own[name] for s, name in zip(signs, result.objectives)] for own in result.bound_front
    ]
    for true in front if bounds else ():
        assert any(matches(bound, true) for bound in bounds), (true, bounds)
    for point, vector in zip(result.points, found):
        assert any(matches(true, vector) for true in front), (vector, front)
        if point.proven:
            assert any(matches(vector, true) for true in front), (vector, front)
    if result.status == "optimal":
        assert all(any(matches(own, true) for own in found) for true in front), (found, front)


def operations_of(data):
    return [(job["name"], op) for job in data["jobs"] for op in job["operations"]]


def some_shop(rng):
    three = rng.random() < 0.2
    make = tiny.carbon_shop if rng.random() < 0.35 else tiny.shop
    shapes = tiny.SHAPES[: 3 if three else None]
    return make(rng.getrandbits(32), jobs=2 + three, times=rng.choice(TIMES), shapes=shapes)


def forbid(data, rng):
    """Give operations a huge time on machines that they cannot use, and bar some branches so."""
    huge = rng.choice(HUGE)
    for _, operation in operations_of(data):
        for machine in data["machines"]:
            if machine not in operation["machines"] and rng.random() < 0.6:
                operation["machines"][machine] = huge
    for job in data["jobs"]:
        if len(job["choices"]) == 1 and rng.random() < 0.4:
            first, *others = job["choices"][0]
            for operation in job["operations"]:
                if operation["name"] in set(first).difference(*others):
                    operation["machines"] = dict.fromkeys(operation["machines"], huge)
    return data


def some_method(rng):
    warm = {"iterations": rng.choice((1, 30)), "seed": rng.randrange(100)}
    options = rng.choice((COLD, COLD, warm, warm | {"method": "milp"}))
    return options | {"formulation": rng.choice(("tight", "paper"))}


def some_objectives(rng, names=FIVE):
    return rng.sample(names, rng.choice((1, 2, 2, min(3, len(names)))))


def forbidden_machines(rng):
    data, objectives = forbid(some_shop(rng), rng), some_objectives(rng)
    return gs.schedule(data, objectives, **some_method(rng)), schedule_front(data, objectives)


def wide_times(rng):
    """Times of every size, so that good schedules need the huge ones too."""
    data, objectives = some_shop(rng), some_objectives(rng)
    digits = rng.choice((4, 5, 6, 7, 9))
    for _, operation in operations_of(data):
        for machine in operation["machines"]:
            operation["machines"][machine] = round(10 ** (digits * rng.random() ** 2))
    if "power_kw" in data["machines"]["M0"] and rng.random() < 0.3:
        data["machines"]["M0"]["power_kw"] = 0
    return gs.schedule(data, objectives, **some_method(rng)), schedule_front(data, objectives)


def zero_times(rng):
    data = tiny.carbon_shop(rng.getrandbits(32), times=rng.choice(TIMES[3:5]))
    objectives = ["carbon", *rng.sample(["makespan", "max-workload"], rng.randrange(2))]
    return gs.schedule(data, objectives, **some_method(rng)), schedule_front(data, objectives)


def spread(rng):
    """Whole times, with brute force over all starts."""
    data = tiny.shop(rng.getrandbits(32), times=(0, 1, 1, 2), shapes=tiny.SHAPES[:3])
    objectives = ["spread", *rng.sample(FIVE, rng.randint(1, 2))]
    start = delayed(gs.schedule(data, method="nsga2", iterations=1, population=2), rng)
    result = gs.schedule(data, objectives, start=rng.choice((None, start)), **some_method(rng))
    return result, schedule_front(data, objectives, latest=8)


def delayed(result, rng):
    """A result's schedule, with waits that put it off every grid."""
    unit, wait, rows = min(row.end - row.start or 1 for row in result.best.solution), 0, []
    for row in result.best.solution:
        wait += rng.choice((0, 0, 0.05, 0.5, 1e-8)) * unit
        rows.append(row._replace(start=row.start + wait, end=row.end + wait))
    return rows


def start_off_the_grid(rng):
    data, objectives = some_shop(rng), some_objectives(rng)
    data = forbid(data, rng) if rng.random() < 0.3 else data
    weak = {"method": "nsga2", "iterations": 1, "population": 2, "seed": rng.randrange(100)}
    start = delayed(gs.schedule(data, objectives, **weak), rng)
    options = rng.choice((weak, weak | {"method": "heuristic"}, some_method(rng)))
    return gs.schedule(data, objectives, start=start, **options), schedule_front(data, objectives)


def users_constraints(rng):
    """Releases, deadlines and waits off the grid, on operations that every route performs."""
    data, objectives = some_shop(rng), some_objectives(rng)
    unit = max(time for _, op in operations_of(data) for time in op["machines"].values()) or 1
    data = forbid(data, rng) if rng.random() < 0.3 else data
    optional = {
        (job["name"], name)
        for job in data["jobs"]
        for choice in job["choices"]
        for branch in choice
        for name in branch
    }
    keys = [key for job, op in operations_of(data) if (key := (job, op["name"])) not in optional]
    digits = rng.choice((1, 2, 17))

    def moments(most, count):
        chosen = rng.sample(keys, min(count, len(keys)))
        return {key: round(rng.random() * most * unit, digits) for key in chosen}

    releases, deadlines = moments(2, rng.randint(1, 2)), moments(5, rng.randrange(2))
    past = {(job, op["name"]): op["after"] for job, op in operations_of(data)}
    lags = {
        key: (earlier, wait)
        for key, wait in moments(1, rng.randrange(3)).items()
        for earlier in past[key]
        if (key[0], earlier) in keys
    }
    horizon = (5 + len(operations_of(data))) * unit
    formulation = rng.choice(("tight", "paper"))
    model = schedule_model(gs.load(data), objectives, formulation=formulation, horizon=horizon)
    model = model.clone() if rng.random() < 0.3 else model
    model.own = pyo.ConstraintList()
    for key, time in releases.items():
        model.own.add(model.start[key] >= time)
    for key, time in deadlines.items():
        model.own.add(model.end[key] <= time)
    for (job, later), (earlier, wait) in lags.items():
        model.own.add(model.start[job, later] >= model.end[job, earlier] + wait)
    if rng.random() < 0.3:  # it never binds, but hides the grid
        model.own.add(sum(model.end.values()) <= horizon * len(model.end))
    start = delayed(gs.schedule(data, method="heuristic", iterations=3), rng)
    result = gs.solve(model, start=rng.choice((None, start)))
    for row in (row for point in result.points for row in point.solution):
        assert releases.get(row[:2], 0) - 1e-9 <= row.start
        assert row.end <= deadlines.get(row[:2], math.inf) + 1e-9
    for _, operation in operations_of(data):  # the horizon bars what forbids, or the whole route
        operation["machines"] = {m: t for m, t in operation["machines"].items() if t <= horizon}
    return result, schedule_front(data, objectives, None, releases, deadlines, lags)


def forbidden_in_plans(rng):
    data, huge = tiny.part(rng.getrandbits(32), rng.choice((1, 1, 2))), rng.choice(HUGE)
    for _, operation in operations_of(data):
        spare = [machine for machine in data["machines"] if machine not in operation["machines"]]
        if rng.random() < 0.5:
            operation["machines"][spare[0]] = rng.choice((huge, huge, 3))
            operation["costs"][spare[0]] = rng.choice((huge, huge, huge, 3))
    if rng.random() < 0.1:
        data["change_costs"]["machine"] = huge
    if rng.random() < 0.1:
        data["tools"]["U"]["cost"] = huge
    objectives = rng.choice((["cost"], ["carbon"], ["cost", "carbon"]))
    front, brief = plan_front(data, objectives), {"iterations": 20}
    if rng.random() < 0.15:
        return gs.solve(plan_model(gs.load(data), objectives)), front
    start = gs.plan(data, objectives, method="nsga2", iterations=1, population=2)
    options = rng.choice((brief, brief | {"max_states": 1}, brief | some_method(rng)))
    return gs.plan(data, objectives, start=rng.choice((None, start)), **options), front


def with_limits(data, rng):
    """Limits at about what some assignment has, so that they bind and are sometimes not met."""
    tasks = rng.choice(whole_assignments(data) or [[]])
    data["limits"] = []
    for unit in sorted({data["machines"][machine]["unit"] for _, machine, _ in tasks}):
        sums = unit_sums(data, tasks, unit)
        limits = {
            "max_time_s": sums["time_s"] * rng.choice((0.9, 1, 1, 1.1)),
            "min_profit": sums["profit"] * rng.choice((0.9, 1, 1.05)),
            "min_qualified": sums["qualified"] * rng.choice((0.9, 1)),
        }
        data["limits"].append(
            {"unit": unit} | dict(rng.sample(list(limits.items()), rng.randint(1, 2)))
        )
    return data


def assignments(rng):
    data = tiny.batch_shop(rng.getrandbits(32)) | {"carry_scrap": rng.random() < 0.5}
    data = with_limits(data, rng) if rng.random() < 0.5 else data
    if rng.random() < 0.6:
        huge = rng.choice(HUGE)
        run = rng.choice(data["parts"])["steps"][-1]["machines"][rng.choice("AB")]
        run |= dict.fromkeys(rng.choice((["time_s"], ["carbon_kg"], ["time_s", "carbon_kg"])), huge)
    objectives = some_objectives(rng, ["ece", "pce", "carbon", "profit", "time"])
    data["limits"] = [limit for limit in data.get("limits", []) if limit["unit"] == "U"]
    front = assignment_front(data, "U", objectives)
    if rng.random() < 0.15:
        return gs.solve(assignment_model(gs.load(data), objectives, unit="U")), front
    options = rng.choice((COLD, {"iterations": 1, "population": 4}))
    return gs.assign(data, objectives, unit="U", **options), front


def scrap_with_limits(rng):
    """Both stages: there is a schedule just if some assignment of all units meets the limits."""
    data = tiny.batch_shop(rng.getrandbits(32), quantity=(4, 7), steps=(2,)) | {"carry_scrap": True}
    last = {"profit": 3, "carbon_kg": 1, "time_s": rng.randint(2, 9), "rate_percent": 100}
    data["parts"][0]["steps"].append({"name": "last", "machines": {"C": last}})
    data = with_limits(data | {"min_sub_batch": 3}, rng)
    result = gs.batch(data, iterations=5)
    assert result.status == ("optimal" if whole_assignments(data) else "infeasible"), result.notes
    return result, result.vectors()


def sub_batches(rng):
    data = tiny.batch_shop(rng.getrandbits(32), quantity=(2, 4)) | {"min_sub_batch": 2}
    scale, tasks = rng.choice((1, 0.1, 1 / 3, 2**0.5)), rng.choice(whole_assignments(data))
    for step in (step for part in data["parts"] for step in part["steps"]):
        for run in step["machines"].values():
            run["time_s"] = min(1e12, run["time_s"] * scale * rng.choice((1,) * 9 + HUGE[1:4]))
    least = least_batch_makespan(data, tasks)
    data["deadline_s"] = rng.choice((None, least, least, least * 0.95))
    options = rng.choice((COLD, {"iterations": 20}, {"method": "heuristic", "iterations": 20}))
    result = gs.batch(data, assignment=tasks, trade=False, **options)
    return result, [(least,)] * (least <= (data["deadline_s"] or least))


KINDS = (
    forbidden_machines,
    wide_times,
    zero_times,
    spread,
    start_off_the_grid,
    users_constraints,
    forbidden_in_plans,
    assignments,
    scrap_with_limits,
    sub_batches,
)


def run(seed):
    """One case; returns its kind's name and its result."""
    kind = KINDS[seed % len(KINDS)]
    result, front = kind(Random(seed))
    assert_true(result, front)
    assert not result.points or gs.check(result.instance, result).passed
    return kind.__name__, result


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    endings = Counter()
    for seed in range(first, first + count):
        try:
            name, result = run(seed)
            endings[name, result.status] += 1
        except Exception as error:
            print(f"seed {seed}: {error!r:.300}", flush=True)
            endings[KINDS[seed % len(KINDS)].__name__, "FAILED"] += 1
    for (name, status), cases in sorted(endings.items()):
        print(f"{name:20}{status:12}{cases:6}")
    sys.exit(any(status == "FAILED" for _, status in endings))

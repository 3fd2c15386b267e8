"""Brute force on plain JSON data. It shares no code with greenshop."""

import math
from itertools import pairwise, permutations, product

import pytest


def front(points):
    """The undominated points, all minimised, in ascending order."""
    kept = []
    for point in sorted({tuple(float(f"{value:.10g}") for value in it) for it in points}):
        if not any(all(a <= b for a, b in zip(other, point)) for other in kept):
            kept.append(point)
    return kept


def assert_front(result, expected):
    """A result claims to be complete, and has exactly the expected points."""
    assert result.status == "optimal", result.notes
    assert all(point.proven for point in result.points)
    assert_points(result.vectors(), expected)


def assert_bound_front(result, true):
    """No true point is cut off, and none beats a point of the result by more than its gaps."""
    names = result.objectives
    bounds = [[bound[name] for name in names] for bound in result.bound_front]

    def no_worse(one, other):
        return all(a <= b + 1e-9 * abs(b) for a, b in zip(one, other))

    for vector in true:
        assert any(no_worse(bound, vector) for bound in bounds), (vector, bounds)
        for point, own in zip(result.points, result.vectors()):
            least = [value - abs(value) * point.gaps[name] for name, value in zip(names, own)]
            assert not no_worse(vector, own) or no_worse(least, vector), (vector, point)


def assert_points(found, expected, rel=1e-7):
    found, expected = (
        front(found) if len(front(found)) == len(found) else found,
        sorted(map(tuple, expected)),
    )
    assert len(found) == len(expected), (found, expected)
    assert [v for it in found for v in it] == pytest.approx(
        [v for it in expected for v in it], rel=rel, abs=1e-15
    )


def routes(job):
    """Drop the untaken branches of every choice: an inner choice then goes with its branch."""
    names, found = {it["name"] for it in job["operations"]}, set()
    choices = job.get("choices", [])
    for taken in product(*choices):
        dropped = [set().union(*choice) - set(branch) for choice, branch in zip(choices, taken)]
        found.add(frozenset(names.difference(*dropped)))
    return found


def ancestors(job):
    before = {it["name"]: set(it.get("after", [])) for it in job["operations"]}
    for _ in before:
        before = {name: past.union(*(before[it] for it in past)) for name, past in before.items()}
    return before


def sequences(job):
    """Every order of every route, as lists of operations."""
    before, named = ancestors(job), {it["name"]: it for it in job["operations"]}
    for route in routes(job):
        for order in permutations(sorted(route)):
            if not any(
                later in before[name] for i, name in enumerate(order) for later in order[i:]
            ):
                yield [named[name] for name in order]


def schedule_values(shop, rows):
    """All six objectives of rows (job, operation as a dict, machine, start, end), in minutes."""
    energy_data, factors = shop.get("energy", {}), shop.get("carbon", {})
    alpha, beta = energy_data.get("alpha", 0.35), energy_data.get("beta", 1)
    grid, energy, other, loads = factors.get("grid_kg_per_kwh", 0.665), 0, 0, [0]
    for name, machine in shop["machines"].items():
        own = [row for row in rows if row[2] == name]
        busy, last = (
            sum(row[1]["machines"][name] for row in own),
            max((row[4] for row in own), default=0),
        )
        loads.append(busy)
        if "power_kw" in machine:
            energy += machine["power_kw"] * (alpha * last + (1 - alpha) * beta * busy) / 60
            continue
        energy += machine["standby_kw"] * (last - busy) / 60
        for _, operation, _, start, end in own:
            removal = operation["volume_cm3"] * machine["c0_kj_per_cm3"]
            energy += (removal + machine["c1_kw"] * (end - start) * 60) / 3600
            for it in ("coolant", "lubricant"):
                other += (
                    (end - start)
                    / 60
                    / machine[f"{it}_interval_h"]
                    * machine[f"{it}_l"]
                    * factors[f"{it}_kg_per_l"]
                )
            other += min(
                (end - start)
                / (t["life_min"] * (t["regrinds"] + 1))
                * (
                    t["mass_kg"] * factors["tool_kg_per_kg"]
                    + t["regrinds"] * t["regrind_kwh"] * grid
                )
                for t in (shop["tools"][tool] for tool in operation["tools"])
            )
    ends = []
    for job in {row[0] for row in rows}:
        own = [row for row in rows if row[0] == job]  # in the order in which they were placed
        ends.append(own[-1][4])
        for a, b in pairwise(own):
            if "distances_m" in shop and a[2] != b[2]:
                other += shop["distances_m"][a[2]][b[2]] * (
                    factors["transport_fuel_kg_per_m"] + factors["transport_kwh_per_m"] * grid
                )
    return {
        "makespan": max(ends),
        "energy": energy,
        "carbon": energy * grid + other,
        "total-workload": sum(loads),
        "max-workload": max(loads),
        "spread": max(ends) - min(ends),
    }


def schedule_front(shop, objectives, latest=None, releases=None, deadlines=None, lags=None):
    """With `latest`, an operation tries every whole start that ends by then; else the earliest.

    `releases` and `deadlines` hold times by the names of a job and an operation. `lags` hold
    the least wait before such an operation, after another of its job that precedes it.
    """
    points, releases, deadlines = set(), releases or {}, deadlines or {}
    for chosen in product(*(sequences(job) for job in shop["jobs"])):
        seen = set()

        def extend(rows, chosen=chosen, seen=seen):
            if (key := frozenset((j, op["name"], *rest) for j, op, *rest in rows)) in seen:
                return
            seen.add(key)
            if len(rows) == sum(map(len, chosen)):
                values = schedule_values(shop, rows)
                points.add(tuple(values[name] for name in objectives))
            for j, order in enumerate(chosen):
                for operation in order[sum(row[0] == j for row in rows) :][:1]:
                    for machine, time in operation["machines"].items():
                        first = max((r[4] for r in rows if r[0] == j or r[2] == machine), default=0)
                        key = shop["jobs"][j]["name"], operation["name"]
                        first = max(first, releases.get(key, 0))
                        for row in (row for row in rows if row[0] == j and key in (lags or {})):
                            earlier, wait = lags[key]
                            first = (
                                max(first, row[4] + wait) if row[1]["name"] == earlier else first
                            )
                        if first + time > deadlines.get(key, math.inf) + 1e-9:
                            continue
                        for start in range(first, latest - time + 1) if latest else [first]:
                            extend([*rows, (j, operation, machine, start, start + time)])

        extend([])
    return front(points)


def plan_front(shop, objectives):
    """The front of all the jobs' plans, with the paper's carbon factors."""
    total, settings = [(0, 0)], shop.get("planning", {})
    charges = shop["change_costs"]
    for job in shop["jobs"]:
        points = []
        for order in sequences(job):
            options = [
                list(
                    product(
                        op["machines"], op.get("tools") or [None], op.get("directions") or [None]
                    )
                )
                for op in order
            ]
            for resources in product(*options):
                cost, carbon = (
                    charges.get("setup", 0) * settings.get("charge_first_setup", False),
                    0,
                )
                for operation, (m, tool, _) in zip(order, resources):
                    t, machine = operation["machines"][m], shop["machines"][m]
                    own = machine.get("cost", 0) + machine.get("cost_per_time", 0) * t
                    cost += operation.get("costs", {}).get(m, own) + (
                        shop["tools"][tool]["cost"] if tool else 0
                    )
                    flow = 5 + 15 * (machine["power_kw"] - 3) / 27
                    carbon += (
                        t / 60 * machine["power_kw"] * 0.665
                        + t / 86400 * 2.85 * 0.05 * flow * t
                        + t / 150 * 104.6 * 0.0095
                    )
                for a, b in pairwise(resources):
                    cost += charges["machine"] * (a[0] != b[0]) + charges.get("tool", 0) * (
                        a[:2] != b[:2]
                    )
                    cost += charges.get("setup", 0) * (a[::2] != b[::2])
                points.append((cost, carbon))
        total = front((a + c, b + d) for a, b in total for c, d in front(points))
    return front(
        [tuple(dict(zip(("cost", "carbon"), it))[name] for name in objectives) for it in total]
    )


def splits(total, count):
    return [it for it in product(range(total + 1), repeat=count) if sum(it) == total]


def assignment_front(shop, unit, objectives):
    """Maximised objectives are negated. Outside the unit, a step has its best rate."""

    def ways(steps, due):
        if not steps:
            yield []
            return
        runs, scrap = steps[0]["machines"], shop.get("carry_scrap")
        if shop["machines"][next(iter(runs))]["unit"] != unit:
            yield from ways(
                steps[1:],
                max(due * it["rate_percent"] // 100 for it in runs.values()) if scrap else due,
            )
            return
        for pieces in splits(due, len(runs)) if due else ():
            good = sum(n * it["rate_percent"] // 100 for n, it in zip(pieces, runs.values()))
            for rest in ways(steps[1:], good if scrap else due):
                yield [*zip(runs, runs.values(), pieces), *rest]

    def sums(tasks):
        runs = [(math.ceil(n / shop["machines"][m]["capacity"]), it, n) for m, it, n in tasks]
        totals = [
            sum(r * it[key] for r, it, _ in runs) for key in ("profit", "carbon_kg", "time_s")
        ]
        return *totals, sum(n * it["rate_percent"] / 100 for _, it, n in runs)

    points, names = [], [part["name"] for part in shop["parts"]]
    for parts in product(*(list(ways(it["steps"], it["quantity"])) for it in shop["parts"])):
        everything, fits = [task for tasks in parts for task in tasks], True
        for limit in shop.get("limits", []):
            profit, _, time, good = sums(
                parts[names.index(limit["part"])] if "part" in limit else everything
            )
            fits &= profit >= limit.get("min_profit", -math.inf) - 1e-9 and time <= limit.get(
                "max_time_s", math.inf
            )
            fits &= good >= limit.get("min_qualified", 0) - 1e-9
        profit, carbon, time, good = sums(everything)
        values = {
            "ece": -profit / carbon,
            "pce": -good / carbon / time,
            "profit": -profit,
            "carbon": carbon,
            "time": time,
        }
        points += [tuple(values[name] for name in objectives)] * fits
    return front(points)


def least_batch_makespan(shop, tasks):
    """Every split and every order of fixed tasks (step, machine, pieces), without scrap."""
    least = shop.get("min_sub_batch", 1)
    steps = {
        step["name"]: (step, part["steps"][i - 1]["name"] if i else None)
        for part in shop["parts"]
        for i, step in enumerate(part["steps"])
    }
    best, seen = math.inf, set()

    def extend(left, rows):
        nonlocal best
        if (makespan := max((row[4] for row in rows), default=0)) >= best or (
            key := tuple(sorted(rows))
        ) in seen:
            return
        seen.add(key)
        best = best if any(left) else makespan
        for n, (name, machine, whole) in enumerate(tasks):
            capacity, (step, before) = shop["machines"][machine]["capacity"], steps[name]
            for size in range(min(least, whole), left[n] + 1):
                runs, rest = math.ceil(size / capacity), left[n] - size
                if 0 < rest < least or runs + math.ceil(rest / capacity) > math.ceil(
                    left[n] / capacity
                ):
                    continue
                start = max((row[4] for row in rows if row[1] == machine), default=0)
                if before:
                    needed = size + sum(row[2] for row in rows if row[0] == name)
                    done = [row for row in rows if row[0] == before]
                    ready = [
                        row[4]
                        for row in done
                        if sum(it[2] for it in done if it[4] <= row[4]) >= needed
                    ]
                    start = max(start, min(ready, default=math.inf))
                end = start + runs * step["machines"][machine]["time_s"]
                extend(
                    [*left[:n], rest, *left[n + 1 :]], [*rows, (name, machine, size, start, end)]
                )

    extend([task[2] for task in tasks], [])
    return best


def whole_assignments(shop):
    """Every assignment of all units that meets the limits on units, as (step, machine, pieces)."""

    def ways(steps, due):
        if not steps:
            yield []
            return
        runs = steps[0]["machines"]
        for pieces in splits(due, len(runs)) if due else ():
            good = sum(n * it["rate_percent"] // 100 for n, it in zip(pieces, runs.values()))
            for rest in ways(steps[1:], good if shop.get("carry_scrap") else due):
                yield [*((steps[0]["name"], m, n) for m, n in zip(runs, pieces) if n), *rest]

    def meets(tasks, limit):
        total = unit_sums(shop, tasks, limit["unit"])
        return (
            total["time_s"] <= limit.get("max_time_s", math.inf) + 1e-9
            and total["profit"] >= limit.get("min_profit", -math.inf) - 1e-9
            and total["qualified"] >= limit.get("min_qualified", 0) - 1e-9
        )

    parts = product(*(list(ways(part["steps"], part["quantity"])) for part in shop["parts"]))
    found = (sum(tasks, []) for tasks in parts)
    return [tasks for tasks in found if all(meets(tasks, it) for it in shop.get("limits", []))]


def unit_sums(shop, tasks, unit):
    """The time, profit and qualified pieces of one unit's tasks."""
    steps = {step["name"]: step for part in shop["parts"] for step in part["steps"]}
    total = dict.fromkeys(("time_s", "profit", "qualified"), 0)
    for step, machine, pieces in tasks:
        if shop["machines"][machine]["unit"] == unit:
            run = steps[step]["machines"][machine]
            runs = math.ceil(pieces / shop["machines"][machine]["capacity"])
            total["time_s"] += runs * run["time_s"]
            total["profit"] += runs * run["profit"]
            total["qualified"] += pieces * run["rate_percent"] / 100
    return total


def assert_exact(result, true):
    """The proven front; or where there is none, the proof of that with its cause."""
    if true:
        assert_front(result, true)
    else:
        assert result.status == "infeasible", result.notes
        causes = ("deadline", "horizon", "in time", "cap", "The pin of")
        assert any(cause in result.notes[-1] for cause in causes)
    assert result.warm_start != "rejected"
    assert not any("contradicted" in note for note in result.notes)

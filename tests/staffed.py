"""Seeded tiny shops with every key of version 3, and brute force over every start.

The brute force shares no code with greenshop. It judges each hour by itself.
"""

from itertools import pairwise, product
from random import Random

from oracles import front, sequences

HORIZON = 10
OBJECTIVES = (
    "makespan,energy",
    "flow-time,energy",
    "tardiness,energy-cost",
    "makespan",
    "late-jobs,max-workload",
    "spread,makespan",
    "makespan,total-workload,tardiness",
    "makespan,energy-cost",
    "flow-time",
)
ROUTES = (
    ({"a": []}, []),
    ({"a": []}, []),
    ({"a": [], "b": ["a"]}, []),
    ({"a": [], "b": ["a"]}, []),
    ({"a": [], "b": []}, []),
    ({"a": [], "b": ["a"], "c": ["a"]}, [[["b"], ["c"]]]),
    ({"a": [], "b": []}, [[["a"], ["b"]]]),
)


def shop(seed, rules=None, jobs=3, times=(1, 1, 2, 2, 3)):
    """A shop in hours. Each rule is there by chance, unless `rules` names them."""
    rng = Random(seed)

    def has(rule, chance=0.4):
        return rng.random() < chance and (rules is None or rule in rules)

    def down():
        start = rng.randint(0, 5)
        return [[start, start + rng.randint(1, 2)]]

    machines = {name: {"power_kw": rng.choice((4, 10, 16))} for name in "ABC"}
    for machine in machines.values():
        machine |= {"down": down()} if has("down", 0.3) else {}
    machines["B"] |= {"count": 2} if has("count", 0.25) else {}
    machines["C"] |= {"count": "unlimited"} if has("unlimited", 0.3) else {}
    data = {
        "format": "greenshop-shop",
        "version": 3,
        "time_unit": "h",
        "energy": {"alpha": 0.25},
        "calendar": {"begins": "2027-03-01T00:00", "horizon": HORIZON},
        "machines": machines,
        "resources": {
            "crew": {
                "count": rng.choice((1, 1.5, 2, [[0, 2], [3, 1]], [[0, 1], [2, 0.5], [4, 2]]))
            },
            "mould": {"stays": rng.random() < 0.7},
            "W1": {"down": down()} if has("down") else {},
            "W2": {"shifts": ["daily 00:00-04:00", "daily 05:00-12:00"]} if has("shifts") else {},
        },
        "tariff": {"price_per_kwh": [[0, 0.3], [rng.randint(1, 4), -0.1], [5, 0.1], [8, 0.4]]},
        "jobs": [],
    }
    data["calendar"] |= {"now": 1} if has("now", 0.25) else {}
    data["tariff"] |= {"power_cap_kw": rng.choice((17, 21))} if has("cap", 0.15) else {}
    for j in range(jobs):
        after, choices = rng.choice(ROUTES[: 2 if j % 3 == 2 else None])
        job = {"name": f"J{j}", "due": rng.randint(2, 7), "weight": rng.randint(1, 3)}
        job |= {"choices": choices, "release": 2 * has("release", 0.2), "operations": []}
        for name, earlier in after.items():
            able = {m: rng.choice(times) for m in rng.sample("ABC", rng.randint(1, 2))}
            operation = {"name": name, "after": earlier, "machines": able, "needs": {}}
            operation |= {"family": rng.choice("xy"), "unbroken": has("unbroken", 0.15)}
            operation["needs"] |= {"crew": rng.choice((0.5, 1))} if has("needs", 0.6) else {}
            operation["needs"] |= {"mould": 1} if has("needs", 0.25) else {}
            operation |= {"wait": rng.randint(1, 2)} if has("wait", 0.2) else {}
            if has("workers", 0.2):
                operation["workers"] = rng.choice((["W1"], ["W1", "W2"]))
            elif has("workers", 0.25):
                who = {m: rng.sample(("W1", "W2"), rng.randint(1, 2)) for m in able}
                operation["workers"] = {m: {w: rng.choice(times) for w in who[m]} for m in able}
            job["operations"].append(operation)
        job["after"] = [f"J{part}" for part in range(j) if has("after", 0.25)]
        if has("pin", 0.2):
            operation = rng.choice(job["operations"])
            machine, start = rng.choice(list(operation["machines"])), rng.randint(2, 6)
            pins = {"machine": machine}, {"start": start}, {"machine": machine, "start": start}
            operation["pin"] = rng.choice(pins)
        data["jobs"].append(job)
    rng.shuffle(data["jobs"])
    if has("setups"):
        data["setups"] = {
            "*": {a: {b: rng.choice((0, 0, 1, 2)) for b in "xy"} for a in ("", *"xy")}
        }
        machines["A"] |= {"set_up_for": rng.choice("xy")} if has("set_up_for", 0.6) else {}
    if has("travel", 0.25):
        data["travel"] = {"A": {"B": 1}, "B": {"C": rng.randint(0, 2)}}
    return data


class BruteForce:
    """A row is a job, an operation, a machine's name, which of the like ones, a start, an end and
    the hours in which it runs. No operation may take no time."""

    def __init__(self, data):
        self.data, self.horizon = data, data["calendar"]["horizon"]
        hours, now = range(self.horizon), data["calendar"].get("now", 0)
        self.works = {
            name: [t >= now and self._is_there(machine, t) for t in hours]
            for name, machine in data["machines"].items()
        }
        self.room = {
            name: [self._is_there(own, t) * self._at(own.get("count", 1), t) for t in hours]
            for name, own in data["resources"].items()
        }
        self.room["kW"] = [self._at(data["tariff"].get("power_cap_kw", 999), t) for t in hours]
        self.jobs = []
        while len(self.jobs) < len(data["jobs"]):
            done = {job["name"] for job in self.jobs}
            self.jobs += [
                j for j in data["jobs"] if j["name"] not in done and done >= {*j["after"]}
            ]

    @staticmethod
    def _is_there(thing, t):
        spans = [[int(at[:2]) for at in shift[6:].split("-")] for shift in thing.get("shifts", ())]
        in_shift = not spans or any(a <= t % 24 < b for a, b in spans)
        return in_shift and not any(a <= t < b for a, b in thing.get("down", ()))

    @staticmethod
    def _at(series, t):
        return (
            [value for at, value in series if at <= t][-1] if isinstance(series, list) else series
        )

    def _modes(self, operation):
        workers, pinned = operation.get("workers"), operation.get("pin", {}).get("machine")
        for name, time in operation["machines"].items():
            by_worker = (
                workers[name]
                if isinstance(workers, dict)
                else dict.fromkeys(workers or [None], time)
            )
            count = self.data["machines"][name].get("count", 1)
            units = [None] if count == "unlimited" else range(count)
            for unit, (worker, hours) in product(units, by_worker.items()):
                if pinned in (None, name):
                    needs = operation["needs"] | {"kW": self.data["machines"][name]["power_kw"]}
                    yield name, unit, hours, needs | ({worker: 1} if worker else {})

    def schedules(self):
        """Every valid one."""
        for chosen in product(*map(sequences, self.jobs)):
            steps = [(job, op) for job, route in zip(self.jobs, chosen) for op in route]
            pins = sum("pin" in op for job in self.jobs for op in job["operations"])
            if sum("pin" in op for _, op in steps) == pins:
                yield from filter(self._has_its_setups, self._extend([], steps))

    def _extend(self, rows, steps):
        if len(rows) == len(steps):
            yield rows
            return
        job, operation = steps[len(rows)]
        for name, unit, time, needs in self._modes(operation):
            ready = job["release"]
            for other, done, *_, end, _ in rows:
                if other is job or other["name"] in job["after"]:
                    ready = max(ready, end + done.get("wait", 0))
            if rows and rows[-1][0] is job:
                ways, there = self.data.get("travel", {}), rows[-1][2]
                ready += ways.get(there, {}).get(name, ways.get(name, {}).get(there, 0))
            for start in range(ready, self.horizon):
                runs = [t for t in range(start, self.horizon) if self.works[name][t]][:time]
                if len(runs) < time or runs[-1] + 1 + operation.get("wait", 0) > self.horizon:
                    break
                row = job, operation, name, unit, start, runs[-1] + 1, runs
                if runs[0] == start and self._is_allowed(row, rows):
                    yield from self._with_needs([*rows, row], needs, steps)

    def _is_allowed(self, row, rows):
        _, operation, name, unit, start, end, runs = row
        rivals = (other for other in rows if unit is not None and other[2:4] == (name, unit))
        return (
            operation.get("pin", {}).get("start", start) == start
            and not (operation["unbroken"] and end - start > len(runs))
            and not any(other[4] < end and start < other[5] for other in rivals)
        )

    def _with_needs(self, rows, needs, steps):
        *_, start, end, runs = rows[-1]
        taken = [
            (self.room[name], t, amount)
            for name, amount in needs.items()
            for t in (
                range(start, end) if self.data["resources"].get(name, {}).get("stays") else runs
            )
        ]
        if all(room[t] >= amount for room, t, amount in taken):
            for room, t, amount in taken:
                room[t] -= amount
            yield from self._extend(rows, steps)
            for room, t, amount in taken:
                room[t] += amount

    def _queues(self, rows):
        queues = {}
        for row in sorted(rows, key=lambda row: row[4]):
            queues.setdefault((row[2], id(row) if row[3] is None else row[3]), []).append(row)
        return queues.values()

    def _has_its_setups(self, rows):
        table = self.data.get("setups", {}).get("*")
        for queue in self._queues([row for row in rows if table and row[3] is not None]):
            family, free = self.data["machines"][queue[0][2]].get("set_up_for", ""), 0
            for _, operation, name, _, start, end, _ in queue:
                if sum(self.works[name][free:start]) < table[family][operation["family"]]:
                    return False
                family, free = operation["family"], end
        return True

    def values(self, rows):
        energy, cost, loads = 0, 0, []
        for queue in self._queues(rows):
            name, busy = queue[0][2], {t for row in queue for t in row[6]}
            kw = self.data["machines"][name]["power_kw"]
            for t in range(queue[-1][5]):
                idles = self.works[name][t] and queue[0][3] is not None
                kwh = kw if t in busy else 0.25 * kw * idles
                energy += kwh
                cost += kwh * self._at(self.data["tariff"]["price_per_kwh"], t)
            loads.append(len(busy))
        lasts = [a for a, b in pairwise([*rows, [None]]) if a[0] is not b[0]]
        ends = [(row[0], row[5] + row[1].get("wait", 0)) for row in lasts]
        return {
            "makespan": max(end for _, end in ends),
            "spread": max(end for _, end in ends) - min(end for _, end in ends),
            "energy": energy,
            "energy-cost": round(cost, 9),
            "total-workload": sum(loads),
            "max-workload": max(loads),
            "tardiness": sum(job["weight"] * max(0, end - job["due"]) for job, end in ends),
            "late-jobs": sum(job["weight"] * (end > job["due"]) for job, end in ends),
            "flow-time": sum(job["weight"] * (end - job["release"]) for job, end in ends),
        }

    def front(self, objectives):
        values = map(self.values, self.schedules())
        return front({tuple(own[name] for name in objectives.split(",")) for own in values})

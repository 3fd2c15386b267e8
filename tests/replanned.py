"""Seeded second days for the shops of `staffed`, and brute force over every start.

The brute force shares no code with greenshop.
"""

from copy import deepcopy
from random import Random

import staffed
from oracles import front

OBJECTIVES = (
    "flow-time,changes",
    "tardiness,changes",
    "changes,makespan",
    "energy-cost,changes",
    "changes",
    "makespan,energy,changes",
    "flow-time",
)


def second_day(data, rows, seed):
    """A moment, and the shop then. No breakdown hits work that would have to start again."""
    rng, today = Random(seed), deepcopy(data)
    now = rng.randint(1, 3)
    today["calendar"]["horizon"] += 1
    name = rng.choice("ABC")
    operations = {(job["name"], op["name"]): op for job in data["jobs"] for op in job["operations"]}
    begins = now + rng.randint(0, 1)
    for row in (row for row in rows if row.start < now and row.machine[0] == name):
        operation = operations[row.job, row.operation]
        can_pause = not (operation["unbroken"] or operation["needs"] or "workers" in operation)
        if not can_pause or "power_cap_kw" in data["tariff"]:
            begins = max(begins, row.end)
    machine = today["machines"][name]
    machine["down"] = [*machine.get("down", ()), [begins, begins + rng.randint(1, 3)]]
    rng.choice(today["jobs"])["due"] = rng.randint(2, 7)
    awaited = {part for job in data["jobs"] for part in job["after"]}
    idle = {job["name"] for job in data["jobs"]} - {row.job for row in rows if row.start < now}
    if idle - awaited and rng.random() < 0.25:
        today["jobs"] = [job for job in today["jobs"] if job["name"] != min(idle - awaited)]
    able = {machine: rng.randint(1, 2) for machine in rng.sample("ABC", rng.randint(1, 2))}
    operation = {"name": "a", "after": [], "machines": able, "unbroken": False}
    operation |= {"family": rng.choice("xy"), "needs": rng.choice(({}, {"crew": 0.5}))}
    rush = {"name": "rush", "release": rng.randint(0, now), "due": now + 2, "weight": 3}
    today["jobs"].append(rush | {"choices": [], "after": [], "operations": [operation]})
    return now, today


def _place(row):
    """A machine's name, and which of the like ones it is."""
    name, _, number = row.machine.partition(" ")
    return name, int(number or 1) - 1


class BruteForce(staffed.BruteForce):
    """What the `plan` has started by `now` is pinned in today's shop."""

    def __init__(self, today, old, plan, now):
        self.now, self.before = now, staffed.BruteForce(old)
        self.plan = sorted(plan, key=lambda row: row.start)
        self.started = {row[:2]: row for row in plan if row.start < now}
        self.families = {
            (job["name"], op["name"]): op["family"]
            for job in old["jobs"]
            for op in job["operations"]
        }
        today = deepcopy(today)
        for job in today["jobs"]:
            for operation in job["operations"]:
                if (job["name"], operation["name"]) in self.started:
                    self._pin(operation, self.started[job["name"], operation["name"]])
        super().__init__(today)
        names = {job["name"] for job in today["jobs"]}
        self.waiting = [row for row in self.plan if row.start >= now and row.job in names]

    @staticmethod
    def _pin(operation, row):
        name, worker = row.machine[0], getattr(row, "worker", None)
        operation["pin"] = {"machine": name, "start": row.start}
        if isinstance(operation.get("workers"), dict):
            operation["workers"][name] = {worker: operation["workers"][name][worker]}
        elif worker:
            operation["workers"] = [worker]

    def _is_allowed(self, row, rows):
        job, operation, _, unit, start, *_ = row
        started = self.started.get((job["name"], operation["name"]))
        is_in_place = unit in (None, _place(started)[1]) if started else start >= self.now
        return is_in_place and super()._is_allowed(row, rows)

    def _has_its_setups(self, rows):
        """No setup begins before now, unless the plan has begun it."""
        table = self.data.get("setups", {}).get("*")
        for queue in self._queues([row for row in rows if table and row[3] is not None]):
            past = [row for row in queue if row[4] < self.now]
            family = self.data["machines"][queue[0][2]].get("set_up_for", "")
            family = past[-1][1]["family"] if past else family
            for _, operation, name, unit, start, *_ in queue[len(past) :][:1]:
                setup = table[family][operation["family"]]
                if sum(self.works[name][self.now : start]) < setup and not any(
                    self.families[planned[:2]] == operation["family"]
                    and sum(self.before.works[name][self.now : planned.start]) < setup
                    and start >= planned.start
                    for planned in self._next_on(name, unit)
                ):
                    return False
        return super()._has_its_setups(rows)

    def _next_on(self, *place):
        return [row for row in self.plan if row.start >= self.now and _place(row) == place][:1]

    def values(self, rows):
        keys = {row[:2] for row in self.waiting}
        old = self._places((row[:2], _place(row)) for row in self.waiting)
        new = self._places(
            ((job["name"], operation["name"]), (name, unit or 0))
            for job, operation, name, unit, *_ in sorted(rows, key=lambda row: row[4])
            if (job["name"], operation["name"]) in keys
        )
        return super().values(rows) | {"changes": sum(old[key] != new.get(key) for key in old)}

    def _places(self, rows):
        places, last = {}, {}
        for key, machine in rows:
            has_order = self.data["machines"][machine[0]].get("count") != "unlimited"
            places[key] = machine, last.get(machine) if has_order else None
            last[machine] = key
        return places

    def front(self, objectives):
        values = map(self.values, self.schedules())
        return front({tuple(own[name] for name in objectives.split(",")) for own in values})

"""Seeded tiny shops with dates, setups, travel and downtime, and brute force for them.

The brute force shares no code with greenshop, and goes through time one grain after another.
"""

from fractions import Fraction
from itertools import pairwise, permutations, product
from random import Random

import tiny
from oracles import front, sequences

GRAINS = (1, 1, 0.25, 0.1)  # in hours
BEGINS_HOUR = 6
SHIFT_DAY = 240  # grains that the brute force looks ahead at most
OBJECTIVES = (
    "makespan,energy",
    "tardiness",
    "tardiness,energy",
    "late-jobs,makespan",
    "flow-time,carbon",
    "makespan",
    "flow-time,late-jobs,total-workload",
    "tardiness,max-workload",
    "energy",
)


def _clock(grains, grain):
    minutes = 60 * BEGINS_HOUR + round(60 * grains * grain)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def shop(seed, jobs=None, shapes=tiny.SHAPES[:5], rules=None, waits=False):
    """A shop in hours, and its grain. Each rule is there by chance, unless `rules` names them."""
    rng = Random(seed)
    grain, times = rng.choice(GRAINS), rng.choice(((1, 2, 3, 4), (0, 0, 1, 2, 3)))
    data = tiny.shop(seed, jobs or 2, times, shapes)
    if jobs is None and rng.random() < 0.5:
        extra = {"name": "a", "machines": {rng.choice(list(data["machines"])): rng.choice(times)}}
        data["jobs"].append({"name": "J9", "operations": [extra]})

    def has(rule, chance=0.6):
        return rng.random() < chance if rules is None else rule in rules

    def time(*choices):
        return round(rng.choice(choices) * grain, 6)

    data |= {
        "version": 2,
        "time_unit": "h",
        "calendar": {"begins": f"2027-03-01T0{BEGINS_HOUR}:00"},
    }
    for job in data["jobs"]:
        job |= {"due": time(*range(1, 9)), "weight": rng.choice((1, 1, 2, 0.5, 0))}
        job |= {"release": time(1, 2, 4)} if has("release", 0.4) else {}
        job |= {"deadline": time(*range(5, 16))} if has("deadline", 0.3) else {}
        for operation in job["operations"]:
            operation["machines"] = {m: time(p) for m, p in operation["machines"].items()}
            operation |= {"family": rng.choice("xyz"), "unbroken": has("unbroken", 0.3)}
    for machine in data["machines"].values():
        if has("down", 0.4):
            edges = sorted(rng.sample(range(12), 4))
            machine["down"] = [[time(a), time(b)] for a, b in (edges[:2], edges[2:])]
        if has("shifts", 0.25):
            stop = rng.randint(1, 6)
            again = _clock(stop + rng.randint(1, 3), grain)
            machine["shifts"] = [f"Mon-Sun 06:00-{_clock(stop, grain)}", f"Mon-Sun {again}-06:00"]
    if has("setups"):
        data["setups"] = {
            machine: {a: {b: time(0, 0, 1, 2, 5) for b in "xyz"} for a in ("", *"xyz")}
            for machine in ("*", "M0")[: rng.randint(1, 2)]
        }
    if has("travel", 0.5):
        data["travel"] = {}
        for a, b in rng.sample(list(permutations(data["machines"], 2)), 4):
            data["travel"].setdefault(a, {})[b] = time(0, 1, 1, 4)
    if has("horizon", 0.25):
        data["calendar"]["horizon"] = time(*range(8, 20))
    if has("distances", 0.3):
        data["distances_m"] = {
            a: {b: rng.randint(5, 60) for b in data["machines"] if b != a} for a in data["machines"]
        }
        data["carbon"] = {"transport_fuel_kg_per_m": 0.02, "transport_kwh_per_m": 0}
    if waits:
        data["version"] = 3
        for operation in (operation for job in data["jobs"] for operation in job["operations"]):
            operation["wait"] = time(0, 0, 1, 2, 3)
    return data, grain


class BruteForce:
    """All times are whole grains in here."""

    def __init__(self, data, grain):
        self.data, self.grain = data, Fraction(str(grain))
        self.horizon = self.grains(data["calendar"].get("horizon", SHIFT_DAY * grain))
        self.works = {
            name: [self._works(machine, t) for t in range(2 * SHIFT_DAY)]
            for name, machine in data["machines"].items()
        }

    def grains(self, time):
        return round(time / self.grain)

    def _works(self, machine, t):
        if any(self.grains(a) <= t < self.grains(b) for a, b in machine.get("down", ())):
            return False
        now = _clock(t, self.grain)
        spans = [shift.split()[1].split("-") for shift in machine.get("shifts", ())]
        return not spans or any(a <= now < b if a < b else not b <= now < a for a, b in spans)

    def _setup(self, machine, before, family):
        tables = self.data.get("setups", {})
        return self.grains(tables.get(machine, tables.get("*", {})).get(before, {}).get(family, 0))

    def _travel(self, a, b):
        table = self.data.get("travel", {})
        return self.grains(table.get(a, {}).get(b, table.get(b, {}).get(a, 0)))

    def _wait(self, operation):
        return self.grains(operation.get("wait", 0))

    def _spans(self, rows, j, operation, machine):
        """Each start and end that an operation can have after some rows, the earliest first."""
        job, works = self.data["jobs"][j], self.works[machine]
        ready, free, family = self.grains(job.get("release", 0)), 0, ""
        for other_job, other, there, _, end in rows:
            if other_job == j:
                ready = end + self._wait(other) + self._travel(there, machine)
            free, family = (end, other["family"]) if there == machine else (free, family)
        setup = self._setup(machine, family, operation["family"])
        time = self.grains(operation["machines"][machine])
        latest = min(self.horizon, self.grains(job.get("deadline", SHIFT_DAY)))
        latest -= self._wait(operation)
        for start in range(max(ready, free), latest + 1):
            end = start
            while sum(works[start:end]) < time:
                end += 1
            if end > latest:
                return
            paused = operation["unbroken"] and end - start > time
            if works[start] and sum(works[free:start]) >= setup and not paused:
                yield start, end

    def schedules(self, every_start=False, step=1):
        """Rows of job number, operation, machine, start and end."""
        for chosen in product(*map(sequences, self.data["jobs"])):
            yield from self._extend([], chosen, set(), every_start, step)

    def _extend(self, rows, chosen, seen, every_start, step):
        by_machine = sorted(rows, key=lambda row: row[2])
        if (key := tuple((j, op["name"], *rest) for j, op, *rest in by_machine)) in seen:
            return
        seen.add(key)
        if len(rows) == sum(map(len, chosen)):
            yield rows
        for j, sequence in enumerate(chosen):
            for operation in sequence[sum(row[0] == j for row in rows) :][:1]:
                for machine in operation["machines"]:
                    spans = self._spans(rows, j, operation, machine)
                    for start, end in (span for span in spans if span[0] % step == 0):
                        longer = [*rows, (j, operation, machine, start, end)]
                        yield from self._extend(longer, chosen, seen, every_start, step)
                        if not every_start:
                            break

    def values(self, rows):
        data, hours = self.data, float(self.grain)
        alpha, beta = data["energy"]["alpha"], data["energy"]["beta"]
        energy, loads = 0, []
        for name, machine in data["machines"].items():
            own = [row for row in rows if row[2] == name]
            loads.append(busy := sum(row[1]["machines"][name] for row in own))
            on = hours * sum(self.works[name][: max((row[4] for row in own), default=0)])
            energy += machine["power_kw"] * (alpha * on + (1 - alpha) * beta * busy)
        ends, metres, tardiness, late, flow = [], 0, 0, 0, 0
        for j, job in enumerate(data["jobs"]):
            own = [row for row in rows if row[0] == j]
            ends.append(end := own[-1][4] + self._wait(own[-1][1]))
            distances = data.get("distances_m", {})
            metres += sum(distances.get(a[2], {}).get(b[2], 0) for a, b in pairwise(own))
            tardiness += job["weight"] * max(0, end - self.grains(job["due"])) * hours
            late += job["weight"] * (end > self.grains(job["due"]))
            flow += job["weight"] * (end - self.grains(job.get("release", 0))) * hours
        return {
            "makespan": max(ends) * hours,
            "energy": energy,
            "carbon": 0.665 * energy + 0.02 * metres,
            "total-workload": sum(loads),
            "max-workload": max(loads),
            "spread": (max(ends) - min(ends)) * hours,
            "tardiness": tardiness,
            "late-jobs": late,
            "flow-time": flow,
        }

    def front(self, objectives, **how):
        values = map(self.values, self.schedules(**how))
        return front({tuple(own[name] for name in objectives.split(",")) for own in values})

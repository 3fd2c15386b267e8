"""Seeded tiny shops with a tariff, a cap and switching off, and brute force over every start.

The brute force shares no code with greenshop, and goes through time one grain after another.
"""

from random import Random

import timed
import tiny
from oracles import front

OBJECTIVES = (
    "makespan,energy-cost",
    "energy-cost",
    "tardiness,energy-cost",
    "energy,carbon",
    "energy-cost,carbon",
    "flow-time,energy",
    "spread,energy-cost",
    "makespan",
    "late-jobs,max-workload,carbon",
)
HORIZON = 10  # in grains


def shop(seed, rules=None, others=None, waits=False):
    """A shop in hours, and its grain. `others` are the rules of `timed.shop`."""
    data, grain = timed.shop(seed, jobs=2, shapes=tiny.SHAPES[:3], rules=others, waits=waits)
    rng = Random(-seed - 1)

    def has(rule, chance=0.6):
        return rng.random() < chance if rules is None else rule in rules

    def series(values, length):
        moments = [0, *sorted(rng.sample(range(1, length), 3))]
        return [[round(at * grain, 6), rng.choice(values)] for at in moments]

    period = rng.choice((5, 7)) if has("repeat", 0.25) else HORIZON
    data["calendar"] |= {"horizon": round(HORIZON * grain, 6)}
    data["calendar"]["step"] = round((2 if has("step", 0.15) else 1) * grain, 6)
    data["tariff"] = {
        "price_per_kwh": series((-0.2, -0.03, 0, 0.05, 0.12, 0.31, 0.4), period),
        "grid_kg_per_kwh": series((0, 0.1, 0.25, 0.5), period),
    }
    data["tariff"] |= {"repeat": round(period * grain, 6)} if period < HORIZON else {}
    most_kw = max(machine["power_kw"] for machine in data["machines"].values())
    if has("cap", 0.5):
        caps = [round(share * most_kw, 1) for share in (0.5, 1, 1.2, 1.5)]
        data["tariff"]["power_cap_kw"] = series(caps, period)
    for machine in data["machines"].values():
        if has("restart", 0.5):
            standby = machine["power_kw"] * data["energy"]["alpha"] * grain
            machine["restart_kwh"] = round(standby * rng.choice((0, 0.5, 1, 2.5)), 9)
            machine["restart_time"] = round(rng.choice((0, 1, 2, 3)) * grain, 6)
    for operation in (own for job in data["jobs"] for own in job["operations"]):
        if has("power", 0.4):
            operation["power_kw"] = {
                rng.choice(list(operation["machines"])): rng.choice((0, 2, 7.5))
            }
    return data, grain


class BruteForce(timed.BruteForce):
    def rate(self, key, t, default=None):
        tariff = self.data["tariff"]
        t %= self.grains(tariff["repeat"]) if "repeat" in tariff else 10**9
        return [default, *(v for at, v in tariff.get(key, ()) if self.grains(at) <= t)][-1]

    def kw(self, operation, name):
        alpha, beta = self.data["energy"]["alpha"], self.data["energy"]["beta"]
        rated = self.data["machines"][name]["power_kw"] * (alpha + (1 - alpha) * beta)
        return operation.get("power_kw", {}).get(name, rated)

    def running(self, rows):
        """Each grain of work, with its kW."""
        return [
            (t, self.kw(operation, name))
            for _, operation, name, start, end in rows
            for t in range(start, end)
            if self.works[name][t]
        ]

    def is_capped(self, rows):
        running = self.running(rows)
        return all(
            sum(kw for at, kw in running if at == t) <= self.rate("power_cap_kw", t, 1e9) + 1e-9
            for t, _ in running
        )

    def draws(self, rows):
        """Each grain's kWh, of which one grain may have several."""
        hours = float(self.grain)
        draws = [(t, kw * hours) for t, kw in self.running(rows)]
        for name, machine in self.data["machines"].items():
            standby = machine["power_kw"] * self.data["energy"]["alpha"] * hours
            free, family = 0, ""
            for _, operation, _, start, end in (row for row in rows if row[2] == name):
                between = [t for t in range(free, start) if self.works[name][t]]
                wait = len(between) - self._setup(name, family, operation["family"])
                if (
                    "restart_kwh" in machine
                    and wait >= self.grains(machine["restart_time"])
                    and standby * wait > machine["restart_kwh"] + 1e-9
                ):
                    between = between[wait:]
                    draws.append(([*between, start][0], machine["restart_kwh"]))
                draws += [(t, standby) for t in between]
                free, family = end, operation["family"]
        return draws

    def values(self, rows):
        values, draws = super().values(rows), self.draws(rows)
        transport = values["carbon"] - 0.665 * values["energy"]
        return values | {
            "energy": sum(kwh for _, kwh in draws),
            "energy-cost": sum(kwh * self.rate("price_per_kwh", t) for t, kwh in draws),
            "carbon": transport + sum(kwh * self.rate("grid_kg_per_kwh", t) for t, kwh in draws),
        }

    def feasible(self):
        step = self.grains(self.data["calendar"]["step"])
        return filter(self.is_capped, self.schedules(every_start=True, step=step))

    def front(self, objectives):
        values = map(self.values, self.feasible())
        names = objectives.split(",")
        return front({tuple(round(own[name], 9) for name in names) for own in values})

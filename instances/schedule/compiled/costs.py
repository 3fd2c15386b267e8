"""What the objectives charge, in a compiled shop's numbers."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np

from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.objectives import LinearForm, ScheduleObjective
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.tariff import Series

from .machine_clock import NEVER
from .power import Power, PowerRates, Steps


@dataclass
class Rates:
    """An objective as a sum: of each chosen `option[operation][machine]`, of each machine's working
    time up to its `last_end`, and of each `move[from machine][to machine]` of a job."""

    option: list[dict[int, float]]
    last_end: list[float]
    move: list[list[float]] | None = None

    @classmethod
    def mixed(cls, parts: Sequence[tuple[float, "Rates"]]) -> "Rates":
        """A weighted sum of some."""
        first = parts[0][1]
        machines = range(len(first.last_end))
        option = [
            {k: sum([weight * rates.option[o][k] for weight, rates in parts]) for k in costs}
            for o, costs in enumerate(first.option)
        ]
        last_end = [sum(weight * rates.last_end[k] for weight, rates in parts) for k in machines]
        moves = [(weight, rates.move) for weight, rates in parts if rates.move]
        if not moves:
            return cls(option, last_end)
        move = [[sum(w * costs[a][b] for w, costs in moves) for b in machines] for a in machines]
        return cls(option, last_end, move)


class EndCosts(NamedTuple):
    """An objective as a sum over jobs: one that ends `after` a moment adds `once`, and `per_tick`
    for each tick from then on."""

    after: list[int]
    once: list[float]
    per_tick: list[float]

    def of_job(self, j: int, end: int) -> float:
        """What a job adds."""
        return self.once[j] + self.per_tick[j] * (end - self.after[j]) if end > self.after[j] else 0

    def total(self, ends: Iterable[int]) -> float:
        """What all jobs add."""
        return sum([a + b * (end - after) for after, a, b, end in zip(*self, ends) if end > after])


class Costs:
    """Compiles an objective when it is first asked for, since a shop need not have the data for
    the others. No rate is known beyond `last_moment`."""

    def __init__(
        self,
        meter: Meter,
        operations: Sequence[Operation],
        machines: Sequence[str],
        times: Sequence[dict[int, int]],
        tick: Fraction,
        last_moment: int,
    ) -> None:
        self._meter, self._machines, self._times = meter, machines, times
        self._tick, self._last_moment = tick, last_moment
        self._operations = operations
        self._rates: dict[str, Rates] = {}
        self._typical: dict[str, float] = {}
        self.has_distances = bool(meter.shop.distances_m)

    @cached_property
    def power(self) -> Power:
        """What options and machines draw."""
        return Power(self._meter, self._operations, self._machines, self._times, self._tick)

    @cached_property
    def due(self) -> list[int]:
        """When each job is due."""
        dates = map(self._meter.shop.timetable.dates_of, self._meter.shop.job_named)
        return [NEVER if due is None else int(due / self._tick) for _, due, _ in dates]

    def with_rates(self, stand_ins: Mapping[str, Rates]) -> Self:
        """The same costs, with other rates for the objectives of some names."""
        twin = copy(self)
        twin._rates, twin._typical = dict(stand_ins), {}
        return twin

    def rates(self, objective: ScheduleObjective) -> Rates:
        """The linear form of an objective that is a sum."""
        if objective.name not in self._rates:
            assert objective.linear_form
            self._rates[objective.name] = self._in_numbers(objective.linear_form(self._meter))
        return self._rates[objective.name]

    def power_rates(self, objective: ScheduleObjective, until: int) -> PowerRates:
        """Any sum as it depends on time, as far as a moment."""
        rates, pairs = self.rates(objective), self.power.pairs
        move = None if rates.move is None else np.array(rates.move)
        if not objective.power_form:
            fixed = np.array([rates.option[o][k] for o, k in pairs])
            return PowerRates(Steps.of(Series.flat(0), self._tick, until), fixed, move)
        per_kwh, besides = objective.power_form(self._meter)
        named = ((self._operations[o], self._machines[k]) for o, k in pairs)
        fixed = np.array([besides(*option) if besides else 0.0 for option in named])
        return PowerRates(self.steps_of(per_kwh, until), fixed, move)

    def steps_of(self, series: Series, until: int) -> Steps:
        """A series in ticks, as far as a moment or the horizon."""
        return Steps.of(series, self._tick, min(until, self._last_moment))

    def of_ends(self, objective: ScheduleObjective) -> EndCosts:
        """The end form of an objective that is a sum over jobs' ends."""
        form, shop = objective.end_form, self._meter.shop
        assert form
        releases = (shop.timetable.dates_of(job.name).release for job in shop.jobs)
        return EndCosts(
            self.due if form.from_due else [int(release / self._tick) for release in releases],
            [job.weight * form.once for job in shop.jobs],
            [0.0 if form.once else job.weight * float(self._tick) for job in shop.jobs],
        )

    def running(self, rates: Rates) -> list[dict[int, float]]:
        """What each operation adds on each of its machines, if that machine never waits."""
        return [
            {k: costs[k] + rates.last_end[k] * time for k, time in times.items()}
            for times, costs in zip(self._times, rates.option)
        ]

    def least(self, rates: Rates) -> list[float]:
        """The least of each operation's running costs."""
        return [min(costs.values()) for costs in self.running(rates)]

    def typical(self, objective: ScheduleObjective) -> float:
        """What an operation adds to a sum on its best machine, in the mean."""
        if objective.name not in self._typical:
            self._typical[objective.name] = fmean(self.least(self.rates(objective)))
        return self._typical[objective.name]

    def _in_numbers(self, form: LinearForm) -> Rates:
        tick, names = float(self._tick), self._machines
        idle = [form.idle(machine, tick) if form.idle else 0.0 for machine in names]
        # Idle time is a machine's last end minus its work, so work earns the idle rate back.
        option = [
            {k: form.running(operation, names[k], p * tick) - idle[k] * p for k, p in times.items()}
            for operation, times in zip(self._operations, self._times)
        ]
        if not form.move:
            return Rates(option, idle)
        moves = {a: [form.move(a, b) for b in names] for a in dict.fromkeys(names)}
        return Rates(option, idle, [moves[name] for name in names])

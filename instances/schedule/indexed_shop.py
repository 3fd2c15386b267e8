"""A shop in numbers, for models, bounds and searches: flat operations, and times in whole ticks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from greenshop.instances.numbers import common_step, exact, plain
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.network import members
from greenshop.instances.shop.tariff import CAP, GRID, PRICE, Series

from .machine_clock import NEVER
from .meter import Meter
from .objectives import LinearForm, ScheduleObjective
from .power import RESTART, Power, PowerRates, Steps, power_rules, power_times
from .rows import Schedule, ScheduledOperation
from .rules import Rules, rule_times

TICK_NOISE = 1e-4  # a time this near to a whole tick is on it
BINDING_KEYS = {"release", "deadline", "setups", "travel", "shifts", "down"}


@dataclass
class Rates:
    """An objective as a sum over chosen (operation, machine), last ends in ticks, and moves."""

    option: list[dict[int, float]]
    last_end: list[float]
    move: list[list[float]] | None = None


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


class IndexedShop:
    """Operation `o` is number `o - first[job_of[o]]` of its job's network. Every one of the
    `machines` has an option: one whose shifts are too short for all its work is left out.

    A `tick` must divide every time and moment; by default it is the longest that does. Where
    waiting can help one of the `objectives`, starts lie on multiples of the calendar's step.
    `power_rules` names the keys that make it so; methods that start everything early refuse those.
    """

    def __init__(
        self, shop: Shop, tick: Fraction | None = None, objectives: Sequence[ScheduleObjective] = ()
    ) -> None:
        self.shop = shop
        self.power_rules = power_rules(self._meter, objectives)
        self._holds_back = any(objective.waiting_can_help for objective in objectives)
        self.waits = self._holds_back or bool(self.power_rules)
        self.networks = [job.network for job in shop.jobs]
        self.operations = [operation for job in shop.jobs for operation in job.operations]
        options = [
            {m: time for m, time in op.machines.items() if shop.fits_a_shift(op, m)}
            for op in self.operations
        ]
        with_work = {name for times in options for name in times}
        self.machines = [name for name in shop.machines if name in with_work]
        self.machine_index = {name: k for k, name in enumerate(self.machines)}
        self.job_of = [j for j, job in enumerate(shop.jobs) for _ in job.operations]
        self.first = [o for o, j in enumerate(self.job_of) if o == 0 or self.job_of[o - 1] != j]
        self.keys = [(shop.jobs[j].name, op.name) for j, op in zip(self.job_of, self.operations)]
        self.index = {key: o for o, key in enumerate(self.keys)}
        distinct = {time or 0 for op in self.operations for time in op.machines.values()}
        step = (shop.calendar.step or 0) * self.waits
        of_power = power_times(shop) if self.power_rules else []
        self.tick = tick or common_step([*distinct, step, *rule_times(shop), *of_power])
        self.step = int(exact(step) / self.tick) or 1
        ticks = {time: int(exact(time) / self.tick) for time in distinct}
        self.times = [
            {self.machine_index[m]: ticks[time or 0] for m, time in times.items()}
            for times in options
        ]
        binding = bool(BINDING_KEYS & {*shop.timed_keys} or self.power_rules)
        self.has_rules = binding or self.step > 1 or shop.calendar.horizon is not None
        self.fastest = [min(times.values()) for times in self.times]
        self._rates: dict[str, Rates] = {}

    @cached_property
    def rules(self) -> Rules:
        """What decides times beyond the order of operations. Without `has_rules`, nothing does."""
        return Rules(self.shop, self.machines, self.times, self.tick, self.step)

    @cached_property
    def power(self) -> Power:
        """What options and machines draw."""
        return Power(self._meter, self.operations, self.machines, self.times, self.tick)

    @property
    def varies_with_time(self) -> bool:
        """Whether an objective has a rate by which any moment up to the horizon may be the best."""
        return PRICE in self.power_rules or GRID in self.power_rules

    @property
    def cap(self) -> Series | None:
        """The power cap, if it can bind."""
        return self.shop.supply.cap if CAP in self.power_rules else None

    def of_job(self, j: int) -> range:
        """The operations of job `j`."""
        return range(self.first[j], self.first[j] + len(self.networks[j].names))

    def spread_out(self, j: int, mask: int) -> list[int]:
        """The operations in a set of job `j`."""
        return [self.first[j] + i for i in members(mask)]

    def least(self, weights: Sequence[float]) -> list[float]:
        """For each job, the least total weight of a route."""
        return [
            network.cheapest(weights[first : first + len(network.names)])[0]
            for network, first in zip(self.networks, self.first)
        ]

    def cheapest_routes(self, weights: Sequence[float]) -> list[int]:
        """For each job, the route of least total weight."""
        return [
            network.cheapest(weights[first : first + len(network.names)])[1]
            for network, first in zip(self.networks, self.first)
        ]

    @cached_property
    def fewest_operations(self) -> int:
        """The number of operations on the shortest routes."""
        return int(sum(self.least([1] * len(self.times))))

    @cached_property
    def option_count(self) -> int:
        """The number of pairs of an operation and one of its machines."""
        return sum(map(len, self.times))

    @cached_property
    def horizon(self) -> int:
        """All jobs in turn at their slowest. No objective gains from a longer schedule."""
        return self.long_enough([max(times.values()) for times in self.times])

    def long_enough(self, slowest: Sequence[int]) -> int:
        """A horizon that loses no optimum, if no operation takes longer than some times."""
        if not self.has_rules:
            return self.in_turn(slowest)
        rules, timetable = self.rules, self.shop.timetable
        horizon = max(0, *rules.deadline)
        if self.varies_with_time:
            return horizon
        last_change, pause = self._power_margins()
        if not timetable.shifts:
            setups, ways = rules.longest_gaps()
            gaps = [max(max(setups[k], ways[k]) for k in times) for times in self.times]
            if RESTART in self.power_rules:  # the wait and the setup may be another machine's
                gaps = [max(*setups, *ways)] * len(gaps)
            down = (math.ceil(own[-1][1] / self.tick) for own in timetable.down.values() if own)
            padded = [time + gap + pause + self.step - 1 for time, gap in zip(slowest, gaps)]
            settled = max([*rules.release, *down, last_change])
            horizon = min(horizon, settled + self.in_turn(padded) + self.step - 1)
        only_a_cap_waits = self.power_rules == [CAP] and not (pause or self._holds_back)
        if any(rules.pauses) and (not self.waits or only_a_cap_waits):
            count = self.in_turn([1] * len(self.times))
            horizon = min(horizon, rules.latest_end(count, last_change))
        return horizon

    def _power_margins(self) -> tuple[int, int]:
        """The cap's last change, and the longest that the whole shop may gain by standing still:
        for machines to switch off, and for a cap that repeats to come round."""
        last_change = pause = 0
        if self.cap and self.cap.period:
            pause = math.lcm(int(self.cap.period / self.tick), self.step)
        elif self.cap:
            last_change = int(self.cap.moments[-1] / self.tick)
        if RESTART in self.power_rules:
            pause += int(self.power.off_after[self.power.switches_off].max(initial=0))
        return last_change, pause

    def in_turn(self, ticks: Sequence[int]) -> int:
        """The length of all jobs one after another, each on its longest route."""
        return -int(sum(self.least([-time for time in ticks])))

    def time(self, ticks: float | Fraction) -> float:
        """Ticks in the shop's time unit."""
        return plain(float(ticks * self.tick.numerator / self.tick.denominator))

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
            return PowerRates(Steps.of(Series.flat(0), self.tick, until), fixed, move)
        per_kwh, besides = objective.power_form(self._meter)
        fixed = np.array(
            [besides(self.operations[o], self.machines[k]) if besides else 0.0 for o, k in pairs]
        )
        return PowerRates(self.steps_of(per_kwh, until), fixed, move)

    def steps_of(self, series: Series, until: int) -> Steps:
        """A series in ticks, as far as a moment or the horizon."""
        return Steps.of(series, self.tick, min(until, self.rules.last_moment))

    def starting_early(self, has_rules: bool, rates: Mapping[str, Rates]) -> "IndexedShop":
        """The shop for a search that starts everything early: without its power rules and its
        step, and with stand-ins for the rates of some objectives."""
        twin = copy(self)
        twin.power_rules, twin.waits, twin.step = [], self._holds_back, 1
        twin.has_rules, twin._rates = has_rules, dict(rates)
        for name in ("rules", "horizon"):
            vars(twin).pop(name, None)
        return twin

    def end_costs(self, objective: ScheduleObjective) -> EndCosts:
        """The end form of an objective that is a sum over jobs' ends."""
        form, timetable = objective.end_form, self.shop.timetable
        assert form
        dates = (timetable.dates_of(job.name) for job in self.shop.jobs)
        moments = (own.due if form.from_due else own.release for own in dates)
        weights = [job.weight for job in self.shop.jobs]
        return EndCosts(
            [NEVER if moment is None else int(moment / self.tick) for moment in moments],
            [weight * form.once for weight in weights],
            [0.0 if form.once else weight * float(self.tick) for weight in weights],
        )

    def running_costs(self, rates: Rates) -> list[dict[int, float]]:
        """What each operation adds on each of its machines, if that machine never waits."""
        return [
            {k: costs[k] + rates.last_end[k] * p for k, p in times.items()}
            for times, costs in zip(self.times, rates.option)
        ]

    def least_costs(self, rates: Rates) -> list[float]:
        """The least of each operation's running costs."""
        return [min(costs.values()) for costs in self.running_costs(rates)]

    def _in_numbers(self, form: LinearForm) -> Rates:
        tick, names = float(self.tick), self.machines
        idle = [form.idle(machine, tick) if form.idle else 0.0 for machine in names]
        # Idle time is a machine's last end minus its work, so work earns the idle rate back.
        option = [
            {k: form.running(operation, names[k], p * tick) - idle[k] * p for k, p in times.items()}
            for operation, times in zip(self.operations, self.times)
        ]
        move = [[form.move(a, b) for b in names] for a in names] if form.move else None
        return Rates(option, idle, move)

    def schedule(self, placed: Iterable[tuple[int, int, float | Fraction]]) -> Schedule:
        """The schedule of (operation, machine, end in ticks), by start."""
        start_of: Any = self.rules.start_of if self.has_rules else self._start_of
        rows = [
            ScheduledOperation(
                *self.keys[o], self.machines[k], self.time(start_of(o, k, end)), self.time(end)
            )
            for o, k, end in placed
        ]
        return tuple(sorted(rows, key=lambda row: (row.start, row.end)))

    def _start_of(self, o: int, k: int, end: float | Fraction) -> float | Fraction:
        return end - self.times[o][k]

    def in_sequence(
        self, order: Sequence[tuple[int, int]], held_until: Mapping[int, Any] = {}
    ) -> Schedule:
        """The schedule of (operation, machine) in this order, each as early as the rules allow,
        unless it is held back. It may miss deadlines."""
        machine = [0] * len(self.times)
        for o, k in order:
            machine[o] = k
        end = self.rules.earliest_ends((o for o, _ in order), machine, held_until)[0]
        return self.schedule((o, k, end[o]) for o, k in order)

    def on_grid(self, schedule: Schedule, keep_spread: bool = False) -> Schedule:
        """A schedule with each start moved back to a whole tick, which breaks no rule. With
        `keep_spread` it is first shifted so that the earliest job end is on one."""
        placed, shift = self.placed(schedule), 0.0
        if self.has_rules:
            return self._on_steps(schedule, placed)
        if keep_spread:
            earliest = min({self.job_of[o]: end for o, _, end in placed}.values())
            shift = -earliest % 1
        return self.schedule((o, k, math.floor(end + shift + TICK_NOISE)) for o, k, end in placed)

    def _on_steps(self, schedule: Schedule, placed: Sequence[tuple[int, int, float]]) -> Schedule:
        """Where a step is longer than a tick, some starts move on, and may miss a deadline."""
        length = float(self.tick * self.step)
        held_until = {
            self.index[row.job, row.operation]: self.step
            * math.floor(row.start / length + TICK_NOISE)
            for row in schedule
        }
        return self.in_sequence([(o, k) for o, k, _ in placed], held_until)

    @cached_property
    def _meter(self) -> Meter:
        return Meter(self.shop)

    def placed(self, schedule: Sequence[ScheduledOperation]) -> list[tuple[int, int, float]]:
        """A schedule as (operation, machine, end in ticks), in an order that precedence allows."""
        tick = float(self.tick)
        if self.has_rules:
            return [
                (
                    self.index[row.job, row.operation],
                    self.machine_index[row.machine],
                    row.end / tick,
                )
                for row in self._meter.sequence(schedule)
            ]
        return self.in_order(
            (self.index[row.job, row.operation], self.machine_index[row.machine], row.end / tick)
            for row in schedule
        )

    def in_order(self, placed: Iterable[tuple[int, int, float]]) -> list[tuple[int, int, float]]:
        """Sorted by midpoint, which rounding cannot upset, and by precedence where that ties."""
        rows = {o: (o, k, end) for o, k, end in placed}
        middle = {o: round(end - self.times[o][k] / 2, 4) for o, k, end in rows.values()}
        key: dict[int, tuple[float, int]] = {}
        for j, network in enumerate(self.networks):
            for i in network.order:
                past = [key[p] for p in self.spread_out(j, network.direct[i])]
                time, depth = max(past, default=(-1.0, 0))
                o = self.first[j] + i
                key[o] = (middle[o], 0) if middle.get(o, -1) > time else (time, depth + 1)
        return sorted(rows.values(), key=lambda row: key[row[0]])

"""A shop in numbers, for models, bounds and searches: flat operations, and times in whole ticks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from greenshop.instances.numbers import common_step, exact, plain
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.network import members

from .meter import Meter
from .objectives import LinearForm, ScheduleObjective
from .rows import Schedule, ScheduledOperation

TICK_NOISE = 1e-4  # a time this near to a whole tick is on it


@dataclass
class Rates:
    """An objective as a sum over chosen (operation, machine), last ends in ticks, and moves."""

    option: list[dict[int, float]]
    last_end: list[float]
    move: list[list[float]] | None = None


class IndexedShop:
    """Operation `o` is number `o - first[job_of[o]]` of its job's network.

    A `tick` must divide every time; by default it is the longest that does.
    """

    def __init__(self, shop: Shop, tick: Fraction | None = None) -> None:
        self.shop = shop
        self.machines = shop.used_machines
        self.machine_index = {name: k for k, name in enumerate(self.machines)}
        self.networks = [job.network for job in shop.jobs]
        self.operations = [operation for job in shop.jobs for operation in job.operations]
        self.job_of = [j for j, job in enumerate(shop.jobs) for _ in job.operations]
        self.first = [o for o, j in enumerate(self.job_of) if o == 0 or self.job_of[o - 1] != j]
        self.keys = [(shop.jobs[j].name, op.name) for j, op in zip(self.job_of, self.operations)]
        self.index = {key: o for o, key in enumerate(self.keys)}
        distinct = {time or 0 for op in self.operations for time in op.machines.values()}
        self.tick = tick or common_step(distinct)
        ticks = {time: int(exact(time) / self.tick) for time in distinct}
        self.times = [
            {self.machine_index[m]: ticks[time or 0] for m, time in op.machines.items()}
            for op in self.operations
        ]
        self.fastest = [min(times.values()) for times in self.times]
        self._rates: dict[str, Rates] = {}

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
        return self.in_turn([max(times.values()) for times in self.times])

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
            self._rates[objective.name] = self._in_numbers(objective.linear_form(Meter(self.shop)))
        return self._rates[objective.name]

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
        rows = [
            ScheduledOperation(
                *self.keys[o], self.machines[k], self.time(end - self.times[o][k]), self.time(end)
            )
            for o, k, end in placed
        ]
        return tuple(sorted(rows, key=lambda row: (row.start, row.end)))

    def on_grid(self, schedule: Schedule, keep_spread: bool = False) -> Schedule:
        """A schedule with each start moved back to a whole tick, which breaks no rule. With
        `keep_spread` it is first shifted so that the earliest job end is on one."""
        placed, shift = self.placed(schedule), 0.0
        if keep_spread:
            earliest = min({self.job_of[o]: end for o, _, end in placed}.values())
            shift = -earliest % 1
        return self.schedule((o, k, math.floor(end + shift + TICK_NOISE)) for o, k, end in placed)

    def placed(self, schedule: Sequence[ScheduledOperation]) -> list[tuple[int, int, float]]:
        """A schedule as (operation, machine, end in ticks), in an order that precedence allows."""
        tick = float(self.tick)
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

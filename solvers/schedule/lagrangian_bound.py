"""A Lagrangian bound on a sum that counts idle time, from a time-indexed view of the shop.

Two links tie the jobs together: a machine stays on until each of its operations has ended, and it
does one thing at a time and only while it is on. With a price on each link at each moment, every
job finds its own cheapest way, and every machine its cheapest moment to switch off. Their sum is a
lower bound for any prices, and the volume algorithm (Barahona and Anbil) raises it.

Transport is left out and times are rounded down to whole moments, which can only lower the bound.
"""

from dataclasses import dataclass

import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.indexed_shop import IndexedShop, Rates
from greenshop.solvers.job_states import StateGraph, TooLarge

from .timed_job import TimedJob


@dataclass(frozen=True)
class LagrangianParams:
    """The limits of the time-indexed view, and the steps of the volume algorithm."""

    most_moments: int = 1_200  # beyond this, a moment holds several ticks
    most_states: int = 20_000  # of one job
    most_options: int = 3_000
    cells_per_second: int = 4_000_000  # arcs times moments that leave time for enough rounds
    most_seconds: float = 100  # of the time left, that count towards that size
    rounding: float = 1e-5  # the jobs' programs run in single precision

    first_pace: float = 0.1  # a step, as a share of the gap to the best schedule
    last_pace: float = 0.002
    speed_up: float = 1.1  # after a gain whose slope still points the same way
    slow_down: float = 0.7  # after so many failures in a row
    failures: int = 5
    least_blend: float = 0.02  # a new slope's share in the direction: this plus the pace
    most_blend: float = 0.15
    scale_floor_divisor: float = 20  # a price moves by its idle rate, plus the mean one over this


LAGRANGIAN = LagrangianParams()


def lagrangian_bound(
    shop: IndexedShop, rates: Rates, best: float, length: int, clock: Clock
) -> float | None:
    """The bound when it stalls or time is up; None if the shop is too large for the time.

    `best` and `length` are the value and the makespan in ticks of a good schedule. They only steer.
    """
    try:
        dual = _Dual(shop, rates, length, clock)
    except TooLarge:
        return None
    params, idle = LAGRANGIAN, np.r_[dual.idle[dual.machine], dual.idle]
    prices = np.zeros((len(idle), dual.moments - 1))
    prices[len(dual.machine) :] = dual.idle
    scale = idle + idle.mean() / params.scale_floor_divisor
    record, direction = dual.evaluate(prices)
    pace, failures = params.first_pace, 0
    while pace > params.last_pace and not clock.expired():
        useful = np.where((prices > 0) | (direction > 0), direction, 0)
        if not (norm := (useful**2 * scale).sum()):
            break
        trial = np.maximum(prices + pace * (best - record) / norm * scale * useful, 0)
        value, slope = dual.evaluate(trial)
        if value > record:
            pace *= params.speed_up if (slope * useful * scale).sum() > 0 else 1
            record, prices, failures = value, trial, 0
        elif (failures := failures + 1) % params.failures == 0:
            pace *= params.slow_down
        direction += min(params.most_blend, params.least_blend + pace) * (slope - direction)
    return record


class _Dual:
    """Prices have a row for each option's first link, then one for each machine's second."""

    def __init__(self, shop: IndexedShop, rates: Rates, length: int, clock: Clock) -> None:
        grain = length // LAGRANGIAN.most_moments + 1
        self.moments = moments = length // grain + 2
        pairs = [(o, k) for o, times in enumerate(shop.times) for k in times]
        if len(pairs) > LAGRANGIAN.most_options or not any(rates.last_end):
            raise TooLarge
        times = np.array([min(shop.times[o][k] // grain, moments) for o, k in pairs])
        first = np.searchsorted([o for o, _ in pairs], range(len(shop.times) + 1))
        self.jobs, room = (
            [],
            LAGRANGIAN.cells_per_second * min(clock.left(), LAGRANGIAN.most_seconds),
        )
        for j, network in enumerate(shop.networks):
            graph = StateGraph(network, LAGRANGIAN.most_states, clock)
            options = [range(first[o], first[o + 1]) for o in shop.of_job(j)]
            if (room := room - moments * sum(len(options[i]) for i in graph.operations)) < 0:
                raise TooLarge
            self.jobs.append(TimedJob(graph, options, times, moments))
        self.machine = np.array([k for _, k in pairs])
        self.of_machine = (self.machine == np.arange(len(shop.machines))[:, None]).astype(float)
        self.idle = np.array(rates.last_end)[:, None] * float(grain)
        ends = np.arange(moments) + times[:, None]
        self.ends = np.minimum(ends, moments - 1)
        # Work beyond the last moment keeps its machine on for that long at least.
        self.base = np.array([[rates.option[o][k]] for o, k in pairs])
        self.base = self.base + self.idle[self.machine] * (ends - self.ends)

    def evaluate(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound, and by how much each link is broken."""
        machine, count, moments = self.machine, len(self.machine), np.arange(self.moments)
        so_far = np.c_[np.zeros(len(prices)), prices.cumsum(axis=1)]
        staying, busy = so_far[:count], so_far[count:]
        cost = self.base + np.take_along_axis(staying + busy[machine], self.ends, 1) - busy[machine]
        margin = self.idle * moments - self.of_machine @ staying - busy
        on = (moments[:-1] < margin.argmin(axis=1)[:, None]).astype(float)
        total, slope, cost = (
            margin.min(axis=1).sum(),
            -np.r_[on[machine], on],
            cost.astype(np.float32),
        )
        for job in self.jobs:
            value, path = job.cheapest(cost)
            total += value - LAGRANGIAN.rounding * sum(abs(float(cost[pair])) for pair in path)
            for n, start in path:
                slope[n, : self.ends[n, start]] += 1
                slope[count + machine[n], start : self.ends[n, start]] += 1
        return float(total), slope

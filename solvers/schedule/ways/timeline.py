"""Time as the jobs' dynamic program sees it, and when each option ends from each start.

Time in which no machine works is left out, so that nights and weekends cost nothing. What remains
is cut into *moments* of equal length. Every time is rounded down to its moment, which keeps any
schedule possible, and loses nothing where a moment is one tick.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import ArrayClock
from greenshop.instances.shop.shifts import merged
from greenshop.solvers.job_states import TooLarge

MOST_MOMENTS = 2**14  # so that 16 bits hold them
_FOR_EVER = 8 * MOST_TICKS


class Timeline(NamedTuple):
    """Moments of `grain` ticks, from 0 to `last`. The last moment stands for all later ones too,
    and nothing collides there."""

    last: int
    grain: int = 1


def opening_hours(
    shop: CompiledShop, machines: Sequence[int], until: int, overtime: int = 0
) -> ArrayClock:
    """The time in which any of some machines works, and some ticks after each stretch of that.
    Beyond `until`, they are taken to work on."""
    if until > MOST_TICKS:
        raise TooLarge("the schedule has too many ticks")
    windows = [(until + 1, _FOR_EVER)]
    for k in machines:
        clock = shop.clocks[k]
        windows += clock.windows(until) if clock else [(0, _FOR_EVER)]
    stretches = merged([(opens, closes + overtime) for opens, closes in windows])
    return ArrayClock([(opens, min(closes, _FOR_EVER)) for opens, closes in stretches])


class Options:
    """Every operation on each of its machines, numbered by operation.

    The tables are by option and moment. From a start that is `allowed`, an option frees its machine
    at its `end`, and its job is `ready` to go on. Both rise with the start, and their last row is
    for a move that takes no time. Most starts are `usual`: the job is ready `hold` moments later.

    The timeline keeps `overtime` ticks after the last machine has stopped, for jobs to travel in.
    """

    def __init__(self, shop: CompiledShop, timeline: Timeline, overtime: int = 0) -> None:
        self.timeline, (last, grain) = timeline, timeline
        pairs = [(o, k) for o, times in enumerate(shop.times) for k in times]
        self.count = len(pairs)
        self.operation, self.machine = np.array(pairs).T
        self.first = np.searchsorted(self.operation, range(len(shop.times) + 1))
        self.length = np.array([min(shop.times[o][k] // grain, last + 1) for o, k in pairs])
        holds = ((shop.times[o][k] + shop.lag[o]) // grain for o, k in pairs)
        self.hold = np.array([*(min(hold, last + 1) for hold in holds), 0])

        span, machines = (last + 2) * grain, range(len(shop.machines))
        until = min(clock.done_at(span) if clock else span for clock in shop.clocks)
        self.hours = opening_hours(shop, machines, until, overtime)
        moments = np.arange(last + 1)
        self.ticks = self.hours.moment_of(moments * grain)  # at which each moment begins
        clocks = [opening_hours(shop, [k], until) for k in machines]
        self.worked = np.array([clock.position_of(self.ticks) for clock in clocks])  # by machine

        self.end = np.tile(moments.astype(np.int16), (self.count + 1, 1))
        self.ready = self.end.copy() if shop.has(Feature.LAG) else self.end
        self.allowed = np.ones(self.end.shape, dtype=bool)
        for n, (o, k) in enumerate(pairs):
            self._time_option(shop, n, o, k, clocks[k])
        is_usual = self.ready == np.minimum(moments + self.hold[:, None], last)
        unusual = self.allowed & ~is_usual
        self.unusual = unusual if unusual.any() else None
        # The last start that ends, or is ready, by each moment. Column -1 is for "by no moment".
        self.to_end_by = _last_starts(self.end)
        self.to_be_ready_by = self.to_end_by if self.ready is self.end else _last_starts(self.ready)

    def moment_at(self, ticks: np.ndarray) -> np.ndarray:
        """The moment that holds each of some ticks, or the next one if no machine works then."""
        last, grain = self.timeline
        moments: np.ndarray = np.minimum(self.hours.position_of(ticks) // grain, last)
        return moments

    def least_ticks(self) -> np.ndarray:
        """For each moment, the first tick that `moment_at` takes to it."""
        positions = np.arange(1, self.timeline.last + 1) * self.timeline.grain
        return np.r_[0, self.hours.moment_of(positions - 1) + 1]

    def _time_option(self, shop: CompiledShop, n: int, o: int, k: int, clock: ArrayClock) -> None:
        """Fill in one row, from the machine's first working tick in each moment."""
        j, time = shop.job_of[o], min(shop.times[o][k], MOST_TICKS)
        starts = clock.moment_of(self.worked[k])
        ends = clock.moment_of(self.worked[k] + time - 1) + 1 if time else starts
        leaves = ends + min(shop.lag[o], MOST_TICKS)
        self.end[n], self.ready[n] = self.moment_at(ends), self.moment_at(leaves)
        next_moments = self.ticks[1:]
        allowed = self.allowed[n, :-1]
        allowed &= starts[:-1] < next_moments
        if self.timeline.grain > 1:
            allowed &= next_moments > min(shop.release[j], _FOR_EVER)
        else:
            allowed &= starts[:-1] >= min(shop.release[j], _FOR_EVER)
            allowed &= starts[:-1] % min(shop.step, _FOR_EVER) == 0
            if shop.unbroken[o]:
                allowed &= (ends - starts == time)[:-1]
        if o in shop.fixed_start:
            fixed = self.moment_at(np.array(min(shop.fixed_start[o], _FOR_EVER // 2)))
            self.allowed[n] &= np.arange(self.timeline.last + 1) == fixed
        self.allowed[n] &= leaves <= min(shop.deadline[j], _FOR_EVER)


def _last_starts(reached: np.ndarray) -> np.ndarray:
    moments = np.r_[: reached.shape[1], -1]
    return np.array([row.searchsorted(moments, "right") - 1 for row in reached], dtype=np.int16)

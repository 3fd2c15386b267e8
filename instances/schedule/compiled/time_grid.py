"""A shop's time as arrays: the starts that each option can take, and what they cost.

A *position* is a moment on a machine's own clock: the ticks that it has worked so far.
"""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from greenshop.instances.errors import InputError

from .power import MOST_TICKS, PowerRates, Steps, with_noise
from .shop import CompiledShop

TIME_INDEXED = "time-indexed"  # the formulation that is built on a grid
MOST_STARTS = 200_000  # of such a model
MOST_STEPS = 20_000  # of a search's grid; beyond this, it takes every few
CACHED_ENTRIES = 4_000_000  # of the starts that are kept, for all lengths of operations
MOST_TABLED = 2_000_000  # positions of all calendars, up to which each has its place in a table


def count_starts(shop: CompiledShop, horizon: int) -> int:
    """About how many pairs of an option and a start there are, and at least the steps of each
    machine."""
    spans = (min(end, horizon) - begin for begin, end in zip(shop.release, shop.deadline))
    steps = [max(0, span) // shop.step + 1 for span in spans]
    pairs = sum(steps[j] * len(times) for j, times in zip(shop.job_of, shop.times))
    return max(pairs, horizon // shop.step * len(shop.machines))


def refuse_many_starts(shop: CompiledShop, horizon: int) -> None:
    """Raise if a time-indexed model would not fit the memory."""
    count = count_starts(shop, horizon)
    if count > MOST_STARTS or horizon > MOST_TICKS // 4:
        cause = f"the model would have about {count:,} starts, and the limit is {MOST_STARTS:,}"
        raise InputError(f"{cause}; set a longer calendar.step or a shorter calendar.horizon")


def search_step(shop: CompiledShop, until: int) -> int:
    """The ticks between the starts that a search tries, on a grid of some length. A longer step
    than the shop's is a round one, so that it keeps to the hours of a tariff."""
    least = until // shop.step // MOST_STEPS + 1
    in_an_hour = 3600 / (shop.step * shop.tick * shop.source.timetable.unit_seconds)
    hour = int(in_an_hour) if in_an_hour.denominator == 1 and in_an_hour <= 3600 else 1
    return shop.step * next(n for n in itertools.count(least) if n % hour == 0 or hour % n == 0)


def step_remark(shop: CompiledShop, grid: Fraction | None = None) -> str:
    """What a user must know of a result whose starts lie on the shop's steps, or on some grid."""
    step = f"{float(grid or shop.step * shop.tick):g} {shop.source.time_unit}"
    return f"Starts lie on multiples of {step}, and bounds and proofs hold for that step."


class ArrayClock:
    """Windows of working time, of which the last never closes."""

    def __init__(self, windows: list[tuple[int, int]]) -> None:
        self.opens, self.closes = np.array(windows).T
        self.worked = np.r_[0, np.cumsum(self.closes - self.opens)[:-1]]

    def position_of(self, moments: np.ndarray) -> np.ndarray:
        """The working time before each of some moments."""
        w = self.closes.searchsorted(moments, "right")
        positions: np.ndarray = self.worked[w] + np.maximum(moments - self.opens[w], 0)
        return positions

    def moment_of(self, positions: np.ndarray) -> np.ndarray:
        """The working moment at which work goes on from each of some positions."""
        w = self.worked.searchsorted(positions, "right") - 1
        moments: np.ndarray = self.opens[w] + positions - self.worked[w]
        return moments


class WorkingTime(ArrayClock):
    """The windows that some machines share, up to the grid's end, and the `position` of each step.
    A machine that is down for the rest of the grid gets one last window beyond it."""

    def __init__(self, windows: list[tuple[int, int]], moments: np.ndarray, until: int) -> None:
        clipped = [(a, min(b, until + 1)) for a, b in windows if a <= until]
        super().__init__([*clipped, (until + 2, MOST_TICKS)])
        self.position = self.position_of(moments)
        self.position_list: list[int] = self.position.tolist()
        self.works = self.moment_of(self.position) == moments
        self.last = int(self.position_of(np.array(until)))
        following = np.r_[self.position[1:], self.position_of(np.array(until + 1))]
        self.works_in_step = following > self.position


class Starts(NamedTuple):
    """The steps at which work of some length can start, each with its position and its end."""

    steps: np.ndarray
    positions: np.ndarray
    ends: np.ndarray


class Capacity(NamedTuple):
    """A resource or the power cap: how much there is over time, and how much each numbered option
    takes while it runs, or from its start to its end if the resource `stays`."""

    there: Steps
    amounts: np.ndarray
    stays: bool


def capacities_of(shop: CompiledShop, until: int) -> list[Capacity]:
    """Those of the resources, and then that of any cap, as far as a moment."""
    if not (shop.resources or shop.cap):
        return []
    power = shop.power
    amounts = np.zeros((len(shop.resources), len(shop.times)))
    for o, needs in enumerate(shop.needs):
        for r, amount in needs:
            amounts[r, o] = amount
    capacities = []
    for resource, of_operations in zip(shop.resources, amounts):
        moments, _, units = zip(*resource.stretches(until + 1))
        there = Steps(np.array(moments), np.array(units, dtype=float))
        of_options = of_operations[power.operation] * (power.time > 0)
        capacities.append(Capacity(there, of_options, resource.stays))
    if shop.cap:
        capacities.append(
            Capacity(shop.costs.steps_of(shop.cap, until), shop.capped_kw, stays=False)
        )
    return capacities


class TimeGrid:
    """Operations start at `moments`, the multiples of `step`, and end by `until`. Each numbered
    option `needs` amounts of some of the `capacities`."""

    def __init__(self, shop: CompiledShop, until: int, step: int | None = None) -> None:
        self.shop, self.power, self.until, self.step = shop, shop.power, until, step or shop.step
        self.moments = np.arange(0, until + 1, self.step)
        numbers: dict[tuple[tuple[int, int], ...], int] = {}
        self.calendar_of = np.array(
            [
                numbers.setdefault(
                    tuple(clock.windows(until) if clock else [(0, until + 1)]), len(numbers)
                )
                for clock in shop.clocks
            ]
        )
        self.calendars = [WorkingTime(list(windows), self.moments, until) for windows in numbers]
        self.working = [self.calendars[n] for n in self.calendar_of]
        self.cap = shop.costs.steps_of(shop.cap, until) if shop.cap else None
        self.capacities = capacities_of(shop, until)
        self.needs: list[list[tuple[int, float]]] = [[] for _ in self.power.pairs]
        for r, capacity in enumerate(self.capacities):
            for n in np.flatnonzero(capacity.amounts).tolist():
                self.needs[n].append((r, capacity.amounts.item(n)))
        self._always = np.ones(len(self.moments), dtype=bool)
        self._starts: dict[tuple[int, int, bool], Starts] = {}

    def starts(self, o: int, k: int) -> Starts:
        """Those that an option's machine and length allow, and any fixed start or past."""
        key = self.calendar_of[k], self.shop.times[o][k], self.shop.unbroken[o]
        starts = self._starts.get(key)
        if starts is None:
            if len(self._starts) * len(self.moments) > CACHED_ENTRIES:
                self._starts.clear()
            starts = self._starts[key] = self._allowed(self.working[k], *key[1:])
        if o in self.shop.fixed_start:
            is_fixed = self.moments[starts.steps] == min(self.shop.fixed_start[o], MOST_TICKS)
            return Starts(*(column[is_fixed] for column in starts))
        if self.shop.not_before:
            first = starts.steps.searchsorted(-(-self.shop.not_before[o][k] // self.step))
            return Starts(*(column[first:] for column in starts))
        return starts

    def _allowed(self, working: WorkingTime, time: int, unbroken: bool) -> Starts:
        time = min(time, self.until + 1)
        ends = working.moment_of(working.position + time - 1) + 1 if time else self.moments
        allowed = working.works & (ends <= self.until)
        if unbroken:
            allowed &= ends - self.moments == time
        steps = np.flatnonzero(allowed)
        return Starts(steps, working.position[steps], ends[steps])

    def room_by_step(self) -> np.ndarray:
        """The least of each capacity within each step. Beyond the horizon there is no limit."""
        rooms = np.zeros((len(self.capacities), len(self.moments)))
        last = min(self.until, self.shop.last_moment)
        for room, (there, _, _) in zip(rooms, self.capacities):
            room[:], inside = there.at(self.moments), there.moments < last
            np.minimum.at(room, there.moments[inside] // self.step, there.values[inside])
        return np.where(self.moments < last, with_noise(rooms), np.inf)

    def holds_in_step(self, r: int, k: int) -> np.ndarray:
        """For each step, whether an operation that spans it on a machine takes a capacity there."""
        return self._always if self.capacities[r].stays else self.working[k].works_in_step


class Bill:
    """What a sum charges on a grid. Machines and options come as numbers, or as arrays of them."""

    def __init__(self, grid: TimeGrid, rates: PowerRates) -> None:
        self.grid, self.power, self.rates = grid, grid.power, rates
        # The calendars lie end to end, so that one curve serves all machines.
        lengths = [working.last + 2 for working in grid.calendars]
        offsets = np.cumsum(lengths) - lengths
        self._offset = offsets[grid.calendar_of]
        bends, per_kwh = [], []
        for working, offset in zip(grid.calendars, offsets):
            positions = np.unique(
                np.r_[0, working.position_of(rates.per_kwh.moments), working.last + 1]
            )
            positions = positions[positions <= working.last + 1]
            bends.append(offset + positions)
            per_kwh.append(rates.per_kwh.at(working.moment_of(positions)))
        self._per_kwh = Steps(np.concatenate(bends), np.concatenate(per_kwh))
        added = np.diff(self._per_kwh.moments) * self._per_kwh.values[:-1] * self.power.tick_hours
        self._so_far = np.r_[0, np.cumsum(added)]
        self._table: np.ndarray | None = None
        self._rates: np.ndarray | None = None
        if sum(lengths) <= MOST_TABLED:
            self._table = self._kilowatt_until(np.arange(sum(lengths)))
            self._rates = self._per_kwh.at(np.arange(sum(lengths)))

    def _kilowatt_until(self, places: np.ndarray) -> np.ndarray:
        if self._table is not None:
            return self._table[places]
        return np.interp(places, self._per_kwh.moments, self._so_far)

    def kilowatt(self, k: int | np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        """The charge for 1 kW between two positions."""
        offset = self._offset[k]
        charges: np.ndarray = self._kilowatt_until(offset + until)
        return charges - self._kilowatt_until(offset + since)

    def per_kwh(self, k: int | np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The rate at the working moment of some positions."""
        places = self._offset[k] + positions
        return self._per_kwh.at(places) if self._rates is None else self._rates[places]

    def running(self, n: int | np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The charge for an option that starts at some position."""
        power, k = self.power, self.power.machine[n]
        charges: np.ndarray = power.kw[n] * self.kilowatt(k, positions, positions + power.time[n])
        if power.instant_kwh[n].any():
            charges += power.instant_kwh[n] * self.per_kwh(k, positions)
        return charges + self.rates.besides[n]

    def waiting(
        self, k: int | np.ndarray, free: np.ndarray, starts: np.ndarray, setups: np.ndarray
    ) -> np.ndarray:
        """The charge for a machine from a position at which it is free to that of a start."""
        power = self.power
        if not power.switches_off[k].any():
            return power.standby_kw[k] * self.kilowatt(k, free, starts)
        wakes = np.maximum(starts - setups, free)
        is_off = wakes - free >= power.off_after[k]
        standby = power.standby_kw[k] * self.kilowatt(k, np.where(is_off, wakes, free), starts)
        charges: np.ndarray = standby + is_off * power.restart_kwh[k] * self.per_kwh(k, wakes)
        return charges

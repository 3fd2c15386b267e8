"""Lower bounds, without a solver, under a tariff, a power cap and switching off. They hold for
starts at any moment."""

import math

import numpy as np

from greenshop.instances.errors import listing
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS, PowerRates
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.power_cap import CAP_NOISE

ROUNDING = 1e-9  # the share of the amounts in a bound that is given up for the error of float sums
MOST_SPANS = 5_000_000  # of all machines, in which their capacity is counted
MOST_PERIODS = 1_000  # of a cap, that are gone through one by one


def least_charge(shop: CompiledShop, objective: ScheduleObjective) -> float:
    """Of a sum over what machines draw: the best of three bounds."""
    power, until = shop.power, min(shop.horizon, MOST_TICKS // 4)
    rates = shop.costs.power_rates(objective, until)
    lowest = _lowest_within_dates(shop, rates)
    alone = _least_total(shop, rates.besides + power.kwh * lowest)
    if not shop.has(Feature.VARYING_RATES):
        return alone - ROUNDING * abs(alone)
    grid = TimeGrid(shop, until, until + 1)
    bends = [rates.per_kwh.moments, np.array([until]), *([grid.cap.moments] if grid.cap else [])]
    moments = np.unique(np.concatenate(bends))
    earnings = _most_earned_by_waiting(shop, rates, moments)
    bound = alone - earnings.sum()
    if len(moments) * len(grid.calendars) <= MOST_SPANS:
        ticks = [np.diff(working.position_of(moments)) for working in grid.calendars]
        fixed = _least_total(shop, rates.besides + power.instant_kwh * lowest)
        shared = fixed + _in_the_cheapest_hours(grid, rates, moments, ticks) - earnings.sum()
        # A machine that is never off pays standby up to its last end, and its work the rest.
        per_kwh, standby_kwh = rates.per_kwh.at(moments[:-1]), power.standby_kw * power.tick_hours
        least_paid = np.array([(per_kwh * worked).cumsum().min(initial=0) for worked in ticks])
        paid = np.where(power.switches_off, -earnings, standby_kwh * least_paid[grid.calendar_of])
        rest = power.kwh - (standby_kwh * ~power.switches_off)[power.machine] * power.time
        of_options = rest * np.where(rest < 0, rates.per_kwh.values.max(), lowest)
        bound = max(bound, shared, _least_total(shop, rates.besides + of_options) + paid.sum())
    return float(bound - ROUNDING * (abs(bound) + abs(alone) + earnings.sum()))


def _most_earned_by_waiting(
    shop: CompiledShop, rates: PowerRates, moments: np.ndarray
) -> np.ndarray:
    """By each machine, at negative rates. A restart takes less than the standby that it replaces,
    but may meet a lower rate."""
    power, earned = shop.power, np.maximum(-rates.per_kwh.at(moments), 0)
    standby_kwh = power.standby_kw * power.tick_hours
    options = np.bincount(power.machine, minlength=len(standby_kwh))
    restarts = np.minimum(power.restart_kwh * options, standby_kwh * moments[-1])
    most: np.ndarray = standby_kwh * (earned[:-1] @ np.diff(moments))
    return most + earned.max() * restarts * power.switches_off


def _least_total(shop: CompiledShop, of_options: np.ndarray) -> float:
    return sum(shop.least(np.minimum.reduceat(of_options, shop.power.first_option).tolist()))


def _lowest_within_dates(shop: CompiledShop, rates: PowerRates) -> np.ndarray:
    """For each option, the lowest rate between its job's release and its deadline."""
    moments, values = rates.per_kwh
    lowest = []
    for release, deadline in zip(shop.release, shop.deadline):
        first, stop = moments.searchsorted((release, min(deadline, MOST_TICKS)), "right")
        lowest.append(values[first - 1 : max(first, stop)].min())
    of_options: np.ndarray = np.array(lowest)[np.array(shop.job_of)[shop.power.operation]]
    return of_options


def _in_the_cheapest_hours(
    grid: TimeGrid, rates: PowerRates, moments: np.ndarray, ticks: list[np.ndarray]
) -> float:
    """The work's energy goes where it is cheapest, as far as the machines and the cap take it.
    `ticks` holds each calendar's working time between some moments."""
    shop, power, most_kw = grid.shop, grid.power, np.zeros(len(grid.working))
    np.maximum.at(most_kw, power.machine, power.kw)
    room = np.bincount(grid.calendar_of, most_kw) @ np.array(ticks)
    if grid.cap:
        room = np.minimum(room, grid.cap.at(moments[:-1]) * (1 + CAP_NOISE) * np.diff(moments))
    per_kwh = rates.per_kwh.at(moments[:-1])
    order = np.argsort(per_kwh)
    per_kwh, room = per_kwh[order], room[order] * power.tick_hours
    drawn = power.kwh - power.instant_kwh
    least, most = _least_total(shop, drawn), -_least_total(shop, -drawn)
    kwh = min(max(least, room[per_kwh < 0].sum()), most)
    return float(per_kwh @ np.clip(kwh - (room.cumsum() - room), 0, room))


def latest_end_under_the_cap(shop: CompiledShop) -> int:
    """In ticks: the first moment by which the cap has let the work's least energy through, or else
    one beyond the horizon."""
    if not shop.cap or (until := shop.horizon) > MOST_TICKS // 4:
        return 0
    power = shop.power
    needed = _least_total(shop, power.kw * power.time) * (1 - 2 * CAP_NOISE)
    if shop.cap.period and until * shop.tick > MOST_PERIODS * shop.cap.period:
        return math.ceil(needed / shop.cap.most)
    moments, caps = shop.costs.steps_of(shop.cap, until)
    so_far = np.r_[0, np.cumsum(caps * np.diff(np.r_[moments, until]))]
    n = int(so_far.searchsorted(needed))
    if not n:
        return 0
    if n > len(caps):
        return until + 1
    return int(moments[n - 1]) + math.ceil((needed - so_far[n - 1]) / caps[n - 1])


def beyond_the_cap(shop: CompiledShop) -> str | None:
    """Why no schedule keeps to the cap, if that shows without a solver."""
    if not shop.cap:
        return None
    least_kw = np.minimum.reduceat(shop.power.kw, shop.power.first_option)
    too_much = least_kw > shop.cap.most * (1 + CAP_NOISE)
    stuck = shop.least(too_much.astype(float).tolist())
    named = [
        f'job "{shop.keys[o][0]}" operation "{shop.keys[o][1]}" draws {least_kw[o]:g} kW'
        for o in np.flatnonzero(too_much).tolist()
        if stuck[shop.job_of[o]]
    ]
    if named:
        return f"The power cap is {shop.cap.most:g} kW at most, but at best {listing(named)}."
    if latest_end_under_the_cap(shop) > shop.horizon:
        return "The work takes more energy than the power cap lets through in the time there is."
    return None

"""A horizon that loses no optimum. Every proof rests on it, so each estimate here errs upwards."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace

from .booking import Bookings
from .features import POWER_FEATURES, Feature
from .shop import CompiledShop, SetupRow

MOST_WORST_CASES = 150_000  # operations times machines, up to which pauses are gone through


def long_enough(shop: CompiledShop, slowest: Sequence[int]) -> int:
    """All jobs in turn, if no operation takes longer than some times."""
    if not shop.has_rules:
        return _in_turn(shop, slowest)
    horizon = max(0, *shop.deadline)
    if shop.has(Feature.VARYING_RATES):  # any moment may be the cheapest
        return horizon
    last_change, standstill = _power_margins(shop)
    changes = (shared.last_change for shared in shop.resources)
    last_change = max(last_change, shop.last_bound_start, *changes)
    has_shifts = any(shared.repeats for shared in shop.resources)
    clocks = [clock for clock in shop.clocks if clock]
    if not (has_shifts or any(clock.repeats for clock in clocks)):
        setups, ways = _longest_gaps(shop)
        gaps = [max(max(setups[k], ways[k]) for k in times) for times in shop.times]
        if shop.has(Feature.SWITCHING_OFF):  # the wait and the setup may be another machine's
            gaps = [max(*setups, *ways)] * len(gaps)
        slack = standstill + shop.step - 1
        padded = [sum(parts) + slack for parts in zip(slowest, gaps, shop.lag)]
        settled = max([*shop.release, *(clock.opens[-1] for clock in clocks), last_change])
        horizon = min(horizon, settled + _in_turn(shop, padded) + shop.step - 1)
    only_for_the_cap = POWER_FEATURES & shop.features.keys() == {Feature.CAPACITY}
    only_for_the_cap = only_for_the_cap and not (standstill or shop.holds_jobs_back)
    if (shop.has(Feature.PAUSES) or has_shifts) and (only_for_the_cap or not shop.waiting_helps):
        count = _in_turn(shop, [1] * len(shop.times))
        horizon = min(horizon, _latest_end(shop, count, last_change))
    return horizon


def _in_turn(shop: CompiledShop, ticks: Sequence[int]) -> int:
    """The length of all jobs one after another, each on its longest route."""
    return -int(sum(shop.least([-time for time in ticks])))


def _power_margins(shop: CompiledShop) -> tuple[int, int]:
    """The cap's last change, and the longest that the whole shop may gain by standing still: for
    machines to switch off, and for a cap that repeats to come round."""
    last_change = standstill = 0
    if shop.cap and shop.cap.period:
        standstill = math.lcm(int(shop.cap.period / shop.tick), shop.step)
    elif shop.cap:
        last_change = int(shop.cap.moments[-1] / shop.tick)
    if shop.has(Feature.SWITCHING_OFF):
        standstill += int(shop.power.off_after[shop.power.switches_off].max(initial=0))
    return last_change, standstill


def _longest_gaps(shop: CompiledShop) -> tuple[list[int], list[int]]:
    """For each machine, its longest setup, and the longest way to it. Machines share their tables
    of setups, and tables their rows, so each is gone through once."""
    tables = {id(table): table for table in shop.setups}
    longest = {
        key: max(map(_longest, {id(row): row for row in table}.values()))
        for key, table in tables.items()
    }
    ways = list(map(max, zip(*shop.travel))) if shop.has(Feature.TRAVEL) else shop.travel[-1]
    return [longest[id(table)] for table in shop.setups], ways


def _longest(row: SetupRow) -> int:
    return max(row.values() if isinstance(row, Mapping) else row, default=0)


def _latest_end(shop: CompiledShop, count: int, since: int) -> int:
    """A moment by which any `count` operations are through, if each starts as early as it can: at
    worst, the first waits until `since`, and each other for the one before, and then for the
    longest lag, way and setup. For a shop so large that working this out would take seconds, it is
    the last moment of all: no model is built of one, and searches need no horizon."""
    longest: dict[Hashable, tuple[int, int, int]] = {}
    for o, times in enumerate(shop.times):
        for k, time in times.items():
            key = k, shop.unbroken[o], shop.needs[o], time if shop.needs[o] else None
            longest[key] = max(longest.get(key, (0, o, k)), (time, o, k))
    if count * len(longest) > MOST_WORST_CASES:
        return shop.last_moment
    setups, ways = _longest_gaps(shop)
    end, lag = max(since, *shop.release), max(shop.lag)
    end_of = _end_with_the_shop_to_itself(shop) if shop.resources else shop.end_of
    for _ in range(count):
        if end >= shop.last_moment:
            return shop.last_moment
        end = lag + max(end_of(o, k, end + ways[k], end, setups[k]) for _, o, k in longest.values())
    return end


def _end_with_the_shop_to_itself(shop: CompiledShop) -> Callable[[int, int, int, int, int], int]:
    """Like `end_of`, but once an option's needs are met. One for which they never are again can
    only have started sooner."""
    without_cap = replace(shop, cap=None)
    bookings = Bookings(without_cap, shop.usual_reach)

    def end_of(o: int, k: int, ready: int, free_at: int, setup: int) -> int:
        nonlocal bookings
        is_spent = any(shop.resources[r].lasting < amount for r, amount in shop.needs[o])
        while not (is_spent and shop.times[o][k]):
            _, end = bookings.first_span(o, k, ready, free_at, setup) or (0, shop.last_moment)
            if end <= bookings.reach:
                return end
            bookings = Bookings(without_cap, 2 * end)
        return shop.end_of(o, k, ready, free_at, setup)

    return end_of

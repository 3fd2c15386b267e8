"""What the resources and the fixed starts show without a solver: a bound on the makespan, and
reasons why there is no schedule."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from greenshop.instances.errors import listing
from greenshop.instances.schedule.compiled.booking import Bookings
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.shop import CompiledShop

from .earliest import Earliest


def latest_end_by_resources(shop: CompiledShop) -> int:
    """In ticks: the first moment by which each resource can have done its least work, and all the
    workers together theirs."""
    return min(max((_done_at(shop, pool) for pool in _pools(shop)), default=0), shop.horizon + 1)


def _pools(shop: CompiledShop) -> Iterator[list[int]]:
    workers = {origin.worker for origin in shop.origins}
    yield from ([r] for r in range(len(shop.resources)))
    pool = [r for r, resource in enumerate(shop.resources) if resource.name in workers]
    if len(pool) > 1:
        yield pool


def _done_at(shop: CompiledShop, pool: Collection[int]) -> int:
    """NEVER if that is beyond the horizon."""
    amounts = (sum(amount for r, amount in needs if r in pool) for needs in shop.needs)
    work = int(sum(shop.least([amount * time for amount, time in zip(amounts, shop.fastest)])))
    since, until = min(shop.release), shop.usual_reach
    while work:
        changes = Counter[int]({since: 0})
        for r in pool:
            for start, end, units in shop.resources[r].stretches(until):
                changes[max(start, since)] += units
                changes[max(end, since)] -= units
        left, there = work, 0
        for start, end in pairwise(sorted(changes)):
            there += changes[start]
            if there * (end - start) >= left:
                return start - -left // there
            left -= there * (end - start)
        if until > shop.horizon:
            return NEVER
        until = 2 * until + 1
    return 0


def too_little(shop: CompiledShop) -> str | None:
    """Which resource cannot do its work in the time there is, if any."""
    for pool in _pools(shop):
        if _done_at(shop, pool) > min(shop.horizon, max(shop.deadline)):
            names = listing(f'"{shop.resources[r].name}"' for r in pool)
            return f"The work needs more of {names} than there is in the time allowed."
    return None


def pin_at_fault(shop: CompiledShop, earliest: Earliest) -> str | None:
    """Which fixed start cannot be kept, if that shows in its own job or in the other fixed ones."""
    bookings = Bookings(shop, 2 * shop.usual_reach)
    for task, start in shop.outline.fixed_start.items():
        (job, operation), modes = shop.outline.keys[task], shop.modes[task]
        pin = f'The pin of job "{job}" operation "{operation}" at {shop.time(start):.10g}'
        if earliest.head[task] > start:
            soonest = shop.time(earliest.head[task])
            return f"{pin} cannot be kept: its job is not ready before {soonest:.10g}."
        spans = [(o, k, start, shop.end_of(o, k, start)) for o, k in modes]
        spans = [span for span in spans if shop.start_of(span[0], span[1], span[3]) == start]
        if not spans:
            return f"{pin} cannot be kept: its machine does not work then, or not for long enough."
        if all(bookings.short_until(*span) for span in spans):
            names = dict.fromkeys(
                shop.resources[r].name for o, _ in modes for r, _ in shop.needs[o]
            )
            lacking = listing([*(f'"{name}"' for name in names), *(["power"] if shop.cap else [])])
            return f"{pin} cannot be kept: beside any other pins, there is too little of {lacking}."
        if len(spans) == 1:
            bookings.book(*spans[0])
    return None

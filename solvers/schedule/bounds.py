"""Lower bounds on a schedule's objectives that need no solver."""

from collections import defaultdict
from itertools import accumulate

from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.shop.network import members


def lower_bound(shop: IndexedShop, objective: ScheduleObjective) -> float:
    """A value that no schedule beats, in the shop's units."""
    match objective.shape:
        case Shape.RANGE_OF_ENDS:
            return 0
        case Shape.LATEST_END:
            return shop.time(max(*shop.least(shop.fastest), _load(shop), *_forced(shop, True)))
        case Shape.LARGEST_LOAD:
            return shop.time(max(_load(shop), *_forced(shop, False)))
        case Shape.SUM:
            return sum(shop.least(shop.least_costs(shop.rates(objective))))


def _load(shop: IndexedShop) -> int:
    """The least work shared evenly, or the longest operation that must be done."""
    longest = max((shop.fastest[o] for o in _mandatory(shop)), default=0)
    return max(longest, -(-int(sum(shop.least(shop.fastest))) // len(shop.machines)))


def _mandatory(shop: IndexedShop) -> list[int]:
    return [
        o for j, network in enumerate(shop.networks) for o in shop.spread_out(j, network.root.own)
    ]


def _forced(shop: IndexedShop, with_margins: bool) -> list[int]:
    """For each machine, the work that only it can do, with the least work before and after it."""
    heads, tails = [0] * len(shop.times), [0] * len(shop.times)
    for first, network in zip(shop.first, shop.networks if with_margins else ()):
        own = [
            shop.fastest[first + i] * (network.root.own >> i & 1) for i in range(len(network.names))
        ]
        for margins, order, direct in (
            (heads, network.order, network.direct),
            (tails, network.order[::-1], network.direct_after),
        ):
            for i in order:
                margins[first + i] = max(
                    (margins[first + q] + own[q] for q in members(direct[i])), default=0
                )
    forced = defaultdict(list)
    for o in _mandatory(shop):
        if len(shop.times[o]) == 1:
            forced[next(iter(shop.times[o]))].append(o)
    bounds = [0]
    for operations in forced.values():
        for one, other in ((heads, tails), (tails, heads)):
            operations.sort(key=one.__getitem__, reverse=True)
            work = accumulate(shop.fastest[o] for o in operations)
            margin = accumulate((other[o] for o in operations), min)
            bounds += [one[o] + w + m for o, w, m in zip(operations, work, margin)]
    return bounds

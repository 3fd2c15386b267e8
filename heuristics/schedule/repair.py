"""The old plan, changed as little as today's shop allows.

Each operation gets a wished start, and they are timed in that order. Those of the old plan wish for
their old starts, so they keep their places. A new one wishes to start as soon as its job allows.
"""

from collections.abc import Iterator, Sequence

from greenshop.instances.schedule.compiled.old_order import GONE
from greenshop.instances.schedule.compiled.schedules import timed_in_order
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.rows import Schedule


def repairs(shop: CompiledShop) -> Iterator[Schedule]:
    """With new jobs first, and last. Where waiting can pay, also with the old starts kept as far as
    they can be. Any may miss a deadline."""
    old = shop.old_order
    tried: list[Sequence[tuple[int, int]]] = []
    for new_from in (0, max(old.start) + 1):
        order = _order(shop, new_from)
        if order not in tried:
            tried.append(order)
            if shop.waiting_helps:
                yield timed_in_order(shop, order, {o: old.start[o] for o, _ in order})
            yield timed_in_order(shop, order)


def _order(shop: CompiledShop, new_from: int) -> list[tuple[int, int]]:
    """A job that the old plan does not know wishes for no start before `new_from`. Of two that wish
    for one moment, the old order says which comes first."""
    old, wishes = shop.old_order, dict[tuple[int, int], tuple[int, int]]()
    last_wish = [(0, -1)] * len(shop.networks)  # of each job, before which nothing follows it
    for j in shop.parts_first:
        route = _route(shop, j)
        is_new = not any(old.is_planned[o] or o in shop.fixed_start for o in route)
        wish = max([(0, -1), *(last_wish[part] for part in shop.parts[j])])
        ready = max(shop.release[j], shop.now, wish[0], new_from if is_new else 0)
        for o in route:
            k = old.machine[o] if old.machine[o] != GONE else _quickest(shop, o, ready)
            if o in shop.fixed_start:
                wish = shop.fixed_start[o], -1
            else:
                wish = max(wish, (old.start[o] if old.is_planned[o] else ready, old.rank[o]))
            wishes[o, k] = last_wish[j] = wish
            ready = max(shop.now, wish[0] + shop.times[o][k] + shop.lag[o])
    return sorted(wishes, key=lambda option: (not shop.is_past(*option), wishes[option]))


def _quickest(shop: CompiledShop, o: int, ready: int) -> int:
    return min(shop.times[o], key=lambda k: shop.end_of(o, k, max(ready, shop.soonest(o, k))))


def _route(shop: CompiledShop, j: int) -> list[int]:
    """The one that keeps most of the old plan, in the old order as far as precedence allows. It
    leaves out what could only have come before a fixed start."""
    old, network, first = shop.old_order, shop.networks[j], shop.first[j]
    heavy = 1 + sum(shop.fastest[o] for o in shop.of_job(j))
    passed = 0
    for o in (o for o in shop.of_job(j) if shop.fixed_start.get(o, shop.now) < shop.now):
        passed |= network.before[o - first]

    def weight(o: int) -> float:
        if o in shop.fixed_start:
            return 0
        if passed >> o - first & 1:
            return 4 * heavy * len(network.names)
        if not old.is_planned[o]:
            return shop.fastest[o]
        return -heavy * (1 + 2 * (old.machine[o] != GONE) + old.is_the_variant[o])

    route = network.cheapest(list(map(weight, shop.of_job(j))))[1]
    wished: dict[int, int] = {}
    for i in network.order:
        own_start = shop.fixed_start.get(first + i, old.start[first + i])
        wished[first + i] = max(
            [own_start, *map(wished.__getitem__, shop.spread_out(j, network.direct[i]))]
        )
    return sorted((o for o in wished if route >> o - first & 1), key=wished.__getitem__)

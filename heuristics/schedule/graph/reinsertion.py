"""Taking a job out of a schedule and putting it back, sooner, later or on another route."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.orders import random_order, random_route
from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.shop import CompiledShop

from .sequence_graph import SequenceGraph


@dataclass(frozen=True)
class ReinsertParams:
    """Times are in typical operations. A value that stands twice is drawn twice as often."""

    keep_chance: float = 0.5  # that the job's first operations stay
    reorder_chance: float = 0.3  # that a job with parallel branches gets a random order
    reroute_chance: float = 0.5
    random_route_chance: float = 0.3  # of those; any other is the cheapest under noisy times
    delays: tuple[float, ...] = (0, 0, 0, 1, 3, 10)  # the most by which the job is held back
    pushes: tuple[float, ...] = (0, 0.5, 1, 2, 5, 50)  # the price of a tick of another's delay
    noises: tuple[float, ...] = (0.3, 0.3, 0.3, 1, 10)  # on the score of each machine
    cost_factor: float = 3  # on an option's cost, since a delay often costs nothing
    most_gaps: int = 30  # that are tried on one machine


REINSERT = ReinsertParams()


def with_job_reinserted(graph: SequenceGraph, j: int, rng: Random) -> Draft:
    """A settled draft in which each of the job's operations takes the gap that suits it best."""
    shop, typical = graph.shop, graph.goal.typical_time
    old = sorted(shop.spread_out(j, graph.routes[j]), key=graph.place.__getitem__)
    new, kept = other_sequence(shop, j, old, rng), 0
    if rng.random() < REINSERT.keep_chance:
        shared = (n for n, (a, b) in enumerate(zip(old, new)) if a != b)
        kept = rng.randint(0, next(shared, min(len(old), len(new)) - 1))
    draft, out = graph.view().copy(), {*old[kept:]}
    draft.order = [o for o in draft.order if o not in out]
    draft.routes[j] = sum(1 << o - shop.first[j] for o in new)
    key: list[float] = list(draft.settle().end)
    ready, at = shop.release[j], -1
    if kept:
        last_kept = old[kept - 1]
        ready, at = draft.end[last_kept] + shop.lag[last_kept], draft.machine[last_kept]
    least_key, push = float(ready), rng.choice(REINSERT.pushes)
    ready += int(rng.choice(REINSERT.delays) * rng.random() * typical)
    noise = rng.choice(REINSERT.noises) * typical
    for o in new[kept:]:
        gaps = []
        for k in shop.times[o]:
            queue = [q for q in graph.queues[k] if q not in out]
            score, end, following = _best_gap(draft, o, k, queue, ready + shop.travel[at][k], push)
            score += _dearer(graph, o, k, at) + noise * rng.random()
            gaps.append((score, end, following, k))
        _, end, following, at = min(gaps)
        most_key = key[following] - 0.5 if following >= 0 else math.inf
        least_key = key[o] = max(least_key, min(end, most_key))
        ready = end + shop.lag[o]
        draft.append(o, at)
    draft.order.sort(key=key.__getitem__)
    return draft.settle()


def other_sequence(shop: CompiledShop, j: int, old: list[int], rng: Random) -> list[int]:
    """A job's operations in order: as they were, or by chance in another order or route."""
    network, first = shop.networks[j], shop.first[j]
    if rng.random() < REINSERT.reorder_chance and any(map(network.unordered, network.order)):
        route = (
            random_route(network, rng) if rng.random() < 0.5 else sum(1 << o - first for o in old)
        )
        return [first + i for i in random_order(network, route, rng)]
    if not network.choices or rng.random() >= REINSERT.reroute_chance:
        return old
    if rng.random() < REINSERT.random_route_chance:
        route = random_route(network, rng)
    else:
        route = network.cheapest(
            [shop.fastest[o] * (1 + 2 * rng.random()) for o in shop.of_job(j)]
        )[1]
    # Operations keep their order where precedence lets them.
    wanted = {o - first: n for n, o in enumerate(old)}
    left = sorted(
        random_order(network, route, rng), key=lambda i: wanted.get(i, rng.random() * len(old))
    )
    sequence = []
    while left:
        i = next(i for i in left if not network.before[i] & route)
        left.remove(i)
        route ^= 1 << i
        sequence.append(first + i)
    return sequence


def _best_gap(
    draft: Draft, o: int, k: int, queue: list[int], ready: int, push: float
) -> tuple[float, int, int]:
    """The score of the best gap on a machine, the operation's end there, and what follows it."""
    shop, ends, best = draft.shop, draft.end, (math.inf, 0, -1)
    first = bisect_right(queue, ready, key=ends.__getitem__)
    for place in range(first, min(len(queue), first + REINSERT.most_gaps) + 1):
        before = queue[place - 1] if place else -1
        following = queue[place] if place < len(queue) else -1
        end = shop.end_of(o, k, ready, ends[before] if place else 0, shop.setup(k, before, o))
        score = float(end)
        if score >= best[0]:
            break
        if following >= 0:
            pushed = shop.end_of(following, k, 0, end, shop.setup(k, o, following))
            score += push * max(0, shop.worked_by(k, pushed) - shop.worked_by(k, ends[following]))
        best = min(best, (score, end, following))
    return best


def _dearer(graph: SequenceGraph, o: int, k: int, at: int) -> float:
    """What an option adds to the sums, in ticks of delay."""
    rates = graph.goal.rates
    if not rates:
        return 0
    cost = rates.option[o][k] + (rates.move[at][k] if rates.move and at >= 0 else 0)
    return REINSERT.cost_factor * cost / graph.goal.tick_worth

"""Drafts to begin with, in time that is in proportion to the operations."""

from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.shop import CompiledShop


def in_step(shop: CompiledShop, rates: Rates, patience: float, rng: Random) -> Draft:
    """The cheapest routes, with the job that has most work left always first. Each operation takes
    the machine with the least cost plus end, where a tick costs 1 / `patience` of a tick's work."""
    draft, queue = Draft(shop), []
    costs, least = shop.costs.running(rates), shop.costs.least(rates)
    tick_price = sum(least) / (sum(shop.fastest) or 1) / patience or 1
    for j, (network, route) in enumerate(zip(shop.networks, shop.cheapest_routes(least))):
        work_left, tie = 0, rng.random()
        for rank, i in reversed(list(enumerate(network.order))):
            if route >> i & 1:
                work_left += shop.shortest_holds[shop.first[j] + i]
                queue.append((-work_left, tie, rank, shop.first[j] + i))
    ready, free_at = shop.release[:], [0] * len(shop.machines)
    for *_, o in sorted(queue):
        j = shop.job_of[o]
        ends = {k: shop.end_of(o, k, ready[j], free_at[k]) for k in shop.times[o]}
        k = min(ends, key=lambda k: costs[o][k] + tick_price * ends[k])
        ready[j], free_at[k] = ends[k] + shop.lag[o], ends[k]
        draft.append(o, k)
    return draft.settle()


def scrambled(draft: Draft, rng: Random) -> Draft:
    """A draft with the same machines, in which the jobs take their turns by chance."""
    new, pending = Draft(draft.shop), [iter(sequence) for sequence in draft.sequences()]
    for j in rng.sample([draft.shop.job_of[o] for o in draft.order], len(draft.order)):
        o = next(pending[j])
        new.append(o, draft.machine[o])
    return new.settle()

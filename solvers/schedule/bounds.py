"""Lower bounds on a schedule's objectives that need no solver."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from greenshop.instances.schedule.compiled.old_order import GONE
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape

from .earliest import Earliest, least_work_beside, machine_groups, mandatory_operations
from .power_bounds import latest_end_under_the_cap, least_charge
from .resource_bounds import latest_end_by_resources
from .timed_bounds import job_ends_bound, latest_end_bound


@dataclass(frozen=True)
class LoadParams:
    """How much work goes into the bounds from machines that share work."""

    most_rounds: int = 300  # of raising the weights of the busiest machines
    most_option_rounds: int = 5_000_000
    first_pace: float = 0.3  # the most that a weight's logarithm rises in a round
    whole_weight: int = 2**20  # the heaviest weight, as a whole number


LOADS = LoadParams()
Margins = tuple[list[int], list[int]]  # the least work before each operation, and after it


def lower_bound(
    shop: CompiledShop, objective: ScheduleObjective, earliest: Earliest | None = None
) -> float:
    """A value that no schedule beats, in the shop's units. A caller may have the shop's `earliest`
    times at hand."""
    match objective.shape:
        case Shape.RANGE_OF_ENDS:
            return 0
        case Shape.CHANGES:
            old = shop.old_order
            could_stay = (o for o, k in enumerate(old.machine) if GONE not in (k, old.before[o]))
            return old.size - len({shop.task_of[o] for o in could_stay})
        case Shape.LATEST_END:
            shared = latest_end_under_the_cap(shop), latest_end_by_resources(shop)
            return shop.time(max(_latest_end(shop.outline, earliest), *shared))
        case Shape.JOB_ENDS:
            return job_ends_bound(earliest or Earliest(shop), shop.costs.of_ends(objective))
        case Shape.LARGEST_LOAD:
            nothing = [0] * len(shop.variants)
            return shop.time(_busiest(shop.outline, (nothing, nothing)))
        case Shape.SUM if shop.has_power_rules and objective.power_form:
            return least_charge(shop, objective)
        case Shape.SUM:
            return sum(shop.least(shop.costs.least(shop.costs.rates(objective))))


def _latest_end(shop: CompiledShop, earliest: Earliest | None) -> int:
    if shop.has_rules:
        earliest = earliest or Earliest(shop)
        tails = [tail + earliest.beyond[j] for tail, j in zip(earliest.tail, shop.job_of)]
        return max(latest_end_bound(earliest), _busiest(shop, (earliest.head, tails)))
    margins = least_work_beside(shop, after=False), least_work_beside(shop, after=True)
    return max(int(max(shop.least(shop.fastest))), _busiest(shop, margins))


def _busiest(shop: CompiledShop, margins: Margins) -> int:
    """What some machine needs for its work, with the least work before and after that."""
    mandatory = mandatory_operations(shop)
    bound = max(
        -(-int(sum(shop.least(shop.fastest))) // len(shop.machines)),
        *(shop.fastest[o] for o in mandatory),
        *(
            _of_group(shop, operations, len(machines), margins)
            for machines, operations in machine_groups(shop, mandatory)
        ),
        0,
    )
    return max(bound, _weighted(shop, mandatory, margins, bound))


def _of_group(shop: CompiledShop, operations: list[int], machines: int, margins: Margins) -> int:
    """For each head, the work that starts no sooner, shared evenly, and its least tail; and the
    same from the other end."""
    bound = 0
    for one, other in (margins, margins[::-1]):
        operations = sorted(operations, key=one.__getitem__, reverse=True)
        work = accumulate(shop.fastest[o] for o in operations)
        margin = accumulate((other[o] for o in operations), min)
        lengths = (one[o] - -w // machines + m for o, w, m in zip(operations, work, margin))
        bound = max(bound, *lengths)
    return bound


def _weighted(shop: CompiledShop, operations: list[int], margins: Margins, known: int) -> int:
    """No mean of the machines' lengths exceeds the largest, whatever their weights; and in that
    mean each operation counts at least as on its lightest machine. Weights rise where work piles
    up, and the best are evaluated again in whole numbers."""
    pairs = [(o, k, time) for o in operations for k, time in shop.times[o].items()]
    if len(pairs) == len(operations) or not known:
        return 0
    # A machine that stays unused has no margins, so they count only up to a bound that is known.
    head, tail = [known] * len(shop.machines), [known] * len(shop.machines)
    for times, before, after in zip(shop.times, *margins):
        for k in times:
            head[k], tail[k] = min(head[k], before), min(tail[k], after)
    margin = [min(known, before + after) for before, after in zip(head, tail)]
    machine = np.array([k for _, k, _ in pairs])
    time = np.array([time for _, _, time in pairs], dtype=float)
    counts = np.array([len(shop.times[o]) for o in operations])
    first, around = np.cumsum(counts) - counts, np.array(margin, dtype=float)
    weights = np.ones(len(shop.machines))
    best, best_weights = 0.0, weights
    for done in range(min(LOADS.most_rounds, LOADS.most_option_rounds // len(pairs))):
        cost = weights[machine] * time
        lightest = cost == np.minimum.reduceat(cost, first).repeat(counts)
        share = lightest / np.add.reduceat(lightest, first, dtype=int).repeat(counts)
        lengths = around + np.bincount(machine, share * time, len(weights))
        mean = weights @ lengths / weights.sum()
        if mean > best:
            best, best_weights = mean, weights
        spread = np.abs(lengths - mean).max()
        if not spread:
            break
        weights = weights * np.exp(LOADS.first_pace / (1 + done) ** 0.5 * (lengths - mean) / spread)
        weights /= weights.max()
    whole = [round(weight * LOADS.whole_weight) for weight in best_weights.tolist()]
    work = shop.least([min(whole[k] * p for k, p in times.items()) for times in shop.times])
    return -(-(int(sum(work)) + sum(w * m for w, m in zip(whole, margin))) // sum(whole))

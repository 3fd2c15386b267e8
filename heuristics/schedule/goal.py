"""What a search minimises for now: linear objectives, plus a price on each tick over a cap."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from statistics import fmean

from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import TOTAL_WORKLOAD, ScheduleObjective, Shape

from .draft import Draft

# A bare tuple, for speed: machine, time, cost over the cheapest, time over the fastest.
Option = tuple[int, int, float, int]


class Goal:
    """Costs are scaled so that a typical operation costs 1 on its best machine.

    `weights` mix objectives that are sums; without any, total workload guides the search.
    `caps` are in ticks, on objectives of the other shapes. A tick over one costs `strictness`
    times a tick of work, and for a late job that again times its `urgency`.
    """

    def __init__(
        self,
        shop: CompiledShop,
        weights: Mapping[ScheduleObjective, float],
        caps: Mapping[Shape, float],
        strictness: float,
    ) -> None:
        weights = weights or {TOTAL_WORKLOAD: 1}
        shares = {
            own: weight
            / sum(weights.values())
            / (fmean(shop.costs.least(shop.costs.rates(own))) or 1)
            for own, weight in weights.items()
        }
        self.rates = mixed_rates(shop, shares)
        self.typical_time = fmean(shop.fastest) or 1
        self.excess = strictness / self.typical_time
        self.idle = fmean(self.rates.last_end)
        self.due = caps.get(Shape.LATEST_END, math.inf)
        self.urgency = [1.0] * len(shop.networks)
        self.load = caps.get(Shape.LARGEST_LOAD, math.inf)
        self.spread = caps.get(Shape.RANGE_OF_ENDS, math.inf)
        self._rank_options(shop, self.rates)

    def _rank_options(self, shop: CompiledShop, rates: Rates) -> None:
        self.least = shop.costs.least(rates)
        self.options: list[list[Option]] = [  # of each operation, the cheapest first
            sorted(
                ((k, p, costs[k] - min(costs.values()), p - fastest) for k, p in times.items()),
                key=lambda option: option[2],
            )
            for times, costs, fastest in zip(shop.times, rates.option, shop.fastest)
        ]

    def surcharged(self, shop: CompiledShop, prices: Sequence[float]) -> "Goal":
        """The same goal, whose insertions see a price on each machine's ticks."""
        twin = copy(self)
        option = [
            {k: cost + prices[k] * times[k] for k, cost in costs.items()}
            for costs, times in zip(self.rates.option, shop.times)
        ]
        twin._rank_options(shop, replace(self.rates, option=option))
        return twin

    def cost(self, draft: Draft) -> float:
        """Every late job and every overloaded machine counts, which gives the search a slope."""
        due = self.due
        over = sum([w * (end - due) for w, end in zip(self.urgency, draft.job_end) if end > due])
        if self.load < math.inf:
            over += sum([load - self.load for load in draft.loads() if load > self.load])
        if self.spread < math.inf:
            floor = max(draft.job_end) - self.spread
            over += sum([floor - end for end in draft.job_end if end < floor])
        return draft.total(self.rates) + self.excess * over


def mixed_rates(shop: CompiledShop, weights: Mapping[ScheduleObjective, float]) -> Rates:
    """A weighted sum of objectives that are sums."""
    machines = range(len(shop.machines))
    parts = [(weight, shop.costs.rates(objective)) for objective, weight in weights.items()]
    moving = [(w, rates.move) for w, rates in parts if rates.move]
    return Rates(
        [
            {k: sum(w * rates.option[o][k] for w, rates in parts) for k in times}
            for o, times in enumerate(shop.times)
        ],
        [sum(w * rates.last_end[k] for w, rates in parts) for k in machines],
        [[sum(w * move[a][b] for w, move in moving) for b in machines] for a in machines]
        if moving
        else None,
    )

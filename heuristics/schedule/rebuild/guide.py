"""A goal as insertions follow it: each operation's options by cost, and each job's wanted end."""

import math
from collections.abc import Sequence
from statistics import fmean

from greenshop.heuristics.schedule.goal import Goal
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.machine_clock import NEVER

# A bare tuple, for speed: machine, time, cost over the cheapest, time over the fastest.
Option = tuple[int, int, float, int]


class Guide:
    """For a goal in which a typical operation costs 1. Insertions may see other `rates` than the
    goal's own, or `surcharges` on each machine's ticks."""

    def __init__(
        self, goal: Goal, rates: Rates | None = None, surcharges: Sequence[float] = ()
    ) -> None:
        shop, rates = goal.shop, rates or goal.rates
        assert rates
        if surcharges:
            dearer = [
                {k: cost + surcharges[k] * times[k] for k, cost in costs.items()}
                for costs, times in zip(rates.option, shop.times)
            ]
            rates = Rates(dearer, rates.last_end, rates.move)
        self.goal, self.rates, self.typical_time = goal, rates, goal.typical_time
        self.idle_rate, self.least = fmean(rates.last_end), shop.costs.least(rates)
        self.options: list[list[Option]] = [  # of each operation, the cheapest first
            sorted(
                ((k, p, costs[k] - min(costs.values()), p - fastest) for k, p in times.items()),
                key=lambda option: option[2],
            )
            for times, costs, fastest in zip(shop.times, rates.option, shop.fastest)
        ]
        jobs = range(len(shop.networks))
        self.wanted_end = [end if end < NEVER else math.inf for end in map(goal.wanted_end, jobs)]
        self.late_price = [  # of a tick after that
            goal.overrun_price if self.wanted_end[j] == shop.deadline[j] else goal.urgency(j)
            for j in jobs
        ]

    def pressure(self, job_ends: Sequence[int]) -> float:
        """What a tick costs the jobs that end late, or nearly so; 0 if none does."""
        if self.goal.latest_end.price:
            return self.goal.latest_end.price
        jobs, margin = zip(job_ends, self.wanted_end, self.late_price), self.typical_time
        prices = [price for end, wanted, price in jobs if end + margin > wanted]
        return (sum(prices) / len(prices) if prices else 0) + self.goal.always[0]

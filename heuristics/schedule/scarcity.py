"""Prices on the machines whose time a cap on the makespan makes scarce.

Every operation would like the same few thrifty machines. Insertions that see a price on their time
leave them to the operations that save most there.
"""

import math
from dataclasses import dataclass

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop

from .goal import Goal


@dataclass(frozen=True)
class ScarcityParams:
    """Prices rise where the cheapest assignment overloads a machine, by ever smaller steps."""

    usable_share: float = 0.8  # of the cap, that a machine can be expected to work
    rounds: int = 40
    slowing: float = 0.6  # the power of the round by which a step shrinks
    cap_grain: float = 0.05  # caps this near, as a share, have the same prices


SCARCITY = ScarcityParams()


class Scarcity:
    """Remembers the prices of each cap, in mean idle rates."""

    def __init__(self, shop: CompiledShop) -> None:
        self.shop = shop
        self._prices: dict[int, list[float]] = {}

    def guides(self, goal: Goal, clock: Clock) -> list[Goal]:
        """The goals for insertions to follow in turn: this one, and the same with prices."""
        if not goal.idle or not 0 < goal.due < math.inf:
            return [goal]
        key = round(math.log(goal.due) / SCARCITY.cap_grain)
        if key not in self._prices:
            self._prices[key] = self._balanced(goal, clock)
        prices = [price * goal.idle for price in self._prices[key]]
        return [goal, goal.surcharged(self.shop, prices)] if any(prices) else [goal]

    def _balanced(self, goal: Goal, clock: Clock) -> list[float]:
        shop, prices = self.shop, [0.0] * len(self.shop.machines)
        running, room = shop.costs.running(goal.rates), SCARCITY.usable_share * goal.due
        for done in range(SCARCITY.rounds):
            if clock.expired():
                break
            best = [
                min([(cost + goal.idle * prices[k] * times[k], k) for k, cost in costs.items()])
                for costs, times in zip(running, shop.times)
            ]
            loads = [0] * len(prices)
            for j, route in enumerate(shop.cheapest_routes([cost for cost, _ in best])):
                for o in shop.spread_out(j, route):
                    loads[best[o][1]] += shop.times[o][best[o][1]]
            step = (1 + done) ** -SCARCITY.slowing
            prices = [max(0, own + step * (load / room - 1)) for own, load in zip(prices, loads)]
        return prices

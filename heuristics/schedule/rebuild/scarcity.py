"""Prices on the machines whose time a cap on the makespan makes scarce.

Every operation would like the same few thrifty machines. Insertions that see a price on their time
leave them to the operations that save most there.
"""

import math
from dataclasses import dataclass

from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop

from .guide import Guide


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

    def guides(self, goal: Goal, clock: Clock) -> list[Guide]:
        """Those for insertions to follow in turn: the goal's own, and the same with prices."""
        guide, cap = Guide(goal), goal.latest_end.ticks
        if not guide.idle_rate or not 0 < cap < math.inf:
            return [guide]
        key = round(math.log(cap) / SCARCITY.cap_grain)
        if key not in self._prices:
            self._prices[key] = self._balanced(guide, cap, clock)
        prices = [price * guide.idle_rate for price in self._prices[key]]
        return [guide, Guide(goal, surcharges=prices)] if any(prices) else [guide]

    def _balanced(self, guide: Guide, cap: float, clock: Clock) -> list[float]:
        shop, prices, rate = self.shop, [0.0] * len(self.shop.machines), guide.idle_rate
        running, room = shop.costs.running(guide.rates), SCARCITY.usable_share * cap
        for done in range(SCARCITY.rounds):
            if clock.expired():
                break
            best = [
                min([(cost + rate * prices[k] * times[k], k) for k, cost in costs.items()])
                for costs, times in zip(running, shop.times)
            ]
            loads = [0] * len(prices)
            for j, route in enumerate(shop.cheapest_routes([cost for cost, _ in best])):
                for o in shop.spread_out(j, route):
                    loads[best[o][1]] += shop.times[o][best[o][1]]
            step = (1 + done) ** -SCARCITY.slowing
            prices = [max(0, old + step * (load / room - 1)) for old, load in zip(prices, loads)]
        return prices

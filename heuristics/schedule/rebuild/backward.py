"""Dispatching from the end backwards, for large shops whose machines cost something while idle.

Backwards, a machine that has joined in stays on to the last, so no choice needs to look ahead: a
free machine takes the operation that saves most for each tick. What is left to find is a `Policy`,
and one pass takes time in proportion to the operations. A pass sees none of the shop's rules; they
only time its order afterwards.
"""

import heapq
from statistics import fmean
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.shop import CompiledShop

LENGTH_WEIGHT = 0.3  # what the longest job gains in priority, in mean idle rates
PULL_FADE = 0.7  # for each operation between the one that is judged and the one that pulls

Offer = tuple[float, int, int]  # priority, the least first; operation; what its job had left then


class Policy(NamedTuple):
    """Four numbers for each machine; the last three are in mean idle rates."""

    joins_at: list[float]  # the share of the work that is left when it joins in
    surcharge: list[float]  # on each of its ticks, when an operation's best machine is judged
    reserve: list[float]  # it rather idles than takes work that saves less for each tick
    pull: list[float]  # the priority of operations that clear the way for its own


class BackwardDispatcher:
    """Makes drafts from policies."""

    def __init__(self, shop: CompiledShop, rates: Rates) -> None:
        self.shop, self.rates = shop, rates
        self.rate, self.running = fmean(rates.last_end), shop.costs.running(rates)
        self.home = [min(costs, key=costs.__getitem__) for costs in self.running]
        self.direct = [
            shop.spread_out(j, earlier)
            for j, network in enumerate(shop.networks)
            for earlier in network.direct
        ]

    def draft(self, policy: Policy) -> Draft:
        """One pass."""
        draft = Draft(self.shop)
        for o, k in reversed(_Pass(self, policy).run()):
            draft.append(o, k)
        return draft.settle()


class _Pass:
    def __init__(self, dispatcher: BackwardDispatcher, policy: Policy) -> None:
        self.dispatcher, self.policy, self.shop = dispatcher, policy, dispatcher.shop
        shop, surcharge = self.shop, [dispatcher.rate * share for share in policy.surcharge]
        self.worth = [
            min([cost + surcharge[k] * times[k] for k, cost in costs.items()])
            for costs, times in zip(dispatcher.running, shop.times)
        ]
        self.left = shop.cheapest_routes(self.worth)
        self.work = [
            sum([shop.fastest[o] for o in shop.spread_out(j, route)])
            for j, route in enumerate(self.left)
        ]
        self.length_weight, self.pulled = LENGTH_WEIGHT / (max(self.work) or 1), self._pulled()
        self.wanted: list[list[Offer]] = [[] for _ in shop.machines]
        self.unwanted: list[list[Offer]] = [[] for _ in shop.machines]

    def _pulled(self) -> list[float]:
        """How much each operation is in the way of those before it."""
        shop, direct, home = self.shop, self.dispatcher.direct, self.dispatcher.home
        pulled, passed_on = [0.0] * len(shop.times), [0.0] * len(shop.times)
        for first, network, route in zip(shop.first, shop.networks, self.left):
            for i in network.order:
                o = first + i
                earlier = direct[o]
                if earlier:
                    pulled[o] = PULL_FADE * sum([passed_on[a] for a in earlier]) / len(earlier)
                passed_on[o] = pulled[o] + (route >> i & 1) * self.policy.pull[home[o]]
        return pulled

    def run(self) -> list[tuple[int, int]]:
        """The operations with their machines, from the last to the first."""
        shop, left, joins_at = self.shop, self.left, self.policy.joins_at
        to_join, free = sorted(range(len(joins_at)), key=joins_at.__getitem__), list[int]()
        events = [(0, j, -1) for j in range(len(left))]  # a moment, a job and a machine that end
        total = remaining = sum(self.work)
        now, placed, count = 0, list[tuple[int, int]](), sum(map(int.bit_count, left))
        while len(placed) < count:
            # Where all work has stopped, another machine joins in, or else one takes what it can.
            offers = self.wanted if events or to_join else self.unwanted
            if to_join and not events:
                free.append(to_join.pop())
            while to_join and remaining <= joins_at[to_join[-1]] * total:
                free.append(to_join.pop())
            now = events[0][0] if events else now
            while events and events[0][0] == now:
                _, j, k = heapq.heappop(events)
                if k >= 0:
                    free.append(k)
                self._offer(j)
            for k in free[:]:
                while offers[k]:
                    _, o, then_left = heapq.heappop(offers[k])
                    j = shop.job_of[o]
                    if left[j] == then_left:
                        left[j] ^= 1 << o - shop.first[j]
                        self.work[j] -= shop.fastest[o]
                        remaining -= shop.fastest[o]
                        free.remove(k)
                        placed.append((o, k))
                        heapq.heappush(events, (now + shop.times[o][k], j, k))
                        break
        return placed

    def _offer(self, j: int) -> None:
        """Show the machines those operations of a free job that no other must follow."""
        shop, left = self.shop, self.left[j]
        reserve, rate = self.policy.reserve, self.dispatcher.rate
        first, after = shop.first[j], shop.networks[j].after
        for o in shop.spread_out(j, left):
            if not after[o - first] & left:
                cost, bonus = self.dispatcher.rates.option[o], self.pulled[o]
                bonus += self.length_weight * self.work[j]
                for k, time in shop.times[o].items():
                    saving = (self.worth[o] - cost[k]) / (rate * (time or 1))
                    offers = self.wanted[k] if saving >= reserve[k] else self.unwanted[k]
                    heapq.heappush(offers, (-saving - bonus, o, left))

"""Dispatching: whenever a machine is free, it takes the most pressing of the operations at hand.

One pass takes time in proportion to the operations, however many of them wait.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from random import Random
from statistics import fmean
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.shop import CompiledShop

CANDIDATES = 8  # of the most pressing operations, that a machine looks at
HEAD_START_NOISE = 6  # the deviation in a rule that is drawn by chance, in typical operations


class Rule(NamedTuple):
    """An operation's priority is a moment, the earliest first: its job's wanted end, `by_date`
    times. The other numbers say what a tick of something adds to that."""

    head_start: list[float]  # of each job, in typical operations
    by_date: float = 1
    work_left: float = -2  # of its job
    weight: float = 6  # typical operations gained by a job whose urgency is e times the usual
    lost: float = 15  # in setups and waiting
    time: float = 1.5  # its own
    slower: float = 6  # than on its fastest machine
    look_ahead: float = 0.3  # in typical operations: those that arrive so soon are at hand
    dearest: float = 0.8  # options that cost so many typical operations more are left out


class Dispatcher:
    """Makes drafts from rules, on the cheapest routes."""

    def __init__(self, shop: CompiledShop, goal: Goal) -> None:
        self.shop, self.goal = shop, goal
        costs: Sequence[Mapping[int, float]] = (
            shop.costs.running(goal.rates) if goal.rates else shop.times
        )
        least = [min(options.values()) for options in costs]
        scale = fmean(least) or 1
        self.dearer = [
            {k: (cost - low) / scale for k, cost in options.items()}
            for options, low in zip(costs, least)
        ]
        self.sequences = [
            [first + i for i in network.order if route >> i & 1]
            for first, network, route in zip(shop.first, shop.networks, shop.cheapest_routes(least))
        ]
        jobs, self.work_left = range(len(self.sequences)), [0] * len(shop.times)
        for j in reversed(shop.parts_first):
            left = max(
                (self.work_left[self.sequences[a][0]] for a in shop.assemblies[j]), default=0
            )
            for o in reversed(self.sequences[j]):
                self.work_left[o] = left = left + shop.shortest_holds[o]
        dated = [end for end in map(goal.wanted_end, jobs) if end < shop.last_moment]
        self.wanted = [min(goal.wanted_end(j), max(dated, default=0)) for j in jobs]
        urgency = list(map(goal.urgency, jobs))
        usual = fmean(urgency) or 1
        for j in reversed(shop.parts_first):  # a part is as pressing as what waits for it
            for assembly in shop.assemblies[j]:
                self.wanted[j] = min(self.wanted[j], self.wanted[assembly])
                urgency[j] = max(urgency[j], urgency[assembly])
        self.urgency = [math.log(0.05 + of_job / usual) for of_job in urgency]

    def draft(self, rule: Rule) -> Draft:
        """One pass."""
        return Pass(self, rule).run()

    def by_chance(self, rng: Random) -> Draft:
        """One pass with random head starts, on the cheaper machines or on all."""
        head_starts = [rng.gauss(0, HEAD_START_NOISE) for _ in self.sequences]
        return self.draft(Rule(head_starts, dearest=rng.choice((1, math.inf))))


class Pass:
    """The state of one."""

    def __init__(self, dispatcher: Dispatcher, rule: Rule) -> None:
        self.dispatcher, self.rule, self.shop = dispatcher, rule, dispatcher.shop
        self.typical = dispatcher.goal.typical_time
        self.end_of: Callable[[int, int, int, int, int], int] = self.shop.end_of
        machines = range(len(self.shop.machines))
        self.arriving: list[list[tuple[int, float, int]]] = [[] for _ in machines]
        self.waiting: list[list[tuple[float, int, int]]] = [[] for _ in machines]
        self.free_at, self.last = [0] * len(machines), [-1] * len(machines)
        self.turns: list[tuple[int, int]] = []  # a moment, and the machine that then chooses
        self.next_turn = [NEVER] * len(machines)
        self.pending = [iter(sequence) for sequence in dispatcher.sequences]
        self.placed = [False] * len(self.shop.times)
        self.missing_parts, self.ready = list(map(len, self.shop.parts)), self.shop.release[:]

    def place(self, draft: Draft, o: int, k: int, end: int) -> None:
        """Record a choice."""
        draft.append(o, k)

    def run(self) -> Draft:
        """The settled draft."""
        draft = Draft(self.shop)
        for j, release in enumerate(self.shop.release):
            if not self.shop.parts[j]:
                self._offer_next(j, release, -1)
        while self.turns:
            now, k = heappop(self.turns)
            if now != self.next_turn[k]:
                continue
            self.next_turn[k] = NEVER
            choice = self._choose(k, now)
            if choice:
                end, o = choice
                self.placed[o], self.free_at[k], self.last[k] = True, end, o
                self.place(draft, o, k, end)
                self._offer_next(self.shop.job_of[o], end + self.shop.lag[o], k)
            if self.waiting[k] or self.arriving[k]:
                self._call(k, now if self.waiting[k] else self.arriving[k][0][0])
        return self.finished(draft)

    def finished(self, draft: Draft) -> Draft:
        """The draft that all choices make."""
        return draft.settle()

    def _offer_next(self, j: int, free_at: int, at: int) -> None:
        """Show a job's next operation to its machines."""
        o = next(self.pending[j], None)
        if o is None:
            self._deliver(j, free_at)
            return
        dispatcher, rule, fastest = self.dispatcher, self.rule, self.shop.fastest[o]
        priority = rule.by_date * dispatcher.wanted[j] + rule.work_left * dispatcher.work_left[o]
        priority -= self.typical * (rule.head_start[j] + rule.weight * dispatcher.urgency[j])
        for k, time in self.shop.times[o].items():
            if dispatcher.dearer[o][k] <= abs(rule.dearest):
                ready = free_at + self.shop.travel[at][k]
                priority_here = priority + rule.time * time + rule.slower * (time - fastest)
                heappush(self.arriving[k], (ready, priority_here, o))
                self._call(k, ready)

    def _deliver(self, part: int, end: int) -> None:
        """Let the jobs begin for which this one is the last part."""
        for j in self.shop.assemblies[part]:
            self.missing_parts[j] -= 1
            self.ready[j] = max(self.ready[j], end)
            if not self.missing_parts[j]:
                self._offer_next(j, self.ready[j], -1)

    def _call(self, k: int, moment: int) -> None:
        """Give a machine a turn at its first free working moment from then on."""
        moment, clock = max(moment, self.free_at[k]), self.shop.clocks[k]
        if moment < self.next_turn[k]:
            if clock:
                moment = clock.end_of(moment, 0, 0, 0, False)
            if moment < self.next_turn[k]:
                self.next_turn[k] = moment
                heappush(self.turns, (moment, k))

    def _choose(self, k: int, now: int) -> tuple[int, int] | None:
        """The end of the operation that a machine takes, and that operation."""
        arriving, waiting, placed, shop = self.arriving[k], self.waiting[k], self.placed, self.shop
        while arriving and arriving[0][0] <= now + abs(self.rule.look_ahead) * self.typical:
            ready, priority, o = heappop(arriving)
            heappush(waiting, (priority, ready, o))
        seen, best, choice = list[tuple[float, int, int]](), math.inf, None
        worked = shop.worked_by(k, now)
        while waiting and len(seen) < CANDIDATES and waiting[0][0] < best:
            priority, ready, o = offer = heappop(waiting)
            if not placed[o]:
                seen.append(offer)
                end = self.end_of(o, k, ready, self.free_at[k], shop.setup(k, self.last[k], o))
                lost = shop.worked_by(k, end) - worked - self.shop.times[o][k]
                score = priority + abs(self.rule.lost) * max(lost, 0)
                if score < best:
                    best, choice = score, (end, o)
        for offer in seen:
            if choice and offer[2] != choice[1]:
                heappush(waiting, offer)
        return choice

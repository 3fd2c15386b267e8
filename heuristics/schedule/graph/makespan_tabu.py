"""Tabu search for the makespan under setups, arcs and release dates, where no machine pauses.

With setups, a change anywhere inside a critical block can shorten it, so an operation tries every
place in its block: González, Vela and Varela, "An efficient memetic algorithm for the flexible job
shop with setup times". A move is judged by the longest path through what it reorders.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal

from .sequence_graph import SequenceGraph

# A bare tuple, for speed: score, operation, machine, and place in that machine's queue without it.
Move = tuple[float, int, int, int]


@dataclass(frozen=True)
class MakespanTabuParams:
    """A tenure is its least value plus a random part of its range, in moves."""

    order_tenure: int = 3  # two operations that changed order keep it this long
    order_tenure_range: int = 6
    machine_tenure: int = 2  # an operation does not return to a machine this soon
    machine_tenure_range: int = 6
    farthest_shift: int = 8  # places within a queue
    tie_noise: float = 0.9  # the most that chance adds to a score, in ticks


MAKESPAN_TABU = MakespanTabuParams()


class MakespanTabuSearch:
    """`tail` is the longest path from an operation's start to the end of the schedule, and `rest`
    that from its end along its job."""

    def __init__(self, start: Draft, rng: Random) -> None:
        self.graph, self.shop, self.rng = SequenceGraph(start), start.shop, rng
        self.graph.judge_by(Goal(self.shop, {}, {}, 0))
        self.tail, self.rest = [0] * len(self.graph.end), [0] * len(self.graph.end)
        self.ahead_until: list[dict[int, int]] = [{} for _ in start.time]  # a stays ahead of b
        self.barred_until: list[dict[int, int]] = [{} for _ in start.time]  # from a machine
        self.allowed: list[Move] = []
        self.forbidden: list[Move] = []
        self.step, self.record = 0, self._makespan()

    def run(self, patience: int, target: int, go_on: Callable[[], bool]) -> Draft:
        """The best draft met before `patience` moves in a row gain nothing, or `target` is met."""
        best, last_gain = self.graph.view().copy(), 0
        while self.step - last_gain < patience and self.record > target and go_on():
            self.step += 1
            self._set_tails()
            if not any(map(self._make, self._moves())):
                break
            makespan = self._makespan()
            if makespan < self.record:
                best, last_gain, self.record = self.graph.view().copy(), self.step, makespan
        return best

    def _makespan(self) -> int:
        return max(self.graph.job_ends())

    def _set_tails(self) -> None:
        graph, tail, rest = self.graph, self.tail, self.rest
        job_after, lead, time = graph.job_after, graph.lead, graph.time
        machine_after, setup, lag = graph.machine_after, graph.setup, self.shop.lag
        for o in reversed(graph.order):
            in_job = job_after[o]
            on_machine = machine_after[o]
            rest[o] = by_job = tail[in_job] + lead[in_job] if in_job >= 0 else lag[o]
            by_machine = tail[on_machine] + setup[on_machine]
            tail[o] = (by_job if by_job > by_machine else by_machine) + time[o]

    def _moves(self) -> list[Move]:
        """Those along one critical path: the allowed ones from the best on, and then the others."""
        graph, makespan = self.graph, self._makespan()
        last = self.rng.choice(
            [o for o, end in zip(graph.job_last, graph.job_ends()) if end == makespan]
        )
        self.allowed, self.forbidden = [], []
        for k, run in groupby(graph.critical_path(last), graph.machine.__getitem__):
            block, queue = list(run), graph.queues[k]
            first, final = queue.index(block[-1]), queue.index(block[0])
            for o in block:
                if first < final:
                    self._shift_later(o, queue, final)
                    self._shift_sooner(o, queue, first)
                if len(self.shop.times[o]) > 1:
                    self._other_machines(o)
        self.rng.shuffle(self.forbidden)
        return sorted(self.allowed) + self.forbidden

    def _consider(self, length: int, until: int, o: int, k: int, to: int) -> None:
        score = length + MAKESPAN_TABU.tie_noise * self.rng.random()
        is_tabu = until > self.step and length >= self.record
        (self.forbidden if is_tabu else self.allowed).append((score, o, k, to))

    def _shift_later(self, o: int, queue: list[int], final: int) -> None:
        """The operations that it passes keep their times from one place to the next."""
        graph, tail, rest, k = self.graph, self.tail, self.rest, self.graph.machine[o]
        end, time, job_before, lead = graph.end, graph.time, graph.job_before, graph.lead
        setups, family, place = graph.shop.setups[k], graph.shop.family, queue.index(o)
        last, stays = graph.machine_before[o], self.ahead_until[o]
        clock, longest, until, ready = end[last], 0, 0, end[job_before[o]] + lead[o]
        for to in range(place + 1, min(final, place + MAKESPAN_TABU.farthest_shift) + 1):
            q = queue[to]
            if to > place + 1 and tail[q] < rest[o] - time[graph.job_after[o]]:
                return  # its job's next operation may lead to this one
            a = end[job_before[q]] + lead[q]
            clock += setups[family[last]][family[q]]
            clock = (a if a > clock else clock) + time[q]
            last, until = q, max(until, stays.get(q, 0))
            if clock + rest[q] > longest:
                longest = clock + rest[q]
            done = max(ready, clock + setups[family[q]][family[o]]) + time[o]
            following = graph.machine_after[q]
            behind = tail[following] + setups[family[o]][family[following]]
            self._consider(max(longest, done + rest[o], done + behind), until, o, k, to)

    def _shift_sooner(self, o: int, queue: list[int], first: int) -> None:
        """The same from the other end; a swap of neighbours is a later shift already."""
        graph, tail, rest, k = self.graph, self.tail, self.rest, self.graph.machine[o]
        end, time, job_before, lead = graph.end, graph.time, graph.job_before, graph.lead
        setups, family, place = graph.shop.setups[k], graph.shop.family, queue.index(o)
        following, before = graph.machine_after[o], job_before[o]
        behind, longest, until, ready = tail[following], 0, 0, end[before] + lead[o]
        for to in range(place - 1, max(first, place - MAKESPAN_TABU.farthest_shift) - 1, -1):
            q = queue[to]
            if before >= 0 and end[q] <= end[before] - time[before]:
                return
            behind += setups[family[q]][family[following]]
            behind = (rest[q] if rest[q] > behind else behind) + time[q]
            following, until = q, max(until, self.ahead_until[q].get(o, 0))
            longest = max(longest, end[job_before[q]] + lead[q] + behind)
            if to < place - 1:
                last = graph.machine_before[q]
                done = max(ready, end[last] + setups[family[last]][family[o]]) + time[o]
                length = max(longest, done + rest[o], done + setups[family[o]][family[q]] + behind)
                self._consider(length, until, o, k, to)

    def _other_machines(self, o: int) -> None:
        graph, shop, tail, end = self.graph, self.graph.shop, self.tail, self.graph.end
        before, after, home = graph.job_before[o], graph.job_after[o], graph.machine[o]
        family, a, b = shop.family, graph.machine_before[o], graph.machine_after[o]
        closed_up = end[a] + shop.setups[home][family[a]][family[b]] + tail[b]
        for k, time in self.shop.times[o].items():
            if k == home:
                continue
            ready, rest = graph.arrival(o, k), tail[after] + graph.onward_time(o, k)
            queue, setups, best = graph.queues[k], shop.setups[k], (math.inf, 0)
            for to in range(bisect_right(queue, end[before], key=end.__getitem__), len(queue) + 1):
                a, b = queue[to - 1] if to else -1, queue[to] if to < len(queue) else -1
                start = max(ready, end[a] + setups[family[a]][family[o]])
                best = min(best, (start + max(rest, setups[family[o]][family[b]] + tail[b]), to))
                if tail[b] <= tail[after]:
                    break
            length, until = max(closed_up, int(best[0]) + time), self.barred_until[o].get(k, 0)
            self._consider(length, until, o, k, best[1])

    def _make(self, move: Move) -> bool:
        """Make a move and forbid undoing it, unless it closes a cycle."""
        (_, o, k, to), graph, random = move, self.graph, self.rng.random
        home = graph.machine[o]
        queue = graph.queues[home][:]
        if graph.try_place(o, k, to, math.inf) is None:
            return False
        if k != home:
            tenure = MAKESPAN_TABU.machine_tenure + int(
                random() * MAKESPAN_TABU.machine_tenure_range
            )
            self.barred_until[o][home] = self.step + tenure
            return True
        until = (
            self.step
            + MAKESPAN_TABU.order_tenure
            + int(random() * MAKESPAN_TABU.order_tenure_range)
        )
        for passed in queue[(place := queue.index(o)) + 1 : to + 1]:
            self.ahead_until[passed][o] = until
        for passed in queue[to:place]:
            self.ahead_until[o][passed] = until
        return True

"""Tabu search for makespan: move one operation of a critical path to its best other place.

Within a machine, the moves are those of Balas and Vazacopoulos, "Guided local search with shifting
bottleneck for job shop scheduling". Between machines, they follow
Mastrolilli and Gambardella, "Effective neighbourhood functions for the flexible job shop problem".
Routes and each job's order stay as they are. The tests for cycles need every time above zero.

This is the fast path of `MakespanTabuSearch`, for shops without rules.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from random import Random

from greenshop.heuristics.schedule.draft import Draft

from .plain_graph import Block, PlainGraph

Move = tuple[int, int, int]  # operation, machine, place in that machine's queue without it


@dataclass(frozen=True)
class TabuParams:
    """A move's score is its estimated makespan, in ticks."""

    work_weight: float = 0.4  # what a tick of added work counts against a move
    tie_noise: float = 0.5  # the most that chance adds to a score
    least_tenure: int = 2  # a moved operation keeps its machine this long, plus up to the path's
    order_tenure: int = 4  # two operations that changed order keep it this long, plus up to:
    order_tenure_range: int = 6


TABU = TabuParams()


class PlainTabuSearch:
    """A move that undoes a recent one is tabu, unless it promises a record."""

    def __init__(self, start: Draft, rng: Random) -> None:
        self.graph, self.rng, self.shop = PlainGraph(start), rng, start.shop
        self.flexible = any(len(self.shop.times[o]) > 1 for o in start.order)
        self.stays_until = [0] * len(start.time)
        self.ahead_until: dict[int, dict[int, int]] = defaultdict(dict)  # a stays ahead of b
        self.step, self.record = 0, self.graph.makespan
        self.score: float = 0
        self.chosen: Move | None = None
        self.tabu_moves: list[Move] = []

    def run(self, patience: int, target: int, go_on: Callable[[], bool]) -> Draft:
        """The best draft met before `patience` moves in a row gain nothing, or `target` is met."""
        graph, last_gain = self.graph, 0
        best, kept = (graph.makespan, sum(graph.loads)), (graph.order[:], graph.machine[:])
        while self.step - last_gain < patience and best[0] > target and go_on():
            self.step += 1
            blocks = graph.critical_blocks(self.rng)
            move = self._best_move(blocks)
            if move is None:
                break
            self._forbid_undoing(move, blocks)
            graph.move(*move)
            value = graph.makespan, sum(graph.loads)
            if value <= best:
                last_gain = self.step if value < best else last_gain
                best, kept, self.record = value, (graph.order[:], graph.machine[:]), value[0]
        draft = Draft(self.shop)
        for o in kept[0]:
            draft.append(o, kept[1][o])
        return draft.settle()

    def _forbid_undoing(self, move: Move, blocks: list[Block]) -> None:
        (o, k, to), random = move, self.rng.random
        if self.flexible:
            length = TABU.least_tenure + sum([last - first + 1 for _, first, last in blocks])
            self.stays_until[o] = self.step + TABU.least_tenure + int(random() * length)
        if k == self.graph.machine[o]:
            queue = self.graph.queues[k]
            place = queue.index(o)
            until = self.step + TABU.order_tenure + int(random() * TABU.order_tenure_range)
            for passed in queue[place + 1 : to + 1]:
                self.ahead_until[passed][o] = until
            for passed in queue[to:place]:
                self.ahead_until[o][passed] = until

    def _best_move(self, blocks: list[Block]) -> Move | None:
        self.score, self.chosen, self.tabu_moves = 4 * self.graph.makespan + 1, None, []
        for n, (queue, first, last) in enumerate(blocks):
            if first < last:
                opens, closes = n == len(blocks) - 1, n == 0
                self._try_shifts(queue, first, _shifts(last - first, opens, closes))
            if self.flexible:
                for o in queue[first : last + 1]:
                    self._try_machines(o)
        return self.chosen or (self.rng.choice(self.tabu_moves) if self.tabu_moves else None)

    def _try_shifts(self, queue: list[int], first: int, shifts: list[tuple[int, int]]) -> None:
        """Estimate the longest path through the operations that each shift reorders."""
        graph = self.graph
        end, tail, time = graph.end, graph.tail, graph.time
        before, after = graph.job_before, graph.job_after
        for place, to in shifts:
            place += first
            to += first
            o, other = queue[place], queue[to]
            if place < to:
                if to > place + 1 and tail[other] <= tail[after[o]] - time[after[o]]:
                    continue  # its job's next operation may lead to the other one
                moved = queue[place + 1 : to + 1]
                moved.append(o)
                clock, rest = end[graph.machine_before[o]], tail[graph.machine_after[other]]
            else:
                if end[other] <= end[before[o]] - time[before[o]]:
                    continue
                moved = [o, *queue[to:place]]
                clock, rest = end[graph.machine_before[other]], tail[graph.machine_after[o]]
            value = 0
            for q in moved:
                a = end[before[q]]
                clock = (a if a > clock else clock) + time[q]
                if clock + tail[after[q]] > value:
                    value = clock + tail[after[q]]
            if clock + rest > value:
                value = clock + rest
            if value < self.score and not self._passes_its_job(o, moved, place < to):
                if place < to:
                    stays_ahead = self.ahead_until[o]
                    until = max([stays_ahead.get(q, 0) for q in moved])
                else:
                    until = max([self.ahead_until[q].get(o, 0) for q in moved])
                if self.flexible:
                    until = self.stays_until[o]
                self._consider((o, graph.machine[o], to), value, 0, until)

    def _passes_its_job(self, o: int, moved: list[int], forwards: bool) -> bool:
        return (self.graph.job_after if forwards else self.graph.job_before)[o] in moved

    def _try_machines(self, o: int) -> None:
        graph, until = self.graph, self.stays_until[o]
        end, tail, home = graph.end, graph.tail, graph.machine[o]
        ready, rest = end[graph.job_before[o]], tail[graph.job_after[o]]
        for k, p in self.shop.times[o].items():
            penalty = TABU.work_weight * (p - graph.time[o])
            limit = self.score - penalty
            if until > self.step and self.record < limit:
                limit = self.record
            if k == home or (ready + p + rest >= limit and self.chosen):
                continue
            # Between these places no cycle can arise, and the best place is among them.
            queue = graph.queues[k]
            low = bisect_right(queue, ready, key=end.__getitem__)
            value, to, size, head = -1, low, len(queue), ready
            while True:
                behind = tail[queue[low]] if low < size else 0
                length = head + p + (behind if behind > rest else rest)
                if length < value or value < 0:
                    value, to = length, low
                if behind <= rest:
                    break
                head = end[queue[low]]
                low += 1
            self._consider((o, k, to), max(value, graph.loads[k] + p), penalty, until)

    def _consider(self, move: Move, value: int, penalty: float, tabu_until: int) -> None:
        if tabu_until > self.step and value >= self.record:
            self.tabu_moves.append(move)
            return
        score = value + penalty + self.rng.random() * TABU.tie_noise
        if score < self.score:
            self.score, self.chosen = score, move


@cache
def _shifts(last: int, opens: bool, closes: bool) -> list[tuple[int, int]]:
    """The (place, new place) pairs that move to an end of a block with places 0 to `last`. The very
    start and end of the path gain nothing by a change."""
    shifts = set()
    for end, useless in ((0, opens), (last, closes)):
        if not useless or (opens and closes):
            shifts |= {(place, end) for place in range(last + 1) if place != end}
    return sorted({(b, a) if a == b + 1 else (a, b) for a, b in shifts})

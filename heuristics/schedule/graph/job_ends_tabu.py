"""Tabu search for what jobs' ends cost, where no machine pauses.

A move swaps two neighbours on the critical path of a job that costs something, or gives one of its
operations another machine. All moves are estimated at once, from each operation's longest path to
each job's end: Mati, Dauzère-Pérès and Lahlou, "A general approach for optimizing regular criteria
in the job-shop scheduling problem".
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal

from .sequence_graph import SequenceGraph

Move = tuple[int, int, int]  # operation, machine, and the one that it then follows there
FIELD_BITS = 64
REACHED = 2**60  # added to the length of a path that exists; far more than any schedule's ticks


@dataclass(frozen=True)
class JobEndsTabuParams:
    """A tenure is its least value plus a random part of its range, in moves."""

    tenure: int = 7
    tenure_range: int = 10


JOB_ENDS_TABU = JobEndsTabuParams()


class JobEndsTabuSearch:
    """An operation's tails are the longest paths from its start to each job's end. They are the
    fields of one integer, so that a few of Python's steps work on all of them.

    In the table of tails, row `ended + j` stands for the end of job `j` itself, and row -1 reaches
    nothing.
    """

    def __init__(self, start: Draft, goal: Goal, rng: Random) -> None:
        self.graph, self.shop, self.goal, self.rng = SequenceGraph(start), start.shop, goal, rng
        self.graph.judge_by(goal)
        jobs, ended = range(len(start.routes)), len(start.time)
        self.ones = sum(1 << FIELD_BITS * j for j in jobs)
        self.tails = [0] * ended + [REACHED << FIELD_BITS * j for j in jobs] + [0]
        self.after = self.graph.job_after[:]
        for j, o in enumerate(self.graph.job_last):
            self.after[o] = ended + j
        self.until: dict[tuple[int, int], int] = {}  # for a swap, and for (operation, ~machine)
        self.step, self.record = 0, sum(self.graph.job_cost)

    def run(self, patience: int, go_on: Callable[[], bool]) -> Draft:
        """The best draft met before `patience` moves in a row gain nothing."""
        best, last_gain = self.graph.view().copy(), 0
        while self.step - last_gain < patience and self.record and go_on():
            self.step += 1
            if not self._move():
                break
            cost = sum(self.graph.job_cost)
            if cost < self.record:
                best, last_gain, self.record = self.graph.view().copy(), self.step, cost
        return best

    def _table_of_tails(self) -> np.ndarray:
        """By operation and job; far below 0 where no path leads to that job's end.

        An operation's tails are its time plus the larger, field by field, of those along its job
        and those along its machine. To find the larger, each field of the one gets its top bit set,
        and the other is subtracted: that bit survives just where the first is no less. Those bits
        become a mask that keeps the difference there, which is then added to the second.
        """
        graph, tails, ones, lag = self.graph, self.tails, self.ones, self.shop.lag
        after, job_after, machine_after = self.after, graph.job_after, graph.machine_after
        lead, setup, time, top_bits = graph.lead, graph.setup, graph.time, ones << FIELD_BITS - 1
        for o in reversed(graph.order):
            by_job = tails[after[o]]
            by_machine = tails[machine_after[o]]
            gap = lead[job_after[o]] or lag[o]  # a lead holds the lag, and a job's end has none
            if gap:
                by_job += gap * ones
            gap = setup[machine_after[o]]
            if gap:
                by_machine += gap * ones
            surplus = (by_job | top_bits) - by_machine
            no_less = surplus & top_bits
            mask = no_less - (no_less >> FIELD_BITS - 1)
            tails[o] = by_machine + (surplus & mask) + time[o] * ones
        size = len(graph.job_last) * FIELD_BITS // 8
        packed = b"".join([fields.to_bytes(size, "little") for fields in tails])
        return np.frombuffer(packed, "<i8").reshape(len(tails), -1) - REACHED

    def _move(self) -> bool:
        """Make the best move that is allowed, or else any."""
        moves, paths = self._candidates()
        if not moves:
            return False
        graph, table = self.graph, np.array(paths).reshape(len(moves), -1, 2)
        lengths = table[:, :, :1] + self._table_of_tails()[table[:, :, 1]]
        ends = np.array(graph.job_ends())
        new = lengths[:, 1:].max(axis=1)
        # A job's end can only fall if its critical path is the one that changes.
        estimates = np.where(lengths[:, 0] >= ends, new, np.maximum(new, ends))
        costs = self.goal.of_ends(estimates).sum(axis=1)
        ranked, waiting = np.argsort(costs).tolist(), []
        for n in ranked:
            o, k, follows = moves[n]
            key = (o, follows) if k == graph.machine[o] else (o, ~k)
            if self.until.get(key, 0) > self.step and costs[n] >= self.record:
                waiting.append(moves[n])
            elif self._make(*moves[n]):
                return True
        self.rng.shuffle(waiting)
        return any(self._make(*move) for move in waiting)

    def _candidates(self) -> tuple[list[Move], list[int]]:
        """The moves; and for each, four pairs of a moment and the row of tails that goes on from
        it: first the path that the move breaks, and then those that it makes.

        It walks back along each costly job's critical path. Where operation `v` there waits for `u`
        on its machine, the two may change places.
        """
        graph, after, times, lag = self.graph, self.after, self.shop.times, self.shop.lag
        end, time, lead, setup = graph.end, graph.time, graph.lead, graph.setup
        job_before, job_after, family = graph.job_before, graph.job_after, graph.shop.family
        machine_before, machine_after = graph.machine_before, graph.machine_after
        moves, paths, seen = list[Move](), list[int](), {-1}
        for v, cost in zip(graph.job_last, graph.job_cost):
            while cost and v not in seen:
                seen.add(v)
                if len(times[v]) > 1:
                    self._other_machines(v, moves, paths)
                u, ready = machine_before[v], end[job_before[v]] + lead[v]
                if ready > end[u] + setup[v] or u < 0 or u == job_before[v]:
                    v = job_before[v]
                    continue
                k, ahead, behind = graph.machine[v], machine_before[u], machine_after[v]
                setups = graph.shop.setups[k]
                v_end = max(ready, end[ahead] + setups[family[ahead]][family[v]]) + time[v]
                u_ready = end[job_before[u]] + lead[u]
                u_end = max(u_ready, v_end + setups[family[v]][family[u]]) + time[u]
                moves.append((u, k, v))
                paths += (end[u] + setup[v], v)
                paths += (v_end + (lead[job_after[v]] or lag[v]), after[v])
                paths += (u_end + (lead[job_after[u]] or lag[u]), after[u])
                paths += (u_end + setups[family[u]][family[behind]], behind)
                v = u
        return moves, paths

    def _other_machines(self, o: int, moves: list[Move], paths: list[int]) -> None:
        """On each, the place at which its job arrives, and the next."""
        graph, shop, end = self.graph, self.graph.shop, self.graph.end
        home = graph.machine[o]
        family, left, right = shop.family, graph.machine_before[o], graph.machine_after[o]
        closed_up = end[left] + shop.setups[home][family[left]][family[right]]
        for k, time in self.shop.times[o].items():
            if k == home:
                continue
            ready, onward = graph.arrival(o, k), graph.onward_time(o, k)
            queue, setups = graph.queues[k], shop.setups[k]
            first = bisect_right(queue, ready, key=end.__getitem__)
            for place in range(first, min(first + 1, len(queue)) + 1):
                a, b = queue[place - 1] if place else -1, queue[place] if place < len(queue) else -1
                done = max(ready, end[a] + setups[family[a]][family[o]]) + time
                moves.append((o, k, a))
                paths += (end[o] - graph.time[o], o, done + onward, self.after[o])
                paths += (done + setups[family[o]][family[b]], b, closed_up, right)

    def _make(self, o: int, k: int, follows: int) -> bool:
        """Make a move and forbid undoing it, unless it closes a cycle."""
        graph, home = self.graph, self.graph.machine[o]
        place = graph.queues[k].index(follows) + (k != home) if follows >= 0 else 0
        if graph.try_place(o, k, place, math.inf) is None:
            return False
        tenure = JOB_ENDS_TABU.tenure + int(self.rng.random() * JOB_ENDS_TABU.tenure_range)
        self.until[(follows, o) if k == home else (o, ~home)] = self.step + tenure
        return True

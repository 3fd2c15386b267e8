"""Tabu search for the makespan in lanes: give one operation of a critical path its best other mode
or place.

The places are those of Mastrolilli and Gambardella, "Effective neighbourhood functions for the
flexible job shop problem", in the queues of a machine and a unit at once.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft

from .lanes import LaneGraph, Mode

Move = tuple[int, Mode, int]  # the arguments of `LaneGraph.move`


@dataclass(frozen=True)
class LaneTabuParams:
    """A move's score is the longest path through its operation, in ticks."""

    work_weight: float = 0.4  # what a tick of added work counts against a move
    tie_noise: float = 0.5  # the most that chance adds to a score
    least_tenure: int = 2  # a moved operation stays for so many steps, plus up to:
    tenure_paths: float = 2  # times the operations on the path


LANE_TABU = LaneTabuParams()


class LaneTabuSearch:
    """An operation that has just moved stays, unless another move of it promises a record."""

    def __init__(self, start: Draft, rng: Random) -> None:
        self.graph, self.rng = LaneGraph(start, rng), rng
        self.stays_until = [0] * len(self.graph.order)
        self.step, self.record = 0, self.graph.makespan
        self.score = math.inf
        self.chosen: Move | None = None
        self.loads = [0] * self.graph.lane_count

    def run(self, patience: float, target: int, go_on: Callable[[], bool]) -> Draft:
        """The best draft met before `patience` moves in a row gain nothing, or `target` is met."""
        graph, last_gain = self.graph, 0
        best, kept = (graph.makespan, self._count_loads()), (graph.order[:], graph.mode[:])
        while self.step - last_gain < patience and best[0] > target and go_on():
            self.step += 1
            path, self.score, self.chosen = graph.critical_path(), math.inf, None
            for n in path:
                self._try(n)
            if self.chosen is None:
                self.stays_until[self.rng.choice(path)] = 0
                continue
            tenure = self.rng.random() * LANE_TABU.tenure_paths * len(path)
            self.stays_until[self.chosen[0]] = self.step + LANE_TABU.least_tenure + int(tenure)
            graph.move(*self.chosen)
            value = graph.makespan, self._count_loads()
            if value <= best:
                last_gain = self.step if value < best else last_gain
                best, kept, self.record = value, (graph.order[:], graph.mode[:]), value[0]
        graph.order, graph.mode = kept
        graph.settle()
        return graph.draft()

    def _count_loads(self) -> int:
        """Returns all the work."""
        self.loads = loads = [0] * self.graph.lane_count
        for time, machine, unit, _ in self.graph.mode:
            loads[machine] += time
            loads[unit] += time
        return sum(loads)

    def _try(self, moved: int) -> None:
        """Each mode of an operation, at each place that is worth it."""
        graph, loads = self.graph, self.loads
        old, ready, rest = graph.mode[moved], graph.ready[moved], graph.rest[moved]
        most = self.record if self.stays_until[moved] > self.step else math.inf
        if ready + graph.modes[moved][0].time + rest >= most:
            return
        (end, tail), rank = graph.without(moved), graph.tail
        rivals: dict[int, list[int]] = {}
        for mode in graph.modes[moved]:
            time, machine, unit, _ = mode
            penalty = LANE_TABU.work_weight * (time - old.time)
            if ready + time + rest >= min(most, self.score - penalty):
                break
            for lane in (machine, unit):
                if lane not in rivals:
                    rivals[lane] = self._rivals(lane, moved)
            on_machine, in_unit = rivals[machine], rivals[unit]
            load = max(
                0 if machine == old.machine else loads[machine] + time,
                0 if unit == old.unit else loads[unit] + time,
            )
            head, i, j = ready, 0, 0
            while True:
                a, b = on_machine[i], in_unit[j]
                behind, length = (
                    max(rank[a], rank[b], rest),
                    head + time + max(tail[a], tail[b], rest),
                )
                value = max(length, load)
                if value < most and value + penalty < self.score:
                    self._consider((moved, mode, behind), a, length, value + penalty)
                if behind == rest:
                    break
                if rank[a] == behind:
                    head, i = max(head, end[a]), i + 1
                if rank[b] == behind:
                    head, j = max(head, end[b]), j + 1

    def _rivals(self, lane: int, moved: int) -> list[int]:
        """The others in a lane that end after an operation is ready, and then none."""
        graph, queue = self.graph, self.graph.queues[lane]
        first = bisect_right(queue, graph.ready[moved], key=graph.end.__getitem__)
        return [*(n for n in queue[first:] if n != moved), -1]

    def _consider(self, move: Move, following: int, length: int, score: float) -> None:
        """Unless it leaves the path as it is: by a shift within a run of that path, or by a like
        unit that gains nothing."""
        graph, (moved, mode, _) = self.graph, move
        old, is_home = graph.mode[moved], mode.machine == graph.mode[moved].machine
        is_as_before = length - mode.time + old.time == graph.makespan and mode.time >= old.time
        if is_as_before and (is_home or mode.unit == old.unit):
            return
        keeps_its_place = is_home and following == graph.machine_after[moved]
        if keeps_its_place and graph.has_like_units and length >= graph.makespan:
            return
        score += self.rng.random() * LANE_TABU.tie_noise
        if score < self.score:
            self.score, self.chosen = score, move

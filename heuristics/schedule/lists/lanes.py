"""A fast path for the makespan of a coupled shop without pauses, setups, travel or fixed starts.

Each machine, and each unit of a resource, is a *lane* that holds one operation at a time. A step
takes one operation out, and works out every other's earliest end and *tail*: the longest path from
its start on. The longest path through the operation is then known exactly for each of its modes
and places, as in Mastrolilli and Gambardella, "Effective neighbourhood functions for the flexible
job shop problem". Of the places, only those between two ends matter. One is drawn, the likelier
the shorter that path, under a falling temperature.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import add
from random import Random
from statistics import fmean
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.coverage import LANE_SEARCH
from greenshop.instances.schedule.compiled.shop import CompiledShop


@dataclass(frozen=True)
class LaneParams:
    """Temperatures are in typical operations. A size is the number of operations on the routes."""

    hot: float = 0.15
    cold: float = 0.03
    most_units: int = 32  # of a resource
    rivals: int = 4  # operations drawn, of which the one on the longest path is taken out
    work_weight: float = 0.3  # of a mode's time, beside the path's length
    slack_weight: float = 0.1  # of a path's length, as far as it is below the target
    undercut: float = 0.0
    rechain_sizes: float = 0.2  # the steps after which like units are dealt out anew


LANES = LaneParams()


class _Mode(NamedTuple):
    """One without a resource has a lane of its own in place of that."""

    time: int
    machine: int
    lane: int
    operation: int


def suits_lanes(shop: CompiledShop) -> bool:
    """Whether counts never change, and each operation takes one unit of one resource at most."""
    return (
        LANE_SEARCH.honours(shop)
        and all(shared.is_steady and shared.most <= LANES.most_units for shared in shop.resources)
        and all(sum(amount for _, amount in needs) <= 1 for needs in shop.needs)
    )


class LaneSearch:
    """On a draft's routes, and its order within each job. Operations are numbered afresh."""

    def __init__(self, draft: Draft, rng: Random) -> None:
        self.shop, self.rng = draft.shop, rng
        shop, count = draft.shop, len(draft.order)
        self.operations = sorted(
            draft.order, key=lambda o: (draft.end[o] - draft.time[o], draft.end[o])
        )
        self.order = list(range(count))
        self.first_unit = [len(shop.machines)]
        for shared in shop.resources:
            self.first_unit.append(self.first_unit[-1] + shared.most)
        self.lane_count = self.first_unit[-1] + count + 1
        self.modes = [self._modes_of(n, o) for n, o in enumerate(self.operations)]
        self.modes_in: list[dict[int, list[_Mode]]] = [{} for _ in self.order]
        for by_lane, modes in zip(self.modes_in, self.modes):
            for mode in modes:
                by_lane.setdefault(mode.machine, []).append(mode)
                by_lane.setdefault(mode.lane, []).append(mode)
        self.mode = [
            next(mode for mode in modes if (mode.operation, mode.machine) == (o, draft.machine[o]))
            for o, modes in zip(self.operations, self.modes)
        ]
        self.lag = [shop.lag[o] for o in self.operations]
        self.release = [shop.release[shop.job_of[o]] for o in self.operations]
        self._link(draft)
        self.end = [draft.end[o] for o in self.operations]
        self.tail, self.has_pools = [0] * count, any(shared.most > 1 for shared in shop.resources)
        self.machine_tail, self.lane_tail = [0] * count, [0] * count
        self._deal_units()

    def _modes_of(self, n: int, chosen: int) -> list[_Mode]:
        shop, modes = self.shop, []
        for o, k in shop.modes[shop.task_of[chosen]]:
            lanes: Sequence[int] = [self.first_unit[-1] + n]
            for r, _ in shop.needs[o] if shop.times[o][k] else ():
                lanes = range(self.first_unit[r], self.first_unit[r + 1])
            modes += [_Mode(shop.times[o][k], k, lane, o) for lane in lanes]
        return modes

    def _link(self, draft: Draft) -> None:
        """Set what comes directly `before` and `after` each operation, in its job or another."""
        number = {o: n for n, o in enumerate(self.operations)}
        sequences = [[number[o] for o in sequence] for sequence in draft.sequences()]
        self.before: list[list[int]] = [[] for _ in self.order]
        self.after: list[list[int]] = [[] for _ in self.order]
        for sequence, parts in zip(sequences, self.shop.parts):
            earlier = [sequences[part][-1] for part in parts]
            for n in sequence:
                self.before[n], earlier = earlier, [n]
                for other in self.before[n]:
                    self.after[other].append(n)

    def _deal_units(self) -> None:
        """Give each operation any unit of its resource that is free at its start."""
        mode, end, free = self.mode, self.end, [0] * self.lane_count
        self.order.sort(key=lambda n: (end[n] - mode[n].time, end[n]))
        for n in self.order:
            time, machine, _, operation = mode[n]
            alike = [other for other in self.modes_in[n][machine] if other.operation == operation]
            idle = [other for other in alike if free[other.lane] <= end[n] - time]
            mode[n] = self.rng.choice(idle or alike)
            free[mode[n].lane] = end[n]

    def _forwards(self) -> None:
        mode, end, before, lag, release = self.mode, self.end, self.before, self.lag, self.release
        free = [0] * self.lane_count
        for n in self.order:
            time, machine, lane, _ = mode[n]
            start = release[n]
            for other in before[n]:
                if end[other] + lag[other] > start:
                    start = end[other] + lag[other]
            if free[machine] > start:
                start = free[machine]
            if free[lane] > start:
                start = free[lane]
            end[n] = free[machine] = free[lane] = start + time

    def _backwards(self) -> list[int]:
        """Returns the tail of each lane's first operation."""
        mode, tail, after, lag = self.mode, self.tail, self.after, self.lag
        machine_tail, lane_tail, onward = self.machine_tail, self.lane_tail, [0] * self.lane_count
        for n in reversed(self.order):
            time, machine, lane, _ = mode[n]
            rest = 0
            for other in after[n]:
                if tail[other] > rest:
                    rest = tail[other]
            rest += lag[n]
            machine_tail[n] = by_machine = onward[machine]
            lane_tail[n] = by_lane = onward[lane]
            if by_machine > rest:
                rest = by_machine
            if by_lane > rest:
                rest = by_lane
            tail[n] = onward[machine] = onward[lane] = rest + time
        return onward

    def _put_back(self, moved: int, target: float, temperature: float) -> int:
        """Take an operation out, and draw its new mode and place. Returns the path through it."""
        mode, end, order, random = self.mode, self.end, self.order, self.rng.random
        mode[moved] = _Mode(0, self.lane_count - 1, self.lane_count - 1, -1)
        self._forwards()
        onward, free = self._backwards(), [0] * self.lane_count
        order.sort(key=end.__getitem__)
        place = order.index(moved)
        del order[place]
        machine_tail, lane_tail = self.machine_tail, self.lane_tail
        for n in order[:place]:
            _, machine, lane, _ = mode[n]
            free[machine] = free[lane] = end[n]
            onward[machine], onward[lane] = machine_tail[n], lane_tail[n]
        ready, rest = end[moved], self.tail[moved]
        after, modes_in, candidates = self.after[moved], self.modes_in[moved], self.modes[moved]
        work_weight, slack_weight = LANES.work_weight, 1 - LANES.slack_weight
        least, log = math.inf, math.log
        while True:
            for candidate in candidates:
                time, machine, lane, _ = candidate
                length = max(ready, free[machine], free[lane]) + time
                length += max(rest, onward[machine], onward[lane])
                score = length + work_weight * time
                if length < target:
                    score += slack_weight * (target - length)
                if score < least + 8 * temperature:
                    score += temperature * log(-log(1 - random()) + 1e-300)
                    if score < least:
                        least, chosen = score, (place, candidate, length)
            if place == len(order) or order[place] in after:
                break
            n = order[place]
            _, machine, lane, _ = mode[n]
            free[machine] = free[lane] = end[n]
            onward[machine], onward[lane] = machine_tail[n], lane_tail[n]
            candidates = [*modes_in.get(machine, ()), *modes_in.get(lane, ())]
            place += 1
        place, mode[moved], length = chosen
        order.insert(place, moved)
        return length

    def _makespan(self) -> int:
        return max(map(add, self.end, self.lag))

    def anneal(self, steps: float, least: int, go_on: Callable[[], bool]) -> Draft:
        """The shortest draft met. No makespan is below `least`."""
        rng, count, end, tail = self.rng, len(self.order), self.end, self.tail
        typical = fmean(mode.time for mode in self.mode) or 1
        self._forwards()
        self._backwards()
        best, kept = self._makespan(), (self.order[:], self.mode[:])
        rechain, done = max(1, round(LANES.rechain_sizes * count)), 0
        while done < steps and best > least and go_on():
            temperature = typical * LANES.hot * (LANES.cold / LANES.hot) ** (done / steps)
            done += 1
            if self.has_pools and done % rechain == 0:
                self._forwards()
                self._deal_units()
            rivals = rng.choices(self.order, k=LANES.rivals)
            moved = max(rivals, key=lambda n: end[n] + tail[n] - self.mode[n].time)
            length = self._put_back(moved, best - 1 - LANES.undercut * typical, temperature)
            if length <= best and self._makespan() <= best:
                best, kept = max(length, self._makespan()), (self.order[:], self.mode[:])
        self.order, self.mode = kept
        return self._draft()

    def _draft(self) -> Draft:
        """In the order of the starts, which the general timing can only improve on."""
        self._forwards()
        mode, end = self.mode, self.end
        order = sorted(self.order, key=lambda n: (end[n] - mode[n].time, end[n]))
        return Draft.in_order(self.shop, ((mode[n].operation, mode[n].machine) for n in order))

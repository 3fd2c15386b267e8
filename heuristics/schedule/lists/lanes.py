"""A draft of a coupled shop as a graph, for shops without pauses, setups, travel or fixed starts.

Each machine, and each unit of a resource, is a *lane* that holds one operation at a time. An
operation lies in two: its machine's, and a unit's or else one of its own. Routes and each job's
order stay as they are.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.coverage import LANE_SEARCH
from greenshop.instances.schedule.compiled.shop import CompiledShop

MOST_UNITS = 32  # of a resource


class Mode(NamedTuple):
    """One way to run an operation, by the shop's number of its variant."""

    time: int
    machine: int
    unit: int
    variant: int


def suits_lanes(shop: CompiledShop) -> bool:
    """Whether counts never change, and each operation takes time, and one unit at most."""
    return (
        LANE_SEARCH.honours(shop)
        and min(shop.fastest) > 0
        and all(shared.is_steady and shared.most <= MOST_UNITS for shared in shop.resources)
        and all(sum(amount for _, amount in needs) <= 1 for needs in shop.needs)
    )


class LaneGraph:
    """Operations are numbered afresh, and -1 is none. `order` is one that all arcs allow. An
    operation's job lets it start when it is `ready`, and needs the `rest` after its end. Its `tail`
    is the longest path from its start on."""

    def __init__(self, draft: Draft, rng: Random) -> None:
        self.shop, self.rng = draft.shop, rng
        shop, count = draft.shop, len(draft.order)
        operations = sorted(draft.order, key=lambda o: draft.end[o] - draft.time[o])
        self.order = list(range(count))
        self._first_unit = [len(shop.machines)]
        for shared in shop.resources:
            self._first_unit.append(self._first_unit[-1] + shared.most)
        self.lane_count = self._first_unit[-1] + count
        self.has_like_units = any(shared.most > 1 for shared in shop.resources)
        self.modes = [self._modes_of(n, o) for n, o in enumerate(operations)]
        self.mode = [
            next(mode for mode in modes if (mode.variant, mode.machine) == (o, draft.machine[o]))
            for o, modes in zip(operations, self.modes)
        ]
        self.lag = [shop.lag[o] for o in operations]
        self.release = [shop.release[shop.job_of[o]] for o in operations]
        self._link({o: n for n, o in enumerate(operations)}, draft.sequences())
        self.end = [*(draft.end[o] for o in operations), 0]
        self.tail, self.ready, self.rest = ([0] * (count + 1) for _ in range(3))
        self.machine_before, self.unit_before = [-1] * (count + 1), [-1] * (count + 1)
        self.machine_after, self.unit_after = [-1] * (count + 1), [-1] * (count + 1)
        self._deal_units()
        self.settle()

    def _modes_of(self, n: int, chosen: int) -> list[Mode]:
        shop, first, modes = self.shop, self._first_unit, []
        for o, k in shop.modes[shop.task_of[chosen]]:
            units: Sequence[int] = [first[-1] + n]
            for r, _ in shop.needs[o]:
                units = range(first[r], first[r + 1])
            modes += [Mode(shop.times[o][k], k, unit, o) for unit in units]
        return sorted(modes)

    def _link(self, number: dict[int, int], sequences: list[list[int]]) -> None:
        """Set what comes directly `before` and `after` each operation, in its job or another."""
        self.before: list[list[int]] = [[] for _ in self.order]
        self.after: list[list[int]] = [[] for _ in self.order]
        for sequence, parts in zip(sequences, self.shop.parts):
            earlier = [number[sequences[part][-1]] for part in parts]
            for n in map(number.__getitem__, sequence):
                self.before[n], earlier = earlier, [n]
                for other in self.before[n]:
                    self.after[other].append(n)
        self.lasts = [n for n in self.order if not self.after[n]]

    def _deal_units(self) -> None:
        """In the order of the starts, each operation takes the unit that was freed last before it
        could start, or else the one that is freed first. No end gets later by that."""
        mode, end, lag, free = self.mode, self.end, self.lag, [0] * self.lane_count
        self.order.sort(key=lambda n: end[n] - mode[n][0])
        pools = [[(0, unit) for unit in range(*span)] for span in pairwise(self._first_unit)]
        for n in self.order:
            time, machine, unit, variant = mode[n]
            start = max(free[machine], self.release[n])
            for other in self.before[n]:
                start = max(start, end[other] + lag[other])
            for r, _ in self.shop.needs[variant]:
                pool = pools[r]
                freed, unit = pool.pop(max(0, bisect_left(pool, (start + 1,)) - 1))
                start = max(start, freed)
                insort(pool, (start + time, unit))
                mode[n] = Mode(time, machine, unit, variant)
            end[n] = free[machine] = start + time

    def _time_ends(self) -> None:
        mode, end, lag, free = self.mode, self.end, self.lag, [0] * self.lane_count
        for n in self.order:
            time, machine, unit, _ = mode[n]
            start = max(free[machine], free[unit], self.release[n])
            for other in self.before[n]:
                start = max(start, end[other] + lag[other])
            end[n] = free[machine] = free[unit] = start + time

    def settle(self) -> None:
        """Work out the ends, the tails and each lane's queue from the order."""
        mode, lag, end, tail = self.mode, self.lag, self.end, self.tail
        self.queues = queues = [[-1] for _ in range(self.lane_count)]
        before, release, ready = self.before, self.release, self.ready
        by_machine, by_unit = self.machine_before, self.unit_before
        machine_after, unit_after = self.machine_after, self.unit_after
        for n in self.order:
            time, machine, unit, _ = mode[n]
            start = release[n]
            for other in before[n]:
                if end[other] + lag[other] > start:
                    start = end[other] + lag[other]
            ready[n] = start
            by_machine[n] = a = queues[machine][-1]
            by_unit[n] = b = queues[unit][-1]
            machine_after[a] = unit_after[b] = n
            machine_after[n] = unit_after[n] = -1
            queues[machine].append(n)
            queues[unit].append(n)
            a = end[a] if end[a] > end[b] else end[b]
            end[n] = (a if a > start else start) + time
        after, rest = self.after, self.rest
        for n in reversed(self.order):
            onward = 0
            for other in after[n]:
                if tail[other] > onward:
                    onward = tail[other]
            rest[n] = onward = onward + lag[n]
            a, b = tail[machine_after[n]], tail[unit_after[n]]
            a = a if a > b else b
            tail[n] = (a if a > onward else onward) + mode[n][0]
        self.makespan = max([end[n] + lag[n] for n in self.lasts])

    def critical_path(self) -> list[int]:
        """One longest path, from its last operation to its first."""
        end, lag, choice = self.end, self.lag, self.rng.choice
        path, tight = [], [n for n in self.lasts if end[n] + lag[n] == self.makespan]
        while tight:
            n = choice(tight)
            path.append(n)
            start = end[n] - self.mode[n].time
            tight = [other for other in self.before[n] if end[other] + lag[other] == start]
            for other in (self.machine_before[n], self.unit_before[n]):
                if other >= 0 and end[other] == start:
                    tight.append(other)
        return path

    def without(self, moved: int) -> tuple[list[int], list[int]]:
        """Estimates of the ends and tails once an operation is out: those in its own lanes are
        worked out again, from their neighbours' as they are."""
        end, tail, mode = self.end[:], self.tail[:], self.mode
        before, after = (
            (self.machine_before, self.unit_before),
            (self.machine_after, self.unit_after),
        )
        for times, by_job, back, onward in (
            (end, self.ready, before, after),
            (tail, self.rest, after, before),
        ):
            times[moved] = 0
            for own in (0, 1):
                n, clock, across = onward[own][moved], times[back[own][moved]], back[1 - own]
                while n >= 0:
                    beside = across[n]
                    if beside == moved:
                        beside = across[moved]
                    clock = max(clock, by_job[n], times[beside]) + mode[n][0]
                    if clock >= times[n]:
                        break
                    times[n] = clock
                    n = onward[own][n]
        return end, tail

    def move(self, moved: int, mode: Mode, behind: int) -> None:
        """Give an operation a mode. It follows all that ends by the time it is ready, and all whose
        tail is longer than `behind`, which must be no less than its rest. That closes no cycle."""
        end, tail, ready = self.end, self.tail, self.ready[moved]
        self.order.remove(moved)
        sooner = [n for n in self.order if end[n] <= ready or tail[n] > behind]
        later = [n for n in self.order if end[n] > ready and tail[n] <= behind]
        self.order, self.mode[moved] = [*sooner, moved, *later], mode
        if self.has_like_units:
            self._time_ends()
            self._deal_units()
        self.settle()

    def draft(self) -> Draft:
        """In the order of the starts, which the general timing can only improve on."""
        mode, end = self.mode, self.end
        order = sorted(self.order, key=lambda n: end[n] - mode[n].time)
        return Draft.in_order(self.shop, ((mode[n].variant, mode[n].machine) for n in order))

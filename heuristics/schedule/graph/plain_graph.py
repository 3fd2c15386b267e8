"""A draft as a graph of job and machine neighbours, in which single operations move quickly.

It is the fast path of `SequenceGraph` for shops without rules: it knows no goal and no clock, and
never undoes a move.
"""

from random import Random

from greenshop.heuristics.schedule.draft import Draft

from .sequence_graph import drawn_back

Block = tuple[list[int], int, int]  # a machine's queue, and the first and last place of a run in it


class PlainGraph:
    """Index -1 stands for "no operation": each list has a last entry of zero for it. `order` is
    always one that both kinds of neighbour allow. Every time must be above zero."""

    def __init__(self, start: Draft) -> None:
        self.shop, size = start.shop, len(start.time) + 1
        self.order = sorted(start.order, key=start.end.__getitem__)
        self.machine, self.time = start.machine[:], [*start.time, 0]
        self.job_before, self.job_after = [-1] * size, [-1] * size
        self.end, self.tail = [0] * size, [0] * size  # both include the operation's own time
        self.queues: list[list[int]] = [[] for _ in self.shop.machines]
        last = [-1] * len(start.routes)
        for o in self.order:
            j = self.shop.job_of[o]
            self.job_before[o], self.job_after[last[j]], last[j] = last[j], o, o
            self.queues[self.machine[o]].append(o)
        self.machine_before, self.machine_after = [-1] * size, [-1] * size
        for queue in self.queues:
            for a, b in zip(queue, queue[1:]):
                self.machine_after[a], self.machine_before[b] = b, a
        self.job_lasts, self.loads = last, start.loads()
        self._settle(0, len(self.order))

    def _settle(self, low: int, high: int) -> None:
        """Ends change only from place `low` of the order on, and tails only before `high`."""
        time, end, tail = self.time, self.end, self.tail
        by_job, by_machine = self.job_before, self.machine_before
        for o in self.order[low:]:
            a = end[by_job[o]]
            b = end[by_machine[o]]
            end[o] = (a if a > b else b) + time[o]
        by_job, by_machine = self.job_after, self.machine_after
        for o in self.order[high - 1 :: -1]:
            a = tail[by_job[o]]
            b = tail[by_machine[o]]
            tail[o] = (a if a > b else b) + time[o]
        self.makespan: int = max([end[o] for o in self.job_lasts])

    def critical_blocks(self, rng: Random) -> list[Block]:
        """One longest path, as its runs on one machine, from the last to the first."""
        end, time, random = self.end, self.time, rng.random
        by_job, by_machine = self.job_before, self.machine_before
        lasts = [o for o in self.job_lasts if end[o] == self.makespan]
        o, blocks = lasts[int(random() * len(lasts))], []
        while o >= 0:
            queue = self.queues[self.machine[o]]
            first = last = queue.index(o)
            start = end[o] - time[o]
            while start and end[by_machine[o]] == start:
                if end[by_job[o]] == start and random() < 0.5:
                    break
                o, first = by_machine[o], first - 1
                start -= time[o]
            blocks.append((queue, first, last))
            o = by_job[o] if start else -1
        return blocks

    def move(self, o: int, k: int, place: int) -> None:
        """Put `o` at a place in the queue of machine `k` without it. That must close no cycle."""
        order, before, after = self.order, self.machine_before, self.machine_after
        self.queues[self.machine[o]].remove(o)
        self.loads[self.machine[o]] -= self.time[o]
        after[before[o]], before[after[o]] = after[o], before[o]
        queue = self.queues[k]
        before[o] = queue[place - 1] if place else -1
        after[o] = queue[place] if place < len(queue) else -1
        after[before[o]] = before[after[o]] = o
        queue.insert(place, o)
        self.machine[o], self.time[o] = k, self.shop.times[o][k]
        self.loads[k] += self.time[o]
        at = order.index(o)
        high = max(at, order.index(before[o])) if before[o] >= 0 else at
        low = min(at, order.index(after[o])) if after[o] >= 0 and high == at else at
        if high > at:
            order[at : high + 1] = drawn_back(order[at : high + 1], self.job_before, before) or ()
        elif low < at:
            backwards = drawn_back(order[low : at + 1][::-1], self.job_after, after) or ()
            order[low : at + 1] = backwards[::-1]
        self._settle(low, high + 1)

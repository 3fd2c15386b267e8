"""Tabu search for makespan: move one operation of a critical path to its best other place.

The neighbourhood and its estimate follow Mastrolilli and Gambardella, "Effective neighbourhood
functions for the flexible job shop problem". Routes and each job's order stay as they are.
Its test for cycles needs every time to be above zero.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from .draft import Draft

Move = tuple[int, int, int]  # operation, machine, place in that machine's queue without it


@dataclass(frozen=True)
class TabuParams:
    """A move's score is its estimated makespan, in ticks."""

    work_weight: float = 0.4  # what a tick of added work counts against a move
    tie_noise: float = 0.5  # the most that chance adds to a score
    least_tenure: int = 2  # a moved operation is frozen this long, plus up to the path's length


TABU = TabuParams()


class TabuSearch:
    """Index -1 stands for "no operation": each list has a last entry of zero for it."""

    def __init__(self, start: Draft, rng: Random) -> None:
        self.start, self.rng, self.shop = start, rng, start.shop
        size = len(start.time) + 1
        self.order = sorted(start.order, key=start.end.__getitem__)
        self.machine, self.time = start.machine[:], [*start.time, 0]
        self.job_before, self.job_after = [-1] * size, [-1] * size
        self.end, self.tail = [0] * size, [0] * size  # both include the operation's own time
        self.queues: list[list[int]] = [[] for _ in self.shop.machines]
        self.frozen_until = [0] * size
        last = [-1] * len(start.routes)
        for o in self.order:
            j = self.shop.job_of[o]
            self.job_before[o], self.job_after[last[j]], last[j] = last[j], o, o
            self.queues[self.machine[o]].append(o)
        self.loads = start.loads()
        self.makespan = self._settle()

    def run(self, patience: int, target: int, go_on: Callable[[], bool]) -> Draft:
        """The best draft met before `patience` moves in a row gain nothing, or `target` is met."""
        best, kept = (self.makespan, sum(self.loads)), (self.order[:], self.machine[:])
        step = last_gain = 0
        while step - last_gain < patience and best[0] > target and go_on():
            step += 1
            path = self._critical_path()
            if (move := self._best_move(path, step, best[0])) is None:
                break
            tenure = TABU.least_tenure + self.rng.randrange(TABU.least_tenure + len(path))
            self.frozen_until[move[0]] = step + tenure
            self._apply(*move)
            if (value := (self.makespan, sum(self.loads))) <= best:
                last_gain = step if value < best else last_gain
                best, kept = value, (self.order[:], self.machine[:])
        draft = Draft(self.shop)
        for o in kept[0]:
            draft.append(o, kept[1][o])
        return draft.settle()

    def _settle(self) -> int:
        machine, time, end, tail = self.machine, self.time, self.end, self.tail
        before, after = self.job_before, self.job_after
        free = [0] * len(self.queues)
        for o in self.order:
            k = machine[o]
            a = end[before[o]]
            b = free[k]
            end[o] = free[k] = (a if a > b else b) + time[o]
        makespan, free = max(free), [0] * len(free)
        for o in reversed(self.order):
            k = machine[o]
            a = tail[after[o]]
            b = free[k]
            tail[o] = free[k] = (a if a > b else b) + time[o]
        return makespan

    def _critical_path(self) -> list[tuple[int, int]]:
        """One longest path, as (operation, place in its queue), from the first to the last."""
        tail, time, queues = self.tail, self.time, self.queues
        heads = [q[0] for q in queues if q and tail[q[0]] == self.makespan]
        o, path = self.rng.choice(heads), []
        while True:
            queue = queues[self.machine[o]]
            place = queue.index(o)
            path.append((o, place))
            if not (rest := tail[o] - time[o]):
                return path
            job_next = self.job_after[o]
            machine_next = queue[place + 1] if place + 1 < len(queue) else -1
            by_job = tail[job_next] == rest
            if by_job and tail[machine_next] == rest:
                by_job = self.rng.random() < 0.5
            o = job_next if by_job else machine_next

    def _best_move(self, path: list[tuple[int, int]], step: int, record: int) -> Move | None:
        end, tail, time, queues, loads = self.end, self.tail, self.time, self.queues, self.loads
        times, random, never = self.shop.times, self.rng.random, 4 * self.makespan + 1
        work_weight, tie_noise = TABU.work_weight, TABU.tie_noise
        best: float = never
        chosen: Move | None = None
        fallback: list[Move] = []
        blocks = _blocks(path, self.machine)
        for (o, place), (first, last) in zip(path, blocks):
            ready, rest = end[self.job_before[o]], tail[self.job_after[o]]
            own, frozen = self.machine[o], self.frozen_until[o] > step
            for k, p in times[o].items():
                penalty = work_weight * (p - time[o])
                limit = min(best - penalty, record) if frozen else best - penalty
                if ready + p + rest >= limit and chosen:
                    continue
                queue = queues[k]
                if k == own:
                    if first == last:
                        continue
                    value, to = self._best_shift(o, place, first, last)
                    if to < 0:
                        continue
                else:
                    # Between these places no cycle can arise, and the best place is among them.
                    low = bisect_right(queue, ready, key=end.__getitem__)
                    value, to, size = never, low, len(queue)
                    head = ready
                    while True:
                        behind = tail[queue[low]] if low < size else 0
                        length = head + p + (behind if behind > rest else rest)
                        if length < value:
                            value, to = length, low
                        if behind <= rest:
                            break
                        head = end[queue[low]]
                        low += 1
                    if loads[k] + p > value:
                        value = loads[k] + p
                if frozen and value >= record:
                    fallback.append((o, k, to))
                elif (score := value + penalty + random() * tie_noise) < best:
                    best, chosen = score, (o, k, to)
        return chosen or (self.rng.choice(fallback) if fallback else None)

    def _best_shift(self, o: int, place: int, first: int, last: int) -> tuple[int, int]:
        """The estimate and place of moving `o` to the start or the end of its critical block."""
        end, tail, time = self.end, self.tail, self.time
        before, after = self.job_before, self.job_after
        queue = self.queues[self.machine[o]]
        best = (4 * self.makespan, -1)
        ready, rest = end[before[o]], tail[after[o]]
        front = max(first, bisect_right(queue, ready, key=end.__getitem__))
        back = min(last, bisect_left(queue, -rest, key=lambda q: -tail[q]) - 1)
        for to in (front, back):
            if to == front < place and (front == first or place == last):
                low, high, moved = to, place, [o, *queue[to:place]]
            elif to == back > place and (back == last or place == first):
                low, high, moved = place, to, [*queue[place + 1 : to + 1], o]
            else:
                continue
            clock, value = end[queue[low - 1]] if low else 0, 0
            for q in moved:
                a = end[before[q]]
                clock = (a if a > clock else clock) + time[q]
                if (a := clock + tail[after[q]]) > value:
                    value = a
            value = max(value, clock + (tail[queue[high + 1]] if high + 1 < len(queue) else 0))
            best = min(best, (value, to))
        return best

    def _apply(self, o: int, k: int, place: int) -> None:
        order, machine = self.order, self.machine
        self.queues[machine[o]].remove(o)
        self.loads[machine[o]] -= self.time[o]
        queue = self.queues[k]
        earlier = (self.job_before[o], queue[place - 1] if place else -1)
        later = (self.job_after[o], queue[place] if place < len(queue) else -1)
        order.remove(o)
        low = max((order.index(q) + 1 for q in earlier if q >= 0), default=0)
        high = min((order.index(q) for q in later if q >= 0), default=len(order))
        if low > high:  # what follows from the later neighbours must move behind the operation
            job_of, jobs, machines = self.shop.job_of, set(), set()
            ahead: list[int] = []
            behind: list[int] = []
            for q in order[high:low]:
                if q in later or job_of[q] in jobs or machine[q] in machines:
                    jobs.add(job_of[q])
                    machines.add(machine[q])
                    behind.append(q)
                else:
                    ahead.append(q)
            order[high:low] = [*ahead, o, *behind]
        else:
            order.insert(low, o)
        queue.insert(place, o)
        machine[o], self.time[o] = k, self.shop.times[o][k]
        self.loads[k] += self.time[o]
        self.makespan = self._settle()


def _blocks(path: list[tuple[int, int]], machine: list[int]) -> list[tuple[int, int]]:
    """For each step of a path, the first and last place of its run on one machine."""
    blocks: list[tuple[int, int]] = []
    start = 0
    for i, (o, place) in enumerate(path):
        if i + 1 == len(path) or machine[path[i + 1][0]] != machine[o]:
            blocks += [(path[start][1], place)] * (i + 1 - start)
            start = i + 1
    return blocks

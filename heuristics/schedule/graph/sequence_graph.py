"""A draft as a graph of neighbours, in which a move re-times only the operations that it reaches.

An operation starts once its neighbours before it, in its job and on its machine, have ended. A move
changes a few such links. The graph keeps one order that all links allow, and mends that only
between the operation's old and new place, where a cycle would show too: Marchetti-Spaccamela, Nanni
and Rohnert, "Maintaining a topological order under edge insertions".

This is the hottest code of the search, so its loops work on local names.
"""

from bisect import bisect_right
from collections.abc import Iterable

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.instances.schedule.compiled.machine_clock import NEVER


class SequenceGraph:
    """Index -1 stands for "no operation": lists of ends and links have an entry for it. `order`
    is always one that both kinds of neighbour allow, and `place` is each operation's in it.

    `lead` is the time before an operation in its job: the lag and the travel, or the release for a
    job's first one. `setup` is that before it on its machine.
    """

    def __init__(self, start: Draft) -> None:
        self.shop, size = start.shop, len(start.time) + 1
        start = start.copy().settle() if start.floor else start
        self.routes, self.order = start.routes, sorted(start.order, key=start.end.__getitem__)
        self.machine, self.time = start.machine[:], start.time[:]
        self.end = [*start.end[: size - 1], 0]
        self.job_before, self.job_after = [-1] * size, [-1] * size
        self.machine_before, self.machine_after = [-1] * size, [-1] * size
        self.place, self.lead, self.setup = [0] * size, [0] * size, [0] * size
        self.queues: list[list[int]] = [[] for _ in self.shop.machines]
        self.job_last, self.loads = [-1] * len(self.routes), start.loads()
        # A window of working time on each operation's machine, in which it probably lies.
        self._opens, self._closes = [0] * size, [0] * size
        job_of, last = self.shop.job_of, self.job_last
        for place, o in enumerate(self.order):
            j, queue = job_of[o], self.queues[self.machine[o]]
            self.job_before[o], self.job_after[last[j]], last[j] = last[j], o, o
            if queue:
                self.machine_before[o], self.machine_after[queue[-1]] = queue[-1], o
            queue.append(o)
            self.place[o] = place
        self._set_gaps(self.order)
        self.job_cost, self.idle_cost = [0.0] * len(last), 0.0

    def judge_by(self, goal: Goal) -> None:
        """Judge moves by this goal from now on."""
        self.goal = goal
        self.job_cost = [goal.of_job(j, end) for j, end in enumerate(self.job_ends())]
        self.idle_cost = self._idle_cost(self.end, self._machine_lasts())

    def job_ends(self) -> list[int]:
        """When each job ends."""
        end, lag = self.end, self.shop.lag
        return [end[o] + lag[o] for o in self.job_last]

    def arrival(self, o: int, k: int) -> int:
        """When an operation's job would be at a machine."""
        before = self.job_before[o]
        if before < 0:
            return self.lead[o]
        return self.end[before] + self.shop.lag[before] + self.shop.travel[self.machine[before]][k]

    def onward_time(self, o: int, k: int) -> int:
        """From an operation's end on a machine to the next start in its job, or the job's end."""
        after = self.job_after[o]
        return self.shop.lag[o] + (self.shop.travel[k][self.machine[after]] if after >= 0 else 0)

    def view(self) -> Draft:
        """The graph as a settled draft, which shares its lists until it is copied."""
        draft, end, worked_by = Draft.__new__(Draft), self.end, self.shop.worked_by
        draft.shop, draft.floor, draft.miss, draft.routes = self.shop, 0, 0, self.routes
        draft.order, draft.machine, draft.time = self.order, self.machine, self.time
        draft.end, draft.job_end = end, self.job_ends()
        draft.last_end = [worked_by(k, end[o]) for k, o in enumerate(self._machine_lasts())]
        return draft

    def critical_path(self, o: int) -> list[int]:
        """An operation, the one that it waits for, and so on."""
        end, lead, setup, path = self.end, self.lead, self.setup, []
        job_before, machine_before = self.job_before, self.machine_before
        while o >= 0:
            path.append(o)
            a = job_before[o]
            b = machine_before[o]
            o = a if end[a] + lead[o] > end[b] + setup[o] else b
        return path

    def try_place(self, o: int, k: int, place: int, most: float) -> float | None:
        """Put `o` at a place in the queue of machine `k` without it, unless that closes a cycle or
        adds more than `most` to the cost. Returns what it adds, if it is done."""
        before, after, goal = self.machine_before, self.machine_after, self.goal
        home, old_before, old_after, old_time = self.machine[o], before[o], after[o], self.time[o]
        old_queue, queue = self.queues[home], self.queues[k]
        old_place = old_queue.index(o)
        del old_queue[old_place]
        new_before = queue[place - 1] if place else -1
        new_after = queue[place] if place < len(queue) else -1
        queue.insert(place, o)
        watched = self._whose_place_changes(o, old_after, new_after) if goal.change_price else ()
        kept = sum(map(self.has_its_old_place, watched))
        _relink(before, after, o, new_before, new_after)
        touched, added = [o, old_after, new_after], 0.0
        if k != home:
            added = (
                -self._fixed_cost(o) - goal.of_load(self.loads[k]) - goal.of_load(self.loads[home])
            )
            self._assign(o, k, self.shop.times[o][k])
            added += (
                self._fixed_cost(o) + goal.of_load(self.loads[k]) + goal.of_load(self.loads[home])
            )
            touched.append(self.job_after[o])
        if watched:
            added += goal.change_price * (kept - sum(map(self.has_its_old_place, watched)))
        is_hopeless = watched and added - most > self.most_gain()
        change = None if is_hopeless else self._try(o, new_before, new_after, touched, most - added)
        if change is not None:
            return added + change
        del queue[place]
        old_queue.insert(old_place, o)
        _relink(before, after, o, old_before, old_after)
        if k != home:
            self._assign(o, home, old_time)
        self._set_gaps(touched)
        return None

    def has_its_old_place(self, o: int) -> bool:
        """For an operation of the old plan."""
        old, before = self.shop.old_order, self.machine_before[o]
        while before >= 0 and not old.is_planned[before]:
            before = self.machine_before[before]
        return old.keeps(o, self.machine[o], before)

    def _whose_place_changes(self, o: int, *followers: int) -> set[int]:
        """If an operation of the old plan moves: it, and the next such from each follower on."""
        is_planned, found = self.shop.old_order.is_planned, {o}
        if not is_planned[o]:
            return set()
        for follower in followers:
            while follower >= 0 and not is_planned[follower]:
                follower = self.machine_after[follower]
            found.add(follower)
        return found - {-1}

    def most_gain(self) -> float:
        """No timing can save more."""
        return sum(self.job_cost) + self.idle_cost

    def try_sooner_in_job(self, o: int, most: float) -> float | None:
        """The same for changing places with the operation before it in its job, which precedence
        must allow."""
        before, after, j = self.job_before, self.job_after, self.shop.job_of[o]
        other, following, old_end = before[o], after[o], self.end
        touched, added = [o, other, following], -self._fixed_cost(o) - self._fixed_cost(other)
        _relink(before, after, o, before[other], other)
        added += self._fixed_cost(o) + self._fixed_cost(other) + self._move_cost(other, o)
        added -= self._move_cost(o, other)
        if following < 0:  # an end that must change has the job's cost worked out again
            self.job_last[j], self.end = other, old_end[:]
            self.end[other] = NEVER
        change = self._try(o, before[o], other, touched, most - added)
        if change is not None:
            return added + change
        _relink(before, after, o, other, following)
        if following < 0:
            self.job_last[j], self.end = o, old_end
        self._set_gaps(touched)
        return None

    def _try(
        self, o: int, before: int, after: int, touched: list[int], most: float
    ) -> float | None:
        """Re-time the graph, in which `o` now lies between two others. Nothing changes on None."""
        order, place = self.order, self.place
        low = high = place[o]
        run: list[int] | None = [o]
        if before >= 0 and place[before] > high:
            high = place[before]
            run = drawn_back(order[low : high + 1], self.job_before, self.machine_before)
        elif after >= 0 and place[after] < low:
            low = place[after]
            run = drawn_back(order[low : high + 1][::-1], self.job_after, self.machine_after)
            run = run and run[::-1]
        if run is None:
            return None
        self._set_gaps(touched)
        reach = max([high, *[place[q] for q in touched if q >= 0]])
        first = min([low, *[place[q] for q in touched if q >= 0]])
        rest = order[first:low] + run + order[high + 1 :]
        change = self._retime(rest, touched, reach, most)
        if change is not None:
            order[low : high + 1] = run
            for n, q in enumerate(run, low):
                place[q] = n
        return change

    def _retime(self, rest: list[int], touched: list[int], hope: int, most: float) -> float | None:
        """Go through the `rest` of the order, and time again each operation that is stale: that
        was touched, or whose neighbour's end has changed. Returns what that adds to the cost.

        `hope` is the last place at which an operation could still end sooner than it did. Beyond it
        the cost can only rise, so a move that already adds too much is given up there.
        """
        end, stale, place = self.end[:], [False] * len(self.end), self.place
        job_before, job_after, lead = self.job_before, self.job_after, self.lead
        machine_before, machine_after, setup = self.machine_before, self.machine_after, self.setup
        time, opens, closes, job_of = self.time, self._opens, self._closes, self.shop.job_of
        of_job, job_cost, has_clocks = self.goal.of_job, self.job_cost, any(self.shop.clocks)
        change, new_costs, give_up = 0.0, [], NEVER if self.goal.counts_idle else most
        for o in touched:
            stale[o] = True
        for o in rest:
            if stale[o]:
                a = end[job_before[o]] + lead[o]
                b = end[machine_before[o]] + setup[o]
                new = (a if a > b else b) + time[o]
                if has_clocks and (new >= closes[o] or b - setup[o] < opens[o]):
                    new = self._end_by_clock(o, a, b - setup[o])
                if new != end[o]:
                    a = job_after[o]
                    b = machine_after[o]
                    stale[a] = stale[b] = True
                    if new < end[o]:
                        if place[a] > hope:
                            hope = place[a]
                        if place[b] > hope:
                            hope = place[b]
                    end[o] = new
                    if a < 0:
                        j = job_of[o]
                        cost = of_job(j, new + self.shop.lag[o])
                        new_costs.append((j, cost))
                        change += cost - job_cost[j]
                        if change > give_up and place[o] > hope:
                            return None
        idle_cost = self._idle_cost(end, self._machine_lasts()) if self.goal.counts_idle else 0
        change += idle_cost - self.idle_cost
        if change > most:
            return None
        for j, cost in new_costs:
            job_cost[j] = cost
        self.end, self.idle_cost = end, idle_cost
        return change

    def _end_by_clock(self, o: int, ready: int, free_at: int) -> int:
        clock = self.shop.clocks[self.machine[o]]
        if clock is None:
            self._opens[o], self._closes[o] = 0, NEVER
            return max(ready, free_at + self.setup[o]) + self.time[o]
        end = clock.end_of(ready, free_at, self.setup[o], self.time[o], self.shop.unbroken[o])
        if clock.step == 1:
            w = bisect_right(clock.closes, end)
            self._opens[o], self._closes[o] = (
                clock.opens[w],
                min(clock.closes[w], clock.known_until),
            )
        return end

    def _assign(self, o: int, k: int, time: int) -> None:
        self.loads[self.machine[o]] -= self.time[o]
        self.machine[o], self.time[o], self._closes[o] = k, time, 0
        self.loads[k] += time

    def _set_gaps(self, operations: Iterable[int]) -> None:
        shop, machine, family = self.shop, self.machine, self.shop.family
        for o in operations:
            if o >= 0:
                k, before = machine[o], self.job_before[o]
                self.setup[o] = shop.setups[k][family[self.machine_before[o]]][family[o]]
                if before >= 0:
                    self.lead[o] = shop.lag[before] + shop.travel[machine[before]][k]
                else:
                    self.lead[o] = shop.release[shop.job_of[o]]

    def _fixed_cost(self, o: int) -> float:
        """What an operation's machine and the moves to and from it add."""
        rates = self.goal.rates
        if not rates:
            return 0
        moves = self._move_cost(self.job_before[o], o) + self._move_cost(o, self.job_after[o])
        return rates.option[o][self.machine[o]] + moves

    def _move_cost(self, a: int, b: int) -> float:
        move = self.goal.rates and self.goal.rates.move
        return move[self.machine[a]][self.machine[b]] if move and a >= 0 and b >= 0 else 0

    def _machine_lasts(self) -> list[int]:
        return [queue[-1] if queue else -1 for queue in self.queues]

    def _idle_cost(self, end: list[int], lasts: list[int]) -> float:
        rates, worked_by = self.goal.rates, self.shop.worked_by
        if not rates:
            return 0
        return sum([rates.last_end[k] * worked_by(k, end[o]) for k, o in enumerate(lasts)])


def _relink(before: list[int], after: list[int], o: int, new_before: int, new_after: int) -> None:
    after[before[o]], before[after[o]] = after[o], before[o]
    before[o], after[o] = new_before, new_after
    after[new_before] = before[new_after] = o


def drawn_back(run: list[int], by_job: list[int], by_machine: list[int]) -> list[int] | None:
    """A run of the order, with its first operation and all that follows from it at the end; None
    if its last one is among those."""
    ahead, behind, held = [], run[:1], {run[0]}
    for o in run[1:]:
        if by_job[o] in held or by_machine[o] in held:
            held.add(o)
            behind.append(o)
        else:
            ahead.append(o)
    return None if run[-1] in held else ahead + behind

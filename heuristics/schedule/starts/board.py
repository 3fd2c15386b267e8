"""A schedule whose starts are chosen, from which operations can be taken out and put back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np

from greenshop.heuristics.schedule.guidance import Wish
from greenshop.instances.schedule.compiled.booking import after_their_parts, booked_ends
from greenshop.instances.schedule.compiled.schedules import schedule_of
from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.instances.schedule.rows import Schedule

_ROWS = ("option", "start", "end", "begun", "done", "setup", "before")


class Board:
    """Arrays are by operation, with a last entry for "none". `option` is -1 for an operation that
    is not placed. `begun` and `done` are positions on its machine's clock, and `before` is the
    operation that it follows there. `room` is what is left of each capacity in each step.

    A board obeys every rule but deadlines, as long as it `has_its_setups` and has no `miss`, as a
    draft may.
    """

    option: np.ndarray
    start: np.ndarray
    end: np.ndarray
    begun: np.ndarray
    done: np.ndarray
    setup: np.ndarray
    before: np.ndarray

    def __init__(self, grid: TimeGrid) -> None:
        self.grid, self.shop, self.power = grid, grid.shop, grid.power
        self._set_rows(np.zeros((len(_ROWS), len(self.shop.times) + 1), dtype=np.int64))
        self.option[:] = -1
        self.queues: list[list[int]] = [[] for _ in self.shop.machines]
        self.sequences: list[Sequence[int]] = [()] * len(self.shop.networks)
        self.job_end = np.zeros(len(self.sequences), dtype=np.int64)
        self.room, self.miss = grid.room_by_step(), 0

    def _set_rows(self, table: np.ndarray) -> None:
        self._table = table
        vars(self).update(zip(_ROWS, table))

    def copy(self) -> "Board":
        """A board to change."""
        twin = copy(self)
        twin._set_rows(self._table.copy())
        twin.queues, twin.sequences = [queue[:] for queue in self.queues], self.sequences[:]
        twin.job_end = self.job_end.copy()
        twin.room = self.room.copy()
        return twin

    @classmethod
    def in_order(cls, grid: TimeGrid, wishes: Iterable[Wish]) -> "Board | None":
        """Each operation after those before it, as soon as its wish and the rules allow; None if
        the grid is too short for that."""
        if grid.shop.is_coupled:
            return cls._booked(grid, list(wishes))
        board, shop, job_of = cls(grid), grid.shop, grid.shop.job_of
        ready, at, free = shop.release[:], [-1] * len(shop.release), [0] * len(board.queues)
        sequences: list[list[int]] = [[] for _ in ready]
        for o, k, wished in wishes:
            j, queue, working = job_of[o], board.queues[k], grid.working[k]
            before = queue[-1] if queue else -1
            setup = shop.setup(k, before, o)
            step = -(-max(wished, ready[j] + shop.travel[at[j]][k]) // grid.step)
            step = max(step, bisect_left(working.position_list, free[k] + setup))
            found = board.first_start(o, k, step)
            if found is None:
                return None
            step, end = found
            free[k], ready[j] = board.write(o, k, step, end, setup, before), end + shop.lag[o]
            queue.append(o)
            sequences[j].append(o)
            at[j] = k
        board.sequences, board.job_end = list(sequences), np.array(ready)
        return board

    @classmethod
    def _booked(cls, grid: TimeGrid, wishes: list[Wish]) -> "Board | None":
        """By the timing of coupled shops. A fixed start need not lie on the grid."""
        board, shop = cls(grid), grid.shop
        machine, held_until = [0] * len(shop.times), {o: start for o, _, start in wishes}
        for o, k, _ in wishes:
            machine[o] = k
        order = after_their_parts(shop, list(held_until))
        end, job_end, last_end, board.miss = booked_ends(
            shop, order, machine, held_until, grid.step
        )
        if max(last_end) > grid.until:
            return None
        start = {o: shop.start_of(o, machine[o], end[o]) for o in order}
        for o in sorted(order, key=lambda o: (start[o], end[o])):
            k = machine[o]
            before = board.queues[k][-1] if board.queues[k] else -1
            begun = shop.worked_by(k, start[o])
            board._record(o, k, (start[o], end[o]), begun, shop.setup(k, before, o), before)
            board.queues[k].append(o)
        sequences: list[list[int]] = [[] for _ in job_end]
        for o in order:
            sequences[shop.job_of[o]].append(o)
        board.sequences, board.job_end = list(sequences), np.array(job_end)
        return board

    def first_start(self, o: int, k: int, step: int) -> tuple[int, int] | None:
        """The first step from one on at which an option has room, and its end."""
        (steps, _, ends), needs = self.grid.starts(o, k), self.grid.needs[self.power.option[o][k]]
        while True:
            n = steps.searchsorted(step)
            if n == len(steps):
                return None
            step, end = steps.item(n), ends.item(n)
            cells = slice(step, -(-end // self.grid.step))
            for r, amount in needs:
                is_short = (self.room[r, cells] < amount) & self.grid.holds_in_step(r, k)[cells]
                (full,) = is_short.nonzero()
                if len(full):
                    step += full.item(-1) + 1
                    break
            else:
                return step, end

    def write(self, o: int, k: int, step: int, end: int, setup: int, before: int) -> int:
        """Record an operation and its needs, but in no queue. Returns the position of its end."""
        begun = self.grid.working[k].position_list[step]
        return self._record(o, k, (step * self.grid.step, end), begun, setup, before)

    def _record(
        self, o: int, k: int, span: tuple[int, int], begun: int, setup: int, before: int
    ) -> int:
        done, option = begun + self.shop.times[o][k], self.power.option[o][k]
        self._table[:, o] = option, *span, begun, done, setup, before
        if self.grid.needs[option]:
            self._take_room(o, k, 1)
        return done

    def _take_room(self, o: int, k: int, sign: int) -> None:
        cells = slice(self.start.item(o) // self.grid.step, -(-self.end.item(o) // self.grid.step))
        for r, amount in self.grid.needs[self.option[o]]:
            self.room[r, cells] -= sign * amount * self.grid.holds_in_step(r, k)[cells]

    def machine(self, o: int) -> int:
        """That of a placed operation; -1 for none."""
        return self.power.pairs[self.option[o]][1] if o >= 0 else -1

    def take_out(self, o: int) -> None:
        """Free an operation's machine and needs. Its job's sequence is the caller's to mend."""
        k = self.machine(o)
        place = self.queues[k].index(o)
        del self.queues[k][place]
        if self.grid.needs[self.option[o]]:
            self._take_room(o, k, -1)
        self.option[o] = -1
        self._link(k, place)

    def put(self, o: int, k: int, step: int, end: int) -> bool:
        """Place an operation, unless its machine is busy then, or lacks the time for setups."""
        queue, setup = self.queues[k], self.shop.setup
        begun = self.grid.working[k].position_list[step]
        place = bisect_right(queue, begun, key=self.done.item)
        before = queue[place - 1] if place else -1
        setup_before = setup(k, before, o)
        if begun - self.done[before] < setup_before:
            return False
        for following in queue[place : place + 1]:
            if self.begun[following] - begun - self.shop.times[o][k] < setup(k, o, following):
                return False
        self.write(o, k, step, end, setup_before, before)
        queue.insert(place, o)
        self._link(k, place + 1)
        return True

    def _link(self, k: int, place: int) -> None:
        queue = self.queues[k]
        if place < len(queue):
            self.before[queue[place]] = before = queue[place - 1] if place else -1
            self.setup[queue[place]] = self.shop.setup(k, before, queue[place])

    def placed(self) -> np.ndarray:
        """The operations that are."""
        return np.flatnonzero(self.option >= 0)

    def has_its_setups(self) -> bool:
        """Taking an operation out may leave two neighbours too little time between them."""
        gaps = self.begun - self.done[self.before]
        return not ((gaps < self.setup) & (self.option >= 0)).any()

    def charge(self, bill: Bill) -> float:
        """The value of a sum."""
        placed = self.placed()
        options, begun = self.option[placed], self.begun[placed]
        free, setups = self.done[self.before[placed]], self.setup[placed]
        waiting = bill.waiting(self.power.machine[options], free, begun, setups)
        total = float((bill.running(options, begun) + waiting).sum())
        if bill.rates.move is not None:
            machine = self.power.machine[self.option]
            ways = [machine[list(sequence)] for sequence in self.sequences]
            total += sum(float(bill.rates.move[way[:-1], way[1:]].sum()) for way in ways)
        return total

    def changes(self) -> int:
        """How many operations of the old plan have lost their place."""
        options = ((o, k) for k, queue in enumerate(self.queues) for o in queue)
        return self.shop.old_order.changes(options)

    def loads(self) -> np.ndarray:
        """Each machine's work."""
        options = self.option[self.placed()]
        return np.bincount(self.power.machine[options], self.power.time[options], len(self.queues))

    def wishes(self) -> list[Wish]:
        """The operations by start, each after those before it in its job."""
        in_jobs = np.array([o for j in self.shop.parts_first for o in self.sequences[j]])
        order = in_jobs[np.lexsort((self.end[in_jobs], self.start[in_jobs]))]
        machines = self.power.machine[self.option[order]]
        return list(zip(order.tolist(), machines.tolist(), self.start[order].tolist()))

    def schedule(self) -> Schedule:
        """The board in the shop's names and time unit."""
        return schedule_of(self.shop, ((o, k, self.end.item(o)) for o, k, _ in self.wishes()))

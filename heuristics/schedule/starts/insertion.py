"""Putting consecutive operations of a job back at their best machines and starts.

A dynamic program goes over every start that the other operations leave free.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.schedule.guidance import Wish
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid

from .board import Board
from .costs import BoardCost

BUILDING_HURRY = 1e-3  # so that a job which is in time leaves later ones room
_OPEN_END = 2**62


class _Ways(NamedTuple):
    """The starts of an operation on one machine, by rising end. Each has the least cost of the
    stretch so far, and the machine and the start before it that give that cost."""

    operation: int
    machine: int
    steps: np.ndarray
    ends: np.ndarray
    costs: np.ndarray
    came_from: np.ndarray  # two rows: a place among the last operation's ways, and a start of that

    def only(self, kept: np.ndarray) -> "_Ways":
        """Some of the starts."""
        steps, ends, costs = (column[kept] for column in (self.steps, self.ends, self.costs))
        return _Ways(self.operation, self.machine, steps, ends, costs, self.came_from[:, kept])


class Inserter:
    """Each option's cost is blurred by up to `noise` times a typical cost, and each tick of a
    start costs `hurry` times a typical tick, which settles ties for the earlier or the later. An
    option also pays a `toll` times the prices of the cost's guidance, for the room that it takes
    from the jobs that come after it."""

    def __init__(
        self, board: Board, cost: BoardCost, noise: float, hurry: float, toll: float, rng: Random
    ) -> None:
        self.board, self.cost, self.rng = board, cost, rng
        self.toll = toll if cost.guidance else 0
        self.grid, self.shop = board.grid, board.shop
        self.noise = noise * cost.typical_cost
        self.hurry = hurry * cost.typical_cost / cost.typical_time
        self.loads = board.loads() if cost.goal.load.price else None

    def insert(self, j: int, sequence: Sequence[int], first: int, stop: int) -> bool:
        """Give a job a sequence, of which a stretch is not on the board. False if there is no
        room, which leaves the board in pieces. Each operation may give way to another variant."""
        board, sequence = self.board, list(sequence)
        while first < stop:
            # Two operations in one gap of a machine may get in each other's way.
            starts, began = self._best_starts(j, sequence, first, stop), first
            while first < stop and starts and board.put(*starts[first - began]):
                sequence[first] = starts[first - began][0]
                first += 1
            if first == began:
                return False
        board.sequences[j], board.job_end[j] = (
            sequence,
            board.end[sequence[-1]] + self.shop.lag[sequence[-1]],
        )
        return True

    def _best_starts(
        self, j: int, sequence: Sequence[int], first: int, stop: int
    ) -> list[tuple[int, int, int, int]]:
        """The variant, machine, step and end of each operation; nothing if there is no way."""
        board, shop, before = self.board, self.shop, sequence[first - 1] if first else -1
        ready = board.end.item(before) + shop.lag[before] if first else self._earliest_start(j)
        origin = np.zeros(1, dtype=int), np.array([ready]), np.zeros(1), np.zeros((2, 1), dtype=int)
        layers = [[_Ways(before, board.machine(before), *origin)]]
        following = sequence[stop] if stop < len(sequence) else -1
        latest = board.start.item(following) if following >= 0 else self._latest_end(j)
        latest -= sum(shop.shortest_holds[o] for o in sequence[first:stop])
        for place, o in enumerate(sequence[first:stop], first):
            earlier = sequence[place - 1] if place > first else -1
            latest += shop.lag[earlier] + shop.fastest[o]
            modes = shop.modes[shop.task_of[o]]
            found = (self._ways(*mode, earlier, layers[-1], latest) for mode in modes)
            layer = [ways for ways in found if ways]
            if not layer:
                return []
            layers.append(list(map(_records, layer)) if place + 1 < stop else layer)
        totals = [
            ways.costs + self._closing(j, sequence[stop - 1], ways, following)
            for ways in layers[-1]
        ]
        way = min(range(len(totals)), key=lambda n: totals[n].min())
        start = int(totals[way].argmin())
        if totals[way][start] == np.inf:
            return []
        starts = []
        for layer in layers[:0:-1]:
            ways = layer[way]
            starts.append(
                (ways.operation, ways.machine, ways.steps.item(start), ways.ends.item(start))
            )
            way, start = ways.came_from[:, start].tolist()
        return starts[::-1]

    def _earliest_start(self, j: int) -> int:
        """A job's parts must be on the board."""
        return max([self.shop.release[j], *map(self.board.job_end.item, self.shop.parts[j])])

    def _latest_end(self, j: int) -> int:
        """While some job misses its deadline, or has not been placed, any may miss its own. It ends
        before the first operation on the board of each job that waits for it."""
        board, latest = self.board, self.grid.until
        for assembly in self.shop.assemblies[j]:
            placed = (o for o in board.sequences[assembly] if board.option[o] >= 0)
            latest = min([latest, *map(board.start.item, placed)])
        if self.cost.scales.overrun(board) or not board.sequences[j]:
            return latest
        return min(self.shop.deadline[j], latest)

    def _closing(self, j: int, last: int, ways: _Ways, following: int) -> np.ndarray:
        """The cost of the job's end, or of the way to the rest of the job."""
        ready = ways.ends + self.shop.lag[last]
        if following < 0:
            return self.cost.of_job(self.board, j, ready)
        k = self.board.machine(following)
        in_time = ready + self.shop.travel[ways.machine][k] <= self.board.start[following]
        return np.where(in_time, self.cost.of_move(ways.machine, k), np.inf)

    def _ways(
        self, o: int, k: int, earlier: int, arrivals: Sequence[_Ways], latest: int
    ) -> _Ways | None:
        """The starts of an option after those of the `earlier` operation of its stretch."""
        shop, step, lag = self.shop, self.grid.step, self.shop.lag[earlier]
        gaps = [
            max(lag, shop.setup(k, earlier, o))
            if ways.machine == k and earlier >= 0
            else lag + shop.travel[ways.machine][k]
            for ways in arrivals
        ]
        soonest = min(ways.ends.item(0) + gap for ways, gap in zip(arrivals, gaps))
        steps, ends, costs = self._free_starts(o, k, -(-soonest // step), latest)
        if not len(steps):
            return None
        moments, best = steps * step, np.full(len(steps), np.inf)
        came_from = np.zeros((2, len(steps)), dtype=int)
        for n, (ways, gap) in enumerate(zip(arrivals, gaps)):
            last = ways.ends.searchsorted(moments - gap, "right") - 1
            so_far = ways.costs[last] + self.cost.of_move(ways.machine, k)
            is_better = (last >= 0) & (so_far < best)
            np.copyto(best, so_far, where=is_better)
            np.copyto(came_from[0], n, where=is_better)
            np.copyto(came_from[1], last, where=is_better)
        fixed = self.noise * self.rng.random()
        if self.loads is not None:
            of_load = self.cost.goal.of_load
            fixed += of_load(self.loads[k] + shop.times[o][k]) - of_load(self.loads[k])
        return _Ways(o, k, steps, ends, best + costs + self.hurry * ends + fixed, came_from)

    def _free_starts(
        self, o: int, k: int, first_step: int, latest: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The steps at which an option fits, their ends, and what each adds to the sums."""
        board, queue, time = self.board, self.board.queues[k], self.shop.times[o][k]
        steps, positions, ends = self.grid.starts(o, k)
        first, stop = steps.searchsorted(first_step), ends.searchsorted(latest, "right")
        # Gap n lies before operation n of the queue, and the last gap after them all.
        neighbours = np.array([-1, *queue, -1])
        following = neighbours[1:]
        free, until = board.done[neighbours[:-1]], board.begun[following]
        until[-1] = _OPEN_END
        setup_in, setup_out = self._setups(o, k)
        lows = np.maximum(positions.searchsorted(free + setup_in), first)
        highs = np.minimum(positions.searchsorted(until - setup_out - time, "right"), stop)
        counts = np.maximum(highs - lows, 0)
        gap = np.arange(len(counts)).repeat(counts)
        fitting = np.arange(len(gap)) + (lows - counts.cumsum() + counts)[gap]
        for r, amount in self.grid.needs[board.power.option[o][k]] if len(gap) else ():
            full = np.zeros(len(self.grid.moments) + 1, dtype=int)
            ((board.room[r] < amount) & self.grid.holds_in_step(r, k)).cumsum(out=full[1:])
            fits = full[steps[fitting]] == full[-(-ends[fitting] // self.grid.step)]
            fitting, gap = fitting[fits], gap[fits]
        if not len(gap):
            return gap, gap, np.zeros(0)
        running, prices = self.cost.of_starts(o, k)
        costs = running[fitting]
        if self.toll:
            costs += self.toll * prices[fitting]
        if self.cost.has_sums and board.power.standby_kw[k]:
            # The waits before and after a start take the place of its gap's. One call does all.
            begun, count, inner = positions[fitting], len(gap), gap.searchsorted(len(queue))
            closed = gap[:inner]
            waits = self.cost.bill.waiting(
                k,
                np.concatenate([free[gap], begun[:inner] + time, free[:-1]]),
                np.concatenate([begun, until[closed], until[:-1]]),
                np.concatenate([setup_in[gap], setup_out[closed], board.setup[following[:-1]]]),
            )
            costs += waits[:count]
            costs[:inner] += waits[count : count + inner] - waits[count + inner :][closed]
        return steps[fitting], ends[fitting], costs

    def _setups(self, o: int, k: int) -> tuple[np.ndarray, np.ndarray]:
        """In each gap of a machine, the setup for an operation, and that for the next after it."""
        queue, shop = self.board.queues[k], self.shop
        if not shop.has_setups[k]:
            none = np.zeros(len(queue) + 1, dtype=int)
            return none, none
        rows, family = shop.setups[k], shop.family[o]
        families = [shop.family[other] for other in queue]
        into = [rows[other][family] for other in (0, *families)]
        return np.array(into), np.array([*map(rows[family].__getitem__, families), 0])


def built(
    cost: BoardCost,
    sequences: Sequence[Sequence[int]],
    jobs: Sequence[int],
    toll: float,
    go_on: Callable[[int], bool],
    rng: Random,
) -> Board | None:
    """Whole jobs put in one by one, those with fixed starts first. None if one finds no room, or
    `go_on`, which is told each job's work, says to stop."""
    board = Board(cost.scales.grid)
    inserter = Inserter(board, cost, 0, BUILDING_HURRY, toll, rng)
    for j in _placing_order(board.shop, jobs):
        sequence = sequences[j]
        if not (inserter.insert(j, sequence, 0, len(sequence)) and go_on(len(sequence))):
            return None
    return board if board.has_its_setups() else None


def mended(cost: BoardCost, wishes: Sequence[Wish], rng: Random) -> Board | None:
    """Each job at its wished starts, which keep to its own order and lags. Those that clash with
    the jobs before them are put in last, where there is room. None if there is none."""
    board = Board(cost.scales.grid)
    shop, ways, clashing = board.shop, defaultdict[int, list[Wish]](list), []
    for wish in wishes:
        ways[shop.job_of[wish[0]]].append(wish)
    for j in _placing_order(shop, ways):
        if not _put_as_wished(board, j, ways[j]):
            clashing.append(j)
    inserter = Inserter(board, cost, 0, BUILDING_HURRY, 0, rng)
    sequences = ((j, [o for o, _, _ in ways[j]]) for j in clashing)
    is_whole = all(inserter.insert(j, sequence, 0, len(sequence)) for j, sequence in sequences)
    return board if is_whole and board.has_its_setups() else None


def _placing_order(shop: CompiledShop, jobs: Iterable[int]) -> list[int]:
    """Jobs with fixed starts come first, and parts before their assembly."""
    with_fixed_starts = dict.fromkeys(shop.job_of[o] for o in shop.fixed_start)
    return shop.with_parts_first([*with_fixed_starts, *jobs])


def _put_as_wished(board: Board, j: int, way: Sequence[Wish]) -> bool:
    """All of a job, or none of it."""
    shop, sequence = board.shop, list[int]()
    if not all(
        board.sequences[part] and board.job_end[part] <= way[0][2] for part in shop.parts[j]
    ):
        return False
    for o, k, start in way:
        step = start // board.grid.step
        found = board.first_start(o, k, step)
        if not (found and found[0] == step and board.put(o, k, *found)):
            for placed in sequence:
                board.take_out(placed)
            return False
        sequence.append(o)
    board.sequences[j], board.job_end[j] = sequence, board.end[o] + shop.lag[o]
    return True


def by_urgency(grid: TimeGrid) -> list[int]:
    """The jobs, the most pressing first."""
    shop = grid.shop
    pressing = [
        (min(deadline, grid.until if due == NEVER else due), release)
        for due, deadline, release in zip(shop.costs.due, shop.deadline, shop.release)
    ]
    return sorted(range(len(pressing)), key=pressing.__getitem__)


def _records(ways: _Ways) -> _Ways:
    """Only the starts that are cheaper than all that end sooner."""
    is_record = np.ones(len(ways.costs), dtype=bool)
    is_record[1:] = ways.costs[1:] < np.minimum.accumulate(ways.costs)[:-1]
    return ways.only(is_record)

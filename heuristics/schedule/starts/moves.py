"""Annealing a board: by taking work out and putting it back, and by pushing it through time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.schedule.graph.reinsertion import other_sequence
from greenshop.heuristics.schedule.guidance import Wish
from greenshop.instances.schedule.compiled.features import Feature

from .board import Board
from .costs import BoardCost
from .insertion import Inserter


@dataclass(frozen=True)
class StartMoveParams:
    """A value that stands twice is drawn twice as often. Work is in operations put back."""

    jobs_at_once: tuple[int, ...] = (1, 1, 1, 2, 2, 3)
    stretch_chance: float = 0.7  # that only some consecutive operations of a job are taken out
    costly_job_chance: float = 0.5  # that the first job is drawn by what its end costs
    linked_chance: float = 0.3  # that a part of that job, or its assembly, is taken out too
    noises: tuple[float, ...] = (0.001, 0.001, 0.05, 0.2, 1)  # as for an `Inserter`
    hurries: tuple[float, ...] = (1e-6, 1e-6, 1e-6, -1e-6, 0.01, -0.01, 0.1)
    tolls: tuple[float, ...] = (0, 0.3, 0.6, 1)
    # A small shop has few ways out of a good schedule, and time for bolder anneals.
    small_size: int = 40
    small_boldness: tuple[float, ...] = (1, 3, 10)  # times the temperatures, noises and hurries
    push_share: float = 0.2  # of the work
    timed_per_work: int = 15  # operations that a push times, in as long as one is put back
    push_sizes: tuple[float, ...] = (0.1, 0.3, 1, 3, 10)  # in typical operations
    hot: float = 0.08  # temperatures, in typical operations' costs
    cold: float = 0.004
    full_heat_sizes: float = 60  # a shorter anneal, in work for each operation, starts cooler


START_MOVES = StartMoveParams()


class BoardMoves:
    """Each board that could be a gain is offered, and never changed. `go_on` is told the work
    of the last move."""

    def __init__(
        self,
        cost: BoardCost,
        offer: Callable[[Board], object],
        go_on: Callable[[int], bool],
        rng: Random,
    ) -> None:
        self.cost, self.offer, self.go_on, self.rng = cost, offer, go_on, rng
        self.size = cost.goal.shop.fewest_operations
        is_small = self.size <= START_MOVES.small_size
        self.boldness = rng.choice(START_MOVES.small_boldness) if is_small else 1
        self.least = math.inf
        self.last_work = self.work = self.push_work = 0

    def anneal(self, board: Board, work: float) -> Board:
        """The best board met."""
        params, self.least = START_MOVES, self.cost(board)
        hot = max(params.cold, params.hot * min(1, work / (params.full_heat_sizes * self.size)))
        scale = self.cost.typical_cost
        temperatures = scale * hot * self.boldness, scale * params.cold
        return anneal(
            (self.least, board),
            self._move,
            work,
            temperatures,
            lambda: self.go_on(self.last_work),
            self.rng,
            lambda: self.last_work,
        )[1]

    def _move(self, old: Board) -> tuple[float, Board]:
        """A push, while pushes have had less than their share of the work."""
        push = 1 + self.size // START_MOVES.timed_per_work
        if self.push_work + push < START_MOVES.push_share * self.work:
            new, self.last_work = self._pushed(old), push
            self.push_work += push
        else:
            new, self.last_work = self._rebuilt(old)
        self.work += self.last_work
        if new is None:
            return math.inf, old
        cost = self.cost(new)
        if cost < self.least or len(self.cost.scales.objectives) > 1:
            self.offer(new)
        self.least = min(self.least, cost)
        return cost, new

    def _rebuilt(self, old: Board) -> tuple[Board | None, int]:
        """With a few jobs, or stretches of them, put back; and the work that this took."""
        board, rng, params = old.copy(), self.rng, START_MOVES
        plans = [(j, *self._plan(board, j)) for j in self._jobs(board)]
        for j, sequence, first, stop in plans:
            kept = {*sequence[:first], *sequence[stop:]}
            for o in board.sequences[j]:
                if o not in kept:
                    board.take_out(o)
        noise = self.boldness * rng.choice(params.noises)
        hurry = self.boldness * rng.choice(params.hurries)
        toll = rng.choice(params.tolls) if self.cost.guidance else 0
        inserter = Inserter(board, self.cost, noise, hurry, toll, rng)
        is_whole = all(inserter.insert(*plan) for plan in plans) and board.has_its_setups()
        return board if is_whole else None, sum(stop - first for *_, first, stop in plans)

    def _jobs(self, board: Board) -> list[int]:
        """A job, and some that run near one of its operations, on a machine that it could use.
        Parts come before their assembly."""
        rng, shop = self.rng, board.shop
        costs = self.cost.of_jobs(board).tolist()
        by_cost = any(costs) and rng.random() < START_MOVES.costly_job_chance
        jobs = rng.choices(range(len(costs)), costs if by_cost else None)
        for _ in range(rng.choice(START_MOVES.jobs_at_once) - 1):
            o = rng.choice(board.sequences[jobs[0]])
            queue = board.queues[rng.choice(list(shop.times[o]))]
            if queue:
                place = int(board.start[queue].searchsorted(board.start[o]))
                place += round(rng.gauss(-0.5, rng.choice((1, len(queue) / 2))))
                jobs.append(shop.job_of[queue[place % len(queue)]])
        if shop.has(Feature.JOB_ARCS):
            linked = [*shop.parts[jobs[0]], *shop.assemblies[jobs[0]]]
            jobs += [j for j in linked if rng.random() < START_MOVES.linked_chance]
            return [j for j in shop.with_parts_first(jobs) if j in jobs]
        return list(dict.fromkeys(jobs))

    def _plan(self, board: Board, j: int) -> tuple[Sequence[int], int, int]:
        """A job's new sequence, and the stretch of it that is to be put back."""
        old, rng = board.sequences[j], self.rng
        if len(old) > 1 and rng.random() < START_MOVES.stretch_chance:
            first, stop = sorted(rng.sample(range(len(old) + 1), 2))
            return old, first, stop
        new = other_sequence(board.shop, j, list(old), rng)
        return new, 0, len(new)

    def _pushed(self, board: Board) -> Board | None:
        """Timed afresh, with what follows some operation sooner or later, or with that operation
        at another place in the order or on another machine."""
        rng, wishes = self.rng, board.wishes()
        size = rng.choice(START_MOVES.push_sizes) * self.cost.typical_time
        shift, place = round(rng.gauss(0, size)) or 1, rng.randrange(len(wishes))
        kind = rng.choice((_shift_the_rest, _shift_the_rest, _shift_the_past, _move_one, _move_one))
        return Board.in_order(board.grid, kind(board, wishes, place, shift, rng))


def _shifted(wishes: Sequence[Wish], shift: int) -> list[Wish]:
    return [(o, k, start + shift) for o, k, start in wishes]


def _shift_the_rest(
    _: Board, wishes: list[Wish], place: int, shift: int, rng: Random
) -> list[Wish]:
    place = rng.choice((0, place, place, place))
    return wishes[:place] + _shifted(wishes[place:], shift)


def _shift_the_past(_: Board, wishes: list[Wish], place: int, shift: int, __: Random) -> list[Wish]:
    return _shifted(wishes[: place + 1], shift) + wishes[place + 1 :]


def _move_one(board: Board, wishes: list[Wish], place: int, shift: int, rng: Random) -> list[Wish]:
    """The rest of its job makes way, and sometimes all that follows starts as soon as it can."""
    shop, (moved, _, wished) = board.shop, wishes[place]
    sequence = board.sequences[shop.job_of[moved]]
    sides = {o: n - sequence.index(moved) for n, o in enumerate(sequence)}
    (variant, machine), wished = rng.choice(shop.modes[shop.task_of[moved]]), wished + shift

    def changed(o: int, k: int, start: int) -> Wish:
        if o == moved:
            return variant, machine, wished
        return o, k, start if o not in sides else (min if sides[o] < 0 else max)(start, wished)

    wishes = sorted((changed(*wish) for wish in wishes), key=lambda wish: wish[2])
    if rng.random() < 0.5:
        return [(o, k, min(start, wished)) for o, k, start in wishes]
    return wishes

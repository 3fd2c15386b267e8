"""The search for shops in which waiting pays: good orders first, and then the starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from greenshop.heuristics.archive import Archive, spread_out
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.schedules import placed_in
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid, search_step
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule

from .board import Board, Wish
from .early import early_schedules, length_of
from .insertion import built
from .moves import BoardAnnealer
from .target import Cap, Scales, Target


@dataclass(frozen=True)
class StartParams:
    """A size is the number of operations on the shortest routes. An iteration puts one back."""

    open_reach: float = 2  # the grid of a shop without a horizon, over its first schedules' length
    longer_grids: int = 12  # that are tried, each twice the last, if those schedules do not fit
    extra_operations: int = 10  # added to the size, so that a tiny shop gets some work too
    first_sizes: float = 4  # the iterations of the first round
    growth: float = 2
    most_sizes: float = 400
    most_sizes_in_front: float = 40
    first_ratios: tuple[float, ...] = (3, 12)  # of two sums' weights, in boards built anew
    turns: int = 5  # between the ends of a front, for each objective after the first
    strictness: float = 10  # of deadlines; it doubles after an anneal that misses one
    most_strictness: float = 1e6
    cap_strictness: tuple[float, ...] = (1, 3, 10)
    least_weight: float = 0.01  # of the other sums, at an end of the front
    weight_noise: float = 1  # of a weight's logarithm
    nearness: float = 0.3  # a gap this far along the first objective is half as likely
    forward_chance: float = 0.7  # that a gap is entered from its side that is better in that
    most_rows: int = 32_000  # of all the schedules that are returned
    fewest_points: int = 6  # that are returned all the same
    kept_factor: int = 8  # times as many boards are held during the search


STARTS = StartParams()
_SUMS = (Shape.SUM, Shape.JOB_ENDS)


def most_points(shop: CompiledShop) -> int:
    """Of a front. Each takes time to check and to write."""
    return max(STARTS.fewest_points, STARTS.most_rows // shop.fewest_operations)


def search_with_starts(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    lower: Sequence[float],
    needs_orders: bool,
    builds_anew: bool,
    starts: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> list[Schedule]:
    """The best schedules found that meet every deadline, which may be none.

    A search that `needs_orders` first looks for good ones by starting everything early. Where the
    grid is coarse, those schedules are returned too, though they may break the cap or a deadline.
    One that `builds_anew` also builds some boards job by job. Without starts, it does both.
    """
    early, watcher = [], budget.watcher
    if needs_orders or not starts:
        watcher.completed = lambda found: [*map(Board.schedule, _first_boards(shop, found))]
        early = early_schedules(shop, objectives, lower, starts, budget, seed)
    if not (boards := _first_boards(shop, [*starts, *early])):
        return early * (shop.step == 1)
    search = _Search(Scales(boards[0].grid, objectives), lower, budget, Random(seed))
    watcher.finds = Finds(lambda: search.archive, Board.schedule, most_points(shop))
    watcher.completed = list
    search.run(boards, builds_anew or not starts)
    search.thin_out(int(min(most_points(shop), watcher.most_points())))
    found = [board.schedule() for board in search.archive.items]
    return found + early * (boards[0].grid.step > shop.step == 1)


def wishes_of(shop: CompiledShop, schedule: Schedule) -> list[Wish]:
    """A schedule's order, machines and starts."""
    starts = {shop.index[row[:2]]: round(row.start / shop.tick) for row in schedule}
    return [(o, k, starts[o]) for o, k, _ in placed_in(shop, schedule)]


def _first_boards(shop: CompiledShop, schedules: Sequence[Schedule]) -> list[Board]:
    """On the shortest grid that holds one. It reaches beyond the horizon if it must."""
    length, orders = length_of(shop, schedules), [wishes_of(shop, own) for own in schedules]
    until = shop.horizon
    if not shop.has(Feature.VARYING_RATES):
        until = min(until, int(STARTS.open_reach * length) + shop.step)
    orders = [[_within_the_cap(shop, *wish) for wish in order] for order in orders]
    for doublings in range(STARTS.longer_grids):
        if (reach := max(until, 1) << doublings) > MOST_TICKS // 4:
            break
        grid = TimeGrid(shop, reach, search_step(shop, reach))
        if boards := [board for order in orders if (board := Board.in_order(grid, order))]:
            return boards
    return []


def _within_the_cap(shop: CompiledShop, o: int, k: int, start: int) -> Wish:
    """On a machine on which the operation alone never exceeds the cap, or draws least."""
    kw = {other: shop.power.kw[n] for other, n in shop.power.option[o].items()}
    lasting = shop.cap and (shop.cap.most if shop.cap.period else shop.cap.values[-1])
    return o, k if lasting is None or kw[k] <= lasting else min(kw, key=kw.__getitem__), start


class _Search:
    def __init__(self, scales: Scales, lower: Sequence[float], budget: Budget, rng: Random) -> None:
        self.scales, self.lower, self.budget, self.rng = scales, lower, budget, rng
        self.shop, self.objectives = scales.grid.shop, scales.objectives
        self.tick, self.strictness = float(self.shop.tick), STARTS.strictness
        self.archive: Archive[Board] = Archive()
        self.done = False

    def run(self, boards: Sequence[Board], builds_anew: bool) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count, size = len(self.objectives), self.shop.fewest_operations + STARTS.extra_operations
        for board in boards:
            self.offer(board)
        latest = [min(boards, key=self._end_target(i).cost) for i in range(count)]
        if builds_anew:
            latest = [self._built_or(own, self._end_target(i)) for i, own in enumerate(latest)]
            self._build_between_the_ends()
        work, turns = STARTS.first_sizes * size, STARTS.turns * (count - 1)
        while not self.is_over():
            for i in range(count):
                target, best = (
                    self._end_target(i),
                    [self.archive.best(i)[1]] if self.archive else [],
                )
                start = min([latest[i], *best], key=target.cost)
                latest[i] = self._anneal(start, target, work, count + turns - i)
            for left in range(turns, 0, -1):
                self._fill_in(work / 2, left)
            most = STARTS.most_sizes if count == 1 else STARTS.most_sizes_in_front
            work = min(work * STARTS.growth, most * size)

    def offer(self, board: Board) -> None:
        """Show the archive a board."""
        if not self.scales.overrun(board) and self.archive.add(self.scales.values(board), board):
            self.budget.gained(str(self.archive))
            self.done = self.archive.meets(self.lower)
            if len(self.archive) > STARTS.kept_factor * most_points(self.shop):
                self.thin_out(len(self.archive) // 2)

    def thin_out(self, count: int) -> None:
        """Keep some points: spread out, and closer together where a value is near its best."""
        bests, entries = [min(column) for column in zip(*self.archive.vectors)], list(self.archive)
        places = [tuple(math.sqrt(a - b) for a, b in zip(vector, bests)) for vector, _ in entries]
        kept, self.archive = set(spread_out(places, count)), Archive()
        for place, entry in zip(places, entries):
            if place in kept:
                self.archive.add(*entry)

    def is_over(self) -> bool:
        return self.done or self.budget.spent()

    def _go_on(self, work: int) -> bool:
        self.budget.used += work
        return not self.is_over()

    def _anneal(self, start: Board, target: Target, work: float, anneals_left: int) -> Board:
        """The last anneals share what is left of the budget."""
        if self.is_over():
            return start
        room = self.budget.steps_left() / anneals_left
        annealer = BoardAnnealer(target, self.offer, self._go_on, self.rng)
        best = annealer.run(start, max(1, room if room < 2 * work else work))
        if self.scales.overrun(best):
            self.strictness = min(2 * self.strictness, STARTS.most_strictness)
        return best

    def _built_or(self, known: Board, target: Target) -> Board:
        """A board that is built job by job, unless a known one suits a target better."""
        if self.is_over() or not (new := built(known, target, self._go_on, self.rng)):
            return known
        self.offer(new)
        return min(known, new, key=target.cost)

    def _build_between_the_ends(self) -> None:
        """A large board moves too slowly to get there from an end."""
        sums = [i for i, objective in enumerate(self.objectives) if objective.shape in _SUMS]
        for ratio in STARTS.first_ratios if len(sums) > 1 and self.archive else ():
            spans = self._spans()
            weights = {self.objectives[i]: ratio ** (i == sums[0]) / spans[i] for i in sums}
            self._built_or(self.archive.items[0], Target(self.scales, weights, {}, self.strictness))

    def _spans(self) -> list[float]:
        """The range of each objective on the front so far."""
        columns = zip(*self.archive.vectors)
        return [max(own) - min(own) or STARTS.least_weight * abs(own[0]) or 1 for own in columns]

    def _end_target(self, i: int) -> Target:
        """That of beating the best value of one objective."""
        objective = self.objectives[i]
        if objective.shape in _SUMS:
            spans = self._spans() if self.archive else [1.0] * len(self.objectives)
            weights = {
                own: STARTS.least_weight * spans[i] / span
                for own, span in zip(self.objectives, spans)
            }
            return Target(self.scales, weights | {objective: 1}, {}, self.strictness)
        cap = self.archive.best(i)[0][i] / self.tick - 1 if self.archive else 0
        caps = {objective.shape: (max(cap, self.lower[i] / self.tick), 1.0)}
        return Target(self.scales, {}, caps, self.strictness)

    def _fill_in(self, work: float, anneals_left: int) -> None:
        """Anneal from one side of a gap in the front towards the other. A wide gap is likelier,
        and so is one near the best of the objective that is named first."""
        if self.is_over() or not self.archive:
            return
        rng, vectors, spans = self.rng, self.archive.vectors, self._spans()
        scaled = [[value / span for value, span in zip(vector, spans)] for vector in vectors]
        odds = [
            math.dist(a, b) / (STARTS.nearness + a[0] - scaled[0][0]) for a, b in pairwise(scaled)
        ]
        first = rng.choices(range(len(odds)), odds)[0] if odds else 0
        sides = [first, min(first + 1, len(odds))]
        own, other = sides if rng.random() < STARTS.forward_chance else sides[::-1]
        weights, caps = dict[ScheduleObjective, float](), dict[Shape, Cap]()
        for objective, here, there, span in zip(
            self.objectives, vectors[own], vectors[other], spans
        ):
            price = math.exp(rng.gauss(0, STARTS.weight_noise)) / (abs(here - there) or span)
            if objective.shape in _SUMS:
                weights[objective] = price
            else:
                cap = rng.choice((here, rng.uniform(here, there), here - self.tick)) / self.tick
                caps[objective.shape] = (
                    round(cap),
                    rng.choice(STARTS.cap_strictness) * price * self.tick,
                )
        target = Target(self.scales, weights, caps, self.strictness)
        self._anneal(self.archive.items[own], target, work, anneals_left)

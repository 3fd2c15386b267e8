"""The search for shops in which waiting pays: good orders first, and then the starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.archive import Archive, spread_out
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.driver import Pace, Search, Task
from greenshop.heuristics.schedule.goal import SUMS, Goal
from greenshop.heuristics.schedule.guidance import Wish, nearest
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.schedules import option_of, placed_in
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid, search_step
from greenshop.instances.schedule.objectives import Shape
from greenshop.instances.schedule.rows import Schedule

from .board import Board
from .costs import BoardCost, Scales
from .early import early_schedules, length_of
from .insertion import built, by_urgency
from .moves import BoardMoves


@dataclass(frozen=True)
class StartParams:
    """A size is the number of operations on the shortest routes. An iteration puts one back."""

    open_reach: float = 2  # the grid of a shop without a horizon, over its first schedules' length
    longer_grids: int = 12  # that are tried, each twice the last, if those schedules do not fit
    pace: Pace = Pace(
        growth_alone=2,
        most_sizes_alone=400,
        most_sizes_in_front=40,
        turns=5,
        turn_share=0.5,
        most_turn_sizes=20,
        start_choices=1,
        strictness=10,
    )
    first_sizes: float = 4  # the iterations of the first round
    first_ratios: tuple[float, ...] = (3, 12)  # of two sums' weights, in boards built anew
    least_weight: float = 0.01  # of the other sums, at an end of the front
    most_rows: int = 32_000  # of all the schedules that are returned
    fewest_points: int = 6  # that are returned all the same
    kept_factor: int = 8  # times as many boards are held during the search


STARTS = StartParams()


def most_points(shop: CompiledShop) -> int:
    """Of a front. Each takes time to check and to write."""
    return max(STARTS.fewest_points, STARTS.most_rows // shop.fewest_operations)


def search_with_starts(
    task: Task,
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
    shop, early, watcher = task.shop, [], budget.watcher
    if needs_orders or not starts:
        watcher.completed = lambda found: [*map(Board.schedule, _first_boards(shop, found))]
        early = early_schedules(task, starts, budget, seed)
    boards = _first_boards(shop, [*starts, *early])
    if not boards:
        return early if shop.step == 1 else []
    search = StartSearch(task, boards[0].grid, budget, Random(seed))
    watcher.finds = Finds(lambda: search.archive, Board.schedule, most_points(shop))
    watcher.completed = list
    search.run(boards, builds_anew or not starts)
    search.thin_out(int(min(most_points(shop), watcher.most_points())))
    found = [board.schedule() for board in search.archive.items]
    if not shop.waiting_helps:
        return [Draft.of(shop, schedule).schedule() for schedule in found]
    is_coarse = boards[0].grid.step > shop.step == 1
    return found + early if is_coarse else found


def wishes_of(shop: CompiledShop, schedule: Schedule) -> list[Wish]:
    """A schedule's order, machines and starts."""
    starts = {option_of(shop, row)[0]: round(row.start / shop.tick) for row in schedule}
    return [(o, k, starts[o]) for o, k, _ in placed_in(shop, schedule)]


def _first_boards(shop: CompiledShop, schedules: Sequence[Schedule]) -> list[Board]:
    """On the shortest grid that holds one. It reaches beyond the horizon if it must."""
    length, orders = length_of(shop, schedules), [wishes_of(shop, rows) for rows in schedules]
    until = shop.horizon
    if not shop.has(Feature.VARYING_RATES):
        until = min(until, int(STARTS.open_reach * length) + shop.step)
    orders = [[_within_the_cap(shop, *wish) for wish in order] for order in orders]
    for doublings in range(STARTS.longer_grids):
        reach = max(until, 1) << doublings
        if reach > MOST_TICKS // 4:
            break
        grid = TimeGrid(shop, reach, search_step(shop, reach))
        boards = [board for board in (Board.in_order(grid, order) for order in orders) if board]
        if boards:
            return boards
    return []


def _within_the_cap(shop: CompiledShop, o: int, k: int, start: int) -> Wish:
    """On a machine on which the operation alone never exceeds the cap, or draws least."""
    kw = {other: shop.capped_kw[n] for other, n in shop.power.option[o].items()}
    lasting = shop.cap and (shop.cap.most if shop.cap.period else shop.cap.values[-1])
    return o, k if lasting is None or kw[k] <= lasting else min(kw, key=kw.__getitem__), start


class StartSearch(Search[Board]):
    """Anneals boards on one grid."""

    def __init__(self, task: Task, grid: TimeGrid, budget: Budget, rng: Random) -> None:
        super().__init__(task, budget, rng, STARTS.pace)
        self.scales = Scales(grid, self.objectives)

    def run(self, boards: Sequence[Board], builds_anew: bool) -> None:
        """From some boards, and perhaps from more that are built job by job."""
        for board in boards:
            self.offer(board)
        ends = range(len(self.objectives))
        self.latest = [min(boards, key=self.cost_for(self.end_goal(i))) for i in ends]
        if builds_anew:
            self.latest = [self._built_or(self.latest[i], self.end_goal(i)) for i in ends]
            self._build_between_the_ends()
        self.run_rounds(STARTS.first_sizes * self.size)

    def offer(self, board: Board) -> Board:
        if not self.scales.overrun(board):
            self.keep(self.scales.values(board), board)
            if len(self.archive) > STARTS.kept_factor * most_points(self.shop):
                self.thin_out(len(self.archive) // 2)
        return board

    def cost_for(self, goal: Goal) -> BoardCost:
        weights = [goal.weights.get(objective, 0) for objective in self.objectives]
        guidance = nearest(self.guidance, weights, self.spans()) if self.archive else None
        return BoardCost(self.scales, goal, guidance)

    def end_goal(self, i: int, undercut: float = 0) -> Goal:
        """The other sums count a little, since many starts tie for any one of them."""
        if self.objectives[i].shape not in (Shape.SUM, Shape.JOB_ENDS):
            return super().end_goal(i, undercut)
        spans = self.spans() if self.archive else [1.0] * len(self.objectives)
        weights = {
            objective: STARTS.least_weight * spans[i] / span
            for objective, span in zip(self.objectives, spans)
            if objective.shape in SUMS
        }
        return Goal(self.shop, weights | {self.objectives[i]: 1}, {}, self.strictness)

    def work_on_end(self, i: int, steps: float, room: float) -> None:
        goal = self.end_goal(i)
        self.latest[i] = self._anneal(self.start_for(i, goal), goal, steps)

    def work_between(self, start: Board, goal: Goal, steps: float) -> None:
        self._anneal(start, goal, steps)

    def thin_out(self, count: int) -> None:
        """Keep some points: spread out, and closer together where a value is near its best."""
        bests, entries = [min(column) for column in zip(*self.archive.vectors)], list(self.archive)
        places = [tuple(math.sqrt(a - b) for a, b in zip(vector, bests)) for vector, _ in entries]
        kept, self.archive = set(spread_out(places, count)), Archive()
        for place, entry in zip(places, entries):
            if place in kept:
                self.archive.add(*entry)

    def _go_on(self, work: int) -> bool:
        self.budget.used += work
        return not self.is_over()

    def _anneal(self, start: Board, goal: Goal, work: float) -> Board:
        if self.is_over():
            return start
        moves = BoardMoves(self.cost_for(goal), self.offer, self._go_on, self.rng)
        best = moves.anneal(start, work)
        if self.scales.overrun(best):
            self.grow_stricter()
        return best

    def _built_or(self, known: Board, goal: Goal) -> Board:
        """A board that is built job by job, unless a known one suits a goal better."""
        if self.is_over():
            return known
        cost = self.cost_for(goal)
        new = built(cost, known.sequences, by_urgency(known.grid), 0, self._go_on, self.rng)
        return min(known, self.offer(new), key=cost) if new else known

    def _build_between_the_ends(self) -> None:
        """A large board moves too slowly to get there from an end."""
        sums = [i for i, objective in enumerate(self.objectives) if objective.shape in SUMS]
        for ratio in STARTS.first_ratios if len(sums) > 1 and self.archive else ():
            spans = self.spans()
            weights = {self.objectives[i]: (ratio if i == sums[0] else 1) / spans[i] for i in sums}
            self._built_or(self.archive.items[0], Goal(self.shop, weights, {}, self.strictness))

"""The schedules to beat, and new ones made from relaxed solutions."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Protocol, TypeVar

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Cap, Goal
from greenshop.heuristics.schedule.rebuild.guide import Guide
from greenshop.heuristics.schedule.rebuild.ruin import Rebuilder
from greenshop.heuristics.schedule.starts.board import Board
from greenshop.heuristics.schedule.starts.costs import BoardCost, Scales
from greenshop.heuristics.schedule.starts.moves import BoardMoves
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule
from greenshop.solvers.fronts.axis import Axis

Timed = tuple[int, int, int, int]  # start, end, operation, machine
Made = TypeVar("Made")


@dataclass(frozen=True)
class RepairParams:
    """A repaired schedule is polished by a short, cool anneal."""

    steps_per_operation: int = 4
    work_per_operation: int = 6
    temperatures: tuple[float, float] = (0.12, 0.03)
    strictness: float = 10


REPAIR = RepairParams()


class Cutoffs:
    """For each makespan in ticks, the value above which a schedule is no better than a known one.

    Where the makespan is no objective, every schedule counts as having a makespan of 0. No
    schedule that is shorter than all the known ones can cost more than `ceiling`.
    """

    def __init__(self, axis: Axis, known: Iterable[tuple[float, float]], ceiling: float) -> None:
        self.axis, self.ceiling = axis, ceiling
        self.makespans: list[float] = []
        self.values: list[float] = []
        for makespan, value in sorted(known):
            self.add(makespan, value)

    def at(self, makespan: float) -> float:
        """The cutoff of schedules of this makespan; for longer ones it is no higher."""
        known = bisect_right(self.makespans, makespan)
        if not known:
            return self.ceiling
        return self.values[known - 1] - self.axis.resolution(self.values[known - 1]) / 2

    def add(self, makespan: float, value: float) -> bool:
        """Take in a schedule's values; returns whether they are a gain."""
        if value > self.at(makespan):
            return False
        kept = [
            (ticks, known)
            for ticks, known in zip(self.makespans, self.values)
            if ticks < makespan or known < value
        ]
        self.makespans, self.values = map(list, zip(*sorted([*kept, (makespan, value)])))
        return True


class Repairs(Protocol[Made]):
    """Makes schedules, lowers the cutoffs by them, and keeps those that did."""

    cutoffs: Cutoffs

    def schedules(self) -> list[Schedule]:
        """Those that are still among the best."""

    def repair(self, timed: Sequence[Timed]) -> Made:
        """A schedule near a relaxed solution, whose jobs' operations come in their order."""

    def polish(self, made: Sequence[Made], makespan: float, clock: Clock, /) -> None:
        """Improve the best of some, under a cap on the makespan."""


class Repairer:
    """The repairs of a shop in which everything may as well start early."""

    def __init__(
        self,
        shop: CompiledShop,
        objective: ScheduleObjective,
        cutoffs: Cutoffs,
        counts_makespan: bool,
        rng: Random,
    ) -> None:
        self.shop, self.objective, self.cutoffs, self.rng = shop, objective, cutoffs, rng
        self.rates, self.counts_makespan = shop.costs.rates(objective), counts_makespan
        self.found: list[Draft] = []

    def schedules(self) -> list[Schedule]:
        """Those that are still among the best."""
        best = {*zip(self.cutoffs.makespans, self.cutoffs.values)}
        return [draft.schedule() for draft in self.found if self._values(draft) in best]

    def repair(self, timed: Sequence[Timed]) -> Draft:
        """Keep the routes, machines and order of a relaxed solution, and start everything early.

        Each job's operations must come in their order.
        """
        draft = Draft(self.shop)
        for _, _, o, k in sorted(timed, key=lambda row: row[:2]):
            draft.append(o, k)
        return self._offer(draft.settle())

    def polish(self, drafts: Sequence[Draft], makespan: float, clock: Clock) -> None:
        """Anneal the best of some drafts under a cap on the makespan."""
        limits, strictness = {Shape.LATEST_END: makespan}, REPAIR.strictness
        goal = Goal.by_work(self.shop, {self.objective: 1}, limits, strictness, strictness)
        guide = Guide(goal)
        rebuilder, start = Rebuilder(self.shop, self.rng), min(drafts, key=goal.cost)

        def move(draft: Draft) -> tuple[float, Draft]:
            new = self._offer(rebuilder.neighbour(draft, guide))
            return goal.cost(new), new

        first, steps = (goal.cost(start), start), REPAIR.steps_per_operation * len(start.order)
        anneal(first, move, steps, REPAIR.temperatures, lambda: not clock.expired(), self.rng)

    def _values(self, draft: Draft) -> tuple[float, float]:
        return max(draft.job_end) * self.counts_makespan, draft.total(self.rates)

    def _offer(self, draft: Draft) -> Draft:
        if not draft.overrun() and self.cutoffs.add(*self._values(draft)):
            self.found.append(draft)
        return draft


class BoardRepairer:
    """The repairs of a shop in which starts are chosen."""

    def __init__(
        self,
        shop: CompiledShop,
        objective: ScheduleObjective,
        cutoffs: Cutoffs,
        counts_makespan: bool,
        rng: Random,
    ) -> None:
        self.objective, self.cutoffs, self.rng = objective, cutoffs, rng
        self.counts_makespan = counts_makespan
        self.grid = TimeGrid(shop, shop.horizon)
        self.scales = Scales(self.grid, [objective])
        self.found: list[tuple[tuple[float, float], Board]] = []

    def schedules(self) -> list[Schedule]:
        """Those that are still among the best."""
        best = {*zip(self.cutoffs.makespans, self.cutoffs.values)}
        return [board.schedule() for values, board in self.found if values in best]

    def repair(self, timed: Sequence[Timed]) -> list[Board]:
        """The routes, machines and order of a relaxed solution: at its own starts or the next that
        are free, and as early as can be."""
        order, boards = sorted(timed, key=lambda row: row[:2]), []
        for keeps_starts in (True, False):
            wishes = ((o, k, start if keeps_starts else 0) for start, _, o, k in order)
            board = Board.in_order(self.grid, wishes)
            if board:
                boards.append(self._offer(board))
        return boards

    def polish(self, made: Sequence[list[Board]], makespan: float, clock: Clock) -> None:
        """Anneal the best of some boards under a cap on the makespan."""
        weights, strictness = {self.objective: 1.0}, REPAIR.strictness
        shop, boards = self.grid.shop, [board for boards in made for board in boards]
        cap = Cap(makespan, Goal(shop, weights, {}, strictness).overrun_price)
        cost = BoardCost(self.scales, Goal(shop, weights, {Shape.LATEST_END: cap}, strictness))
        if boards:
            moves = BoardMoves(cost, self._offer, lambda _: not clock.expired(), self.rng)
            start = min(boards, key=cost)
            moves.anneal(start, REPAIR.work_per_operation * len(start.placed()))

    def _offer(self, board: Board) -> Board:
        makespan = int(board.job_end.max()) * self.counts_makespan
        values = makespan, self.scales.values(board)[0]
        if not self.scales.overrun(board) and self.cutoffs.add(*values):
            self.found.append((values, board))
        return board

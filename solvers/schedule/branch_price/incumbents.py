"""The schedules to beat, and new ones made from relaxed solutions."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Generic, TypeVar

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
State = TypeVar("State", Draft, Board)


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


class Repairer(ABC, Generic[State]):
    """Makes schedules, lowers the cutoffs by them, and keeps those that did."""

    def __init__(
        self,
        shop: CompiledShop,
        objective: ScheduleObjective,
        cutoffs: Cutoffs,
        counts_makespan: bool,
        rng: Random,
    ) -> None:
        self.shop, self.objective, self.cutoffs, self.rng = shop, objective, cutoffs, rng
        self.counts_makespan = counts_makespan
        self.repaired: list[State] = []
        self._gains: dict[tuple[float, float], State] = {}

    @abstractmethod
    def repair(self, timed: Sequence[Timed]) -> None:
        """Make a schedule with the routes, machines and order of a relaxed solution, whose jobs'
        operations come in their order."""

    @abstractmethod
    def polish(self, makespan: float, clock: Clock) -> None:
        """Anneal the best of those, under a cap on the makespan."""

    def schedules(self) -> list[Schedule]:
        """Those that are still among the best."""
        best = {*zip(self.cutoffs.makespans, self.cutoffs.values)}
        return [state.schedule() for values, state in self._gains.items() if values in best]

    def _keep(self, state: State, makespan: int, value: float) -> None:
        values = makespan if self.counts_makespan else 0, value
        if self.cutoffs.add(*values):
            self._gains[values] = state


class DraftRepairer(Repairer[Draft]):
    """For a shop in which everything may as well start early."""

    def repair(self, timed: Sequence[Timed]) -> None:
        draft = Draft(self.shop)
        for _, _, o, k in sorted(timed, key=lambda row: row[:2]):
            draft.append(o, k)
        self.repaired.append(self._offer(draft.settle()))

    def polish(self, makespan: float, clock: Clock) -> None:
        limits, strictness = {Shape.LATEST_END: makespan}, REPAIR.strictness
        goal = Goal.by_work(self.shop, {self.objective: 1}, limits, strictness, strictness)
        guide, rebuilder = Guide(goal), Rebuilder(self.shop, self.rng)
        start = min(self.repaired, key=goal.cost)

        def move(draft: Draft) -> tuple[float, Draft]:
            new = self._offer(rebuilder.neighbour(draft, guide))
            return goal.cost(new), new

        first, steps = (goal.cost(start), start), REPAIR.steps_per_operation * len(start.order)
        anneal(first, move, steps, REPAIR.temperatures, lambda: not clock.expired(), self.rng)

    def _offer(self, draft: Draft) -> Draft:
        if not draft.overrun():
            value = draft.total(self.shop.costs.rates(self.objective))
            self._keep(draft, max(draft.job_end), value)
        return draft


class BoardRepairer(Repairer[Board]):
    """For a shop in which starts are chosen. It tries a relaxed solution's own starts, or the next
    that are free, and also the earliest."""

    @cached_property
    def scales(self) -> Scales:
        """What values a board."""
        return Scales(TimeGrid(self.shop, self.shop.horizon), [self.objective])

    def repair(self, timed: Sequence[Timed]) -> None:
        order = sorted(timed, key=lambda row: row[:2])
        for keeps_starts in (True, False):
            wishes = ((o, k, start if keeps_starts else 0) for start, _, o, k in order)
            board = Board.in_order(self.scales.grid, wishes)
            if board:
                self.repaired.append(self._offer(board))

    def polish(self, makespan: float, clock: Clock) -> None:
        shop, weights, strictness = self.shop, {self.objective: 1.0}, REPAIR.strictness
        cap = Cap(makespan, Goal(shop, weights, {}, strictness).overrun_price)
        cost = BoardCost(self.scales, Goal(shop, weights, {Shape.LATEST_END: cap}, strictness))
        moves = BoardMoves(cost, self._offer, lambda _: not clock.expired(), self.rng)
        start = min(self.repaired, key=cost)
        moves.anneal(start, REPAIR.work_per_operation * len(start.placed()))

    def _offer(self, board: Board) -> Board:
        if not self.scales.overrun(board):
            self._keep(board, int(board.job_end.max()), self.scales.values(board)[0])
        return board

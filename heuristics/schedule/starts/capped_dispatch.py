"""Dispatching under a power cap: waiting for power counts as time that a machine loses."""

import math
from collections.abc import Sequence
from random import Random

from greenshop.heuristics.archive import Archive
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Cap, Goal
from greenshop.heuristics.schedule.graph.dispatch import Dispatcher, Pass, Rule
from greenshop.heuristics.schedule.graph.rule_search import RULES, search_rules
from greenshop.heuristics.schedule.order_search import ORDERS
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, has_shape
from greenshop.instances.schedule.rows import Schedule

from .board import Board

OPERATIONS_PER_STEP = 10  # of a pass, that count as one iteration


def dispatched(
    early: CompiledShop,
    grid: TimeGrid,
    objectives: Sequence[ScheduleObjective],
    budget: Budget,
    seed: int,
) -> Schedule:
    """The best of some passes for the objectives on jobs' ends. It keeps to the cap as far as the
    grid reaches."""
    weights = {objective: 1.0 for objective in objectives if objective.end_form}
    for_length = has_shape(objectives, Shape.LATEST_END) or not weights
    caps = {Shape.LATEST_END: Cap(0, 1)} if for_length else {}
    goal = Goal(early, weights, caps, ORDERS.rebuilding.strictness)

    best = Archive[Draft]()
    budget.watcher.finds = Finds(lambda: best, Draft.schedule)

    def offer(draft: Draft) -> None:
        best.add((goal.cost(draft),), draft)

    def go_on() -> bool:
        budget.watcher.look()
        budget.used += math.ceil(early.fewest_operations / OPERATIONS_PER_STEP)
        return not budget.clock.expired() and budget.used < budget.iterations

    passes = RULES.passes_per_job * len(early.networks)
    dispatcher = _CappedDispatcher(early, goal, grid)
    return search_rules(dispatcher, passes, offer, go_on, Random(seed)).schedule()


class _CappedDispatcher(Dispatcher):
    def __init__(self, shop: CompiledShop, goal: Goal, grid: TimeGrid) -> None:
        super().__init__(shop, goal)
        self.grid = grid

    def draft(self, rule: Rule) -> Draft:
        return _CappedPass(self, rule).run()


class _CappedPass(Pass):
    """Its draft has the ends that the cap allows, and must not be settled again."""

    def __init__(self, dispatcher: _CappedDispatcher, rule: Rule) -> None:
        super().__init__(dispatcher, rule)
        self.board, self.end_of = Board(dispatcher.grid), self._capped_end
        self.ends = [0] * len(self.shop.times)
        self.step_of: dict[int, int | None] = {}  # at which each operation was last tried

    def _capped_end(self, o: int, k: int, ready: int, free_at: int, setup: int) -> int:
        end = self.shop.end_of(o, k, ready, free_at, setup)
        step = -(-self.shop.start_of(o, k, end) // self.board.grid.step)
        self.step_of[o], end = self.board.first_start(o, k, step) or (None, end)
        return end

    def place(self, draft: Draft, o: int, k: int, end: int) -> None:
        super().place(draft, o, k, end)
        self.ends[o] = end
        step = self.step_of[o]
        if step is not None:
            self.board.write(o, k, step, end, 0, -1)

    def run(self) -> Draft:
        draft = super().run()
        draft.end = self.ends
        for o in draft.order:
            draft.job_end[self.shop.job_of[o]] = self.ends[o] + self.shop.lag[o]
        return draft

"""What the searches share that hold a schedule as a draft."""

from collections.abc import Callable
from random import Random

from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.objectives import Shape, has_shape, waiting_is_traded

from .draft import Draft, measure
from .driver import Pace, Search, Task
from .goal import Goal

# A front of changes grows out from the old plan, in many short turns: a long anneal of its other
# end would use up the time, and leave nothing between.
FIRST_SIZES_WITH_CHANGES, TURNS_WITH_CHANGES = 0.1, 8


class DraftSearch(Search[Draft]):
    """It values drafts, and holds their jobs back where that helps."""

    def __init__(self, task: Task, budget: Budget, rng: Random, pace: Pace) -> None:
        super().__init__(task, budget, rng, pace)
        self.measure = measure(task.shop, task.objectives)

    def run_rounds(self, first_steps: float) -> None:
        if len(self.objectives) > 1 and has_shape(self.objectives, Shape.CHANGES):
            first_steps = min(first_steps, FIRST_SIZES_WITH_CHANGES * self.size)
            self.pace = self.pace._replace(turns=max(self.pace.turns, TURNS_WITH_CHANGES))
        super().run_rounds(first_steps)

    def offer(self, draft: Draft) -> Draft:
        """Where waiting can help, the draft is returned with its jobs held back."""
        if draft.overrun():
            return draft
        floors = self._floors(draft) if self.shop.holds_jobs_back else []
        in_time = [held for held in map(draft.delayed, floors) if not held.overrun()] or [draft]
        for found in in_time:
            self._keep_a_copy(found)
        return in_time[-1]

    def _floors(self, draft: Draft) -> list[int]:
        """The highest that costs no makespan. Where waiting costs something else, also the highest
        that keeps no machine on for longer, one in between, and none at all."""
        highest = draft.highest_floor(keeps_machine_ends=False)
        if not waiting_is_traded(self.objectives):
            return [highest]
        free = min(highest, draft.highest_floor(keeps_machine_ends=True))
        lowest = min(free, *draft.job_end)
        between = self.rng.randint(self.rng.choice((lowest, free)), highest)
        return sorted({lowest, free, between, highest})

    def _keep_a_copy(self, draft: Draft) -> None:
        """A draft may be a view of a graph that goes on changing."""
        values = self.measure(draft)
        if self.archive.wants(values):
            self.keep(values, draft.copy(keeps_floor=True))

    def cost_for(self, goal: Goal) -> Callable[[Draft], float]:
        return goal.cost

"""The search for coupled shops in which everything may as well start early."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.draft_search import DraftSearch
from greenshop.heuristics.schedule.driver import Pace, Task
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.graph.rule_search import RULES, search_rules
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.rows import Schedule

from .dispatch import BookingDispatcher
from .moves import ListMoves


@dataclass(frozen=True)
class ListParams:
    """A size is the number of operations on the shortest routes. An iteration times one list."""

    pace: Pace = Pace(
        growth_alone=2,
        most_sizes_alone=300,
        most_sizes_in_front=30,
        turns=4,
        turn_share=0.5,
        most_turn_sizes=10,
        start_choices=10,
        strictness=4,
    )
    first_sizes: float = 5  # of the first round
    dispatch_share: float = 0.3  # of the time, at most


LISTS = ListParams()


def search_lists(
    task: Task, starts: Sequence[Schedule], budget: Budget, seed: int
) -> list[Schedule]:
    """The best schedules found that meet every deadline and fixed start, which may be none."""
    search = ListSearch(task, budget, Random(seed), LISTS.pace)
    budget.watcher.finds = finds = Finds(lambda: search.archive, Draft.schedule)
    search.run([Draft.of(task.shop, schedule) for schedule in starts])
    return finds.solutions(budget.watcher.most_points())


class ListSearch(DraftSearch):
    """Dispatches, and then anneals."""

    def run(self, starts: Sequence[Draft]) -> None:
        """Make first drafts, and then work in rounds."""
        for draft in starts:
            self.offer(draft)
        for i in range(len(self.objectives)):
            goal = self.end_goal(i)
            self.latest.append(min(starts or [self._dispatched(goal)], key=goal.cost))
        self.run_rounds(LISTS.first_sizes * self.size)

    def _dispatched(self, goal: Goal) -> Draft:
        clock = self.budget.clock.share(LISTS.dispatch_share / len(self.objectives))
        passes = RULES.passes_per_job * len(self.shop.networks)

        def go_on() -> bool:
            return not clock.expired() and self.go_on()

        return search_rules(BookingDispatcher(self.shop, goal), passes, self.offer, go_on, self.rng)

    def work_on_end(self, i: int, steps: float, room: float) -> None:
        goal = self.drawn_end_goal(i)
        self.latest[i] = self._anneal(self.start_for(i, goal), goal, steps)

    def work_between(self, start: Draft, goal: Goal, steps: float) -> None:
        self._anneal(start, goal, steps)

    def _anneal(self, start: Draft, goal: Goal, steps: float) -> Draft:
        best = ListMoves(goal, self.offer, self.go_on, self.rng).anneal(start, steps)
        if best.overrun():
            self.grow_stricter()
        return best

"""The search for coupled shops in which everything may as well start early."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean

from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.draft_search import DraftSearch
from greenshop.heuristics.schedule.driver import Pace, Task
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.graph.rule_search import RULES, search_rules
from greenshop.heuristics.schedule.order_search import OrderSearch
from greenshop.heuristics.schedule.pool import Pool
from greenshop.heuristics.stopping import Budget
from greenshop.instances.numbers import gap_of
from greenshop.instances.schedule.compiled.compiler import uncoupled
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import makespan_place
from greenshop.instances.schedule.rows import Schedule

from .dispatch import BookingDispatcher
from .lane_tabu import LaneTabuSearch
from .lanes import suits_lanes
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
    # The search over orders gets a trial on the shop without what couples it, and then more time if
    # its schedules lose little when they are timed by all the rules.
    least_trial_size: int = 30
    trial_share: float = 0.08
    harmless_loss: float = 0.02
    harmless_share: float = 0.7
    # In sizes. Like units leave the tabu search little to go by, so more and shorter ones pay.
    lane_patience: float = 4
    lane_patience_with_like_units: float = 0.5
    most_lane_patience: int = 1_500  # in all


LISTS = ListParams()


def search_lists(
    task: Task, starts: Sequence[Schedule], budget: Budget, seed: int
) -> list[Schedule]:
    """The best schedules found that meet every deadline and fixed start, which may be none."""
    search = ListSearch(task, budget, Random(seed))
    budget.watcher.finds = search.finds
    search.run([Draft.of(task.shop, schedule) for schedule in starts])
    return search.finds.solutions(budget.watcher.most_points())


class ListSearch(DraftSearch):
    """Dispatches, and then anneals. The makespan goes to the lanes where those suit the shop."""

    def __init__(self, task: Task, budget: Budget, rng: Random) -> None:
        super().__init__(task, budget, rng, LISTS.pace)
        self.finds = Finds(lambda: self.archive, Draft.schedule)
        self.in_lanes = makespan_place(self.objectives) if suits_lanes(self.shop) else None
        self.pool = Pool(fmean(self.shop.fastest), moves_whole_jobs=False, rng=rng)

    def run(self, starts: Sequence[Draft]) -> None:
        """Make first drafts, and then work in rounds."""
        for draft in starts:
            self.offer(draft)
        for i in range(len(self.objectives)):
            goal = self.end_goal(i)
            self.latest.append(min(starts or [self._dispatched(goal)], key=goal.cost))
        is_all_in_lanes = self.in_lanes is not None and len(self.objectives) == 1
        is_worth_a_trial = self.size >= LISTS.least_trial_size and not self.shop.quickest
        is_worth_a_trial = is_worth_a_trial and not self.shop.has(Feature.PAST)
        if is_worth_a_trial and not (is_all_in_lanes and self.shop.has_only_chains):
            loss = self._try_uncoupled(LISTS.trial_share)
            if loss <= LISTS.harmless_loss:
                self._try_uncoupled(LISTS.harmless_share)
        self.run_rounds(LISTS.first_sizes * self.size)

    def _dispatched(self, goal: Goal) -> Draft:
        clock = self.budget.clock.share(LISTS.dispatch_share / len(self.objectives))
        passes = RULES.passes_per_job * len(self.shop.networks)

        def go_on() -> bool:
            return not clock.expired() and self.go_on()

        return search_rules(BookingDispatcher(self.shop, goal), passes, self.offer, go_on, self.rng)

    def _try_uncoupled(self, share: float) -> float:
        """Offer the drafts of the search over orders. Returns the share of a value that they lose,
        in the mean, by what that search does not see."""
        if self.is_over():
            return math.inf
        task = Task(uncoupled(self.shop), self.objectives, self.lower)
        with self.budget.part(share) as part:
            search = OrderSearch(task, part, self.rng)
            search.run([self._in(task.shop, draft) for draft in self.archive.items or self.latest])
        losses = []
        for values, relaxed in search.archive:
            draft = self.offer(self._in(self.shop, relaxed))
            worst = max(map(gap_of, self.measure(draft), values))
            losses.append(math.inf if draft.overrun() else worst)
        return fmean(losses or [math.inf])

    @staticmethod
    def _in(shop: CompiledShop, draft: Draft) -> Draft:
        """A draft's machines and starts' order, in another form of its shop."""
        by_start = sorted(
            draft.order, key=lambda o: draft.shop.start_of(o, draft.machine[o], draft.end[o])
        )
        return Draft.in_order(shop, ((o, draft.machine[o]) for o in by_start))

    def work_on_end(self, i: int, steps: float, room: float) -> None:
        goal, until = self.drawn_end_goal(i), self.budget.used + steps
        if i == self.in_lanes:
            while self.budget.used < until and self._can_be_shorter(i) and not self.is_over():
                self._breed(i, goal)
            has_no_choice = self.shop.outline.has_only_chains and self._can_be_shorter(i)
            if has_no_choice and not self.shop.has(Feature.LATEST_END):
                return
        self.latest[i] = self._anneal(self.start_for(i, goal), goal, steps)

    def _can_be_shorter(self, i: int) -> bool:
        return self.best_value(i) > self.lower[i] + self.tick / 2

    def _breed(self, i: int, goal: Goal) -> None:
        """A tabu search from between two members of the pool, or from a fresh draft."""

        def fresh() -> Draft:
            if not self.pool.members:
                return self.start_for(i, goal)
            return BookingDispatcher(self.shop, goal).by_chance(self.rng)

        search = LaneTabuSearch(self.pool.next_start(fresh), self.rng)
        sizes = LISTS.lane_patience
        if search.graph.has_like_units:
            sizes = LISTS.lane_patience_with_like_units
        patience = min(sizes * self.size, LISTS.most_lane_patience)
        draft = search.run(patience, self.least_ticks(i), self.go_on)
        self.budget.used += 1
        self.offer(draft)
        self.pool.admit(draft, (draft.overrun(), max(draft.job_end), sum(draft.loads())))

    def work_between(self, start: Draft, goal: Goal, steps: float) -> None:
        self._anneal(start, goal, steps)

    def _anneal(self, start: Draft, goal: Goal, steps: float) -> Draft:
        best = ListMoves(goal, self.offer, self.go_on, self.rng).anneal(start, steps)
        if best.overrun():
            self.grow_stricter()
        return best

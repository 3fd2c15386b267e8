"""The default search's work on the makespan."""

from collections.abc import Sequence
from statistics import geometric_mean

from .draft import Draft
from .relinking import Relinker, scrambled
from .search_params import ANNEAL, DEADLINE
from .tabu import TabuSearch
from .workbench import Workbench


class Shortener:
    """Goes on from round to round, for the makespan at place `i` of the objectives."""

    def __init__(self, bench: Workbench, i: int) -> None:
        self.bench, self.i, self.target = bench, i, round(bench.lower[i] / bench.tick)
        self.relinker, self.has_zero_times = (
            Relinker(bench.shop, bench.rng),
            not min(bench.shop.fastest),
        )
        self.latest: Draft | None = None  # where the work towards a deadline left off
        self.urgency = [1.0] * len(bench.shop.networks)
        self.rounds, self.restart_at = 0, DEADLINE.first_restart

    def round(self, steps: int) -> None:
        """One round, unless the makespan has met its bound."""
        bench = self.bench
        if max(self._shortest().job_end) <= self.target:
            return
        if bench.chains and not self.has_zero_times:
            shorter = self.relinker.round(self._fresh, self.target, bench.go_on)
        else:
            shorter = self._meet_deadline(steps)
        bench.offer(shorter)
        # An equally good draft takes the best one's place, so that the search keeps moving.
        for place, vector in enumerate(bench.archive.vectors):
            if vector == bench.measure(shorter):
                bench.archive.items[place] = shorter

    def _shortest(self) -> Draft:
        return self.bench.archive.best(self.i)[1]

    def _fresh(self) -> Draft:
        """A start for tabu search."""
        bench, start = self.bench, self._shortest()
        if self.relinker.members and bench.size <= DEADLINE.most_size_from_scratch:
            start = scrambled(start, bench.rng)
        steps = DEADLINE.fresh_sizes * bench.size
        return bench.anneal(start, bench.end_goal(self.i), steps, ANNEAL.hot)

    def _meet_deadline(self, steps: int) -> Draft:
        """Rebuild towards a deadline, then shorten the critical path. A job that stays late from
        round to round grows more urgent, so that in the end the others make way for it."""
        bench, goal = self.bench, self.bench.end_goal(self.i)
        self.rounds += 1
        # Near the bound, a run meets it soon or is stuck: start afresh, ever more rarely.
        if goal.due <= self.target and self.rounds >= self.restart_at:
            self.rounds, self.restart_at = 0, self.restart_at * DEADLINE.restart_growth
            self.latest = bench.rebuilder.construct(goal, bench.budget.clock)
            self.urgency = [1.0] * len(self.urgency)
        goal.urgency = self.urgency
        self.latest = draft = bench.anneal(self.latest or self._shortest(), goal, steps, ANNEAL.hot)
        self._raise_urgency([end > goal.due for end in draft.job_end])
        if self.has_zero_times or bench.done:
            return draft
        patience = steps // DEADLINE.steps_per_tabu_move
        return TabuSearch(draft, bench.rng).run(patience, self.target, bench.go_on)

    def _raise_urgency(self, is_late: Sequence[bool]) -> None:
        raised = [
            urgency * (DEADLINE.urgency_rise if late else 1)
            for urgency, late in zip(self.urgency, is_late)
        ]
        mean = geometric_mean(raised)
        relaxed = ((urgency / mean) ** DEADLINE.urgency_memory for urgency in raised)
        self.urgency = [
            min(DEADLINE.most_urgency, max(DEADLINE.least_urgency, urgency)) for urgency in relaxed
        ]

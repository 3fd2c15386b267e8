"""The work on the makespan of jobs with routes or parallel branches.

A round rebuilds towards a cap under the best makespan, and then shortens the critical path by tabu
search. A job that stays late from round to round grows more urgent, so that in the end the others
make way for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.graph.breeder import shortened

from .moves import REBUILD, RebuildMoves


@dataclass(frozen=True)
class ShorteningParams:
    """An urgency multiplies the price of a job's lateness."""

    most_sizes: int = 3  # the steps of a round, for each operation
    first_restart: float = 5.0  # rounds at the bound, before a fresh draft is built
    restart_growth: float = 1.25
    urgency_rise: float = 2  # for a job that ends a round late
    urgency_memory: float = 0.9  # the power that draws all urgencies back to 1
    urgency_range: tuple[float, float] = (0.4, 8)
    steps_per_tabu_move: int = 5  # of the tabu search that follows, without a gain


SHORTENING = ShorteningParams()


class Shortener:
    """Goes on from round to round, for the makespan at place `i` of the objectives."""

    def __init__(self, moves: RebuildMoves, i: int) -> None:
        self.moves, self.search, self.i = moves, moves.search, i
        self.latest: Draft | None = None  # where the last round left off
        self.urgency = [1.0] * len(moves.shop.networks)
        self.rounds, self.restart_at = 0, SHORTENING.first_restart

    def shorten(self, steps: float) -> Draft:
        """One round, and its shortest draft."""
        search, goal = self.search, self.moves.end_goal(self.i)
        steps, target = min(steps, SHORTENING.most_sizes * search.size), search.least_ticks(self.i)
        self.rounds += 1
        # Near the bound, a run meets it soon or is stuck: start afresh, ever more rarely.
        if goal.latest_end.ticks <= target and self.rounds >= self.restart_at:
            self.rounds, self.restart_at = 0, self.restart_at * SHORTENING.restart_growth
            self.latest = self.moves.constructed(goal)
            self.urgency = [1.0] * len(self.urgency)
        start = self.latest or search.start_for(self.i, search.end_goal(self.i))
        goal.end_prices = [goal.latest_end.price * urgency for urgency in self.urgency]
        self.latest = draft = self.moves.anneal(start, goal, steps, REBUILD.hot)
        self._raise_urgency([end > goal.latest_end.ticks for end in draft.job_end])
        patience = int(steps / SHORTENING.steps_per_tabu_move)
        return shortened(draft, patience, target, search.go_on, search.rng)

    def _raise_urgency(self, is_late: Sequence[bool]) -> None:
        raised = [
            urgency * (SHORTENING.urgency_rise if late else 1)
            for urgency, late in zip(self.urgency, is_late)
        ]
        mean, (least, most) = geometric_mean(raised), SHORTENING.urgency_range
        relaxed = ((urgency / mean) ** SHORTENING.urgency_memory for urgency in raised)
        self.urgency = [min(most, max(least, urgency)) for urgency in relaxed]

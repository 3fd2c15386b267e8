"""The work on one objective where there is time for many short searches: each starts from between
two members of a pool, and its result may take a member's place."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from random import Random
from statistics import fmean

from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.heuristics.schedule.driver import Search
from greenshop.heuristics.schedule.pool import Pool
from greenshop.instances.schedule.compiled.coverage import PLAIN_TABU_SEARCH, TABU_SEARCHES
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import Shape

from .job_ends_tabu import JobEndsTabuSearch
from .makespan_tabu import MakespanTabuSearch
from .plain_tabu import PlainTabuSearch
from .walk import walked


@dataclass(frozen=True)
class BreederParams:
    """Lengths and patience are in steps for each operation. Shares are of worsening moves."""

    anneal_length: float = 3
    shares: tuple[float, float] = (0.05, 0.005)
    makespan_patience: float = 9
    most_patience: int = 3_000  # in all
    job_ends_patience: float = 0.5
    most_jobs: int = 40  # for the tabu search on jobs' ends


BREEDER = BreederParams()


def suits_plain_tabu(shop: CompiledShop) -> bool:
    """Whether the fast path takes a shop. Its tests for cycles need every time above zero."""
    return PLAIN_TABU_SEARCH.honours(shop) and min(shop.fastest) > 0


def shortened(
    draft: Draft, patience: int, target: int, go_on: Callable[[], bool], rng: Random
) -> Draft:
    """After the quickest tabu search on the makespan that takes its shop, if any does."""
    if suits_plain_tabu(draft.shop):
        return PlainTabuSearch(draft, rng).run(patience, target, go_on)
    if TABU_SEARCHES.accepts(draft.shop):
        return MakespanTabuSearch(draft, rng).run(patience, target, go_on)
    return draft


class Breeder:
    """For the objective at place `i`. While the pool has room, `fresh` makes its drafts, and is
    told how many it has made."""

    def __init__(self, search: Search[Draft], i: int, fresh: Callable[[int], Draft]) -> None:
        shop, objective = search.shop, search.objectives[i]
        self.search, self.i, self.fresh, self.numbers = search, i, fresh, count()
        self.measure = measure(shop, [objective])
        is_plain_makespan = suits_plain_tabu(shop) and objective.shape is Shape.LATEST_END
        self.pool = Pool(fmean(shop.fastest), not is_plain_makespan, search.rng)
        has_tabu, has_deadlines = TABU_SEARCHES.accepts(shop), shop.has(Feature.LATEST_END)
        is_small = len(shop.networks) <= BREEDER.most_jobs and shop.horizon < MOST_TICKS
        self.by_makespan = has_tabu and objective.shape is Shape.LATEST_END and not has_deadlines
        counts_job_ends = objective.shape in (Shape.JOB_ENDS, Shape.LATEST_END)
        self.by_job_ends = has_tabu and is_small and counts_job_ends and not self.by_makespan
        swaps_suffice = not shop.has(Feature.SETUPS) and shop.option_count == len(shop.times)
        tabu_suffices = self.by_makespan or (self.by_job_ends and swaps_suffice)
        self.anneals = not (shop.has_only_chains and tabu_suffices)

    def breed(self) -> Draft:
        """One new draft, improved."""
        search, rng, size = self.search, self.search.rng, self.search.size
        draft = self.pool.next_start(lambda: self.fresh(next(self.numbers)))
        goal = search.drawn_end_goal(self.i)
        if self.anneals:
            steps = BREEDER.anneal_length * size
            draft = walked(draft, goal, steps, BREEDER.shares, search.offer, search.go_on, rng)
        if self.by_makespan:
            patience = min(int(BREEDER.makespan_patience * size), BREEDER.most_patience)
            draft = shortened(draft, patience, search.least_ticks(self.i), search.go_on, rng)
        elif self.by_job_ends:
            patience = int(BREEDER.job_ends_patience * size) + 1
            draft = JobEndsTabuSearch(draft, goal, rng).run(patience, search.go_on)
        self.pool.admit(draft, (draft.overrun(), *self.measure(draft)))
        return draft

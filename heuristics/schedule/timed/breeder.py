"""The work on one objective where there is time for many short searches: each starts from between
two members of a population, and its result may take a member's place."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape

from .aim import Aim
from .annealer import Annealer
from .dispatch import Dispatcher, Rule
from .job_ends_tabu import JobEndsTabuSearch
from .makespan_tabu import MakespanTabuSearch
from .population import Population


@dataclass(frozen=True)
class BreederParams:
    """Lengths and patience are in steps for each operation. Shares are of worsening moves."""

    head_start: float = 6  # the deviation of a fresh draft's head starts, in typical operations
    dearest: tuple[float, ...] = (1, 100)  # as in a dispatch rule
    anneal_length: float = 3
    shares: tuple[float, float] = (0.05, 0.005)
    makespan_patience: float = 10
    job_ends_patience: float = 0.5
    most_jobs: int = 40  # for the tabu search on jobs' ends
    most_ticks: int = 2**50  # in the horizon, for the same


BREEDER = BreederParams()


class Breeder:
    """Begins with one draft. The makespan cannot fall below `target` ticks."""

    def __init__(
        self, first: Draft, objective: ScheduleObjective, aim: Aim, target: int, rng: Random
    ) -> None:
        self.first: Draft | None = first
        self.shop, self.target, self.rng = first.shop, target, rng
        shop, shape = self.shop, objective.shape
        self.measure, self.dispatcher = measure(shop, [objective]), Dispatcher(shop, aim)
        self.population = Population(aim.typical_time, rng)
        # The tabu searches estimate their moves as if no machine paused.
        never_pauses, has_deadlines = not any(shop.clocks), "deadline" in shop.source.timed_keys
        is_small = len(shop.networks) <= BREEDER.most_jobs and shop.horizon < BREEDER.most_ticks
        self.by_makespan = never_pauses and shape is Shape.LATEST_END and not has_deadlines
        self.by_job_ends = never_pauses and is_small and shape in (Shape.JOB_ENDS, Shape.LATEST_END)
        chains = not any(job.choices or job.has_parallel_branches() for job in shop.source.jobs)
        swaps_suffice = not any(shop.has_setups) and shop.option_count == len(shop.times)
        self.anneals = not (chains and (self.by_makespan or (self.by_job_ends and swaps_suffice)))

    def round(self, aim: Aim, offer: Callable[[Draft], object], go_on: Callable[[], bool]) -> None:
        """Improve one new draft."""
        draft, size, rng = (
            self.population.next_start(self._fresh),
            self.shop.fewest_operations,
            self.rng,
        )
        if self.anneals:
            steps = int(BREEDER.anneal_length * size) + 1
            draft = Annealer(aim, offer, rng).run(draft, steps, BREEDER.shares, go_on)
        if self.by_makespan:
            patience = int(BREEDER.makespan_patience * size)
            draft = MakespanTabuSearch(draft, rng).run(patience, self.target, go_on)
        elif self.by_job_ends:
            patience = int(BREEDER.job_ends_patience * size) + 1
            draft = JobEndsTabuSearch(draft, aim, rng).run(patience, go_on)
        offer(draft)
        self.population.admit(draft, (draft.overrun(), *self.measure(draft)))

    def _fresh(self) -> Draft:
        if first := self.first:
            self.first = None
            return first
        head_starts = [self.rng.gauss(0, BREEDER.head_start) for _ in self.shop.networks]
        return self.dispatcher.draft(Rule(head_starts, dearest=self.rng.choice(BREEDER.dearest)))

"""The hybrid NSGA-II of "Low-carbon scheduling and estimating for a flexible job shop based on
carbon footprint and carbon efficiency of multi-job processing".

Its probabilities and the moves of its local search are ours: the manual says which.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.nsga2 import Individual, Nsga2Params
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, guides

from .genetic import JobString, PlainOperators, Strings, critical_path, interleave


@dataclass(frozen=True)
class HybridParams:
    """The sizes grow with the number of jobs times the number of machines."""

    population_factor: int = 5
    most_population: int = 2_000
    generations_factor: int = 10
    crossover_rate: float = 0.8
    mutation_rate: float = 0.2
    by_rule: float = 0.4  # the share of first machine choices, and of first sequences
    tries: int = 5  # neighbours that the local search tries for each individual
    machine_move_chance: float = 0.5  # for makespan; any other move is a swap


HYBRID = HybridParams()


class HybridOperators(PlainOperators):
    """Initial rules, IPOX and MPX, dynamic crowding, and local search by subpopulation."""

    def __init__(
        self, shop: CompiledShop, objectives: Sequence[ScheduleObjective], rng: Random
    ) -> None:
        super().__init__(shop, objectives, rng)
        size = len(shop.networks) * len(shop.machines)
        self.params = Nsga2Params(
            population=min(HYBRID.population_factor * size, HYBRID.most_population),
            generations=HYBRID.generations_factor * size,
            crossover_rate=HYBRID.crossover_rate,
            mutation_rate=HYBRID.mutation_rate,
            dynamic_crowding=True,
        )
        self.cheapest = {guide: self._cheapest(guide) for guide in guides(objectives)}
        # The paper's rule goes by carbon: the sum that counts the most stands in for it.
        fullest = max(self.cheapest, key=lambda guide: guide.counts_idle + guide.counts_moves)
        self.cleanest = self.cheapest[fullest]

    def _cheapest(self, objective: ScheduleObjective) -> list[int]:
        least = self.shop.costs.running(self.shop.costs.rates(objective))
        return [min(costs, key=costs.__getitem__) for costs in least]

    def create(self) -> Strings:
        schedule, jobs = super().create()
        if self.rng.random() < HYBRID.by_rule:  # least processing carbon
            jobs = tuple(tuple((o, self.cleanest[o]) for o, _ in string) for string in jobs)
        if self.rng.random() < HYBRID.by_rule:  # most operations remaining
            left = [
                (-n, self.rng.random(), j)
                for j, string in enumerate(jobs)
                for n in range(len(string))
            ]
            schedule = tuple(j for _, _, j in sorted(left))
        return Strings(schedule, jobs)

    def cross(self, a: Strings, b: Strings) -> tuple[Strings, Strings]:
        """IPOX on the sequence, and MPX on the machines of operations that both parents perform."""
        kept = self.some_jobs()
        mask = self.rng.getrandbits(len(self.machines))

        def machines(ours: JobString, other: JobString) -> JobString:
            theirs = dict(other)
            return tuple((o, theirs.get(o, k) if mask >> o & 1 else k) for o, k in ours)

        def child(base: Strings, other: Strings) -> Strings:
            sources = [(base, other) if j in kept else (other, base) for j in range(len(a.jobs))]
            jobs = tuple(machines(x.jobs[j], y.jobs[j]) for j, (x, y) in enumerate(sources))
            return Strings(interleave(base.schedule, kept, other.schedule), jobs)

        return child(a, b), child(b, a)

    def mutate(self, genome: Strings) -> Strings:
        """A swap in the sequence, two machines redrawn, or both."""
        kind = self.rng.randrange(3)
        genome = self.swap_entries(genome) if kind != 0 else genome
        return self.redraw_machine(self.redraw_machine(genome)) if kind != 1 else genome

    def refine(
        self, parents: list[Individual[Strings]], budget: Budget
    ) -> list[Individual[Strings]]:
        """Once no parent dominates another, each subpopulation works on one objective."""
        if any(parent.rank for parent in parents):
            return []
        improved = []
        for n, parent in enumerate(self.rng.sample(parents, len(parents))):
            i, best = n % len(self.objectives), parent
            for _ in range(0 if budget.clock.expired() else HYBRID.tries):
                neighbour = self.evaluate(self._adjust(best.genome, self.objectives[i]))
                best = neighbour if neighbour.vector[i] < best.vector[i] else best
            if best is not parent:
                improved.append(best)
        return improved

    def _adjust(self, genome: Strings, objective: ScheduleObjective) -> Strings:
        draft, choice = self.decode(genome), self.rng.choice
        if objective.shape is Shape.SUM:
            o = choice(draft.order)
            return self.with_machine(genome, o, self.cheapest[objective][o])
        if objective.shape is Shape.LARGEST_LOAD:
            loads = draft.loads()
            o = choice([o for o in draft.order if loads[draft.machine[o]] == max(loads)])
            times = self.shop.times[o]
            return self.with_machine(genome, o, min(times, key=lambda k: loads[k] + times[k]))
        if objective.shape is Shape.LATEST_END and self.rng.random() < HYBRID.machine_move_chance:
            o = choice(critical_path(draft))
            return self.with_machine(genome, o, choice(self.machines[o]))
        return self.swap_entries(genome)

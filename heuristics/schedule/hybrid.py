"""The hybrid NSGA-II of "Low-carbon scheduling and estimating for a flexible job shop based on
carbon footprint and carbon efficiency of multi-job processing".

Its probabilities and the moves of its local search are ours: the manual says which.
"""

from collections.abc import Sequence
from random import Random

from greenshop.instances.indexed import IndexedShop

from ..nsga2 import Individual
from ..stopping import Budget
from .draft import LINEAR
from .genetic import JobString, PlainOperators, Strings, critical_path, interleave

BY_RULE = 0.4  # the share of first machine choices, and of first sequences, that follow a rule
TRIES = 5  # neighbours that the local search tries for each individual


class HybridOperators(PlainOperators):
    """Initial rules, IPOX and MPX, dynamic crowding, and local search by subpopulation."""

    crossover, mutation, dynamic_crowding = 0.8, 0.2, True

    def __init__(self, shop: IndexedShop, objectives: Sequence[str], rng: Random) -> None:
        super().__init__(shop, objectives, rng)
        cells = len(shop.networks) * len(shop.machines)
        self.population, self.generations = min(5 * cells, 2000), 10 * cells
        guide = next((it for it in ("carbon", "energy") if it in objectives), "total-workload")
        self.cleanest = self._cheapest(guide)
        self.cheapest = {name: self._cheapest(name) for name in objectives if name in LINEAR}

    def _cheapest(self, objective: str) -> list[int]:
        least = self.shop.running_costs(self.shop.rates(objective))
        return [min(costs, key=costs.__getitem__) for costs in least]

    def create(self) -> Strings:
        schedule, jobs = super().create()
        if self.rng.random() < BY_RULE:  # least processing carbon
            jobs = tuple(tuple((o, self.cleanest[o]) for o, _ in string) for string in jobs)
        if self.rng.random() < BY_RULE:  # most operations remaining
            left = [(-n, self.rng.random(), j) for j, it in enumerate(jobs) for n in range(len(it))]
            schedule = tuple(j for _, _, j in sorted(left))
        return Strings(schedule, jobs)

    def cross(self, a: Strings, b: Strings) -> tuple[Strings, Strings]:
        """IPOX on the sequence, and MPX on the machines of operations that both parents perform."""
        kept = self.some_jobs()
        mask = self.rng.getrandbits(len(self.machines))

        def machines(own: JobString, other: JobString) -> JobString:
            theirs = dict(other)
            return tuple((o, theirs.get(o, k) if mask >> o & 1 else k) for o, k in own)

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
        if any(it.rank for it in parents):
            return []
        improved = []
        for n, parent in enumerate(self.rng.sample(parents, len(parents))):
            i, best = n % len(self.objectives), parent
            for _ in range(0 if budget.clock.expired() else TRIES):
                neighbour = self.evaluate(self._adjust(best.genome, self.objectives[i]))
                best = neighbour if neighbour.vector[i] < best.vector[i] else best
            improved += [best] * (best is not parent)
        return improved

    def _adjust(self, genome: Strings, objective: str) -> Strings:
        draft, choice = self.decode(genome), self.rng.choice
        if objective in LINEAR:
            o = choice(draft.order)
            return self.with_machine(genome, o, self.cheapest[objective][o])
        if objective == "max-workload":
            loads = draft.loads()
            o = choice([o for o in draft.order if loads[draft.machine[o]] == max(loads)])
            times = self.shop.times[o]
            return self.with_machine(genome, o, min(times, key=lambda k: loads[k] + times[k]))
        if objective == "makespan" and self.rng.random() < 0.5:
            o = choice(critical_path(draft))
            return self.with_machine(genome, o, choice(self.machines[o]))
        return self.swap_entries(genome)

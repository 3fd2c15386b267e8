"""The plain and hybrid NSGA-II of Huang, Jin and Zhang, "Mathematical modeling and a hybrid NSGA-II
algorithm for process planning problem considering machining cost and carbon emission"."""

from collections.abc import Sequence
from functools import lru_cache
from random import Random

from greenshop.heuristics.archive import Vector, covers, rounded
from greenshop.heuristics.nsga2 import Individual, Nsga2Params, Operators
from greenshop.heuristics.orders import random_order, random_route, single_point
from greenshop.heuristics.stopping import Budget
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.rows import Plan

Options = tuple[int, ...]  # one job's plan
Genome = tuple[Options, ...]


class PlainPlanOperators(Operators[Genome, Plan]):
    """Where the paper draws a machine, we draw a machine, tool and direction."""

    params = Nsga2Params(population=500, generations=400, crossover_rate=0.7, mutation_rate=0.05)

    def __init__(self, jobs: Sequence[PricedJob], rng: Random) -> None:
        super().__init__(rng)
        self.jobs = jobs
        self.operation = [job.operation.tolist() for job in jobs]
        self.values = lru_cache(100_000)(lambda j, options: jobs[j].values(options))

    def create(self) -> Genome:
        rng = self.rng
        return tuple(
            tuple(
                rng.choice(job.options[i])
                for i in random_order(job.network, random_route(job.network, rng), rng)
            )
            for job in self.jobs
        )

    def evaluate(self, genome: Genome) -> Individual[Genome]:
        parts = [self.values(j, options) for j, options in enumerate(genome)]
        return Individual(genome, rounded([sum(column) for column in zip(*parts)]))

    def solution(self, genome: Genome) -> Plan:
        return tuple(step for job, options in zip(self.jobs, genome) for step in job.plan(options))

    def genome(self, solution: Plan) -> Genome:
        return tuple(
            tuple(job.option_of[step] for step in solution if step.job == job.job.name)
            for job in self.jobs
        )

    def cross(self, a: Genome, b: Genome) -> tuple[Genome, Genome]:
        """Some jobs are exchanged whole; then jobs with the same route cross at a single point."""
        pairs = []
        for x, y, operation in zip(a, b, self.operation):
            x, y = (y, x) if self.rng.random() < 0.5 else (x, y)
            if x != y and {operation[n] for n in x} == {operation[n] for n in y}:
                cut, of = self.rng.randrange(len(x)), operation.__getitem__
                x, y = single_point(x, y, cut, of), single_point(y, x, cut, of)
            pairs.append((x, y))
        return tuple(x for x, _ in pairs), tuple(y for _, y in pairs)

    def mutate(self, genome: Genome) -> Genome:
        j = self.rng.randrange(len(genome))
        options, place = list(genome[j]), self.rng.randrange(len(genome[j]))
        options[place] = self.rng.choice(self.jobs[j].options[self.operation[j][options[place]]])
        return (*genome[:j], tuple(options), *genome[j + 1 :])


class HybridPlanOperators(PlainPlanOperators):
    """Algorithm 2: an operation takes any resource that harms no objective and helps one."""

    def __init__(self, jobs: Sequence[PricedJob], rng: Random) -> None:
        super().__init__(jobs, rng)
        self.tables = [
            (job.price.tolist(), job.resource.tolist(), job.change.tolist(), job.is_cost.tolist())
            for job in jobs
        ]
        self.descend = lru_cache(100_000)(self._descend)

    def improve(self, child: Individual[Genome], budget: Budget) -> Individual[Genome]:
        return self.evaluate(
            tuple(self.descend(j, options) for j, options in enumerate(child.genome))
        )

    def _descend(self, j: int, start: Options) -> Options:
        job, options, improved = self.jobs[j], list(start), True
        price, resource, change, is_cost = self.tables[j]

        def share(n: int, place: int) -> Vector:
            sides = (options[side] for side in (place - 1, place + 1) if 0 <= side < len(options))
            changes = sum(change[resource[n]][resource[neighbour]] for neighbour in sides)
            return tuple([priced + changes * flag for priced, flag in zip(price[n], is_cost)])

        while improved:
            improved = False
            for place, current in enumerate(options):
                best = share(current, place)
                for n in job.options[self.operation[j][current]]:
                    new = share(n, place)
                    if covers(new, best) and sum(new) < sum(best) * (1 - 1e-12):
                        options[place], best, improved = n, new, True
        return tuple(options)

"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan), for any problem's operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

import numpy as np

from .archive import Archive, Solution, Vector
from .finds import Finds
from .stopping import Budget

Genome = TypeVar("Genome")


@dataclass
class Individual(Generic[Genome]):
    """A genome with its objectives, by how much it breaks its limits, and its standing."""

    genome: Genome
    vector: Vector
    violation: float = 0.0
    rank: int = 0
    crowding: float = 0.0


@dataclass(frozen=True)
class Nsga2Params:
    """The sizes and rates of a run. A user's `population` and `iterations` replace the sizes."""

    population: int = 100
    generations: int = 200
    crossover_rate: float = 0.9  # for each pair of parents
    mutation_rate: float = 0.1  # for each child
    dynamic_crowding: bool = False  # drop the most crowded one at a time, and measure again


class Operators(Generic[Genome, Solution]):
    """What a problem supplies. Genomes are never changed in place."""

    params = Nsga2Params()

    def __init__(self, rng: Random) -> None:
        self.rng = rng

    def create(self) -> Genome:
        """A random genome."""
        raise NotImplementedError

    def evaluate(self, genome: Genome) -> Individual[Genome]:
        """A genome with its objectives."""
        raise NotImplementedError

    def solution(self, genome: Genome) -> Solution:
        """What the genome stands for."""
        raise NotImplementedError

    def genome(self, solution: Solution) -> Genome:
        """One that stands for a solution, or for one much like it."""
        raise NotImplementedError

    def cross(self, a: Genome, b: Genome) -> tuple[Genome, Genome]:
        """Two children."""
        raise NotImplementedError

    def mutate(self, genome: Genome) -> Genome:
        """A small change."""
        raise NotImplementedError

    def improve(self, child: Individual[Genome], budget: Budget) -> Individual[Genome]:
        """Local search on a child; none by default."""
        return child

    def refine(self, parents: list[Individual[Genome]], budget: Budget) -> list[Individual[Genome]]:
        """More candidates, from local search on a whole generation; none by default."""
        return []


def nsga2(
    operators: Operators[Genome, Solution],
    budget: Budget,
    population: int | None = None,
    founders: Sequence[Solution] = (),
) -> list[Solution]:
    """The undominated solutions of the last generation. A budget's iteration is a generation. The
    first is random, but for any `founders`."""
    params, rng = operators.params, operators.rng
    size = population or params.population
    first = [operators.genome(solution) for solution in founders] or [operators.create()]
    parents = [operators.evaluate(genome) for genome in first]
    budget.watcher.finds = finds = Finds(lambda: _front_of(parents), operators.solution)

    def has_time() -> bool:
        budget.watcher.look()
        return not budget.clock.expired()

    while len(parents) < size and has_time():
        parents.append(operators.evaluate(operators.create()))
    parents = survivors(parents, size, params.dynamic_crowding)

    def tournament() -> Genome:
        pair = rng.choice(parents), rng.choice(parents)
        return min(pair, key=lambda parent: (parent.rank, -parent.crowding)).genome

    while budget.step():
        children = operators.refine(parents, budget)
        wanted = len(children) + size
        while len(children) < wanted and has_time():
            pair = tournament(), tournament()
            for genome in operators.cross(*pair) if rng.random() < params.crossover_rate else pair:
                mutates = rng.random() < params.mutation_rate
                child = operators.mutate(genome) if mutates else genome
                children.append(operators.improve(operators.evaluate(child), budget))
        parents = survivors(parents + children, size, params.dynamic_crowding)
    return finds.solutions(budget.watcher.most_points())


def _front_of(generation: Sequence[Individual[Genome]]) -> Archive[Genome]:
    front: Archive[Genome] = Archive()
    for individual in generation:
        if not individual.violation:
            front.add(individual.vector, individual.genome)
    return front


def survivors(
    candidates: list[Individual[Genome]], size: int, dynamic: bool
) -> list[Individual[Genome]]:
    """The best by rank and then crowding. Those that break a limit rank last, by how much."""
    vectors = np.array([candidate.vector for candidate in candidates])
    ranks = pareto_ranks(vectors)
    violations = np.array([candidate.violation for candidate in candidates])
    ranks = np.where(violations > 0, ranks.max() + 1 + violations.argsort().argsort(), ranks)
    kept: list[Individual[Genome]] = []
    for rank, level in enumerate(np.unique(ranks)):
        front, room = np.flatnonzero(ranks == level), size - len(kept)
        distance = crowding(vectors[front], dynamic)
        while dynamic and len(front) > room:
            front = np.delete(front, distance.argmin())
            distance = crowding(vectors[front], dynamic)
        for i in np.argsort(-distance, kind="stable")[:room]:
            kept.append(candidates[front[i]])
            kept[-1].rank, kept[-1].crowding = rank, float(distance[i])
        if len(kept) == size:
            break
    return kept


def pareto_ranks(vectors: np.ndarray) -> np.ndarray:
    """0 for the undominated, 1 for those that only these dominate, and so on."""
    distinct, inverse = np.unique(vectors, axis=0, return_inverse=True)
    ranks = np.zeros(len(distinct), dtype=int)
    columns = distinct.T[1:]
    for n in range(1, len(distinct)):  # in this order, only an earlier vector can dominate
        better = (columns[:, :n] <= columns[:, n, None]).all(axis=0)
        ranks[n] = ranks[:n][better].max(initial=-1) + 1
    return ranks[inverse.ravel()]


def crowding(vectors: np.ndarray, dynamic: bool = False) -> np.ndarray:
    """Crowding distances. The dynamic form is CD / log(1 / V), V being the variance of the gaps."""
    order = np.argsort(vectors, axis=0, kind="stable")
    ordered = np.take_along_axis(vectors, order, axis=0)
    span = ordered[-1] - ordered[0]
    gaps = np.zeros_like(vectors, dtype=float)
    np.put_along_axis(gaps, order[1:-1], (ordered[2:] - ordered[:-2]) / np.where(span, span, 1), 0)
    distance: np.ndarray = gaps.mean(axis=1)
    if dynamic:
        distance /= -np.log(np.clip(gaps.var(axis=1), 1e-12, 0.5))
    distance[order[[0, -1]].ravel()] = np.inf
    return distance

"""The niche genetic algorithm of Zhu, Zhang, Jiang and Hon, "A carbon efficiency upgrading method
for mechanical machining based on scheduling optimization strategy" (eqs. 14 to 20).

The paper gives no encoding. Ours has genes from 0 to 1: one for each task's sub-batch size, and
one for each sub-batch's place in the order.
"""

import math
from dataclasses import dataclass

import numpy as np

from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget
from greenshop.instances.batch.lots import Flow, Lot, Lots
from greenshop.instances.batch.rows import Assignment, BatchSchedule

from .sub_batch_search import SUB_BATCH_SEARCH, split


@dataclass(frozen=True)
class NicheParams:
    """The sizes and rates of a run. A user's `population` and `iterations` replace the sizes."""

    population: int = 100
    generations: int = 50
    crossover_rate: float = 0.8  # for each pair of parents
    mutation_rate: float = 0.05  # for each gene
    blend_decay: float = 0.5  # how fast children move from their own parent to the other (eq. 18)
    niches: int = 10  # the number that the sharing radius aims at (eq. 15)


NICHE = NicheParams()


def niche_ga(
    lots: Lots, assignment: Assignment, budget: Budget, seed: int, population: int | None = None
) -> BatchSchedule:
    """The best schedule of any generation. A budget's iteration is a generation."""
    rng, size = np.random.default_rng(seed), population or NICHE.population
    tasks = [lots.lot(*task) for task in assignment]
    least = sum(task.pieces for task in tasks) // SUB_BATCH_SEARCH.most_lots + 1
    first_key = np.cumsum([len(tasks)] + [len(split(lots, task, least)) for task in tasks])

    def order_of(genes: np.ndarray) -> list[Lot]:
        keyed = [
            (genes[first + n], lot)
            for task, gene, first in zip(tasks, genes, first_key)
            for n, lot in enumerate(split(lots, task, max(least, round(task.pieces**gene))))
        ]
        return [lot for _, lot in sorted(keyed)]

    genes = rng.random((size, first_key[-1]))
    radius = math.sqrt(genes.shape[1]) / (2 * NICHE.niches ** (1 / genes.shape[1]))  # eq. 15
    best, best_genes = math.inf, genes[0]
    budget.watcher.finds = Finds.best(lambda: order_of(best_genes), lots.schedule)
    while True:
        makespans = []
        for row in genes:
            makespans.append(max(Flow(lots).run(order_of(row)).free))
            if makespans[-1] < best:
                best, best_genes = makespans[-1], row.copy()
            budget.watcher.look()
            if budget.clock.expired():
                break
        if not budget.step():
            return lots.schedule(order_of(best_genes))
        squares = (genes**2).sum(axis=1)
        distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * genes @ genes.T, 0))
        crowd = np.maximum(1 - distances / radius, 0).sum(axis=1)  # eqs. 14 and 16
        fitness = (max(makespans) - np.array(makespans, dtype=float) + 1) / crowd
        genes = genes[rng.choice(size, size, p=fitness / fitness.sum())]  # eq. 17
        age = budget.used / budget.iterations
        crosses = rng.random((size // 2, 1)) < NICHE.crossover_rate
        blend = np.where(crosses, math.exp(-NICHE.blend_decay * age), 1)
        a, b = genes[0 : size // 2 * 2 : 2], genes[1::2]
        a[:], b[:] = blend * a + (1 - blend) * b, blend * b + (1 - blend) * a  # eq. 18
        room = np.where(rng.random(genes.shape) < 0.5, 1 - genes, -genes)
        step = room * (1 - rng.random(genes.shape) ** (1 - age))  # eqs. 19 and 20
        genes += np.where(rng.random(genes.shape) < NICHE.mutation_rate, step, 0)
        genes[0] = best_genes

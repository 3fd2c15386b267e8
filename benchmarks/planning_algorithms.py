"""Plain and hybrid NSGA-II for process planning, at the budget of Huang, Jin and Zhang."""

from collections.abc import Iterator
from statistics import fmean, median, stdev
from typing import Any

from common import kim, table, timed
from planning import TABLE_2, least_carbon

import greenshop as gs
from greenshop.solvers.fronts.indicators import quality

PROBLEMS, SEEDS = (1, 12, 24), range(5)
POPULATION, GENERATIONS = 500, 400


def rows() -> Iterator[list[Any]]:
    """Over the seeds: the carbon at the cost of the paper's point, and the hypervolume."""
    for number in PROBLEMS:
        shop, (paper_cost, paper_carbon) = kim(number), TABLE_2[number - 1]
        exact = gs.plan(shop, "cost,carbon").vectors()
        for method in ("nsga2", "hybrid-nsga2"):
            budget = {"method": method, "population": POPULATION, "iterations": GENERATIONS}
            runs = [timed(gs.plan, shop, "cost,carbon", seed=seed, **budget) for seed in SEEDS]
            fronts = [result.vectors() for result, _ in runs]
            carbon = [least_carbon(front, paper_cost) for front in fronts]
            shares = [100 * quality(front, exact).hypervolume_ratio for front in fronts]
            yield [
                number,
                method,
                paper_carbon,
                round(median(carbon), 2),
                ", ".join(f"{value:.1f}" for value in carbon),
                f"{fmean(shares):.1f} ± {stdev(shares):.1f} %",
                round(fmean(seconds for _, seconds in runs)),
            ]


if __name__ == "__main__":
    header = ["Kim", "method", "paper's carbon", "our median", "by seed", "hypervolume", "s"]
    table("The paper's budget", header, rows())

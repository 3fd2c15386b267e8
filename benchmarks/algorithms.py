"""The papers' scheduling algorithms beside plain NSGA-II and the default search, at equal time."""

from collections.abc import Iterator
from itertools import product
from statistics import fmean, stdev
from typing import Any

from common import KACEM, hypervolumes, kim, table

import greenshop as gs

SECONDS, SEEDS, POPULATION = 8, range(5), 100
METHODS = ("nsga2", "memetic", "hybrid-nsga2", "heuristic")


def rows() -> Iterator[list[Any]]:
    """Mean and standard deviation of the hypervolume, as a share of that of all runs together."""
    for shop, objectives in (
        (kim(12), "makespan,energy"),
        (gs.load("kacem:15x10"), KACEM),
        (gs.load("carbon-shop"), "makespan,spread,max-workload,carbon"),
    ):
        fronts = []
        for method, seed in product(METHODS, SEEDS):
            until_time = (
                {} if method == "heuristic" else {"population": POPULATION, "iterations": 10**9}
            )
            options = {"method": method, "seed": seed, "time_limit": SECONDS, **until_time}
            fronts.append(gs.schedule(shop, objectives, **options).vectors())
        shares = hypervolumes(fronts)
        groups = [shares[n : n + len(SEEDS)] for n in range(0, len(shares), len(SEEDS))]
        yield [
            f"{shop.name}: {objectives.replace(',', ', ')}",
            *(f"{fmean(it):.3f} ± {stdev(it):.3f}" for it in groups),
        ]


if __name__ == "__main__":
    table("Algorithms", ["instance", *METHODS], rows())

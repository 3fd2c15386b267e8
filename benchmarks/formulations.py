"""Warm against cold HiGHS, and `tight` against `paper`, on ten instances."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

from common import kim, percent, table, timed

import greenshop as gs

SECONDS = 15
RUNS = {
    "tight, warm": ("tight", True),
    "tight, cold": ("tight", False),
    "paper, cold": ("paper", False),
}


def rows(times: list[list[float]]) -> Iterator[list[Any]]:
    """Seconds to a proof, or else the gap that is left. A warm run's search counts in its time."""
    cases = {f"Kim {n}, makespan": (kim(n), "makespan") for n in (1, 4, 8)}
    cases |= {f"Kim 1, jobs {it}, energy": (kim(1, jobs=it), "energy") for it in ("1,4", "4,5")}
    cases["Kacem 10x7, makespan"] = gs.load("kacem:10x7"), "makespan"
    for seed, objective in enumerate(("makespan", "energy") * 2):
        shop = gs.generate(
            jobs=6 if objective == "makespan" else 4, operations=5, machines=4, seed=seed
        )
        cases[f"{shop.name}, {objective}"] = shop, objective
    for name, (shop, objective) in cases.items():
        row, took = [name], []
        for formulation, warm in RUNS.values():
            options = {"formulation": formulation, "warm_start": warm, "time_limit": SECONDS}
            result, seconds = timed(gs.schedule, shop, objective, method="milp", **options)
            left = f"gap {percent(result.gap)}" if result.points else "no schedule"
            row.append(f"{seconds:.1f} s" if result.status == "optimal" else left)
            took.append(seconds)
        times.append(took)
        yield row


if __name__ == "__main__":
    gs.schedule("workshop", method="milp", iterations=1)  # so that no run pays for the imports
    seconds: list[list[float]] = []
    table("Formulations", ["instance", *RUNS], rows(seconds))
    for title, a, b in (("warm / cold", 0, 1), ("tight / paper", 1, 2)):
        print(f"{title}: {geometric_mean(it[a] / it[b] for it in seconds):.2f} of the time")

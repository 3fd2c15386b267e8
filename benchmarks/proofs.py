"""Proofs of the energy of four of Kim's jobs, and how near fronts come to their bounds."""

from collections.abc import Iterator
from random import Random
from statistics import fmean
from typing import Any

from common import CORES, kim, percent, table, timed

import greenshop as gs

SECONDS, DRAWS = 60, 12


def four_job_rows() -> Iterator[list[Any]]:
    """Problems and jobs drawn by chance."""
    rng = Random(0)
    for number in sorted(rng.sample(range(1, 25), DRAWS)):
        jobs = [job.name for job in rng.sample(kim(number).jobs, 4)]
        shop = kim(number, jobs=jobs)
        result, seconds = timed(gs.schedule, shop, "energy", time_limit=SECONDS, workers=CORES)
        gap = "proven" if result.status == "optimal" else percent(result.gap)
        yield [number, ", ".join(jobs), result.best.values["energy"], gap, round(seconds)]


def front_rows() -> Iterator[list[Any]]:
    """The ends of each front, and its points' gaps in energy."""
    for number in (2, 12, 24):
        result = gs.schedule(kim(number), "makespan,energy", time_limit=SECONDS, workers=CORES)
        vectors, gaps = result.vectors(), [point.gaps["energy"] for point in result.points]
        ends = [f"{makespan:g} min, {kwh:.1f} kWh" for makespan, kwh in (vectors[0], vectors[-1])]
        yield [number, len(vectors), *ends, percent(fmean(gaps)), percent(max(gaps))]


if __name__ == "__main__":
    table("Four jobs", ["Kim", "jobs", "energy", "gap", "s"], four_job_rows())
    header = ["Kim", "points", "fastest", "thriftiest", "mean gap", "largest gap"]
    table("Bound fronts", header, front_rows())

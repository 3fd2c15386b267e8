"""What a rule costs in Kim's energy: rules that change nothing, and rules that do.

python benchmarks/rules.py [harmless] [breaks]
"""

import sys
from collections.abc import Iterator
from random import Random
from typing import Any

from common import CORES, kim, percent, table, timed, value

import greenshop as gs

HARMLESS_SECONDS, PROOF_SECONDS = 30, 60
HARMLESS_PROBLEMS = (3, 11)
PROOF_PROBLEMS = (2, 4, 9, 10, 14, 16, 17, 20)


def with_rule(shop: Any, rule: str) -> Any:
    """One rule that costs a good schedule a minute at most."""
    data = shop.to_dict()
    first_job, (first, second, *_) = data["jobs"][0], data["machines"]
    if rule == "release":
        first_job["release"] = 1
    elif rule == "deadline":
        first_job["deadline"] = 2000
    elif rule == "downtime":
        data["machines"][first]["down"] = [[100, 101]]
    elif rule == "travel":
        data["travel"] = {first: {second: 1}}
    return gs.load(data)


def harmless_rows() -> Iterator[list[Any]]:
    """Each rule's energy and bound, and how far they lie above those without it."""
    for number in HARMLESS_PROBLEMS:
        plain: list[float] = []
        for rule in ("none", "release", "deadline", "downtime", "travel"):
            shop = with_rule(kim(number), rule)
            result = gs.schedule(shop, "energy", time_limit=HARMLESS_SECONDS, workers=CORES)
            figures = [result.best.values["energy"], result.bounds["energy"]]
            plain = plain or figures
            changes = (percent(figure / without - 1) for figure, without in zip(figures, plain))
            yield [number, rule, *(round(figure, 1) for figure in figures), *changes]


def with_breaks(number: int) -> tuple[list[int], Any]:
    """Four of a problem's jobs, released within the first hour, and for each machine a break of
    half an hour that begins in the third or the fourth."""
    rng = Random(number)
    jobs = rng.sample(range(1, len(kim(number).jobs) + 1), 4)
    data = kim(number, jobs=",".join(map(str, jobs))).to_dict()
    for job in data["jobs"]:
        job["release"] = rng.randrange(60)
    for machine in data["machines"].values():
        begins = rng.randrange(120, 240)
        machine["down"] = [[begins, begins + 30]]
    return jobs, gs.load(data)


def break_rows() -> Iterator[list[Any]]:
    """Whether the energy is proven."""
    for number in PROOF_PROBLEMS:
        jobs, shop = with_breaks(number)
        result, took = timed(gs.schedule, shop, "energy", time_limit=PROOF_SECONDS, workers=CORES)
        gap = "proven" if result.status == "optimal" else percent(result.gap)
        yield [number, ", ".join(map(str, jobs)), value(result), gap, round(took)]


TABLES = {
    "harmless": (["Kim", "rule", "energy", "bound", "more energy", "more bound"], harmless_rows),
    "breaks": (["Kim", "jobs", "energy", "gap", "s"], break_rows),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        table(name, TABLES[name][0], TABLES[name][1]())

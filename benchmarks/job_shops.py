"""Makespan on classic and flexible job shops: the default, and CP-SAT beside PyJobShop."""

from collections.abc import Iterator
from typing import Any

import cpsat
from common import CORES, percent, table, timed, value

import greenshop as gs
from greenshop.instances import benchmarks

CLASSIC = ["fisher-thompson:ft10", "lawrence:la16", "lawrence:la21", "taillard:ta01"]
FLEXIBLE = [f"brandimarte:mk{n:02}" for n in range(1, 11)]
DEFAULT_SECONDS, CP_SAT_SECONDS = 15, 30


def default_rows() -> Iterator[list[Any]]:
    """The optimum, and what the default method finds."""
    for name in CLASSIC:
        found = gs.schedule(name, time_limit=DEFAULT_SECONDS, workers=CORES).best.values["makespan"]
        best = benchmarks()[name].best_makespan or found
        yield [name, best, found, percent(found / best - 1)]


def cp_sat_rows() -> Iterator[list[Any]]:
    """Each solver's makespan, bound and seconds."""
    for name in CLASSIC + FLEXIBLE:
        shop = gs.load(name)
        ours, seconds = timed(
            gs.schedule, shop, solver="cp-sat", time_limit=CP_SAT_SECONDS, workers=CORES
        )
        peer, theirs = timed(cpsat.pyjobshop, shop, CP_SAT_SECONDS, CORES)
        row = [name, benchmarks()[name].best_makespan, value(ours), ours.bounds["makespan"]]
        yield [*row, seconds, peer.value, peer.bound, theirs]


if __name__ == "__main__":
    table("The default", ["instance", "optimum", "greenshop", "gap"], default_rows())
    header = ["instance", "best known", "greenshop", "bound", "s", "PyJobShop", "bound", "s"]
    table("With CP-SAT", header, cp_sat_rows())

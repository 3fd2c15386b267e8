"""Least energy on Kim's problems, and its bound, beside CP-SAT."""

from collections.abc import Iterator
from typing import Any

import cpsat
from common import CORES, kim, percent, table, timed, value

import greenshop as gs

SECONDS = 60


def rows() -> Iterator[list[Any]]:
    """Each solver's energy, bound, gap and seconds."""
    shops = {"1, jobs 1, 4, 5": kim(1, jobs="1,4,5")} | {str(n): kim(n) for n in (1, 12, 24)}
    for name, shop in shops.items():
        ours, seconds = timed(gs.schedule, shop, "energy", time_limit=SECONDS, workers=CORES)
        peer, theirs = timed(cpsat.own_model, shop, "energy", SECONDS, CORES)
        row = [name, value(ours), ours.bounds["energy"], percent(ours.gap), seconds]
        yield [*row, peer.value, peer.bound, percent(1 - peer.bound / peer.value), theirs]


if __name__ == "__main__":
    table(
        "Energy, kWh",
        ["Kim", "greenshop", "bound", "gap", "s", "CP-SAT", "bound", "gap", "s"],
        rows(),
    )

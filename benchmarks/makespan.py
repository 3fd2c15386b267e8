"""Makespan on Kim's and Brandimarte's problems, beside CP-SAT."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

import cpsat
from common import CORES, kim, table, timed, value

import greenshop as gs
from greenshop.instances import benchmarks

SECONDS = 30


def kim_rows() -> Iterator[list[Any]]:
    """Each solver's makespan, starred if it is not proven, and its seconds."""
    for number in range(1, 25):
        shop = kim(number)
        ours, seconds = timed(gs.schedule, shop, time_limit=SECONDS, workers=CORES)
        row = [number, f"{value(ours)}{'*' * (ours.status != 'optimal')}", seconds]
        for peer, *more in ((cpsat.pyjobshop,), (cpsat.own_model, "makespan")):
            outcome, seconds = timed(peer, shop, *more, SECONDS, CORES)
            row += [f"{outcome.value}{'*' * (not outcome.proven)}", seconds]
        yield row


def brandimarte_rows() -> Iterator[list[Any]]:
    """The best known makespan, ours with its bound, and CP-SAT's."""
    for name in (f"brandimarte:mk{n:02}" for n in range(1, 11)):
        shop = gs.load(name)
        ours, peer = (
            gs.schedule(shop, time_limit=SECONDS, workers=CORES),
            cpsat.pyjobshop(shop, SECONDS, CORES),
        )
        yield [
            name,
            benchmarks()[name].best_makespan,
            value(ours),
            ours.bounds["makespan"],
            peer.value,
            peer.bound,
        ]


if __name__ == "__main__":
    rows = table(
        "Kim", ["problem", "greenshop", "s", "PyJobShop", "s", "own CP-SAT", "s"], kim_rows()
    )
    for name, column in (("greenshop", 1), ("PyJobShop", 3), ("own CP-SAT model", 5)):
        total, ours = (sum(row[it] for row in rows) for it in (column + 1, 2))
        proven = sum("*" not in row[column] for row in rows)
        print(f"{name}: {proven} proven in {total:.1f} s; greenshop / this = {ours / total:.2f}")
    header = ["instance", "best known", "greenshop", "its bound", "PyJobShop", "its bound"]
    rows = table("Brandimarte", header, brandimarte_rows())
    for name, column in (("greenshop", 2), ("PyJobShop", 4)):
        print(f"{name}: mean gap {fmean(row[column] / row[1] - 1 for row in rows):.2%}")

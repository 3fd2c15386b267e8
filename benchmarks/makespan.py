"""Makespan on Kim's problems, beside CP-SAT."""

from collections.abc import Iterator
from typing import Any

import cpsat
from common import CORES, kim, table, timed, value

import greenshop as gs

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


if __name__ == "__main__":
    rows = table(
        "Kim", ["problem", "greenshop", "s", "PyJobShop", "s", "own CP-SAT", "s"], kim_rows()
    )
    for name, column in (("greenshop", 1), ("PyJobShop", 3), ("own CP-SAT model", 5)):
        total, ours = (sum(row[it] for row in rows) for it in (column + 1, 2))
        proven = sum("*" not in row[column] for row in rows)
        print(f"{name}: {proven} proven in {total:.1f} s; greenshop / this = {ours / total:.2f}")

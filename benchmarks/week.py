"""The built-in week: how soon a schedule comes, and its tardiness beside two peers'."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import timed_peers
from commands import run
from common import CORES, table, timed, value

import greenshop as gs

SECONDS = 60
FIRST = "--objectives tardiness --method heuristic --iterations 1"


def command_rows(folder: Path) -> Iterator[list[Any]]:
    """Whole commands: the first schedule of three sizes, and then the week under two limits."""
    shops = {"week": (200, 25), "ten-times": (2_000, 250), "ten-weeks": (2_000, 25)}
    for name, (jobs, machines) in shops.items():
        gs.generate("week", jobs=jobs, machines=machines, out=folder / f"{name}.json")
        result, *cost = run(f"schedule {name}.json {FIRST}", folder)
        yield [f"First schedule, {jobs:,} jobs on {machines} machines", value(result), *cost]
    for limit, workers in ((5, 1), (SECONDS, 1), (SECONDS, CORES)):
        flags = f"--time-limit {limit} --workers {workers}"
        result, *cost = run(f"schedule week.json --objectives tardiness {flags}", folder)
        yield [f"The week, `{flags}`", value(result), *cost]


def peer_rows() -> Iterator[list[Any]]:
    """The peers on the week."""
    week = gs.load("week")
    yield ["Earliest due date", *timed(timed_peers.earliest_due_date, week)]
    for title, with_setups in (("PyJobShop", True), ("PyJobShop, not told the setups", False)):
        found, seconds = timed(
            timed_peers.pyjobshop, week, "tardiness", SECONDS, CORES, with_setups
        )
        yield [title, "no schedule" if found is None else found, seconds]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table("greenshop", ["run", "tardiness", "s", "MB"], command_rows(Path(scratch)))
    table("Peers", ["peer", "tardiness", "s"], peer_rows())

"""`pareto` beside pyaugmecon, on the knapsacks of Mavrotas and Florios. Both use HiGHS.

python benchmarks/knapsacks.py WORKERS [NAME ...]

pyaugmecon needs Python 3.12 or later.
"""

import json
import multiprocessing
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from common import local_files, table, timed

import greenshop as gs

SECONDS = 3600


def knapsack(data: dict[str, Any]) -> pyo.ConcreteModel:
    """With its objectives where pyaugmecon looks for them."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(data["weights"][0])), domain=pyo.Binary)

    def total(figures: Sequence[int]) -> Any:
        return sum(figure * model.x[i] for i, figure in enumerate(figures))

    model.fits = pyo.ConstraintList()
    for weights, capacity in zip(data["weights"], data["capacities"]):
        model.fits.add(total(weights) <= capacity)
    model.obj_list = pyo.ObjectiveList()
    for profits in data["profits"]:
        model.obj_list.add(total(profits), sense=pyo.maximize).deactivate()
    return model


def ours(data: dict[str, Any], workers: int) -> set[tuple[int, ...]]:
    """The front, which must be proven."""
    front = gs.pareto(knapsack(data), workers=workers, time_limit=SECONDS)
    assert front.status == "optimal"
    return {tuple(point.values.values()) for point in front.points}


def theirs(data: dict[str, Any], workers: int) -> set[tuple[int, ...]]:
    """With its defaults, in its exact mode."""
    from pyaugmecon import PyAugmecon, PyAugmeconConfig

    with tempfile.TemporaryDirectory() as logs:
        quiet = {"progress_bar": False, "log_to_console": False, "write_csv": False}
        config = PyAugmeconConfig(workers=workers, artifact_folder=logs, **quiet)
        result = PyAugmecon(knapsack(data), config).solve()
    return {tuple(map(round, point)) for point in result.points}


def rows(paths: Sequence[Path], workers: int) -> Iterator[list[Any]]:
    """Our front must be the published one."""
    for path in paths:
        data = json.loads(path.read_text())
        published = set(map(tuple, data["front"]))
        (front, seconds), (peers, peers_seconds) = (timed(f, data, workers) for f in (ours, theirs))
        assert front == published
        found = f"{len(peers & published)} of them"
        yield [
            path.stem,
            workers,
            len(front),
            seconds,
            found,
            peers_seconds,
            round(seconds / peers_seconds, 2),
        ]


if __name__ == "__main__":
    multiprocessing.set_start_method("spawn", force=True)  # or pyaugmecon's workers do not start
    count, *names = sys.argv[1:] or ["1"]
    files = [path for path in local_files("knapsack/*.json") if path.stem in (names or [path.stem])]
    header = ["instance", "workers", "points", "greenshop, s", "pyaugmecon finds", "s", "ratio"]
    table("Knapsacks", header, rows(files, int(count)))

"""What the benchmarks share. Each prints Markdown tables for docs/benchmarks.md."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np

import greenshop as gs
from greenshop.views.units import shown

CORES = 2  # for greenshop and CP-SAT alike, wherever the two are compared
KACEM = "makespan,total-workload,max-workload"


def kim(number: int, **options: Any) -> Any:
    """One of Kim's problems, with the papers' powers and costs."""
    return gs.load(f"kim:{number}", profile="kim", **options)


def local_files(pattern: str) -> list[Path]:
    """Files under GREENSHOP_DATA that have no benchmark name; none if it is not set."""
    folder = os.environ.get("GREENSHOP_DATA")
    return sorted(Path(folder).glob(pattern)) if folder else []


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """A call's result, and its wall time in seconds."""
    began = time.perf_counter()
    return function(*arguments, **options), round(time.perf_counter() - began, 2)


def value(result: gs.Result) -> float | None:
    """The one objective's value, if there is a solution."""
    return result.best.values[result.objectives[0]] if result.points else None


def percent(share: float | None) -> str:
    """A share as text."""
    return "none" if share is None else f"{100 * share:z.1f} %"


def hypervolumes(fronts: Sequence[Sequence[Sequence[float]]]) -> list[float]:
    """Each front's hypervolume, as a share of that of all together.

    All the points together span 0 to 1, and the reference point is 1.1, so that every point counts.
    """
    everything = np.array([point for front in fronts for point in front], dtype=float)
    low, span = everything.min(axis=0), np.maximum(np.ptp(everything, axis=0), 1e-12)
    volume = moocore.Hypervolume(ref=np.full(len(low), 1.1))
    whole = volume((everything - low) / span)
    return [volume((np.array(front) - low) / span) / whole for front in fronts]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    """Print a table as its rows arrive, and return them."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    kept = []
    for row in rows:
        print(f"| {' | '.join(map(shown, row))} |", flush=True)
        kept.append(row)
    return kept

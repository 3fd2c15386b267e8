"""The least energy of Kim's problems, with its bound. Better schedules replace those in kim/.

python benchmarks/kim_energy.py SECONDS [PROBLEM ...]
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from common import CORES, kim, table, timed

import greenshop as gs

SCHEDULES = Path(__file__).with_name("kim")


def rows(numbers: Sequence[int], seconds: float) -> Iterator[list[Any]]:
    """Each run starts from nothing."""
    gaps = []
    for number in numbers:
        shop, path = kim(number), SCHEDULES / f"{number}.csv"
        result, took = timed(gs.schedule, shop, "energy", time_limit=seconds, workers=CORES)
        found, bound = result.best.values["energy"], result.bounds["energy"]
        if not path.exists() or found < gs.check(shop, path).values[0]["energy"]:
            result.save(path)
        gaps.append(result.gap or 0)
        gap = "proven" if result.status == "optimal" else f"{100 * gaps[-1]:.2f} %"
        yield [number, f"{found:.4f}", f"{bound:.4f}", gap, round(took)]
    yield ["mean", None, None, f"{100 * fmean(gaps):.2f} %", None]


if __name__ == "__main__":
    SCHEDULES.mkdir(exist_ok=True)
    limit, *chosen = map(int, sys.argv[1:] or ["60"])
    table(
        "Energy, kWh", ["Kim", "energy", "bound", "gap", "s"], rows(chosen or range(1, 25), limit)
    )

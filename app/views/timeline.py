"""A schedule as bars in lanes, for the Gantt chart and the report."""

from typing import NamedTuple

from ..instances.batch_shop import BatchShop
from ..instances.shop import Shop
from ..result import Point, Result


class Bar(NamedTuple):
    """An operation or a sub-batch."""

    lane: int
    group: int
    start: float
    end: float
    label: str


def timeline(result: Result, point: Point) -> tuple[list[str], list[str], list[Bar], str]:
    """The machines, the jobs or parts, the bars, and the unit of their times."""
    shop, rows = result.instance, point.solution
    if result.problem == "batch":
        parts = shop.part_of if isinstance(shop, BatchShop) else {}
        owners = [parts[it.step].name if it.step in parts else it.step for it in rows]
        known = [part.name for part in shop.parts] if isinstance(shop, BatchShop) else []
        labels, per_unit, unit = [it.step for it in rows], 3600, "h"
    else:
        owners, known = (
            [it.job for it in rows],
            list(shop.job_named) if isinstance(shop, Shop) else [],
        )
        labels, per_unit = [it.operation for it in rows], 1
        unit = shop.time_unit if isinstance(shop, Shop) else ""
    lanes = {
        name: n
        for n, name in enumerate(
            dict.fromkeys([*(shop.machines if shop else ()), *(it.machine for it in rows)])
        )
    }
    groups = {name: n for n, name in enumerate(dict.fromkeys([*known, *owners]))}
    bars = [
        Bar(lanes[it.machine], groups[owner], it.start / per_unit, it.end / per_unit, label)
        for it, owner, label in zip(rows, owners, labels)
    ]
    return list(lanes), list(groups), bars, unit

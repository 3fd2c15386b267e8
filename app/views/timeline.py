"""A schedule as bars in lanes, for the Gantt chart and the report."""

from typing import NamedTuple

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import SubBatch
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import rows_as
from greenshop.result_data import AnyPoint, AnyResult


class Bar(NamedTuple):
    """An operation or a sub-batch."""

    lane: int
    group: int
    start: float
    end: float
    label: str


def timeline(result: AnyResult, point: AnyPoint) -> tuple[list[str], list[str], list[Bar], str]:
    """The machines, the jobs or parts, the bars, and the unit of their times."""
    shop = result.instance
    if result.problem == "batch":
        batches = rows_as(SubBatch, point.solution)
        spans = [(row.machine, row.start, row.end) for row in batches]
        parts = shop.part_of if isinstance(shop, BatchShop) else {}
        owners = [parts[row.step].name if row.step in parts else row.step for row in batches]
        known = [part.name for part in shop.parts] if isinstance(shop, BatchShop) else []
        labels, per_unit, unit = [row.step for row in batches], 3600, "h"
    else:
        operations = rows_as(ScheduledOperation, point.solution)
        spans = [(row.machine, row.start, row.end) for row in operations]
        owners = [row.job for row in operations]
        known = list(shop.job_named) if isinstance(shop, Shop) else []
        labels, per_unit = [row.operation for row in operations], 1
        unit = shop.time_unit if isinstance(shop, Shop) else ""
    lanes = {
        name: n
        for n, name in enumerate(
            dict.fromkeys([*(shop.machines if shop else ()), *(span[0] for span in spans)])
        )
    }
    groups = {name: n for n, name in enumerate(dict.fromkeys([*known, *owners]))}
    bars = [
        Bar(lanes[machine], groups[owner], start / per_unit, end / per_unit, label)
        for (machine, start, end), owner, label in zip(spans, owners, labels)
    ]
    return list(lanes), list(groups), bars, unit

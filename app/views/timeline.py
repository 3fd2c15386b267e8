"""A schedule as bars in lanes, for the Gantt chart and the report."""

from collections.abc import Sequence
from typing import NamedTuple

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import SubBatch
from greenshop.instances.schedule.downtime import Span
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import rows_as
from greenshop.results.result_data import AnyPoint, AnyResult
from greenshop.solving.power_figures import minds_power

from .floor import Floor, JobSpan
from .power import PowerLines, power_lines
from .wall_clock import WallClock, wall_clock

DUE_REACH = 1.5  # times the makespan, up to which a due date or a tariff widens the chart


class Bar(NamedTuple):
    """An operation or a sub-batch."""

    lane: int
    group: int
    start: float
    end: float
    label: str


class Timeline(NamedTuple):
    """`lanes` are machines, and `groups` are jobs or parts. `jobs` holds each group's span if any
    is due, and `downtime` holds each lane's pauses up to `until`, where the chart ends. `off`
    holds the waits in which machines are switched off."""

    lanes: list[str]
    groups: list[str]
    bars: list[Bar]
    unit: str
    until: float
    setups: Sequence[Bar] = ()
    downtime: Sequence[Sequence[Span]] = ()
    jobs: Sequence[JobSpan] = ()
    clock: WallClock | None = None
    off: Sequence[Bar] = ()
    power: PowerLines | None = None


def timeline(result: AnyResult, point: AnyPoint, with_power: bool = False) -> Timeline:
    """A point's timeline. It has the power if that is asked for, or the shop minds it."""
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
    plain = Timeline(list(lanes), list(groups), bars, unit, max(bar.end for bar in bars) or 1)
    if isinstance(shop, Shop) and (shop.timed_keys or with_power):
        floor = Floor(shop, rows_as(ScheduledOperation, point.solution))
        view = _with_rules(plain, floor)
        return _with_power(view, floor) if with_power or minds_power(shop) else view
    return plain


def _with_rules(plain: Timeline, floor: Floor) -> Timeline:
    lanes, groups = ({name: n for n, name in enumerate(names)} for names in plain[:2])
    jobs = list(floor.jobs.values()) if "due" in floor.shop.timed_keys else []
    dues = (job.due for job in jobs if job.due is not None and job.due <= DUE_REACH * plain.until)
    until = max([plain.until, *dues, *(job.end for job in floor.jobs.values())])
    if "tariff" in floor.shop.timed_keys and (horizon := floor.shop.timetable.horizon):
        until = max(until, min(float(horizon), DUE_REACH * plain.until))
    return plain._replace(
        until=until,
        setups=[
            Bar(lanes[row.machine], groups[row.job], *span, row.operation)
            for row, _, span, _ in floor.work
            if span
        ],
        downtime=[floor.meter.hours.pauses(name, 0, until) for name in lanes],
        jobs=jobs,
        clock=wall_clock(floor.shop, until),
    )


def _with_power(view: Timeline, floor: Floor) -> Timeline:
    lanes, groups = ({name: n for n, name in enumerate(names)} for names in view[:2])
    waits = floor.meter.draws(floor.schedule).off
    return view._replace(
        off=[Bar(lanes[row.machine], groups[row.job], *span, row.operation) for row, span in waits],
        power=power_lines(floor.meter, floor.schedule, view.until),
    )

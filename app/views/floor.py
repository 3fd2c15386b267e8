"""A schedule as the shop floor needs it: each machine's list of work, and each job's dates."""

import re
from datetime import datetime
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

from greenshop.instances.formats.shop_tables.staffing_cells import amounts_text
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.numbers import difference, tidy
from greenshop.instances.plain_data import Cell, Record
from greenshop.instances.schedule.downtime import Span
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.neighbours import with_neighbours
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation, worker_of
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.solution import grouped

MOST_SHEETS = 100  # more machines or workers than this share one sheet
SHEET_NAME_LENGTH = 31


class Work(NamedTuple):
    """An operation, with its setup and the machine that its job comes from."""

    row: ScheduledOperation
    setup: float
    setup_span: Span | None
    comes_from: str | None


class JobSpan(NamedTuple):
    """When a job runs. Its `lateness` is negative if it is early."""

    start: float
    end: float
    due: float | None
    lateness: float | None

    @property
    def is_late(self) -> bool:
        """Whether it ends after it is due."""
        return self.lateness is not None and self.lateness > 0


def local_date(shop: Shop, time: float | Fraction) -> datetime | None:
    """What the shop's clock shows at a time, if it has a calendar."""
    date = shop.timetable.date_of(float(time))
    return date and date.replace(tzinfo=None, fold=0)


class Floor:
    """For a schedule that breaks no rule. Its `shop` has single machines."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.schedule, self.meter = schedule, Meter(shop)
        self.shop = self.meter.shop
        self._date = cache(partial(local_date, shop))

    @cached_property
    def work(self) -> list[Work]:
        """Every operation, in the schedule's order."""
        meter, work = self.meter, []
        tolerance = meter.tolerance(self.schedule)
        for on_machine, in_job, row in with_neighbours(meter.sequence(self.schedule)):
            span = None
            setup = meter.neighbours.setup(on_machine, row)
            if setup:
                stretches = meter.hours.last_work_before(row.machine, row.start, setup, tolerance)
                span = tidy(stretches[0][0]), tidy(stretches[-1][1])
            work.append(Work(row, tidy(setup), span, in_job.machine if in_job else None))
        return work

    @cached_property
    def jobs(self) -> dict[str, JobSpan]:
        """Every job, in the shop's order."""
        by_job, spans = grouped(self.schedule, "job"), {}
        overruns = self.meter.overruns(self.schedule, of_due=True)
        for name in (name for name in self.shop.job_named if by_job[name]):
            start = min(row.start for row in by_job[name])
            end = self.meter.neighbours.job_end(by_job[name])
            spans[name] = JobSpan(start, end, None, None)
            due = self.shop.timetable.dates_of(name).due
            if due is not None:
                lateness = overruns[name][1] or min(0, difference(end, float(due)))
                spans[name] = JobSpan(start, end, tidy(float(due)), tidy(lateness))
        return spans

    def stated(self, row: ScheduledOperation) -> Operation:
        """A row's operation as the shop states it, whoever does it."""
        job = self.shop.job_named[row.job]
        return job.operations[job.network.index[row.operation]]

    def moment(self, time: float | Fraction | None) -> datetime | float | None:
        """A time for a table: as a date, where there is a calendar."""
        return None if time is None else self._date(time) or tidy(float(time))

    def dispatch_table(self) -> list[list[Cell]]:
        """Machine by machine, what to do in which order."""
        unit, keys = self.shop.time_unit, self.shop.timed_keys
        following = {
            before: row.machine
            for _, before, row in with_neighbours(work.row for work in self.work)
            if before
        }
        queues: dict[str, list[Record]] = {name: [] for name in self.shop.machines}
        for row, setup, span, comes_from in self.work:
            time = self.meter.time(row)
            record = {"machine": row.machine, "position": len(queues[row.machine]) + 1}
            record |= {"job": row.job, "operation": row.operation}
            if "workers" in keys:
                record["worker"] = worker_of(row)
            if "needs" in keys:
                record["needs"] = amounts_text(self.stated(row).needs)
            if "setups" in keys:
                record |= {"family": self.meter.neighbours.family(row), f"setup_{unit}": setup}
                record["setup_start"] = self.moment(span[0] if span else None)
            record |= {"start": self.moment(row.start), "end": self.moment(row.end)}
            record[f"time_{unit}"] = tidy(time)
            if "shifts" in keys or "down" in keys:
                record[f"paused_{unit}"] = tidy(round(row.end - row.start - time, 9))
            if "wait" in keys:
                record[f"wait_{unit}"] = tidy(self.meter.neighbours.wait(row))
            record |= {"comes_from": comes_from, "goes_to": following.get(row)}
            if "due" in keys:
                job = self.jobs[row.job]
                record |= {"job_due": self.moment(job.due), "job_late": job.is_late}
            queues[row.machine].append(record)
        records = [record for queue in queues.values() for record in queue]
        return [list(records[0]), *(list(record.values()) for record in records)]

    def jobs_table(self) -> list[list[Cell]]:
        """Each job's dates and lateness, the latest first."""
        header = ["job", "release", "start", "end", "due", "deadline", "weight"]
        rows: list[list[Cell]] = [[*header, f"lateness_{self.shop.time_unit}", "late"]]
        for name, job in sorted(self.jobs.items(), key=lambda item: _by_lateness(item[1])):
            release, due, deadline = self.shop.timetable.dates_of(name)
            moments = map(self.moment, (release, job.start, job.end, due, deadline))
            weight = tidy(self.shop.job_named[name].weight)
            rows.append([name, *moments, weight, job.lateness, job.is_late])
        return rows


def sheets_by_name(title: str, table: list[list[Cell]]) -> dict[str, list[list[Cell]]]:
    """A sheet for each name in a table's first column, under a title that a workbook takes."""
    header, *rows = table
    by_name: dict[str, list[list[Cell]]] = {}
    for row in rows:
        by_name.setdefault(row[0], [header]).append(row)
    if len(by_name) > MOST_SHEETS:
        return {title: table}
    sheets, taken = {}, set()
    for owner, its_rows in by_name.items():
        name = stem = f"{title} " + re.sub(r"[\\/?*:\[\]']|[^\0-\uffff]", "-", owner)
        count = 1
        while key_of(name := name[:SHEET_NAME_LENGTH]) in taken:
            ending = f" ({(count := count + 1)})"
            name = stem[: SHEET_NAME_LENGTH - len(ending)] + ending
        taken.add(key_of(name))
        sheets[name] = its_rows
    return sheets


def _by_lateness(job: JobSpan) -> tuple[bool, float]:
    return job.lateness is None, -(job.lateness or 0)

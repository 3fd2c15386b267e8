"""A schedule as the shop floor needs it: each operation's setup, and each job's dates."""

from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

from greenshop.instances.numbers import difference, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.downtime import Span
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.neighbours import with_neighbours
from greenshop.instances.schedule.replanning.record import Replanned
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.moments import clock_reading, stated_day
from greenshop.instances.solution import grouped


class Work(NamedTuple):
    """An operation, with its setup and the machine that its job comes from."""

    row: ScheduledOperation
    setup: float
    setup_span: Span | None
    comes_from: str | None


class JobSpan(NamedTuple):
    """When a job runs. Its `lateness` is negative if it is early. One that `is_due_by_day` is due
    at the end of a day that was stated without a time."""

    start: float
    end: float
    due: float | None
    lateness: float | None
    is_due_by_day: bool = False

    @property
    def is_late(self) -> bool:
        """Whether it ends after it is due."""
        return self.lateness is not None and self.lateness > 0


class Floor:
    """For a schedule that breaks no rule. Its `shop` has single machines."""

    def __init__(self, shop: Shop, schedule: Schedule, replanned: Replanned | None = None) -> None:
        self.schedule, self.replanned, self.details = schedule, replanned, shop.details
        self.meter = Meter(shop, replanned.standing() if replanned else None)
        self.shop = self.meter.shop
        self._date = cache(partial(clock_reading, shop))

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
                by_day = stated_day(self.shop.job_named[name].due) is not None
                spans[name] = JobSpan(start, end, tidy(float(due)), tidy(lateness), by_day)
        return spans

    @property
    def latest_first(self) -> list[str]:
        """The jobs, by their lateness."""
        return sorted(self.jobs, key=lambda name: _by_lateness(self.jobs[name]))

    def stated(self, row: ScheduledOperation) -> Operation:
        """A row's operation as the shop states it, whoever does it."""
        job = self.shop.job_named[row.job]
        return job.operations[job.network.index[row.operation]]

    def moment(self, time: float | Fraction | None) -> Cell:
        """A time for a table: as a date, where there is a calendar."""
        return None if time is None else self._date(time) or tidy(float(time))

    def closing(self, job: str, key: str) -> Cell:
        """A job's due date or deadline: as a day, if it was stated as one."""
        day = stated_day(getattr(self.shop.job_named[job], key))
        return day or self.moment(getattr(self.shop.timetable.dates_of(job), key))

    def is_over(self, row: ScheduledOperation) -> bool:
        """Whether a row had ended when the plan was made anew."""
        now = self.replanned.now if self.replanned else 0
        return row.start < now and row.end <= now

    def jobs_table(self) -> list[list[Cell]]:
        """Each job's dates and lateness, the latest first."""
        header = ["job", "release", "start", "end", "due", "deadline", "weight"]
        rows: list[list[Cell]] = [[*header, f"lateness_{self.shop.time_unit}", "late"]]
        for name in self.latest_first:
            job, release = self.jobs[name], self.shop.timetable.dates_of(name).release
            moments = [self.moment(time) for time in (release, job.start, job.end)]
            moments += [self.closing(name, "due"), self.closing(name, "deadline")]
            weight = tidy(self.shop.job_named[name].weight)
            rows.append([name, *moments, weight, job.lateness, job.is_late])
        return rows


def _by_lateness(job: JobSpan) -> tuple[bool, float]:
    return job.lateness is None, -(job.lateness or 0)

"""A shop's dates, shifts and downtime as exact times from 0."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Protocol

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import exact
from greenshop.instances.schema import SECONDS

from .calendar import HOW_TO_BEGIN, Calendar
from .shifts import DAY_SECONDS, merged, shift_stretches

YEAR_DAYS = 375  # in which every shift meets both changes of the clock

Span = tuple[Fraction, Fraction]
Moment = float | str


class Dated(Protocol):
    """A job."""

    @property
    def name(self) -> str: ...
    @property
    def release(self) -> Moment: ...
    @property
    def due(self) -> Moment | None: ...
    @property
    def deadline(self) -> Moment | None: ...


class Staffed(Protocol):
    """A machine."""

    @property
    def shifts(self) -> tuple[str, ...]: ...
    @property
    def down(self) -> tuple[tuple[Moment, Moment], ...]: ...


class JobDates(NamedTuple):
    """A date before time 0 is negative."""

    release: Fraction = Fraction(0)
    due: Fraction | None = None
    deadline: Fraction | None = None


class Timetable:
    """`jobs`, `shifts` and `down` hold only the jobs and machines that have any. Every machine is
    down until `now`. The resources' hours are a timetable of their own, in which they stand for the
    machines."""

    def __init__(
        self,
        calendar: Calendar,
        unit: str,
        jobs: Iterable[Dated],
        machines: Mapping[str, Staffed],
        resources: Mapping[str, Staffed] = {},
        what: str = "machine",
    ) -> None:
        self.calendar, self.unit_seconds, self._what = calendar, SECONDS[unit], what
        if calendar.begins:
            self.time_at(calendar.begins, "calendar, begins")
        self.jobs = {
            job.name: self._dates(job)
            for job in jobs
            if job.release or job.due is not None or job.deadline is not None
        }
        self.shifts = {name: machine.shifts for name, machine in machines.items() if machine.shifts}
        self.now = max(Fraction(0), self.time_at(calendar.now or 0, "calendar, now"))
        self.down = {
            name: self._down(name, machine)
            for name, machine in machines.items()
            if machine.down or self.now
        }
        for name in self.shifts if calendar.begins is None else ():
            cause = f"shifts need calendar.begins, the date of time 0; {HOW_TO_BEGIN}"
            raise InputError(cause, f'{what} "{name}", shifts')
        self.of_resources: Timetable | None = None
        if resources:
            at_all_times = calendar.unchecked(now=None)
            self.of_resources = Timetable(at_all_times, unit, (), resources, what="resource")
        self.has_shifts = bool(self.shifts or (self.of_resources and self.of_resources.shifts))
        self.horizon = self._horizon()
        self._stretches: dict[tuple[tuple[str, ...], int], list[tuple[int, int]]] = {}
        self._between: dict[tuple[tuple[str, ...], int], list[Span]] = {}
        self._longest: dict[str, int] = {}

    def time_of(self, moment: Moment, closing: bool = False) -> Fraction:
        """A day without a time is its beginning, or its end if it is `closing` something."""
        if isinstance(moment, str):
            return Fraction(self.calendar.seconds_at(moment, closing), self.unit_seconds)
        return exact(moment)

    def date_of(self, time: float) -> datetime | None:
        """The date and time in the shop's zone, if it has a calendar."""
        return self.calendar.date_at(time * self.unit_seconds)

    def dates_of(self, job: str) -> JobDates:
        """A job's release, due date and deadline."""
        return self.jobs.get(job) or JobDates()

    def pauses_at_all(self, machine: str) -> bool:
        """Whether a machine has shifts or downtime."""
        return machine in self.shifts or machine in self.down

    @property
    def last_moment(self) -> Fraction | None:
        """The horizon, or the limit that shifts have in place of one."""
        return self._shift_limit() if self.horizon is None and self.has_shifts else self.horizon

    def pauses(self, machine: str, until: float | Fraction) -> list[Span]:
        """When a machine does not work, in order: all that begins by `until`, and perhaps more.
        Beyond the limit on shifts, where no schedule may reach, it always works."""
        if machine not in self.shifts:
            return self.down.get(machine, [])
        days = min(until, self._shift_limit()) * self.unit_seconds / DAY_SECONDS + 8
        key = self.shifts[machine], 2 ** math.ceil(math.log2(max(days, 16)))
        if key not in self._between:
            self._between[key] = [
                (Fraction(end, self.unit_seconds), Fraction(start, self.unit_seconds))
                for (_, end), (start, _) in pairwise([(0, 0), *self._worked(machine, key[1])])
                if end < start
            ]
        between = self._between[key]
        return merged([*between, *self.down[machine]]) if machine in self.down else between

    def end_of_work(self, machine: str, start: Fraction, work: Fraction) -> Fraction:
        """When a machine has done so much work, from some start on."""
        end, reach = start + work, Fraction(-1)
        while work and reach < end:
            reach, end = 2 * end, start + work
            for since, until in self.pauses(machine, reach):
                if since >= end:
                    break
                end += max(until - max(since, start), Fraction(0))
        return end

    def longest_shift(self, machine: str) -> float | Fraction:
        """The longest that a machine's shifts let it work without a pause."""
        if machine not in self.shifts:
            return math.inf
        if machine not in self._longest:
            self._longest[machine] = max(b - a for a, b in self._worked(machine, YEAR_DAYS))
        longest = self._longest[machine]
        return math.inf if longest > 8 * DAY_SECONDS else Fraction(longest, self.unit_seconds)

    def moments(self) -> Iterator[Fraction]:
        """Times whose common step divides every moment at which something is due or changes."""
        yield from (time for dates in self.jobs.values() for time in dates if time)
        yield from (time for spans in self.down.values() for span in spans for time in span)
        yield self.horizon or Fraction(0)
        for machine in {shifts: name for name, shifts in self.shifts.items()}.values():
            edges = [edge for stretch in self._worked(machine, YEAR_DAYS) for edge in stretch]
            yield Fraction(math.gcd(*edges[:-1]), self.unit_seconds)

    def _worked(self, machine: str, days: int) -> list[tuple[int, int]]:
        key = (self.shifts[machine], days)
        if key not in self._stretches:
            self._stretches[key] = shift_stretches(self.shifts[machine], self.calendar, days)
        return self._stretches[key]

    def _shift_limit(self) -> Fraction:
        return Fraction(limits.SHIFT_DAYS * DAY_SECONDS, self.unit_seconds)

    def time_at(self, moment: Moment, place: str, closing: bool = False, *subject: str) -> Fraction:
        """The time of a moment that stands at some place of the shop, which an error names."""
        try:
            return self.time_of(moment, closing)
        except InputError as error:
            raise InputError(error.cause, place, subject=subject) from None

    def _dates(self, job: Dated) -> JobDates:
        def time(key: str, closing: bool) -> Fraction:
            return self.time_at(getattr(job, key), f'job "{job.name}", {key}', closing, job.name)

        return JobDates(
            time("release", False),
            None if job.due is None else time("due", True),
            None if job.deadline is None else time("deadline", True),
        )

    def _down(self, name: str, machine: Staffed) -> list[Span]:
        spans = [(Fraction(0), self.now)]
        for number, (first, second) in enumerate(machine.down, 1):
            place = f'{self._what} "{name}", down, item {number}'
            start, end = self.time_at(first, place), self.time_at(second, place, closing=True)
            if end < start:
                raise InputError(f"it ends at {second}, before it starts at {first}", place)
            spans.append((max(start, Fraction(0)), end))
        return merged(spans)

    def _horizon(self) -> Fraction | None:
        if self.calendar.horizon is None:
            return None
        place = "calendar, horizon"
        horizon = self.time_at(self.calendar.horizon, place, closing=True)
        if horizon < 0:
            raise InputError(f"{self.calendar.horizon} lies before calendar.begins", place)
        if self.has_shifts and horizon > self._shift_limit():
            raise InputError(f"with shifts, the limit is {limits.SHIFT_DAYS:,} days", place)
        return horizon

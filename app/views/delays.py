"""Where each job's time goes, from its release to its end.

Every moment gets one cause. While a job is ready for an operation that has not started, that is the
first of these that holds: the machine does not work; it has other work to do first; it is being set
up for this; something that the operation needs would be short if it started then; or nothing stands
in its way, and the plan holds it back.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from greenshop.instances.numbers import exact, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.downtime import Span
from greenshop.instances.schedule.draws import power_over_time
from greenshop.instances.schedule.neighbours import with_neighbours
from greenshop.instances.schedule.power_cap import CAP_NOISE
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.solution import grouped

from .staff import Staff

WORK, PAUSE, SETUP, TRAVEL, WAIT = "work", "pause", "setup", "travel", "wait"
MACHINE, RESOURCE, JOB, POWER = "machine", "resource", "job", "power cap"
HELD_BACK, NOT_PLANNED = "held back", "not yet planned"
QUEUES = (MACHINE, RESOURCE, POWER)  # what more capacity would shorten


class Cause(NamedTuple):
    """A `part` of a job's time, and the machine, resource or job that it is `of`."""

    part: str
    of: str | None = None


class _Room(NamedTuple):
    """What is `left` of a resource or of the cap, between each of some `edges` and the next."""

    edges: list[float]
    left: list[float]

    def short_of(self, amount: float, start: float, end: float) -> Iterator[Span]:
        first, last = max(0, bisect_right(self.edges, start) - 1), bisect_left(self.edges, end)
        for n in range(first, min(last, len(self.left))):
            if self.left[n] < amount * (1 - CAP_NOISE):
                yield self.edges[n], min(end, self.edges[n + 1])


class _Account:
    """One job's time. `open` holds the spans that have no cause yet."""

    def __init__(self) -> None:
        self.times = defaultdict[Cause, list[float]](list)
        self.open: list[Span] = []

    def add(self, cause: Cause, time: float) -> None:
        self.times[cause].append(time)

    def charge(self, cause: Cause, spans: Iterable[Span]) -> None:
        """Give a cause what is open of some spans."""
        for since, until in spans:
            rest = []
            for start, end in self.open:
                if min(end, until) <= max(start, since):
                    rest.append((start, end))
                else:
                    self.add(cause, min(end, until) - max(start, since))
                    rest += [(a, b) for a, b in ((start, since), (until, end)) if a < b]
            self.open = rest


class Delays:
    """For a schedule that breaks no rule."""

    def __init__(self, staff: Staff) -> None:
        self.staff, self.floor, self.meter = staff, staff.floor, staff.floor.meter
        self.shop, self._tolerance = staff.shop, self.meter.tolerance(self.floor.schedule)
        self._until = max(row.end for row in self.floor.schedule)
        rows = (work.row for work in self.floor.work)
        self._free_at = {
            row: before.end if before and row.machine not in self.meter.unlimited else 0
            for before, _, row in with_neighbours(rows)
        }
        self._held: set[ScheduledOperation] = set()
        self._work = {work.row: work for work in self.floor.work}

    @cached_property
    def by_job(self) -> dict[str, dict[Cause, float]]:
        """The parts of each job's time, the largest first."""
        rows = grouped((work.row for work in self.floor.work), "job")
        return {name: self._of_job(name, rows[name]) for name in self.floor.jobs}

    def table(self) -> list[list[Cell]]:
        """The latest jobs first."""
        header = ["job", "late", "part", "of", f"time_{self.shop.time_unit}", "share"]
        rows: list[list[Cell]] = [[*header]]
        for name in self.floor.latest_first:
            parts, is_late = self.by_job[name], self.floor.jobs[name].is_late
            whole = fsum(parts.values())
            rows += [[name, is_late, *cause, t, round(t / whole, 4)] for cause, t in parts.items()]
        return rows

    def held_back(self) -> set[ScheduledOperation]:
        """The rows that nothing kept from starting sooner."""
        return self._held if self.by_job else set()

    def longest_queue(self, jobs: Iterable[str]) -> tuple[Cause, float] | None:
        """What some jobs together wait longest for, and how long."""
        totals = defaultdict[Cause, float](float)
        for name in jobs:
            for cause, time in self.by_job[name].items():
                if cause.part in QUEUES:
                    totals[cause] += time
        return max(totals.items(), key=lambda total: total[1], default=None)

    def _of_job(self, name: str, rows: Sequence[ScheduledOperation]) -> dict[Cause, float]:
        account, ready = _Account(), float(self.shop.timetable.dates_of(name).release)
        for before, row in pairwise([None, *rows]):
            assert row
            if before:
                travel = self.shop.travel_time(before.machine, row.machine)
                account.add(Cause(TRAVEL), travel)
                ready += travel
            if ready < row.start:
                account.open = [(ready, row.start)]
                if before is None:
                    self._before_its_first(name, account, ready)
                self._before(row, account, ready)
            time, wait = self.meter.time(row), self.meter.neighbours.wait(row)
            account.add(Cause(WORK), time)
            account.add(Cause(PAUSE, row.machine), row.end - row.start - time)
            account.add(Cause(WAIT), wait)
            ready = row.end + wait
        times = {cause: fsum(parts) for cause, parts in account.times.items()}
        kept = sorted((c for c in times if times[c] > self._tolerance), key=lambda c: -times[c])
        return {cause: tidy(times[cause]) for cause in kept}

    def _before_its_first(self, name: str, account: _Account, release: float) -> None:
        """A job that waits for several others is charged to the last of them."""
        record, jobs = self.floor.replanned, self.floor.jobs
        is_new = record is not None and name not in record.job_ends
        planned_from = record.now if record and is_new else float(self.shop.timetable.now)
        account.charge(Cause(NOT_PLANNED), [(release, planned_from)])
        parts = self.shop.job_named[name].after
        if parts:
            last = max(parts, key=lambda part: jobs[part].end)
            account.charge(Cause(JOB, last), [(release, jobs[last].end)])

    def _before(self, row: ScheduledOperation, account: _Account, ready: float) -> None:
        machine, hours = row.machine, self.meter.hours
        pauses = hours.pauses(machine, ready, row.start)
        account.charge(Cause(PAUSE, machine), pauses)
        account.charge(Cause(MACHINE, machine), [(ready, self._free_at[row])])
        if account.open:
            account.charge(Cause(SETUP, machine), self._soonest_setup(row))
        if not account.open:
            return
        since = account.open[0][0]
        shortages = list(self._shortages(row, since))
        if self.meter.operation(row).unbroken:
            shortages.append((Cause(PAUSE, machine), hours.pauses(machine, since, row.start)))
        for cause, spans in shortages:
            account.charge(cause, spans)
        for cause, spans in shortages:
            account.charge(cause, ((self._too_late_from(row, at), at) for at, _ in spans))
        if any(end - start > self._tolerance for start, end in account.open):
            self._held.add(row)
        account.charge(Cause(HELD_BACK), [(since, row.start)])

    def _soonest_setup(self, row: ScheduledOperation) -> list[Span]:
        """The lists show a setup just before its operation, but it holds the job up only until it
        could have been over."""
        _, setup, span, _ = self._work[row]
        now = self.floor.replanned.now if self.floor.replanned else 0
        since = max(self._free_at[row], now if row.start >= now else 0)
        if span is None or span[0] <= since:
            return [span] if span else []
        return [
            (since, float(self.shop.timetable.end_of_work(row.machine, exact(since), exact(setup))))
        ]

    def _too_late_from(self, row: ScheduledOperation, moment: float) -> float:
        """An operation that starts after this is not over by some moment."""
        time = self.meter.time(row)
        return self.meter.hours.last_work_before(row.machine, moment, time, self._tolerance)[0][0]

    def _shortages(
        self, row: ScheduledOperation, since: float
    ) -> Iterator[tuple[Cause, list[Span]]]:
        """When each of a row's needs would not have been met, between a moment and its start."""
        operation, hours = self.meter.operation(row), self.meter.hours
        needs = [
            (Cause(RESOURCE, name), self._rooms[name], amount, self.shop.resources[name].stays)
            for name, amount in operation.needs.items()
        ]
        if self.shop.supply.cap:
            electricity = self.meter.electricity
            kw = electricity.running_kw(operation, row.machine)
            if self.shop.tariff.cap_counts_standby:
                kw -= electricity.standby_kw(row.machine)
            needs.append((Cause(POWER), self._room_under_the_cap, kw, False))
        for cause, room, amount, stays in needs if self.meter.time(row) else ():
            spans = list(room.short_of(amount, since, row.start))
            if not stays:
                within = (hours.stretches(row.machine, *span, self._tolerance) for span in spans)
                spans = [stretch for stretches in within for stretch in stretches]
            yield cause, spans

    @cached_property
    def _rooms(self) -> dict[str, _Room]:
        uses = {name: self.staff.uses(name, self._until) for name in self.shop.resources}
        return {
            name: _Room(
                [*(use.start for use in stretches), self._until],
                [use.there - use.amount for use in stretches],
            )
            for name, stretches in uses.items()
        }

    @cached_property
    def _room_under_the_cap(self) -> _Room:
        cap, meter = self.shop.supply.cap, self.meter
        assert cap
        draws = meter.capped(self.floor.schedule)
        drawn = power_over_time(draws, meter.electricity.hours, self._tolerance)
        pieces = [
            (start, most - kw)
            for (since, kw), (until, _) in pairwise([*drawn, (self._until, 0)])
            for start, _, most in cap.pieces(since, until)
        ]
        return _Room([*(start for start, _ in pieces), self._until], [kw for _, kw in pieces])

"""A schedule's people, tools and assemblies: who does what, what is in use, and what waits."""

from functools import cached_property
from math import fsum
from typing import NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import difference, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.rows import ScheduledOperation, worker_of
from greenshop.instances.schedule.staffing import Hold, Use, holds_of, uses_of
from greenshop.instances.solution import grouped

from .dispatch import in_natural_order
from .floor import Floor


class Link(NamedTuple):
    """The last operation of a part, and the first of the assembly that waits for it."""

    part: ScheduledOperation
    assembly: ScheduledOperation


class Staff:
    """For a schedule that breaks no rule."""

    def __init__(self, floor: Floor) -> None:
        self.floor, self.shop = floor, floor.shop
        self._tolerance = floor.meter.tolerance(floor.schedule)

    @cached_property
    def holds(self) -> dict[str, list[Hold]]:
        """What the operations take of each resource, in the shop's order."""
        holds = holds_of(self.floor.schedule, self.floor.meter, self._tolerance)
        return {name: holds[name] for name in self.shop.resources}

    def uses(self, name: str, until: float) -> list[Use]:
        """A resource's stretches from 0 to a moment."""
        return list(uses_of(name, self.holds[name], self.floor.meter, until, self._tolerance))

    @cached_property
    def links(self) -> list[Link]:
        """One for each job that another waits for."""
        rows = grouped((work.row for work in self.floor.work), "job")
        jobs = self.shop.jobs
        return [Link(rows[part][-1], rows[job.name][0]) for job in jobs for part in job.after]

    def resources_table(self) -> list[list[Cell]]:
        """Up to the schedule's end: how much of each there is, and how much is used. The amounts
        are times, as of two people for an hour."""
        if not self.shop.resources:
            raise InputError("the shop has no resources")
        unit, until = self.shop.time_unit, max(row.end for row in self.floor.schedule)
        rows: list[list[Cell]] = []
        for name in self.shop.resources:
            uses = self.uses(name, until)
            used = fsum(use.amount * (use.end - use.start) for use in uses)
            there = fsum(use.there * (use.end - use.start) for use in uses)
            most = max((use.there for use in uses), default=0)
            peak = max((use.amount for use in uses), default=0)
            share = round(used / there, 4) if there else 0
            rows.append([name, *map(tidy, (most, peak, used, there, share))])
        header = ["resource", "count", "peak", f"used_{unit}", f"available_{unit}", "share_used"]
        return [[*header], *sorted(rows, key=lambda row: -row[-1])]

    def workers_table(self) -> list[list[Cell]]:
        """Worker by worker, what to do where, in which order."""
        names = in_natural_order(self.shop.resources)
        floor, lists = self.floor, {name: list[list[Cell]]() for name in names}
        for row in (work.row for work in floor.work if not floor.is_over(work.row)):
            worker = worker_of(row)
            if worker is not None:
                span = floor.moment(row.start), floor.moment(row.end), tidy(floor.meter.time(row))
                lists[worker].append([worker, len(lists[worker]) + 1, *row[:3], *span])
        if not any(lists.values()):
            raise InputError("no operation of the schedule has a worker")
        header = ["worker", "position", "job", "operation", "machine", "start", "end"]
        rows = (row for of_worker in lists.values() for row in of_worker)
        return [[*header, f"time_{self.shop.time_unit}"], *rows]

    def assemblies_table(self) -> list[list[Cell]]:
        """Each part, and how long it lies before its assembly starts."""
        if not self.links:
            raise InputError("no job of the shop waits for another")
        floor, jobs = self.floor, self.floor.jobs
        rows: list[list[Cell]] = []
        for part, assembly in self.links:
            end, start = jobs[part.job].end, assembly.start
            is_last = end == max(jobs[name].end for name in self.shop.job_named[assembly.job].after)
            moments = floor.moment(end), floor.moment(start)
            rows.append([assembly.job, part.job, *moments, tidy(difference(start, end)), is_last])
        header = ["assembly", "part", "part_ends", "assembly_starts"]
        return [[*header, f"lies_{self.shop.time_unit}", "last_to_arrive"], *rows]

"""The one checker of schedules. It uses no model or heuristic code."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from greenshop.instances.errors import Violation
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import described
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job, Operation
from greenshop.instances.shop.network import members
from greenshop.instances.shop.route_check import check_route, row_label
from greenshop.instances.solution import Breakdown, Values, grouped, overlaps

from .dates import check_dates, check_parts, check_pinned
from .downtime import check_downtime
from .meter import Meter
from .neighbours import with_neighbours
from .objectives import SCHEDULE_OBJECTIVES
from .power_cap import check_power_cap, require_draws
from .rows import ScheduledOperation
from .staffing import check_resources, worker_fault
from .standing import Standing


class ScheduleChecker:
    """Checks and evaluates schedules of one shop."""

    def __init__(self, shop: Shop, standing: Standing | None = None) -> None:
        self.meter = Meter(shop, standing)
        self.shop = self.meter.shop
        if shop.supply.cap:
            require_draws(self.shop)

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objectives exist and the shop has their data."""
        for objective in described(objectives, SCHEDULE_OBJECTIVES):
            objective.needs(self.meter)

    def violations(self, schedule: Sequence[ScheduledOperation]) -> list[Violation]:
        """Every rule that the schedule breaks."""
        tolerance, by_job = self.meter.tolerance(schedule), grouped(schedule, "job")
        found = [
            Violation("unknown-job", f'job "{name}" is not in the shop')
            for name in by_job
            if name not in self.shop.job_named
        ]
        for job in self.shop.jobs:
            found += check_route(job, by_job[job.name])
            found += self._timing(job, by_job[job.name], tolerance)
        by_machine = grouped(schedule, "machine")
        for name in self.meter.unlimited:
            by_machine.pop(name, None)
        for kind, groups in (("machine", by_machine), ("job", by_job)):
            for name, rows in groups.items():
                found += [
                    Violation(
                        "overlap",
                        f'{kind} "{name}" has {row_label(a)} ({a.start:g} to {a.end:g}) and '
                        f"{row_label(b)} ({b.start:g} to {b.end:g}) at the same time",
                    )
                    for a, b in overlaps(rows, tolerance)
                ]
        if self.shop.timed_keys:
            found += self._dates_and_neighbours(by_job, schedule, tolerance)
        cap = self.shop.supply.cap
        sound = list(filter(self._is_an_option, schedule)) if cap or self.shop.resources else []
        if cap:
            running = self.meter.capped(sound)
            found += check_power_cap(running, cap, self.meter.electricity.hours, tolerance)
        found += check_resources(sound, self.meter, tolerance)
        if self.meter.standing and self.meter.standing.free_from:
            found += self._too_soon(filter(self._is_an_option, schedule), tolerance)
        return found

    def _too_soon(
        self, rows: Iterable[ScheduledOperation], tolerance: float
    ) -> Iterator[Violation]:
        assert self.meter.standing
        for row in rows:
            pin = self.meter.operation(row).pin
            soonest = self.meter.standing.soonest(row.machine, self.meter.neighbours.family(row))
            if row.start < soonest - tolerance and (pin is None or pin.start is None):
                cause = f'but "{row.machine}" can take it no sooner than {soonest:g}'
                yield Violation("start", f"{row_label(row)} starts at {row.start:g}, {cause}")

    def _is_an_option(self, row: ScheduledOperation) -> bool:
        job = self.shop.job_named.get(row.job)
        if job is None or row.operation not in job.network.index:
            return False
        operation = job.operations[job.network.index[row.operation]]
        is_able = row.machine in operation.machines and not worker_fault(row, operation)
        return is_able and self._takes_its_time(row)

    def _takes_its_time(self, row: ScheduledOperation) -> bool:
        """A row that breaks its duration is named for that, and its draw would mean nothing."""
        hours, time = self.meter.hours, self.meter.time(row)
        worked = hours.worked(row.machine, row.end) - hours.worked(row.machine, row.start)
        return row.start >= -time and abs(worked - time) <= self.meter.tolerance([row])

    def _dates_and_neighbours(
        self,
        by_job: Mapping[str, Sequence[ScheduledOperation]],
        schedule: Sequence[ScheduledOperation],
        tolerance: float,
    ) -> Iterator[Violation]:
        shop, jobs = self.shop, self.shop.job_named
        ends = {name: self.meter.neighbours.job_end(rows) for name, rows in by_job.items() if rows}
        for name, end in ends.items():
            yield from check_dates(name, by_job[name], end, shop.timetable, tolerance)
        for job in shop.jobs:
            if job.after and job.name in ends:
                yield from check_parts(job, by_job[job.name], ends, tolerance)
            if "pin" in shop.key_versions:
                yield from check_pinned(job, by_job[job.name], shop.timetable, tolerance)
        if shop.setups or shop.travel or "wait" in shop.timed_keys:
            known = [
                r for r in schedule if r.job in jobs and r.operation in jobs[r.job].network.index
            ]
            for linked in with_neighbours(self.meter.sequence(known)):
                yield from self.meter.neighbours.violations(*linked, tolerance)

    def _timing(
        self, job: Job, rows: Sequence[ScheduledOperation], tolerance: float
    ) -> Iterator[Violation]:
        network = job.network
        placed = {network.index[r.operation]: r for r in rows if r.operation in network.index}
        latest: dict[int, ScheduledOperation | None] = {}  # the last to end, of i and its past
        for i in network.order:
            past = filter(None, (latest[p] for p in members(network.direct[i])))
            latest[i] = earlier = max(past, key=lambda row: row.end, default=None)
            row = placed.get(i)
            if row is None:
                continue
            if earlier and row.start < earlier.end - tolerance:
                yield Violation(
                    "precedence",
                    f"{row_label(row)} starts at {row.start:g}, before operation "
                    f'"{earlier.operation}" ends at {earlier.end:g}',
                )
            if earlier is None or row.end >= earlier.end:
                latest[i] = row
            if not row.start >= -tolerance:
                yield Violation("start", f"{row_label(row)} starts at {row.start:g}, before time 0")
            if row.machine in job.operations[i].machines:
                yield from self._duration(row, job.operations[i], tolerance)

    def _duration(
        self, row: ScheduledOperation, operation: Operation, tolerance: float
    ) -> Iterator[Violation]:
        """It may depend on the worker."""
        if operation.workers or len(row) > len(ScheduledOperation._fields):
            fault = worker_fault(row, operation)
            if fault:
                yield fault
                return
            operation = self.meter.operation(row)
        time = operation.machines[row.machine] or 0
        if self.shop.timetable.pauses_at_all(row.machine):
            yield from check_downtime(row, operation, self.meter.hours, tolerance)
        elif not abs(row.end - row.start - time) <= tolerance:
            message = f'{row_label(row)} takes {time:g} on "{row.machine}"'
            yield Violation("duration", f"{message}, not {row.end - row.start:g}")

    def values(self, schedule: Sequence[ScheduledOperation], objectives: Sequence[str]) -> Values:
        """The objective values of a schedule that breaks no rule."""
        return {
            name: tidy(SCHEDULE_OBJECTIVES[name].value(self.meter, schedule)) for name in objectives
        }

    def breakdown(
        self, schedule: Sequence[ScheduledOperation], objectives: Sequence[str]
    ) -> Breakdown:
        """The parts of those objectives that have any."""
        return {
            name: {
                part: tidy(value) for part, value in objective.parts(self.meter, schedule).items()
            }
            for name, objective in SCHEDULE_OBJECTIVES.items()
            if name in objectives and objective.parts
        }

"""What lies ahead of a shop's past, as a shop by itself.

The quickest searches know no fixed starts. This shop has none: its machines are down until their
fixed work is over, and its jobs are released then. It is only nearly the same problem, so its
schedules are joined to the past and timed again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from greenshop.instances.errors import InputError
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.schedule.standing import Standing
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.narrowing import narrowed_job
from greenshop.instances.shop.network import members
from greenshop.instances.solution import grouped

from .compiler import compile_shop
from .schedules import option_of, placed_in, timed_in_order
from .shop import CompiledShop


@dataclass(frozen=True)
class Ahead:
    """`fixed` holds the options of the `whole` that the `shop` lacks, in their order."""

    whole: CompiledShop
    shop: CompiledShop
    fixed: list[tuple[int, int]]

    def cut(self, schedule: Schedule) -> Schedule:
        """A whole schedule's rows that lie ahead."""
        fixed = self.whole.fixed_start
        return tuple(row for row in schedule if option_of(self.whole, row)[0] not in fixed)

    def joined(self, schedule: Schedule) -> Schedule:
        """The whole schedule with some machines and order for what lies ahead."""
        options = (option_of(self.whole, row) for row in self.shop.meter.sequence(schedule))
        return timed_in_order(self.whole, [*self.fixed, *options])


def what_lies_ahead(
    whole: CompiledShop, objectives: Sequence[ScheduleObjective], example: Schedule
) -> Ahead | None:
    """`example` is any schedule of the whole. None if a fixed start lies beyond the past, if the
    past holds resources or waiting can pay, or if a job may have nothing left to do."""
    standing, source = whole.meter.standing, whole.source
    if standing is None or whole.resources or whole.waiting_helps:
        return None
    rows = [
        row
        for row in whole.meter.sequence(example)
        if option_of(whole, row)[0] in whole.fixed_start
    ]
    if any(
        row.end > standing.free_from[row.machine]
        for row in rows
        if row.machine not in whole.meter.unlimited
    ):
        return None
    gone = {(row.job, row.operation) for row in rows}
    unstarted = tuple(row for row in standing.unstarted if (row.job, row.operation) not in gone)
    try:
        rest = _rest_of(source, rows, whole)
        if rest is None:
            return None
        shop = compile_shop(rest, objectives, standing=Standing(unstarted))
    except InputError:
        return None
    return Ahead(whole, shop, [(o, k) for o, k, _ in placed_in(whole, rows)])


def _rest_of(source: Shop, fixed: Sequence[ScheduledOperation], whole: CompiledShop) -> Shop | None:
    standing, neighbours = whole.meter.standing, whole.meter.neighbours
    assert standing
    of_job, last_on = grouped(fixed, "job"), {row.machine: row for row in fixed}
    ends = {name: neighbours.job_end(rows) for name, rows in of_job.items()}
    jobs = [job for job in source.jobs if _has_work_left(job, of_job[job.name])]
    left = {job.name for job in jobs}
    unlimited = whole.meter.unlimited
    idle_since = {name: row.end for name, row in last_on.items() if name not in unlimited}
    idle_since |= {name: standing.free_from[name] for name in standing.set_up_by}
    machines = {
        name: machine.unchecked(
            down=(*machine.down, (0, idle_since.get(name, 0))),
            set_up_for=neighbours.family(last_on[name]) if name in last_on else machine.set_up_for,
        )
        for name, machine in source.machines.items()
    }
    now = min(standing.free_from.values())
    rests = tuple(_rest_of_job(job, of_job[job.name], ends, left, source, now) for job in jobs)
    return source.unchecked(jobs=rests, machines=machines) if rests else None


def _has_work_left(job: Job, fixed: Sequence[ScheduledOperation]) -> bool:
    return job.network.picks(sum(1 << job.network.index[row.operation] for row in fixed)) is None


def _rest_of_job(
    job: Job,
    fixed: Sequence[ScheduledOperation],
    ends: Mapping[str, float],
    left: set[str],
    source: Shop,
    now: float,
) -> Job:
    """`ends` are those of each job's fixed work, and `left` the jobs that have more."""
    ready = [ends[name] for name in (job.name, *job.after) if name in ends]
    release = max([now, float(source.timetable.dates_of(job.name).release), *ready])
    after = tuple(name for name in job.after if name in left)
    network, done = job.network, {row.operation for row in fixed}
    if job.choices and done:
        required = sum(1 << network.index[name] for name in done)
        passed = {i for n in members(required) for i in members(network.before[n] & ~required)}
        job = narrowed_job(job, dict.fromkeys(passed), required)

    def open_ones(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in done)

    operations = (
        operation.unchecked(after=open_ones(operation.after))
        for operation in job.operations
        if operation.name not in done
    )
    choices = tuple(tuple(map(open_ones, branches)) for branches in job.choices)
    return job.unchecked(
        operations=tuple(operations), choices=choices, release=release, after=after
    )

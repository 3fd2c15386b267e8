"""Jobs in which every operation has one list of needs, and plain machines to choose from.

Three rules need no method to know them, since routes and machines can say the same:

- An operation with several workers becomes a choice between *variants*, one for each worker.
- A pin's machine becomes the operation's only one, and the branches that avoid a pin go.
- On an unlimited machine, each operation gets a machine of its own, with no setups or standby.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job, Operation
from greenshop.instances.shop.narrowing import narrowed_job


class Origin(NamedTuple):
    """What a variant stands for."""

    operation: str
    worker: str | None = None


class PlainJob(NamedTuple):
    """A job of variants, the origin of each, and the job that they were made from."""

    job: Job
    origins: list[Origin]
    stated: Job


class Site(NamedTuple):
    """A machine of the shop; for an unlimited one, the place of one task on it."""

    machine: str
    task: int = -1


def with_pins_kept(job: Job) -> Job:
    """The job with only the routes and machines that its pins leave."""
    pinned = {i: operation for i, operation in enumerate(job.operations) if operation.pin}
    if not pinned:
        return job
    changed = {
        i: operation.on_machines([operation.pin.machine])
        for i, operation in pinned.items()
        if operation.pin and operation.pin.machine
    }
    return narrowed_job(job, changed, required=sum(1 << i for i in pinned))


def with_variants(job: Job, shop: Shop) -> PlainJob:
    """The job with a variant for each worker, and without the machines that can never do one."""
    if not any(op.workers or op.needs or op.unbroken for op in job.operations):
        return PlainJob(job, [Origin(operation.name) for operation in job.operations], job)
    variants = {operation.name: _variants(operation, shop) for operation in job.operations}
    names = _names(variants)

    def in_variants(operations: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for operation in operations for name in names[operation])

    operations = tuple(
        variant.unchecked(name=name, after=in_variants(variant.after))
        for operation, by_worker in variants.items()
        for name, variant in zip(names[operation], by_worker.values())
    )
    choices = (
        *(tuple(map(in_variants, branches)) for branches in job.choices),
        *(tuple((name,) for name in some) for some in names.values() if len(some) > 1),
    )
    origins = [Origin(name, worker) for name, by_worker in variants.items() for worker in by_worker]
    return PlainJob(job.unchecked(operations=operations, choices=choices), origins, job)


def _variants(operation: Operation, shop: Shop) -> dict[str | None, Operation]:
    """By worker. If none can ever run, all stay, so that the shop is found to have no schedule."""
    workers: Sequence[str | None] = [*operation.worker_names()] or [None]
    every = {worker: operation.done_by(worker) for worker in workers}
    usable = {}
    for worker, variant in every.items():
        machines = list(_usable_machines(variant, shop))
        if machines:
            usable[worker] = variant.on_machines(machines)
    return usable or {
        worker: variant.on_machines(fitting)
        for worker, variant in every.items()
        if (fitting := [m for m in variant.machines if shop.fits_a_shift(variant, m)])
    }


def _usable_machines(variant: Operation, shop: Shop) -> Iterator[str]:
    for machine in variant.machines:
        has_its_needs = not variant.needs or shop.headcount.can_run(variant, machine)
        if has_its_needs and shop.fits_a_shift(variant, machine):
            yield machine


def _names(variants: Mapping[str, Mapping[str | None, Operation]]) -> dict[str, list[str]]:
    """Those of each operation's variants."""
    taken = set(variants)
    return {
        operation: [unused_name(f"{operation} by {worker}", taken) for worker in by_worker]
        if len(by_worker) > 1
        else [operation]
        for operation, by_worker in variants.items()
    }


def unused_name(wanted: str, taken: set[str]) -> str:
    """A name like the wanted one, which is taken from now on."""
    while wanted in taken:
        wanted += "'"
    taken.add(wanted)
    return wanted


def tasks_of(plain_jobs: Sequence[PlainJob]) -> list[int]:
    """For each variant, the number of the operation that it stands for."""
    numbers: dict[tuple[int, str], int] = {}
    return [
        numbers.setdefault((j, origin.operation), len(numbers))
        for j, plain in enumerate(plain_jobs)
        for origin in plain.origins
    ]


def sites_of(plain_jobs: Sequence[PlainJob], shop: Shop) -> list[Site]:
    """The machines that have work, in the shop's order."""
    operations = (operation for plain in plain_jobs for operation in plain.job.operations)
    tasks = defaultdict[str, dict[int, None]](dict)
    for operation, task in zip(operations, tasks_of(plain_jobs)):
        for name in operation.machines:
            tasks[name][task] = None
    return [
        Site(name, task)
        for name, machine in shop.machines.items()
        if name in tasks
        for task in (tasks[name] if machine.is_unlimited else [-1])
    ]


def site_names(sites: Sequence[Site]) -> list[str]:
    """No two are the same."""
    taken = {site.machine for site in sites}
    return [
        machine if task < 0 else unused_name(f"{machine} for task {task + 1}", taken)
        for machine, task in sites
    ]


def at_its_quickest(plain: PlainJob) -> PlainJob:
    """The job with each operation once: on each machine in its quickest variant's time, and with
    what all its variants need."""
    variants = defaultdict[str, list[Operation]](list)
    for variant, origin in zip(plain.job.operations, plain.origins):
        variants[origin.operation].append(variant)
    operations = []
    for operation in plain.stated.operations:
        first, *others = variants[operation.name]
        times = dict(first.machines)
        for name, time in (mode for variant in others for mode in variant.machines.items()):
            times[name] = min(time or 0, times.get(name, time) or 0)
        needs = operation.needs if others else first.needs
        operations.append(operation.unchecked(machines=times, needs=needs, workers=()))
    job = plain.stated.unchecked(operations=tuple(operations))
    return PlainJob(job, [Origin(name) for name in variants], job)

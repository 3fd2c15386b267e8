"""What a replanned result keeps of the plan before it."""

from collections.abc import Mapping

from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.schedule.standing import Standing
from greenshop.instances.schema import Amount, Data, Name
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation


class Replanned(Data):
    """`unstarted` holds the old plan's rows that had not started by `now`, in their order, and
    `job_ends` when its jobs were to end. `amended` has, by job, the operations that ran otherwise
    than today's shop says, and `restarts` those that had to begin anew. `differences` says how
    today's shop differs from the old one."""

    now: Amount
    unstarted: tuple[tuple[Name, Name, Name, Amount, Amount], ...] = ()
    job_ends: dict[Name, Amount] = {}
    amended: dict[Name, tuple[Operation, ...]] = {}
    restarts: tuple[tuple[Name, Name], ...] = ()
    differences: tuple[str, ...] = ()

    def standing(self) -> Standing:
        """Enough of it to count changes by."""
        rows: Schedule = tuple(ScheduledOperation(*row) for row in self.unstarted)
        return Standing(rows)


def with_operations(shop: Shop, changed: Mapping[str, tuple[Operation, ...]]) -> Shop:
    """The shop with some operations of some jobs in the place of those that have their names."""
    if not changed:
        return shop
    jobs = []
    for job in shop.jobs:
        by_name = {operation.name: operation for operation in changed.get(job.name, ())}
        operations = tuple(by_name.get(operation.name, operation) for operation in job.operations)
        jobs.append(job.unchecked(operations=operations) if by_name else job)
    return shop.unchecked(jobs=tuple(jobs))

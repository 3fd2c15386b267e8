"""Setups, waits and travel, as the checker sees them: the time that must lie between two
neighbours."""

from collections.abc import Iterable, Iterator

from greenshop.instances.errors import Violation
from greenshop.instances.numbers import tidy
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.setups import START, table_of

from .downtime import WorkingHours
from .rows import ScheduledOperation, worker_of

Before = ScheduledOperation | None


class Neighbours:
    """Judges rows whose jobs and operations are the shop's."""

    def __init__(self, shop: Shop, hours: WorkingHours) -> None:
        self.shop, self.hours = shop, hours
        self._variants: dict[tuple[str, str, str], Operation] = {}

    def operation(self, row: ScheduledOperation) -> Operation:
        """A row's operation, as its worker does it."""
        job, worker = self.shop.job_named[row.job], worker_of(row)
        operation = job.operations[job.network.index[row.operation]]
        if worker is None:
            return operation
        key = row.job, row.operation, worker
        if key not in self._variants:
            self._variants[key] = operation.done_by(worker)
        return self._variants[key]

    def family(self, row: Before) -> str:
        """A row's family."""
        if row is None:
            return START
        job = self.shop.job_named[row.job]
        return job.family_of(job.operations[job.network.index[row.operation]])

    def wait(self, row: ScheduledOperation) -> float:
        """The time after a row before its job can go on; 0 if it is no operation of the shop."""
        job = self.shop.job_named.get(row.job)
        place = job.network.index.get(row.operation) if job else None
        return 0 if job is None or place is None else job.operations[place].wait

    def job_end(self, rows: Iterable[ScheduledOperation]) -> float:
        """That of a job with these rows, its last wait included."""
        if "wait" not in self.shop.key_versions:
            return max(row.end for row in rows)
        return max(tidy(row.end + self.wait(row)) for row in rows)

    def setup(self, before: Before, row: ScheduledOperation) -> float:
        """The setup for a row, after another on its machine or after none."""
        table = table_of(self.shop.setups, row.machine)
        machine = self.shop.machines.get(row.machine)
        if not table or machine is None or machine.is_unlimited:
            return 0
        origin = self.family(before) if before else machine.set_up_for or START
        return table.get(origin, {}).get(self.family(row), 0)

    def violations(
        self, on_machine: Before, in_job: Before, row: ScheduledOperation, tolerance: float
    ) -> Iterator[Violation]:
        """What a row breaks, given the one before it on its machine and the one in its job."""
        setup = self.setup(on_machine, row)
        if setup:
            free_at = on_machine.end if on_machine else 0
            room = self.hours.worked(row.machine, row.start) - self.hours.worked(
                row.machine, free_at
            )
            if room < setup - tolerance:
                after = f"after {row_label(on_machine)}" if on_machine else "as the first"
                yield Violation(
                    "setup",
                    f'{row_label(row)} needs a setup of {setup:g} on "{row.machine}" {after}, and '
                    f"has {max(room, 0):g} of working time for it",
                )
        if in_job:
            yield from self._too_soon(in_job, row, tolerance)

    def _too_soon(
        self, before: ScheduledOperation, row: ScheduledOperation, tolerance: float
    ) -> Iterator[Violation]:
        wait, travel = self.wait(before), self.shop.travel_time(before.machine, row.machine)
        leaves = before.end + wait
        if wait and row.start < leaves - tolerance:
            yield Violation(
                "wait",
                f'{row_label(row)} starts at {row.start:g}, but operation "{before.operation}" '
                f"ends at {before.end:g} and has a wait of {wait:g}",
            )
        elif travel and row.start < leaves + travel - tolerance:
            yield Violation(
                "travel",
                f'{row_label(row)} starts at {row.start:g}, but the job leaves "{before.machine}" '
                f'at {leaves:g} and takes {travel:g} to reach "{row.machine}"',
            )


def with_neighbours(
    sequence: Iterable[ScheduledOperation],
) -> Iterator[tuple[Before, Before, ScheduledOperation]]:
    """Each row of a sequence, after the one before it on its machine and the one in its job."""
    on_machine: dict[str, ScheduledOperation] = {}
    in_job: dict[str, ScheduledOperation] = {}
    for row in sequence:
        yield on_machine.get(row.machine), in_job.get(row.job), row
        on_machine[row.machine] = in_job[row.job] = row

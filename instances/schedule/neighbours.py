"""Setups and travel, as the checker sees them: the time that must lie between two neighbours."""

from collections.abc import Iterable, Iterator

from greenshop.instances.errors import Violation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.setups import START, table_of

from .downtime import WorkingHours
from .rows import ScheduledOperation

Before = ScheduledOperation | None


class Neighbours:
    """Judges rows whose jobs and operations are the shop's."""

    def __init__(self, shop: Shop, hours: WorkingHours) -> None:
        self.shop, self.hours = shop, hours

    def family(self, row: Before) -> str:
        """A row's family."""
        if row is None:
            return START
        job = self.shop.job_named[row.job]
        return job.family_of(job.operations[job.network.index[row.operation]])

    def setup(self, before: Before, row: ScheduledOperation) -> float:
        """The setup for a row, after another on its machine or after none."""
        if not (table := table_of(self.shop.setups, row.machine)):
            return 0
        return table.get(self.family(before), {}).get(self.family(row), 0)

    def violations(
        self, on_machine: Before, in_job: Before, row: ScheduledOperation, tolerance: float
    ) -> Iterator[Violation]:
        """What a row breaks, given the one before it on its machine and the one in its job."""
        if setup := self.setup(on_machine, row):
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
        travel = in_job and self.shop.travel_time(in_job.machine, row.machine)
        if in_job and travel and row.start < in_job.end + travel - tolerance:
            yield Violation(
                "travel",
                f'{row_label(row)} starts at {row.start:g}, but the job leaves "{in_job.machine}" '
                f'at {in_job.end:g} and takes {travel:g} to reach "{row.machine}"',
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

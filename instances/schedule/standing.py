"""Where a shop stands when it is planned again, and what a new schedule changes of the old plan."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .rows import Schedule, ScheduledOperation

Key = tuple[str, str]  # a job and an operation
Place = tuple[str, Key | None]  # a machine, and the operation before it there


@dataclass(frozen=True)
class Standing:
    """`unstarted` holds the old plan's rows that have not started, in their order, but for those
    of cancelled jobs. An operation without a pinned start begins no sooner than its machine is
    `free_from`, nor than that can be `set_up_by` for its family."""

    unstarted: Schedule
    free_from: Mapping[str, float] = field(default_factory=dict)
    set_up_by: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def soonest(self, machine: str, family: str) -> float:
        """The earliest start of an operation that is not pinned."""
        return self.set_up_by.get(machine, {}).get(family, self.free_from.get(machine, 0))


class Change(NamedTuple):
    """An operation of the old plan whose place differs. It has none if it is not performed."""

    planned: ScheduledOperation
    old: Place
    new: Place | None


def places(
    sequence: Iterable[ScheduledOperation], among: Collection[Key], unlimited: Collection[str]
) -> dict[Key, Place]:
    """Those of some operations, taken among themselves. An unlimited machine has no order."""
    found, last = {}, dict[str, Key]()
    for row in sequence:
        key = row.job, row.operation
        if key in among:
            found[key] = row.machine, None if row.machine in unlimited else last.get(row.machine)
            last[row.machine] = key
    return found


def changes_from(
    unstarted: Schedule, sequence: Iterable[ScheduledOperation], unlimited: Collection[str]
) -> list[Change]:
    """The rows that have another machine or another predecessor there, or are left out."""
    planned = {(row.job, row.operation): row for row in unstarted}
    old, new = places(unstarted, planned, unlimited), places(sequence, planned, unlimited)
    return [Change(planned[key], old[key], new.get(key)) for key in old if old[key] != new.get(key)]

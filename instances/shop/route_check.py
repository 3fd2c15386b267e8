"""The check that schedules and plans share: a job's rows must be one of its routes."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from greenshop.instances.errors import Violation, listing

from .jobs import Job


class Placed(Protocol):
    """A row of a schedule or of a plan."""

    @property
    def job(self) -> str: ...
    @property
    def operation(self) -> str: ...
    @property
    def machine(self) -> str: ...


def row_label(row: Placed) -> str:
    """How messages name a row."""
    return f'job "{row.job}" operation "{row.operation}"'


def check_route(job: Job, rows: Sequence[Placed]) -> Iterator[Violation]:
    """The rows of a job must be one of its routes, each operation once and on a fit machine."""
    performed = 0
    for row in rows:
        i = job.network.index.get(row.operation)
        if i is None:
            yield Violation("unknown-operation", f"{row_label(row)} is not in the shop")
            continue
        if performed >> i & 1:
            yield Violation("duplicate", f"{row_label(row)} is performed more than once")
        performed |= 1 << i
        allowed = job.operations[i].machines
        if row.machine not in allowed:
            message = f'{row_label(row)} cannot run on "{row.machine}", only on {listing(allowed)}'
            yield Violation("machine", message)
    fault = job.network.route_fault(performed)
    if fault:
        yield Violation("route", f'job "{job.name}" follows no route: {fault}')

"""Workers and resources, as the checker sees them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import fsum
from typing import NamedTuple

from greenshop.instances.errors import Violation, listing
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.route_check import row_label

from .meter import Meter
from .rows import ScheduledOperation, worker_of

RESOURCE = "resource"
COUNT_NOISE = 1e-9  # the share by which a sum of needs may exceed a count
MOST_NAMED = 20  # of the stretches in which one resource is short


class Hold(NamedTuple):
    """An amount of a resource that a row takes for some time."""

    row: ScheduledOperation
    start: float
    end: float
    amount: float


class Use(NamedTuple):
    """A stretch in which neither a resource's count nor its users change."""

    start: float
    end: float
    there: float  # the count
    holds: Sequence[Hold]

    @property
    def amount(self) -> float:
        """How much is in use."""
        return fsum(hold.amount for hold in self.holds)


def worker_fault(row: ScheduledOperation, operation: Operation) -> Violation | None:
    """An operation that has workers is done by one who can do it on its machine, and any other by
    nobody. The row's machine must be one of the operation's."""
    worker, able = worker_of(row), operation.workers_on(row.machine)
    if worker in able or (worker is None and not able):
        return None
    if not able:
        return Violation("worker", f'{row_label(row)} takes no worker, but has "{worker}"')
    has = "names no worker" if worker is None else f'cannot be done by "{worker}"'
    return Violation(
        "worker", f'{row_label(row)} {has}; on "{row.machine}" it takes one of {listing(able)}'
    )


def holds_of(
    rows: Iterable[ScheduledOperation], meter: Meter, tolerance: float
) -> dict[str, list[Hold]]:
    """By resource, what some valid rows take."""
    holds, resources = defaultdict[str, list[Hold]](list), meter.shop.resources
    for row in rows:
        for name, amount in meter.operation(row).needs.items():
            spans = [(row.start, row.end)]
            if not resources[name].stays:
                spans = meter.hours.stretches(row.machine, row.start, row.end, tolerance)
            holds[name] += [
                Hold(row, a, b, amount) for a, b in spans if amount and b - a > tolerance
            ]
    return holds


def uses_of(
    name: str, holds: Sequence[Hold], meter: Meter, until: float, tolerance: float
) -> Iterator[Use]:
    """A resource's stretches from 0 to a moment."""
    counts = [(float(at), float(count)) for at, count in meter.shop.headcount.counts(name, until)]
    changes = [at for at, _ in counts]
    edges = [(at, n) for n, hold in enumerate(holds) for at in (hold.start, hold.end)]
    edges += [(at, -1) for at in (*changes, until) if at <= until]
    running, since = dict[int, Hold](), 0.0
    for at, n in sorted(edges):
        if at - since > tolerance:
            count = counts[bisect_right(changes, (since + at) / 2) - 1][1]
            yield Use(since, at, count, list(running.values()))
        since = max(since, at)
        if n >= 0 and running.pop(n, None) is None:
            running[n] = holds[n]


def check_resources(
    rows: Sequence[ScheduledOperation], meter: Meter, tolerance: float
) -> Iterator[Violation]:
    """At no moment do the running operations need more of a resource than there is."""
    for name, holds in holds_of(rows, meter, tolerance).items():
        uses = uses_of(name, holds, meter, max((hold.end for hold in holds), default=0), tolerance)
        short = (use for use in uses if use.amount > use.there * (1 + COUNT_NOISE))
        for _, use in zip(range(MOST_NAMED), short):
            users = listing(f"({row_label(hold.row)})" for hold in use.holds)
            yield Violation(
                RESOURCE,
                f'from {use.start:g} to {use.end:g}, {use.amount:g} of "{name}" are needed where '
                f"its count is {use.there:g}, by {users}",
            )

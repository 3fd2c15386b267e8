"""Dates, the horizon, pins and jobs that wait for others, as the checker sees them."""

from collections.abc import Iterator, Mapping, Sequence

from greenshop.instances import limits
from greenshop.instances.errors import Violation
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.pins import pinned_start
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.timetable import Timetable

from .rows import ScheduledOperation

PIN = "pin"
TOO_LATE = {"deadline", "horizon", PIN}  # the violations that no waiting can mend


def check_dates(
    job: str, rows: Sequence[ScheduledOperation], end: float, timetable: Timetable, tolerance: float
) -> Iterator[Violation]:
    """A job starts no sooner than its release, and its `end` is by its deadline and the horizon."""
    release, _, deadline = timetable.dates_of(job)
    first, last = min(rows, key=lambda row: row.start), max(rows, key=lambda row: row.end)
    if release > 0 and first.start < release - tolerance:
        message = f"{row_label(first)} starts at {first.start:g}, before its job's release at "
        yield Violation("release", f"{message}{float(release):g}")
    if deadline is not None and end > deadline + tolerance:
        message = f'job "{job}" ends at {end:g}, after its deadline at {float(deadline):g}'
        yield Violation("deadline", message)
    horizon = timetable.last_moment
    if horizon is not None and end > horizon + tolerance:
        limit = f"the horizon at {float(horizon):g}"
        if timetable.horizon is None:
            limit = f"the limit on shifts of {limits.SHIFT_DAYS:,} days"
        what = row_label(last) if end == last.end else f"the wait after {row_label(last)}"
        yield Violation("horizon", f"{what} ends at {end:g}, after {limit}")


def check_parts(
    job: Job, rows: Sequence[ScheduledOperation], ends: Mapping[str, float], tolerance: float
) -> Iterator[Violation]:
    """A job starts no sooner than those that it waits for have ended."""
    first = min(rows, key=lambda row: row.start)
    for part in job.after:
        if first.start < ends.get(part, 0) - tolerance:
            message = f'{row_label(first)} starts at {first.start:g}, but waits for job "{part}"'
            yield Violation("after", f"{message}, which ends at {ends[part]:g}")


def check_pinned(
    job: Job, rows: Sequence[ScheduledOperation], timetable: Timetable, tolerance: float
) -> Iterator[Violation]:
    """A pinned operation is performed, on its machine and at its start."""
    for operation in job.operations:
        if not operation.pin:
            continue
        row = next((row for row in rows if row.operation == operation.name), None)
        machine, start = operation.pin.machine, pinned_start(job, operation, timetable)
        if row is None:
            label = f'job "{job.name}" operation "{operation.name}"'
            yield Violation(PIN, f"{label} is pinned, but is not performed")
        elif machine and row.machine != machine:
            message = f'{row_label(row)} is pinned to "{machine}", but runs on "{row.machine}"'
            yield Violation(PIN, message)
        elif start is not None and not abs(row.start - start) <= tolerance:
            message = f"{row_label(row)} is pinned to start at {float(start):g}"
            yield Violation(PIN, f"{message}, but starts at {row.start:g}")

"""Release dates, deadlines and the horizon, as the checker sees them."""

from collections.abc import Iterator, Sequence

from greenshop.instances import limits
from greenshop.instances.errors import Violation
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.timetable import Timetable

from .rows import ScheduledOperation

TOO_LATE = {"deadline", "horizon"}  # the violations that no waiting can mend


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

"""The part of a series that lies within a shop's horizon."""

import math
from collections.abc import Sequence
from fractions import Fraction

from greenshop.instances.errors import InputError, Question
from greenshop.instances.numbers import exact, plain
from greenshop.instances.shop.calendar import Calendar

from .dated import Span
from .hour_numbers import HOUR
from .values import ValueColumn

Pairs = list[tuple[float, float]]


def last_end(spans: Sequence[Span], values: ValueColumn) -> int:
    """In seconds, the end of the last row that has a value."""
    return max((span.end for span in spans if not values.is_empty(span.row)), default=0)


def has_an_end(spans: Sequence[Span]) -> bool:
    """Whether a dated series can give a horizon. One rate after another, of which the last is left
    open, cannot; but hours that only lack their last end can."""
    last = spans[-1]
    return not last.is_open or 0 < last.end - last.start <= HOUR


def pairs_within(
    spans: Sequence[Span],
    values: ValueColumn,
    calendar: Calendar,
    unit_seconds: int,
    horizon: Fraction,
) -> Pairs:
    """Each time from 0 to the horizon at which a row starts, with its value. Raises on a gap, a
    missing value or a repeated row that lies in between."""
    grid, until = values.sheet.grid, max(horizon * unit_seconds, Fraction(1))

    def shown(seconds: float | Fraction) -> str:
        return f"{calendar.date_at(float(seconds)) or calendar.origin:%Y-%m-%d %H:%M}"

    if spans[-1].is_open and spans[-1].end < until:
        grid.warn("it states no end, so its value holds until further notice", spans[-1].row[0])
        spans = [span._replace(end=math.ceil(until)) if span.is_open else span for span in spans]
    if spans[0].start > 0 or spans[-1].end < until:
        needed = f"from {shown(0)}" + (f" to {shown(until)}" if horizon > 0 else "")
        raise InputError(
            f"it does not cover the horizon: it runs from {shown(spans[0].start)} to "
            f"{shown(spans[-1].end)}, and the shop needs it {needed}. Use another file, or set "
            "calendar.begins and calendar.horizon"
        )
    first = max(span.start for span in spans if span.start <= 0)
    found: dict[int, tuple[float, Span]] = {}
    covered = 0
    for span in (span for span in spans if span.start >= first):
        if span.start > covered < until:
            cause = f"there is a gap before it, from {shown(covered)} to {shown(span.start)}"
            raise grid.error(
                cause + _zone_hint(calendar, span.start - covered == HOUR), span.row[0]
            )
        if span.start >= until:
            break
        if span.end <= 0:
            continue
        value = values.of(span.row, shown(span.start))
        known, earlier = found.setdefault(span.start, (value, span))
        if earlier is not span and (known != value or calendar.stated_zone is None):
            cause = f"{grid.place(earlier.row[0])} is for {shown(span.start)} too; "
            cause += values.sheet.how_to_keep_one(earlier.row, span.row, values.column)
            raise Question(cause + _zone_hint(calendar, True), grid.place(span.row[0]), grid.source)
        covered = span.end
    return [(plain(max(0, start) / unit_seconds), value) for start, (value, _) in found.items()]


def added_up(series: Sequence[Pairs]) -> Pairs:
    """The sum of some series that all start at 0."""
    if len(series) == 1:
        return series[0]
    changes = sorted(
        (moment, n, value) for n, pairs in enumerate(series) for moment, value in pairs
    )
    current, sums = [Fraction()] * len(series), {}
    for moment, n, value in changes:
        current[n] = exact(value)
        sums[moment] = plain(float(sum(current)))
    return list(sums.items())


def _zone_hint(calendar: Calendar, may_be_a_clock_change: bool) -> str:
    if calendar.zone or not may_be_a_clock_change:
        return ""
    return ". If the clocks change there, set calendar.zone, such as Europe/Berlin"

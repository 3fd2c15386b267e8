"""A daily or weekly tariff: a few rows with times of day, which follow the shop's clock."""

from collections.abc import Iterator
from datetime import timedelta

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.grid import Line, cell_at
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.shop.calendar import HOW_TO_BEGIN, Calendar
from greenshop.instances.shop.shifts import parse_shift, shift_stretches

from .dated import DAY, Span
from .sheet import SeriesSheet
from .stamps import stamps_in
from .time_columns import END, role_of

MOST_ROWS = 7 * 96  # each quarter of an hour of a week
WEEK_MINUTES = 7 * 24 * 60
_DAY_HEADERS = ("day", "days", "weekday", "weekdays")
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def weekly_spans(
    sheet: SeriesSheet, rows: list[Line], calendar: Calendar, horizon_seconds: float
) -> list[Span]:
    """In order, as far as the horizon. A row without an end holds until the next one starts."""
    if calendar.begins is None:
        raise InputError(f"times of day need calendar.begins, the date of time 0; {HOW_TO_BEGIN}")
    if len(rows) > MOST_ROWS:
        raise InputError(f"it has no dates, and more rows than the {MOST_ROWS} of a weekly tariff")
    starts = sorted(_starts(sheet, rows), key=lambda start: start[0])
    if all(role_of(sheet, c) == END for c in sheet.times) and not any(m for _, m, _ in starts):
        starts = _since_the_last_end(starts)
    days = int(horizon_seconds // DAY) + 1
    if days > limits.SHIFT_DAYS:
        raise InputError(f"with times of day, the horizon's limit is {limits.SHIFT_DAYS:,} days")
    spans = []
    for n, (start, minutes, row) in enumerate(starts):
        following = starts[(n + 1) % len(starts)][0] + WEEK_MINUTES * (n + 1 == len(starts))
        if following == start or (minutes and start + minutes > following):
            other = sheet.grid.place(starts[(n + 1) % len(starts)][2][0])
            raise sheet.grid.error(f"it overlaps {other}, at {_shown(following)}", row[0])
        end = start + minutes if minutes else following
        shifts = [_shift(at, min(end, at + 24 * 60)) for at in range(start, end, 24 * 60)]
        spans += [Span(*stretch, row) for stretch in shift_stretches(shifts, calendar, days)]
    return sorted(spans, key=lambda span: span.start)


def _since_the_last_end(
    ends: list[tuple[int, int | None, Line]],
) -> list[tuple[int, int | None, Line]]:
    """The starts of rows that say only until when they hold."""
    return [(earlier[0], None, later[2]) for earlier, later in zip(ends, [*ends[1:], ends[0]])]


def _starts(sheet: SeriesSheet, rows: list[Line]) -> Iterator[tuple[int, int | None, Line]]:
    """Each minute of the week at which a row starts, and its length if it states an end."""
    headers, times = sheet.headers, sorted(sheet.times, key=lambda c: role_of(sheet, c) == END)
    of_days = next((c for c, header in enumerate(headers) if key_of(header) in _DAY_HEADERS), None)
    for row in rows:
        try:
            stamps = [stamp for c in times[:2] for stamp in stamps_in(cell_at(row[1], c), None)]
            if not stamps_in(cell_at(row[1], times[0]), None):
                raise InputError("the row has no time of day, such as 06:00")
            days = _days(row, of_days, sheet)
        except InputError as error:
            raise sheet.grid.error(error.cause, row[0]) from None
        start, *ends = (
            (stamp.clock or timedelta()) // timedelta(minutes=1) for stamp in stamps[:2]
        )
        if not start and not ends and role_of(sheet, times[0]) == END:
            start = 24 * 60  # midnight ends its day
        minutes = ((ends[0] - start) % (24 * 60) or 24 * 60) if ends else None
        yield from (((24 * 60 * day + start) % WEEK_MINUTES, minutes, row) for day in days)


def _days(row: Line, column: int | None, sheet: SeriesSheet) -> frozenset[int]:
    """Those of its column; or in a table without a header, of a cell that names some."""
    if column is None and not any(sheet.headers) and 0 not in sheet.times:
        column = 0
    text = "" if column is None else str(cell_at(row[1], column) or "")
    try:
        return parse_shift(f"{text} 00:00-01:00").days
    except InputError:
        raise InputError(f'"{text}" names no days; write them as Mon-Fri, or Sat,Sun') from None


def _shift(start: int, end: int) -> str:
    return f"{_shown(start)}-{_shown(end)[4:]}"


def _shown(minute: int) -> str:
    return f"{_DAY_NAMES[minute // (24 * 60) % 7]} {minute // 60 % 24:02}:{minute % 60:02}"

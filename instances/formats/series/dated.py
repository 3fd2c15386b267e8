"""A series whose rows have dates: the stretch of the shop's time that each row covers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.formats.dates import DATE_ORDERS, DAY_FIRST, AmbiguousDate, order_shown
from greenshop.instances.formats.grid import Line, cell_at
from greenshop.instances.formats.headers import key_of
from greenshop.instances.shop.calendar import HOW_TO_BEGIN, Calendar

from .sheet import SeriesSheet
from .stamps import Stamp, stamps_in, zone_in
from .values import ValueColumn

HOUR, DAY = 3600, 86_400
STEADY_ROWS = 4  # so many equal intervals in a row are a period of their own, not gaps
REGULAR_SHARE, HOURLY_SHARE = 0.75, 0.4  # of the intervals, that make the commonest the period
_ENDS = re.compile(r"(^|_)(end|ends|ende|to|bis|until|till|fin)(_|$)|^(end|valid_?to)|end$")
_HOW_TO_ANSWER = "Say which with --date-order dmy or --date-order mdy"
_HOW_TO_ZONE = "set calendar.zone, as with --set calendar.zone=Europe/Berlin"


class Span(NamedTuple):
    """A row, and the seconds from time 0 between which it holds."""

    start: int
    end: int
    row: Line


class _Reading(NamedTuple):
    """What a row's clock shows, and how long the row says that it lasts."""

    clock: datetime
    zone: tzinfo | None
    seconds: int | None
    row: Line


def is_end(header: str) -> bool:
    """Whether a column of times holds the rows' ends."""
    return bool(_ENDS.search(key_of(header)))


def time_columns(sheet: SeriesSheet) -> tuple[list[int], list[int]]:
    """The columns that hold days, and those that hold only times of day."""
    has_day = {c: any(_has_day(cell) for cell in sheet.sample(c)[:5]) for c in sheet.times}
    return [c for c in has_day if has_day[c]], [c for c in has_day if not has_day[c]]


def _has_day(cell: object) -> bool:
    try:
        return any(stamp.day for stamp in stamps_in(cell, None))
    except InputError as error:
        return isinstance(error, AmbiguousDate)


class DatedRows:
    """Times without a zone of their own are read in the shop's."""

    def __init__(self, sheet: SeriesSheet, values: ValueColumn, calendar: Calendar) -> None:
        self.sheet, self.grid, self.values, self.calendar = sheet, sheet.grid, values, calendar
        headers, (days, clocks) = sheet.headers, time_columns(sheet)
        starts = [c for c in days if not is_end(headers[c])]
        if not starts:
            cause = f'"{headers[days[0]]}" says when each row ends; add a column of when it starts'
            raise self.grid.error(cause, sheet.line, days[0])
        self.start = next((c for c in starts if zone_in(headers[c])), starts[0])
        self.clock = next((c for c in clocks if not is_end(headers[c])), None)
        self.end = next((c for c in sheet.times if is_end(headers[c])), None)
        named = (zone_in(headers[c]) for c in (self.start, self.clock) if c is not None)
        self.zone = next(filter(None, named), None)

    def spans(self) -> list[Span]:
        """In order. Two may start together, and one may end before the next starts."""
        readings = self._readings()
        if self.calendar.begins is None:
            first = f"{min(reading.clock for reading in readings):%Y-%m-%dT%H:%M}"
            cause = f"its dates, from {first} on, need calendar.begins, the date of time 0"
            raise InputError(f"{cause}; {HOW_TO_BEGIN}")
        placed = sorted(self._placed(readings), key=lambda pair: pair[0])
        if not placed:
            raise InputError("no row has both a date and a value")
        periods = _periods([start for start, _ in placed])
        if not periods and not placed[0][1].seconds:
            raise self.grid.error(
                "one row does not show for how long it holds", placed[0][1].row[0]
            )
        return [
            Span(start, start + (reading.seconds or periods.get(start, 0)), reading.row)
            for start, reading in placed
        ]

    def _readings(self) -> list[_Reading]:
        """From the earliest to the latest. Of 3/4 and 4/4, the day is what moves on."""
        cells = (
            cell for _, cells in self.sheet.rows for cell in cells[: max(self.sheet.times) + 1]
        )
        texts = (part for cell in cells if isinstance(cell, str) for part in cell.split(" - "))
        shown = next(filter(None, map(order_shown, texts)), None)
        is_entsoe = self.sheet.headers[self.start].startswith("MTU")
        try:
            readings = self._in_order(self.grid.date_order or shown)
        except AmbiguousDate as error:
            both = {order: self._in_order(order) for order in DATE_ORDERS}
            lengths = {order: abs(own[-1].clock - own[0].clock) for order, own in both.items()}
            if len({*lengths.values()}) == 1 and not is_entsoe:
                raise InputError(f"{error.cause} {_HOW_TO_ANSWER}", error.place) from None
            readings = both[min(lengths, key=lambda order: (lengths[order], order != DAY_FIRST))]
        return readings if readings[0].clock <= readings[-1].clock else readings[::-1]

    def _in_order(self, order: str | None) -> list[_Reading]:
        readings: list[_Reading] = []
        for row in self.sheet.rows:
            try:
                readings += self._reading(row, order)
            except InputError as error:
                raise type(error)(error.cause, self.grid.place(row[0], self.start)) from None
        if not readings:
            raise InputError("no row has a date")
        return readings

    def _reading(self, row: Line, order: str | None) -> Iterator[_Reading]:
        """None for a line that holds no time and no figure, such as a remark under the table."""
        cell = cell_at(row[1], self.start)
        if not (stamps := stamps_in(cell, order)) or stamps[0].day is None:
            if self.values.is_empty(row) or (row is self.sheet.rows[-1] and not stamps):
                return
            raise InputError(f'"{cell}" is not a date' if cell else "the row has no date")
        (day, clock, zone), *ends = stamps
        if clock is None and self.clock is not None:
            if not (of_day := stamps_in(cell_at(row[1], self.clock), order)):
                raise InputError("the row has no time of day")
            (_, clock, zone), *ends = of_day
        with suppress(InputError):  # the next row's start then shows the end
            ends = ends or [*stamps_in(cell_at(row[1], self.end), order)] if self.end else ends
        assert day
        start = day + (clock or timedelta())
        yield _Reading(start, zone or self.zone, _length(start, ends), row)

    def _placed(self, readings: Sequence[_Reading]) -> Iterator[tuple[int, _Reading]]:
        """Each row's seconds from time 0. When clocks go back, the second of two rows that show
        one time is the later."""
        own, seen, is_confirmed = self.calendar.stated_zone, set[datetime](), False
        before = None
        for reading in readings:
            if reading.zone and own is None:
                cause = f"its times have a zone, and the shop's have none: {_HOW_TO_ZONE}"
                raise self.grid.error(cause, reading.row[0], self.start)
            zone, again = reading.zone or own or UTC, reading.clock in seen
            instant = reading.clock.replace(tzinfo=zone, fold=again).astimezone(UTC)
            seen.add(reading.clock)
            if before and abs(instant - before[0]) < abs(reading.clock - before[1]):
                is_confirmed = True  # its rows jump with the zone's clock
            is_confirmed |= again or reading.zone is not None
            before = instant, reading.clock
            if instant.astimezone(zone).replace(tzinfo=None) == reading.clock:
                yield round((instant - self.calendar.origin).total_seconds()), reading
            elif not self.values.is_empty(reading.row):
                cause = f"{reading.clock:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks"
                remedy = 'If the file has another zone, add it to the header, as in "time (UTC)"'
                raise self.grid.error(f"{cause} jump over it. {remedy}", reading.row[0], self.start)
        if own and not is_confirmed:
            cause = f"it states no zone, so its times are read as the shop's, {own}; if that is"
            self.grid.warn(
                f'{cause} wrong, add one to the header, as in "time (UTC)"', self.sheet.line
            )


def _length(start: datetime, ends: Sequence[Stamp]) -> int | None:
    """In seconds, by the clock; None if no end is stated, or one that lies before the start."""
    if not ends:
        return None
    day, clock, _ = ends[0]
    midnight = start.replace(hour=0, minute=0, second=0)
    seconds = round(((day or midnight) + (clock or timedelta()) - start).total_seconds())
    seconds += DAY * (day is None and not clock)
    return seconds if seconds > 0 else None


def _periods(starts: Sequence[int]) -> dict[int, int]:
    """For how long a row holds that does not say: until the next, unless the rows are regular and
    some are missing."""
    distinct = list(dict.fromkeys(starts))
    if not (intervals := [later - start for start, later in pairwise(distinct)]):
        return {}
    usual, count = min(Counter(intervals).items(), key=lambda own: (-own[1], own[0]))
    is_regular = count >= len(intervals) * (HOURLY_SHARE if usual <= HOUR else REGULAR_SHARE)
    periods: list[int] = []
    for interval, run in ((own, len(list(same))) for own, same in groupby(intervals)):
        is_steady = run >= STEADY_ROWS and interval <= HOUR
        usual = interval if is_steady and is_regular else usual
        fits = interval <= usual + HOUR * (usual >= DAY) or not is_regular
        periods += [interval if fits else usual] * run
    return dict(zip(distinct, [*periods, periods[-1]]))

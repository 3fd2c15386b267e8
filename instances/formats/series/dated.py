"""A series whose rows have dates: the stretch of the shop's time that each row covers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from greenshop.instances.errors import InputError, Question
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.formats.grids.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    AmbiguousDate,
    order_shown,
)
from greenshop.instances.formats.grids.grid import Line, cell_at, text_at
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.shop.calendar import HOW_TO_BEGIN, Calendar

from .hour_numbers import HOUR, Numbering, number_in
from .sheet import SeriesSheet
from .stamps import Stamp, means_never, stamps_in
from .time_columns import END, START, TimeColumns, role_of
from .values import ValueColumn
from .zones import StatedZone, zone_named

DAY = 86_400
STEADY_ROWS = 4  # so many equal intervals in a row are a period of their own, not gaps
REGULAR_SHARE, HOURLY_SHARE = 0.75, 0.4  # of the intervals, that make the commonest the period
_MARKET_DAYS = (UTC, ZoneInfo("Europe/Brussels"))  # whose midnight is 01:00 further east
_SETTLEMENT = Words("settlement*")
_HOW_TO_ANSWER = "Say which with --date-order dmy or --date-order mdy"
_HOW_TO_ZONE = "set calendar.zone, as with --set calendar.zone=Europe/Berlin"


class NeedsZone(InputError):
    """Times with a zone, for a shop without one."""


class Span(NamedTuple):
    """A row, and the seconds from time 0 between which it holds. One that `is_open` states no end
    where others do, and holds until further notice."""

    start: int
    end: int
    row: Line
    is_open: bool = False


class _Reading(NamedTuple):
    """What a row's clock shows, and what it shows at the row's end if that is stated."""

    clock: datetime
    zone: tzinfo | None
    until: Stamp | None
    row: Line


class DatedRows:
    """Times without a zone of their own are read in the shop's. `zone` is one that the user has
    given with `zone_flag`."""

    def __init__(
        self, values: ValueColumn, columns: TimeColumns, zone: StatedZone | None, zone_flag: str
    ) -> None:
        self.sheet: SeriesSheet = values.sheet
        self.grid, self.values, self.columns = self.sheet.grid, values, columns
        self.given_zone, self.zone_flag = zone, zone_flag

    def spans(self, calendar: Calendar) -> list[Span]:
        """In order. Two may start together, and one may end before the next starts."""
        readings = self._readings()
        if calendar.begins is None:
            first = f"{min(reading.clock for reading in readings):%Y-%m-%dT%H:%M}"
            cause = f"its dates, from {first} on, need calendar.begins, the date of time 0"
            raise InputError(f"{cause}; {HOW_TO_BEGIN}")
        shops = calendar.stated_zone
        readings = self._with_zones(readings, shops)
        if self.columns.number is not None:
            readings = self._numbered(readings, self.columns.number, shops or UTC)
        elif not self.columns.mark_ends:
            self.columns.mark_ends = self._seem_to_be_ends(readings)
        if self.columns.mark_ends and self.columns.number is None:
            spans = self._from_ends(readings, calendar)
        else:
            spans = self._from_starts(readings, calendar)
        if shops and not _shows_its_zone(readings, shops):
            cause = "it states no zone that we know, so its times are read as the shop's, "
            cause += f"{shops}; if that is "
            self.grid.warn(f"{cause}wrong, name it, as in {self.zone_flag} UTC", self.sheet.line)
        return spans

    def _readings(self) -> list[_Reading]:
        """From the earliest to the latest. Of 3/4 and 4/4, the day is what moves on."""
        cells = (
            cell for _, cells in self.sheet.rows for cell in cells[: max(self.sheet.times) + 1]
        )
        texts = (part for cell in cells if isinstance(cell, str) for part in cell.split(" - "))
        shown = next(filter(None, map(order_shown, texts)), None)
        is_entsoe = self.sheet.headers[self.columns.day].startswith("MTU")
        try:
            readings = self._in_order(self.grid.date_order or shown)
        except AmbiguousDate as error:
            both = {order: self._in_order(order) for order in (DAY_FIRST, MONTH_FIRST)}
            lengths = {
                order: abs(readings_then[-1].clock - readings_then[0].clock)
                for order, readings_then in both.items()
            }
            if len({*lengths.values()}) == 1 and not is_entsoe:
                raise Question(f"{error.cause} {_HOW_TO_ANSWER}", error.place) from None
            readings = both[min(lengths, key=lambda order: (lengths[order], order != DAY_FIRST))]
        return readings if readings[0].clock <= readings[-1].clock else readings[::-1]

    def _in_order(self, order: str | None) -> list[_Reading]:
        readings: list[_Reading] = []
        for row in self.sheet.rows:
            try:
                readings += self._reading(row, order)
            except InputError as error:
                raise type(error)(error.cause, self.grid.place(row[0], self.columns.day)) from None
        if not readings:
            raise InputError("no row has a date")
        return readings

    def _reading(self, row: Line, order: str | None) -> Iterator[_Reading]:
        """None for a line that holds no time and no figure, such as a remark under the table."""
        columns, cell = self.columns, cell_at(row[1], self.columns.day)
        stamps = stamps_in(cell, order)
        if not stamps or stamps[0].day is None:
            if self.values.is_empty(row) or (row is self.sheet.rows[-1] and not stamps):
                return
            raise InputError(f'"{cell}" is not a date' if cell else "the row has no date")
        (day, clock, zone), *ends = stamps
        if columns.clock is not None and (clock is None or columns.ignores_midnight):
            of_day = stamps_in(cell_at(row[1], columns.clock), order)
            if not of_day:
                raise InputError("the row has no time of day")
            (_, clock, zone), *ends = of_day
        if columns.end is not None and not ends:
            try:
                ends = [*stamps_in(cell_at(row[1], columns.end), order)]
            except InputError:  # the next row's start then shows the end
                ends = []
        assert day
        start = day + (clock or timedelta())
        yield _Reading(start, zone, _until(start, ends[0]) if ends else None, row)

    def _with_zones(self, readings: list[_Reading], shops: tzinfo | None) -> list[_Reading]:
        """A cell's own offset counts first; then the user's zone, its row's, and its header's."""
        column = None if self.given_zone else self.columns.zones
        of_all = self.given_zone or self.columns.stated_zone(self.zone_flag)
        labels = ["" if column is None else text_at(r.row[1], column) for r in readings]
        zones: dict[str, tzinfo | None] = {}
        for label in dict.fromkeys(labels):
            clocks = {
                r.clock
                for r, its_label in zip(readings, labels)
                if its_label == label and not r.zone
            }
            stated = zone_named(label) if label else of_all
            if label and not stated:
                raise self.grid.error(f'"{label}" is no zone that we know', self.sheet.line, column)
            zones[label] = self._resolved(stated, clocks, shops) if stated and clocks else None
        readings = [r._replace(zone=r.zone or zones[label]) for r, label in zip(readings, labels)]
        for reading in (reading for reading in readings if reading.zone and shops is None):
            cause = f"its times have a zone, and the shop's have none: {_HOW_TO_ZONE}"
            raise NeedsZone(cause, self.grid.place(reading.row[0], self.columns.day))
        return readings

    def _resolved(
        self, stated: StatedZone, clocks: set[datetime], shops: tzinfo | None
    ) -> tzinfo | None:
        if shops is None and not stated.is_binding:
            cause = (
                f'its times are in "{stated.label}", and the shop\'s are taken to be so too; if '
            )
            self.grid.warn(f"{cause}they are not, {_HOW_TO_ZONE}", self.sheet.line)
            return None
        try:
            return stated.at(clocks, shops or UTC)
        except InputError as error:
            cause = f"{error.cause}; say which with {self.zone_flag}"
            raise Question(cause, self.grid.place(self.sheet.line)) from None

    def _numbered(self, readings: list[_Reading], column: int, shops: tzinfo) -> list[_Reading]:
        """The readings of days, each moved to its own period."""
        sheet, texts = self.sheet, [text_at(reading.row[1], column) for reading in readings]
        header, role = sheet.headers[column], role_of(sheet, column)
        numbering = Numbering.of(self.grid, sheet.line, header, {*texts}, role)
        days: dict[datetime, list[tuple[int, _Reading]]] = {}
        for text, reading in zip(texts, readings):
            number = number_in(text)
            if number is None:
                raise self.grid.error(f'"{text}" is no number of an hour', reading.row[0], column)
            days.setdefault(reading.clock, []).append((number, reading))
        moved, length = [], timedelta(seconds=numbering.seconds)
        for day, rows in days.items():
            rows.sort(key=lambda numbered: numbered[0])
            starts = numbering.moments(day, [n for n, _ in rows], rows[0][1].zone or shops)
            for (start, zone), (_, reading) in zip(starts, rows):
                until = Stamp(start, length)
                moved.append(_Reading(start, zone or reading.zone, until, reading.row))
        return moved

    def _seem_to_be_ends(self, readings: Sequence[_Reading]) -> bool:
        """Days that run from 00:30 to midnight, not from midnight to 23:30, suggest it. Unless
        something else does too, the user is asked."""
        column, first, last = self.columns.moment, readings[0], readings[-1]
        header, clocks = self.sheet.headers[column], sorted({r.clock for r in readings})
        if role_of(self.sheet, column) == START or first.until or len(clocks) < 2:
            return False
        period = clocks[1] - clocks[0]
        if period > timedelta(hours=1):
            return False
        is_shifted = _is_midnight(first.clock - period) and _is_midnight(last.clock)
        if first.zone and _starts_a_market_day(first.clock.replace(tzinfo=first.zone)):
            is_shifted = False
        has_24 = any(re.search(r"(?<![\d:])24:00", text_at(r.row[1], column)) for r in readings)
        is_settled = _SETTLEMENT.occur_in(header)
        if (is_shifted and is_settled) or (has_24 and not _is_midnight(first.clock)):
            return True
        if not (is_shifted or is_settled):
            return False
        header = header or f"column {column + 1}"
        cause = f'the times in "{header}" may be those at which the periods end. If so, pass '
        cause += f"{column_flag(header, END)}; if they start then, {column_flag(header, START)}"
        raise Question(cause, self.grid.place(self.sheet.line, column))

    def _from_starts(self, readings: Sequence[_Reading], calendar: Calendar) -> list[Span]:
        placed = sorted(self._placed(readings, calendar), key=lambda row: row[0])
        if not placed:
            raise InputError("no row has both a date and a value")
        periods, spans = _periods([start for start, _, _ in placed]), []
        for start, seconds, reading in placed:
            is_open = start == placed[-1][0] and self._is_left_open(reading)
            if not (seconds or periods or is_open):
                raise self.grid.error("one row does not show for how long it holds", reading.row[0])
            end = start + (seconds or periods.get(start, 0))
            spans.append(Span(start, end, reading.row, is_open))
        return spans

    def _is_left_open(self, reading: _Reading) -> bool:
        """Whether a row's end is empty, or is a date that means never."""
        if self.columns.end is None or reading.until:
            return False
        return means_never(text_at(reading.row[1], self.columns.end))

    def _from_ends(self, readings: Sequence[_Reading], calendar: Calendar) -> list[Span]:
        """When the clocks change, an end is either its start's reading plus the period, or what
        the clock shows by then. The way under which the rows follow on is the file's."""
        seconds = [round((r.clock - readings[0].clock).total_seconds()) for r in readings]
        periods = _periods(sorted(-moment for moment in seconds))
        if not periods:
            raise self.grid.error("one row does not show for how long it holds", readings[0].row[0])
        lengths = [timedelta(seconds=periods[-moment]) for moment in seconds]
        by_the_clock = [
            reading._replace(clock=reading.clock - length, until=Stamp(reading.clock, timedelta()))
            for reading, length in zip(readings, lengths)
        ]
        with suppress(InputError):
            ends = sorted(self._placed(readings, calendar), key=lambda row: row[0])
            periods = _periods([-end for end, _, _ in reversed(ends)])
            spans = [Span(end - periods[-end], end, reading.row) for end, _, reading in ends]
            if all(earlier.end == later.start for earlier, later in pairwise(spans)):
                return spans
        return self._from_starts(by_the_clock, calendar)

    def _placed(
        self, readings: Sequence[_Reading], calendar: Calendar
    ) -> Iterator[tuple[int, int | None, _Reading]]:
        """Each row's seconds from time 0, and its length if it states an end. When clocks go back,
        the second of two rows that show one time is the later."""
        seen = set[datetime]()
        for reading in readings:
            zone, again = reading.zone or calendar.stated_zone or UTC, reading.clock in seen
            instant = reading.clock.replace(tzinfo=zone, fold=again).astimezone(UTC)
            seen.add(reading.clock)
            if instant.astimezone(zone).replace(tzinfo=None) == reading.clock:
                since = round((instant - calendar.origin).total_seconds())
                yield since, _length(reading, instant, zone), reading
            elif not self.values.is_empty(reading.row):
                cause = f"{reading.clock:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks"
                remedy = f"If the file has another zone, name it, as in {self.zone_flag} UTC"
                place = reading.row[0], self.columns.day
                raise self.grid.error(f"{cause} jump over it. {remedy}", *place)


def _is_midnight(clock: datetime) -> bool:
    return clock.time() == datetime.min.time()


def _starts_a_market_day(moment: datetime) -> bool:
    return any(_is_midnight(moment.astimezone(zone)) for zone in _MARKET_DAYS)


def _shows_its_zone(readings: Sequence[_Reading], shops: tzinfo) -> bool:
    """Whether the rows state one, or jump or repeat where the shop's clock does."""
    if any(reading.zone for reading in readings):
        return True

    def offset(clock: datetime, fold: int = 0) -> timedelta | None:
        return shops.utcoffset(clock.replace(fold=fold))

    counts = Counter(reading.clock for reading in readings)
    repeats = any(
        count > 1 and offset(clock) != offset(clock, 1) for clock, count in counts.items()
    )
    steps = [(later - earlier, earlier, later) for earlier, later in pairwise(sorted(counts))]
    usual = min((step for step, _, _ in steps), default=timedelta())
    return repeats or any(step > usual and offset(a) != offset(b) for step, a, b in steps)


def _until(start: datetime, end: Stamp) -> Stamp | None:
    """A row's end with its day; None if it does not lie after the start."""
    day, clock = end.day or start.replace(hour=0, minute=0, second=0), end.clock or timedelta()
    if end.day is None and not clock:
        clock = timedelta(days=1)
    return Stamp(day, clock, end.zone) if day + clock > start else None


def _length(reading: _Reading, instant: datetime, zone: tzinfo) -> int | None:
    """In seconds. A row of more than an hour may have a change of the clocks in it. A shorter
    one that seems to, as 02:00 to 03:00 does in autumn, is the first of two."""
    if reading.until is None or reading.until.day is None:
        return None
    end = reading.until.day + (reading.until.clock or timedelta())
    by_the_clock = end - reading.clock
    passed = end.replace(tzinfo=reading.until.zone or zone).astimezone(UTC) - instant
    is_plain = passed <= timedelta() or (
        by_the_clock <= timedelta(hours=1) and passed > by_the_clock
    )
    return round((by_the_clock if is_plain else passed).total_seconds())


def _periods(starts: Sequence[int]) -> dict[int, int]:
    """For how long a row holds that does not say: until the next, unless the rows are regular and
    some are missing."""
    distinct = list(dict.fromkeys(starts))
    intervals = [later - start for start, later in pairwise(distinct)]
    if not intervals:
        return {}
    usual, count = min(Counter(intervals).items(), key=lambda item: (-item[1], item[0]))
    is_regular = count >= len(intervals) * (HOURLY_SHARE if usual <= HOUR else REGULAR_SHARE)
    periods: list[int] = []
    for interval, run in ((length, len(list(same))) for length, same in groupby(intervals)):
        is_steady = run >= STEADY_ROWS and interval <= HOUR
        usual = interval if is_steady and is_regular else usual
        fits = interval <= usual + HOUR * (usual >= DAY) or not is_regular
        periods += [interval if fits else usual] * run
    return dict(zip(distinct, [*periods, periods[-1]]))

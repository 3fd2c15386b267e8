"""The cells that say when: dates with times, ranges of them, times of day, and Unix times."""

import re
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import says_nothing, typed
from greenshop.instances.formats.grids.dates import AmbiguousDate, looks_like_date, parse_date
from greenshop.instances.formats.grids.grid import DateCell, Line
from greenshop.instances.formats.tables.headers import HEADER_LINES
from greenshop.instances.plain_data import Cell

from .zones import offset_of

_ANY_DAY = datetime(2000, 1, 1)
_UNIX_SECONDS = range(10**9, 4 * 10**9)  # the years 2001 to 2096
_CLOCK = r"\d\d?(?::\d\d| ?[AaPp]\.?[Mm]\b)"
_DAY_AND_CLOCK = re.compile(rf"(?:(.*?)(?:T|,? +|_))??({_CLOCK}.*)")
_RANGE = re.compile(r" +(?:[-–—]|to|bis) +|(?<=^\d\d:\d\d)[-–](?=\d\d?:\d\d$)|(?<=^\d:\d\d)[-–]")
_ABBREVIATED = re.compile(r" ?\(?(?<![A-Za-z])([A-Z]{3,4})\)?$")


class Stamp(NamedTuple):
    """A day, a time of day, or both; and the offset from UTC, if it is stated."""

    day: datetime | None
    clock: timedelta | None
    zone: tzinfo | None = None


def stamps_in(cell: Cell, order: str | None) -> tuple[Stamp, ...]:
    """One, or two for a range; none if the cell says nothing about time."""
    if isinstance(cell, DateCell):
        value = (cell.value + timedelta(seconds=0.5)).replace(microsecond=0)
        day = datetime.combine(value.date(), time())
        return (Stamp(day, value - day if cell.shows_time or value > day else None),)
    if isinstance(cell, timedelta):
        return (Stamp(None, timedelta(seconds=round(cell.total_seconds()))),)
    if cell is None or not isinstance(cell, str | int | float):
        return ()
    text = typed(cell)
    if re.fullmatch(r"\d{10}(\d{3})?(\.0*)?", text, re.ASCII):
        seconds = int(text[:10])
        if seconds not in _UNIX_SECONDS:
            return ()
        day = datetime.fromtimestamp(seconds - seconds % 86_400, UTC).replace(tzinfo=None)
        return (Stamp(day, timedelta(seconds=seconds % 86_400), UTC),)
    if not (looks_like_date(text) or re.match(_CLOCK, text)):
        return ()
    return tuple(_stamp(part, order) for part in _RANGE.split(text, 1))


def means_never(text: str) -> bool:
    """Whether a row's end is empty, or is a program's date for "no end"."""
    return not text or says_nothing(text) or bool(re.search(r"\b[29]999\b", text))


def says_when(cell: Cell) -> bool:
    """Whether a cell holds a stamp, in one order of day and month or the other."""
    try:
        return bool(stamps_in(cell, None))
    except InputError as error:
        return isinstance(error, AmbiguousDate)


def _stamp(text: str, order: str | None) -> Stamp:
    found = _DAY_AND_CLOCK.fullmatch(text)
    if not found:
        return Stamp(_day(text, order), None)
    try:
        return Stamp(_day(found[1], order) if found[1] else None, *_clock(found[2]))
    except AmbiguousDate:
        raise
    except InputError:
        raise InputError(f'"{text[:60]}" is not a date; write it as 2027-03-04 14:30') from None


def _day(text: str, order: str | None) -> datetime:
    return datetime.combine(parse_date(text, order), time())


@lru_cache(4096)
def _clock(text: str) -> tuple[timedelta, tzinfo | None]:
    named = _ABBREVIATED.search(text)
    zone = offset_of(named[1]) if named else None
    if named and zone:
        text = text[: named.start()]
    found = parse_date(f"{_ANY_DAY:%Y-%m-%d} {text}")
    assert isinstance(found, datetime)
    since = found.replace(tzinfo=None) - _ANY_DAY
    return timedelta(seconds=round(since.total_seconds())), found.tzinfo or zone


def first_dated(lines: list[Line]) -> int | None:
    """The first line of data. A title above it may hold a date too."""
    dated = [n for n, (_, cells) in enumerate(lines[:HEADER_LINES]) if any(map(says_when, cells))]
    width = max((len(lines[n][1]) for n in dated), default=0)
    whole = [
        n
        for n in dated
        if len(lines[n][1]) >= max(2, width - 1)
        and _has_its_time_in_place(lines[n][1], lines[dated[-1]][1])
    ]
    return next(iter(whole or dated), None)


def _has_its_time_in_place(cells: list[Cell], typical: list[Cell]) -> bool:
    """Whether a line's first time stands where a typical line's does, as a title's does not."""
    return [*map(says_when, cells)].index(True) == [*map(says_when, typical)].index(True)

"""Weekly shifts, such as "Mon-Fri 06:00-22:00", and the stretches of time that they cover."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeVar

from greenshop.instances.errors import InputError

from .calendar import Calendar

DAY_SECONDS = 86_400
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DAY_GROUPS = {
    **dict.fromkeys(("", "daily", "every day", "all", "*"), range(7)),
    **dict.fromkeys(("weekday", "weekdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
}
_CLOCK = r"(\d\d?)(?:[:.](\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?"
_TO = r" ?(?:[-‐‑‒–—−~]|\bto\b) ?"
_SHIFT = re.compile(rf"(\D*?)[ ,:]*{_CLOCK}{_TO}{_CLOCK}")

Time = TypeVar("Time", int, float, Fraction)


class Shift(NamedTuple):
    """The days on which it starts, from Monday as 0, and its minutes from that day's midnight."""

    days: frozenset[int]
    start: int
    end: int


@lru_cache(4096)
def parse_shift(text: str) -> Shift:
    """A shift that ends no later in the day than it starts runs into the next day."""
    try:
        found = _SHIFT.fullmatch(" ".join(unicodedata.normalize("NFKC", text).lower().split()))
        if not found:
            raise ValueError("it should be days and two times")
        start, end = _minutes(*found.groups()[1:4]), _minutes(*found.groups()[4:])
        if start == 24 * 60:
            raise ValueError("it cannot start at 24:00")
        return Shift(_days(found[1].strip()), start, end + 24 * 60 * (end <= start))
    except ValueError as error:
        example = 'write it as "Mon-Fri 06:00-22:00", or "Sat,Sun 22:00-06:00"'
        raise InputError(f'the shift "{text}" does not parse: {error}; {example}') from None


def _minutes(hours: str, minutes: str | None, half: str | None) -> int:
    hour, minute = int(hours), int(minutes or 0)
    if minute > 59 or 60 * hour + minute > 24 * 60 or (half and not 1 <= hour <= 12):
        raise ValueError(f"{hours}:{minute:02} is no time of day")
    return 60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute


def _days(text: str) -> frozenset[int]:
    if text in _DAY_GROUPS:
        return frozenset(_DAY_GROUPS[text])
    days: set[int] = set()
    for part in filter(None, re.split(r"\band\b|[,;/+&| ]", re.sub(_TO, "-", text))):
        first, dash, last = part.partition("-")
        low, high = _day(first), _day(last if dash else first)
        days.update((low + n) % 7 for n in range((high - low) % 7 + 1))
    if not days:
        raise ValueError(f'"{text}" is no day')
    return frozenset(days)


def _day(word: str) -> int:
    for number, day in enumerate(DAYS):
        if len(word) > 1 and day.startswith(word.rstrip(".")):
            return number
    raise ValueError(f'"{word}" is no day')


def shift_stretches(shifts: Iterable[str], calendar: Calendar, days: int) -> list[tuple[int, int]]:
    """In seconds, the stretches of work in the first days. The last may be cut off after those."""
    begins = calendar.date_at(0)
    assert begins
    midnight, parsed = datetime.combine(begins.date(), time()), set(map(parse_shift, shifts))
    stretches = []
    for day in (midnight + timedelta(days=n) for n in range(-1, days + 2)):
        for shift in (shift for shift in parsed if day.weekday() in shift.days):
            start, end = (
                calendar.seconds_at_clock(day + timedelta(minutes=minutes))
                for minutes in (shift.start, shift.end)
            )
            stretches.append((max(0, start), end))
    return merged(stretches)


def merged(spans: Iterable[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """Spans of time in order, with those that touch joined and those of no length left out."""
    joined: list[tuple[Time, Time]] = []
    for start, end in sorted(spans):
        if start >= end:
            continue
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined

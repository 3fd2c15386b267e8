"""Dates, as people and programs spell them."""

import re
import unicodedata
import warnings
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache

from greenshop.instances.errors import InputError

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = DATE_ORDERS = ("dmy", "mdy", "ymd")
YEARS = range(1970, 2200)

_OFFSET = re.compile(
    r"(?<=[\d ])(?:(?:UTC|GMT) ?)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?$"
    r"|(?<=[\d ])(?:Z|UTC|GMT)$"
)
_YEAR_LAST = re.compile(r"(?<![\d:])(\d\d?) ?([-/.]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)(?![\d:])")
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b", re.IGNORECASE)
_SHAPE = re.compile(r"\d ?([-/.年]) ?\d\d? ?[-/.月] ?\d|[A-Za-z]{3}.*\d\d|\d.*[A-Za-z]{3}.*\d")
_EXAMPLE = "write it as 2027-03-04, or 2027-03-04 14:30"


class AmbiguousDate(InputError):
    """A date whose day and month could change places."""


def looks_like_date(value: object) -> bool:
    """Whether a value seems meant as a date, be it valid or not."""
    return isinstance(value, date) or (isinstance(value, str) and bool(_SHAPE.search(value)))


def order_shown(text: str) -> str | None:
    """Whether a date such as 13/4/2027 shows that the day comes first, or the month."""
    found = _YEAR_LAST.search(text)
    if not found:
        return None
    return DAY_FIRST if int(found[1]) > 12 else MONTH_FIRST if int(found[3]) > 12 else None


@lru_cache(65_536)
def parse_date(text: str, order: str | None = None) -> date:
    """A day, or a `datetime` if the text has a time. `order` settles dates such as 3/4/2027."""
    plain = unicodedata.normalize("NFKC", text).strip()
    try:
        found = _iso(plain) or _spelled(plain, order)
    except InputError:
        raise
    except (ValueError, OverflowError, ArithmeticError, Warning):
        raise InputError(f'"{text[:60]}" is not a date; {_EXAMPLE}') from None
    if found.year not in YEARS:
        raise InputError(f'"{text}" lies outside the years {YEARS[0]} to {YEARS[-1]}')
    return found


def _iso(text: str) -> date | None:
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{8}", text, re.ASCII):
        return date.fromisoformat(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3])(:\d\d){1,2}(Z|[-+]\d\d:\d\d)?", text):
        return datetime.fromisoformat(text)
    return None


def _spelled(text: str, order: str | None) -> date:
    from dateutil import parser

    has_time, zone = bool(_CLOCK.search(text)), None
    if has_time and (offset := _OFFSET.search(text)) and _CLOCK.search(text[: offset.start()]):
        ahead = timedelta(hours=int(offset["hours"] or 0), minutes=int(offset["minutes"] or 0))
        zone = timezone(-ahead if offset["sign"] == "-" else ahead) if ahead else UTC
        text = text[: offset.start()]
    text = re.sub(r"(\d{4}) ?年 ?(\d+) ?月 ?(\d+) ?日?", r"\1-\2-\3 ", text).removesuffix("Uhr")
    text = _YEAR_LAST.sub(lambda found: _year_first(found, order), text)
    text, ends_the_day = re.subn(r"(?<![\d:])24:00(:00)?(?![\d:])", "00:00", text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # Whatever the text leaves open would come from the default, so two must agree.
        one, other = (parser.parse(text, default=datetime(2000 + 4 * n, n, n)) for n in (1, 3))
    if one != other or one.tzinfo or (not has_time and one.time() != datetime.min.time()):
        raise ValueError
    return one.replace(tzinfo=zone) + timedelta(days=ends_the_day) if has_time else one.date()


def _year_first(found: re.Match[str], order: str | None) -> str:
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    if order == YEAR_FIRST and len(found[4]) == 2:
        return date(2000 + first, second, year).isoformat()
    order = None if order == YEAR_FIRST else order
    order = order or order_shown(found[0]) or (DAY_FIRST if found[2] == "." else None)
    if order is None and first != second:
        raise AmbiguousDate(f'is "{found[0]}" day {first} of month {second}, or the reverse?')
    day, month = (second, first) if order == MONTH_FIRST else (first, second)
    return date(year + 2000 * (year < 100), month, day).isoformat()


def with_the_year_first(text: str) -> date | None:
    """A date such as 27-03-04, if it can be read so."""
    found = _YEAR_LAST.search(text)
    if not found or len(found[1]) != 2 or len(found[4]) != 2:
        return None
    try:
        return date(2000 + int(found[1]), int(found[3]), int(found[4]))
    except ValueError:
        return None


def iso_text(value: date) -> str:
    """The spelling that greenshop stores, to the nearest second."""
    if not isinstance(value, datetime):
        return value.isoformat()
    value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    return value.isoformat(timespec="seconds" if value.second else "minutes")

"""Moments and lengths of time, as a user gives them in an option and as a message spells them."""

from datetime import date, datetime
from fractions import Fraction

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import figure_in, parse_seconds
from greenshop.instances.formats.grids.dates import iso_text, parse_date
from greenshop.instances.numbers import exact, plain
from greenshop.instances.plain_data import OptionValue
from greenshop.instances.schema import SECONDS

from .data import Shop


def given_length(value: OptionValue, shop: Shop, place: str) -> Fraction:
    """A number in the shop's unit, or a duration such as 2 h or 1:30."""
    try:
        seconds = parse_seconds(value, lambda _: True)
    except InputError as error:
        raise InputError(error.cause, place) from None
    if seconds is not None and seconds >= 0:
        return seconds / SECONDS[shop.time_unit]
    number = None if isinstance(value, bool) or "%" in str(value) else figure_in(value)
    if number is None or number < 0:
        expected = f"a time from 0 in {shop.time_unit}, or one such as 2h"
        raise InputError(f"should be {expected}, but is {value!r:.60}", place)
    return exact(number)


def given_moment(value: OptionValue, shop: Shop, place: str, order: str | None = None) -> Fraction:
    """A date, or a time from 0. A time of day alone would not say which day is meant."""
    is_a_length = not isinstance(value, str | date) or figure_in(value) is not None
    if is_a_length or (isinstance(value, str) and ":" not in value and _is_a_duration(value)):
        return given_length(value, shop, place)
    try:
        text = iso_text(parse_date(value, order) if isinstance(value, str) else value)
        return shop.timetable.time_of(text)
    except InputError as error:
        raise InputError(error.cause, place) from None


def _is_a_duration(text: str) -> bool:
    try:
        return parse_seconds(text, lambda _: True) is not None
    except InputError:
        return False


def clock_reading(shop: Shop, time: float | Fraction) -> datetime | str | None:
    """What the shop's clock shows at a time, if it has a calendar. In the hour that the clocks show
    twice, it is text with the offset from UTC."""
    found = shop.timetable.date_of(float(time))
    if found is None:
        return None
    if found.replace(fold=1 - found.fold).utcoffset() != found.utcoffset():
        return found.isoformat(" ", "seconds" if found.second else "minutes")
    return found.replace(tzinfo=None, fold=0)


def date_text(reading: date | str) -> str:
    """With its weekday."""
    if isinstance(reading, datetime):
        return f"{reading:%a %Y-%m-%d %H:%M}" + (f":{reading:%S}" if reading.second else "")
    return reading if isinstance(reading, str) else f"{reading:%a %Y-%m-%d}"


def moment_text(moment: float | Fraction | str | None, shop: Shop) -> str:
    """A time or a stated date, for a message."""
    if moment is None:
        return "never"
    if isinstance(moment, str):
        return date_text(parse_date(moment))
    reading = clock_reading(shop, moment)
    return date_text(reading) if reading else f"{plain(float(moment)):.10g}"


def stated_day(moment: float | str | None) -> date | None:
    """The day, if a moment is stated as one without a time."""
    found = parse_date(moment) if isinstance(moment, str) else None
    return None if isinstance(found, datetime) else found

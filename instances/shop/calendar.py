"""The calendar, which ties a shop's time 0 to the clock."""

import math
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from difflib import get_close_matches
from functools import cached_property
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, PlainSerializer, PlainValidator

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.dates import AmbiguousDate, iso_text, parse_date
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Json
from greenshop.instances.schema import Data, Name, Positive

HOW_TO_BEGIN = "give it in the file's calendar or settings, or as --set calendar.begins=DATE"


def _date_text(value: Json) -> str:
    if not isinstance(value, str | date):
        raise ValueError(f"should be a date, such as 2027-03-01T06:00, but is {value!r:.60}")
    try:
        return iso_text(parse_date(value if isinstance(value, str) else iso_text(value)))
    except AmbiguousDate as error:
        raise ValueError(f"{error.cause} Write the year first, as in 2027-03-04") from None


def _moment(value: Json) -> float | str:
    if isinstance(value, str | date):
        return _date_text(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise ValueError(f"should be a number or a date, but is {value!r:.60}")
    if value < 0:
        raise ValueError(f"must not be negative, but is {value}; a date may lie before time 0")
    if value > limits.NUMBER:
        raise ValueError(f"{value!r:.60} is beyond the limit of {limits.NUMBER:,.0f}")
    return plain(value)


def _zone_name(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(available_timezones())}
    zones = {key.rpartition("/")[2]: zone for key, zone in zones.items()} | zones
    close = get_close_matches(name.lower(), zones, 1, 0.8)
    hint = f'did you mean "{zones[close[0]]}"?' if close else "name one such as Europe/Berlin"
    raise ValueError(f'unknown time zone "{name}"; {hint}')


_AS_IT_IS = PlainSerializer(lambda value: value, return_type=Any)
DateText = Annotated[str, PlainValidator(_date_text), _AS_IT_IS]
Moment = Annotated[float | str, PlainValidator(_moment), _AS_IT_IS]  # a time, or a date


class Calendar(Data):
    """Every operation ends by `horizon`. Where waiting can pay, starts lie on multiples of `step`.

    Without a `zone`, the clock never changes. No machine works or draws before `now`.
    """

    begins: DateText | None = None
    zone: Annotated[Name, AfterValidator(_zone_name)] | None = None
    horizon: Moment | None = None
    step: Positive | None = None
    now: Moment | None = None

    @cached_property
    def stated_zone(self) -> tzinfo | None:
        """The zone, or else the offset that `begins` has."""
        if self.zone:
            return ZoneInfo(self.zone)
        return getattr(parse_date(self.begins), "tzinfo", None) if self.begins else None

    @cached_property
    def origin(self) -> datetime:
        """Time 0, in UTC."""
        assert self.begins
        return self._instant(self.begins, closing=False)

    def seconds_at(self, text: str, closing: bool = False) -> int:
        """A date, from time 0. A day without a time is its beginning, or its end if `closing`."""
        if self.begins is None:
            raise InputError(
                f"the date {text} needs calendar.begins, the date of time 0; {HOW_TO_BEGIN}"
            )
        return round((self._instant(text, closing) - self.origin).total_seconds())

    def seconds_at_clock(self, reading: datetime) -> int:
        """When the zone's clock first shows a reading, or jumps over it."""
        return round((self._reaching(reading) - self.origin).total_seconds())

    def date_at(self, seconds: float) -> datetime | None:
        """The zone's date and time, to the second; None without `begins`, or beyond all dates."""
        if self.begins is None or not math.isfinite(seconds):
            return None
        try:
            instant = self.origin + timedelta(seconds=round(seconds))
            return instant.astimezone(self.stated_zone or UTC)
        except OverflowError:
            return None

    def _instant(self, text: str, closing: bool) -> datetime:
        value = parse_date(text)
        if not isinstance(value, datetime):
            return self._reaching(datetime.combine(value + timedelta(days=closing), time()))
        if value.tzinfo:
            if self.stated_zone is None:
                raise InputError(f"{text} has an offset from UTC, so calendar.zone is needed")
            return value.astimezone(UTC)
        instant = self._reaching(value)
        if self._reading(instant) != value:
            raise InputError(f"{text} does not exist in {self.zone}: the clocks jump over it")
        return instant

    def _reading(self, instant: datetime) -> datetime:
        return instant.astimezone(self.stated_zone or UTC).replace(tzinfo=None)

    def _reaching(self, reading: datetime) -> datetime:
        instant = reading.replace(tzinfo=self.stated_zone or UTC).astimezone(UTC)
        if self._reading(instant) != reading:
            instant, minute = instant.replace(second=0), timedelta(minutes=1)
            while self._reading(instant - minute) > reading:
                instant -= minute
        return instant

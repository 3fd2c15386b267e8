"""The tariff: what a kilowatt-hour costs and emits at each moment, and how much may be drawn."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import Annotated

from pydantic import BeforeValidator, Field

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import exact
from greenshop.instances.plain_data import Json
from greenshop.instances.schema import Amount, Data, Positive, Signed

from .calendar import Moment
from .timetable import Timetable

PRICE, GRID, CAP = SERIES_KEYS = ("price_per_kwh", "grid_kg_per_kwh", "power_cap_kw")
HOW_TO_END = "give it in the file's calendar or settings, or as --set calendar.horizon=TIME"


def _pair(value: Json) -> Json:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"should be a moment and a value, as [0, 0.31] is, but is {value!r:.60}")
    return value


def _flat_or_pairs(value: Json) -> Json:
    if value is None:
        return ()
    return [(0, value)] if isinstance(value, int | float) else value


_LIMITED = Field(max_length=limits.SERIES)
SignedPairs = Annotated[
    tuple[Annotated[tuple[Moment, Signed], BeforeValidator(_pair)], ...],
    _LIMITED,
    BeforeValidator(_flat_or_pairs),
]
Pairs = Annotated[
    tuple[Annotated[tuple[Moment, Amount], BeforeValidator(_pair)], ...],
    _LIMITED,
    BeforeValidator(_flat_or_pairs),
]


class Tariff(Data):
    """Each series is pairs of a moment and the value from then on, or one number for all time.
    With `repeat`, they all begin again after so long. The cap is on the running operations, unless
    `cap_counts_standby` too."""

    price_per_kwh: SignedPairs = ()
    grid_kg_per_kwh: Pairs = ()
    power_cap_kw: Pairs = ()
    repeat: Positive | None = None
    cap_counts_standby: Annotated[bool, Field(strict=True)] = False


class Series:
    """A value that changes in steps. The first of its `moments` is 0."""

    def __init__(
        self, moments: Sequence[Fraction], values: Sequence[float], period: Fraction | None = None
    ) -> None:
        self.moments, self.values = list(moments), list(values)
        self.least, self.most = min(values), max(values)
        self.varies = self.least < self.most
        self.period = period if self.varies else None
        self._floats = list(map(float, moments))

    @classmethod
    def flat(cls, value: float) -> "Series":
        """One value for all time."""
        return cls([Fraction(0)], [value])

    def pieces(self, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        """The stretches of one value that make up a span of time, each with its value."""
        period, moments = float(self.period or math.inf), self._floats
        for cycle in count(int(max(start, 0) // period)):
            offset = cycle * period if cycle else 0.0
            for n in range(max(0, bisect_right(moments, start - offset) - 1), len(moments)):
                until = offset + (moments[n + 1] if n + 1 < len(moments) else period)
                yield start, min(until, end), self.values[n]
                start = until
                if start >= end:
                    return

    def at(self, moment: float) -> float:
        """The value from a moment on."""
        return next(self.pieces(moment, moment))[2]

    def changes(self, until: Fraction) -> list[tuple[Fraction, float]]:
        """Each moment up to one, repetitions included, with the value from then on."""
        pairs = list(zip(self.moments, self.values))
        if not self.period:
            return pairs[: bisect_right(self.moments, until)]
        cycles = until // self.period + 1
        if cycles * len(pairs) > limits.SERIES + len(pairs):
            cause = f"it repeats into more than the limit of {limits.SERIES:,} changes"
            raise InputError(f"{cause}; set a shorter calendar.horizon", "tariff")
        offsets = (cycle * self.period for cycle in range(cycles))
        every = ((offset + moment, value) for offset in offsets for moment, value in pairs)
        return [pair for pair in every if pair[0] <= until]


class Supply:
    """A tariff in exact times from 0. A series that it does not give is None."""

    def __init__(self, tariff: Tariff, timetable: Timetable) -> None:
        self.tariff, self.timetable = tariff, timetable
        self.price, self.grid, self.cap = map(self._series, SERIES_KEYS)

    def moments(self) -> Iterator[Fraction]:
        """Times whose common step divides every moment at which a series changes."""
        for series in filter(None, (self.price, self.grid, self.cap)):
            yield from (*series.moments, series.period or Fraction(0))

    def _series(self, key: str) -> Series | None:
        pairs = getattr(self.tariff, key)
        if not pairs:
            return None
        period = None if self.tariff.repeat is None else exact(self.tariff.repeat)
        moments: list[Fraction] = []
        for number, (moment, _) in enumerate(pairs, 1):
            try:
                moments.append(self._moment(moment, moments, period))
            except InputError as error:
                raise error.within(place=f"tariff, {key}, item {number}") from None
        first = bisect_right(moments, 0) - 1
        values = [value for _, value in pairs[first:]]
        series = Series([Fraction(0), *moments[first + 1 :]], values, period)
        if self.timetable.horizon is not None:
            if series.period:
                series.changes(self.timetable.horizon)
        elif key != CAP and (series.varies or series.least < 0):
            why = "varies" if series.varies else "is negative"
            raise InputError(
                f"it {why}, so calendar.horizon is needed; {HOW_TO_END}", f"tariff, {key}"
            )
        return series

    def _moment(
        self, given: float | str, earlier: Sequence[Fraction], period: Fraction | None
    ) -> Fraction:
        moment = self.timetable.time_of(given)
        if not earlier and moment > 0:
            raise InputError(f"a series must start at time 0, but this starts at {given}")
        if earlier and moment <= earlier[-1]:
            raise InputError(f"the moments must rise, but {given} is not after the one before")
        if period and not 0 <= moment < period:
            raise InputError(f"{given} lies outside the period, which repeats at {float(period):g}")
        return moment

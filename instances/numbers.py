"""Exact steps of decimal data, and tidy numbers for output."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from math import floor, gcd, inf, lcm, log10


def exact(value: float | Fraction) -> Fraction:
    """The fraction that a user meant by a float: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    if isinstance(value, Fraction) or value == int(value):
        return Fraction(value if isinstance(value, Fraction) else int(value))
    near = Fraction(value).limit_denominator(100_000)
    return near if abs(near - value) <= 1e-14 * abs(value) else Fraction(repr(float(value)))


def common_step(values: Iterable[float | Fraction]) -> Fraction:
    """The largest step of which every value is a whole multiple; 1 if all are zero."""
    fractions = [exact(value) for value in set(values) if value]
    if not fractions:
        return Fraction(1)
    return Fraction(
        gcd(*(f.numerator for f in fractions)), lcm(*(f.denominator for f in fractions))
    )


def useful_step(values: Iterable[float]) -> float:
    """The common step; 0 if a few of the values show it to be finer than floats can tell."""
    distinct = sorted({abs(value) for value in values})
    if distinct and common_step(distinct[-3:]) < 1e-13 * distinct[-1]:
        return 0.0
    return float(common_step(distinct))


def least_difference(groups: Iterable[Iterable[float]]) -> float:
    """The least that tells two amounts of one group apart, or one from 0. Float noise aside."""
    gaps = (
        high - low
        for group in groups
        for low, high in pairwise(sorted({0.0, *group}))
        if high - low > 1e-13 * max(abs(low), abs(high))
    )
    return min(gaps, default=inf)


def span(values: Iterable[float]) -> float:
    """The largest size over the smallest, zeros aside."""
    sizes = [abs(value) for value in values if value] or [1]
    return max(sizes) / min(sizes)


def gap_of(value: float, mark: float) -> float:
    """The distance from a value to a bound or a better value, as a share of the value. That of a 0
    is a share of the mark."""
    return abs(value - mark) / (abs(value) or abs(mark) or 1)


def difference(high: float, low: float) -> float:
    """`high - low`, without the digits that are only the noise of the larger."""
    return round(high - low, 14 - floor(log10(abs(high) or 1)))


def without_noise(total: float, gross: float) -> float:
    """A sum of amounts that cancel, without the digits that are only the noise of their size."""
    return round(total, 13 - floor(log10(gross or 1)))


def tidy(value: float) -> float:
    """A value without the noise of float sums, and as an int where it is whole."""
    rounded = float(f"{value:.14g}")
    return int(rounded) if rounded.is_integer() else rounded


def plain(value: float) -> float:
    """The same value, as an int where it is whole."""
    return int(value) if float(value).is_integer() else value

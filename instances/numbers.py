"""Exact steps of decimal data, and tidy numbers for output."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm


def exact(value: float) -> Fraction:
    """The fraction that a user meant by a float: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    if value == int(value):
        return Fraction(int(value))
    near = Fraction(value).limit_denominator(100_000)
    return near if abs(near - value) <= 1e-14 * abs(value) else Fraction(repr(float(value)))


def common_step(values: Iterable[float]) -> Fraction:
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


def tidy(value: float) -> float:
    """A value without the noise of float sums, and as an int where it is whole."""
    rounded = float(f"{value:.14g}")
    return int(rounded) if rounded.is_integer() else rounded


def plain(value: float) -> float:
    """The same value, as an int where it is whole."""
    return int(value) if float(value).is_integer() else value

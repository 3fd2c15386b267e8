"""Numbers, durations and lists of names, as people type them into a cell."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import timedelta
from fractions import Fraction

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import exact, plain
from greenshop.instances.plain_data import Cell

from .time_units import UNIT_SECONDS, unit_named

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
}
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or a little over one?
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?", re.ASCII)
_MEASURE = re.compile(r"([0-9][0-9.,' ]{0,30}?) ?([^\W\d_]+)\.?,? ?")
_DAYS_AND_CLOCK = re.compile(r"(\d+ days?),? (\d\d?):([0-5]\d):([0-5]\d)", re.ASCII)  # as in Python
_NOTHING = re.compile(r"[-‐‑‒–—―−_/\\x×*∞.]{1,3}|n/?a|n\.a\.|none|null|nan|inf|no", re.IGNORECASE)
IsDecimal = Callable[[str], bool]  # whether this mark, in a number such as 1,234, is a decimal one


def typed(value: Cell) -> str:
    """A cell's text, with full-width signs and odd spaces made plain."""
    return unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")


def says_nothing(value: Cell) -> bool:
    """Whether a cell holds a dash, or another way to say that it does not apply."""
    return isinstance(value, str) and bool(_NOTHING.fullmatch(typed(value)))


def parse_number(value: Cell, is_decimal: IsDecimal) -> float:
    """A number with a decimal point or a decimal comma, and perhaps thousands marks."""
    text = typed(value)
    if isinstance(value, str) and not text.isdigit():
        if GROUPED.fullmatch(text) and not is_decimal(text[-4]):
            raise InputError(f'"{text}" is ambiguous: write {text[:-4] + text[-3:]} or {text}0')
        grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", text)
        if grouped:
            text = text if GROUPED.fullmatch(text) else text.replace(grouped[1], "")
        text = text.replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.ASCII):
        raise InputError(f'should be a number, but is "{value}"')
    number = float(text)
    if abs(number) > limits.NUMBER:
        raise InputError(f"{text} is beyond the limit of 1e12")
    return plain(number)


def figure_in(value: object) -> float | None:
    """A cell's number, if it is one. This is for judging a column, so 1,234 counts as a decimal."""
    try:
        return parse_number(re.sub(r" ?%$", "", typed(value)), lambda _: True)
    except InputError:
        return None


def looks_numeric(value: Cell) -> bool:
    """Whether a cell seems meant as a figure or a duration, be it valid or not."""
    if not isinstance(value, str):
        return isinstance(value, int | float | timedelta)
    return bool(re.fullmatch(r"[-+]?[\d.,:' ]*\d([eE][-+]?\d+)?", typed(value)) or measures(value))


def is_short_clock(value: Cell) -> bool:
    """Whether a cell is text such as 2:35: hours and minutes, or minutes and seconds."""
    found = _CLOCK.fullmatch(typed(value)) if isinstance(value, str) else None
    return bool(found and not found[3])


def measures(value: Cell) -> list[tuple[str, str]]:
    """The figures and units of text such as "1 h 30 min"; none if the cell is anything else."""
    if not isinstance(value, str) or value.isdigit():
        return []
    text = re.sub(r"^(\d+ ?h ?[0-5]\d) ?m?$", r"\1min", typed(value).lower())
    text = _DAYS_AND_CLOCK.sub(r"\1 \2 h \3 min \4 s", text)
    if _MEASURE.sub("", text):
        return []
    parts = [(figure, unit_named(word) or "") for figure, word in _MEASURE.findall(text)]
    return parts if all(unit for _, unit in parts) else []


def parse_seconds(value: Cell, is_decimal: IsDecimal, clock: str = "h:mm") -> Fraction | None:
    """A duration that states its own unit: a time cell, 2:35, or 4.5 min. Else None."""
    if isinstance(value, timedelta):
        return Fraction(round(value / timedelta(milliseconds=1)), 1000)
    if not isinstance(value, str) or value.isdigit():
        return None
    found = _CLOCK.fullmatch(typed(value))
    if found:
        sixtieths = 60 * int(found[1]) + int(found[2])
        if found[3]:
            return 60 * sixtieths + Fraction(found[3].replace(",", "."))
        return Fraction(sixtieths * (1 if clock == "m:ss" else 60))
    amounts = [
        exact(parse_number(figure, is_decimal)) * UNIT_SECONDS[unit]
        for figure, unit in measures(value)
    ]
    return sum(amounts, Fraction()) if amounts else None


def split_names(text: str) -> list[str]:
    """Names between commas, semicolons, bars or line breaks; one with such a sign is in quotes."""
    found = re.findall(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,;|，；、\n]+))', text)
    names = (quoted.replace('""', '"') or bare.strip() for quoted, bare in found)
    return [name for name in names if name]


def joined(names: Iterable[str]) -> str:
    """Names in one cell, as `split_names` reads them."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if re.search('[,;|，；、"]', name) else name
        for name in names
    )
    return " | ".join(quoted)

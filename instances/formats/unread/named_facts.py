"""Columns whose header names a fact that the table does not take, or is a slip for one of ours."""

from greenshop.instances.errors import listing
from greenshop.instances.formats.grids.time_units import unit_in
from greenshop.instances.formats.tables.headers import TIMES, fact_of, near_miss

from . import vocabulary
from .column import Column, Doubt, Work

# The key that would read a fact, for those that are numbers or dates.
_FIGURES = {
    "due dates": "due",
    "release dates": "release",
    "setup times": "setup",
    "a time per piece": "time_per_piece",
    "quantities": "quantity",
    "travel or waiting times": "",
    "energy, or power in an unknown unit": "",
    "a time": "time",
}
_NAMES = ("after", "tools", "directions", "unit", "days", "reason", "operations", "value")


def slip(column: Column, work: Work) -> str | None:
    """The message for a header that is nearly ours. Mapping it would keep a wrong unit."""
    meant = near_miss(column.name, work.keys)
    if not meant or meant in work.ours or not (column.holds_amounts or meant in _NAMES):
        return None
    cause = f'unknown column "{column.name}" (did you mean "{meant}"? '
    cause += f"known: {listing(work.keys, 12)}). If so, "
    says_more = "_" in column.name and not (meant in TIMES and unit_in(column.header))
    if says_more or (meant not in TIMES and "_" in meant):
        cause += "give it that name, and its figures in a unit that goes with it"
    else:
        cause += f"pass {column.flag(meant)}"
    is_the_only_time = meant == "time" and not work.times
    return cause if is_the_only_time else f"{cause}; if not, pass {column.ignore}"


def named_fact(column: Column, work: Work) -> Doubt | None:
    """Text is no date and no number, so a "Delivery address" is no due date."""
    fact = fact_of(column.name)
    if not fact and column.holds_dates and column.says(vocabulary.RELEASE) and work.jobs:
        fact = "release dates"
    if not fact:
        return None
    if fact in _FIGURES and not (column.holds_amounts or column.holds_dates):
        return None
    if fact in _FIGURES and column.says(vocabulary.MONEY | vocabulary.IDENTIFIER) and work.jobs:
        return None
    if fact not in _FIGURES and column.says(vocabulary.PARTY):
        return None
    key = _FIGURES.get(fact, "after" if column.says(vocabulary.EARLIER) else "")
    if column.holds_dates and key in ("setup", "time"):
        key = "release"
        fact = "dates, perhaps the earliest starts"
    void = f"No flag reads it; only if it adds nothing to the other columns, pass {column.ignore}"
    if key in work.keys and key not in work.ours:
        void = f"If so, pass {column.flag(key)}; only if it does not count, {column.ignore}"
    return Doubt(f"it seems to hold {fact}", void)

"""Keeping some rows of a table or a series, by conditions such as `Status!=Complete`."""

import operator
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from difflib import get_close_matches
from typing import TypeVar

from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.advice import where_flag

from .cells import figure_in, split_names, typed
from .dates import looks_like_date, order_shown, parse_date

Item = TypeVar("Item")
_CONDITION = re.compile(r"(.+?)(!=|<>|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_SPELLINGS = {"<>": "!=", "==": "="}
_ORDERS: dict[str, Callable[..., bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NEAR_MISS = 0.8  # how alike a value and a cell are, if one is a slip for the other


@dataclass(frozen=True)
class Condition:
    """A header, a comparison and a value. One that `is_required` must find its column."""

    header: str
    comparison: str
    value: str
    is_required: bool = field(default=True, compare=False)

    @classmethod
    def of(cls, text: object, is_required: bool = True) -> "Condition":
        """The condition that a user has written."""
        found = _CONDITION.fullmatch(text.strip()) if isinstance(text, str) else None
        if not found:
            cause = (
                f"expected HEADER=VALUE or HEADER!=VALUE, such as Status!=Complete, not {text!r}"
            )
            raise InputError(cause, "--where")
        header, comparison, value = (part.strip() for part in found.groups())
        if comparison in _ORDERS and _in_order(value, None) is None:
            raise InputError(f'{comparison} needs a number or a date, not "{value}"', "--where")
        return cls(header, _SPELLINGS.get(comparison, comparison), value, is_required)

    def __str__(self) -> str:
        return f"{self.header}{self.comparison}{self.value}"

    def kept(self, cells: Collection[str], date_order: str | None) -> set[str]:
        """Those of a column's distinct cells that meet it. An empty cell is in no order."""
        if self.comparison in _ORDERS:
            return self._kept_in_order(cells, date_order)
        wanted = set(map(_plain, self._values(cells)))
        return {cell for cell in cells if (_plain(cell) in wanted) == (self.comparison == "=")}

    def slip(self, cells: Collection[str]) -> str | None:
        """A remark on a value that no cell holds, if one holds something very like it."""
        held = {str(_plain(cell)): cell for cell in cells if not re.search(r"\d", cell)}
        for value in self._values(cells) if self.comparison not in _ORDERS else ():
            close = get_close_matches(str(_plain(value)), held, 1, NEAR_MISS)
            if close and close[0] != _plain(value):
                return (
                    f'{where_flag(str(self))}: no row has "{value}"; is "{held[close[0]]}" meant?'
                )
        return None

    def _values(self, cells: Collection[str]) -> list[str]:
        """A value that a cell holds whole is no list."""
        is_whole = _plain(self.value) in map(_plain, cells)
        return [self.value] if is_whole else split_names(self.value) or [""]

    def _kept_in_order(self, cells: Collection[str], date_order: str | None) -> set[str]:
        order = date_order or next(filter(None, map(order_shown, cells)), None)
        limit, kept = _in_order(self.value, order), set()
        for cell in filter(None, cells):
            value = _in_order(cell, order)
            if value is None or isinstance(value, date) != isinstance(limit, date):
                raise InputError(f'"{cell}" cannot be compared with {self.value}')
            if isinstance(value, date) and isinstance(limit, date):
                value = _as_finely_as(limit, value)
            if _ORDERS[self.comparison](value, limit):
                kept.add(cell)
        return kept


def _plain(text: str) -> str | float:
    """Case and spaces aside, and 10.0 as 10."""
    figure = figure_in(text)
    return " ".join(typed(text).casefold().split()) if figure is None else figure


def _in_order(text: str, date_order: str | None) -> float | date | None:
    figure = figure_in(text)
    if figure is not None or not looks_like_date(text):
        return figure
    found = parse_date(text, date_order)
    return found.replace(tzinfo=None) if isinstance(found, datetime) else found


def _as_finely_as(limit: date, value: date) -> date:
    """Beside a day, only a moment's day counts."""
    if isinstance(limit, datetime):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return value.date() if isinstance(value, datetime) else value


def sifted(
    items: Sequence[Item],
    columns: Mapping[Condition, int],
    text_of: Callable[[Item, int], str],
    date_order: str | None,
    applied: set[Condition],
    warn: Callable[[str], None],
) -> tuple[list[Item], list[Item]]:
    """The rows that meet some conditions, each on its column, and the others.

    The conditions are added to those that are `applied`. One that an earlier table has met, and no
    row here does, was meant for that table: prices may have a Status too.
    """
    is_kept = [True] * len(items)
    for condition, column in columns.items():
        cells = [text_of(item, column) for item in items]
        distinct = dict.fromkeys(cells)
        try:
            kept = condition.kept(distinct, date_order)
        except InputError as error:
            raise InputError(error.cause, where_flag(str(condition))) from None
        if items and not kept and condition.comparison == "=" and condition in applied:
            continue
        applied.add(condition)
        is_kept = [so_far and cell in kept for so_far, cell in zip(is_kept, cells)]
        if items and not any(is_kept):
            held = listing(f'"{cell}"' for cell in distinct)
            cause = f"no row is left; the column holds {held}. Every --where must hold, and "
            raise InputError(f"{cause}A|B stands for either", where_flag(str(condition)))
        slip = condition.slip(distinct)
        if slip:
            warn(slip)
    return (
        [item for item, stays in zip(items, is_kept) if stays],
        [item for item, stays in zip(items, is_kept) if not stays],
    )

"""A table as people type it, in CSV or in a worksheet: its header, its rows and their values."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from greenshop.instances.errors import InputError, listing
from greenshop.instances.numbers import plain
from greenshop.instances.schema import SECONDS

from .cells import (
    GROUPED,
    is_short_clock,
    parse_number,
    parse_seconds,
    split_names,
    typed,
)
from .grid import Grid, Line, Unreadable, cell_at, filled
from .headers import HEADER_LINES, key_of, match_header
from .other_columns import account_for_others
from .side_rows import with_second_header, without_totals

Rows = Sequence[Sequence[Any]]  # a table to write, header first
_NAME_KEYS = ("job", "operation", "machine", "part", "step", "tool", "unit", "from", "to")


class Table:
    """The rows below the first line that names the required columns.

    Other columns are refused or noted at once, unless the caller has a use for `others`.
    """

    def __init__(
        self,
        grid: Grid,
        required: Sequence[str],
        optional: Sequence[str] = (),
        uses_others: bool = False,
    ) -> None:
        self.grid, self.keys = grid, (*required, *optional)
        body = self._find_header(required)
        self.others = [
            column
            for column, name in enumerate(self.names)
            if name and column not in self.columns.values()
        ]
        for column in self.others:
            name = self.names[column]
            if any(self.names[ours] == name for ours in self.columns.values()):
                raise self.error(f'the column "{name}" appears twice', self.line, column)
        self.rows = [Row(self, line, cells) for line, cells in body]
        self._refuse_stray_cells()
        self._warned: set[str] = set()
        if not uses_others:
            account_for_others(grid, self.line, self.unread(self.others), self.keys)

    def _find_header(self, required: Sequence[str]) -> list[Line]:
        """Set the header's line, names, columns and units; returns the lines of data."""
        grid, lines = self.grid, self.grid.lines
        found = [match_header(cells, self.keys, grid.columns) for _, cells in lines[:HEADER_LINES]]
        at = max(
            range(len(found)),
            key=lambda i: (
                len(found[i].columns.keys() & {*required}),
                sum(map(bool, found[i].names)) > 1,
                -i,
            ),
            default=0,
        )
        self.line, self.header = lines[at] if lines else (1, [])
        matched = match_header(self.header, self.keys, grid.columns)
        body = [line for line in lines[at + 1 :] if line[1] != self.header]
        named = [
            matched.columns[key] for key in required if key in {*_NAME_KEYS} & {*matched.columns}
        ]
        if named and len(body) > 1 and (both := with_second_header(self.header, body[0][1], named)):
            self.header, body = both, body[1:]
            matched = match_header(self.header, self.keys, grid.columns)
        self.names, self.columns, self.units = matched.names, matched.columns, matched.units
        if missing := [key for key in required if key not in self.columns]:
            seen = listing((f'"{cell}"' for cell in self.header if filled(cell)), 12)
            cause = f"the header lacks the column {listing(missing)}; it has {seen or 'none'}"
            remedy = f"name the one that is meant with --column 'HEADER={missing[0]}'"
            raise self.error(f"{cause}. Add it, or {remedy}", self.line)
        for line, cells in lines[:at]:
            if sum(map(filled, cells)) >= max(3, sum(map(bool, self.names))):
                grid.warn("skipped, being above the header", line)
        return without_totals(grid, body, named) if named else body

    def _refuse_stray_cells(self) -> None:
        width = len(self.header)
        blank = [column for column, name in enumerate(self.names) if not name]
        if blank[:1] == [0] and _counts_rows([cell_at(row.cells, 0) for row in self.rows]):
            del blank[0]  # a DataFrame's index
        longer = [row for row in self.rows if len(row.cells) > width]
        for row in self.rows if blank else longer:
            for column in (*blank, *range(width, len(row.cells))):
                if (stray := cell_at(row.cells, column)) is not None:
                    cause = f'"{stray}" stands in a column without a header'
                    cause += "; is a comma inside a cell not quoted?"
                    raise self.error(cause, row.line, column)
        if self.grid.decimal == "." and 0 < len(longer) < len(self.rows):
            cause = "it has more cells than the header; is a decimal comma not quoted?"
            raise self.error(cause, longer[0].line)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def cells_of(self, column: int) -> list[Any]:
        """A column's filled cells."""
        return [cell for row in self.rows if (cell := cell_at(row.cells, column)) is not None]

    def unread(self, columns: Iterable[int]) -> list[tuple[int, str, str]]:
        """The position, the header and the plain name of those that hold something."""
        return [
            (column, str(self.header[column]).strip(), self.names[column])
            for column in columns
            if any(cell_at(row.cells, column) is not None for row in self.rows)
        ]

    def error(self, cause: str, line: int, column: int | None = None) -> InputError:
        """An error at a line or a cell."""
        return self.grid.error(cause, line, column)

    def warn_once(self, kind: str, cause: str, line: int, column: int | None = None) -> None:
        """Warn of the first case of a kind, which stands for them all."""
        if kind not in self._warned:
            self._warned.add(kind)
            self.grid.warn(cause, line, column)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in the numbers that can be read only one way."""
        figures = re.compile(r"([-+]?\d+([.,])\d+) ?[A-Za-z]{0,7}")
        read = {*self.columns.values()}
        texts = (cell for column in read for cell in self.cells_of(column) if isinstance(cell, str))
        found = (figures.fullmatch(text.strip()) for text in texts)
        return {match[2] for match in found if match and not GROUPED.fullmatch(match[1])}

    def is_decimal(self, mark: str) -> bool:
        """Whether the mark in a number such as 1,234 is sure to be a decimal one.

        Either the table's other numbers show it, or they show nothing and the file's form does.
        """
        if mark == self.grid.decimal == ".":
            return True
        return (self._marks or {self.grid.decimal or ""}) == {mark}


def _counts_rows(cells: Sequence[Any]) -> bool:
    return len({*cells}) == len(cells) and all(str(cell).strip().isdigit() for cell in cells)


@dataclass(slots=True)
class Row:
    """One line of a table."""

    table: Table
    line: int
    cells: list[Any]

    def error(self, cause: str, key: str | None = None) -> InputError:
        """An error at this row, or at one of its cells."""
        column = self.table.columns.get(key or "")
        return self.table.error(f"{key}: {cause}" if key else cause, self.line, column)

    def warn_once(self, kind: str, cause: str, key: str) -> None:
        """A warning at one of this row's cells, unless the table has had one of the kind."""
        self.table.warn_once(kind, f"{key}: {cause}", self.line, self.table.columns.get(key))

    def cell(self, key: str, required: bool = False) -> Any:
        """A cell as it is; None if it is empty."""
        value = cell_at(self.cells, self.table.columns.get(key, len(self.cells)))
        if isinstance(value, Unreadable):
            raise self.error(value.cause, key)
        if value is None and required:
            raise self.error("the cell is empty", key)
        return value

    def _no_time(self, key: str, required: bool) -> Any:
        if isinstance(value := self.cell(key, required), timedelta):
            raise self.error(f"the cell holds the time {value}; type it again as text", key)
        return value

    def text(self, key: str, required: bool = False) -> str:
        """A cell as text; a number that a spreadsheet made of a name is turned back."""
        value = self._no_time(key, required)
        if isinstance(value, float):
            value = plain(value)
        return unicodedata.normalize("NFC", "" if value is None else str(value).strip())

    def name(self, key: str) -> str:
        """Text that must be there."""
        return self.text(key, required=True)

    def names(self, key: str, known: Collection[str] = ()) -> list[str]:
        """The names in a cell; one that is `known` as a whole is not split."""
        text = self.text(key)
        return [text] if text in known else split_names(text)

    def number(self, key: str, required: bool = False, signed: bool = False) -> float | None:
        """A cell as a number. It may end in the column's unit, as 7.5 kW does."""
        value = self._no_time(key, required)
        if isinstance(value, str) and (found := re.fullmatch(r"(.*\d) ?(\D+)", typed(value))):
            value = found[1] if key.endswith(f"_{key_of(found[2])}") else value
        return None if value is None else self._figure(value, key, signed)

    def time(
        self, key: str, unit: str, required: bool = False, signed: bool = False
    ) -> float | None:
        """A cell as a time in `unit`: a number, a time cell, 2:35 or 4.5 min."""
        value = self.cell(key, required)
        return None if value is None else self.as_time(value, key, unit, signed)

    def as_time(self, value: Any, key: str, unit: str, signed: bool = False) -> float:
        """All or part of a cell's content, as a time in `unit`."""
        stated = self.table.units.get(key)
        clock = "m:ss" if stated in ("s", "m:ss") else "h:mm"
        try:
            seconds = parse_seconds(value, self.table.is_decimal, clock)
        except InputError as error:
            raise self.error(error.cause, key) from None
        if seconds is None:
            return self._figure(value, key, signed)
        if stated in ("s", "min") and is_short_clock(value):
            taken = "minutes and seconds" if clock == "m:ss" else "hours and minutes"
            cause = f'"{value}" and its like are read as {taken}; to say which, write all three '
            self.warn_once("clock", f"{cause}parts, as in 0:02:35", key)
        return self._figure(plain(float(seconds / SECONDS[unit])), key, signed)

    def _figure(self, value: Any, key: str, signed: bool) -> float:
        try:
            number = parse_number(value, self.table.is_decimal)
        except InputError as error:
            raise self.error(error.cause, key) from None
        if number < 0 and not signed:
            raise self.error(f"must not be negative, but is {number}", key)
        return number

    def numbers(self, keys: Iterable[str], signed: bool = False) -> dict[str, float]:
        """The numbers in those of some cells that are filled."""
        return {
            key: figure for key in keys if (figure := self.number(key, signed=signed)) is not None
        }

    def flag(self, key: str) -> bool:
        """A cell as yes or no."""
        text = self.text(key).lower()
        if text not in ("true", "yes", "1", "false", "no", "0"):
            raise self.error(f'should be yes or no, but is "{text}"', key)
        return text in ("true", "yes", "1")


def rows_of(records: Sequence[Mapping[str, Any]], always: Sequence[str]) -> list[list[Any]]:
    """Records as a table, with the given columns and any other that holds something."""
    others = (key for record in records for key, value in record.items() if filled(value))
    header = list(dict.fromkeys([*always, *others]))
    return [list(header), *([record.get(key) for key in header] for record in records)]

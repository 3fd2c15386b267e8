"""A table as people type it, in CSV or in a worksheet: its header, its rows and their values."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from greenshop.instances.errors import InputError, Question, listing
from greenshop.instances.formats.grids.cells import (
    GROUPED,
    is_short_clock,
    parse_number,
    parse_seconds,
    split_names,
    typed,
)
from greenshop.instances.formats.grids.grid import (
    Grid,
    Line,
    Unreadable,
    cell_at,
    examples,
    filled,
    text_at,
)
from greenshop.instances.formats.grids.row_filters import Condition, sifted
from greenshop.instances.formats.grids.time_units import (
    DAYS,
    UNIT_SECONDS,
    WEEKS,
    unit_in,
    unit_named,
)
from greenshop.instances.formats.reading_log import UNKNOWN, TableLog, Taken
from greenshop.instances.numbers import exact, plain
from greenshop.instances.plain_data import Cell, Json
from greenshop.instances.schema import SECONDS

from .headers import HEADER_LINES, TIMES, key_of, match_header, split_target
from .side_rows import with_second_header, without_totals

Rows = Sequence[Sequence[Cell]]  # a table to write, header first
_NAME_KEYS = ("job", "operation", "machine", "part", "step", "tool", "unit", "from", "to")
_SPREADSHEET_ERRORS = ("#N/A", "#NV", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")


class Table:
    """The rows below the first line that names the required columns.

    The caller must account for the `others`; `read_table` in other_columns.py does. `units` are
    those of the times' headers, and `unit_columns` has the column that gives a time's unit row by
    row. `left_out` are the rows that a user's conditions or their state have put aside, and
    `states` the columns of such states.
    """

    def __init__(self, grid: Grid, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        self.grid, self.keys = grid, (*required, *optional)
        body = self._find_header(required)
        self.others = [
            column
            for column, name in enumerate(self.names)
            if name and column not in self.columns.values()
        ]
        for column in self.others:
            name = self.names[column]
            twins = [ours for ours in self.columns.values() if self.names[ours] == name]
            if twins and (self.is_mapped(column) or not self.is_mapped(twins[0])):
                raise self.error(f'the column "{name}" appears twice', self.line, column)
        self.rows = [Row(self, line, cells) for line, cells in body]
        self._refuse_stray_cells()
        self._warned: set[str] = set()
        self.unit_columns: dict[str, int] = {}
        self.left_out: list[Row] = []
        self.conditions: dict[Condition, int] = {}
        self.states: list[int] = []

    def is_mapped(self, column: int) -> bool:
        """Whether the user has said what a column is."""
        return key_of(self.header[column]) in self.grid.columns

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
        missing = [key for key in required if key not in self.columns]
        if missing:
            seen = listing((f'"{cell}"' for cell in self.header if filled(cell)), 12)
            cause = f"the header lacks the column {listing(missing)}; it has {seen or 'none'}"
            remedy = f"name the one that is meant with --column 'HEADER={missing[0]}'"
            self._log_unmatched(body)
            raise Question(f"{cause}. Add it, or {remedy}", grid.place(self.line), grid.source)
        for line, cells in lines[:at]:
            if sum(map(filled, cells)) >= max(3, sum(map(bool, self.names))):
                grid.warn("skipped, being above the header", line)
        return without_totals(grid, body, named) if named else body

    def _log_unmatched(self, body: Sequence[Line]) -> None:
        keys = {column: key for key, column in self.columns.items()}
        columns = [
            Taken(self.header_of(column), keys.get(column, UNKNOWN), examples(body, column))
            for column, name in enumerate(self.names)
            if name
        ]
        self.grid.log.tables[self.grid.title] = TableLog(columns, len(body))

    def _refuse_stray_cells(self) -> None:
        width = len(self.header)
        blank = [column for column, name in enumerate(self.names) if not name]
        if blank[:1] == [0] and _counts_rows([cell_at(row.cells, 0) for row in self.rows]):
            del blank[0]  # a DataFrame's index
        longer = [row for row in self.rows if len(row.cells) > width]
        for row in self.rows if blank else longer:
            for column in (*blank, *range(width, len(row.cells))):
                stray = cell_at(row.cells, column)
                if stray is not None:
                    cause = f'"{stray}" stands in a column without a header'
                    cause += "; is a comma inside a cell not quoted?"
                    raise self.error(cause, row.line, column)
        if self.grid.decimal == "." and 0 < len(longer) < len(self.rows):
            cause = "it has more cells than the header; is a decimal comma not quoted?"
            raise self.error(cause, longer[0].line)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def cells_of(self, column: int) -> list[Cell]:
        """A column's filled cells."""
        return [cell for row in self.rows if (cell := cell_at(row.cells, column)) is not None]

    def header_of(self, column: int) -> str:
        """As the user wrote it."""
        return text_at(self.header, column)

    def keep_rows(self, by_our_columns: bool = True) -> None:
        """Leave out the rows that fail a condition on one of the table's columns."""
        grid, positions = self.grid, {key_of(self.header[c]): c for c in self.others}
        if by_our_columns:
            ours = {key_of(self.header[c]): c for c in self.columns.values()}
            positions = self.columns | ours | positions
        found = ((condition, key_of(condition.header)) for condition in grid.where)
        self.conditions = {
            condition: positions[key] for condition, key in found if key in positions
        }
        try:
            self.rows, left_out = sifted(
                self.rows,
                self.conditions,
                lambda row, column: text_at(row.cells, column),
                grid.date_order,
                grid.log.applied,
                lambda remark: grid.warn(remark, self.line),
            )
        except InputError as error:
            raise error.within(grid.source) from None
        self.left_out += left_out

    def take(self, column: int, key: str) -> None:
        """Make one of the other columns ours."""
        if key in self.columns:
            cause = f'"{self.header_of(self.columns[key])}" and "{self.header_of(column)}" are '
            raise self.error(f"{cause}both read as {key}; drop one", self.line, column)
        self.others.remove(column)
        self.columns[key] = column
        self.keys = self.keys if key in self.keys else (*self.keys, key)
        mapped_to = self.grid.columns.get(key_of(self.header[column]), "")
        unit = split_target(mapped_to)[1] or unit_in(self.header_of(column))
        if unit and key in TIMES:
            self.units[key] = unit

    def leave_out(self, is_left_out: Callable[["Row"], bool]) -> None:
        """Put some rows aside."""
        rows, self.rows = self.rows, []
        for row in rows:
            (self.left_out if is_left_out(row) else self.rows).append(row)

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


def _counts_rows(cells: Sequence[Cell]) -> bool:
    return len({*cells}) == len(cells) and all(str(cell).strip().isdigit() for cell in cells)


@dataclass(slots=True)
class Row:
    """One line of a table."""

    table: Table
    line: int
    cells: list[Cell]

    def error(self, cause: str, key: str | None = None) -> InputError:
        """An error at this row, or at one of its cells."""
        column = self.table.columns.get(key or "")
        return self.table.error(f"{key}: {cause}" if key else cause, self.line, column)

    def warn_once(self, kind: str, cause: str, key: str) -> None:
        """A warning at one of this row's cells, unless the table has had one of the kind."""
        self.table.warn_once(kind, f"{key}: {cause}", self.line, self.table.columns.get(key))

    def cell(self, key: str, required: bool = False) -> Cell:
        """A cell as it is; None if it is empty."""
        value = cell_at(self.cells, self.table.columns.get(key, len(self.cells)))
        if isinstance(value, Unreadable):
            raise self.error(value.cause, key)
        if value is None and required:
            raise self.error("the cell is empty", key)
        return value

    def _no_time(self, key: str, required: bool) -> Cell:
        value = self.cell(key, required)
        if isinstance(value, timedelta):
            raise self.error(f"the cell holds the time {value}; type it again as text", key)
        return value

    def text(self, key: str, required: bool = False) -> str:
        """A cell as text; a number that a spreadsheet made of a name is turned back."""
        value = self._no_time(key, required)
        if isinstance(value, float):
            value = plain(value)
        return unicodedata.normalize("NFC", "" if value is None else str(value).strip())

    def name(self, key: str) -> str:
        """Text that must be there. A failed lookup's #N/A would else become a machine or a job."""
        text = self.text(key, required=True)
        if text in _SPREADSHEET_ERRORS and not self.table.grid.literal:
            raise self.error(f"the cell shows the error {text}", key)
        return text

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

    def as_time(self, value: Cell, key: str, unit: str, signed: bool = False) -> float:
        """All or part of a cell's content, as a time in `unit`."""
        stated = self.table.units.get(key)
        clock = "m:ss" if stated in ("s", "m:ss") else "h:mm"
        try:
            seconds = parse_seconds(value, self.table.is_decimal, clock)
        except InputError as error:
            raise self.error(error.cause, key) from None
        if seconds is None:
            figure = self._figure(value, key, signed)
            own_unit = self.unit_of(key)
            if not own_unit:
                return figure
            return plain(float(exact(figure) * UNIT_SECONDS[own_unit] / SECONDS[unit]))
        if stated in ("s", "min") and is_short_clock(value):
            taken = "minutes and seconds" if clock == "m:ss" else "hours and minutes"
            cause = f'"{value}" and its like are read as {taken}; to say which, write all three '
            self.warn_once("clock", f"{cause}parts, as in 0:02:35", key)
        return self._figure(plain(float(seconds / SECONDS[unit])), key, signed)

    def unit_of(self, key: str) -> str | None:
        """The unit of a bare time, where it is the row's own or is longer than a shop's can be."""
        if key not in self.table.unit_columns:
            stated = self.table.units.get(key)
            return stated if stated in (DAYS, WEEKS) else None
        text = text_at(self.cells, self.table.unit_columns[key])
        unit = "min" if text.lower() == "m" else unit_named(text)
        if not unit and parse_number(self.cell(key), lambda _: True):
            header = self.table.header_of(self.table.unit_columns[key])
            found = f'"{text}"' if text else "empty"
            raise self.error(f'its "{header}" should be a unit of time, but is {found}', key)
        return unit

    def _figure(self, value: Cell, key: str, signed: bool) -> float:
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


def rows_of(records: Sequence[Mapping[str, Json]], always: Sequence[str]) -> list[list[Cell]]:
    """Records as a table, with the given columns and any other that holds something."""
    others = (key for record in records for key, value in record.items() if filled(value))
    header = list(dict.fromkeys([*always, *others]))
    return [list(header), *([record.get(key) for key in header] for record in records)]

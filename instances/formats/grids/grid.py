"""The cells of a CSV file or a worksheet, before any of them has a meaning."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice

from greenshop.instances import limits
from greenshop.instances.errors import InputError, InputWarning, printable
from greenshop.instances.formats.reading_log import ReadingLog
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Cell, Json, Record

from .row_filters import Condition

Line = tuple[int, list[Cell]]  # a line's number in its file, and its cells
EXAMPLES, EXAMPLE_LINES = 3, 200
TOO_MANY_ROWS = f"it has more rows than the limit of {limits.TABLE_ROWS:,}"
TOO_MANY_COLUMNS = f"it has more columns than the limit of {limits.TABLE_COLUMNS:,}"


@dataclass(frozen=True)
class Reading:
    """What a user says about their files. `columns` maps their headers to ours. `calendar` holds
    the keys that they set, without which a file's dates might not be readable. `where` says which
    rows to keep, and the readers say in the `log` what they did."""

    encoding: str | None = None
    format: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    calendar: Mapping[str, Json] = field(default_factory=dict)
    where: tuple[Condition, ...] = ()
    log: ReadingLog = field(default_factory=ReadingLog)


def with_calendar(shop: Record, reading: Reading | None) -> Record:
    """A shop's plain data, with what a user has set of its calendar."""
    if not (reading and reading.calendar and isinstance(shop.get("calendar", {}), Mapping)):
        return shop
    return shop | {"calendar": {**shop.get("calendar", {}), **reading.calendar}}


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value, and why."""

    cause: str


@dataclass(frozen=True)
class DateCell(Unreadable):
    """A worksheet's date, which is of use only where a date is wanted."""

    value: datetime
    shows_time: bool

    def __str__(self) -> str:
        return str(self.value if self.shows_time else self.value.date())


def filled(cell: Cell) -> bool:
    """Whether a cell holds anything but spaces."""
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


def cell_at(cells: list[Cell], column: int) -> Cell:
    """A line's cell; None if it is empty, or the line ends before it."""
    return cells[column] if column < len(cells) and filled(cells[column]) else None


def text_at(cells: list[Cell], column: int) -> str:
    """A line's cell as it would be typed."""
    cell = cell_at(cells, column)
    return "" if cell is None else str(plain(cell) if isinstance(cell, float) else cell).strip()


def examples(lines: Iterable[Line], column: int) -> tuple[str, ...]:
    """The first few things that a column holds."""
    cells = (text_at(cells, column) for _, cells in islice(lines, EXAMPLE_LINES))
    return tuple(filter(None, dict.fromkeys(cells)))[:EXAMPLES]


@dataclass
class Grid:
    """The lines that hold something.

    `decimal` is the decimal mark that the file's form implies, if any. A `literal` grid is laid
    out as greenshop writes it, so what looks like a slip in it is named, but read as it stands.
    """

    source: str
    lines: list[Line]
    sheet: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    literal: bool = False
    date_order: str | None = None
    where: tuple[Condition, ...] = ()
    log: ReadingLog = field(default_factory=ReadingLog)

    @property
    def title(self) -> str:
        """Its file, and its sheet if it is one."""
        return self.source if self.sheet is None else f'{self.source}, sheet "{self.sheet}"'

    def place(self, line: int, column: int | None = None) -> str:
        """How messages name a line or a cell."""
        if self.sheet is None:
            return f"line {line}"
        from openpyxl.utils import get_column_letter

        cell = f"row {line}" if column is None else f"cell {get_column_letter(column + 1)}{line}"
        return f'sheet "{self.sheet}", {cell}'

    def error(self, cause: str, line: int, column: int | None = None) -> InputError:
        """An error at a line or a cell."""
        return InputError(cause, self.place(line, column), self.source)

    def warn(self, cause: str, line: int, column: int | None = None) -> None:
        """Ask the user to confirm how a line or a cell was read."""
        message = f"{self.source}: {self.place(line, column)}: {cause}"
        warnings.warn(printable(message), InputWarning, 2)

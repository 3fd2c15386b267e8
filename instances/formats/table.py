"""A table as people type it, in CSV or in a worksheet: its header, cells and numbers."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from greenshop.instances import limits
from greenshop.instances.errors import InputError, InputWarning, listing, unknown
from greenshop.instances.numbers import plain

Rows = Sequence[Sequence[Any]]  # a table to write, header first
_SYNONYMS = {
    "jobs": "job",
    "op": "operation",
    "predecessors": "after",
    "processing_time": "time",
    "duration": "time",
}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_UNITS = {
    "s": "s",
    "sec": "s",
    "seconds": "s",
    "min": "min",
    "minutes": "min",
    "h": "h",
    "hours": "h",
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def key_of(text: object) -> str:
    """A header or a sheet name in its plain form: "Power (kW)" is `power_kw`."""
    words = unicodedata.normalize("NFKC", "" if text is None else str(text)).lower()
    return re.sub(r"[\W_]+", "_", words.replace("%", " percent")).strip("_")


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value, and why."""

    cause: str


@dataclass
class Grid:
    """Cells by line. `decimal` is the decimal mark that the file's form implies, if any."""

    source: str
    lines: list[tuple[int, list[Any]]]
    sheet: str | None = None
    decimal: str | None = None

    def place(self, line: int, column: int | None = None) -> str:
        """How messages name a line or a cell."""
        if self.sheet is None:
            return f"line {line}"
        from openpyxl.utils import get_column_letter

        cell = f"row {line}" if column is None else f"cell {get_column_letter(column + 1)}{line}"
        return f'sheet "{self.sheet}", {cell}'

    def has_header(self, *keys: str) -> bool:
        """Whether one of the first lines names all these columns."""
        return any({*keys} <= {_column(cell)[0] for cell in cells} for _, cells in self.lines[:50])


def _column(header: object) -> tuple[str, str | None]:
    """A column's key, and the time unit that its header states."""
    key = key_of(header)
    stem, _, last = key.rpartition("_")
    if _SYNONYMS.get(stem, stem) in ("time", "start", "end") and last in _UNITS:
        return _SYNONYMS.get(stem, stem), _UNITS[last]
    return _SYNONYMS.get(key, key), None


class Table:
    """The rows below the first line that names the required columns.

    `optional` is None where any other column may stand; otherwise an unknown one is an error.
    """

    def __init__(
        self, grid: Grid, required: Sequence[str], optional: Collection[str] | None = ()
    ) -> None:
        self.grid = grid
        lines = [(n, cells) for n, cells in grid.lines if any(map(_filled, cells))]
        if len(lines) > limits.TABLE_ROWS:
            raise self.error(
                f"it has more rows than the limit of {limits.TABLE_ROWS:,}", lines[-1][0]
            )
        named = [{_column(cell)[0] for cell in cells} for _, cells in lines[:50]] or [set()]
        at = max(
            range(len(named)),
            key=lambda i: (len(named[i] & {*required}), sum(map(bool, named[i])) > 1, -i),
        )
        self.line, self.header = lines[at] if lines else (1, [])
        if missing := [key for key in required if key not in named[at]]:
            raise self.error(f"the header lacks the column {listing(missing)}", self.line)
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        for i, (key, unit) in enumerate(map(_column, self.header)):
            if key in self.columns:
                raise self.error(f'the column "{key}" appears twice', self.line, i)
            if key and optional is not None and key not in (*required, *optional, *_REMARKS):
                cause = unknown("column", key, [*required, *optional, "note"])
                raise self.error(cause, self.line, i)
            self.columns |= {key: i} if key else {}
            self.units |= {key: unit} if unit else {}
        self.rows = [Row(self, n, cells) for n, cells in lines[at + 1 :] if cells != self.header]
        for n, cells in lines[:at]:
            if sum(map(_filled, cells)) >= max(3, len(self.columns)):
                warnings.warn(
                    f"{grid.source}: {grid.place(n)}: skipped, being above the header",
                    InputWarning,
                    2,
                )
        for row in self.rows:
            if stray := [
                i
                for i, cell in enumerate(row.cells)
                if _filled(cell) and i not in self.columns.values()
            ]:
                cause = f'"{row.cells[stray[0]]}" stands in a column without a header'
                raise self.error(
                    f"{cause}; is a comma inside a cell not quoted?", row.line, stray[0]
                )
        longer = [row for row in self.rows if len(row.cells) > len(self.header)]
        if grid.decimal == "." and 0 < len(longer) < len(self.rows):
            cause = "it has more cells than the header; is a decimal comma not quoted?"
            raise self.error(cause, longer[0].line)
        self._marks: set[str] | None = None

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def refuse_near_names(self, key: str, within: str = "") -> None:
        """Raise on names that differ only in case, width or a final full stop: a slip would
        otherwise make a new job or machine in silence."""
        seen: dict[tuple[str, str], Row] = {}
        for row in self.rows:
            name = row.name(key)
            plain_name = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (first := seen.setdefault((row.text(within), plain_name), row)).name(key) != name:
                where = self.grid.place(first.line)
                cause = f'is "{name}" the "{first.name(key)}" of {where}?'
                raise row.error(f"{cause} Spell them alike, or further apart", key)

    def error(self, cause: str, line: int, column: int | None = None) -> InputError:
        """An error at a line or a cell."""
        return InputError(cause, self.grid.place(line, column), self.grid.source)

    def is_decimal(self, mark: str) -> bool:
        """Whether the mark in a number such as 1,234 is sure to be a decimal one.

        Either the table's other numbers show it, or they show nothing and the file's form does.
        """
        if self._marks is None:
            texts = (
                cell.strip() for row in self.rows for cell in row.cells if isinstance(cell, str)
            )
            plain_numbers = (text for text in texts if not _GROUPED.fullmatch(text))
            found = (re.fullmatch(r"[-+]?\d+([.,])\d+", text) for text in plain_numbers)
            self._marks = {match[1] for match in found if match}
        if mark == self.grid.decimal == ".":
            return True
        return (self._marks or {self.grid.decimal or ""}) == {mark}


def _filled(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


@dataclass
class Row:
    """One line of a table."""

    table: Table
    line: int
    cells: list[Any]

    def error(self, cause: str, key: str | None = None) -> InputError:
        """An error at this row, or at one of its cells."""
        column = self.table.columns.get(key or "")
        return self.table.error(f"{key}: {cause}" if key else cause, self.line, column)

    def cell(self, key: str, required: bool = False) -> Any:
        """A cell as it is; None if it is empty."""
        i = self.table.columns.get(key, len(self.cells))
        value = self.cells[i] if i < len(self.cells) and _filled(self.cells[i]) else None
        if isinstance(value, Unreadable):
            raise self.error(value.cause, key)
        if value is None and required:
            raise self.error("the cell is empty", key)
        return value

    def text(self, key: str, required: bool = False) -> str:
        """A cell as text; a number that a spreadsheet made of a name is turned back."""
        value = self.cell(key, required)
        if isinstance(value, float):
            value = plain(value)
        return unicodedata.normalize("NFC", "" if value is None else str(value).strip())

    def name(self, key: str) -> str:
        """Text that must be there."""
        return self.text(key, required=True)

    def names(self, key: str, known: Collection[str] = ()) -> list[str]:
        """Names between commas, semicolons or bars; one that holds such a sign is in quotes."""
        text = self.text(key)
        if text in known:
            return [text]
        found = re.findall(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,;|，；、]+))', text)
        names = (quoted.replace('""', '"') or bare.strip() for quoted, bare in found)
        return [name for name in names if name]

    def number(self, key: str, required: bool = False, signed: bool = False) -> float | None:
        """A cell as a number, with a decimal point or a decimal comma."""
        value = self.cell(key, required)
        if value is None:
            return None
        text = unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")
        text = text.removesuffix("%").strip() if key.endswith("percent") else text
        if isinstance(value, str):
            if _GROUPED.fullmatch(text) and not self.table.is_decimal(text[-4]):
                whole, part = text[:-4] + text[-3:], text + "0"
                raise self.error(f'"{text}" is ambiguous: write {whole} or {part}', key)
            if grouped := re.fullmatch(
                r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", text
            ):
                text = text if _GROUPED.fullmatch(text) else text.replace(grouped[1], "")
            text = text.replace(",", ".")
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.ASCII):
            raise self.error(f'should be a number, but is "{value}"', key)
        if abs(number := float(text)) > limits.NUMBER:
            raise self.error(f"{text} is beyond the limit of 1e12", key)
        if number < 0 and not signed:
            raise self.error(f"must not be negative, but is {text}", key)
        return plain(number)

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


def joined(names: Iterable[str]) -> str:
    """Names in one cell, as `Row.names` reads them."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if re.search('[,;|，；、"]', name) else name
        for name in names
    )
    return " | ".join(quoted)


def rows_of(records: Sequence[Mapping[str, Any]], always: Sequence[str]) -> list[list[Any]]:
    """Records as a table, with the given columns and any other that holds something."""
    others = (key for record in records for key, value in record.items() if _filled(value))
    header = list(dict.fromkeys([*always, *others]))
    return [list(header), *([record.get(key) for key in header] for record in records)]

"""CSV files and workbooks, to and from grids of cells. Text stays text: never a formula."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from greenshop.instances import limits
from greenshop.instances.errors import InputError

from .files import PathLike, read_bytes, read_text, write_file, writing
from .table import Grid, Rows, Unreadable, key_of

CSV_SUFFIXES = (".csv", ".tsv", ".tab")
# A spreadsheet runs CSV text that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@]")


def read_grids(path: PathLike, encoding: str | None = None) -> dict[str, Grid]:
    """The sheets of a workbook, the CSV files of a folder, or one CSV file, by plain name."""
    if Path(path).suffix.lower() in (".xlsx", ".xlsm") and not Path(path).is_dir():
        named = [(grid.sheet, grid) for grid in _read_workbook(path)]
    else:
        paths = [Path(path)]
        if Path(path).is_dir():
            paths = sorted(
                file for file in Path(path).iterdir() if file.suffix.lower() in CSV_SUFFIXES
            )
        named = [
            (file.stem, _read_csv(file, encoding))
            for file in paths
            if not file.name.startswith("._")
        ]
    grids: dict[str, Grid] = {}
    for name, grid in named:
        if grids.setdefault(key_of(name), grid) is not grid:
            raise InputError(f'two tables are named "{key_of(name)}"', source=str(path))
    return grids


def _read_csv(path: Path, encoding: str | None) -> Grid:
    text = read_text(path, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda sign: _fit(text, sign))
    lines, line = [], 1
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if (
                any("\n" in cell.strip() and delimiter in cell for cell in cells)
                and text.count('"') % 2
            ):
                raise csv.Error("a quote is opened and never closed")
            lines.append(
                (
                    line,
                    [
                        cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
                        for cell in cells
                    ],
                )
            )
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"line {line}", str(path)) from None
    return Grid(str(path), lines, decimal={",": ".", ";": ","}.get(delimiter))


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter explains the first lines: by the widest line of words that later
    lines match in width, which is the header."""
    sample = [line for line in text[:100_000].split("\n")[:60] if line.strip(' ,;\t|"')]
    rows = [
        next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True))
        for line in sample
    ]
    best = (0, 0)
    for i, cells in enumerate(rows):
        words = sum(bool(re.fullmatch(r"[^\W\d][^,;\t|]*", cell.strip())) for cell in cells)
        alike = sum(len(later) == len(cells) for later in rows[i:])
        best = max(best, (alike * (words > 1), words))
    return best


def _read_workbook(path: PathLike) -> list[Grid]:
    import openpyxl

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 4 * limits.FILE_BYTES:
                raise InputError(f"it unpacks beyond the limit of {4 * limits.FILE_BYTES:,} bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag)
                for flag in (True, False)
            )
            return [
                Grid(str(path), _lines(sheet, formulas[sheet.title]), sheet.title)
                for sheet in values.worksheets
            ]
    except InputError as error:
        raise error.within(path) from None
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable .xlsx workbook: {error}", source=str(path)) from None


def _lines(values: Any, formulas: Any) -> list[tuple[int, list[Any]]]:
    values.reset_dimensions()
    formulas.reset_dimensions()
    lines = []
    for n, (row, raw) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
        cells = [_value(cell, source) for cell, source in zip(row[: limits.TABLE_COLUMNS], raw)]
        if any(cell is not None for cell in cells):
            lines.append((n, cells))
        if len(lines) > limits.TABLE_ROWS or n > 2**20:
            cause = f"it has more rows than the limit of {limits.TABLE_ROWS:,}"
            raise InputError(cause, f'sheet "{values.title}"')
    return lines


def _value(cell: Any, source: Any) -> Any:
    value = cell.value
    if value is None and source.data_type == "f" and cell.data_type != "str":
        return Unreadable("the formula has no stored value; open the workbook and save it again")
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if value is not None and not isinstance(value, str | int | float):
        return Unreadable(f"the cell holds the date or time {value}; format it as a number or text")
    if isinstance(value, int | float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", cell.number_format or ""
    ):
        return f"{value * 100:.10f}%"
    return value


def csv_text(rows: Rows) -> str:
    """A table as CSV. Its byte-order mark makes spreadsheets read it as UTF-8."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return "\ufeff" + out.getvalue()


def write_workbook(path: PathLike, tables: Mapping[str, Rows]) -> None:
    """Tables as the sheets of a workbook."""
    import openpyxl

    if too_long := [name for name, rows in tables.items() if len(rows) > 2**20]:
        cause = f'the table "{too_long[0]}" has more rows than a sheet holds; write .csv'
        raise InputError(cause, source=str(path))
    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    with writing(path):  # openpyxl keeps each sheet in a temporary file
        try:
            _fill(book, tables)
            for sheet in book.worksheets:
                sheet.close()
        except OSError:
            _abandon(book)
            raise
        book.save(out)
    write_file(path, out.getvalue())


def _abandon(book: Any) -> None:
    """End the sheets' writers, which would otherwise fail aloud when they are collected."""
    for sheet in book.worksheets:
        writer = sheet._writer
        for part, ending in ((sheet._rows, "close"), (writer, "close"), (writer, "cleanup")):
            with suppress(Exception):
                getattr(part, ending)()


def _fill(book: Any, tables: Mapping[str, Rows]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, column in enumerate(zip(*rows[:50]), 1):
            width = max(len(str(cell)) for cell in column if cell is not None)
            sheet.column_dimensions[get_column_letter(i)].width = min(width + 3, 100)
        for n, row in enumerate(rows):
            cells = list(row)
            for i, text in enumerate(row):
                if isinstance(text, str):
                    cells[i] = cell = WriteOnlyCell(
                        sheet, ILLEGAL_CHARACTERS_RE.sub("?", text) or None
                    )
                    cell.data_type = "s"
                    if n == 0:
                        cell.font = Font(bold=True)
            sheet.append(cells)

"""Workbooks as grids of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage.files import PathLike, read_bytes
from greenshop.instances.plain_data import Cell

from .grid import TOO_MANY_COLUMNS, TOO_MANY_ROWS, DateCell, Grid, Line, Unreadable, filled

if TYPE_CHECKING:
    from openpyxl.cell import Cell as SheetCell
    from openpyxl.worksheet.worksheet import Worksheet

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_UNPACKED_BYTES = 4 * limits.FILE_BYTES
_CHUNK_BYTES = 4_000_000
_SHEET_ROWS = 2**20
_LONGEST_CLOCK = datetime.timedelta(days=59)  # beyond this, a cell's serial number is a date
# Only cells and rows that state their place can go: the others are placed by counting.
_EMPTY_CELL = re.compile(rb'<c r="[^>/]*+(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^>/]*+(?:/>|></row>)')


def read_workbook(path: PathLike) -> list[Grid]:
    """Every sheet, with the values that its cells show."""
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _refuse_large(archive)
            slim, has_formulas = _without_empty_cells(archive)
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values = openpyxl.load_workbook(io.BytesIO(slim), read_only=True, data_only=True)
            formulas = has_formulas and openpyxl.load_workbook(io.BytesIO(slim), read_only=True)
            return [
                Grid(str(path), _lines(sheet, formulas and formulas[sheet.title]), sheet.title)
                for sheet in values.worksheets
            ]
    except InputError as error:
        raise error.within(path) from None
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable .xlsx workbook: {error}", source=str(path)) from None


def _is_sheet(name: str) -> bool:
    return "worksheets/" in name and name.endswith(".xml")


def _whole_rows(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A sheet's XML, in pieces that end between rows where they can."""
    with archive.open(name) as sheet:
        rest = b""
        while chunk := sheet.read(_CHUNK_BYTES):
            rows, end, rest = (rest + chunk).rpartition(b"</row>")
            yield rows + end
        yield rest


def _refuse_large(archive: zipfile.ZipFile) -> None:
    """Refuse from the raw XML what would take minutes to parse."""
    if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
        raise InputError(f"it unpacks beyond the limit of {_UNPACKED_BYTES:,} bytes")
    for name in filter(_is_sheet, archive.namelist()):
        rows = 0
        for xml in _whole_rows(archive, name):
            rows += xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            rows -= xml.count(b"<v></v></c></row>")
            if rows > limits.TABLE_ROWS:
                raise InputError(TOO_MANY_ROWS, "a sheet")


def _without_empty_cells(archive: zipfile.ZipFile) -> tuple[bytes, bool]:
    """The workbook without the cells that hold only a format, and whether it has a formula.

    A column that is formatted to the sheet's end is a million such cells.
    """
    out, has_formulas = io.BytesIO(), False
    with zipfile.ZipFile(out, "w") as slim:
        for name in dict.fromkeys(archive.namelist()):
            if not _is_sheet(name):
                slim.writestr(name, archive.read(name))
                continue
            with slim.open(name, "w") as sheet:
                for xml in _whole_rows(archive, name):
                    xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
                    has_formulas = has_formulas or bool(re.search(rb"[<:]f[ />]", xml))
                    sheet.write(xml)
    return out.getvalue(), has_formulas


def _lines(values: "Worksheet", formulas: "Worksheet") -> list[Line]:
    """A sheet's lines. `formulas` is the same sheet with its formulas, if there are any."""
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()
    sources = formulas.iter_rows() if formulas else None
    place, lines = f'sheet "{values.title}"', []
    for n, row in enumerate(values.iter_rows(), 1):
        raw = next(sources) if sources else row
        cells = [_value(cell, source, values.parent.epoch) for cell, source in zip(row, raw)]
        if any(map(filled, cells[limits.TABLE_COLUMNS :])):
            raise InputError(TOO_MANY_COLUMNS, place)
        if any(map(filled, cells)):
            lines.append((n, cells[: limits.TABLE_COLUMNS]))
        if len(lines) > limits.TABLE_ROWS or n > _SHEET_ROWS:
            raise InputError(TOO_MANY_ROWS, place)
    return lines


def _value(cell: "SheetCell", source: "SheetCell", epoch: datetime.datetime) -> Cell:
    value = cell.value
    if value is None and source.data_type == "f" and cell.data_type != "str":
        return Unreadable("the formula has no stored value; open the workbook and save it again")
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if value is None or isinstance(value, str | datetime.timedelta):
        return value
    shown_as = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if isinstance(value, int | float):
        return f"{value * 100:.10f}%" if "%" in shown_as else value
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.datetime) and not re.search("[dy]", shown_as, re.IGNORECASE):
        from openpyxl.utils.datetime import to_excel

        length = datetime.timedelta(days=to_excel(value, epoch))
        if length < _LONGEST_CLOCK:
            return length  # 24 hours or more, in a cell that shows only the hours and minutes
    cause = f"the cell holds the date or time {value}; type it again as text, a number, or a "
    if not isinstance(value, datetime.datetime):
        value = datetime.datetime.combine(value, datetime.time())
    return DateCell(f"{cause}duration such as 2:35", value, "h" in shown_as.lower())

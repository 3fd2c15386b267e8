"""Writing workbooks. Text stays text: never a formula."""

import io
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from greenshop.instances.errors import InputError

from .files import PathLike, write_file, writing
from .table import Rows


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
            sheet.column_dimensions[get_column_letter(i)].width = min(width + 4, 100)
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
                elif isinstance(text, datetime):
                    cells[i] = cell = WriteOnlyCell(sheet, text)
                    cell.number_format = "ddd yyyy-mm-dd hh:mm" + ":ss" * bool(text.second)
            sheet.append(cells)

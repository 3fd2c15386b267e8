"""The moments in a table's cells: times from 0, or dates as cells or as text."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time

from greenshop.instances.errors import InputError, Question
from greenshop.instances.formats.grids.cells import looks_numeric, says_nothing
from greenshop.instances.formats.grids.dates import (
    YEAR_FIRST,
    AmbiguousDate,
    iso_text,
    order_shown,
    parse_date,
    with_the_year_first,
)
from greenshop.instances.formats.grids.grid import DateCell, cell_at, text_at
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.plain_data import Cell
from greenshop.instances.shop.calendar import Calendar

from .operation_times import time_of

_SERIAL_DAYS = range(36_526, 73_050)  # a spreadsheet's numbers for the years 2000 to 2099
_SERIAL = "looks like a spreadsheet's number for a date; format the cells as dates"
_HOW_TO_ANSWER = "Say which with --date-order dmy or --date-order mdy, or write the year first"


class Dates:
    """Reads the dates in some columns of a table. One such as 13/4/2027 shows for all of them
    whether the day or the month comes first."""

    def __init__(self, table: Table, keys: Sequence[str]) -> None:
        cells = {key: table.cells_of(table.columns[key]) for key in keys if key in table.columns}
        texts = {
            cell for of_column in cells.values() for cell in of_column if isinstance(cell, str)
        }
        shown = {order: text for text in sorted(texts) if (order := order_shown(text))}
        if len(shown) > 1 and not table.grid.date_order:
            cause = f'"{shown["dmy"]}" has the day first, and "{shown["mdy"]}" the month'
            raise table.error(f"{cause}; spell all dates one way", table.line)
        self.order = table.grid.date_order or next(iter(shown), None)
        # Many programs give a day's cell the time 0:00.
        self._has_times = {
            key
            for key, of_column in cells.items()
            if any(isinstance(cell, DateCell) and cell.value.time() != time() for cell in of_column)
        }

    def date(self, row: Row, key: str) -> date | None:
        """A cell's day, or its day and time; None if the cell is empty or a number."""
        cell = cell_at(row.cells, row.table.columns.get(key, len(row.cells)))
        if isinstance(cell, DateCell):
            is_day = cell.value.time() == time() and not (
                cell.shows_time and key in self._has_times
            )
            text = iso_text(cell.value.date() if is_day else cell.value)
        elif (text := self._text(row, key, row.cell(key))) is None:
            return None
        try:
            return parse_date(text, self.order)
        except AmbiguousDate as error:
            raise row.error(f"{error.cause} {_HOW_TO_ANSWER}", key) from None
        except InputError as error:
            raise row.error(error.cause, key) from None

    def _text(self, row: Row, key: str, cell: Cell) -> Cell:
        if cell is None or says_nothing(cell):
            return None
        text = str(cell).strip()
        if not looks_numeric(cell) or re.match(r"\d+\. ?\d\d?\. ?\d\d(\d\d)?\b(?!\d)", text):
            return text
        if "date" in row.table.names[row.table.columns[key]]:
            if re.fullmatch(r"20\d{6}", text):
                return text
            if _is_serial(cell):
                raise row.error(
                    f'{text} {_SERIAL}, or if it is a time, name the column "{key}"', key
                )
        return None


def _is_serial(cell: Cell) -> bool:
    found = re.fullmatch(r"(\d{5})([.,]\d+)?", str(cell).strip())
    return bool(found and int(found[1]) in _SERIAL_DAYS)


class Moments(Dates):
    """Reads them for a shop, whose calendar must place each date."""

    def __init__(self, table: Table, keys: Sequence[str], calendar: Calendar, unit: str) -> None:
        super().__init__(table, keys)
        self.calendar, self.unit = calendar, unit
        if calendar.begins and not table.grid.date_order:
            self._ask_if_the_year_may_be_first(table, keys)

    def _ask_if_the_year_may_be_first(self, table: Table, keys: Sequence[str]) -> None:
        """So it may if all can be read so, and they then lie nearer to the calendar's start."""
        cells = ((row, key) for key in keys if key in table.columns for row in table)
        texts = {text_at(row.cells, table.columns[key]): (row, key) for row, key in cells}
        dated = {text: with_the_year_first(text) for text in texts if order_shown(text)}
        if not dated or None in dated.values():
            return
        begins = self.calendar.origin.toordinal()
        try:
            year_last = {text: parse_date(text, self.order) for text in dated}
        except InputError:
            return  # the cell's own reading names the fault

        def farthest(days: Iterable[date | None]) -> int:
            return max(abs(day.toordinal() - begins) for day in days if day)

        if farthest(dated.values()) < farthest(year_last.values()):
            text = next(iter(dated))
            row, key = texts[text]
            cause = f'{key}: is "{text}" {dated[text]}, or {year_last[text]:%Y-%m-%d}? Say which '
            cause += f"with --date-order {YEAR_FIRST} or --date-order {self.order}"
            raise Question(cause, table.grid.place(row.line, table.columns[key]), table.grid.source)

    def of(self, row: Row, key: str) -> float | str | None:
        """A time in the shop's unit, or a date as a shop holds it; None if there is neither."""
        found = self.date(row, key)
        if found is None:
            in_doubt = not (row.table.grid.literal or key in row.table.units)
            if in_doubt and self.calendar.begins and _is_serial(row.cell(key)):
                cause = (
                    f"{row.cell(key)} is read as {self.unit} from time 0, but {_SERIAL} if it is"
                )
                row.warn_once("serial", cause, key)
            return None if says_nothing(row.cell(key)) else time_of(row, key, self.unit)
        try:
            text = iso_text(found)
            self.calendar.seconds_at(text)
        except InputError as error:
            raise row.error(error.cause, key) from None
        at_midnight = isinstance(found, datetime) and found.time() == time()
        at_midnight = at_midnight and "24:00" not in str(row.cells[row.table.columns[key]])
        if at_midnight and key in ("due", "deadline") and not row.table.grid.literal:
            cause = f"{found:%Y-%m-%d} 00:00 is the start of that day; for its end, give no time"
            row.warn_once("midnight", cause, key)
        return text

"""A shop's own table of prices, intensities and caps."""

from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import is_short_clock, says_nothing
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.series.horizon import pairs_within
from greenshop.instances.formats.series.sheet import SeriesSheet
from greenshop.instances.formats.series.values import ValueColumn
from greenshop.instances.formats.series.weekly import weekly_spans
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.tables.headers import has_header
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.table import Rows, Table, rows_of
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Cell, Json, Record
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.tariff import HOW_TO_END, PRICE, SERIES_KEYS
from greenshop.instances.shop.timetable import Timetable

from .moments import Moments


def read_tariff(grid: Grid, settings: Mapping[str, Json], calendar: Calendar, unit: str) -> Record:
    """The tariff of a table and of the settings. Each value holds from its row's moment on, or
    from its time of day on each of its days."""
    since = "from" if has_header(grid, "from") else "start"
    table = read_table(grid, [since], [*SERIES_KEYS, "days", "to", "end"])
    keys = [
        key for key in SERIES_KEYS if key in table.columns and table.cells_of(table.columns[key])
    ]
    for key in settings.keys() & keys:
        raise table.error(f"{key} is in the settings too; keep one of the two", table.line)
    cells = table.cells_of(table.columns[since])
    if any(isinstance(cell, timedelta) or is_short_clock(cell) for cell in cells):
        with files.naming(grid.source):
            return {**settings, **_by_time_of_day(table, keys, calendar, unit)}
    for key in (key for key in ("days", "to", "end") if key in table.columns):
        if table.cells_of(table.columns[key]):
            cause = f'the column "{key}" goes with times of day, such as 06:00, in "{since}"'
            raise table.error(cause, table.line, table.columns[key])
    moments = Moments(table, [since], calendar, unit)
    series: dict[str, list[tuple[Cell, Cell]]] = {key: [] for key in keys}
    for row in table:
        moment = moments.of(row, since)
        if moment is None:
            raise row.error("the cell is empty", since)
        for key in keys:
            if row.cell(key) is not None and not says_nothing(row.cell(key)):
                series[key].append((moment, row.number(key, signed=key == PRICE)))
    return {**settings, **series}


def _by_time_of_day(table: Table, keys: list[str], calendar: Calendar, unit: str) -> Record:
    horizon = Timetable(calendar, unit, [], {}).horizon
    if horizon is None:
        raise table.error(f"times of day need calendar.horizon; {HOW_TO_END}", table.line)
    sheet, series = SeriesSheet(table.grid), {}
    for key in keys:
        values = ValueColumn(sheet, table.columns[key], Fraction(1), key == PRICE)
        rows = [row for row in sheet.rows if not values.is_empty(row)]
        spans = weekly_spans(sheet, rows, calendar, float(horizon * SECONDS[unit]))
        if not spans:
            raise InputError(f"no row with a {key} lies within the horizon")
        series[key] = pairs_within(spans, values, calendar, SECONDS[unit], horizon)
    return series


def tariff_rows(shop: Shop) -> Rows:
    """The table, with a row for each moment at which a series changes."""
    records: dict[float | str, Record] = {}
    for key in SERIES_KEYS:
        for moment, value in getattr(shop.tariff, key):
            records.setdefault(moment, {"from": moment})[key] = plain(value)
    in_order = sorted(records, key=shop.timetable.time_of)
    return rows_of([records[moment] for moment in in_order], ["from", *SERIES_KEYS])

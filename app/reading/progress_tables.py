"""A table of progress: what is done, what runs where, and how much of it is left."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import figure_in, says_nothing
from greenshop.instances.formats.grids.grid import Grid, Reading
from greenshop.instances.formats.grids.sheets import as_said, read_grids
from greenshop.instances.formats.shop_tables.moments import Moments
from greenshop.instances.formats.shop_tables.operation_times import time_of
from greenshop.instances.formats.shop_tables.precedence import same_number
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.tables.headers import has_header
from greenshop.instances.formats.tables.other_columns import column_of
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.unread import vocabulary
from greenshop.instances.formats.unread.verdicts import note_skipped
from greenshop.instances.plain_data import Cell, OptionValue
from greenshop.instances.schedule.replanning.progress import Report, State
from greenshop.instances.shop.data import Shop

_OPTIONAL = ("state", "machine", "worker", "start", "end", "left")
_STATES = "done, running or not started"


def read_progress(source: OptionValue, shop: Shop, reading: Reading) -> list[Report]:
    """From a file, a DataFrame, or records with the table's columns as their keys."""
    if source is None:
        return []
    is_a_file = isinstance(source, str | os.PathLike)
    reading = replace(reading, where=())
    with files.naming(source if is_a_file else "progress"):
        grid = _grid_in(source, reading) if is_a_file else as_said(_grid_of(source), reading)
        if len(grid.lines) < 2 and (not grid.lines or has_header(grid, "job", "operation")):
            return []
        table = Table(grid, ["job", "operation"], _OPTIONAL)
        _refuse_other_amounts(table)
        note_skipped(grid, table.line, [column_of(table, other) for other in table.others])
        moments = Moments(table, ("start", "end"), shop.calendar, shop.time_unit)
        return [_report(row, moments, shop) for row in table]


def _grid_in(path: files.PathLike, reading: Reading) -> Grid:
    grids = read_grids(path, reading)
    fitting = [grid for grid in grids.values() if has_header(grid, "job", "operation")]
    if "progress" not in grids and len(fitting) > 1:
        raise InputError('several tables have jobs and operations; name the one "progress"')
    if not grids:
        raise InputError("it holds no table")
    return grids.get("progress") or [*fitting, *grids.values()][0]


def _grid_of(source: OptionValue) -> Grid:
    records = source.to_dict("records") if hasattr(source, "to_dict") else source
    records = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"expected a file, a DataFrame or dicts, but got {source!r:.60}")
    header = list(dict.fromkeys(key for record in records for key in record))
    lines = [header, *([_cell(record.get(key)) for key in header] for record in records)]
    return Grid("progress", list(enumerate(lines)) if records else [], decimal=".")


def _cell(value: OptionValue) -> Cell:
    if value is None or value != value:  # a DataFrame's empty cell
        return None
    return value if isinstance(value, str | int | float) else str(value)


def _refuse_other_amounts(table: Table) -> None:
    """Pieces or hours that are done would be dropped, and their work planned again."""
    words = vocabulary.DONE | vocabulary.LEFT | vocabulary.SPENT
    for column in (column_of(table, other) for other in table.others):
        if column.values and column.says(words):
            cause = f'"{column.header}" seems to say how far the work is. If it is the time or the '
            cause += f"percentage that is left, pass {column.flag('left')}; if it is the state, "
            cause += f"{column.flag('state')}; if neither, {column.ignore}"
            raise table.error(cause, table.line, column.position)


def _report(row: Row, moments: Moments, shop: Shop) -> Report:
    job = same_number(row.name("job"), shop.job_named) or row.name("job")
    steps = shop.job_named[job].network.names if job in shop.job_named else ()
    operation = same_number(row.name("operation"), steps) or row.name("operation")
    start, end = (_moment(row, key, moments, shop) for key in ("start", "end"))
    left, share = _left(row, shop.time_unit)
    rest = share if left is None else left
    state = _state(row) or (State.DONE if end is not None or rest == 0 else None)
    if state is None and rest is None and start is None:
        raise row.error(f"say whether it is {_STATES}, or how much is left", "state")
    state = state or State.RUNNING
    if state is State.DONE and rest:
        raise row.error("it is done, but some of it is left", "left")
    if state is State.RUNNING and rest == 0:
        state = State.DONE
    if state is State.WAITING and (start is not None or end is not None):
        raise row.error("it has not started, but has a start or an end", "state")
    if state is State.RUNNING and end is not None:
        raise row.error("it is running, but has an end; say how much is left instead", "end")
    machine, worker = (_name(row, key) for key in ("machine", "worker"))
    amounts = (left, share) if state is State.RUNNING else (None, None)
    return Report(job, operation, state, row.error, machine, worker, start, end, *amounts)


def _name(row: Row, key: str) -> str | None:
    return row.text(key) if row.text(key).strip("-") else None


def _moment(row: Row, key: str, moments: Moments, shop: Shop) -> float | None:
    moment = moments.of(row, key)
    time = None if moment is None else float(shop.timetable.time_of(moment))
    if time is not None and time < 0:
        raise row.error("it lies before calendar.begins", key)
    return time


def _left(row: Row, unit: str) -> tuple[float | None, float | None]:
    """A time, or a share."""
    cell = row.cell("left")
    if str(cell).lower().startswith(("inf", "∞")):
        raise row.error(f'should be a time or a percentage, but is "{cell}"', "left")
    if cell is None or says_nothing(cell):
        return None, None
    if "%" not in f"{cell}{row.table.header_of(row.table.columns['left'])}":
        return time_of(row, "left", unit), None
    percent = figure_in(cell)
    if percent is None or not 0 <= percent <= 100:
        raise row.error(f'should be from 0 % to 100 %, but is "{cell}"', "left")
    return None, percent / 100


def _state(row: Row) -> State | None:
    text = row.text("state")
    words = re.sub(r"^\d+\W*(?=\D)", "", text)
    if not text:
        return None
    if vocabulary.STARTED.include(words) or vocabulary.AT_WORK.include(words):
        return State.RUNNING
    if vocabulary.OPEN.include(words):
        return State.WAITING
    if vocabulary.FINISHED.include(words) and not vocabulary.CALLED_OFF.include(words):
        return State.DONE
    raise row.error(f'should be {_STATES}, but is "{text}"', "state")

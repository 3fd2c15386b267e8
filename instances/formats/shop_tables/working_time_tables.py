"""When machines work: the tables of shifts and of downtime."""

from collections.abc import Collection, Iterator
from datetime import timedelta

from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.tables.headers import has_header
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.records import at_row, shifts_in
from greenshop.instances.formats.tables.table import Row, Rows
from greenshop.instances.plain_data import Cell
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.calendar import HOW_TO_BEGIN, Calendar
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Machine
from greenshop.instances.shop.setups import OTHER_MACHINES
from greenshop.instances.shop.shifts import parse_shift

from .moments import Moments
from .pair_tables import machines_named


def add_shifts(grid: Grid | None, machines: dict[str, Machine], calendar: Calendar) -> None:
    """Give the machines their shifts. Those of `*` are for every machine that has none."""
    shifts: dict[str, list[str]] = {}
    for row, texts in _shift_rows(grid) if grid else ():
        with at_row(row):
            for text in texts:
                parse_shift(text)
        if calendar.begins is None:
            raise row.error(f"shifts need calendar.begins, the date of time 0; {HOW_TO_BEGIN}")
        for name in machines_named(row, machines):
            shifts.setdefault(name, []).extend(texts)
    for name, machine in machines.items() if shifts else ():
        its_shifts = [*machine.shifts, *shifts.get(name, ())] or shifts.get(OTHER_MACHINES, [])
        machines[name] = machine.replace(shifts=its_shifts)


def _shift_rows(grid: Grid) -> Iterator[tuple[Row, list[str]]]:
    """A shift is one cell, or its days and two times of day."""
    ends = _ends(grid)
    if ends:
        for row in read_table(
            grid, ends, ["machine", "days", "shifts"]
        ):  # there, `shifts` is a name
            start, end = (_time_of_day(row, key) for key in ends)
            yield row, [f"{row.text('days', 'days' in row.table.columns)} {start}-{end}".strip()]
    else:
        for row in read_table(grid, ["shifts"], ["machine"]):
            row.cell("shifts", required=True)
            yield row, shifts_in(row)


def _ends(grid: Grid) -> list[str]:
    pairs = (["start", "end"], ["from", "to"])
    return next((pair for pair in pairs if has_header(grid, *pair)), [])


def _time_of_day(row: Row, key: str) -> str:
    cell = row.cell(key, required=True)
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, float) and not cell.is_integer():
        raise row.error(f"should be a time of day, such as 06:30, but is {cell}", key)
    return row.text(key)


def add_downtime(
    grid: Grid | None, machines: dict[str, Machine], calendar: Calendar, unit: str
) -> None:
    """Give the machines their downtime. That of `*` is for all, as a holiday is."""
    if grid is None:
        return
    table = read_table(grid, [], ["machine", *(ends := _ends(grid) or ["start", "end"]), "reason"])
    if not {*ends} <= table.columns.keys():
        raise table.error("the header should have the columns machine, start and end", table.line)
    moments, down = Moments(table, ends, calendar, unit), dict[str, list[Cell]]()
    first_rows: dict[str, Row] = {}
    for row in table:
        start, end = (moments.of(row, key) for key in ends)
        if start is None or end is None:
            raise row.error("the cell is empty", ends[start is not None])
        if _seconds(end, calendar, unit, True) < _seconds(start, calendar, unit, False):
            raise row.error(f"it ends at {end}, before it starts at {start}")
        for name in _each(machines_named(row, machines), machines):
            down.setdefault(name, []).append((start, end))
            first_rows.setdefault(name, row)
    for name, spans in down.items():
        with at_row(first_rows[name]):
            machines[name] = machines[name].replace(down=spans)


def _seconds(moment: float | str, calendar: Calendar, unit: str, closing: bool) -> float:
    return (
        calendar.seconds_at(moment, closing) if isinstance(moment, str) else moment * SECONDS[unit]
    )


def _each(names: list[str], machines: Collection[str]) -> Collection[str]:
    return machines if names == [OTHER_MACHINES] and OTHER_MACHINES not in machines else names


def working_time_rows(shop: Shop) -> dict[str, Rows]:
    """The two tables."""
    machines = shop.machines.items()
    return {
        "shifts": [
            ["machine", "shift"],
            *([m, text] for m, machine in machines for text in machine.shifts),
        ],
        "downtime": [
            ["machine", "start", "end"],
            *([name, *span] for name, machine in machines for span in machine.down),
        ],
    }

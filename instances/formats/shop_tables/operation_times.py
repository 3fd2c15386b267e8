"""The times of an operations table: their unit, and the cells that mean "cannot run here"."""

import re
from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import groupby

from greenshop.instances.errors import Question
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.formats.grids.cells import looks_numeric, measures, says_nothing, typed
from greenshop.instances.formats.grids.time_units import DAYS, UNSUPPORTED, WEEKS, finest
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.numbers import exact, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schema import SECONDS

INSTANT = "instant"  # a time of 0 that is meant as one
_MINUTES_A_DAY = 1440
LIKE_SIZE = 2  # times the longest time with a unit, up to which a bare one may have that unit


def time_unit(table: Table, keys: Sequence[str], setting: str | None) -> str:
    """The unit that the headers and the settings state; else the one in the cells, or minutes."""
    _refuse_other_units(table, keys)
    stated = {table.units[key] for key in keys if table.units.get(key) in SECONDS}
    if len(stated) > 1:
        raise table.error(f"the headers mix the units {' and '.join(sorted(stated))}", table.line)
    if stated and setting not in (None, *stated):
        raise table.error(f"the header says {min(stated)}, and time_unit {setting}", table.line)
    cells = {cell for key in keys for cell in table.cells_of(table.columns[key])}
    in_cells = {unit for cell in cells for _, unit in measures(cell)}
    if in_cells & {DAYS, WEEKS}:
        table.grid.warn("a day is read as 24 hours of work, and a week as 168", table.line)
    of_rows = units_of_rows(table, keys)
    if of_rows:
        return min(stated, default=setting) or finest(of_rows | in_cells)
    unit = min(stated, default=setting) or (finest(in_cells) if len(in_cells) == 1 else "min")
    with_unit = {*filter(_states_unit, cells)}
    bare = [cell for cell in cells - with_unit if looks_numeric(cell) and cell not in (0, "0")]
    if with_unit and bare and not stated:
        if unit != "min" and not setting:
            _ask_unless_alike(table, keys, unit)
        cause = f"some times state their unit, and the others are read as {unit}; if that is wrong"
        table.grid.warn(f'{cause}, name their unit in the header, as in "time (h)"', table.line)
    elif bare and _are_days(bare):
        cause = (
            "the times look like fractions of a day, which a spreadsheet makes of 2:35, but are "
        )
        table.grid.warn(f"{cause}read as {unit}; if so, format the cells as [h]:mm", table.line)
    return unit


def units_of_rows(table: Table, keys: Sequence[str]) -> set[str]:
    """Those of `Row.unit_of`, for some times."""
    of_rows = [
        key for key in keys if key in table.unit_columns or table.units.get(key) in (DAYS, WEEKS)
    ]
    rows = ((row, key) for key in of_rows for row in table if looks_numeric(row.cell(key)))
    return {
        unit for row, key in rows if not _states_unit(row.cell(key)) and (unit := row.unit_of(key))
    }


def _refuse_other_units(table: Table, keys: Sequence[str]) -> None:
    """Of a header that the user has mapped, which would otherwise be read as minutes."""
    for key in (key for key in keys if key in table.keys):
        header = table.header_of(table.columns[key])
        if key not in table.units and key not in table.unit_columns:
            remedy = f"say which it is, as in {column_flag(header, f'{key} (h)')}"
            if UNSUPPORTED.occur_in(header):
                cause = f'"{header}" has a unit that we do not take; give it in s, min, h or days'
                raise table.error(cause, table.line, table.columns[key])
            if re.search(r"[(\[][^\W\d]+\.?[)\]]", header):
                cause = f'"{header}" names no unit that we know. If it has one, {remedy}'
                table.grid.warn(cause, table.line, table.columns[key])


def _ask_unless_alike(table: Table, keys: Sequence[str], unit: str) -> None:
    """A few bare times among many that state one unit, and of their size, have that unit too.
    But one cell that says 72 h does not turn the others into hours."""
    filled = [(row, key) for row in table for key in keys if looks_numeric(row.cell(key))]
    stating = [(row, key) for row, key in filled if measures(row.cell(key))]
    bare = [row.time(key, unit) or 0 for row, key in filled if not _states_unit(row.cell(key))]
    longest = max(row.time(key, unit) or 0 for row, key in stating)
    if len(bare) <= len(stating) and max(bare) <= LIKE_SIZE * longest:
        return
    row, key = stating[0]
    column = table.columns[key]
    remedy = "Name their unit in the header"
    if key in table.keys:
        minutes, theirs = (
            column_flag(table.header_of(column), f"{key} ({u})") for u in ("min", unit)
        )
        remedy = f"If they are minutes, pass {minutes}; if {unit}, {theirs}"
    cause = f'"{row.cell(key)}" states its unit, and other times do not. {remedy}'
    raise Question(cause, table.grid.place(row.line, column), table.grid.source)


def _states_unit(cell: Cell) -> bool:
    return isinstance(cell, timedelta) or (
        isinstance(cell, str) and bool(":" in cell or measures(cell))
    )


def _are_days(cells: Sequence[Cell]) -> bool:
    """Whether all are whole minutes if taken as days, and some are no round figure otherwise."""

    def whole(figure: float) -> bool:
        return abs(figure - round(figure)) < 1e-3

    try:
        figures = [float(typed(cell).replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return all(0 < n < 7 and whole(n * _MINUTES_A_DAY) for n in figures) and not all(
        whole(n * 60) or whole(n * 1000) for n in figures
    )


def times_in(row: Row, key: str, unit: str, count: int = 1) -> list[float | None]:
    """A cell's time for each of `count` machines: one for them all, or a list."""
    cell = row.cell(key)
    if cell is None:
        return [None] * count
    parts = re.split(r"\s*[;|/\n]\s*|,\s+", cell.strip()) if isinstance(cell, str) else [cell]
    if count > 1 and len(parts) == 1 and str(cell).count(",") == count - 1:
        if count == 2 and row.table.grid.decimal != ",":
            cause = f'"{cell}" may be one time or two; give each machine a row of its own'
            raise row.error(cause, key)
        parts = cell.split(",") if count > 2 else parts
    if len(parts) != count:
        parts = [cell] * count
    return [0 if _is_instant(part) else row.as_time(part, key, unit) for part in parts]


def in_unit(time: float, row: Row, key: str, unit: str) -> Fraction:
    """A time that was read in its column's unit, in another."""
    return exact(time) * SECONDS[column_unit(row.table, key, unit)] / SECONDS[unit]


def column_unit(table: Table, key: str, default: str) -> str:
    """The unit that a column's header states, if any."""
    return stated if (stated := table.units.get(key, "")) in SECONDS else default


def time_of(row: Row, key: str, unit: str, required: bool = False) -> float | None:
    """A cell's time in `unit`, whichever unit its header or the cell itself states."""
    column_in = column_unit(row.table, key, unit)
    time = row.time(key, column_in, required)
    return time if time is None or column_in == unit else tidy(float(in_unit(time, row, key, unit)))


def _is_instant(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() == INSTANT


def cannot_run(row: Row, key: str) -> bool:
    """Whether a time's cell holds a dash, or the like."""
    return says_nothing(row.cell(key))


def without_zeros(entries: list[Entry], wide: bool) -> list[Entry]:
    """Drop the zeros that mean "cannot run here", which is plain only where a table gives every
    operation a figure on every machine. Elsewhere a zero beside a time is kept, and named."""

    def key_of_time(entry: Entry) -> str:
        return entry.machine if wide else "time"

    def is_zero(entry: Entry) -> bool:
        return entry.time == 0 and not _is_instant(entry.row.cell(key_of_time(entry)))

    def operation(entry: Entry) -> tuple[str, str]:
        return entry.job, entry.operation

    zeros = list(filter(is_zero, entries))
    if not zeros:
        return entries
    timed = {operation(entry) for entry in entries if entry.time}
    doubtful = next((entry for entry in zeros if operation(entry) in timed), None)
    if doubtful is None:
        return entries
    row, key = doubtful.row, key_of_time(doubtful)
    operations, machines = {*map(operation, entries)}, {entry.machine for entry in entries}
    remedy = f"Write - where a machine cannot do the work, and {INSTANT} where it takes no time"
    if len(entries) < len(operations) * len(machines) or row.table.grid.literal:
        cause = "a time of 0, beside longer ones, is read as work that takes no time"
        row.warn_once("zero", f"{cause}. {remedy}", key)
        return entries
    kept = [entry for entry in entries if not is_zero(entry)]
    possible = {*map(operation, kept)}
    for name, run in groupby(zeros, operation):
        if name not in possible:
            cause = f'"{name[1]}" has 0 on every machine, and elsewhere 0 means "cannot run here"'
            raise next(run).row.error(f"{cause}. {remedy}")
    row.warn_once("zero", f'a time of 0 is read as "cannot run here". {remedy}', key)
    return kept

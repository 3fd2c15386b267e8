"""Setups and travel: a time for each pair of families or of machines, as a list or as a matrix."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from greenshop.instances.errors import unknown
from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.grids.grid import Grid, cell_at
from greenshop.instances.formats.tables.headers import (
    HEADER_LINES,
    REMARKS,
    has_header,
    key_of,
    match_header,
    split_unit,
)
from greenshop.instances.formats.tables.other_columns import log_columns, read_table
from greenshop.instances.formats.tables.table import Row, Rows, Table
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Cell, Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.setups import OTHER_MACHINES, START

from .operation_times import time_of

_START_WORDS = ("", "start", "initial", "none", "empty", "idle")
_FORBIDDING = ("inf", "∞", "x", "×", "no")
_NEITHER_LAYOUT = "it should be a list with the columns from, to and time, or a matrix"
_ALL_WORDS = ("all", "any", "other", "others", "default")


class Pair(NamedTuple):
    """One entry, and the key of its row's cell. A list's row may have neither target nor time."""

    row: Row
    key: str
    origin: str
    target: str
    time: float | None


def machines_named(row: Row, machines: Collection[str]) -> list[str]:
    """The machines in a row's cell, or `*` for all that no row names."""
    if "machine" not in row.table.columns:
        return [OTHER_MACHINES]
    text = row.text("machine")
    if not text:
        if not row.table.cells_of(row.table.columns["machine"]):
            return [OTHER_MACHINES]
        raise row.error("the cell is empty; name the machine, or write * for all others", "machine")
    if text == OTHER_MACHINES or (text not in machines and key_of(text) in _ALL_WORDS):
        return [OTHER_MACHINES]
    return [_known(name, row, "machine", machines) for name in row.names("machine", machines)]


def _known(name: str, row: Row, key: str, machines: Collection[str]) -> str:
    if name not in machines:
        remedy = "if it has no work just now, list it in the machines table"
        raise row.error(f"{unknown('machine', name, machines)}; {remedy}", key)
    return name


def read_setups(
    grid: Grid | None, machines: Collection[str], families: Collection[str], unit: str
) -> tuple[Record, dict[str, Row]]:
    """A shop's `setups`, and the first row that names each family."""
    setups: dict[str, dict[str, dict[str, float]]] = {}
    first_rows: dict[str, Row] = {}
    row_at_hand, named = None, list[str]()
    for row, key, origin, target, time in _pairs(grid, unit, ["machine"], "setup"):
        if row is not row_at_hand:
            row_at_hand, named = row, machines_named(row, machines)
        if origin not in families and key_of(origin) in _START_WORDS:
            origin = START
        for family in (origin, target):
            first_rows.setdefault(family, row)
        for table in (setups.setdefault(machine, {}) for machine in named):
            if time is not None:
                _put(table.setdefault(origin, {}), target, time, row, key)
            elif origin and not target:
                table.setdefault(origin, {})
    return setups, first_rows


def read_travel(grid: Grid | None, machines: Collection[str], unit: str) -> Record:
    """A shop's `travel`."""
    travel: dict[str, dict[str, float]] = {}
    for row, key, origin, target, time in _pairs(grid, unit, [], "travel"):
        _known(origin, row, "from", machines)
        _known(target, row, "to" if "to" in row.table.columns else key, machines)
        if time and origin == target:
            raise row.error(f'"{origin}" must be 0 {unit} from itself', key)
        if time is not None:
            _put(travel.setdefault(origin, {}), target, time, row, key)
    return travel


def _put(times: dict[str, float], target: str, time: float, row: Row, key: str) -> None:
    if times.setdefault(target, time) != time:
        raise row.error(f"this pair is listed twice, first with {times[target]:g}", key)


def _pairs(grid: Grid | None, unit: str, leading: list[str], word: str) -> Iterator[Pair]:
    """`leading` columns may come first, and the times' header may be `word`."""
    if grid is None:
        return
    if not has_header(grid, "from", "to"):
        yield from _of_matrix(grid, unit, leading)
        return
    theirs = (key_of(cell) for _, cells in grid.lines[:HEADER_LINES] for cell in cells)
    words = (word, f"{word}_time", "changeover", "changeover_time")
    mapped = {name: "time" for name in theirs if split_unit(name)[0] in words}
    named = replace(grid, columns=mapped | dict(grid.columns))
    # In a table of our own writing, a row without a target is no row of units or totals.
    required = ["time"] if grid.literal else ["to", "time"]
    for row in read_table(
        named, required, [key for key in ("from", "to", *leading) if key not in required]
    ):
        has_pair = bool(row.text("to")) or row.cell("time") is not None
        target = row.text("to", required=has_pair)
        row.cell("time", required=has_pair)
        yield _pair(row, "time", target, unit)


def _pair(row: Row, key: str, target: str, unit: str) -> Pair:
    origin, cell = row.text("from"), row.cell(key)
    if origin != target and str(cell).strip().lower() in _FORBIDDING:
        cause = f'"{cell}" may mean that this is not allowed, which the table cannot say'
        raise row.error(f"{cause}; write 0 for no time, or else a long time", key)
    return Pair(row, key, origin, target, None if says_nothing(cell) else time_of(row, key, unit))


def _of_matrix(grid: Grid, unit: str, leading: list[str]) -> Iterator[Pair]:
    """Each row is from what its first cell names, and each column to what its header does."""
    heads = (n for n, (_, cells) in enumerate(grid.lines) if any(map(str.strip, _texts(cells[1:]))))
    at = next(heads, None)
    if at is None:
        raise grid.error(_NEITHER_LAYOUT, grid.lines[0][0])
    line, header = grid.lines[at]
    found = match_header(header[:1], leading, grid.columns).columns
    keys = [*found, "from"]
    targets = {
        column: name.strip()
        for column, name in enumerate(_texts(header))
        if column >= len(keys) and name.strip()
    }
    if not targets:
        raise grid.error(_NEITHER_LAYOUT, line)
    plain_header = [
        *keys,
        *(f"to {n}" if n in targets else None for n in range(len(keys), len(header))),
    ]
    lines = [(line, plain_header), *(below for below in grid.lines[at + 1 :] if below[1] != header)]
    table = Table(replace(grid, lines=lines, columns={}), [], keys)
    titles = [cell_at(header, len(keys) - 1), *(cells[0] for _, cells in grid.lines[:at])]
    stated = next(filter(None, (split_unit(key_of(title))[1] for title in titles)), None)
    columns = {}
    for column, name in targets.items():
        key = f'to "{name}"'
        if key in columns:
            raise table.error(f'the column "{name}" appears twice', line, column)
        if key_of(name) not in REMARKS:
            columns[key], table.columns[key] = name, column
            table.units |= {key: stated} if stated else {}
    table.others = [column for column in table.others if column not in table.columns.values()]
    table.header = header + [None] * (len(plain_header) - len(header))
    log_columns(table, {})
    for row in table:
        for key, name in columns.items():
            yield _pair(row, key, name, unit)


def _texts(cells: list[Cell]) -> list[str]:
    return ["" if c is None else str(plain(c) if isinstance(c, float) else c) for c in cells]


def pair_rows(shop: Shop) -> dict[str, Rows]:
    """The two tables, as lists."""
    setups = [
        [machine, origin, target, None if time is None else plain(time)]
        for machine, table in shop.setups.items()
        for origin, row in (table or {START: {}}).items()
        for target, time in row.items() or [("", None)]
    ]
    travel = [[a, b, plain(time)] for a, row in shop.travel.items() for b, time in row.items()]
    return {
        "setups": [["machine", "from", "to", "time"], *setups],
        "travel": [["from", "to", "time"], *travel],
    }

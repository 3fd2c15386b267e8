"""Solutions as tables: rows under our headers or the usual ones, or bare objective values."""

from collections import Counter
from collections.abc import Mapping, Sequence

from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.grids.dates import looks_like_date
from greenshop.instances.formats.grids.grid import DateCell, Grid, Reading, cell_at
from greenshop.instances.formats.grids.sheets import plain_columns
from greenshop.instances.formats.shop_tables.moments import Moments
from greenshop.instances.formats.tables.headers import REMARKS, has_header, key_of, match_header
from greenshop.instances.formats.tables.other_columns import column_of
from greenshop.instances.formats.tables.step_order import again
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.unread.column import Column
from greenshop.instances.formats.unread.verdicts import note_skipped
from greenshop.instances.numbers import exact, plain
from greenshop.instances.plain_data import Cell, Json
from greenshop.instances.schedule.rows import ScheduledOperation, row_kind
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.data import Shop
from greenshop.problems import PROBLEMS, AnyRow, AnySolution, Instance, rows_as

from .claims import GROUPING, RUN_KEYS, Claim, Claims, run_name

_OBJECTIVES = {key_of(name): name for kind in PROBLEMS.values() for name in kind.objectives}
_WRITTEN_BY_US = (
    "proven",
    "recommended",
    "status",
    "position",
    "changes",
    "start_date",
    "end_date",
)


def claims_of_grids(grids: Sequence[Grid], shop: Instance | None) -> Claims:
    """The solutions in the first table that has rows of one, or else the values in the first."""
    if not grids:
        raise InputError("it holds no table")
    with_rows = (
        grid
        for grid in grids
        if has_header(grid, "machine", "operation") or has_header(grid, "machine", "step")
    )
    grid = next(with_rows, grids[0])
    return _solutions(grid, shop) if has_header(grid, "machine") else _bare_values(grid)


def _problem(grid: Grid, shop: Instance | None) -> str:
    timed = has_header(grid, "start") or has_header(grid, "end", "machine", "job", "time")
    if has_header(grid, "step") and (has_header(grid, "pieces") or not isinstance(shop, Shop)):
        return "batch" if timed else "assign"
    ends = any("end" in map(key_of, cells) for _, cells in grid.lines[:1])
    return "schedule" if timed or ends else "plan"


def _row_kind(problem: str, shop: Instance | None) -> type[AnyRow]:
    """Unless the shop has workers, a column of operators only describes."""
    if problem == "schedule" and isinstance(shop, Shop):
        return row_kind(shop.has_workers)
    return PROBLEMS[problem].row


def _table(grid: Grid, required: Sequence[str], optional: Sequence[str]) -> Table:
    """A table in which any other column may stand, with a note."""
    table = Table(grid, required, [*optional, *GROUPING])
    note_skipped(grid, table.line, _foreign_columns(table))
    return table


def _foreign_columns(table: Table) -> list[Column]:
    return [column_of(table, c) for c in table.others if table.names[c] not in _WRITTEN_BY_US]


def _bare_values(grid: Grid) -> Claims:
    """One line of values for each solution."""
    stated = [
        key
        for key in _OBJECTIVES
        if any(key in match_header(cells, [], grid.columns).names for _, cells in grid.lines[:50])
    ] or [key for key in _OBJECTIVES if has_header(grid, key)]
    if not stated:
        cause = f"no header names the column machine, or any of {listing(_OBJECTIVES.values(), 12)}"
        raise InputError(cause, grid.place(1))
    table, claims = _table(grid, stated, []), []
    for row in table:
        values = {_OBJECTIVES[key]: row.number(key, True, True) or 0 for key in stated}
        claims.append(Claim(None, values, run=_run_of(row)))
    return Claims(None, claims, pooled=_labelling_columns(table))


def _run_of(row: Row) -> str:
    return run_name({key: row.text(key) for key in RUN_KEYS})


def _labelling_columns(table: Table) -> dict[str, int]:
    """The unread columns that hold several words or whole numbers, as one of trials would."""
    return {
        column.header: len(column.values)
        for column in _foreign_columns(table)
        if len(column.values) > 1 and column.name not in REMARKS
        if all(figure == int(figure) for figure in column.figures or ())
    }


def _solutions(grid: Grid, shop: Instance | None) -> Claims:
    """Rows, grouped by a column such as `point`. A duration may stand in place of the end."""
    problem = _problem(grid, shop)
    kind, objectives = _row_kind(problem, shop), [*map(key_of, PROBLEMS[problem].objectives)]
    required = [key for key in kind._fields if key not in kind._field_defaults]
    if "end" in required and not has_header(grid, "end") and has_header(grid, "time"):
        required[required.index("end")] = "time"
    table = _table(grid, required, [*kind._field_defaults, *objectives])
    unit = shop.time_unit if isinstance(shop, Shop) else "s"
    stated = {table.units.get(key) for key in required} & SECONDS.keys()
    if shop and (other := stated - {unit}):
        raise table.error(f"its times are in {other.pop()}, and the shop's in {unit}", table.line)
    claimed: dict[tuple[str, ...], dict[str, float]] = {}
    runs: dict[tuple[str, ...], str] = {}
    listed: dict[tuple[str, ...], list[AnyRow]] = {}
    dated = (
        Moments(table, ("start", "end"), shop.calendar, unit) if isinstance(shop, Shop) else None
    )
    for row in table:
        if dated and isinstance(shop, Shop):
            _dates_to_times(row, dated, shop)
        group = tuple(row.text(key) for key in GROUPING)
        if group not in runs:
            runs[group] = _run_of(row)
        fields: list[Cell] = [
            _field(row, key, unit, key in kind._field_defaults) for key in kind._fields
        ]
        listed.setdefault(group, []).append(kind(*fields))
        values = row.numbers(objectives, signed=True)
        claimed.setdefault(group, {_OBJECTIVES[key]: value for key, value in values.items()})
    solutions = {group: tuple(rows) for group, rows in listed.items()}
    if problem == "schedule" and isinstance(shop, Shop):
        solutions = {group: _repeats_named(rows, shop) for group, rows in solutions.items()}
    claims = [Claim(rows, claimed[group], run=runs[group]) for group, rows in solutions.items()]
    return Claims(problem, claims)


def _dates_to_times(row: Row, moments: Moments, shop: Shop) -> None:
    """Put times from 0 in the place of a row's dates."""
    for key in ("start", "end"):
        column = row.table.columns.get(key, len(row.cells))
        cell = cell_at(row.cells, column)
        if isinstance(cell, DateCell) or looks_like_date(cell):
            row.cells[column] = plain(float(shop.timetable.time_of(moments.of(row, key) or 0)))


def _field(row: Row, key: str, unit: str, optional: bool) -> Cell:
    if key == "end" and "end" not in row.table.columns:
        return plain(
            float(sum(exact(row.time(k, unit, True, True) or 0) for k in ("start", "time")))
        )
    if key in ("start", "end"):
        return row.time(key, unit, required=True, signed=True)
    if key != "pieces":
        return row.text(key, not optional) or None
    pieces = row.number(key, required=True, signed=True)
    if not isinstance(pieces, int):
        raise row.error(f"should be whole, but is {pieces}", key)
    return pieces


def _repeats_named(solution: AnySolution, shop: Shop) -> AnySolution:
    """An operation that a job does again gets the name that the shop's table gave it."""
    rows = list(rows_as(ScheduledOperation, solution))
    used = {(row.job, row.operation) for row in rows}
    if len(used) == len(rows):
        return solution
    seen = Counter[tuple[str, str]]()
    for position, row in sorted(enumerate(rows), key=lambda numbered: numbered[1].start):
        seen[row.job, row.operation] += 1
        name, job = again(row.operation, seen[row.job, row.operation]), shop.job_named.get(row.job)
        if job and name in job.network.index and (row.job, name) not in used:
            rows[position] = row._replace(operation=name)
    return tuple(rows)


def with_our_keys(records: list[Json], shop: Instance | None, reading: Reading) -> list[Json]:
    """Rows from Python, with the usual headers as their keys replaced by ours."""
    theirs = list(records[0])
    kind = _row_kind(_problem(Grid("", [(0, theirs)], columns=plain_columns(reading)), shop), shop)
    found = match_header(theirs, kind._fields, plain_columns(reading))
    unit = shop.time_unit if isinstance(shop, Shop) else "s"
    if "machine" not in found.columns or all(theirs[c] == k for k, c in found.columns.items()):
        return records
    other = {*found.units.values()} - {unit}
    if other:
        raise InputError(f"its times are in {other.pop()}, and the shop's in {unit}")
    return [
        {key: record.get(theirs[column]) for key, column in found.columns.items()}
        if isinstance(record, Mapping)
        else record
        for record in records
    ]

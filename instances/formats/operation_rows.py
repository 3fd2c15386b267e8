"""An operations table in either layout: a row for each machine, or a column for each."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from greenshop.instances import limits
from greenshop.instances.errors import listing

from .cells import looks_numeric, says_nothing
from .grid import Grid, cell_at
from .headers import REMARKS, fact_of, has_header, is_descriptive, split_unit
from .lot_times import LOT_COLUMNS, PER_PIECE, LotTimes, lot_unit
from .machine_cells import machine_lists
from .operation_times import INSTANT, cannot_run, time_unit
from .other_columns import account_for_others
from .step_order import Entry
from .table import Table

LISTS = ("after", "tools", "directions")
JOB_DATES = ("release", "due", "deadline")
_OPTIONAL = (
    "cost",
    "power_kw",
    "volume_cm3",
    *LISTS,
    "sequence",
    *LOT_COLUMNS,
    *JOB_DATES,
    "unbroken",
)


@dataclass
class OperationRows:
    """What an operations table says. `machines` includes those that can do nothing."""

    table: Table
    entries: list[Entry]
    machines: list[str]
    time_unit: str
    wide: bool


def read_operation_rows(
    grid: Grid,
    listed: Collection[str],
    unit: str | None,
    quantities: Mapping[str, float],
    further: Sequence[str],
) -> OperationRows:
    """`listed` are the names in the machines table, `unit` is the one in the settings, and
    `quantities` are those in the jobs table. The caller reads some `further` columns."""
    optional = ["time", *_OPTIONAL, *further]
    table = None if has_header(grid, "job", "operation", "machine") else _wide_table(grid, optional)
    table = table or _wide_under_machines(grid, optional)
    wide = table is not None
    table = table or Table(grid, ["job", "operation", "machine"], optional, True)
    if not table.rows:
        raise table.error("no row follows the header", table.line)
    _drop_useless_sequence(table)
    machines = _take_machine_columns(table, listed) if wide else []
    account_for_others(grid, table.line, table.unread(table.others), table.keys)
    _fill_down(table, quietly=wide)
    _refuse_too_many(table)
    if wide:
        unit = time_unit(table, machines, unit)
        entries = _wide_entries(table, machines, LotTimes(table, unit, quantities))
    else:
        unit = (
            time_unit(table, ["time"], unit) if "time" in table.columns else lot_unit(table, unit)
        )
        machines, entries = _long_entries(table, listed, LotTimes(table, unit, quantities))
    return OperationRows(table, entries, machines, unit, wide)


def _wide_table(grid: Grid, optional: Sequence[str]) -> Table | None:
    """The table, if it has figures under other headers in place of `machine` and `time`."""
    if not has_header(grid, "job", "operation"):
        return None
    table = Table(grid, ["job", "operation"], optional, uses_others=True)
    has_times = "time" in table.columns or PER_PIECE in table.columns
    return table if not has_times and _machine_columns(table, ()) else None


def _wide_under_machines(grid: Grid, optional: Sequence[str]) -> Table | None:
    """The table, if its header "Machines" only spans the machines' names in the next row."""
    head = Grid(grid.source, grid.lines[:60], grid.sheet, grid.decimal, grid.columns)
    for (_, cells), (_, below) in zip(head.lines, head.lines[1:]):
        if cell_at(cells, 0) is not None and cell_at(below, 0) is None is cell_at(below, 1):
            table = _wide_table(head, optional)
            if table and not any(re.match("machines?$", name) for name in table.names):
                return _wide_table(grid, optional) if len(table.others) > 1 else None
        if has_header(Grid("", [(0, cells)], columns=grid.columns), "job", "operation"):
            break
    return None


def _machine_columns(table: Table, listed: Collection[str]) -> dict[int, str]:
    """The other columns that hold times, and the machine that each is for."""
    found = {}
    for column in table.others:
        name, header = table.names[column], str(table.header[column]).strip()
        stem, unit = split_unit(name)
        machine = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header) if unit and stem else header
        cells = [cell for cell in table.cells_of(column) if not says_nothing(cell)]
        times = sum(looks_numeric(cell) or cell == INSTANT for cell in cells)
        numbered = re.fullmatch(r"(m|machine|resource)?_?\d+", stem)
        other = name in REMARKS or is_descriptive(re.sub("cent(re|er)", "", name)) or fact_of(stem)
        if name not in REMARKS and (
            machine in listed or numbered or (2 * times >= len(cells) and not other)
        ):
            found[column] = machine
    return found


def _take_machine_columns(table: Table, listed: Collection[str]) -> list[str]:
    """Make each machine's column one of the table's own, under the machine's name."""
    machines = _machine_columns(table, listed)
    for column, machine in machines.items():
        if machine in table.columns:
            raise table.error(f'the column "{machine}" appears twice', table.line, column)
        table.columns[machine] = column
        table.others.remove(column)
        if machine != str(table.header[column]).strip():
            table.units[machine] = str(split_unit(table.names[column])[1])
    named = [machine for machine in machines.values() if not re.search(r"\d", machine)]
    if not listed and (len(machines) == 1 or 0 < len(named) <= len(machines) - len(named)):
        cause = f"{listing(named or machines.values())} is read as a machine, with its times below"
        table.grid.warn(f"{cause}; if it is not, pass --column 'HEADER=ignore'", table.line)
    return list(machines.values())


def _drop_useless_sequence(table: Table) -> None:
    """A column such as Order gives the sequence only if it holds numbers, and `after` does not."""
    column, after = table.columns.get("sequence"), table.columns.get("after")
    if column is None:
        return
    cells = table.cells_of(column)
    if (
        not cells
        or not all(map(looks_numeric, cells))
        or (after is not None and table.cells_of(after))
    ):
        table.others.append(table.columns.pop("sequence"))
        table.keys = tuple(key for key in table.keys if key != "sequence")


def _fill_down(table: Table, quietly: bool) -> None:
    """Where each job is named just once, as in a merged cell, it stands for the rows below."""
    job, operation = table.columns["job"], table.columns["operation"]
    names = table.cells_of(job)
    if len(names) == len(table.rows) or len({*names}) < len(names):
        return
    for above, row in zip(table.rows, table.rows[1:]):
        if cell_at(row.cells, job) is None:
            row.cells = row.cells + [None] * (max(job, operation) + 1 - len(row.cells))
            row.cells[job] = cell_at(above.cells, job)
            if not quietly:
                if cell_at(row.cells, operation) is None:
                    row.cells[operation] = cell_at(above.cells, operation)
                cause = "an empty cell is read as the one above it; if that is wrong, fill it in"
                row.warn_once("merged", cause, "job")


def _refuse_too_many(table: Table) -> None:
    """Refuse a shop beyond the limit before its cells are read."""
    job, operation = table.columns["job"], table.columns["operation"]
    seen = set()
    for row in table.rows if len(table.rows) > limits.OPERATIONS else ():
        seen.add((cell_at(row.cells, job), cell_at(row.cells, operation)))
        if len(seen) > limits.OPERATIONS:
            raise row.error(f"there are more operations than the limit of {limits.OPERATIONS:,}")


def _wide_entries(table: Table, machines: list[str], lots: LotTimes) -> list[Entry]:
    entries = []
    for row in table:
        job, operation = row.name("job"), row.name("operation")
        able = [m for m in machines if row.cell(m) is not None and not cannot_run(row, m)]
        if not able:
            raise row.error(f'no machine can do "{operation}"; give it a time, or delete the row')
        entries += [Entry(job, operation, m, row, lots.of(row, m)[0]) for m in able]
    return entries


def _long_entries(
    table: Table, listed: Collection[str], lots: LotTimes
) -> tuple[list[str], list[Entry]]:
    lists = machine_lists(table, listed)
    entries, barred = [], []
    for row in table:
        job, operation = row.name("job"), row.name("operation")
        machines = lists[row.name("machine")]
        if cannot_run(row, PER_PIECE if lots.by_piece and row.cell("time") is None else "time"):
            barred.append((job, operation, row))
            continue
        times = lots.of(row, "time", len(machines))
        entries += [Entry(job, operation, m, row, time) for m, time in zip(machines, times)]
    possible = {(entry.job, entry.operation) for entry in entries} if barred else set()
    for job, operation, row in barred:
        if (job, operation) not in possible:
            raise row.error(f'no machine can do "{operation}"; give it a time on one', "time")
    return list(dict.fromkeys(name for names in lists.values() for name in names)), entries

"""An operations table in either layout: a row for each machine, or a column for each."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress

from greenshop.instances import limits
from greenshop.instances.errors import listing
from greenshop.instances.formats.grids.cells import looks_numeric, says_nothing
from greenshop.instances.formats.grids.grid import Grid, cell_at
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.tables.further_keys import LINK_KEYS, NEEDS, take_named
from greenshop.instances.formats.tables.headers import (
    REMARKS,
    fact_of,
    has_header,
    is_descriptive,
    split_unit,
)
from greenshop.instances.formats.tables.other_columns import (
    RowWork,
    account_for_others,
    column_of,
    log_columns,
    warn_of_shared_tools,
)
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.tables.unit_columns import take_unit_columns
from greenshop.instances.formats.unread import vocabulary

from .job_links import split_assemblies
from .lot_times import DONE, LOT_COLUMNS, PER_PIECE, JobFacts, LotTimes, lot_unit
from .machine_cells import machine_lists
from .machine_counts import OUTSIDE, time_away
from .operation_times import INSTANT, cannot_run, time_unit
from .staffing_cells import WORKERS, take_staffing_columns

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
_NO_MACHINE = vocabulary.SETUP_TIME | vocabulary.QUANTITY | Words("lead_days completed parent")
_OF_ANY_ROW = (NEEDS, WORKERS, *LINK_KEYS, "assembly", "pin_machine", "pin_start")


@dataclass
class OperationRows:
    """What an operations table says. `machines` includes those that can do nothing, and `idle`
    are those that only rows which were left out name. `whole_of` has each subassembly's job."""

    table: Table
    entries: list[Entry]
    machines: list[str]
    idle: list[str]
    time_unit: str
    wide: bool
    whole_of: dict[str, str]
    lots: LotTimes


def read_operation_rows(
    grid: Grid,
    listed: Collection[str],
    resources: Collection[str],
    unit: str | None,
    jobs: JobFacts,
    further: Sequence[str],
) -> OperationRows:
    """`listed` are the names in the machines table, `resources` those in theirs, and `unit` is the
    one in the settings. The caller reads some `further` columns."""
    optional = ["time", *_OPTIONAL, *further]
    table = None if has_header(grid, "job", "operation", "machine") else _wide_table(grid, optional)
    table = table or _wide_under_machines(grid, optional)
    wide = table is not None
    table = table or Table(grid, ["job", "operation", "machine"], optional)
    if not table.rows:
        raise table.error("no row follows the header", table.line)
    log_columns(table, {})
    _drop_useless_sequence(table)
    _drop_wait_without_times(table)
    _fill_down(table, quietly=wide)
    _refuse_too_many(table)
    further_keys = _OF_ANY_ROW if wide else (*_OF_ANY_ROW, "count", OUTSIDE)
    take_named(table, further_keys)
    take_staffing_columns(table, resources)
    machines = _take_machine_columns(table, listed) if wide else []
    lists = {} if wide else machine_lists(table, listed)
    table.keep_rows()
    if jobs.left_out:
        table.leave_out(lambda row: row.text("job") in jobs.left_out)
    times = [key for key in (*machines, "time", "setup", PER_PIECE) if key in table.columns]
    take_unit_columns(table, times)
    work_of_rows = partial(_work_of_rows, table, machines, lists)
    account_for_others(table, work_of_rows, further_keys, times, resources)
    if "tools" in table.columns and table.names[table.columns["tools"]] != "tools":
        warn_of_shared_tools(table, work_of_rows())
    whole_of = split_assemblies(table)
    if wide or "time" in table.columns:
        unit = time_unit(table, machines or ["time"], unit)
    else:
        unit = lot_unit(table, unit)
    lots = LotTimes(table, unit, jobs)
    if DONE in table.columns:
        table.leave_out(lots.is_finished)
    if not table.rows:
        raise table.error("no row is left to plan", table.line)
    if wide:
        entries = _wide_entries(table, machines, lots)
        return OperationRows(table, entries, machines, [], unit, wide, whole_of, lots)
    entries = _long_entries(table, lists, lots)
    at_work = dict.fromkeys(name for row in table for name in lists[row.name("machine")])
    idle = dict.fromkeys(name for names in lists.values() for name in names if name not in at_work)
    return OperationRows(table, entries, list(at_work), list(idle), unit, wide, whole_of, lots)


def _work_of_rows(table: Table, columns: Sequence[str], lists: Mapping[str, list[str]]) -> RowWork:
    """`columns` are the machines of a wide table, and `lists` those in a long one's cells."""
    jobs = column_of(table, table.columns["job"]).cells
    steps = column_of(table, table.columns.get("sequence", table.columns["operation"])).cells
    if columns:
        cells = zip(*(column_of(table, table.columns[name]).cells for name in columns))
        machines = [tuple(compress(columns, of_row)) or ("",) for of_row in cells]
    else:
        machines = [tuple(lists.get(row.text("machine"), [""])) for row in table]
    if "assembly" in table.keys:
        parts = column_of(table, table.columns["assembly"]).cells
        jobs = [job if part in ("", "0") else f"{job}/{part}" for job, part in zip(jobs, parts)]
    return RowWork(jobs, steps, machines)


def _wide_table(grid: Grid, optional: Sequence[str]) -> Table | None:
    """The table, if it has figures under other headers in place of `machine` and `time`."""
    if not has_header(grid, "job", "operation"):
        return None
    table = Table(grid, ["job", "operation"], optional)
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
        is_a_fact = fact_of(stem) or _NO_MACHINE.occur_in(header)
        other = is_a_fact or is_descriptive(re.sub("cent(re|er)", "", name))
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


def _drop_wait_without_times(table: Table) -> None:
    """Such a column says whether an order waits, or for what."""
    column = table.columns.get("wait")
    cells = [] if column is None else table.cells_of(column)
    if cells and not any(map(looks_numeric, cells)):
        table.others.append(table.columns.pop("wait"))
        table.keys = tuple(key for key in table.keys if key != "wait")


def _fill_down(table: Table, quietly: bool) -> None:
    """Where each job is named just once, as in a merged cell, it stands for the rows below. So
    does another column's cell that is merged with it, such as the job's state."""
    job, operation = table.columns["job"], table.columns["operation"]
    names = table.cells_of(job)
    if len(names) == len(table.rows) or len({*names}) < len(names):
        return
    merged = [job, *(column for column in table.others if _is_beside_each_name(table, column))]
    for above, row in zip(table.rows, table.rows[1:]):
        if cell_at(row.cells, job) is None:
            row.cells = row.cells + [None] * (max(*merged, operation) + 1 - len(row.cells))
            for column in merged:
                row.cells[column] = cell_at(above.cells, column)
            if not quietly:
                if cell_at(row.cells, operation) is None:
                    row.cells[operation] = cell_at(above.cells, operation)
                cause = "an empty cell is read as the one above it; if that is wrong, fill it in"
                row.warn_once("merged", cause, "job")


def _is_beside_each_name(table: Table, column: int) -> bool:
    def is_empty(row: Row, position: int) -> bool:
        return cell_at(row.cells, position) is None

    return all(is_empty(row, column) == is_empty(row, table.columns["job"]) for row in table)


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


def _has_a_time(row: Row) -> bool:
    keys = ("time", "setup", PER_PIECE)
    return any(row.cell(key) is not None and not cannot_run(row, key) for key in keys)


def _long_entries(table: Table, lists: Mapping[str, list[str]], lots: LotTimes) -> list[Entry]:
    entries, barred = [], []
    for row in table:
        job, operation = row.name("job"), row.name("operation")
        machines = lists[row.name("machine")]
        if time_away(row, lots.unit) and not _has_a_time(row):
            entries += [Entry(job, operation, machine, row, 0) for machine in machines]
            continue
        if cannot_run(row, PER_PIECE if lots.by_piece and row.cell("time") is None else "time"):
            barred.append((job, operation, row))
            continue
        times = lots.of(row, "time", len(machines))
        entries += [Entry(job, operation, m, row, time) for m, time in zip(machines, times)]
    possible = {(entry.job, entry.operation) for entry in entries} if barred else set()
    for job, operation, row in barred:
        if (job, operation) not in possible:
            raise row.error(f'no machine can do "{operation}"; give it a time on one', "time")
    return entries

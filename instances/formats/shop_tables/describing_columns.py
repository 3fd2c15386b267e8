"""The columns that describe an operation to the floor, such as its part and its customer."""

from collections.abc import Iterator, Mapping, Sequence

from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.grids.grid import text_at
from greenshop.instances.formats.tables.headers import NOTE_PREFIX
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.unread import vocabulary
from greenshop.instances.shop.details import Details

from .lot_times import LotTimes

MOST_COLUMNS, MOST_CHARACTERS = 12, 200  # of one table, and of one cell


def details_of(entries: Sequence[Entry], lots: LotTimes, jobs: Table | None) -> Details:
    """From the table of operations, and that of jobs. Where the rows of an operation differ, each
    cell is given with its machine."""
    of_operations, of_jobs = _describing(entries[0].row.table), _describing(jobs) if jobs else {}
    if not (of_operations or of_jobs or lots.by_piece or lots.has_setups):
        return {}
    job_cells = {row.text("job"): dict(_cells(row, of_jobs)) for row in jobs or ()}
    by_machine: dict[tuple[str, str], dict[str, dict[str, str | float]]] = {}
    for entry in entries:
        cells = job_cells.get(entry.job, {}) | dict(_cells(entry.row, of_operations))
        for header, cell in (lots.for_the_floor(entry.row) | cells).items():
            of_operation = by_machine.setdefault((entry.job, entry.operation), {})
            of_operation.setdefault(header, {})[entry.machine] = cell
    details: Details = {}
    for (job, operation), columns in by_machine.items():
        details.setdefault(job, {})[operation] = {
            header: _in_one(cells) for header, cells in columns.items()
        }
    return details


def _describing(table: Table) -> dict[int, str]:
    """The other columns with their headers, but for those that choose rows or are to be ignored. A
    quantity is ignored where the times are of the whole lot, and the floor still needs it."""
    found = {}
    for column in table.others:
        header = table.header_of(column)
        is_ignored = table.names[column] == "ignore" and not vocabulary.QUANTITY.occur_in(header)
        chooses_rows = column in (*table.conditions.values(), *table.states)
        if not (is_ignored or chooses_rows) and table.cells_of(column):
            found[column] = header.removeprefix(NOTE_PREFIX).strip() or header
    return dict(list(found.items())[:MOST_COLUMNS])


def _cells(row: Row, headers: Mapping[int, str]) -> Iterator[tuple[str, str | float]]:
    for column, header in headers.items():
        text = text_at(row.cells, column)
        if text.lower() in ("no", "x") or not says_nothing(text):
            yield header, text[:MOST_CHARACTERS]


def _in_one(by_machine: Mapping[str, str | float]) -> str | float:
    first, *others = by_machine.values()
    if all(cell == first for cell in others):
        return first
    return " | ".join(f"{machine}: {cell}" for machine, cell in by_machine.items())

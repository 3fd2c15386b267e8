"""Dispatch lists: machine by machine, what to do in which order."""

import re
from collections.abc import Iterable

from greenshop.instances.formats.shop_tables.staffing_cells import amounts_text
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import Cell, Record
from greenshop.instances.schedule.neighbours import with_neighbours
from greenshop.instances.schedule.rows import ScheduledOperation, worker_of

from .floor import Floor, Work

MOST_SHEETS = 100  # more machines or workers than this share one sheet
SHEET_NAME_LENGTH = 31


def in_natural_order(names: Iterable[str]) -> list[str]:
    """With "Mill 2" before "Mill 10"."""

    def parts(name: str) -> list[tuple[int, str]]:
        pieces = re.split(r"0*([0-9]+)", name.casefold())
        return [(len(piece) if n % 2 else 0, piece) for n, piece in enumerate(pieces)]

    return sorted(names, key=parts)


def dispatch_table(floor: Floor) -> list[list[Cell]]:
    """That of a new plan leaves out what is over, and marks what runs, is new or has changed."""
    rows = (work.row for work in floor.work)
    goes_to = {before: row.machine for _, before, row in with_neighbours(rows) if before}
    marks = _marks(floor)
    queues: dict[str, list[Work]] = {name: [] for name in in_natural_order(floor.shop.machines)}
    for work in (work for work in floor.work if not floor.is_over(work.row)):
        queues[work.row.machine].append(work)

    def record(work: Work, position: int) -> Record:
        row = work.row
        named = {"machine": row.machine, "position": position}
        named |= {"job": row.job, "operation": row.operation}
        route = {"comes_from": work.comes_from, "goes_to": goes_to.get(row)}
        mark = {"mark": marks.get(row)} if floor.replanned else {}
        return named | _staff(floor, row) | _times(floor, work) | route | _due(floor, row) | mark

    records = [
        record(work, position)
        for queue in queues.values()
        for position, work in enumerate(queue, 1)
    ]
    ours = list(record(floor.work[0], 1))
    details = [floor.details.get(one["job"], {}).get(one["operation"], {}) for one in records]
    theirs = list(dict.fromkeys(header for cells in details for header in cells))
    headers = [f"{header} (note)" if header in ours else header for header in theirs]
    at = ours.index("operation") + 1
    lines = (
        [*line[:at], *map(cells.get, theirs), *line[at:]]
        for line, cells in zip((list(one.values()) for one in records), details)
    )
    return [[*ours[:at], *headers, *ours[at:]], *lines]


def _marks(floor: Floor) -> dict[ScheduledOperation, str]:
    if floor.replanned is None:
        return {}
    planned = {row[:2] for row in floor.replanned.unstarted}
    changed = {change.planned[:2] for change in floor.meter.changes(floor.schedule)}
    marks = {row: "changed" for row in floor.schedule if row[:2] in changed}
    for row in (row for row in floor.schedule if row[:2] not in planned):
        marks[row] = "running" if row.start < floor.replanned.now else "new"
        if row[:2] in floor.replanned.restarts:
            marks[row] = "starts again"
    return marks


def _staff(floor: Floor, row: ScheduledOperation) -> Record:
    keys, cells = floor.shop.timed_keys, {}
    if "workers" in keys:
        cells["worker"] = worker_of(row)
    if "needs" in keys:
        cells["needs"] = amounts_text(floor.stated(row).needs)
    return cells


def _times(floor: Floor, work: Work) -> Record:
    unit, keys, row = floor.shop.time_unit, floor.shop.timed_keys, work.row
    time, cells = floor.meter.time(row), dict[str, Cell]()
    if "setups" in keys:
        cells |= {"family": floor.meter.neighbours.family(row), f"setup_{unit}": work.setup}
        cells["setup_start"] = floor.moment(work.setup_span[0] if work.setup_span else None)
    cells |= {"start": floor.moment(row.start), "end": floor.moment(row.end)}
    cells[f"time_{unit}"] = tidy(time)
    if "shifts" in keys or "down" in keys:
        cells[f"paused_{unit}"] = tidy(round(row.end - row.start - time, 9))
    if "wait" in keys:
        cells[f"wait_{unit}"] = tidy(floor.meter.neighbours.wait(row))
    return cells


def _due(floor: Floor, row: ScheduledOperation) -> Record:
    if "due" not in floor.shop.timed_keys:
        return {}
    return {"job_due": floor.closing(row.job, "due"), "job_late": floor.jobs[row.job].is_late}


def by_owner(table: list[list[Cell]]) -> dict[str, list[list[Cell]]]:
    """A table for each name in the first column."""
    header, *rows = table
    tables: dict[str, list[list[Cell]]] = {}
    for row in rows:
        tables.setdefault(row[0], [header]).append(row)
    return tables


def sheets_by_name(title: str, table: list[list[Cell]]) -> dict[str, list[list[Cell]]]:
    """The same, each under a title that a workbook takes."""
    by_name = by_owner(table)
    if len(by_name) > MOST_SHEETS:
        return {title: table}
    sheets, taken = {}, set()
    for owner, its_rows in by_name.items():
        name = stem = f"{title} " + re.sub(r"[\\/?*:\[\]']|[^\0-\uffff]", "-", owner)
        count = 1
        while key_of(name := name[:SHEET_NAME_LENGTH]) in taken:
            ending = f" ({(count := count + 1)})"
            name = stem[: SHEET_NAME_LENGTH - len(ending)] + ending
        taken.add(key_of(name))
        sheets[name] = its_rows
    return sheets

"""What the operations' rows say of their machines: how many there are, or that one is a firm."""

from collections.abc import Sequence

from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.tables.records import at_row, machine_count_in
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.shop.equipment import UNLIMITED, Machine

from .operation_times import time_of

OUTSIDE = "outside"


def time_away(row: Row, unit: str) -> float:
    """The time in a row's `outside` cell, or 0."""
    if OUTSIDE not in row.table.keys or says_nothing(row.cell(OUTSIDE)):
        return 0
    return time_of(row, OUTSIDE, unit) or 0


def outside_firms(table: Table, entries: Sequence[Entry], unit: str) -> set[str]:
    """The machines whose rows all have time away, and no other time. Their entries get that time.
    On any other machine, it is a wait after the work."""
    if OUTSIDE not in table.keys:
        return set()
    in_house = {entry.machine for entry in entries if entry.time or not time_away(entry.row, unit)}
    firms = {entry.machine for entry in entries} - in_house
    for entry in entries:
        if entry.machine in firms:
            entry.time = time_away(entry.row, unit)
    return firms


def add_counts(
    table: Table, entries: Sequence[Entry], firms: set[str], machines: dict[str, Machine]
) -> None:
    """Give the machines their counts."""
    for name in firms & machines.keys():
        machines[name] = machines[name].replace(count=UNLIMITED)
    counts: dict[str, float | str] = {}
    for entry in entries if "count" in table.keys else ():
        count, name = machine_count_in(entry.row), entry.machine
        if count is None or name in firms or counts.get(name) == count:
            continue
        earlier = counts.get(name, count if machines[name].count == 1 else machines[name].count)
        if earlier != count:
            cause = f'{count} contradicts the {earlier} that "{name}" has elsewhere'
            raise entry.row.error(cause, "count")
        counts[name] = count
        with at_row(entry.row):
            machines[name] = machines[name].replace(count=count)

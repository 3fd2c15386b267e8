"""From an operation's rows to its plain data."""

from collections.abc import Collection, Mapping, Sequence

from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.tables.records import agree
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Table
from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.calendar import Calendar

from .machine_counts import time_away
from .moments import Moments
from .operation_times import time_of
from .precedence import Predecessors
from .staffing_cells import Staffing

PIN_KEYS = ("pin_machine", "pin_start")


class OperationReader:
    """`jobs`, `tools`, `resources` and the outside `firms` are the names of those."""

    def __init__(
        self,
        table: Table,
        jobs: Collection[str],
        tools: Collection[str],
        resources: Collection[str],
        firms: Collection[str],
        unit: str,
    ) -> None:
        self.tools, self.firms, self.unit = tools, firms, unit
        self.predecessors = Predecessors(table, jobs)
        self.staffing = Staffing(table, resources, unit)

    def of_job(self, entries: Sequence[Entry], sequence: Sequence[str] | None) -> dict[str, Record]:
        """A job's operations by name. They follow `sequence`, or else their `after` cells."""
        names = sequence or [entry.operation for entry in entries]
        records: dict[str, Record] = {
            name: {"name": name, "machines": {}, "costs": {}, "power_kw": {}} for name in names
        }
        entries_of: dict[str, list[Entry]] = {}
        for entry in entries:
            entries_of.setdefault(entry.operation, []).append(entry)
            self._add_row(records[entry.operation], entry, records)
        for name, of_operation in entries_of.items():
            self.staffing.add_to(records[name], of_operation)
        for earlier, later in zip(sequence or (), names[1:]):
            records[later]["after"] = [earlier]
        return records

    def _add_row(self, record: Record, entry: Entry, operations: Collection[str]) -> None:
        row, machine = entry.row, entry.machine
        if machine not in record["machines"]:
            record["machines"][machine] = entry.time
        elif not (self.staffing.has_workers and row.text("workers")):
            cause = f'the operation already has a row for "{machine}"'
            raise row.error(f"{cause}; if it is done twice, name the two apart", "machine")
        cost = row.number("cost")
        if cost is not None:
            record["costs"][machine] = cost
        if not says_nothing(row.cell("power_kw")) and (kw := row.number("power_kw")) is not None:
            record["power_kw"][machine] = kw
        agree(record, "volume_cm3", row.number("volume_cm3"), row)
        agree(record, "after", self.predecessors.of(row, operations), row)
        agree(record, "tools", row.names("tools", self.tools), row)
        agree(record, "directions", row.names("directions"), row)
        agree(record, "family", row.text("family") or None, row)
        agree(record, "unbroken", row.flag("unbroken") if row.text("unbroken") else None, row)
        wait = None if says_nothing(row.cell("wait")) else time_of(row, "wait", self.unit)
        away = 0 if machine in self.firms else time_away(row, self.unit)
        agree(record, "wait", tidy((wait or 0) + away) if away else wait, row)


def add_pins(
    table: Table,
    entries: Mapping[str, Sequence[Entry]],
    jobs: Mapping[str, Mapping[str, Record]],
    calendar: Calendar,
    unit: str,
) -> None:
    """Give the operations of some jobs the pins in their rows."""
    if not table.columns.keys() & PIN_KEYS:
        return
    moments = Moments(table, ["pin_start"], calendar, unit)
    for entry in (entry for of_job in entries.values() for entry in of_job):
        row, record = entry.row, jobs[entry.job][entry.operation]
        pin = {f"pin_{key}": value for key, value in record.get("pin", {}).items()}
        machine = row.text("pin_machine")
        if machine in record["machines"] or not says_nothing(machine):
            agree(pin, "pin_machine", machine or None, row)
        agree(pin, "pin_start", moments.of(row, "pin_start"), row)
        if pin:
            record["pin"] = {key.removeprefix("pin_"): value for key, value in pin.items()}

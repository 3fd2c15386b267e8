"""When machines and people work: the tables of shifts and of downtime."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import TypeVar

from greenshop.instances.errors import unknown
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.tables.headers import has_header
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.records import at_row, shifts_in
from greenshop.instances.formats.tables.table import Row, Rows, rows_of
from greenshop.instances.plain_data import Record
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.calendar import HOW_TO_BEGIN, Calendar
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Machine, Resource
from greenshop.instances.shop.setups import OTHER_MACHINES
from greenshop.instances.shop.shifts import parse_shift

from .moments import Moments
from .pair_tables import machines_named

_Kind = TypeVar("_Kind", Machine, Resource)
_Spans = dict[str, tuple[Row, list[tuple[float | str, float | str]]]]  # each with its first row


class WorkingTime:
    """Gives `machines` and `resources` their hours, in place. A row names a resource in a column
    of that name, or in that of machines. `*` is for no resource, and for none of the `firms`."""

    def __init__(
        self,
        machines: dict[str, Machine],
        resources: dict[str, Resource],
        firms: Collection[str],
        calendar: Calendar,
    ) -> None:
        self.machines, self.resources, self.calendar = machines, resources, calendar
        self.in_house = [name for name in machines if name not in firms]
        self.name_keys = ["machine", "resource"] if resources else ["machine"]

    def add_shifts(self, grid: Grid | None) -> None:
        """Those of `*` are for every machine that has none."""
        shifts: dict[str, list[str]] = {}
        for row, texts in self._shift_rows(grid) if grid else ():
            with at_row(row):
                for text in texts:
                    parse_shift(text)
            if self.calendar.begins is None:
                raise row.error(f"shifts need calendar.begins, the date of time 0; {HOW_TO_BEGIN}")
            machines, resources = self._named(row)
            for name in machines:
                shifts.setdefault(name, []).extend(texts)
            for name in resources:
                resource = self.resources[name]
                self.resources[name] = resource.replace(shifts=[*resource.shifts, *texts])
        for name, machine in self.machines.items() if shifts else ():
            usual = shifts.get(OTHER_MACHINES, []) if name in self.in_house else []
            its_shifts = [*machine.shifts, *shifts.get(name, ())] or usual
            self.machines[name] = machine.replace(shifts=its_shifts)

    def _shift_rows(self, grid: Grid) -> Iterator[tuple[Row, list[str]]]:
        """A shift is one cell, or its days and two times of day; then `shifts` is its name."""
        ends = _ends(grid)
        if ends:
            for row in read_table(grid, ends, [*self.name_keys, "days", "shifts"]):
                start, end = (_time_of_day(row, key) for key in ends)
                days = row.text("days", "days" in row.table.columns)
                yield row, [f"{days} {start}-{end}".strip()]
        else:
            for row in read_table(grid, ["shifts"], self.name_keys):
                row.cell("shifts", required=True)
                yield row, shifts_in(row)

    def add_downtime(self, grid: Grid | None, unit: str) -> None:
        """That of `*` is for all machines, as a holiday is."""
        if grid is None:
            return
        ends = _ends(grid) or ["start", "end"]
        table = read_table(grid, [], [*self.name_keys, *ends, "reason"])
        if not {*ends} <= table.columns.keys():
            cause = "the header should have the columns machine, start and end"
            raise table.error(cause, table.line)
        calendar, moments = self.calendar, Moments(table, ends, self.calendar, unit)
        of_machines, of_resources = _Spans(), _Spans()
        for row in table:
            start, end = (moments.of(row, key) for key in ends)
            if start is None or end is None:
                raise row.error("the cell is empty", ends[start is not None])
            if _seconds(end, calendar, unit, True) < _seconds(start, calendar, unit, False):
                raise row.error(f"it ends at {end}, before it starts at {start}")
            machines, resources = self._named(row)
            if machines == [OTHER_MACHINES] and OTHER_MACHINES not in self.machines:
                machines = self.in_house
            for down, names in ((of_machines, machines), (of_resources, resources)):
                for name in names:
                    down.setdefault(name, (row, []))[1].append((start, end))
        _set_down(self.machines, of_machines)
        _set_down(self.resources, of_resources)

    def _named(self, row: Row) -> tuple[list[str], list[str]]:
        """A row's machines and its resources. Beside a machine, a person is who reported it."""
        if not row.text("resource") or row.text("machine"):
            if "machine" not in row.table.columns and "resource" in row.table.columns:
                row.cell("resource", required=True)
            names = machines_named(row, {*self.machines, *self.resources})
            resources = [n for n in names if n in self.resources and n not in self.machines]
            return [name for name in names if name not in resources], resources
        names = row.names("resource", {*self.resources, *self.machines})
        for name in names:
            if name not in (*self.resources, *self.machines, OTHER_MACHINES):
                raise row.error(unknown("resource", name, self.resources), "resource")
        resources = [name for name in names if name in self.resources]
        return [name for name in names if name not in resources], resources


def _set_down(equipment: dict[str, _Kind], down: _Spans) -> None:
    for name, (first_row, spans) in down.items():
        with at_row(first_row):
            equipment[name] = equipment[name].replace(down=spans)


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


def _seconds(moment: float | str, calendar: Calendar, unit: str, closing: bool) -> float:
    return (
        calendar.seconds_at(moment, closing) if isinstance(moment, str) else moment * SECONDS[unit]
    )


def working_time_rows(shop: Shop) -> dict[str, Rows]:
    """The two tables. They have a column of resources only if one keeps hours."""
    kinds: dict[str, Mapping[str, Machine | Resource]] = {"machine": shop.machines}
    kinds["resource"] = shop.resources
    named = [({key: name}, hours) for key, kind in kinds.items() for name, hours in kind.items()]
    shifts = [name | {"shift": text} for name, hours in named for text in hours.shifts]
    down = [name | {"start": a, "end": b} for name, hours in named for a, b in hours.down]

    def rows(records: Sequence[Record], *columns: str) -> Rows:
        keys = kinds if any("resource" in record for record in records) else ["machine"]
        return rows_of(records, [*keys, *columns])

    return {"shifts": rows(shifts, "shift"), "downtime": rows(down, "start", "end")}

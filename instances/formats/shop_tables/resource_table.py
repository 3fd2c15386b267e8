"""The table of people, crews and tools. A count that changes has a row for each change."""

from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.tables.near_names import refuse_near_names
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.own_tables import RESOURCE_COLUMNS
from greenshop.instances.formats.tables.records import agree, at_row, shifts_in
from greenshop.instances.formats.tables.table import Row, Rows, rows_of
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Resource

from .moments import Moments


class ResourceRows:
    """That table, which a shop need not have. `rows` has those of each name."""

    def __init__(self, grid: Grid | None) -> None:
        self.table = read_table(grid, RESOURCE_COLUMNS[:1], RESOURCE_COLUMNS[1:]) if grid else None
        self.rows: dict[str, list[Row]] = {}
        for row in self.table or ():
            self.rows.setdefault(row.name("resource"), []).append(row)
        refuse_near_names(self.first_rows().items(), "resource", listed=True)

    def first_rows(self) -> dict[str, Row]:
        """Where each resource is listed."""
        return {name: rows[0] for name, rows in self.rows.items()}

    def resources(self, calendar: Calendar, unit: str) -> dict[str, Resource]:
        """Those that it lists."""
        if self.table is None:
            return {}
        moments = Moments(self.table, ["from"], calendar, unit)
        return {name: _resource(rows, moments) for name, rows in self.rows.items()}


def _resource(rows: list[Row], moments: Moments) -> Resource:
    record: Record = {}
    counts: dict[float | str, float] = {}
    for row in rows:
        since = moments.of(row, "from") or 0
        if since in counts:
            remedy = "if its count changes, say from when in a column from"
            raise row.error(f'"{row.name("resource")}" is listed twice; {remedy}', "resource")
        count = row.number("count", required=len(rows) > 1)
        counts[since] = 1 if count is None else count
        agree(record, "shifts", shifts_in(row) if row.text("shifts") else None, row)
        if row.text("stays") and not says_nothing(row.cell("stays")):
            agree(record, "stays", row.flag("stays"), row)
    with at_row(rows[0]):
        return Resource.from_dict(record | {"count": list(counts.items())})


def resource_rows(shop: Shop) -> Rows:
    """The table. Shifts and downtime stand in those of the machines."""
    records = [
        {"resource": name, "count": plain(count), "from": since or None}
        | {"stays": "yes" if resource.stays else None}
        for name, resource in shop.resources.items()
        for since, count in resource.count
    ]
    return rows_of(records, ["resource", "count", "from", "stays"])

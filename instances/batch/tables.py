"""A batch shop as tables: steps, parts and machines, and optionally limits and settings."""

from collections.abc import Mapping

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.shop_tables.machine_cells import machine_lists
from greenshop.instances.formats.shop_tables.operation_times import cannot_run
from greenshop.instances.formats.tables.near_names import refuse_near_names
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.records import (
    at_row,
    build,
    read_records,
    read_settings,
    settings_rows,
)
from greenshop.instances.formats.tables.step_order import Entry, RowOrder, by_job
from greenshop.instances.formats.tables.table import Row, Rows, Table, rows_of
from greenshop.instances.numbers import exact, plain
from greenshop.instances.plain_data import Json, Record
from greenshop.instances.schema import SECONDS

from .data import BatchMachine, BatchShop, Limit, RunData
from .unit_limits import LIMITED

BATCH_TABLES = ("steps", "parts", "machines", "limits", "settings")
_TABLED = ("machines", "parts", "limits")


def read_batch_shop(grids: Mapping[str, Grid], name: str) -> BatchShop:
    """A part's steps run in the order of their numbers, or else of their rows."""
    for needed in ("parts", "machines"):
        if needed not in grids:
            raise InputError(f'a batch shop needs a table named "{needed}" beside "steps"')
    machines = read_records(grids["machines"], "machine", BatchMachine, ["unit"])
    parts: dict[str, Record] = {}
    first_rows: dict[tuple[str, ...], Row] = {}
    for row in read_table(grids["parts"], ["part", "quantity"]):
        part = row.name("part")
        if first_rows.setdefault((part,), row) is not row:
            raise row.error(f'"{part}" is listed twice', "part")
        parts[part] = {"name": part, "quantity": row.number("quantity", required=True), "steps": {}}
    table = read_table(
        grids["steps"], ["part", "step", "machine", "profit", "carbon_kg", "time"], ["rate_percent"]
    )
    entries = _entries(table, parts, machines)
    order = RowOrder(entries, "step", "number the steps")
    for part, of_part in by_job(entries).items():
        refuse_near_names(((entry.operation, entry.row) for entry in of_part), "step")
        steps = parts[part]["steps"] = {step: {} for step in order.sequence(of_part)}
        for entry in of_part:
            row, runs = entry.row, steps[entry.operation]
            first_rows.setdefault((part, entry.operation), row)
            if entry.machine in runs:
                raise row.error(f'the step already has a row for "{entry.machine}"', "machine")
            figures = row.numbers(["profit", "carbon_kg", "rate_percent"], signed=True)
            with at_row(row):
                runs[entry.machine] = RunData.from_dict(figures | {"time_s": entry.time})
    limits = []
    for row in (
        read_table(grids["limits"], ["unit"], ["part", *LIMITED]) if "limits" in grids else ()
    ):
        with at_row(row):
            scope = {"unit": row.name("unit"), "part": row.text("part") or None}
            limits.append(Limit.from_dict(scope | row.numbers(LIMITED, signed=True)))
    for record in parts.values():
        record["steps"] = [
            {"name": step, "machines": runs} for step, runs in record["steps"].items()
        ]
    data = {"name": name} | read_settings(grids.get("settings"), BatchShop, _TABLED)
    data |= {"machines": machines, "parts": list(parts.values()), "limits": limits}
    shop: BatchShop = build(BatchShop, data, first_rows)
    return shop


def _entries(table: Table, parts: Mapping[str, Json], machines: Mapping[str, Json]) -> list[Entry]:
    """Each machine that can do each step, with its time in seconds."""
    unit = table.units.get("time")
    if unit is None:
        raise table.error('the time is in seconds: name its column "time_s"', table.line)
    lists, entries = machine_lists(table, machines), []
    for row in (row for row in table if not cannot_run(row, "time")):
        part, step = row.name("part"), row.name("step")
        if part not in parts:
            raise row.error(unknown("part", part, parts), "part")
        given = unit if unit in SECONDS else "s"
        seconds = plain(float(exact(row.time("time", given, True) or 0) * SECONDS[given]))
        for machine in lists[row.name("machine")]:
            if machine not in machines:
                raise row.error(unknown("machine", machine, machines), "machine")
            entries.append(Entry(part, step, machine, row, seconds))
    possible = {(entry.job, entry.operation) for entry in entries}
    for row in table:
        if (row.name("part"), row.name("step")) not in possible:
            raise row.error(
                f'no machine can do "{row.name("step")}"; give it a time on one', "time"
            )
    return entries


def batch_shop_rows(shop: BatchShop) -> dict[str, Rows]:
    """Every table of a batch shop, the empty ones too."""
    steps = [
        {"part": part.name, "step": step.name, "machine": machine} | run.model_dump(mode="json")
        for part in shop.parts
        for step in part.steps
        for machine, run in step.machines.items()
    ]
    machines = [[name, machine.unit, machine.capacity] for name, machine in shop.machines.items()]
    return {
        "steps": rows_of(steps, []),
        "parts": [["part", "quantity"], *([part.name, part.quantity] for part in shop.parts)],
        "machines": [["machine", "unit", "capacity"], *machines],
        "limits": rows_of([limit.to_dict() for limit in shop.limits], ["unit", "part", *LIMITED]),
        "settings": settings_rows(shop, _TABLED),
    }

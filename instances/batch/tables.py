"""A batch shop as tables: steps, parts and machines, and optionally limits and settings."""

from collections.abc import Mapping
from typing import Any

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.records import (
    at_row,
    build,
    read_records,
    read_settings,
    settings_rows,
)
from greenshop.instances.formats.table import Grid, Row, Rows, Table, rows_of

from .data import BatchMachine, BatchShop, Limit, RunData
from .unit_limits import LIMITED

BATCH_TABLES = ("steps", "parts", "machines", "limits", "settings")
_TABLED = ("machines", "parts", "limits")


def read_batch_shop(grids: Mapping[str, Grid], name: str) -> BatchShop:
    """A part's steps run in the order of their first rows."""
    for needed in ("parts", "machines"):
        if needed not in grids:
            raise InputError(f'a batch shop needs a table named "{needed}" beside "steps"')
    machines = read_records(grids["machines"], "machine", BatchMachine, ["unit"])
    parts: dict[str, dict[str, Any]] = {}
    first_rows: dict[tuple[str, ...], Row] = {}
    for row in Table(grids["parts"], ["part", "quantity"]):
        if first_rows.setdefault((part := row.name("part"),), row) is not row:
            raise row.error(f'"{part}" is listed twice', "part")
        parts[part] = {"name": part, "quantity": row.number("quantity", required=True), "steps": {}}
    table = Table(
        grids["steps"], ["part", "step", "machine", "profit", "carbon_kg", "time"], ["rate_percent"]
    )
    if table.units.get("time") != "s":
        raise table.error('the time is in seconds: name its column "time_s"', table.line)
    table.refuse_near_names("step", "part")
    for row in table:
        part, step, machine = row.name("part"), row.name("step"), row.name("machine")
        for key, value, known in (("part", part, parts), ("machine", machine, machines)):
            if value not in known:
                raise row.error(unknown(key, value, known), key)
        first_rows.setdefault((part, step), row)
        if machine in (runs := parts[part]["steps"].setdefault(step, {})):
            raise row.error(f'the step already has a row for "{machine}"', "machine")
        figures = row.numbers(["profit", "carbon_kg", "rate_percent"], signed=True)
        with at_row(row):
            runs[machine] = RunData.from_dict(figures | {"time_s": row.number("time", True)})
    limits = []
    for row in Table(grids["limits"], ["unit"], ["part", *LIMITED]) if "limits" in grids else ():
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

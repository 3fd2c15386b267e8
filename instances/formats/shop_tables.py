"""A shop as tables: operations, and optionally machines, choices, tools, distances and settings."""

import warnings
from collections.abc import Mapping
from typing import Any

from greenshop.instances.errors import InputError, InputWarning, listing, unknown
from greenshop.instances.numbers import plain
from greenshop.instances.shop.data import Machine, Shop, Tool

from .records import agree, build, read_records, read_settings, settings_rows
from .table import Grid, Row, Rows, Table, joined, rows_of

TABLES = ("operations", "machines", "choices", "tools", "distances", "settings")
_TABLED = ("jobs", "machines", "tools", "distances_m")
_LISTS = ("after", "tools", "directions")


def read_shop(grids: Mapping[str, Grid], name: str) -> Shop:
    """Without an `after` column, each job's operations run in the order of their rows."""
    data = {"name": name} | read_settings(grids.get("settings"), Shop, _TABLED)
    table = Table(
        grids["operations"],
        ["job", "operation", "machine"],
        ["time", "cost", "volume_cm3", *_LISTS],
    )
    if (unit := table.units.get("time")) and data.setdefault("time_unit", unit) != unit:
        raise table.error(f"the header says {unit}, and time_unit {data['time_unit']}", table.line)
    machines = read_records(grids.get("machines"), "machine", Machine)
    tools = read_records(grids.get("tools"), "tool", Tool)
    for key, within in (("job", ""), ("operation", "job"), ("machine", "")):
        if key != "machine" or "machines" not in grids:
            table.refuse_near_names(key, within)
    jobs: dict[str, dict[str, Any]] = {}
    first_rows: dict[tuple[str, ...], Row] = {}
    for row in table:
        job, operation = row.name("job"), row.name("operation")
        jobs.setdefault(job, {}).setdefault(
            operation, {"name": operation, "machines": {}, "costs": {}}
        )
        first_rows.setdefault((job,), row)
        first_rows.setdefault((job, operation), row)
    if not jobs:
        raise table.error("no row follows the header", table.line)
    for row in table:
        operations = jobs[row.name("job")]
        record, machine = operations[row.name("operation")], row.name("machine")
        if "machines" in grids and machine not in machines:
            raise row.error(unknown("machine", machine, machines), "machine")
        if machine in record["machines"]:
            raise row.error(f'the operation already has a row for "{machine}"', "machine")
        machines.setdefault(machine, {})
        record["machines"][machine] = row.number("time")
        if (cost := row.number("cost")) is not None:
            record["costs"][machine] = cost
        agree(record, "volume_cm3", row.number("volume_cm3"), row)
        for key, known in zip(_LISTS, (operations, tools, ())):
            agree(record, key, row.names(key, known), row)
        if "tools" not in grids:
            tools |= {tool: {} for tool in record.get("tools", ())}
    if "after" not in table.columns:
        for operations in jobs.values():
            for earlier, record in zip(operations, list(operations.values())[1:]):
                record["after"] = [earlier]
    choices = _read_choices(grids.get("choices"), jobs)
    data |= {
        "machines": machines,
        "tools": tools,
        "distances_m": _read_distances(grids.get("distances"), machines),
    }
    data["jobs"] = [
        {"name": job, "operations": list(operations.values()), "choices": choices.get(job, [])}
        for job, operations in jobs.items()
    ]
    shop: Shop = build(Shop, data, first_rows)
    return shop


def _read_choices(grid: Grid | None, jobs: Mapping[str, Any]) -> dict[str, list[list[list[str]]]]:
    found: dict[str, dict[str, dict[str, list[str]]]] = {}
    for row in Table(grid, ["job", "choice", "branch", "operations"]) if grid else ():
        if (job := row.name("job")) not in jobs:
            raise row.error(unknown("job", job, jobs), "job")
        for name in (names := row.names("operations", jobs[job])):
            if name not in jobs[job]:
                raise row.error(unknown("operation", name, jobs[job]), "operations")
        branches = found.setdefault(job, {}).setdefault(row.name("choice"), {})
        branches.setdefault(row.name("branch"), []).extend(names)
    return {
        job: [list(branches.values()) for branches in choices.values()]
        for job, choices in found.items()
    }


def _read_distances(grid: Grid | None, machines: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    distances: dict[str, dict[str, Any]] = {}
    for row in Table(grid, ["from", "to", "distance_m"]) if grid else ():
        for key in ("from", "to"):
            if row.name(key) not in machines:
                raise row.error(unknown("machine", row.name(key), machines), key)
        if row.name("to") in (onward := distances.setdefault(row.name("from"), {})):
            raise row.error("this pair is listed twice")
        onward[row.name("to")] = row.number("distance_m", required=True)
    return distances


def shop_rows(shop: Shop) -> dict[str, Rows]:
    """Every table of a shop, the empty ones too."""
    operations = [
        {
            "job": job.name,
            "operation": op.name,
            "machine": machine,
            "time": None if time is None else plain(time),
            "cost": op.costs.get(machine),
            "volume_cm3": op.volume_cm3,
        }
        | {key: joined(getattr(op, key)) for key in _LISTS}
        for job in shop.jobs
        for op in job.operations
        for machine, time in op.machines.items()
    ]
    choices = [
        [job.name, c, b, joined(branch)]
        for job in shop.jobs
        for c, choice in enumerate(job.choices, 1)
        for b, branch in enumerate(choice, 1)
    ]
    distances = [
        [a, b, plain(metres)] for a, row in shop.distances_m.items() for b, metres in row.items()
    ]
    machines = [{"machine": name} | machine.to_dict() for name, machine in shop.machines.items()]
    tools = [{"tool": name} | tool.to_dict() for name, tool in shop.tools.items()]
    return {
        "operations": rows_of(operations, ["job", "operation", "machine", "time", "after"]),
        "machines": rows_of(machines, ["machine", "power_kw", "cost", "cost_per_time"]),
        "choices": [["job", "choice", "branch", "operations"], *choices],
        "tools": rows_of(tools, ["tool", "cost"]),
        "distances": [["from", "to", "distance_m"], *distances],
        "settings": settings_rows(shop, _TABLED),
    }


def with_machine_table(shop: Shop, grid: Grid) -> Shop:
    """The shop with the figures of a machine table added to its machines."""
    table = read_records(grid, "machine", Machine)
    if not table:
        raise InputError("no row follows the header", source=grid.source)
    for step in (1, -1):  # the same machines, but one file counts from 0 and the other from 1
        if all(name.isascii() and name.isdigit() for name in table):
            shifted = {str(int(name) + step): machine for name, machine in table.items()}
            if set(shifted) == set(shop.machines) and "0" in {*table, *shifted}:
                own, theirs = min(table, key=int), min(shifted, key=int)
                message = (
                    f"it counts machines from {own} and the shop from {theirs}: matched in order"
                )
                warnings.warn(f"{grid.source}: {message}", InputWarning, 2)
                table = shifted
                break
    if strangers := [name for name in table if name not in shop.machines]:
        cause = f"the shop has no machine {listing(strangers)}; it has {listing(shop.machines, 20)}"
        raise InputError(cause, source=grid.source)
    added = {
        name: shop.machines[name].replace(**machine.to_dict()) for name, machine in table.items()
    }
    return shop.replace(machines=shop.machines | added)

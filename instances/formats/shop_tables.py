"""A shop as tables: operations, and optionally machines, choices, tools, distances and settings."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from greenshop.instances.errors import InputError, InputWarning, listing, unknown
from greenshop.instances.numbers import plain
from greenshop.instances.shop.data import Machine, Shop, Tool

from .cells import joined
from .grid import Grid
from .near_names import refuse_near_names
from .operation_rows import LISTS, read_operation_rows
from .operation_times import without_zeros
from .precedence import implied_sequences, predecessors, warn_of_unordered_jobs
from .records import agree, build, read_records, read_settings, settings_rows
from .step_order import Entry, by_job
from .table import Row, Rows, Table, rows_of

TABLES = ("operations", "machines", "choices", "tools", "distances", "settings")
_TABLED = ("jobs", "machines", "tools", "distances_m")


def read_shop(grids: Mapping[str, Grid], name: str) -> Shop:
    """The shop in some tables, of which only `operations` is needed."""
    data = {"name": name} | read_settings(grids.get("settings"), Shop, _TABLED)
    machines = read_records(grids.get("machines"), "machine", Machine)
    tools = read_records(grids.get("tools"), "tool", Tool)
    rows = read_operation_rows(grids["operations"], machines, data.get("time_unit"))
    _check_names(rows.entries, machines if "machines" in grids else None)
    sequences = implied_sequences(rows.table, rows.entries, by_job(rows.entries))
    entries = by_job(without_zeros(rows.entries, rows.wide))
    jobs = {job: _operations(own, sequences.get(job), tools) for job, own in entries.items()}
    if "machines" not in grids:
        machines = {machine: {} for machine in rows.machines}
    if "tools" not in grids:
        records = (record for operations in jobs.values() for record in operations.values())
        tools = {tool: {} for record in records for tool in record.get("tools", ())}
    choices = _read_choices(grids.get("choices"), jobs)
    data |= {
        "time_unit": rows.time_unit,
        "machines": machines,
        "tools": tools,
        "distances_m": _read_distances(grids.get("distances"), machines),
    }
    data["jobs"] = [
        {"name": job, "operations": list(operations.values()), "choices": choices.get(job, [])}
        for job, operations in jobs.items()
    ]
    first_rows: dict[tuple[str, ...], Row] = {}
    for entry in reversed(rows.entries):
        first_rows[entry.job,] = first_rows[entry.job, entry.operation] = entry.row
    shop: Shop = build(Shop, data, first_rows)
    if not sequences:
        warn_of_unordered_jobs(shop, entries)
    return shop


def _check_names(entries: Sequence[Entry], listed: Mapping[str, Any] | None) -> None:
    """Refuse a machine that is not `listed`, and names that seem to be slips."""
    machines: dict[str, Row] = {}
    operations: dict[str, dict[str, Row]] = {}
    for entry in entries:
        machines.setdefault(entry.machine, entry.row)
        operations.setdefault(entry.job, {}).setdefault(entry.operation, entry.row)
    refuse_near_names(((job, next(iter(own.values()))) for job, own in operations.items()), "job")
    for own in operations.values():
        refuse_near_names(own.items(), "operation")
    for machine, row in machines.items():
        if listed is not None and machine not in listed:
            raise row.error(unknown("machine", machine, listed), "machine")
    refuse_near_names(machines.items(), "machine", listed is not None)


def _operations(
    entries: Sequence[Entry], sequence: Sequence[str] | None, tools: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """A job's operations by name. They follow `sequence`, or else their `after` cells."""
    names = sequence or [entry.operation for entry in entries]
    records: dict[str, dict[str, Any]] = {
        name: {"name": name, "machines": {}, "costs": {}} for name in names
    }
    for entry in entries:
        record, row = records[entry.operation], entry.row
        if entry.machine in record["machines"]:
            cause = f'the operation already has a row for "{entry.machine}"'
            raise row.error(f"{cause}; if it is done twice, name the two apart", "machine")
        record["machines"][entry.machine] = entry.time
        if (cost := row.number("cost")) is not None:
            record["costs"][entry.machine] = cost
        agree(record, "volume_cm3", row.number("volume_cm3"), row)
        agree(record, "after", predecessors(row, records), row)
        agree(record, "tools", row.names("tools", tools), row)
        agree(record, "directions", row.names("directions"), row)
    for earlier, later in zip(sequence or (), names[1:]):
        records[later]["after"] = [earlier]
    return records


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
        | {key: joined(getattr(op, key)) for key in LISTS}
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

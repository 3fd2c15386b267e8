"""Reading a shop from tables. Only that of operations is needed."""

import warnings
from collections.abc import Collection, Mapping, Sequence

from greenshop.instances.errors import InputError, InputWarning, listing, printable, unknown
from greenshop.instances.formats.grids.dates import iso_text
from greenshop.instances.formats.grids.grid import Grid, Reading, with_calendar
from greenshop.instances.formats.tables.headers import has_header, split_target
from greenshop.instances.formats.tables.near_names import refuse_near_names
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.own_tables import TIMED_TABLES, without_the_users_own
from greenshop.instances.formats.tables.records import build, read_records, read_settings
from greenshop.instances.formats.tables.step_order import Entry, by_job
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.plain_data import Cell, Json, Record
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import NEWEST_VERSION, Shop, Tool
from greenshop.instances.shop.equipment import Machine
from greenshop.instances.shop.setups import listed_families, only_between

from .describing_columns import details_of
from .job_links import JobLinks, share_dates
from .job_rows import JOB_KEYS, JobRows
from .machine_counts import add_counts, outside_firms
from .moments import Dates
from .operation_records import PIN_KEYS, OperationReader, add_pins
from .operation_rows import read_operation_rows
from .operation_times import without_zeros
from .pair_tables import read_setups, read_travel
from .precedence import implied_sequences, warn_of_unordered_jobs
from .resource_table import ResourceRows
from .tariff_table import read_tariff
from .working_time_tables import WorkingTime

TABLES = ("operations", "machines", "choices", "tools", "distances", "settings", *TIMED_TABLES)
_NAMING_MACHINES = ("distances", "setups", "travel", "shifts", "downtime")
TABLED = ("jobs", "machines", "tools", "distances_m", "setups", "travel", "resources")


def _date_or_time(row: Row) -> Cell:
    found = Dates(row.table, ["value"]).date(row, "value")
    return row.number("value") if found is None else iso_text(found)


_CALENDAR = {
    "calendar.begins": _date_or_time,
    "calendar.horizon": _date_or_time,
    "calendar.now": _date_or_time,
    "calendar.zone": lambda row: row.text("value"),
}


def read_shop(grids: Mapping[str, Grid], name: str, reading: Reading | None = None) -> Shop:
    """The shop in some tables, of which only `operations` is needed."""
    settings = read_settings(grids.get("settings"), Shop, TABLED, _CALENDAR, NEWEST_VERSION)
    data = with_calendar({"name": name} | settings, reading)
    machines = read_records(grids.get("machines"), "machine", Machine)
    tools = read_records(grids.get("tools"), "tool", Tool)
    if grids.keys() & TIMED_TABLES:
        grids = without_the_users_own(grids, machines, "begins" in data.get("calendar", {}))
    main = grids["operations"]
    job_rows = JobRows(grids.get("jobs"), main)
    resource_rows = ResourceRows(grids.get("resources"))
    resources, further = resource_rows.rows, _further_columns(grids)
    unit = data.get("time_unit")
    rows = read_operation_rows(main, machines, resources, unit, job_rows.facts(), further)
    _check_names(rows.entries, machines if "machines" in grids else None)
    sequences = implied_sequences(rows.table, rows.entries, by_job(rows.entries))
    firms = outside_firms(rows.table, rows.entries, rows.time_unit)
    entries = by_job(without_zeros(rows.entries, rows.wide))
    reader = OperationReader(rows.table, entries, tools, resources, firms, rows.time_unit)
    jobs = {job: reader.of_job(of_job, sequences.get(job)) for job, of_job in entries.items()}
    reader.staffing.refuse_slips()
    if "machines" not in grids:
        idle = rows.idle if grids.keys() & _NAMING_MACHINES else []
        machines = {machine: Machine() for machine in (*rows.machines, *idle)}
    add_counts(rows.table, rows.entries, firms, machines)
    if "tools" not in grids:
        records = (record for operations in jobs.values() for record in operations.values())
        tools = {tool: {} for record in records for tool in record.get("tools", ())}
    left_out = {row.text("job") for row in rows.table.left_out} - jobs.keys()
    choices = _read_choices(grids.get("choices"), jobs, left_out)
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
    job_named = {job["name"]: job for job in data["jobs"]}
    links = JobLinks(job_named, {*left_out, *job_rows.left_out})
    links.add_predecessors(reader.predecessors)
    links.add_columns(rows.table, rows.whole_of)
    if job_rows.table:
        links.add_columns(job_rows.table, {})
    data["resources"] = reader.staffing.implied
    if rows.table.columns.keys() & {*JOB_KEYS, *PIN_KEYS} or grids.keys() & TIMED_TABLES:
        calendar = _calendar(data)
        data["resources"] = resource_rows.resources(calendar, rows.time_unit) | data["resources"]
        add_pins(rows.table, entries, jobs, calendar, rows.time_unit)
        first_rows |= _add_rules(data, grids, job_rows, rows.table, firms)
        share_dates(job_named, rows.whole_of)
    listed = {(name,): row for name, row in resource_rows.first_rows().items()}
    shop: Shop = build(Shop, data, listed | first_rows)
    if not sequences:
        warn_of_unordered_jobs(shop, entries)
    return shop.with_details(details_of(rows.entries, rows.lots, job_rows.table))


def _further_columns(grids: Mapping[str, Grid]) -> list[str]:
    """A weight may be a part's, and a family a product line, unless they have something to do.
    A wait may be a machine's name, where each machine has a column."""
    main = grids["operations"]
    is_due = has_header(main, "job", "due") or "jobs" in grids
    named = {split_target(ours)[0] for ours in main.columns.values()}
    wanted = {"weight": is_due, "family": "setups" in grids}
    wanted["wait"] = has_header(main, "job", "operation", "machine")
    return [key for key, has_use in wanted.items() if has_use or main.literal or key in named]


def _calendar(data: Record) -> Calendar:
    try:
        return Calendar.from_dict(data.get("calendar", {}))
    except InputError as error:
        raise error.within(place="calendar") from None


def _add_rules(
    data: Record, grids: Mapping[str, Grid], job_rows: JobRows, operations: Table, firms: set[str]
) -> dict[tuple[str, ...], Row]:
    """Add dates, setups, travel, shifts, downtime and tariff. Returns each family's first row.
    The outside `firms` keep no hours of the shop's."""
    calendar = _calendar(data)
    machines, unit, jobs = data["machines"], data["time_unit"], data["jobs"]
    job_rows.add_to({job["name"]: job for job in jobs}, operations, calendar, unit)
    families = {step.get("family", job["name"]) for job in jobs for step in job["operations"]}
    families |= {machine.set_up_for for machine in machines.values() if machine.set_up_for}
    gone = {name for row in operations.left_out for name in job_rows.families_of(row)} - families
    setups, first_rows = read_setups(grids.get("setups"), machines, families | gone, unit)
    data["setups"] = only_between(setups, listed_families(setups).keys() - gone) if gone else setups
    data["travel"] = read_travel(grids.get("travel"), machines, unit)
    working_time = WorkingTime(machines, data["resources"], firms, calendar)
    working_time.add_shifts(grids.get("shifts"))
    working_time.add_downtime(grids.get("downtime"), unit)
    if "tariff" in grids:
        data["tariff"] = read_tariff(grids["tariff"], data.get("tariff", {}), calendar, unit)
    return {("", family): row for family, row in first_rows.items()}


def _check_names(entries: Sequence[Entry], listed: Mapping[str, Json] | None) -> None:
    """Refuse a machine that is not `listed`, and names that seem to be slips."""
    machines: dict[str, Row] = {}
    operations: dict[str, dict[str, Row]] = {}
    for entry in entries:
        machines.setdefault(entry.machine, entry.row)
        operations.setdefault(entry.job, {}).setdefault(entry.operation, entry.row)
    refuse_near_names(
        ((job, next(iter(steps.values()))) for job, steps in operations.items()), "job"
    )
    for of_job in operations.values():
        refuse_near_names(of_job.items(), "operation")
    for machine, row in machines.items():
        if listed is not None and machine not in listed:
            raise row.error(unknown("machine", machine, listed), "machine")
    refuse_near_names(machines.items(), "machine", listed is not None)


def _read_choices(
    grid: Grid | None, jobs: Mapping[str, Json], left_out: Collection[str]
) -> dict[str, list[list[list[str]]]]:
    found: dict[str, dict[str, dict[str, list[str]]]] = {}
    for row in read_table(grid, ["job", "choice", "branch", "operations"]) if grid else ():
        job = row.name("job")
        if job in left_out:
            continue
        if job not in jobs:
            raise row.error(unknown("job", job, jobs), "job")
        names = row.names("operations", jobs[job])
        for name in names:
            if name not in jobs[job]:
                raise row.error(unknown("operation", name, jobs[job]), "operations")
        branches = found.setdefault(job, {}).setdefault(row.name("choice"), {})
        branches.setdefault(row.name("branch"), []).extend(names)
    return {
        job: [list(branches.values()) for branches in choices.values()]
        for job, choices in found.items()
    }


def _read_distances(grid: Grid | None, machines: Mapping[str, Json]) -> dict[str, Record]:
    distances: dict[str, Record] = {}
    for row in read_table(grid, ["from", "to", "distance_m"]) if grid else ():
        for key in ("from", "to"):
            if row.name(key) not in machines:
                raise row.error(unknown("machine", row.name(key), machines), key)
        if row.name("to") in (onward := distances.setdefault(row.name("from"), {})):
            raise row.error("this pair is listed twice")
        onward[row.name("to")] = row.number("distance_m", required=True)
    return distances


def with_machine_table(shop: Shop, grid: Grid) -> Shop:
    """The shop with the figures of a machine table added to its machines."""
    table = read_records(grid, "machine", Machine)
    if not table:
        raise InputError("no row follows the header", source=grid.source)
    for step in (1, -1):  # the same machines, but one file counts from 0 and the other from 1
        if all(name.isascii() and name.isdigit() for name in table):
            shifted = {str(int(name) + step): machine for name, machine in table.items()}
            if set(shifted) == set(shop.machines) and "0" in {*table, *shifted}:
                ours, theirs = min(table, key=int), min(shifted, key=int)
                message = f"it counts machines from {ours} and the shop from {theirs}"
                message += ": matched in order"
                warnings.warn(f"{grid.source}: {message}", InputWarning, 2)
                table = shifted
                break
    strangers = [name for name in table if name not in shop.machines]
    if strangers:
        cause = f"the shop has no machine {listing(strangers)}; it has {listing(shop.machines, 20)}"
        if not grid.log.applied:  # else their work may be in the rows that were left out
            raise InputError(cause, source=grid.source)
        warnings.warn(printable(f"{grid.source}: {cause}, so those are skipped"), InputWarning, 2)
        table = {name: machine for name, machine in table.items() if name not in strangers}
    added = {
        name: shop.machines[name].replace(**machine.to_dict()) for name, machine in table.items()
    }
    return shop.replace(machines=shop.machines | added)

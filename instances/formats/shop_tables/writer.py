"""A shop as the rows of tables to write."""

from collections.abc import Mapping, Sequence

from greenshop.instances.formats.grids.cells import joined
from greenshop.instances.formats.tables.further_keys import NEEDS
from greenshop.instances.formats.tables.headers import NOTE_PREFIX
from greenshop.instances.formats.tables.records import settings_rows
from greenshop.instances.formats.tables.table import Rows, rows_of
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Cell
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.tariff import SERIES_KEYS

from .job_rows import JOB_KEYS, job_records
from .operation_rows import LISTS
from .pair_tables import pair_rows
from .reader import TABLED
from .resource_table import resource_rows
from .staffing_cells import WORKERS, staffing_cells
from .tariff_table import tariff_rows
from .working_time_tables import working_time_rows


def operation_rows(
    shop: Shop, with_jobs: bool = False, also: Sequence[str] = ()
) -> list[list[Cell]]:
    """The table of operations; if it stands alone, `with_jobs` adds their dates, weights and
    links. It has some columns `also` if they are empty."""
    of_job = job_records(shop.jobs) if with_jobs else {}
    records = [
        {
            "job": job.name,
            "operation": op.name,
            "machine": machine,
            "time": None if time is None else plain(time),
            "cost": op.costs.get(machine),
            "volume_cm3": op.volume_cm3,
        }
        | {key: joined(getattr(op, key)) for key in LISTS}
        | {"family": op.family, "unbroken": "yes" if op.unbroken else None}
        | {"power_kw": plain(op.power_kw[machine]) if machine in op.power_kw else None}
        | {"wait": plain(op.wait) or None}
        | staffing_cells(op, machine)
        | ({"pin_machine": op.pin.machine, "pin_start": op.pin.start} if op.pin else {})
        | of_job.get(job.name, {})
        | _notes(shop.details.get(job.name, {}).get(op.name, {}))
        for job in shop.jobs
        for op in job.operations
        for machine, time in op.machines.items()
    ]
    return rows_of(records, ["job", "operation", "machine", "time", "after", *also])


def _notes(details: Mapping[str, Cell]) -> dict[str, Cell]:
    return {f"{NOTE_PREFIX} {header}": cell for header, cell in details.items()}


def shop_rows(shop: Shop, version: int = 1) -> dict[str, Rows]:
    """The tables, empty ones too: those of a version, or of the first that holds the shop."""
    version = max(version, shop.format_version)
    choices = [
        [job.name, c, b, joined(branch)]
        for job in shop.jobs
        for c, choice in enumerate(job.choices, 1)
        for b, branch in enumerate(choice, 1)
    ]
    distances = [
        [a, b, plain(metres)] for a, row in shop.distances_m.items() for b, metres in row.items()
    ]
    machines = [
        {"machine": name} | machine.to_dict() | {"shifts": None, "down": None}
        for name, machine in shop.machines.items()
    ]
    tools = [{"tool": name} | tool.to_dict() for name, tool in shop.tools.items()]
    counted = ["count"] if version > 2 else []
    tables: dict[str, Rows] = {
        "operations": operation_rows(shop, also=[NEEDS, WORKERS] if version > 2 else []),
        "machines": rows_of(machines, ["machine", "power_kw", "cost", "cost_per_time", *counted]),
        "choices": [["job", "choice", "branch", "operations"], *choices],
        "tools": rows_of(tools, ["tool", "cost"]),
        "distances": [["from", "to", "distance_m"], *distances],
    }
    if version == 1:
        return tables | {"settings": settings_rows(shop, (*TABLED, "calendar", "tariff"))}
    jobs = [{"job": name} | record for name, record in job_records(shop.jobs).items() if record]
    tables["jobs"] = rows_of(jobs, ["job", *JOB_KEYS, *(["after_jobs"] if version > 2 else [])])
    tables |= pair_rows(shop) | working_time_rows(shop) | {"tariff": tariff_rows(shop)}
    elsewhere = [f"tariff.{key}" for key in SERIES_KEYS]
    if version > 2:
        tables["resources"] = resource_rows(shop)
    else:
        elsewhere += ["calendar.now", "tariff.cap_counts_standby"]
    settings = settings_rows(shop, TABLED, version)
    return tables | {"settings": [row for row in settings if row[0] not in elsewhere]}

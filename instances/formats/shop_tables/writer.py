"""A shop as the rows of tables to write."""

from greenshop.instances.formats.grids.cells import joined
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
from .tariff_table import tariff_rows
from .working_time_tables import working_time_rows


def operation_rows(shop: Shop, with_jobs: bool = False) -> list[list[Cell]]:
    """The table of operations; if it stands alone, `with_jobs` adds their dates and weights."""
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
        | of_job.get(job.name, {})
        for job in shop.jobs
        for op in job.operations
        for machine, time in op.machines.items()
    ]
    return rows_of(records, ["job", "operation", "machine", "time", "after"])


def shop_rows(shop: Shop, every_table: bool = False) -> dict[str, Rows]:
    """The tables, empty ones too: those of version 1 if that holds the shop, or `every_table`."""
    is_timed = every_table or bool(shop.timed_keys)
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
    tables: dict[str, Rows] = {
        "operations": operation_rows(shop),
        "machines": rows_of(machines, ["machine", "power_kw", "cost", "cost_per_time"]),
        "choices": [["job", "choice", "branch", "operations"], *choices],
        "tools": rows_of(tools, ["tool", "cost"]),
        "distances": [["from", "to", "distance_m"], *distances],
    }
    if not is_timed:
        return tables | {"settings": settings_rows(shop, (*TABLED, "calendar", "tariff"))}
    jobs = [{"job": name} | record for name, record in job_records(shop.jobs).items() if record]
    tables["jobs"] = rows_of(jobs, ["job", *JOB_KEYS])
    in_tariff = [f"tariff.{key}" for key in SERIES_KEYS]
    version = max(2, shop.format_version)
    settings = [row for row in settings_rows(shop, TABLED, version) if row[0] not in in_tariff]
    return (
        tables
        | pair_rows(shop)
        | working_time_rows(shop)
        | {"tariff": tariff_rows(shop), "settings": settings}
    )

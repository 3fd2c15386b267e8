"""A job's dates, weight and quantity: in a table of jobs, or beside its operations."""

from collections.abc import Iterable
from typing import Any

from greenshop.instances.errors import unknown
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Job

from .grid import Grid
from .moments import Moments
from .operation_rows import JOB_DATES
from .records import agree
from .table import Row, Table

JOB_KEYS = (*JOB_DATES, "weight")


class JobRows:
    """The table of jobs, which a shop need not have."""

    def __init__(self, grid: Grid | None) -> None:
        self.table = Table(grid, ["job"], [*JOB_KEYS, "quantity", "family"]) if grid else None
        self.rows: dict[str, Row] = {}
        for row in self.table or ():
            if self.rows.setdefault(row.name("job"), row) is not row:
                raise row.error(f'"{row.name("job")}" is listed twice', "job")

    def quantities(self) -> dict[str, float]:
        """Those that are given."""
        given = {name: row.number("quantity") for name, row in self.rows.items()}
        return {name: quantity for name, quantity in given.items() if quantity is not None}

    def add_to(
        self, jobs: dict[str, dict[str, Any]], operations: Table, calendar: Calendar, unit: str
    ) -> None:
        """Give the jobs what either table says. A job's family is that of its operations that have
        none of their own."""
        for name, row in self.rows.items():
            if name not in jobs:
                raise row.error(f"{unknown('job', name, jobs)}: it has no operations", "job")
            for operation in jobs[name]["operations"] if row.text("family") else ():
                operation.setdefault("family", row.text("family"))
        for table in filter(None, (self.table, operations)):
            moments = Moments(table, JOB_DATES, calendar, unit)
            for key in (key for key in JOB_KEYS if key in table.columns):
                for row in table:
                    value = moments.of(row, key) if key in JOB_DATES else row.number(key)
                    if row.name("job") in jobs:
                        agree(jobs[row.name("job")], key, value, row)


def job_records(jobs: Iterable[Job]) -> dict[str, dict[str, Any]]:
    """For each job, those of its dates and its weight that are set."""
    return {
        job.name: job.model_dump(mode="json", include={*JOB_KEYS}, exclude_defaults=True)
        for job in jobs
    }

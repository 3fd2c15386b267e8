"""A job's dates, weight and quantity: in a table of jobs, or beside its operations."""

from collections.abc import Iterable
from itertools import chain

from greenshop.instances.errors import unknown
from greenshop.instances.formats.grids.cells import joined
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.tables.other_columns import read_table
from greenshop.instances.formats.tables.own_tables import names_in
from greenshop.instances.formats.tables.records import agree
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.jobs import Job

from .lot_times import JobFacts
from .moments import Moments
from .operation_rows import JOB_DATES

JOB_KEYS = (*JOB_DATES, "weight")
JOB_COLUMNS = (*JOB_KEYS, "quantity", "family")


class JobRows:
    """The table of jobs, which a shop need not have. One that only describes may list any jobs."""

    def __init__(self, grid: Grid | None, operations: Grid) -> None:
        self.table = None
        if grid:
            self.table = read_table(grid, ["job"], JOB_COLUMNS, "job", names_in(operations)["job"])
        self.rows: dict[str, Row] = {}
        self.left_out = {row.text("job"): row for row in self.table.left_out} if self.table else {}
        says_something = self.table is not None and len(self.table.columns) > 1
        for row in self.table if self.table and says_something else ():
            if self.rows.setdefault(row.name("job"), row) is not row:
                raise row.error(f'"{row.name("job")}" is listed twice', "job")

    def facts(self) -> JobFacts:
        """What the table of operations must know."""
        if self.table is None:
            return JobFacts({}, "", ())
        given = {name: row.number("quantity") for name, row in self.rows.items()}
        column = self.table.columns.get("quantity")
        return JobFacts(
            {name: quantity for name, quantity in given.items() if quantity is not None},
            "" if column is None else self.table.header_of(column),
            self.left_out.keys() - {row.text("job") for row in self.table},
        )

    def families_of(self, row: Row) -> set[str]:
        """Those that a row of operations may have."""
        job = row.text("job")
        of_job = self.rows.get(job) or self.left_out.get(job)
        return {job, row.text("family"), of_job.text("family") if of_job else ""} - {""}

    def add_to(
        self, jobs: dict[str, Record], operations: Table, calendar: Calendar, unit: str
    ) -> None:
        """Give the jobs what either table says. A job's family is that of its operations that have
        none of their own. A date may stand in a row that was left out, and in no other."""
        left_out = {row.text("job") for row in operations.left_out} - jobs.keys()
        for name, row in self.rows.items():
            if name in left_out:
                continue
            if name not in jobs:
                raise row.error(f"{unknown('job', name, jobs)}: it has no operations", "job")
            for operation in jobs[name]["operations"] if row.text("family") else ():
                operation.setdefault("family", row.text("family"))
        for table in filter(None, (self.table, operations)):
            moments = Moments(table, JOB_DATES, calendar, unit)
            for key in (key for key in JOB_KEYS if key in table.columns):
                of_kept_jobs = [row for row in table.left_out if row.text("job") in jobs]
                lacking = (row for row in of_kept_jobs if key not in jobs[row.text("job")])
                for row in chain(table, lacking):
                    value = moments.of(row, key) if key in JOB_DATES else row.number(key)
                    if row.name("job") in jobs:
                        agree(jobs[row.name("job")], key, value, row)


def job_records(jobs: Iterable[Job]) -> dict[str, Record]:
    """For each job, those of its dates, its weight and its parts that are set."""
    return {
        job.name: job.model_dump(mode="json", include={*JOB_KEYS}, exclude_defaults=True)
        | ({"after_jobs": joined(job.after)} if job.after else {})
        for job in jobs
    }

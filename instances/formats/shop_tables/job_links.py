"""Jobs that wait for jobs: by a parent order, a list of predecessors, or an assembly's number."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from greenshop.instances.errors import listing, unknown
from greenshop.instances.formats.grids.cells import figure_in, says_nothing
from greenshop.instances.formats.grids.grid import text_at
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.unread import vocabulary
from greenshop.instances.plain_data import Record

from .precedence import Predecessors, same_number


def split_assemblies(table: Table) -> dict[str, str]:
    """Make each subassembly a job of its own, such as 2207/1. A job's top assembly is the one
    without a number, or with the lowest; it keeps the name. Returns the job of each part."""
    if "assembly" not in table.keys:
        return {}
    rows = [row for row in (*table, *table.left_out) if row.text("job")]
    assemblies: dict[str, dict[str, Row]] = {}
    for row in rows:
        assemblies.setdefault(row.text("job"), {}).setdefault(_assembly(row), row)
    tops = {job: _top(job, of_job) for job, of_job in assemblies.items()}
    whole_of = {}
    for row in rows:
        job, assembly = row.text("job"), _assembly(row)
        if assembly != tops[job]:
            part = f"{job}/{assembly}"
            if part in assemblies:
                raise row.error(f'this part would be named "{part}", as another job is', "assembly")
            row.cells = [*row.cells]
            row.cells[table.columns["job"]], whole_of[part] = part, job
    return whole_of


def _assembly(row: Row) -> str:
    return "" if says_nothing(row.cell("assembly")) else row.text("assembly")


def _top(job: str, assemblies: Mapping[str, Row]) -> str:
    if "" in assemblies or len(assemblies) == 1:
        return min(assemblies)
    numbers = {number: name for name in assemblies if (number := figure_in(name)) is not None}
    if len(numbers) < len(assemblies):
        cause = f'which of {listing(assemblies)} is the top assembly of "{job}"? Leave its cell '
        raise next(iter(assemblies.values())).error(f"{cause}empty, or number them", "assembly")
    return numbers[min(numbers)]


class JobLinks:
    """Gives the jobs their `after`. Nobody waits for a job that was left out."""

    def __init__(self, jobs: Mapping[str, Record], left_out: Collection[str]) -> None:
        self.jobs, self.known = jobs, {*jobs, *left_out}

    def _link(self, part: str, assembly: str) -> None:
        if part in self.jobs and assembly in self.jobs:
            self.jobs[assembly].setdefault("after", []).append(part)

    def add_columns(self, table: Table, whole_of: Mapping[str, str]) -> None:
        """From the columns `parent` and `after_jobs`. A part whose row names no other assembly of
        its job goes into the top one."""
        nested = set()
        for row in table if "parent" in table.keys else ():
            job = row.name("job")
            sibling = f"{whole_of.get(job)}/{row.text('parent')}"
            if sibling in whole_of and sibling != job:
                nested.add(job)
                self._link(job, sibling)
            elif job not in whole_of:
                for parent in self._jobs_in(row, "parent"):
                    self._link(job, parent)
        for part in (part for part in whole_of if part not in nested):
            self._link(part, whole_of[part])
        if "after_jobs" in table.columns:
            named = [(row, job) for row in table for job in self._jobs_in(row, "after_jobs")]
            is_of_the_job = "operation" not in table.columns or _is_ours(table, "after_jobs")
            self._add_waits(named, "after_jobs", is_of_the_job)

    def add_predecessors(self, predecessors: Predecessors) -> None:
        """From the `after` cells of operations. One such as Base/20 must name its job's end."""
        for row, job, operation in predecessors.other_jobs:
            if operation and job in self.jobs:
                self._refuse_unless_last(row, job, operation)
        self._add_waits([(row, job) for row, job, _ in predecessors.other_jobs], "after", False)

    def _add_waits(self, named: Sequence[tuple[Row, str]], key: str, is_of_the_job: bool) -> None:
        rows: dict[tuple[str, str], list[Row]] = {}
        for row, part in named:
            rows.setdefault((row.name("job"), part), []).append(row)
        for (job, part), naming in rows.items():
            if not is_of_the_job and job in self.jobs and part in self.jobs:
                self._refuse_unless_first(naming, job, part, key)
            self._link(part, job)

    def _refuse_unless_first(self, rows: Sequence[Row], job: str, part: str, key: str) -> None:
        waiting = {row.text("operation") for row in rows}
        operations = self.jobs[job]["operations"]
        firsts = (operation["name"] for operation in operations if not operation.get("after"))
        for name in (name for name in firsts if name not in waiting):
            cause = f'"{part}" is another job, and only a whole job can wait for one. Name it '
            cause += f'beside "{name}" too; or if that need not wait, give it a job of its own, '
            raise rows[0].error(f'{cause}for which "{job}" waits as well', key)

    def _refuse_unless_last(self, row: Row, job: str, name: str) -> None:
        operations = self.jobs[job]["operations"]
        names = [operation["name"] for operation in operations]
        followed = {earlier for operation in operations for earlier in operation.get("after", ())}
        if [same_number(name, names)] != [last for last in names if last not in followed]:
            cause = f'it names "{name}" of another job, "{job}", which is not that job\'s last '
            cause += f'operation. A job can wait only for the end of another; name "{job}" alone, '
            raise row.error(f"{cause}or give its later operations a job of their own", "after")

    def _jobs_in(self, row: Row, key: str) -> Iterator[str]:
        """An export may name an order that it does not hold, and a top order as its own parent."""
        text = row.text(key)
        if not text or (text not in self.known and (says_nothing(text) or text == "0")):
            return
        whole = same_number(text, self.known)
        for name in [whole] if whole else row.names(key):
            job = same_number(name, self.known) or self._maker_of(name, row, key)
            if job is None:
                cause = unknown("job", name, self.jobs)
                if key == "after_jobs" and _is_ours(row.table, key):
                    raise row.error(cause, key)
                row.warn_once("no job", f"{cause}; it and any like it make nothing wait", key)
            elif job != row.text("job") or (key == "after_jobs" and _is_ours(row.table, key)):
                yield job

    def _maker_of(self, product: str, row: Row, key: str) -> str | None:
        """The job that has this name in a column of products."""
        makers = {
            other.text("job"): None
            for column in _product_columns(row.table)
            for other in (*row.table, *row.table.left_out)
            if text_at(other.cells, column) == product
        }
        if len(makers) > 1:
            raise row.error(f'"{product}" is made by {listing(makers)}; name the job itself', key)
        return next(iter(makers), None)


def _is_ours(table: Table, key: str) -> bool:
    return key_of(table.header_of(table.columns[key])) in ("after_jobs", "after")


def _product_columns(table: Table) -> Iterable[int]:
    return (c for c in table.others if vocabulary.PRODUCT.occur_in(table.header_of(c)))


def share_dates(jobs: Mapping[str, Record], whole_of: Mapping[str, str]) -> None:
    """A job's parts are released with it. Its due date and its weight count once, at its end."""
    for part, whole in whole_of.items():
        if part in jobs and whole in jobs:
            if "release" in jobs[whole]:
                jobs[part].setdefault("release", jobs[whole]["release"])
            for key in ("due", "weight"):
                if jobs[part].get(key) == jobs[whole].get(key):
                    jobs[part].pop(key, None)

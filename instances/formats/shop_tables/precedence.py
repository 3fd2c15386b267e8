"""Which operation follows which: from the `after` column, or else from numbers and rows."""

import re
from collections.abc import Collection, Mapping, Sequence

from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.tables.step_order import Entry, RowOrder, numbers_in
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.shop.data import Shop

_REMEDY = "number the operations, or add an after column"
_ANY_ORDER = "write none in it"


def implied_sequences(
    table: Table, entries: Sequence[Entry], jobs: Mapping[str, Sequence[Entry]]
) -> dict[str, list[str]]:
    """Each job's operations in turn; nothing if the `after` column gives the precedence."""
    order = RowOrder(entries, "operation", _REMEDY)
    if "after" in table.columns:
        filled = [row for row in (*table, *table.left_out) if row.cell("after") is not None]
        if filled and _name_only_jobs(filled, jobs):
            return {job: order.sequence(of_job) for job, of_job in jobs.items()}
        if filled or not _plainly_in_turn(table, jobs):
            for of_job in jobs.values():
                _check_comeback(order, of_job)
            return {}
        if any(len({entry.operation for entry in of_job}) > 1 for of_job in jobs.values()):
            cause = "the after column is empty, so operations follow their numbers. If they may "
            table.grid.warn(f"{cause}run in any order, {_ANY_ORDER}", table.line)
    return {job: order.sequence(of_job) for job, of_job in jobs.items()}


def _name_only_jobs(rows: Sequence[Row], jobs: Mapping[str, Sequence[Entry]]) -> bool:
    """Whether some `after` cells say nothing of the order within a job."""
    table = rows[0].table
    if table.grid.literal:
        return False
    left_out = {(row.text("job"), row.text("operation")) for row in table.left_out}
    known = {*jobs, *(job for job, _ in left_out)}
    for row in rows:
        steps = {entry.operation for entry in jobs.get(row.text("job"), ())}
        steps |= {step for job, step in left_out if job == row.text("job")}
        for name in row.names("after", known) or [""]:
            if same_number(name, steps) or not _another_job(name, known - {row.text("job")}):
                return False
    return True


def _plainly_in_turn(table: Table, jobs: Mapping[str, Sequence[Entry]]) -> bool:
    """Whether a table with an empty `after` column numbers all its operations."""
    return not table.grid.literal and (
        "sequence" in table.columns
        or all(
            numbers_in(job, {entry.operation for entry in of_job}) for job, of_job in jobs.items()
        )
    )


def _check_comeback(order: RowOrder, entries: Sequence[Entry]) -> None:
    """With an `after` column a name is one operation, wherever its rows stand."""
    returning = order.comeback(entries)
    if returning is None:
        return
    row, name = returning.row, returning.operation
    first = next(entry.row for entry in entries if entry.operation == name)
    cause = f'"{name}" comes back after another operation of "{returning.job}"'
    remedy = "if it is done again, give it a name of its own"
    if row.text("after") and not says_nothing(row.cell("after")):
        later = {entry.operation for entry in entries if name in entry.row.names("after")}
        follows, followed = {*row.names("after")}, {*first.names("after")}
        if (followed and follows != followed) or follows & later:
            raise row.error(f"{cause}, and follows others than before; {remedy}", "operation")
        if followed:
            return
    if not order.sorted_by_machine:
        row.warn_once("comeback", f"{cause}, and is read as the same one; {remedy}", "operation")


class Predecessors:
    """Reads the `after` cells. An operation that was left out passes its own predecessors on.
    `other_jobs` gathers the rows that name another job, with that job and any operation of it."""

    def __init__(self, table: Table, jobs: Collection[str]) -> None:
        self.jobs = {*jobs, *(row.text("job") for row in table.left_out)}
        self.other_jobs: list[tuple[Row, str, str]] = []
        self.left_out: dict[str, dict[str, Row]] = {}
        for row in table.left_out if "after" in table.columns else ():
            rows = self.left_out.setdefault(row.text("job"), {})
            if row.text("after") or row.text("operation") not in rows:
                rows[row.text("operation")] = row

    def of(self, row: Row, operations: Collection[str]) -> list[str]:
        """Those of a row, in a job with some operations. A dash or "none" says that it has none."""
        if not row.text("after"):
            return []
        left_out = self.left_out.get(row.text("job"), {})
        known = {*operations, *left_out} if left_out else operations
        names, waiting, seen = [], self._named(row, known), set()
        while waiting:
            name = waiting.pop(0)
            if name in operations or name not in left_out:
                names.append(name)
            elif name not in seen:
                seen.add(name)
                waiting += self._named(left_out[name], known)
        return names

    def _named(self, row: Row, operations: Collection[str]) -> list[str]:
        text = row.text("after")
        if text not in operations and says_nothing(text):
            return []
        names = row.names("after", operations)
        if all(name in operations for name in names):
            return names
        whole = same_number(text, operations)
        names = [whole] if whole else [same_number(name, operations) or name for name in names]
        others = self.jobs - {row.text("job")}
        strangers = [text] if text in others else [name for name in names if name not in operations]
        links = {name: link for name in strangers if (link := _another_job(name, others))}
        if links and row.text("operation") not in self.left_out.get(row.text("job"), {}):
            self.other_jobs += [(row, *link) for link in links.values()]
        return [] if text in links else [name for name in names if name not in links]


def _another_job(name: str, jobs: Collection[str]) -> tuple[str, str] | None:
    """The job that a name stands for, and the operation if it has one, as Base/20 does."""
    job = same_number(name, jobs)
    if job:
        return job, ""
    signs = reversed([*re.finditer(r"[\s\-_./:#]+", name)])
    splits = ((name[: sign.start()], name[sign.end() :]) for sign in signs)
    return next((split for split in splits if split[0] in jobs), None)


def same_number(name: str, known: Collection[str]) -> str | None:
    """The one whole number that a program or a spreadsheet has spelled anew, as 10.0 or 0010."""
    if name in known or not (found := re.fullmatch(r"([0-9]{1,18})([.,]0+)?", name)):
        return name if name in known else None
    same = [
        known_name
        for known_name in known
        if re.fullmatch(rf"0*{int(found[1])}([.,]0+)?", known_name)
    ]
    return same[0] if len(same) == 1 else None


def warn_of_unordered_jobs(shop: Shop, jobs: Mapping[str, Sequence[Entry]]) -> None:
    """Name the first job whose `after` cells are all empty, if that leaves its order free."""
    left_out = next(iter(jobs.values()))[0].row.table.left_out
    cut = {row.text("job") for row in left_out if row.text("after")}
    for job in (job for job in shop.jobs if job.name not in cut):
        of_job = jobs[job.name]
        if job.has_parallel_branches() and not any(entry.row.text("after") for entry in of_job):
            cause = (
                f'the after column is empty for "{job.name}", so its operations run in any order'
            )
            remedy = "Fill it in, or delete the column to follow the rows; if any order is meant"
            of_job[0].row.warn_once("unordered", f"{cause}. {remedy}, {_ANY_ORDER}", "after")
            return

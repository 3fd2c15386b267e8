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
        is_filled = any(row.cell("after") is not None for row in (*table, *table.left_out))
        if is_filled or not _plainly_in_turn(table, jobs):
            for of_job in jobs.values():
                _check_comeback(order, of_job)
            return {}
        if any(len({entry.operation for entry in of_job}) > 1 for of_job in jobs.values()):
            cause = "the after column is empty, so operations follow their numbers. If they may "
            table.grid.warn(f"{cause}run in any order, {_ANY_ORDER}", table.line)
    return {job: order.sequence(of_job) for job, of_job in jobs.items()}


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
    """Reads the `after` cells. An operation that was left out passes its own predecessors on."""

    def __init__(self, table: Table, jobs: Collection[str]) -> None:
        self.jobs = {*jobs, *(row.text("job") for row in table.left_out)}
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
        whole = _same_number(text, operations)
        names = [whole] if whole else [_same_number(name, operations) or name for name in names]
        for name in (name for name in names if name not in operations):
            self._refuse_another_job(name, row)
        return names

    def _refuse_another_job(self, name: str, row: Row) -> None:
        """It may be named with one of its operations, as in Base/20."""
        heads = [name[: sign.start()] for sign in re.finditer(r"[\s\-_./:#]", name)]
        others = self.jobs - {row.text("job")}
        job = next((text for text in (name, *heads) if text in others), _same_number(name, others))
        if job:
            what = "is a job" if job == name else f'names another job, "{job}"'
            cause = f'"{name}" {what}, and a shop cannot hold links between jobs yet. If one ends '
            raise row.error(f"{cause}before the other starts, make the two one job", "after")


def _same_number(name: str, known: Collection[str]) -> str | None:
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

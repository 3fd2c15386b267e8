"""Which operation follows which: from the `after` column, or else from numbers and rows."""

from collections.abc import Mapping, Sequence

from greenshop.instances.shop.data import Shop

from .cells import says_nothing
from .step_order import Entry, RowOrder, numbers_in
from .table import Row, Table

_REMEDY = "number the operations, or add an after column"
_ANY_ORDER = "write none in it"


def implied_sequences(
    table: Table, entries: Sequence[Entry], jobs: Mapping[str, Sequence[Entry]]
) -> dict[str, list[str]]:
    """Each job's operations in turn; nothing if the `after` column gives the precedence."""
    order = RowOrder(entries, "operation", _REMEDY)
    if "after" in table.columns:
        if table.cells_of(table.columns["after"]) or not _plainly_in_turn(table, jobs):
            for own in jobs.values():
                _check_comeback(order, own)
            return {}
        if any(len({entry.operation for entry in own}) > 1 for own in jobs.values()):
            cause = "the after column is empty, so operations follow their numbers. If they may "
            table.grid.warn(f"{cause}run in any order, {_ANY_ORDER}", table.line)
    return {job: order.sequence(own) for job, own in jobs.items()}


def _plainly_in_turn(table: Table, jobs: Mapping[str, Sequence[Entry]]) -> bool:
    """Whether a table with an empty `after` column numbers all its operations."""
    return not table.grid.literal and (
        "sequence" in table.columns
        or all(numbers_in(job, {entry.operation for entry in own}) for job, own in jobs.items())
    )


def _check_comeback(order: RowOrder, own: Sequence[Entry]) -> None:
    """With an `after` column a name is one operation, wherever its rows stand."""
    if (returning := order.comeback(own)) is None:
        return
    row, name = returning.row, returning.operation
    first = next(entry.row for entry in own if entry.operation == name)
    cause = f'"{name}" comes back after another operation of "{returning.job}"'
    remedy = "if it is done again, give it a name of its own"
    if row.text("after") and not says_nothing(row.cell("after")):
        later = {entry.operation for entry in own if name in entry.row.names("after")}
        follows, followed = {*row.names("after")}, {*first.names("after")}
        if (followed and follows != followed) or follows & later:
            raise row.error(f"{cause}, and follows others than before; {remedy}", "operation")
        if followed:
            return
    if not order.sorted_by_machine:
        row.warn_once("comeback", f"{cause}, and is read as the same one; {remedy}", "operation")


def predecessors(row: Row, operations: Mapping[str, object]) -> list[str]:
    """The names in an `after` cell, where a dash or "none" says that there are none."""
    text = row.text("after")
    return [] if text not in operations and says_nothing(text) else row.names("after", operations)


def warn_of_unordered_jobs(shop: Shop, jobs: Mapping[str, Sequence[Entry]]) -> None:
    """Name the first job whose `after` cells are all empty, if that leaves its order free."""
    for job in shop.jobs:
        own = jobs[job.name]
        if job.has_parallel_branches() and not any(entry.row.text("after") for entry in own):
            cause = (
                f'the after column is empty for "{job.name}", so its operations run in any order'
            )
            remedy = "Fill it in, or delete the column to follow the rows; if any order is meant"
            own[0].row.warn_once("unordered", f"{cause}. {remedy}, {_ANY_ORDER}", "after")
            return

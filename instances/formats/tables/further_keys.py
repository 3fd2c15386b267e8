"""Columns of people, tools, like machines and links between jobs.

Their names are common words, and a table may have used them for something else. So a header alone
makes none of them ours, unless no table would have it by chance. The user maps it, or the judges
find that its cells agree with it.
"""

from collections.abc import Collection, Mapping

from greenshop.instances.formats.advice import ignore_flag
from greenshop.instances.formats.grids.grid import text_at
from greenshop.instances.formats.unread.column import Doubt, quoted_list

from .headers import split_target
from .table import Table

NEEDS = "needs"
LINK_KEYS = ("parent", "after_jobs")
UNMISTAKABLE = ("after_jobs", "pin_machine", "pin_start")
_MEANINGS = {
    "workers": "who does each operation, one at a time",
    NEEDS: "a tool or a person that each operation takes up",
    "count": "the number of like machines",
    "parent": "the job that starts only when this one has ended",
    "after_jobs": "the jobs that end before this one starts",
    "assembly": "the job's parts, each a job of its own, for which its assembly 0 waits",
    "outside": "time away, by the wall clock and for any number of jobs at once",
    "quantity_done": "the pieces that are done, so only the rest is planned",
}


def take(table: Table, column: int, key: str) -> None:
    """A table may have many columns of needs, as for a mould and a fixture."""
    table.take(column, f"{NEEDS} {column}" if key == NEEDS and NEEDS in table.columns else key)


def is_a_need(key: str) -> bool:
    """Whether a key is that of one of those columns."""
    return key.rstrip("0123456789").rstrip() == NEEDS


def take_named(table: Table, keys: Collection[str]) -> None:
    """Take the columns that the user has mapped to some keys, or that have their very names."""
    for column in list(table.others):
        key = split_target(table.names[column])[0]
        if key in keys and (table.is_mapped(column) or key in UNMISTAKABLE):
            take(table, column, key)


def settle_one(table: Table, doubts: Mapping[int, Doubt], keys: Collection[str]) -> bool:
    """Act on the first doubt that needs no asking, and say so. Finished rows go first, since the
    other columns may have nothing to say without them."""
    for column, doubt in doubts.items():
        if doubt.finished:
            _leave_out_finished(table, column, doubt.finished)
            return True
    for column, doubt in doubts.items():
        key, header = doubt.read_as, table.header_of(column)
        if key in keys and (key == NEEDS or key not in table.columns):
            take(table, column, key)
            cause = f'"{header}" is read as {_MEANINGS[key]}; if that is wrong, pass '
            table.grid.warn(cause + ignore_flag(header), table.line, column)
            return True
    return False


def _leave_out_finished(table: Table, column: int, finished: Collection[str]) -> None:
    before, header = len(table.rows), table.header_of(column)
    table.leave_out(lambda row: text_at(row.cells, column) in finished)
    table.states.append(column)
    count = before - len(table.rows)
    rows = "1 row is" if count == 1 else f"{count:,} rows are"
    cause = f'{rows} left out as finished, with {quoted_list(finished)} in "{header}"; to plan all'
    table.grid.warn(f"{cause}, pass {ignore_flag(header)}", table.line, column)

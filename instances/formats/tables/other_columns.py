"""The columns of a table that are not ours. None is dropped in silence."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from greenshop.instances.formats.grids.grid import Grid, examples, text_at
from greenshop.instances.formats.grids.time_units import DAYS, WEEKS
from greenshop.instances.formats.reading_log import FILTER, IN_DOUBT, SKIPPED, TableLog, Taken
from greenshop.instances.formats.unread import capacities, verdicts
from greenshop.instances.formats.unread.column import Column, Doubt, Work

from .further_keys import LINK_KEYS, NEEDS, is_a_need, settle_one, take_named
from .headers import REMARKS, TIMES, key_of
from .table import Table

_UNIT_NAMES = {DAYS: "days of 24 h", WEEKS: "weeks of 168 h"}
_FLAG = re.compile(r"--(?:column|where) '(?:[^']|'\\'')*'")


class RowWork(NamedTuple):
    """Each row's job, step and machines, as far as the table has them."""

    jobs: Sequence[str] = ()
    steps: Sequence[str] = ()
    machines: Sequence[tuple[str, ...]] = ()


def read_table(
    grid: Grid,
    required: Sequence[str],
    optional: Sequence[str] = (),
    of_jobs: str = "",
    all_jobs: Collection[str] = (),
) -> Table:
    """A table without the rows that its user leaves out, and with its other columns accounted for.

    `of_jobs` is the key that names a job in each row, if one does; its cells may name `all_jobs`.
    In any other table, a condition on one of our columns is not meant for it: `machine=Saw` must
    not drop the shifts of all.
    """
    table = Table(grid, required, optional)
    log_columns(table, {})
    table.keep_rows(by_our_columns=bool(of_jobs))
    if of_jobs:
        take_named(table, LINK_KEYS)

    def work_of_rows() -> RowWork:
        jobs = column_of(table, table.columns[of_jobs]).cells if of_jobs else []
        is_of_machines = list(required[:1]) == ["machine"]
        names = column_of(table, table.columns["machine"]).cells if is_of_machines else []
        return RowWork(jobs, machines=[(name,) for name in names])

    account_for_others(table, work_of_rows, LINK_KEYS if of_jobs else (), all_jobs=all_jobs)
    return table


def column_of(table: Table, position: int) -> Column:
    """One of a table's columns, with its cells as text."""
    comparisons = [c.comparison for c, column in table.conditions.items() if column == position]
    comparisons += ["="] if position in table.states else []
    cells = [text_at(row.cells, position) for row in table.rows]
    header, name = table.header_of(position), table.names[position]
    return Column(position, header, name, cells, bool(comparisons), "=" in comparisons)


def account_for_others(
    table: Table,
    work_of_rows: Callable[[], RowWork] = RowWork,
    further_keys: Collection[str] = (),
    times: Sequence[str] = (),
    resources: Collection[str] = (),
    all_jobs: Collection[str] = (),
) -> None:
    """Read the columns whose meaning is plain, ask about the others that could change the answer,
    and name the rest in one note. The table can take some `further_keys` beside its own. `times`
    are the keys that make up a row's time. The last two are those of `Work`."""
    grid, doubts, others = table.grid, dict[int, Doubt](), list[Column]()
    while table.others:
        others = [column_of(table, position) for position in table.others]
        ours = {key: column_of(table, position) for key, position in table.columns.items()}
        of_times = [ours[key] for key in times]
        work = Work(table.keys, ours, *work_of_rows(), of_times, others, resources, all_jobs)
        chosen = (key for key, column in ours.items() if table.is_mapped(column.position))
        doubts = verdicts.doubts(work, [key for key in chosen if key in (*TIMES, "quantity")])
        if not settle_one(table, doubts, {*table.keys, *further_keys}):
            break
        doubts, others = {}, []
    asked = {at: verdicts.question(table.header_of(at), doubt) for at, doubt in doubts.items()}
    log_columns(table, asked)
    verdicts.ask(grid, table.line, asked)
    verdicts.note_skipped(grid, table.line, others)


def warn_of_shared_tools(table: Table, rows: RowWork) -> None:
    """Our `tools` are a plan's choices, of which there are as many as needed. An export's "Tool"
    is read so too, but may be the only one."""
    tools = column_of(table, table.columns["tools"])
    shared = capacities.on_several_machines(tools, Work((), {}, *rows))
    if shared:
        cause = f'"{tools.header}" counts for a plan, but limits no schedule: "{shared[0]}" may be '
        cause += f"on several machines at once. If there is one of each, pass {tools.flag('needs')}"
        table.grid.warn(cause, table.line, tools.position)


def log_columns(table: Table, asked: dict[int, str]) -> None:
    """Say in the grid's log how each column was taken."""
    taken = {column: _as_ours(table, key) for key, column in table.columns.items()}
    for column in table.unit_columns.values():
        keys = [key for key, unit_column in table.unit_columns.items() if unit_column == column]
        taken[column] = f"the unit of {' and '.join(keys)}"
    for column in table.others:
        is_said = table.names[column] in REMARKS and key_of(table.header[column]) not in REMARKS
        taken[column] = FILTER if column in (*table.conditions.values(), *table.states) else SKIPPED
        taken[column] = IN_DOUBT if column in asked else "ignored" if is_said else taken[column]
    columns = [
        Taken(
            table.header_of(column),
            taken[column],
            examples(((row.line, row.cells) for row in table.rows), column),
            tuple(_FLAG.findall(asked.get(column, ""))),
        )
        for column in sorted(taken)
    ]
    table.grid.log.tables[table.grid.title] = TableLog(
        columns, len(table.rows), len(table.left_out)
    )


def _as_ours(table: Table, key: str) -> str:
    if is_a_need(key):
        return NEEDS
    name = key if key in table.keys else f"times {key}" if key.startswith("to ") else "times on it"
    unit = table.units.get(key)
    return f"{name} ({_UNIT_NAMES.get(unit, unit)})" if unit else name

"""The verdict on each column that is not ours: it is read, skipped with a note, or asked about.

A column is judged by what it holds as well as by its header, and only asked about if it could
change the answer. Each judge knows one way in which it could.
"""

from collections.abc import Callable, Sequence

from greenshop.instances.errors import Question, listing
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.tables.headers import REMARKS, other_name_of

from . import amounts, capacities, identities, named_facts, states, vocabulary
from .column import Column, Doubt, Work

Judge = Callable[[Column, Work], Doubt | None]
MOST_ASKED = 6  # columns in one message
# The first doubt counts, so those that rest on surer signs come first.
_OF_WORK: tuple[Judge, ...] = (
    states.finished_rows,
    states.finished_marks,
    amounts.further_time,
    identities.parent_assembly,
    identities.other_jobs,
    identities.second_identifier,
    amounts.further_quantity,
)
_OF_MACHINES: tuple[Judge, ...] = (
    states.machines_out_of_use,
    amounts.efficiency,
    capacities.machine_count,
    capacities.listed_resource,
    capacities.shared_resource,
)


def doubts(work: Work, mapped: Sequence[str]) -> dict[int, Doubt]:
    """The other columns that could change the answer, by their position. `mapped` are the keys
    for which the user has chosen a column, so that its rivals need no asking about."""
    found = {}
    for column in work.others:
        if column.name in REMARKS or not column.values or other_name_of(column.name, mapped):
            continue
        doubt = _doubt(column, work)
        if doubt:
            found[column.position] = doubt
    return found


def _doubt(column: Column, work: Work) -> Doubt | None:
    is_all_zero = column.figures is not None and not any(column.figures)
    if is_all_zero and not column.says(vocabulary.LEFT):
        return None
    slip = named_facts.slip(column, work)
    if slip:
        return Doubt("", slip)
    judges = (*(_OF_WORK if work.jobs else ()), *(_OF_MACHINES if work.machines else ()))
    doubt = next(filter(None, (judge(column, work) for judge in judges)), None)
    if not doubt and not amounts.is_accounted_for(column, work):
        doubt = named_facts.named_fact(column, work)
    return doubt


def question(header: str, doubt: Doubt) -> str:
    """A doubt, as it is put to the user."""
    if not doubt.holds:
        return doubt.remedy
    return f'this table cannot take "{header}" as it stands: {doubt.holds}. {doubt.remedy}'


def ask(grid: Grid, line: int, asked: dict[int, str]) -> None:
    """Raise if there is anything to ask."""
    if asked:
        texts = list(asked.values())
        more = [f"{len(texts) - MOST_ASKED} more are in doubt"] if len(texts) > MOST_ASKED else []
        cause = ". Also, ".join([*texts[:MOST_ASKED], *more])
        raise Question(cause, grid.place(line, next(iter(asked))), grid.source)


def note_skipped(grid: Grid, line: int, columns: Sequence[Column]) -> None:
    """Say which columns are not read. One that chooses the rows is."""
    for remark in filter(None, map(states.started_rows, columns)):
        grid.warn(remark, line)
    skipped = [c for c in columns if c.name not in REMARKS and not c.is_filtered and any(c.cells)]
    headers = [f'"{column.header}"' for column in skipped]
    if headers:
        cause = f"the column{'s' * (len(headers) > 1)} {listing(headers, 30)} "
        cause += "are not read" if len(headers) > 1 else "is not read"
        grid.warn(f"{cause}; if one is ours under another name, use --column 'HEADER=OURS'", line)

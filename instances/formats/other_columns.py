"""The columns that are not ours. None is dropped in silence."""

from collections.abc import Collection, Sequence

from greenshop.instances.errors import listing

from .grid import Grid
from .headers import REMARKS, fact_of, near_miss

Unread = Sequence[tuple[int, str, str]]  # each column's position, header and plain name


def account_for_others(grid: Grid, line: int, unread: Unread, keys: Collection[str]) -> None:
    """Refuse the columns that look as if they should count, and name the rest in one note."""
    unread = [column for column in unread if column[2] not in REMARKS]
    for position, header, name in unread:
        if meant := near_miss(name, keys):
            cause = f'unknown column "{name}" (did you mean "{meant}"? known: {listing(keys, 12)})'
            raise grid.error(f"{cause}. Rename it, or {_how_to_ignore(header)}", line, position)
    facts = [
        (position, header, fact) for position, header, name in unread if (fact := fact_of(name))
    ]
    if facts:
        held = listing(f'"{header}" ({fact})' for _, header, fact in facts)
        cause = f"this table cannot take {held}, and the answer would be for another problem"
        remedy = f"To solve without a column, delete it, or {_how_to_ignore(facts[0][1])}"
        raise grid.error(f"{cause}. It takes {listing(keys, 12)}. {remedy}", line, facts[0][0])
    note_others(grid, line, unread)


def note_others(grid: Grid, line: int, unread: Unread) -> None:
    """Say which columns are not read."""
    if headers := [f'"{header}"' for _, header, name in unread if name not in REMARKS]:
        cause = f"the column{'s' * (len(headers) > 1)} {listing(headers, 30)} "
        cause += "are not read" if len(headers) > 1 else "is not read"
        grid.warn(f"{cause}; if one is ours under another name, use --column 'HEADER=OURS'", line)


def _how_to_ignore(header: str) -> str:
    return f"pass --column '{header}=ignore'"

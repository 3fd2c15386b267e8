"""A column as the judges see it, the work that its rows stand for, and a doubt about it."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from greenshop.instances.errors import listing
from greenshop.instances.formats.advice import column_flag, ignore_flag
from greenshop.instances.formats.grids.cells import figure_in, looks_numeric, says_nothing
from greenshop.instances.formats.grids.dates import looks_like_date
from greenshop.instances.formats.grids.words import Words, words_of

from . import vocabulary

SAMPLE = 200  # distinct cells, that tell what kind of thing a column holds
_DATE = re.compile(
    r"(?i)\d ?[-/.年] ?\d\d? ?[-/.月] ?\d|\b(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\b"
)


@dataclass
class Column:
    """`name` is its plain header. `cells` has a text for each row, which is empty for a dash.
    One that `is_filtered` has had its rows chosen, and one that `is_chosen` by naming them."""

    position: int
    header: str
    name: str
    cells: list[str]
    is_filtered: bool = False
    is_chosen: bool = False

    def __post_init__(self) -> None:
        blanks = {c for c in {*self.cells} if says_nothing(c) and c.lower() not in ("no", "x")}
        if blanks:
            self.cells = ["" if cell in blanks else cell for cell in self.cells]

    @cached_property
    def values(self) -> list[str]:
        """Its distinct cells that are filled, in order."""
        return [cell for cell in dict.fromkeys(self.cells) if cell]

    @cached_property
    def figures(self) -> list[float] | None:
        """Each row's number, and 0 for an empty cell; None unless it holds only numbers."""
        known: dict[str, float] = {"": 0}
        for value in self.values:
            figure = figure_in(value)
            if figure is None:
                return None
            known[value] = figure
        return [known[cell] for cell in self.cells]

    @cached_property
    def holds_amounts(self) -> bool:
        """Whether most of it is numbers or durations."""
        return not self.holds_dates and _most(map(looks_numeric, self.values[:SAMPLE]))

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most of it is dates."""
        return _most(map(_is_date, self.values[:SAMPLE]))

    @cached_property
    def holds_marks(self) -> bool:
        """Whether all of it is yes or no."""
        return len(self.values) <= 4 and all(map(_is_mark, self.values))

    def says(self, words: Words) -> bool:
        """Whether its header has one of some words."""
        return words.occur_in(self.header)

    def says_only(self, words: Words) -> bool:
        """Whether its header has no word but those."""
        return words.include(self.header) or all(map(words.include, words_of(self.header).split()))

    def follows(self, keys: Sequence[Hashable]) -> bool:
        """Whether rows with the same key have the same cell."""
        return len({*zip(keys, self.cells)}) == len({*keys})

    def flag(self, ours: str) -> str:
        """The flag that reads it as one of ours."""
        return column_flag(self.header, ours)

    @property
    def ignore(self) -> str:
        """The flag that drops it."""
        return ignore_flag(self.header)


def _most(tests: Iterable[bool]) -> bool:
    outcomes = list(tests)
    return 2 * sum(outcomes) > len(outcomes)


def _is_date(text: str) -> bool:
    return looks_like_date(text) and bool(_DATE.search(text))


def _is_mark(text: str) -> bool:
    return text in "✓✔☑☒✗" or vocabulary.YES.include(text) or vocabulary.NO.include(text)


@dataclass
class Work:
    """What the table's own columns say. It takes some `keys`, of which it has `ours`. For a table
    of operations, each row has its job, its step, and the machines that can do it; and `times`
    are the columns that make up its time. `jobs` may be empty in any other table. `resources` are
    the names in the table of resources, and `all_jobs` those that a table of jobs may lack."""

    keys: Sequence[str]
    ours: Mapping[str, Column]
    jobs: Sequence[str] = ()
    steps: Sequence[str] = ()
    machines: Sequence[tuple[str, ...]] = ()
    times: Sequence[Column] = ()
    others: Sequence[Column] = field(default_factory=list)
    resources: Collection[str] = ()
    all_jobs: Collection[str] = ()

    @cached_property
    def rows_of_jobs(self) -> dict[str, list[int]]:
        """Each job's rows."""
        rows: dict[str, list[int]] = {}
        for n, job in enumerate(self.jobs):
            rows.setdefault(job, []).append(n)
        return rows

    def belongs_to_jobs(self, column: Column) -> bool:
        """Whether a column shows itself to be about whole jobs, as a customer is: each has one
        value, and some have several steps."""
        has_chains = len({*zip(self.jobs, self.steps)}) > len(self.rows_of_jobs)
        return has_chains and column.follows(self.jobs)


class Doubt(NamedTuple):
    """What a column seems to hold, and what its user can do. Where its header and its cells agree
    on one meaning, nobody need be asked: it is `read_as` one of ours, or the rows with its
    `finished` cells are left out."""

    holds: str
    remedy: str
    read_as: str = ""
    finished: Sequence[str] = ()


def quoted_list(values: Iterable[str], most: int = 4) -> str:
    """Some cells, for a message."""
    return listing((f'"{value[:40]}"' for value in values), most)

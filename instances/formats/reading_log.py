"""What the readers made of each file, as `inspect` shows it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from greenshop.instances.formats.grids.row_filters import Condition

SKIPPED, IN_DOUBT, FILTER, UNKNOWN = "skipped", "IN DOUBT", "chooses the rows", "not known"


class Taken(NamedTuple):
    """A column: what it was taken for, and some of what it holds."""

    header: str
    taken_as: str
    examples: tuple[str, ...]
    answers: tuple[str, ...] = ()  # the flags that would settle a doubt


@dataclass
class TableLog:
    """A table's columns, and how many of its rows were read and left out. A series also has some
    `samples` of its rows as they were understood, under a header."""

    columns: list[Taken]
    rows: int
    left_out: int = 0
    samples: list[list[object]] = field(default_factory=list)


@dataclass
class ReadingLog:
    """The tables by their place, and the conditions that have found their column."""

    tables: dict[str, TableLog] = field(default_factory=dict)
    applied: set[Condition] = field(default_factory=set)

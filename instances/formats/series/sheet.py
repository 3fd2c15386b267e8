"""A series' file as columns: which say when, which holds the values, and in what unit."""

import re
import unicodedata
from fractions import Fraction
from typing import Any

from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.cells import says_nothing, typed
from greenshop.instances.formats.grid import (
    Grid,
    cell_at,
    filled,
)
from greenshop.instances.formats.headers import HEADER_LINES, key_of

from .stamps import first_dated, says_when
from .units import Kind

SAMPLE_ROWS = 200  # that tell what a column holds
_FIGURE = re.compile(r"[-+]?[\d.,' ]*\d([eE][-+]?\d+)?")
_MANGLED = {
    r"[34]\d{4}([.,]\d+)?": "is a spreadsheet's number for a date; format the cells as dates",
    r"1[.,]\d+[eE]\+?(09|9|12)": "is a Unix time that a spreadsheet has rounded; download it again",
}


def is_figure(cell: Any) -> bool:
    """Whether a cell seems meant as a number."""
    return isinstance(cell, int | float) or bool(
        isinstance(cell, str) and _FIGURE.fullmatch(typed(cell))
    )


class SeriesSheet:
    """`headers` has an empty text for a column without one, and `times` are those that say when."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        if (first := first_dated(grid.lines)) is None:
            raise self._lacks_times()
        above, self.rows = grid.lines[:first], grid.lines[first:]
        # The header is the last full line above the data, with any line of units under it.
        counts = [sum(map(filled, cells)) for _, cells in above]
        start = max(range(len(above)), key=lambda n: (counts[n], n), default=0)
        self.line = above[start][0] if above else self.rows[0][0]
        width = max(len(cells) for _, cells in self.rows[:SAMPLE_ROWS])
        self.headers = [
            " ".join(typed(cells[c]) for _, cells in above[start:] if cell_at(cells, c) is not None)
            for c in range(width)
        ]
        self.rows = [row for row in self.rows if not above or row[1] != above[start][1]]
        self.times = [c for c in range(width) if _mostly(says_when, self.sample(c))]
        if not self.times:
            raise self._lacks_times()
        self._refuse_split_figures(len(above[start][1]) if above and counts[start] > 1 else width)

    def _lacks_times(self) -> InputError:
        for line, cells in self.grid.lines[:HEADER_LINES]:
            for column, cell in enumerate(cells[:2]):
                for shape, cause in _MANGLED.items():
                    if cell is not None and re.fullmatch(shape, typed(cell)):
                        return self.grid.error(f"{cell} {cause}", line, column)
        cause = "no column holds times: each row needs one, such as 2027-03-04 14:30"
        return InputError(f"{cause}, or 14:30 in a daily tariff", source=self.grid.source)

    def _refuse_split_figures(self, width: int) -> None:
        for line, cells in self.rows if self.grid.decimal == "." else ():
            if any(map(filled, cells[width:])):
                cause = "it has more cells than the header; is a decimal comma not quoted?"
                raise self.grid.error(cause, line)

    def sample(self, column: int) -> list[Any]:
        """Some of a column's cells that say something, from all over it."""
        stride = 1 + len(self.rows) // SAMPLE_ROWS
        cells = (cell_at(cells, column) for _, cells in self.rows[::stride])
        return [cell for cell in cells if cell is not None and not says_nothing(cell)]

    def _named(self, columns: list[int]) -> str:
        return listing(
            (f'"{self.headers[c]}"' if self.headers[c] else f"column {c + 1}" for c in columns), 20
        )

    def value_column(self, kind: Kind, wanted: str | None) -> int:
        """The one that a user has named by part of its header, or else the only one that fits."""
        others = [c for c in range(len(self.headers)) if c not in self.times]
        figures = [c for c in others if any(map(is_figure, self.sample(c)))]
        flag = f"--{kind.flag}-column"
        if wanted is not None:
            found = self._matching(others, str(wanted), figures)
            cause = f'"{wanted}" is in {len(found) or "none"} of the headers'
        else:
            with_unit = [c for c in figures if kind.factor(self.headers[c])]
            by_name = [c for c in figures if re.search(kind.words, self.headers[c].lower())]
            found = (
                with_unit or by_name or [c for c in figures if _mostly(is_figure, self.sample(c))]
            )
            cause = f"{len(found) or 'no'} columns could hold the {kind.what}"
        if len(found) == 1:
            return found[0]
        if not figures:
            raise self.grid.error(f"no column holds numbers, as a {kind.what} would", self.line)
        how = "part of its header" if any(self.headers) else "its number"
        raise self.grid.error(
            f"{cause}: pick one with {flag}, by {how}, from {self._named(found or figures)}",
            self.line,
        )

    def _matching(self, columns: list[int], wanted: str, figures: list[int]) -> list[int]:
        text = unicodedata.normalize("NFKC", wanted).strip().casefold()
        if not any(self.headers):
            return [c for c in columns if text == str(c + 1)]
        whole = [c for c in columns if text == self.headers[c].casefold()]
        found = whole or [c for c in columns if text in self.headers[c].casefold()]
        return [c for c in found if c in figures] or found

    def factor(self, kind: Kind, column: int, given: str | None) -> Fraction:
        """What turns a column's figures into our unit."""
        of_units = (
            c for c, own in enumerate(self.headers) if re.search("unit|einheit", key_of(own))
        )
        in_cells = {str(cell) for c in of_units for cell in self.sample(c)}
        stated = {kind.factor(self.headers[column])} - {None} or {*map(kind.factor, in_cells)} - {
            None
        }
        flag, named = f"--{kind.flag}-unit", self._named([column])
        if len(stated) > 1:
            raise self.grid.error(f"its rows mix the units {listing(sorted(in_cells))}", self.line)
        if given is not None and not (own := kind.factor(str(given))):
            raise InputError(f'unknown unit "{given}"; write one such as {kind.examples}', flag)
        if given is not None and stated and {own} != stated:
            cause = f"the file states another unit for {named} than {flag} {given}; leave that out"
            raise self.grid.error(cause, self.line, column)
        if not (factor := own if given is not None else next(iter(stated), None)):
            cause = f"it does not state the unit of {named} as that of a {kind.what}"
            raise self.grid.error(
                f"{cause}: give it with {flag}, such as {kind.examples}", self.line, column
            )
        return factor


def _mostly(test: Any, cells: list[Any]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)

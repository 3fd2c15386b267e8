"""A series' file as columns: which say when, which holds the values, and in what unit."""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction

from greenshop.instances.errors import InputError, Question, listing
from greenshop.instances.formats.advice import where_flag
from greenshop.instances.formats.grids.cells import says_nothing, typed
from greenshop.instances.formats.grids.grid import Grid, Line, cell_at, filled, text_at
from greenshop.instances.formats.grids.row_filters import sifted
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.tables.headers import HEADER_LINES, key_of
from greenshop.instances.plain_data import Cell

from .stamps import first_dated, says_when
from .units import INTENSITIES, PRICES, Kind, currency_in

SAMPLE_ROWS = 200  # that tell what a column holds
_FIGURE = re.compile(r"[-+]?[\d.,' ]*\d([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"([^\d+-]{0,4}?) ?([-+]?\d(?:[\d.,' ]*\d)?)(\D.*)")
_PART_OF_A_PRICE = Words(
    "loss* congestion fee fees tax taxes levy surcharge component markup margin *entgelt* abgabe* "
    "aufschlag steuer frais"
)
_OF_AN_HOUR = Words("interval* quarter* minute* viertel* subperiod")
HOURS_A_DAY = 23  # so many columns of figures beside a day alone are its hours
_MANGLED = {
    r"[34]\d{4}([.,]\d+)?": "is a spreadsheet's number for a date; format the cells as dates",
    r"1[.,]\d+[eE]\+?(09|9|12)": "is a Unix time that a spreadsheet has rounded; download it again",
}


def split_unit_off(cell: Cell) -> tuple[Cell, str]:
    """A cell such as "34 ct/kWh" or "€0.34/kWh" as its figure and its unit, if it has one."""
    found = _WITH_UNIT.fullmatch(typed(cell)) if isinstance(cell, str) else None
    unit = (found[1] + found[3]).strip() if found else ""
    is_a_unit = any(kind.factor(unit) for kind in (PRICES, INTENSITIES)) if unit else False
    return (found[2], unit) if found and is_a_unit else (cell, "")


def is_figure(cell: Cell) -> bool:
    """Whether a cell seems meant as a number, perhaps with its unit."""
    return isinstance(cell, int | float) or bool(
        isinstance(cell, str) and (_FIGURE.fullmatch(typed(cell)) or split_unit_off(cell)[1])
    )


class SeriesSheet:
    """`headers` has an empty text for a column without one, and `times` are those that say when.
    `titles` are the lines above the header, and `filters` the columns that have chosen the rows."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        first = first_dated(grid.lines)
        if first is None:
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
        self.titles = [" ".join(map(typed, filter(filled, cells))) for _, cells in above[:start]]
        count, self.filters = len(self.rows), self._keep_rows()
        self.left_out = count - len(self.rows)

    def _keep_rows(self) -> set[int]:
        """By the user's conditions. Of ENTSO-E's two auctions, the first is the main one."""
        grid, positions = self.grid, {key_of(header): c for c, header in enumerate(self.headers)}
        columns = {
            condition: positions[key_of(condition.header)]
            for condition in grid.where
            if key_of(condition.header) in positions.keys() - {""}
        }
        self.rows, _ = sifted(
            self.rows,
            columns,
            lambda row, column: text_at(row[1], column),
            grid.date_order,
            grid.log.applied,
            lambda remark: grid.warn(remark, self.line),
        )
        filters, sequence = {*columns.values()}, positions.get("sequence")
        if sequence is None or sequence in filters:
            return filters
        labels = sorted({text_at(cells, sequence) for _, cells in self.rows})
        later = [label for label in labels if re.fullmatch(r"\D*[23]", label)]
        moments = {(text_at(cells, self.times[0])) for _, cells in self.rows}
        is_shared = len(moments) < len(self.rows)
        if not (later and is_shared and len(later) < len(labels) <= len(later) + 2):
            return filters
        self.rows = [row for row in self.rows if text_at(row[1], sequence) not in later]
        other = where_flag(f"{self.headers[sequence]}={later[0]}")
        grid.warn(f"of its sequences, the first is read; for another, pass {other}", self.line)
        return filters | {sequence}

    def how_to_keep_one(self, one: Line, other: Line, values: int) -> str:
        """Advice on two rows for one moment, which names the column that tells them apart."""
        for column, header in enumerate(self.headers):
            ours, theirs = text_at(one[1], column), text_at(other[1], column)
            labels = {*map(str, self.sample(column))}
            is_a_label = not any(map(is_figure, labels)) or all(map(str.isdigit, labels))
            if ours == theirs or column in (values, *self.times) or not (header and is_a_label):
                continue
            told = f'"{header}" tells them apart, as "{ours}" and "{theirs}"'
            if _OF_AN_HOUR.occur_in(header):
                return f"{told}; give each row the time at which it starts"
            return f"{told}; keep one series, as with {where_flag(f'{header}={ours}')}"
        return "keep one series"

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

    def sample(self, column: int) -> list[Cell]:
        """Some of a column's cells that say something, from all over it."""
        stride = 1 + len(self.rows) // SAMPLE_ROWS
        cells = (cell_at(cells, column) for _, cells in self.rows[::stride])
        return [cell for cell in cells if cell is not None and not says_nothing(cell)]

    def _named(self, columns: list[int]) -> str:
        return listing(
            (f'"{self.headers[c]}"' if self.headers[c] else f"column {c + 1}" for c in columns), 20
        )

    def figure_columns(self) -> list[int]:
        """Those that hold numbers, and do not say when."""
        others = (c for c in range(len(self.headers)) if c not in self.times)
        return [c for c in others if any(map(is_figure, self.sample(c)))]

    def has_column(self, wanted: str) -> bool:
        """Whether a user's text fits a column of numbers."""
        return bool(self._matching(self.figure_columns(), str(wanted), []))

    def value_column(self, kind: Kind, wanted: str | None) -> int:
        """The one that a user has named by part of its header, or else the only one that fits."""
        figures, flag = self.figure_columns(), f"--{kind.flag}-column"
        if wanted is not None:
            others = [c for c in range(len(self.headers)) if c not in self.times]
            found = self._matching(others, str(wanted), figures)
            cause = f'"{wanted}" is in {len(found) or "none"} of the headers'
        else:
            found = self._fitting(kind, figures)
            cause = f"{len(found) or 'no'} columns could hold the {kind.what}"
        if len(found) == 1:
            return found[0]
        if not figures:
            raise self.grid.error(f"no column holds numbers, as a {kind.what} would", self.line)
        if sum(bool(re.match(r"\D{0,8}\d\d?\b", self.headers[c])) for c in figures) >= HOURS_A_DAY:
            cause = "it has a column for each hour of the day; give each hour a row of its own"
            raise self.grid.error(cause, self.line)
        how = "part of its header" if any(self.headers) else "its number"
        offered = self._named(figures if wanted is None else found or figures)
        cause += f": pick one with {flag}, by {how}, from {offered}"
        raise Question(cause, self.grid.place(self.line), self.grid.source)

    def _fitting(self, kind: Kind, figures: list[int]) -> list[int]:
        """By their unit, or else their name. A part of a price does not win over other numbers."""
        numbers = [c for c in figures if _mostly(is_figure, self.sample(c))]
        numbers = [c for c in numbers if c not in self.filters] or numbers
        with_unit = [c for c in figures if any(map(kind.factor, self._units_of(c)))]
        by_name = [c for c in figures if kind.names(self.headers[c])]
        found = with_unit or by_name or numbers
        is_a_part = len(found) == 1 and _PART_OF_A_PRICE.occur_in(self.headers[found[0]])
        return numbers or found if is_a_part else found

    def _units_of(self, column: int) -> list[str]:
        """Its header, and the units in its cells."""
        in_cells = {split_unit_off(cell)[1] for cell in self.sample(column)}
        return [self.headers[column], *sorted(in_cells - {""})]

    def _matching(self, columns: list[int], wanted: str, figures: list[int]) -> list[int]:
        text = unicodedata.normalize("NFKC", wanted).strip().casefold()
        if not any(self.headers):
            return [c for c in columns if text == str(c + 1)]
        whole = [c for c in columns if text == self.headers[c].casefold()]
        found = whole or [c for c in columns if text in self.headers[c].casefold()]
        return [c for c in found if c in figures] or found

    def stated_units(self, kind: Kind, column: int) -> list[str]:
        """The texts that give a column's unit: its header or its cells, or a column of units."""
        of_units = (
            c for c, header in enumerate(self.headers) if re.search("unit|einheit", key_of(header))
        )
        beside = sorted({str(cell) for c in of_units for cell in self.sample(c)})
        return [*filter(kind.factor, self._units_of(column))] or [*filter(kind.factor, beside)]

    def factor(self, kind: Kind, column: int, given: str | None) -> Fraction:
        """What turns a column's figures into our unit."""
        texts = self.stated_units(kind, column)
        stated = {*map(kind.factor, texts)}
        flag, named = f"--{kind.flag}-unit", self._named([column])
        if len(stated) > 1 or len({*map(currency_in, texts)} - {None}) > 1:
            raise self.grid.error(f"its rows mix the units {listing(texts)}", self.line)
        if given is not None and not (unit_factor := kind.factor(str(given))):
            raise InputError(f'unknown unit "{given}"; write one such as {kind.examples}', flag)
        if given is not None and stated and {unit_factor} != stated:
            cause = f"the file states another unit for {named} than {flag} {given}; leave that out"
            raise self.grid.error(cause, self.line, column)
        factor = unit_factor if given is not None else next(iter(stated), None)
        if not factor:
            cause = f"it does not state the unit of {named} as that of a {kind.what}"
            cause += f": give it with {flag}, such as {kind.examples}"
            raise Question(cause, self.grid.place(self.line, column), self.grid.source)
        return factor


def _mostly(test: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)

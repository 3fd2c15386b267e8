"""The values of a series, in our unit."""

import re
from fractions import Fraction
from functools import cached_property

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import GROUPED, parse_number, says_nothing, typed
from greenshop.instances.formats.grids.grid import Line, Unreadable, cell_at
from greenshop.instances.numbers import exact, plain

from .sheet import SeriesSheet, split_unit_off
from .units import INTENSITIES, PRICES


class ValueColumn:
    """Reads one column in our unit."""

    def __init__(self, sheet: SeriesSheet, column: int, factor: Fraction, signed: bool) -> None:
        self.sheet, self.column, self.factor, self.signed = sheet, column, factor, signed

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the figures that can be read only one way."""
        cells = {cell_at(cells, self.column) for _, cells in self.sheet.rows}
        texts = {typed(split_unit_off(cell)[0]) for cell in cells}
        found = (
            re.fullmatch(r"[-+]?\d+([.,])\d+", text)
            for text in texts
            if not GROUPED.fullmatch(text)
        )
        return {match[1] for match in found if match} or {self.sheet.grid.decimal or ""}

    def is_empty(self, row: Line) -> bool:
        """Whether a row has no value, or a dash."""
        cell = cell_at(row[1], self.column)
        return cell is None or says_nothing(cell) or str(cell).strip().lower() == "n/e"

    def of(self, row: Line, when: str) -> float:
        """A row's value, which is needed for some moment."""
        cell = cell_at(row[1], self.column)
        try:
            if self.is_empty(row):
                raise InputError("it is missing")
            if isinstance(cell, Unreadable):
                raise InputError(
                    f"{cell.cause.partition(';')[0]}; a spreadsheet may have changed it"
                )
            cell, unit = split_unit_off(cell)
            if unit and self.factor not in (PRICES.factor(unit), INTENSITIES.factor(unit)):
                raise InputError(f"it is in {unit}, and the other values are not")
            figure = parse_number(cell, lambda mark: self._marks == {mark})
            if figure < 0 and not self.signed:
                raise InputError(f"it must not be negative, but is {figure}")
        except InputError as error:
            raise self.sheet.grid.error(
                f"the value for {when}: {error.cause}", row[0], self.column
            ) from None
        return plain(float(exact(figure) * self.factor))

"""A routing's times: the setup, plus the pieces that are left times the time per piece."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

from greenshop.instances.errors import InputError, Question
from greenshop.instances.formats.advice import column_flag, ignore_flag
from greenshop.instances.formats.grids.cells import figure_in, says_nothing
from greenshop.instances.formats.grids.time_units import finest
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.numbers import exact, tidy
from greenshop.instances.schema import SECONDS

from .operation_times import column_unit, in_unit, time_unit, times_in, units_of_rows

PER_PIECE, BASE, DONE = "time_per_piece", "base_quantity", "quantity_done"
LOT_COLUMNS = ("quantity", "setup", PER_PIECE, BASE, DONE)


class JobFacts(NamedTuple):
    """What a table of jobs adds: their quantities, and the jobs that its user has left out."""

    quantities: Mapping[str, float]
    quantity_header: str
    left_out: Collection[str]


def lot_unit(table: Table, setting: str | None) -> str:
    """The time unit of a table without whole times: the finest that it states loses nothing."""
    keys = [key for key in ("setup", PER_PIECE) if key in table.columns]
    stated = {table.units.get(key, "") for key in keys} & SECONDS.keys()
    if stated and not setting:
        return finest(stated | units_of_rows(table, keys))
    return setting or time_unit(table, keys, None)


class LotTimes:
    """A job's quantity stands for those of its rows that give none. With a base quantity, the
    table's time is that of so many pieces, whichever of the two names it has."""

    def __init__(self, table: Table, unit: str, jobs: JobFacts) -> None:
        self.unit, self.quantities = unit, dict(jobs.quantities)
        self.has_setups = "setup" in table.columns
        self.by_piece = PER_PIECE in table.columns or {BASE, "time"} <= table.columns.keys()
        self.piece_key = PER_PIECE if PER_PIECE in table.columns else "time"
        for row in table if "quantity" in table.columns else ():
            quantity = row.number("quantity")
            if quantity is not None:
                self.quantities.setdefault(row.name("job"), quantity)
        for row in table.left_out if "quantity" in table.columns else ():
            quantity = figure_in(row.text("quantity"))
            if quantity is not None:
                self.quantities.setdefault(row.text("job"), quantity)
        if self.quantities and not self.by_piece:
            raise _one_piece_or_all(table, jobs)
        for key in (key for key in (BASE, DONE) if key in table.columns and not self.by_piece):
            cause = f'"{table.header_of(table.columns[key])}" needs a quantity and a time per piece'
            raise table.error(cause, table.line, table.columns[key])

    def is_finished(self, row: Row) -> bool:
        """Whether all of a row's pieces are done."""
        return bool(self._done(row)) and self._done(row) >= self._quantity_of(row)

    def of(self, row: Row, key: str, count: int = 1) -> list[float | None]:
        """The whole time on each of `count` machines, where `key` is the column of times."""
        given: list[float | None] = [None] * count
        if not (self.by_piece and key == self.piece_key):
            given = times_in(row, key, self.unit, count)
        if not (self.has_setups or self.by_piece):
            return given
        runs = [None if time is None else exact(time) for time in given]
        setups = [setup or Fraction() for setup in self._parts(row, "setup", count)]
        share_left = Fraction(1)
        if self.by_piece and row.cell(self.piece_key) is not None:
            pieces = exact(self._quantity_of(row)) / self._base(row)
            runs = [pieces * (time or 0) for time in self._parts(row, self.piece_key, count)]
        elif self.by_piece and None in given:
            cause = "the cell is empty; write 0 if only the setup takes time"
            raise row.error(cause, self.piece_key)
        if self._done(row):
            share_left -= exact(self._done(row)) / exact(self._quantity_of(row))
        for time, run, setup in zip(given, runs, setups):
            if time and run is not None:
                _refuse_another_whole(row, key, time, run, setup)
        return [
            None if run is None else tidy(float(share_left * run + setup))
            for run, setup in zip(runs, setups)
        ]

    def for_the_floor(self, row: Row) -> dict[str, str | float]:
        """The pieces that are left to make, and the setup that is part of the row's time."""
        found: dict[str, str | float] = {}
        if self.by_piece and row.cell(self.piece_key) is not None:
            found["quantity"] = tidy(self._quantity_of(row) - self._done(row))
        if self.has_setups and row.text("setup"):
            try:
                (setup,) = self._parts(row, "setup", 1)
                found[f"routing_setup_{self.unit}"] = tidy(float(setup or 0))
            except InputError:  # it has one for each of several machines
                found[f"routing_setup_{self.unit}"] = row.text("setup")
        return found

    def _parts(self, row: Row, key: str, count: int) -> list[Fraction | None]:
        if says_nothing(row.cell(key)):
            return [None] * count
        times = times_in(row, key, column_unit(row.table, key, self.unit), count)
        return [None if time is None else in_unit(time, row, key, self.unit) for time in times]

    def _quantity_of(self, row: Row) -> float:
        of_row = row.number("quantity")
        quantity = self.quantities.get(row.name("job")) if of_row is None else of_row
        if quantity is None:
            cause = "a time per piece needs a quantity, in this table or in the jobs table; "
            cause += "name its column with --column 'HEADER=quantity'"
            raise row.error(
                cause, "quantity" if "quantity" in row.table.columns else self.piece_key
            )
        return quantity

    def _base(self, row: Row) -> Fraction:
        if BASE not in row.table.columns:
            return Fraction(1)
        base = row.number(BASE, required=True)
        if not base:
            raise row.error("must be above 0", BASE)
        return exact(base)

    def _done(self, row: Row) -> float:
        has_figure = DONE in row.table.columns and not says_nothing(row.cell(DONE))
        return (row.number(DONE) or 0) if has_figure else 0


def _refuse_another_whole(row: Row, key: str, time: float, run: Fraction, setup: Fraction) -> None:
    if not any(math.isclose(time, whole, rel_tol=1e-3) for whole in (run, run + setup)):
        whole = tidy(float(run + setup))
        raise row.error(
            f"{time:g} is not setup + quantity × time per piece, which is {whole:g}", key
        )


def _one_piece_or_all(table: Table, jobs: JobFacts) -> Question:
    column = table.columns.get("quantity")
    headers = [jobs.quantity_header] if jobs.quantities else []
    headers += [] if column is None else [table.header_of(column)]
    cause = "are the times for one piece, or for the whole quantity? If for the whole, pass "
    cause += " ".join(map(ignore_flag, dict.fromkeys(headers)))
    if "time" in table.columns:
        cause += f"; if for one, {column_flag(table.header_of(table.columns['time']), PER_PIECE)}"
    return Question(cause, table.grid.place(table.line, column), table.grid.source)

"""A routing's times: the setup, plus the quantity times the time per piece."""

import math
from collections.abc import Mapping
from fractions import Fraction

from greenshop.instances.numbers import exact, tidy
from greenshop.instances.schema import SECONDS

from .cells import says_nothing
from .operation_times import column_unit, in_unit, time_unit, times_in
from .table import Row, Table

PER_PIECE = "time_per_piece"
LOT_COLUMNS = ("quantity", "setup", PER_PIECE)


def lot_unit(table: Table, setting: str | None) -> str:
    """The time unit of a table without whole times: the finest that it states loses nothing."""
    keys = [key for key in ("setup", PER_PIECE) if key in table.columns]
    stated = {table.units.get(key, "") for key in keys} & SECONDS.keys()
    return (
        setting or min(stated, key=SECONDS.__getitem__, default="") or time_unit(table, keys, None)
    )


class LotTimes:
    """`quantities` are by job, for the rows that give none."""

    def __init__(self, table: Table, unit: str, quantities: Mapping[str, float]) -> None:
        self.unit, self.quantities = unit, dict(quantities)
        self.has_setups, self.by_piece = "setup" in table.columns, PER_PIECE in table.columns
        for row in table if "quantity" in table.columns else ():
            if (quantity := row.number("quantity")) is not None:
                self.quantities.setdefault(row.name("job"), quantity)
        if self.quantities and not self.by_piece:
            raise _one_piece_or_all(table)

    def of(self, row: Row, key: str, count: int = 1) -> list[float | None]:
        """The whole time on each of `count` machines, where `key` is the column of times."""
        given = times_in(row, key, self.unit, count)
        if not (self.has_setups or self.by_piece):
            return given
        runs = [None if time is None else exact(time) for time in given]
        setups = [setup or Fraction() for setup in self._parts(row, "setup", count)]
        if self.by_piece and row.cell(PER_PIECE) is not None:
            quantity = exact(self._quantity_of(row))
            runs = [quantity * (time or 0) for time in self._parts(row, PER_PIECE, count)]
        elif self.by_piece and None in given:
            raise row.error("the cell is empty; write 0 if only the setup takes time", PER_PIECE)
        wholes = [None if run is None else tidy(float(run + s)) for run, s in zip(runs, setups)]
        for time, run, whole in zip(given, runs, wholes):
            if time and not any(math.isclose(time, own or 0, rel_tol=1e-3) for own in (run, whole)):
                cause = f"{time:g} is not setup + quantity × time per piece, which is {whole:g}"
                raise row.error(cause, key)
        return wholes

    def _parts(self, row: Row, key: str, count: int) -> list[Fraction | None]:
        if says_nothing(row.cell(key)):
            return [None] * count
        times = times_in(row, key, column_unit(row.table, key, self.unit), count)
        return [None if time is None else in_unit(time, row, key, self.unit) for time in times]

    def _quantity_of(self, row: Row) -> float:
        own = row.number("quantity")
        if (quantity := self.quantities.get(row.name("job")) if own is None else own) is None:
            cause = "a time per piece needs a quantity, in this table or in the jobs table"
            raise row.error(cause, "quantity" if "quantity" in row.table.columns else PER_PIECE)
        return quantity


def _one_piece_or_all(table: Table) -> Exception:
    column = table.columns.get("quantity")
    header = "quantity" if column is None else str(table.header[column]).strip()
    cause = "are the times for one piece, or for the whole quantity? If for the whole, pass "
    cause += f"--column '{header}=ignore'"
    if "time" in table.columns:
        theirs = str(table.header[table.columns["time"]]).strip()
        cause += f"; if for one, --column '{theirs}={PER_PIECE}'"
    return table.error(cause, table.line, column)

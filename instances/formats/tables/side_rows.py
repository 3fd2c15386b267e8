"""The rows of a table that hold no data: units under the header, and totals."""

import math
import re
from collections.abc import Collection, Sequence
from datetime import timedelta

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.cells import (
    looks_numeric,
    parse_number,
    parse_seconds,
    says_nothing,
)
from greenshop.instances.formats.grids.grid import Grid, Line, cell_at, filled
from greenshop.instances.plain_data import Cell

from .headers import key_of, split_unit

_TOTAL = re.compile(
    r"(.*_)?(grand_?total|sub_?total|totals?|sum|summe|gesamt|合计|总计|小计)(_.*)?|makespan"
)
_NO_MEASURE = ("unit", "units", "text", "name", "id", "no", "pc", "pcs", "pieces", "eur", "usd")


def with_second_header(
    header: list[Cell], below: list[Cell], names: Collection[int]
) -> list[Cell] | None:
    """The header, completed by a row of units or of machines' names; None if the row is data.

    `names` are the columns in which a row of data has a name.
    """
    labels = [cell_at(below, column) for column in names]
    texts = [cell for cell in below if filled(cell)]
    if not all(isinstance(cell, str) and not looks_numeric(cell) for cell in texts):
        return None
    if not all(map(_labels_nothing, labels)):
        return None
    if all(map(_labels_nothing, texts)):  # dashes alone are a row of units where a name is missing
        return header if None in labels and all(map(says_nothing, texts)) else None
    merged = []
    for column in range(max(len(header), len(below))):
        above, unit = cell_at(header, column), cell_at(below, column)
        if _labels_nothing(unit) or _states(above, unit):
            merged.append(above)
        elif above is None or (column not in names and _heads_a_group(header, below, column)):
            merged.append(unit)
        else:
            merged.append(f"{above} ({unit.strip(' ()[]')})")
    return merged


def _labels_nothing(cell: Cell) -> bool:
    return says_nothing(cell) or key_of(cell) in ("", *_NO_MEASURE)


def _states(header: Cell, unit: Cell) -> bool:
    """Whether a header ends in this unit already."""
    stated = split_unit(key_of(header))[1]
    same_time = stated and stated == split_unit(key_of(unit))[1]
    return bool(same_time) or f"_{key_of(header)}".endswith(f"_{key_of(unit)}")


def _heads_a_group(header: list[Cell], below: list[Cell], column: int) -> bool:
    """Whether a header such as "Machines" is merged over the next column too."""
    return cell_at(header, column + 1) is None and cell_at(below, column + 1) is not None


def without_totals(grid: Grid, lines: Sequence[Line], names: Collection[int]) -> list[Line]:
    """The rows of data. A total lacks a name and says so, or adds up the rows above it."""
    kept: list[Line] = []
    since_total = 0
    doubtful = {
        label
        for label in {cell_at(cells, column) for _, cells in lines for column in names}
        if label is None or says_nothing(label) or (not grid.literal and _may_say_total(label))
    }
    for line in lines:
        cells = line[1]
        if doubtful and doubtful.intersection(labels := [cell_at(cells, c) for c in names]):
            said = any(_TOTAL.fullmatch(key_of(c)) for c in cells if isinstance(c, str))
            unlabelled = all(label is None for label in labels)
            if (said and None in labels) or (
                ((said and not grid.literal) or (unlabelled and line is lines[-1]))
                and any(_adds_up(cells, rows, names) for rows in (kept[since_total:], kept))
            ):
                since_total = len(kept)
                continue
        kept.append(line)
    return kept


def _may_say_total(label: Cell) -> bool:
    """A quick look, before the full one."""
    return isinstance(label, str) and bool(re.search("(?i)total|sum|gesamt|计", label))


def _adds_up(cells: list[Cell], above: Sequence[Line], names: Collection[int]) -> bool:
    figures = {c: n for c, cell in enumerate(cells) if c not in names and (n := _figure(cell))}
    return bool(figures and len(above) > 1) and all(
        math.isclose(total, sum(_figure(cell_at(row, column)) for _, row in above), rel_tol=1e-6)
        for column, total in figures.items()
    )


def _figure(cell: Cell) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    try:
        seconds = parse_seconds(cell, lambda _: True)
        return float(
            seconds or parse_number(re.sub(r" ?[A-Za-z]+$", "", str(cell)), lambda _: True)
        )
    except InputError:
        return 0

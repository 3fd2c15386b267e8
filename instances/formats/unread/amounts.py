"""Columns of numbers that belong in an operation's time: further times, and further quantities."""

import math
import re

from greenshop.instances.formats.grids.cells import measures
from greenshop.instances.formats.grids.time_units import UNIT_SECONDS, unit_in, unit_named

from . import vocabulary
from .column import SAMPLE, Column, Doubt, Work

_RATIOS = {a / b for a in UNIT_SECONDS.values() for b in UNIT_SECONDS.values()}
_DURATION = re.compile(r"\d+:[0-5]\d(:[0-5]\d)?")
_RATE = re.compile(r"(?i)(/|\bper\b|\bpro\b|\bpar\b|\bpor\b) ?([^\W\d]+)\W*$")
ROUNDING = 0.02  # by which a time in another unit may differ, as 0.33 h does from 20 min


def further_time(column: Column, work: Work) -> Doubt | None:
    """A time that would be left out of the operations."""
    if not work.steps or not _holds_times(column, work) or _repeats_the_time(column, work):
        return None
    if _is_a_rate(column):
        remedy = "Give a time per piece in its place"
        return Doubt("it seems to hold pieces per time", remedy + _unless_void(column, work))
    if column.says(vocabulary.SETUP) and not column.says(vocabulary.SPENT):
        if "setup" in work.ours:
            remedy = f'Add it to "{work.ours["setup"].header}", and then pass {column.ignore}'
            return Doubt("it holds a further setup time", remedy)
        remedy = f"To add it to each operation, pass {column.flag('setup')}"
        void = f"; only if the other times include it, {column.ignore}"
        return Doubt("it holds setup times", remedy + void)
    is_away = _stands_in_for_the_time(column, work)
    if column.says(vocabulary.WAIT) and not is_away:
        remedy = f"If its job must wait so long after each operation, pass {column.flag('wait')}"
        if "wait" in work.ours:
            remedy = f'If it comes on top, add it to "{work.ours["wait"].header}"'
        return Doubt("it holds waits", f"{remedy}; to plan as if there were none, {column.ignore}")
    if is_away:
        return _of_time_away(column, work)
    if column.says(vocabulary.SPENT) and _has_another_time(column, work):
        remedy = f"Take it off their times; or to plan them in full, pass {column.ignore}"
        return Doubt("it holds time that operations have had already", remedy)
    return Doubt("it holds a time", _how_to_read_the_time(column, work))


def _of_time_away(column: Column, work: Work) -> Doubt:
    """Working days would need the other firm's calendar."""
    has_unit = unit_in(column.header) is not None
    flag = column.flag("outside" if has_unit else "outside (days)")
    remedy = f"If its job is away so long, day and night, pass {flag}; to plan as if it were not, "
    is_sure = has_unit and column.says(vocabulary.WAIT) and not column.says(vocabulary.WORKING_DAYS)
    is_sure = is_sure and "outside" not in work.ours
    holds = "it holds waits or days at an outside firm"
    return Doubt(holds, remedy + column.ignore, "outside" if is_sure else "")


def is_accounted_for(column: Column, work: Work) -> bool:
    """Whether a time or a quantity only repeats ours, or has had its rows chosen by the user."""
    ordered = work.ours["quantity"].figures if "quantity" in work.ours else None
    is_repeated = column.figures is not None and column.figures == ordered
    return is_repeated or _repeats_the_time(column, work) or column.is_filtered


def _holds_times(column: Column, work: Work) -> bool:
    if not column.holds_amounts or column.says(vocabulary.REMARK | vocabulary.IDENTIFIER):
        return False
    is_output = column.says(vocabulary.PER_PIECE | vocabulary.QUANTITY) and _is_a_rate(column)
    if column.says(vocabulary.MONEY) and not (column.says(vocabulary.TIME) or is_output):
        return False
    if column.says(vocabulary.DUE | vocabulary.RELEASE) and not column.says(vocabulary.SETUP):
        return False
    if _is_a_rate(column):  # but a feed in mm/min is not one of pieces
        return column.says(vocabulary.PER_PIECE | vocabulary.QUANTITY | vocabulary.OUTPUT)
    if column.says(vocabulary.TIME) or unit_in(column.header):
        return not (column.says(vocabulary.COUNT) and column.follows(work.machines))
    if column.says(vocabulary.DESCRIPTIVE) and not column.says(vocabulary.SETUP):
        return False
    is_timed = column.says(vocabulary.SETUP | vocabulary.WAIT) or _has_units(column, work)
    return (is_timed and not column.holds_marks) or _stands_in_for_the_time(column, work)


def _has_units(column: Column, work: Work) -> bool:
    """In its cells, or in the next column."""
    values = column.values[:SAMPLE]
    if all(measures(value) or _DURATION.fullmatch(value) for value in values):
        return True
    if column.says(vocabulary.QUANTITY):
        return False
    beside = [other for other in work.others if other.position == column.position + 1]
    return bool(beside and beside[0].values) and all(map(unit_named, beside[0].values[:SAMPLE]))


def _stands_in_for_the_time(column: Column, work: Work) -> bool:
    """Whether it has figures only where an operation has no time, as days away have."""
    if not work.times or column.figures is None or column.holds_marks and "1" not in column.values:
        return False
    timed = [any(cell.strip("0.,:") for cell in row) for row in zip(*(t.cells for t in work.times))]
    return not any(figure and has_time for figure, has_time in zip(column.figures, timed))


def _is_a_rate(column: Column) -> bool:
    divisor = _RATE.search(column.header)
    return bool(divisor and unit_named(divisor[2]) and not column.says(vocabulary.TIME))


def _repeats_the_time(column: Column, work: Work) -> bool:
    """Whether it is the whole time or a part that we read, perhaps in another unit."""
    figures = column.figures
    if figures is None or column.says(vocabulary.SETUP | vocabulary.WAIT):
        return False
    if column.says(vocabulary.SPENT):
        return False
    known = {key: ours.figures for key, ours in work.ours.items() if ours.figures is not None}
    nothing = [0.0] * len(figures)
    runs = [known[key] for key in ("time", "time_per_piece") if key in known]
    if "quantity" in known and "time_per_piece" in known:
        runs.append([n * each for n, each in zip(known["quantity"], known["time_per_piece"])])
    return any(
        all(
            math.isclose(figure, scale * (run + to_run * setup), rel_tol=ROUNDING)
            for figure, run, setup in zip(figures, of_rows, known.get("setup", nothing))
        )
        for of_rows in runs
        for to_run in (0, *_RATIOS)
        for scale in _RATIOS
    )


def _how_to_read_the_time(column: Column, work: Work) -> str:
    runs = [ours for ours in work.times if ours is not work.ours.get("setup")]
    as_whole, as_each = column.flag("time"), column.flag("time_per_piece")
    if runs:
        remedy = f"If it is the time to plan with, pass {as_whole}"
        if "time" not in work.ours:
            remedy = f'If it adds to the work, add it to "{runs[0].header}"'
        elif "setup" not in work.ours:
            remedy += f"; if it comes on top, {column.flag('setup')}"
        return remedy + _unless_void(column, work)
    quantity = _quantity_of(work)
    if not quantity:
        return f"To read it as each operation's, pass {as_whole}" + _unless_void(column, work)
    is_ours = "quantity" in work.ours
    remedy = f"If it is for one piece, pass {as_each}"
    remedy += "" if is_ours else f" {quantity.flag('quantity')}"
    if not column.says(vocabulary.PER_PIECE):
        remedy += f"; if for all, {as_whole} {quantity.ignore}"
    return remedy + _unless_void(column, work)


def _quantity_of(work: Work) -> Column | None:
    """Ours, or else a column that seems to hold what was ordered."""
    others = vocabulary.BASE | vocabulary.DONE | vocabulary.LEFT | vocabulary.TIME
    named = (c for c in work.others if c.figures and c.says(vocabulary.QUANTITY))
    return work.ours.get("quantity") or next((c for c in named if not c.says(others)), None)


def _has_another_time(column: Column, work: Work) -> bool:
    """Whether the operations' run may stand in another column."""
    no_runs = vocabulary.SETUP | vocabulary.WAIT | vocabulary.SPENT
    rivals = (other for other in work.others if other is not column and not other.says(no_runs))
    return any(ours is not work.ours.get("setup") for ours in work.times) or any(
        _holds_times(other, work)
        and other.figures != [0] * len(other.cells)
        and not _is_a_rate(other)
        for other in rivals
    )


def _unless_void(column: Column, work: Work) -> str:
    """Dropping a table's only time is no advice."""
    advice = f"; only if it is no part of the work, {column.ignore}"
    return advice if _has_another_time(column, work) else ""


def further_quantity(column: Column, work: Work) -> Doubt | None:
    """Pieces that are done or left, or the number of pieces that a time is for."""
    if not work.jobs or column.figures is None or column.says(vocabulary.MONEY):
        return None
    if column.says(vocabulary.REMARK | vocabulary.IDENTIFIER) or column.is_filtered:
        return None
    ordered = work.ours["quantity"].figures if "quantity" in work.ours else None
    is_counted = column.says(vocabulary.QUANTITY)
    if column.says(vocabulary.BASE) and (ordered or is_counted):
        return _of_base(column) if {*column.figures} - {0, 1} and work.steps else None
    if column.says(vocabulary.DONE) or (ordered and _looks_done(column, ordered, work)):
        return _of_pieces_done(column, work)
    if ordered is None or column.figures == ordered:
        return None
    if column.says(vocabulary.LEFT):
        remedy = f"To plan those, pass {column.flag('quantity')}; for all, {column.ignore}"
        return Doubt("it seems to hold the pieces that are left", remedy)
    if not (is_counted or _looks_like_a_base(column, work)) or not work.steps:
        return None
    remedy = (
        f"If the times are per base quantity, divide by it with {column.flag('base_quantity')}; "
        f"if so many are done, pass {column.flag('quantity_done')}; if so many are to be made, "
        f"{column.flag('quantity')}; and only if it is none of these, {column.ignore}"
    )
    return Doubt("it seems to hold a second quantity", remedy)


def _of_base(column: Column) -> Doubt:
    remedy = f"If the times are per base quantity, divide by it with {column.flag('base_quantity')}"
    holds = "it seems to hold the number of pieces that a time is for"
    return Doubt(holds, f"{remedy}; only if they are not, pass {column.ignore}")


def _of_pieces_done(column: Column, work: Work) -> Doubt:
    remedy = "Give the times or the quantities that are left"
    if "quantity_done" in work.keys and (_quantity_of(work) or "time_per_piece" in work.ours):
        remedy = f"To plan only the rest, pass {column.flag('quantity_done')}"
    holds = "it seems to count the pieces that are done"
    read_as = "quantity_done" if _plainly_counts_done(column, work) else ""
    return Doubt(holds, f"{remedy}; to plan them all the same, {column.ignore}", read_as)


def _plainly_counts_done(column: Column, work: Work) -> bool:
    """By its header, beside what was ordered, and with a time for each piece."""
    ordered = work.ours.get("quantity")
    if not ordered or ordered.says(vocabulary.LEFT) or "quantity_done" in work.ours:
        return False
    words = vocabulary.PLAINLY_DONE | vocabulary.QUANTITY | vocabulary.OF_WORK
    return "time_per_piece" in work.ours and column.says_only(words)


def _looks_done(column: Column, ordered: list[float], work: Work) -> bool:
    """Whether no row has more than was ordered, some have all or nothing, and no step has more
    than the one before."""
    figures = column.figures or []
    if column.says(vocabulary.DESCRIPTIVE | vocabulary.LEFT) or figures == ordered:
        return False
    if not all(0 <= done <= whole for done, whole in zip(figures, ordered)):
        return False
    along = ([figures[n] for n in rows] for rows in work.rows_of_jobs.values())
    has_ends = any(done in (0, whole) for done, whole in zip(figures, ordered))
    return has_ends and all(of_job == sorted(of_job, reverse=True) for of_job in along)


def _looks_like_a_base(column: Column, work: Work) -> bool:
    """Whether, under a header that says nothing, it holds 100, 1000 and their like."""
    if column.says(vocabulary.DESCRIPTIVE) or work.belongs_to_jobs(column):
        return False
    figures = {*(column.figures or ())}
    return bool(figures & {100, 1000}) and all(n == 1 or n % 10 == 0 for n in figures)


def efficiency(column: Column, work: Work) -> Doubt | None:
    """A factor on a machine's times."""
    if not column.says(vocabulary.EFFICIENCY) or column.says(vocabulary.REMARK):
        return None
    if column.holds_dates or not {*(column.figures or ())} - {0, 1, 100}:
        return None
    remedy = f"Divide the times by it; if they allow for it already, pass {column.ignore}"
    return Doubt("it seems to hold how fast the machines really work", remedy)

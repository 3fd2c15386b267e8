"""Columns that give the unit of the times in each row, as "H" and "MIN" do."""

from greenshop.instances.errors import Question
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.formats.grids.time_units import UNSUPPORTED, unit_in, unit_named
from greenshop.instances.formats.grids.words import Words, words_of
from greenshop.instances.formats.unread import vocabulary
from greenshop.instances.formats.unread.column import Column, quoted_list

from .headers import key_of
from .other_columns import column_of, log_columns
from .table import Table

TIME_UNIT = "time_unit"  # what a user maps such a column to
_UNIT = Words(
    "unit units uom uo_m um uot *einheit* eh ze unite unidad* unita eenheid jednostka jm enhet "
    "jednotka yksikko birim ед единица 单位 単位 단위"
)
_OF_PIECES = Words(
    "pc pcs pce piece* ea each st stk stuck* set sets kg g t m mm l lb lbs ft box un und ud u pz "
    "nr szt ks kpl adet шт 个 件 個"
)
_OTHER_MEANINGS = ("std", "tag", "ore", "sec", "mn", "dia")  # and so has any single letter


def take_unit_columns(table: Table, times: list[str]) -> None:
    """Make each such column that of the time that it names or follows, and if it is the only one,
    of all the `times` whose header states none. Where it may be something else, the user is asked.
    """
    per_piece = table.columns.get("time_per_piece")
    if per_piece is not None and _all_units(column_of(table, per_piece)):  # "Time unit"
        table.others.append(table.columns.pop("time_per_piece"))
        times.remove("time_per_piece")
    others = [column_of(table, position) for position in sorted(table.others)]
    no_times = vocabulary.QUANTITY | vocabulary.DESCRIPTIVE
    amounts = {
        column.position
        for column in others
        if column.holds_amounts and (column.says(vocabulary.TIME) or not column.says(no_times))
    }
    found = [
        column
        for column in others
        if times and column.name != "ignore" and _may_hold_units(column, table, times, amounts)
    ]
    for column in found:
        on_the_left = _named_in(column, table, times) or [
            key for key in times if table.columns[key] == column.position - 1
        ]
        unstated = [key for key in times if key not in table.units]
        keys = on_the_left if len(found) > 1 else list(dict.fromkeys(on_the_left + unstated))
        if not keys and len(times) == 1 and _all_units(column):
            keys = times
        if keys:
            _take(column, keys, table)


def _named_in(column: Column, table: Table, times: list[str]) -> list[str]:
    """The time that a header such as "Setup time unit" is about, if any."""
    headers = {key: words_of(table.header_of(table.columns[key])) for key in times}
    named = [key for key in times if f" {headers[key]} " in f" {words_of(column.header)} "]
    return [key for key in named if headers[key] != "time" or len(times) == 1][:1]


def _all_units(column: Column) -> bool:
    return bool(column.values) and all(_unit(value) for value in column.values)


def _unit(value: str) -> str | None:
    return "min" if value.lower() == "m" else unit_named(value)


def _may_hold_units(column: Column, table: Table, times: list[str], amounts: set[int]) -> bool:
    if _is_said(column, table):
        return True
    if not column.values or column.holds_amounts:
        return False
    if column.position - 1 in amounts and not _named_in(column, table, times):
        return False  # it is the unit of a time that we do not read
    if column.position - 1 == table.columns.get("quantity") and not _is_surely_time(column):
        return False
    if _all_units(column):
        return column.says(_UNIT) or not column.says(vocabulary.DESCRIPTIVE)
    if any(map(unit_in, column.values[:20])) or any(map(UNSUPPORTED.include, column.values[:20])):
        return column.says(_UNIT)
    follows_a_time = any(table.columns[key] == column.position - 1 for key in times)
    is_of_time = column.says(vocabulary.TIME) or follows_a_time
    return column.says(_UNIT) and is_of_time and not all(map(_OF_PIECES.include, column.values))


def _is_said(column: Column, table: Table) -> bool:
    return table.grid.columns.get(key_of(column.header)) == TIME_UNIT


def _is_surely_time(column: Column) -> bool:
    words = (words_of(value) for value in column.values if _unit(value))
    return any(len(word) > 1 and word not in _OTHER_MEANINGS for word in words)


def _take(column: Column, keys: list[str], table: Table) -> None:
    """One that only repeats what would be read anyway is skipped like any other."""
    units, is_said = {*map(_unit, column.values)}, _is_said(column, table)
    is_all_metres = {*map(str.lower, column.values)} == {"m"}
    if not is_said and (is_all_metres or all({table.units.get(key)} == units for key in keys)):
        return
    is_sure = is_said or column.says(_UNIT) or _is_surely_time(column)
    stated = [key for key in keys if key in table.units]
    if None in units and stated and not any(units):
        return
    header = table.header_of(table.columns[keys[0]])
    if is_said or (is_sure and None not in units and not stated):
        table.others.remove(column.position)
        table.unit_columns |= dict.fromkeys(keys, column.position)
        for key in keys:
            table.units.pop(key, None)
        return
    remedy = f"If so, pass {column.flag(TIME_UNIT)}; only if not, {column.ignore}"
    if None in units:
        remedy = "Write them as s, min, h or days; or for one unit throughout, pass "
        remedy += f"{column_flag(header, keys[0] + ' (UNIT)')} {column.ignore}"
    cause = f'this table cannot take "{column.header}" as it stands: {quoted_list(column.values)} '
    cause += f'may be the units of "{header}". {remedy}'
    log_columns(table, {column.position: cause})
    raise Question(cause, table.grid.place(table.line, column.position), table.grid.source)

"""What the tables of shops and of batch shops share: named records, settings, and error places."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.grids.cells import says_nothing
from greenshop.instances.formats.grids.grid import Grid, cell_at
from greenshop.instances.plain_data import Cell, Json, Record
from greenshop.instances.schema import Data
from greenshop.instances.shop.equipment import UNLIMITED

from .headers import key_of
from .other_columns import read_table
from .table import Row

_NO_LIMIT = (UNLIMITED, "infinite", "inf", "∞")


@contextmanager
def at_row(row: Row) -> Iterator[None]:
    """Place an input error that has no file yet at a row, or at the cell that it names."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        key = error.place.partition(", item")[0]
        key = key if key in row.table.columns else ""
        raise row.error(error.cause if key else str(error), key) from None


def build(kind: type[Data], data: Mapping[str, Json], rows: Mapping[tuple[str, ...], Row]) -> Any:
    """Validate a whole instance; an error about a job or step points to its first row."""
    try:
        return kind.from_dict(data)
    except InputError as error:
        row = rows.get(error.subject[:2]) or rows.get(error.subject[:1])
        if row:
            raise row.error(str(error)) from None
        raise


def read_records(
    grid: Grid | None, key: str, kind: type[Data], texts: Sequence[str] = ()
) -> Record:
    """A table with one row for each name, and one column for each field of a data class."""
    records: Record = {}
    fields = [name for name in kind.model_fields if name not in (*texts, "down")]
    readers = {key: reader for key, reader in _NO_FIGURES.items() if key in fields}
    figures = [name for name in fields if name not in readers]
    for row in read_table(grid, [key, *texts], [*figures, *readers]) if grid else ():
        name = row.name(key)
        if name in records:
            raise row.error(f'"{name}" is listed twice', key)
        with at_row(row):
            given = {column: read(row) for column, read in readers.items() if row.text(column)}
            records[name] = kind.from_dict(
                row.numbers(figures)
                | {column: row.name(column) for column in texts}
                | {column: value for column, value in given.items() if value is not None}
            )
    return records


def machine_count_in(row: Row) -> float | str | None:
    """The number of like machines in a cell."""
    text = row.text("count").lower()
    if text in _NO_LIMIT:
        return UNLIMITED
    return None if says_nothing(text) else row.number("count")


def shifts_in(row: Row) -> list[str]:
    """The shifts in a cell. A comma parts two only after a time, since days have commas too.
    Hours without days have those before them, as after the break in "Mon-Fri 6-11, 12-14"."""
    text = row.text("shifts")
    if says_nothing(text):
        return []
    shifts, days = [], ""
    for shift in re.split(r"(?<=[\dmM.]) *[|;,\n]\s*(?=.*\d)", text, flags=re.DOTALL):
        own_days = re.split(r"\d", shift)[0]
        shifts.append(shift if own_days else days + shift)
        days = own_days or days
    return shifts


_NO_FIGURES: dict[str, Callable[[Row], Json]] = {
    "shifts": shifts_in,
    "count": machine_count_in,
    "set_up_for": lambda row: row.name("set_up_for") if row.text("set_up_for") != "-" else None,
}


def setting_keys(kind: type[Data], tabled: Collection[str]) -> Record:
    """The default of each field that no table holds, by dotted key."""
    keys: Record = {}
    for name, field in kind.model_fields.items():
        if name in tabled:
            continue
        if isinstance(field.default, Data):
            keys |= {
                f"{name}.{key}": getattr(field.default, key)
                for key in type(field.default).model_fields
            }
        else:
            keys[name] = field.default
    return keys


def read_settings(
    grid: Grid | None,
    kind: type[Data],
    tabled: Collection[str],
    readers: Mapping[str, Callable[[Row], Cell]] = {},
    newest: int = 1,
) -> Record:
    """The `settings` table as nested data. Some keys have `readers` of their own."""
    defaults = setting_keys(kind, tabled) | {"version": 1}
    dotted, seen = {key_of(key): key for key in defaults}, set()
    data: Record = {}
    for row in read_table(grid, ["setting", "value"]) if grid else ():
        key = dotted.get(key_of(row.name("setting")))
        if key is None:
            raise row.error(unknown("setting", row.name("setting"), defaults))
        if key in seen:
            raise row.error(f'"{key}" is listed twice')
        seen.add(key)
        if cell_at(row.cells, row.table.columns["value"]) is None:
            continue
        read: Any = {str: row.text, bool: row.flag}.get(type(defaults[key]), row.number)
        section, _, field = key.rpartition(".")
        with at_row(row):
            value = readers[key](row) if key in readers else read("value")
            if section:
                given = data.setdefault(section, {})
                given[field] = value
                kind.model_fields[section].default.from_dict(given)
            else:
                data[key] = value
        if data.pop("version", 1) not in range(1, newest + 1):
            versions = "version 1" if newest == 1 else f"versions 1 to {newest}"
            raise row.error(f"this release reads {versions} of the tables", "value")
    return data


def settings_rows(instance: Data, tabled: Collection[str], version: int = 1) -> list[list[Cell]]:
    """The `settings` table, with every key, so that it shows what can be set."""
    data = instance.model_dump(mode="json", exclude=set(tabled))
    rows: list[list[Cell]] = [["setting", "value"], ["version", version]]
    for key in setting_keys(type(instance), tabled):
        section, _, field = key.rpartition(".")
        value = (data[section] if section else data)[field]
        rows.append([key, ("yes" if value else "no") if isinstance(value, bool) else value])
    return rows


def agree(record: Record, key: str, value: Json, row: Row) -> None:
    """Set a value that several rows may repeat or leave empty, but not contradict."""
    if value is not None and value != [] and record.setdefault(key, value) != value:
        raise row.error(f"{value} contradicts {record[key]} in an earlier row", key)

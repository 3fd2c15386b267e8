"""A JSON file's lists of records, as the cells of one table."""

import json
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from greenshop.instances import limits
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.grids.grid import TOO_MANY_ROWS, Grid

from .sheet import is_figure
from .stamps import says_when

KEYED_RECORDS = 200  # of each list, that tell which keys there are
LIST = "list"  # the column that says which list a record is from, where there are several
MOST_DEPTH = 6
Record = dict[str, object]


class Items(Grid):
    """A file's records, after a line 0 of their keys."""

    def place(self, line: int, column: int | None = None) -> str:
        return f"item {line}" if line else "its keys"


class _List(NamedTuple):
    """Its records, and the keys under which they have times and figures."""

    name: str
    records: list[Record]
    times: set[str]
    figures: set[str]

    @classmethod
    def of(cls, name: str, records: list[Record]) -> "_List":
        cells = [(key, cell) for record in records[:KEYED_RECORDS] for key, cell in record.items()]
        times = {key for key, cell in cells if says_when(cell)}
        return cls(name, records, times, {key for key, cell in cells if is_figure(cell)} - times)


def json_grid(data: object, source: str) -> Grid:
    """The longest list with times, and all others that have the same keys for times and figures,
    as today's and tomorrow's prices have."""
    lists = [
        _List.of(name, records) for name, records in _lists(data, "", {}, MOST_DEPTH) if records
    ]
    if not lists:
        raise InputError("it holds no list of records, each with a time and a value")
    main = max(
        lists,
        key=lambda candidate: (bool(candidate.times and candidate.figures), len(candidate.records)),
    )
    alike = [
        candidate
        for candidate in lists
        if candidate.times & main.times and candidate.figures & main.figures
    ] or [main]
    if sum(len(found_list.records) for found_list in alike) > limits.TABLE_ROWS:
        raise InputError(TOO_MANY_ROWS)
    first_records = (
        record for found_list in alike for record in found_list.records[:KEYED_RECORDS]
    )
    keys = list(dict.fromkeys(key for record in first_records for key in record))
    is_named = len({found_list.name for found_list in alike}) > 1
    rows = (
        [*map(record.get, keys), *([found_list.name] if is_named else [])]
        for found_list in alike
        for record in found_list.records
    )
    header = [*keys, LIST] if is_named else [*keys]
    grid = Items(source, [(0, header), *enumerate(rows, 1)], decimal=".")
    read = {found_list.name for found_list in alike}
    unread = [
        found_list.name
        for found_list in lists
        if found_list.times and found_list.figures and found_list.name not in read
    ]
    if unread:
        cause = f'only "{main.name}" is read, since {listing(dict.fromkeys(unread))} has other keys'
        grid.warn(cause, 0)
    return grid


def _lists(
    data: object, name: str, outer: Record, depth: int
) -> Iterator[tuple[str, list[Record]]]:
    """Lists of objects, and lists of one length side by side. Each record gets the unit and the
    zone that stand beside its list, and within a list of lists, all that tells those apart."""
    if isinstance(data, list) and depth and all(isinstance(item, dict) for item in data):
        inner = [
            found
            for item in data
            if any(isinstance(value, list) for value in item.values())
            for found in _lists(item, name, outer | _labels(item), depth - 1)
            if _List.of(*found).times
        ]
        yield from inner or [(name, [outer | dict(_flattened(record)) for record in data])]
    elif isinstance(data, dict) and depth:
        outer = outer | {k: v for k, v in _labels(data).items() if _says_unit_or_zone(k)}
        for key, value in data.items():
            yield from _lists(value, f"{name} {key}".strip(), outer, depth - 1)
        columns = {
            key: value
            for key, value in data.items()
            if isinstance(value, list) and not any(isinstance(cell, dict) for cell in value[:1])
        }
        if len(columns) > 1 and len({*map(len, columns.values())}) == 1:
            records = (dict(zip(columns, row)) for row in zip(*columns.values()))
            yield name, [outer | dict(_flattened(record)) for record in records]


def _labels(item: Mapping[str, object]) -> Record:
    return {
        key: text for key, text in item.items() if isinstance(text, str) and not says_when(text)
    }


def _says_unit_or_zone(key: str) -> bool:
    return "unit" in key or key.lower().replace("_", "") in ("timezone", "tz")


def _flattened(record: Mapping[str, object], depth: int = 3) -> Iterator[tuple[str, object]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            yield from ((f"{key} {inner}", cell) for inner, cell in _flattened(value, depth - 1))
        else:
            yield key, json.dumps(value) if isinstance(value, dict | list | bool) else value

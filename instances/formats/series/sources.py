"""The cells of a series' file: CSV, a workbook, or JSON."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from greenshop.instances import limits
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats import files
from greenshop.instances.formats.decoding import peek
from greenshop.instances.formats.grid import (
    TOO_MANY_ROWS,
    Grid,
    Reading,
)
from greenshop.instances.formats.sheets import is_workbook, read_grids

from .stamps import first_dated
from .units import Kind

KEYED_RECORDS = 200  # that tell which keys there are


class _Items(Grid):
    """A JSON file's records, after a line 0 of their keys."""

    def place(self, line: int, column: int | None = None) -> str:
        return f"item {line}" if line else "its keys"


def read_series_grid(path: files.PathLike, kind: Kind, reading: Reading) -> Grid:
    """The cells of a CSV file, of a workbook's one sheet, or of a JSON file's list of records."""
    if Path(path).is_dir():
        raise InputError("it is a folder; name the file of the series")
    head = "" if is_workbook(path) else peek(files.first_bytes(path), reading.encoding)
    if head.lstrip().startswith(("{", "[")):
        grid: Grid = _from_json(files.read_json(path, reading.encoding), str(path))
        grid.date_order = reading.date_order
        return grid
    grids = {name: own for name, own in read_grids(path, reading).items() if own.lines}
    for name in (kind.flag, "tariff"):
        grids = {name: grids[name]} if name in grids else grids
    dated = [own for own in grids.values() if first_dated(own.lines) is not None]
    if len(dated) > 1:
        cause = f"{len(dated)} of its sheets hold dates ({listing(grids)})"
        raise InputError(f'{cause}; name the one that is meant "{kind.flag}"')
    if not grids:
        raise InputError("the file is empty")
    return (dated or [*grids.values()])[0]


def _from_json(data: Any, source: str) -> Grid:
    records = max(_record_lists(data), key=len, default=[])
    if not records:
        raise InputError("it holds no list of records, each with a time and a value")
    if len(records) > limits.TABLE_ROWS:
        raise InputError(TOO_MANY_ROWS)
    outer = data if isinstance(data, dict) else {}
    units = {key: value for key, value in outer.items() if "unit" in key and isinstance(value, str)}
    flat = [units | dict(_flattened(record)) for record in records]
    keys = list(dict.fromkeys(key for record in flat[:KEYED_RECORDS] for key in record))
    lines = [(n, [record.get(key) for key in keys]) for n, record in enumerate(flat, 1)]
    return _Items(source, [(0, list(keys)), *lines], decimal=".")


def _record_lists(data: Any, depth: int = 4) -> Iterator[list[Mapping[str, Any]]]:
    """Lists of objects, and lists of one length side by side."""
    if isinstance(data, list) and all(isinstance(item, dict) for item in data):
        yield data
    elif isinstance(data, dict) and depth:
        for value in data.values():
            yield from _record_lists(value, depth - 1)
        columns = {key: value for key, value in data.items() if isinstance(value, list)}
        if len(columns) > 1 and len({*map(len, columns.values())}) == 1:
            yield [dict(zip(columns, row)) for row in zip(*columns.values())]


def _flattened(record: Mapping[str, Any], depth: int = 3) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            yield from ((f"{key} {inner}", cell) for inner, cell in _flattened(value, depth - 1))
        else:
            yield key, json.dumps(value) if isinstance(value, dict | list | bool) else value

"""Instances to and from files, the format chosen by the name and the content."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.tables import BATCH_TABLES, batch_shop_rows, read_batch_shop
from greenshop.instances.errors import InputError, InputWarning, listing
from greenshop.instances.formats import files, shop_tables
from greenshop.instances.formats.fjsplib import fjsplib_text, machine_numbers, parse_fjsplib
from greenshop.instances.formats.ipps import parse_ipps
from greenshop.instances.formats.ipps_writer import ipps_text
from greenshop.instances.formats.sheets import CSV_SUFFIXES, csv_text, read_grids, write_workbook
from greenshop.instances.formats.table import Grid, Rows
from greenshop.instances.shop.data import Shop

from .problems import Instance

FORMATS: dict[type, str] = {Shop: "greenshop-shop", BatchShop: "greenshop-batch-shop"}
FJSPLIB_SUFFIXES = (".fjs", ".fjsp", ".txt")


def from_document(data: Any) -> Instance:
    """The instance in a JSON document."""
    batch = isinstance(data, dict) and data.get("format") == FORMATS[BatchShop]
    kind: type[Instance] = BatchShop if batch else Shop
    return kind.from_dict(files.body_of(data, FORMATS[kind]))


def to_document(instance: Instance) -> dict[str, Any]:
    """An instance as a JSON document."""
    return {"format": FORMATS[type(instance)], "version": 1} | instance.to_dict()


def read_instance(path: files.PathLike, encoding: str | None = None) -> Instance:
    """Read a file, or a folder of CSV tables."""
    suffix = Path(path).suffix.lower()
    name = "".join(c for c in Path(path).stem if c.isprintable())
    with files.naming(path):
        if Path(path).is_dir() or suffix in (".xlsx", ".xlsm", *CSV_SUFFIXES):
            return _from_grids(read_grids(path, encoding), name)
        if suffix in (".xls", ".ods", ".numbers"):
            raise InputError("save this spreadsheet as .xlsx or .csv first")
        if suffix == ".json":
            return from_document(files.read_json(path, encoding))
        text = files.read_text(path, encoding)
        lines = [line.strip().lower() for line in text[:20_000].split("\n")]
        if text.lstrip().startswith("{"):
            return from_document(files.read_json(path, encoding))
        if suffix == ".ipps" or "out" in lines:
            return parse_ipps(text, name)
        if any("operation" in line and "machine" in line and "#" not in line for line in lines):
            return _from_grids(read_grids(path, encoding), name)  # a spreadsheet's "Unicode text"
        return parse_fjsplib(text, name)


def _from_grids(grids: dict[str, Grid], name: str) -> Instance:
    if not {"operations", "steps"} & set(grids):
        for key, columns in (("operations", ("job", "operation")), ("steps", ("part", "step"))):
            fitting = [
                title for title, grid in grids.items() if grid.has_header(*columns, "machine")
            ]
            if len(fitting) == 1 or (
                key == "steps" and len(grids) == 1 and "operations" not in grids
            ):
                grids[key if fitting else "operations"] = grids.pop((fitting or list(grids))[0])
    if not {"operations", "steps"} & set(grids):
        raise InputError(
            f'no table is named "operations" or "steps"; found: {listing(grids) or "none"}'
        )
    known = shop_tables.TABLES if "operations" in grids else BATCH_TABLES
    for key, grid in grids.items():
        if key not in (*known, "help", "notes") and grid.lines:
            message = f'the table "{key}" is not read; the tables are {listing(known)}'
            warnings.warn(f"{grid.source}: {message}", InputWarning, 2)
    grids = {key: grid for key, grid in grids.items() if grid.lines or key == known[0]}
    if "operations" in grids:
        return shop_tables.read_shop(grids, name)
    return read_batch_shop(grids, name)


def tables_of(instance: Instance) -> dict[str, Rows]:
    """An instance's tables."""
    if isinstance(instance, Shop):
        return shop_tables.shop_rows(instance)
    return batch_shop_rows(instance)


def write_instance(
    instance: Instance, path: files.PathLike, extra_sheets: Mapping[str, Rows] | None = None
) -> list[str]:
    """Write in the format of the path's extension, or as CSV tables in a folder if it has none.

    Returns what the format could not hold. Raises if it would change the routes.
    """
    suffix = Path(path).suffix.lower()
    with files.naming(path):
        if suffix == ".json":
            files.write_file(path, files.json_text(to_document(instance), 4) + "\n")
        elif suffix == ".xlsx":
            write_workbook(path, tables_of(instance) | dict(extra_sheets or {}))
        elif not suffix or Path(path).is_dir():
            for name, rows in tables_of(instance).items():
                files.write_file(files.make_folder(path) / f"{name}.csv", csv_text(rows))
        elif suffix not in (".csv", ".ipps", *FJSPLIB_SUFFIXES):
            raise InputError("write .json, .xlsx, .csv, .ipps, .fjs, or a folder of CSV tables")
        elif isinstance(instance, BatchShop):
            raise InputError(f"{suffix} cannot hold a batch shop; write .json, .xlsx or a folder")
        elif suffix == ".csv":
            if any(job.choices for job in instance.jobs):
                raise InputError("one CSV file cannot hold choices; write a folder, .xlsx or .json")
            rows = [list(row) for row in tables_of(instance)["operations"]]
            rows[0][rows[0].index("time")] = f"time_{instance.time_unit}"
            files.write_file(path, csv_text(rows))
            return _beyond_operations(instance)
        else:
            files.write_file(path, (ipps_text if suffix == ".ipps" else fjsplib_text)(instance))
            return _beyond_times(instance)
    return []


def _beyond_operations(shop: Shop) -> list[str]:
    """All that the operations table does not hold."""
    data = shop.to_dict()
    lost = [
        f"the {kind}' {listing(keys, 20)}"
        for kind in ("machines", "tools")
        if (
            keys := dict.fromkeys(key for figures in data.get(kind, {}).values() for key in figures)
        )
    ]
    held = ("name", "time_unit", "machines", "tools", "jobs")
    return lost + [key for key in data if key not in held]


def _beyond_times(shop: Shop) -> list[str]:
    """All that a benchmark format does not hold."""
    used = {key for job in shop.jobs for op in job.operations for key in op.to_dict()}
    lost = _beyond_operations(shop)
    lost += [f"the operations' {key}" for key in sorted(used - {"name", "machines", "after"})]
    lost += [f"the time unit {shop.time_unit}"] * (shop.time_unit != "min")
    renamed = any(str(n) != name for name, n in machine_numbers(shop).items())
    return [
        *lost,
        f"the names of jobs, operations{' and machines' * renamed}, which are numbered afresh",
    ]

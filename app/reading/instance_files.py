"""Instances to and from files, the format chosen by the name and the content."""

import re
from pathlib import Path

from greenshop.instances import limits
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.tables import batch_shop_rows
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.benchmarks.benchmark_text import PARSERS, parse_benchmark
from greenshop.instances.formats.benchmarks.fjsplib import fjsplib_text, machine_numbers
from greenshop.instances.formats.benchmarks.ipps import parse_ipps
from greenshop.instances.formats.benchmarks.ipps_writer import ipps_text
from greenshop.instances.formats.grids.csv_files import csv_text
from greenshop.instances.formats.grids.grid import Reading, with_calendar
from greenshop.instances.formats.grids.sheets import holds_table, is_workbook, read_grids
from greenshop.instances.formats.grids.workbook_writer import write_workbook
from greenshop.instances.formats.shop_tables import reader as shop_tables
from greenshop.instances.formats.shop_tables.job_rows import JOB_KEYS
from greenshop.instances.formats.shop_tables.writer import operation_rows, shop_rows
from greenshop.instances.formats.storage import files, foreign
from greenshop.instances.formats.tables.table import Rows
from greenshop.instances.plain_data import Json, Record
from greenshop.instances.shop.data import NEWEST_VERSION, Shop
from greenshop.problems import Instance

from .instance_tables import from_grids

READERS = ("json", "tables", "ipps", *PARSERS)  # the formats that a user can force
FORMATS: dict[type, str] = {Shop: "greenshop-shop", BatchShop: "greenshop-batch-shop"}
FJSPLIB_SUFFIXES = (".fjs", ".fjsp", ".txt")


def from_document(data: Json, reading: Reading | None = None) -> Instance:
    """The instance in a JSON document."""
    if isinstance(data, dict) and data.get("format") == FORMATS[BatchShop]:
        return BatchShop.from_dict(files.body_of(data, FORMATS[BatchShop]))
    body = files.body_of(data, FORMATS[Shop], NEWEST_VERSION)
    shop, stated = Shop.from_dict(with_calendar(body, reading)), data["version"]
    newer = {key: version for key, version in shop.key_versions.items() if version > stated}
    if "calendar" not in data:  # then it is the user's setting
        newer.pop("calendar", None)
    if "now" not in data.get("calendar", {}):
        newer.pop("now", None)
    if newer:
        cause = f"should be {max(newer.values())}, since version {stated} has no "
        raise InputError(cause + listing(sorted(newer)), "version")
    return shop


def to_document(instance: Instance) -> Record:
    """An instance as a JSON document, in the oldest version that holds it."""
    version = instance.format_version if isinstance(instance, Shop) else 1
    return {"format": FORMATS[type(instance)], "version": version} | instance.to_dict()


def read_instance(path: files.PathLike, reading: Reading, member: str | None = None) -> Instance:
    """Read a file, or a folder of CSV tables. `member` names one of a file's several instances."""
    name = "".join(c for c in Path(path).stem if c.isprintable())
    with files.naming(path):
        reader = reading.format or _reader_by_beginning(path, reading)
        if member and reader not in (None, *PARSERS):
            raise InputError(f'it holds one instance, and none named "{member}"')
        if reader == "tables":
            return from_grids(read_grids(path, reading), name, reading)
        text = files.read_text(path, reading.encoding)
        if reader == "json" or (not reader and text.lstrip().startswith("{")):
            return _from_json(text, reading)
        if reader == "ipps" or (not reader and re.search(r"(?im)^\s*out\s*$", text[:20_000])):
            return parse_ipps(text, name)
        return parse_benchmark(text, name, str(path), reader, member)


def _reader_by_beginning(path: files.PathLike, reading: Reading) -> str | None:
    """The format that a file's name or its first lines show; None if it takes the whole text."""
    if Path(path).is_dir() or is_workbook(path):
        return "tables"
    suffix = Path(path).suffix.lower()
    if suffix in (".json", ".ipps"):
        return suffix[1:]
    return "tables" if holds_table(path, reading) else None


def _from_json(text: str, reading: Reading) -> Instance:
    if '"greenshop-shop"' in text[:1000] and text.count('"machines":') > limits.OPERATIONS + 1:
        raise InputError(f"there are more operations than the limit of {limits.OPERATIONS:,}")
    data = files.parse_json(text)
    if not isinstance(data, dict) or "format" not in data:
        ours = " or ".join(f'"{name}"' for name in FORMATS.values())
        raise InputError(f'{foreign.UNKNOWN}. Our JSON has a "version", and as "format" {ours}')
    return from_document(data, reading)


def tables_of(instance: Instance, version: int = 1) -> dict[str, Rows]:
    """An instance's tables; for a shop, at least those of some version."""
    if isinstance(instance, Shop):
        return shop_rows(instance, version)
    return batch_shop_rows(instance)


def write_instance(
    instance: Instance, path: files.PathLike, help_sheet: Rows | None = None
) -> list[str]:
    """Write in the format of the path's extension, or as CSV tables in a folder if it has none.

    Returns what the format could not hold. Raises if it would change the routes. A template,
    which has a `help_sheet`, gets every table.
    """
    suffix = Path(path).suffix.lower()
    with files.naming(path):
        if suffix == ".json":
            files.write_file(path, files.json_text(to_document(instance), 4) + "\n")
        elif suffix == ".xlsx":
            tables = tables_of(instance, NEWEST_VERSION if help_sheet else 1)
            write_workbook(path, tables | ({"help": help_sheet} if help_sheet else {}))
        elif not suffix or Path(path).is_dir():
            version = NEWEST_VERSION if help_sheet else _version_in(Path(path))
            for name, rows in tables_of(instance, version).items():
                files.write_file(files.make_folder(path) / f"{name}.csv", csv_text(rows))
        elif suffix not in (".csv", ".ipps", *FJSPLIB_SUFFIXES):
            raise InputError("write .json, .xlsx, .csv, .ipps, .fjs, or a folder of CSV tables")
        elif isinstance(instance, BatchShop):
            raise InputError(f"{suffix} cannot hold a batch shop; write .json, .xlsx or a folder")
        elif suffix == ".csv":
            if any(job.choices for job in instance.jobs):
                raise InputError("one CSV file cannot hold choices; write a folder, .xlsx or .json")
            rows = operation_rows(instance, with_jobs=True)
            rows[0][rows[0].index("time")] = f"time_{instance.time_unit}"
            files.write_file(path, csv_text(rows))
            return _beyond_operations(instance)
        else:
            if any(isinstance(op.workers, dict) for job in instance.jobs for op in job.operations):
                cause = "cannot hold times that depend on the worker; write .json, .xlsx or .csv"
                raise InputError(f"{suffix} {cause}")
            files.write_file(path, (ipps_text if suffix == ".ipps" else fjsplib_text)(instance))
            return _beyond_times(instance)
    return []


def _version_in(folder: Path) -> int:
    """That of the tables which a folder has. An earlier shop's must not stay in force, but a
    user's own list of resources is not ours to empty."""
    resources = folder / "resources.csv"
    if resources.is_file() and b"resource,count,from,stays" in resources.read_bytes()[:100]:
        return 3
    timed = (name for name in shop_tables.TIMED_TABLES if name != "resources")
    return 2 if any((folder / f"{name}.csv").exists() for name in timed) else 1


def _beyond_operations(shop: Shop) -> list[str]:
    """All that the operations table does not hold."""
    data = shop.to_dict()
    lost = [
        f"the {kind}' {listing(keys, 20)}"
        for kind in ("machines", "tools", "resources")
        if (
            keys := dict.fromkeys(key for figures in data.get(kind, {}).values() for key in figures)
        )
    ]
    held = ("name", "time_unit", "machines", "tools", "jobs", "resources")
    return lost + [key for key in data if key not in held]


def _beyond_times(shop: Shop) -> list[str]:
    """All that a benchmark format does not hold."""
    used = {key for job in shop.jobs for op in job.operations for key in op.to_dict()}
    lost = _beyond_operations(shop)
    lost += [f"the operations' {key}" for key in sorted(used - {"name", "machines", "after"})]
    lost += [f"the jobs' {key}" for key in (*JOB_KEYS, "after") if key in shop.timed_keys]
    if shop.time_unit != "min":
        lost.append(f"the time unit {shop.time_unit}")
    renamed = any(str(n) != name for name, n in machine_numbers(shop).items())
    return [
        *lost,
        f"the names of jobs, operations{' and machines' * renamed}, which are numbered afresh",
    ]

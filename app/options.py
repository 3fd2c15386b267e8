"""The keyword options that the public functions share, and their validation."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TypedDict

from greenshop.instances.batch.data import BatchMachine, Limit, RunData
from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.grids.dates import DATE_ORDERS
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.grids.row_filters import Condition
from greenshop.instances.formats.mapping_files import read_mapping
from greenshop.instances.formats.series.downloads import Downloads
from greenshop.instances.formats.series.units import INTENSITIES, PRICES
from greenshop.instances.formats.shop_tables.job_rows import JOB_KEYS
from greenshop.instances.formats.shop_tables.lot_times import LOT_COLUMNS
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.tables.headers import key_of, split_target, split_unit
from greenshop.instances.formats.tables.unit_columns import TIME_UNIT
from greenshop.instances.plain_data import GivenOptions, GivenSolutions, Json, OptionValue
from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Tool
from greenshop.instances.shop.equipment import Machine
from greenshop.instances.shop.tariff import SERIES_KEYS

from .problems import PROBLEMS
from .reading.claims import GROUPING
from .reading.instance_files import READERS

FORMULATIONS = ("tight", "paper", TIME_INDEXED)
_FORMAT_NAMES = {
    "csv": "tables",
    "xlsx": "tables",
    "fjs": "fjsplib",
    "fjssp_w": "fjssp-w",
    "yfjs": "dafjs",
    "or_library": "orlib",
    "jsplib": "orlib",
}
_COLUMNS = {
    *("time", "after", "sequence", "tools", "directions", "volume_cm3", "quantity", *GROUPING),
    *("choice", "branch", "operations", "from", "to", "distance_m", "setting", "value"),
    *(
        "note",
        "ignore",
        "days",
        "shift",
        "family",
        "unbroken",
        "wait",
        *("needs", "workers", "worker", "resource", "stays", "parent", "after_jobs", "assembly"),
        *("outside", "pin_machine", "pin_start", "state", "left"),
        TIME_UNIT,
        *JOB_KEYS,
        *LOT_COLUMNS,
        *SERIES_KEYS,
    ),
    *(key for kind in (Machine, Tool, BatchMachine, Limit, RunData) for key in kind.model_fields),
    *(key_of(key) for kind in PROBLEMS.values() for key in (*kind.row._fields, *kind.objectives)),
}


class LoadOptions(TypedDict, total=False):
    """How an instance is read and changed. The manual's Python page describes each."""

    profile: str | None
    machines: PathLike | Sequence[PathLike] | None
    jobs: str | Sequence[str | int] | None
    alpha: float | None
    beta: float | None
    settings: Mapping[str, Json] | None
    encoding: str | None
    format: str | None
    columns: Mapping[str, str] | None
    date_order: str | None
    where: str | Sequence[str] | None
    mapping: PathLike | Mapping[str, Json] | None
    prices: PathLike | Sequence[PathLike] | None
    prices_column: str | Sequence[str] | None
    prices_unit: str | Sequence[str] | None
    prices_zone: str | Sequence[str] | None
    grid: PathLike | Sequence[PathLike] | None
    grid_column: str | Sequence[str] | None
    grid_unit: str | Sequence[str] | None
    grid_zone: str | Sequence[str] | None


class SweepOptions(TypedDict, total=False):
    """How a model is swept. The manual's Python page describes each."""

    solver: str
    warm_start: bool
    start: GivenSolutions
    time_limit: float | None
    seed: int
    workers: int | None
    executor: Executor | str | None
    points: int | None
    weights: Sequence[float] | None
    checkpoint: PathLike | None
    progress: Callable[[str], None] | None


class RunOptions(SweepOptions, total=False):
    """How a problem is solved."""

    method: str
    formulation: str
    iterations: int | None
    population: int | None


class SolveOptions(LoadOptions, RunOptions, total=False):
    """Both kinds of option."""


def refuse_unknown(options: Mapping[str, OptionValue], kind: type) -> None:
    """Raise on a keyword that the function does not take."""
    for name in options:
        if name not in kind.__annotations__:
            raise TypeError(unknown("option", name, kind.__annotations__))


def pick(options: Mapping[str, OptionValue], kind: type) -> OptionValue:
    """The options of one kind that are set."""
    return {k: v for k, v in options.items() if k in kind.__annotations__ and v is not None}


def listed(value: OptionValue) -> list[OptionValue]:
    """An option that may be given several times."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def with_mapping(options: Mapping[str, OptionValue]) -> GivenOptions:
    """The options, with what their mapping says where they do not. What it says of a series counts
    only if that is given."""
    given = {key: value for key, value in options.items() if value is not None}
    kept: GivenOptions = read_mapping(given.pop("mapping", {}))
    for flag in (kind.flag for kind in (PRICES, INTENSITIES) if not given.get(kind.flag)):
        kept = {key: value for key, value in kept.items() if not key.startswith(flag)}
    merged = kept | given
    if "where" in merged:
        merged["where"] = list(
            dict.fromkeys([*listed(kept.get("where")), *listed(given.get("where"))])
        )
    for key in kept.keys() & given.keys() & {"columns", "settings"}:
        if isinstance(given[key], Mapping):
            merged[key] = {**kept[key], **given[key]}
    return merged


def reading_of(given: Mapping[str, OptionValue]) -> Reading:
    """What the options say about how files are read. A mapping's conditions may be for a file that
    this command does not read, so they need not find their column."""
    options, required = with_mapping(given), listed(given.get("where"))
    where = tuple(Condition.of(text, text in required) for text in options.get("where", ()))
    forced, columns = options.get("format"), options.get("columns") or {}
    if (
        forced is not None
        and (forced := _FORMAT_NAMES.get(key_of(forced), key_of(forced))) not in READERS
    ):
        raise InputError(unknown("format", options["format"], READERS))
    if not isinstance(columns, Mapping):
        raise InputError('should map your headers to ours, as {"Auftrag": "job"} does', "columns")
    for theirs, ours in columns.items():
        target = key_of(ours)
        if not target or not {target, split_unit(target)[0], split_target(target)[0]} & _COLUMNS:
            cause = unknown("column", ours, sorted(_COLUMNS))
            raise InputError(
                f"{cause}; your header comes first, and ours second", f'column "{theirs}"'
            )
    order = options.get("date_order")
    if order not in (None, *DATE_ORDERS):
        raise InputError(unknown("date order", order, DATE_ORDERS))
    settings = options.get("settings") or {}
    calendar = {
        key: settings[f"calendar.{key}"]
        for key in Calendar.model_fields
        if f"calendar.{key}" in settings
    }
    return Reading(options.get("encoding"), forced, columns, order, calendar, where)


def downloads_of(options: Mapping[str, OptionValue]) -> list[Downloads]:
    """The files of prices and of carbon intensity that the options name."""
    downloads = []
    for kind in (PRICES, INTENSITIES):
        paths = listed(options.get(kind.flag))
        said = [listed(options.get(f"{kind.flag}_{key}")) for key in ("column", "unit", "zone")]
        if paths and all(isinstance(path, str | os.PathLike) for path in paths):
            downloads.append(Downloads(kind, paths, *said))
        elif paths or any(said):
            raise InputError(f"should name the file that holds the {kind.what}", f"--{kind.flag}")
    return downloads


def input_files(options: Mapping[str, OptionValue]) -> list[OptionValue]:
    """Those that the options name, and that no output may replace."""
    keys = ("machines", "prices", "grid", "checkpoint", "mapping")
    return [path for key in keys for path in listed(options.get(key))]


def refuse_bad_values(options: Mapping[str, OptionValue], objectives: Sequence[str]) -> None:
    """Raise on a run option that makes no sense."""
    least = {"iterations": 1, "population": 2, "workers": 1, "points": 2, "seed": 0}
    for name, value in options.items():
        if name in least and not (
            isinstance(value, numbers.Integral) and int(value) >= least[name]
        ):
            raise InputError(f"should be a whole number from {least[name]}, but is {value!r}", name)
    limit = options.get("time_limit", 1)
    if not (isinstance(limit, int | float) and limit > 0):
        raise InputError(f"should be a number of seconds above 0, but is {limit!r}", "time limit")
    formulation = options.get("formulation", "tight")
    if formulation not in FORMULATIONS:
        raise InputError(unknown("formulation", formulation, FORMULATIONS))
    weights = options.get("weights")
    if weights is not None:
        refuse_bad_weights(weights, objectives)


def refuse_bad_weights(weights: Sequence[float], objectives: Sequence[str]) -> None:
    """Raise unless there is one weight for each objective, none negative and not all zero."""
    if (
        len(weights) != len(objectives)
        or not all(0 <= weight < math.inf for weight in weights)
        or not sum(weights)
    ):
        cause = f"give one for each of {listing(objectives)}, none negative and not all zero"
        raise InputError(cause, "weights")

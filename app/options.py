"""The keyword options that the public functions share, and their validation."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, TypedDict

from greenshop.instances.batch.data import BatchMachine, Limit, RunData
from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.dates import DATE_ORDERS
from greenshop.instances.formats.files import PathLike
from greenshop.instances.formats.grid import Reading
from greenshop.instances.formats.headers import key_of, split_unit
from greenshop.instances.formats.job_rows import JOB_KEYS
from greenshop.instances.formats.lot_times import LOT_COLUMNS
from greenshop.instances.formats.series.downloads import Download
from greenshop.instances.formats.series.units import INTENSITIES, PRICES
from greenshop.instances.schedule.time_grid import TIME_INDEXED
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Machine, Tool
from greenshop.instances.shop.tariff import SERIES_KEYS

from .claims import GROUPING
from .instance_files import READERS
from .problems import PROBLEMS

FORMULATIONS = ("tight", "paper", TIME_INDEXED)
_FORMAT_NAMES = {
    "csv": "tables",
    "xlsx": "tables",
    "fjs": "fjsplib",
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
    machines: PathLike | None
    jobs: str | Sequence[str | int] | None
    alpha: float | None
    beta: float | None
    settings: Mapping[str, Any] | None
    encoding: str | None
    format: str | None
    columns: Mapping[str, str] | None
    date_order: str | None
    prices: PathLike | None
    prices_column: str | None
    prices_unit: str | None
    grid: PathLike | None
    grid_column: str | None
    grid_unit: str | None


class RunOptions(TypedDict, total=False):
    """How a problem is solved. The manual's Python page describes each."""

    method: str
    formulation: str
    solver: str
    warm_start: bool
    start: Any
    time_limit: float | None
    iterations: int | None
    population: int | None
    seed: int
    workers: int | None
    executor: Executor | str | None
    points: int | None
    weights: Sequence[float] | None
    checkpoint: PathLike | None
    progress: Callable[[str], None] | None


class SolveOptions(LoadOptions, RunOptions, total=False):
    """Both kinds of option."""


def refuse_unknown(options: Mapping[str, Any], kind: Any) -> None:
    """Raise on a keyword that the function does not take."""
    for name in options:
        if name not in kind.__annotations__:
            raise TypeError(unknown("option", name, kind.__annotations__))


def pick(options: Mapping[str, Any], kind: Any) -> Any:
    """The options of one kind that are set."""
    return {k: v for k, v in options.items() if k in kind.__annotations__ and v is not None}


def reading_of(options: Mapping[str, Any]) -> Reading:
    """What the options say about how files are read."""
    forced, columns = options.get("format"), options.get("columns") or {}
    if (
        forced is not None
        and (forced := _FORMAT_NAMES.get(key_of(forced), key_of(forced))) not in READERS
    ):
        raise InputError(unknown("format", options["format"], READERS))
    if not isinstance(columns, Mapping):
        raise InputError('should map your headers to ours, as {"Auftrag": "job"} does', "columns")
    for theirs, ours in columns.items():
        if not (target := key_of(ours)) or not {target, split_unit(target)[0]} & _COLUMNS:
            cause = unknown("column", ours, sorted(_COLUMNS))
            raise InputError(
                f"{cause}; your header comes first, and ours second", f'column "{theirs}"'
            )
    if (order := options.get("date_order")) not in (None, *DATE_ORDERS):
        raise InputError(unknown("date order", order, DATE_ORDERS))
    settings = options.get("settings") or {}
    calendar = {
        key: settings[f"calendar.{key}"]
        for key in Calendar.model_fields
        if f"calendar.{key}" in settings
    }
    return Reading(options.get("encoding"), forced, columns, order, calendar)


def downloads_of(options: Mapping[str, Any]) -> list[Download]:
    """The files of prices and of carbon intensity that the options name."""
    downloads = []
    for kind in (PRICES, INTENSITIES):
        column, unit = (options.get(f"{kind.flag}_{key}") for key in ("column", "unit"))
        if isinstance(path := options.get(kind.flag), str | os.PathLike):
            downloads.append(Download(kind, path, column, unit))
        elif path is not None or column is not None or unit is not None:
            raise InputError(f"should name the file that holds the {kind.what}", f"--{kind.flag}")
    return downloads


def input_files(options: Mapping[str, Any]) -> list[Any]:
    """Those that the options name, and that no output may replace."""
    return [options.get(key) for key in ("machines", "prices", "grid", "checkpoint")]


def refuse_bad_values(options: Mapping[str, Any], objectives: Sequence[str]) -> None:
    """Raise on a run option that makes no sense."""
    least = {"iterations": 1, "population": 2, "workers": 1, "points": 2, "seed": 0}
    for name, value in options.items():
        if name in least and not (
            isinstance(value, numbers.Integral) and int(value) >= least[name]
        ):
            raise InputError(f"should be a whole number from {least[name]}, but is {value!r}", name)
    if not (isinstance(limit := options.get("time_limit", 1), int | float) and limit > 0):
        raise InputError(f"should be a number of seconds above 0, but is {limit!r}", "time limit")
    if (formulation := options.get("formulation", "tight")) not in FORMULATIONS:
        raise InputError(unknown("formulation", formulation, FORMULATIONS))
    if (weights := options.get("weights")) is not None:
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

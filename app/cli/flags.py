"""The flags that commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Argument, Option

import greenshop
from greenshop.instances.plain_data import OptionValue

InstanceArgument = Annotated[
    str,
    Argument(
        help="A file, a folder of CSV tables, or a name from `greenshop instances`.",
        metavar="INSTANCE",
    ),
]
Unit = Annotated[str | None, Option(help="The process unit.")]
ProblemOption = Annotated[str, Option(help="schedule, plan, assign or batch.")]
TableOut = Annotated[str | None, Option(help="Write the table as .csv or .xlsx.")]
Plot = Annotated[str | None, Option(help="Draw the chart to a .png, .svg or .pdf file.")]
ResultArgument = Annotated[str, Argument(help="A result's JSON file.")]
PointOption = Annotated[
    int | None, Option(help="The number of a point, from 1; by default the recommended one.")
]

_EACH = list[str] | None  # of a flag that may be given several times
# Each flag: its type, its default and its help.
FLAGS: dict[str, tuple[Any, Any, Any]] = {
    "profile": (
        str | None,
        None,
        Option(help="kim: the powers and costs of the papers' 15 machines."),
    ),
    "machines": (
        _EACH,
        None,
        Option(help="A .csv or .xlsx table of machine powers and costs."),
    ),
    "jobs": (str | None, None, Option(help="Keep only these jobs, such as 1,4,5.")),
    "alpha": (float | None, None, Option(help="The idle share of rated power (0.35 by default).")),
    "beta": (float | None, None, Option(help="The workload level (1 by default).")),
    "settings": (
        list[str] | None,
        None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="A setting, such as energy.alpha=0.2 or calendar.begins=2027-03-01T06:00.",
        ),
    ),
    "encoding": (
        str | None,
        None,
        Option(help="The code page of text files that are not Unicode."),
    ),
    "format": (
        str | None,
        None,
        Option(help="Read it as json, tables, fjsplib, orlib, taillard, ipps, fjssp-w or dafjs."),
    ),
    "columns": (
        list[str] | None,
        None,
        Option(
            "--column",
            metavar="HEADER=OURS",
            help="Read a table's column as one of ours, such as Auftrag=job, or Due=ignore.",
        ),
    ),
    "where": (
        list[str] | None,
        None,
        Option(
            metavar="HEADER=VALUE",
            help="Keep only some rows of a table or a series, as with 'Status!=Complete'.",
        ),
    ),
    "mapping": (
        str | None,
        None,
        Option(metavar="FILE", help="Your site's columns, units and filters; inspect starts one."),
    ),
    "date_order": (
        str | None,
        None,
        Option(help="dmy, mdy or ymd: which comes first in 3/4/2027 or 27-03-04."),
    ),
    "prices": (
        list[str] | None,
        None,
        Option(
            metavar="FILE",
            help="Electricity prices: a download, or a daily or weekly table. Several add up.",
        ),
    ),
    "prices_column": (_EACH, None, Option(help="Part of the header of the prices' column.")),
    "prices_unit": (_EACH, None, Option(help="Such as EUR/MWh, if the file does not say.")),
    "prices_zone": (_EACH, None, Option(help="Such as UTC, if the file does not say.")),
    "grid": (_EACH, None, Option(metavar="FILE", help="The same for carbon intensity.")),
    "grid_column": (_EACH, None, Option(help="Part of the header of the intensity's column.")),
    "grid_unit": (_EACH, None, Option(help="Such as g/kWh, if the file does not say.")),
    "grid_zone": (_EACH, None, Option(help="Such as UTC, if the file does not say.")),
    "time_limit": (
        float | None,
        None,
        Option(help="Seconds for the whole command (at most 60 by default)."),
    ),
    "formulation": (
        str | None,
        None,
        Option(help="tight, paper, or for schedules time-indexed; by default the one that fits."),
    ),
    "solver": (
        str | None,
        None,
        Option(help="highs (the default), cp-sat for schedules, or a Pyomo solver such as cbc."),
    ),
    "warm_start": (bool, True, Option(help="Start the solver from the best known solution.")),
    "iterations": (
        int | None,
        None,
        Option(help="Stop a search after this many moves or generations."),
    ),
    "population": (int | None, None, Option(help="The population of a genetic algorithm.")),
    "points": (int | None, None, Option(help="This many points spread over the front, not all.")),
    "workers": (int | None, None, Option(help="Run in this many processes.")),
    "executor": (
        str | None,
        None,
        Option("--dask", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
    ),
    "seed": (int, 0, Option(help="The seed of all random choices.")),
    "weights": (
        str | None,
        None,
        Option(help="TOPSIS weights, one for each objective, such as 2,1."),
    ),
    "start": (_EACH, None, Option(help="A file with solutions of your own to start from.")),
    "checkpoint": (
        str | None,
        None,
        Option(help="Keep the sweep in this file, and resume from it."),
    ),
}
LOAD_BATCH = ("settings", "encoding", "format", "columns", "where", "mapping")
SERIES = tuple(
    flag + key for flag in ("prices", "grid") for key in ("", "_column", "_unit", "_zone")
)
LOAD = ("profile", "machines", "jobs", "alpha", "beta", *LOAD_BATCH, "date_order", *SERIES)
RUN = (
    "time_limit",
    "formulation",
    "solver",
    "warm_start",
    "iterations",
    "population",
    "points",
    "workers",
    "executor",
)
ONE_RUN = (*RUN, "seed", "weights", "start", "checkpoint")


def with_flags(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command some shared flags; it receives them, parsed, as `**options`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own_parameters = [
            parameter
            for parameter in inspect.signature(command).parameters.values()
            if parameter.kind != parameter.VAR_KEYWORD
        ]
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=FLAGS[name][1],
                annotation=Annotated[FLAGS[name][0], FLAGS[name][2]],
            )
            for name in names
        ]

        @wraps(command)
        def run(**given: OptionValue) -> None:
            if given.get("weights"):
                given["weights"] = numbers(given["weights"], float, "weights")
            if given.get("settings"):
                given["settings"] = dict(map(_setting, given["settings"]))
            if given.get("columns"):
                given["columns"] = dict(map(_column, given["columns"]))
            for name in given.keys() & {"machines", "start", *SERIES}:
                given[name] = given[name][0] if len(given[name] or ()) == 1 else given[name] or None
            command(**given)

        run.__dict__["__signature__"] = inspect.Signature([*own_parameters, *added])
        run.__annotations__ = {
            parameter.name: parameter.annotation for parameter in (*own_parameters, *added)
        }
        return run

    return decorate


def numbers(text: str, kind: Callable[[str], OptionValue], what: str) -> list[OptionValue]:
    """Numbers between commas."""
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        raise greenshop.InputError(
            f'should be numbers with commas between, but is "{text}"', what
        ) from None


def position_of(point: int | None) -> int | None:
    """The tables number points from 1, and Python counts from 0."""
    if point is not None and point < 1:
        raise greenshop.InputError(f"points are numbered from 1, and this is {point}", "--point")
    return None if point is None else point - 1


def _column(text: str) -> tuple[str, str]:
    theirs, _, ours = (part.strip() for part in text.rpartition("="))
    if not theirs or not ours:
        cause = f'expected HEADER=OURS, such as Auftrag=job, but got "{text}"'
        raise greenshop.InputError(cause, "--column")
    return theirs, ours


def _setting(text: str) -> tuple[str, OptionValue]:
    key, _, value = (part.strip() for part in text.partition("="))
    words = {"true": True, "yes": True, "false": False, "no": False, "none": None}
    try:
        return key, words[value.lower()] if value.lower() in words else float(value)
    except ValueError:
        if key.startswith("calendar.") and value:
            return key, value
        cause = f'expected KEY=VALUE with a number, yes, no or none, but got "{text}"'
        raise greenshop.InputError(cause, "--set") from None

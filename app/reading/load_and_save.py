"""Getting instances in and out: by path, by name, or from a generator."""

import os
import shlex
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Unpack

from greenshop.instances import limits
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.generator import generate_batch_shop
from greenshop.instances.batch.paper_case import machine_tool_parts
from greenshop.instances.catalogue.examples import EXAMPLE_SHOPS
from greenshop.instances.catalogue.generator import generate_shop
from greenshop.instances.catalogue.public_benchmarks import fetch, find_benchmark
from greenshop.instances.catalogue.week import generate_week
from greenshop.instances.errors import InputError, InputWarning, Question, listing, unknown
from greenshop.instances.formats.advice import where_flag
from greenshop.instances.formats.grids.grid import Reading, with_calendar
from greenshop.instances.formats.grids.sheets import read_grids
from greenshop.instances.formats.series.downloads import with_downloads
from greenshop.instances.formats.shop_tables.reader import with_machine_table
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import Json, OptionValue, Record
from greenshop.instances.shop import profiles
from greenshop.instances.shop.data import Shop
from greenshop.options import (
    LoadOptions,
    downloads_of,
    input_files,
    listed,
    pick,
    reading_of,
    refuse_unknown,
    with_mapping,
)
from greenshop.problems import Instance, ShopKind
from greenshop.results.result import load_result

from .instance_files import from_document, read_instance, write_instance
from .solution_files import RESULT_FORMAT

Source = Instance | PathLike | Mapping[str, Json]
EXAMPLES: dict[str, Callable[[], Instance]] = {
    **EXAMPLE_SHOPS,
    "machine-tool-parts": machine_tool_parts,
}
# The command line listens here, to say what it has read.
read_listeners: list[Callable[[Instance], None]] = []
_GENERATORS: dict[str, Callable[..., Instance]] = {
    "shop": generate_shop,
    "week": generate_week,
    "batch": generate_batch_shop,
}
KEEPS_EVERY_ROW = "this condition of the mapping keeps every row"
_BATCH_SETTINGS = ("deadline_s", "min_sub_batch", "carry_scrap")
_HELP = [
    ["help"],
    ["Replace the example's rows with your own. Empty sheets and columns may be deleted."],
    ["operations or steps: one row for each machine that can do the work."],
    ["after: what must be done first. Delete the column, and a job runs in the order of its rows."],
    ["after, tools, directions, operations: several names in one cell, with | between them."],
    ["choices: one row for each branch. Exactly one branch of a choice is performed."],
    ["time: a number, or a duration such as 2:35. A dash means that the machine cannot do it."],
    ["Dates and shifts need calendar.begins in settings, such as 2027-03-01 06:00."],
    ["jobs: release, due and deadline are dates, or times from 0. A day alone is due at its end."],
    ["setups: from a family to a family. Machine * is all others; an empty from is the start."],
    ["A family is the job's name, unless operations or jobs has a family column."],
    ["setups, travel: a list as shown, or a matrix with from down the side and to along the top."],
    ["shifts: such as Mon-Fri 06:00-22:00, one to a row. A machine without any always works."],
    ["downtime: when a machine does not work. Machine * is all of them."],
    ["tariff: each value holds from its row on. from is a date, a time from 0, or a time of day."],
    ["A price that varies needs calendar.horizon. Times of day may have a days column: Mon-Fri."],
    ["operations may also have unbroken (yes or no), power_kw, setup, quantity, time_per_piece."],
    ["A wait column there holds the time after an operation, as for cooling, on no machine."],
    ["machines may also have restart_kwh and restart_time, to be off in long waits."],
    ["machines: count is a number of like machines, or unlimited for an outside firm."],
    ["machines may also have set_up_for, the family that their first setup starts from."],
    ["resources: people and tools. If a count changes, add a row that says from when."],
    ["stays: yes for a mould, which stays on its machine through a pause."],
    ["shifts and downtime may name a resource in place of a machine."],
    ["needs: what an operation takes up while it runs, as in operators: 0.5 | mould 7."],
    ["workers: one of them does it, as in welder A | welder B. With times: welder A: 30."],
    ["operations may also have pin_machine and pin_start, for work that is fixed."],
    ["jobs: after_jobs are those that must end first, as the parts of an assembly."],
    ["calendar.now in settings: no machine works before it."],
    ["A column named note, or such as note: customer, is yours. It shows in the dispatch lists."],
]


def load(source: Source, **options: Unpack[LoadOptions]) -> Instance:
    """An instance from a file, a folder of CSV tables, a built-in name, a benchmark name such as
    `kim:24`, or a dict: a JSON document, or a shop's `to_dict()`.

    Raises `InputError` on bad input.
    """
    refuse_unknown(options, LoadOptions)
    try:
        instance = load_with(source, pick(options, LoadOptions), reading_of(options))
    except Question as question:
        raise _with_the_offer(question, source, options) from None
    for listener in read_listeners if label(source) else ():
        listener(instance)
    return instance


def load_with(source: Source, options: Mapping[str, OptionValue], reading: Reading) -> Instance:
    """The same, for a caller that wants the reading's log."""
    given = with_mapping(options)
    settings = dict(given.pop("settings", {}))
    given = {key: value for key, value in given.items() if key not in vars(reading)}
    as_read = _read(source, reading)
    instance = _changed(as_read, source, given, settings, reading)
    refuse_idle_conditions(source, reading)
    if isinstance(instance, Shop) and isinstance(as_read, Shop):
        return instance.with_details(as_read.details)
    return instance


def refuse_idle_conditions(source: Source, reading: Reading) -> None:
    """A condition that has found no column has kept every row, which its user must know."""
    for condition in (given for given in reading.where if given not in reading.log.applied):
        headers = [taken.header for table in reading.log.tables.values() for taken in table.columns]
        cause = unknown("column", condition.header, dict.fromkeys(headers))
        error = InputError(cause, where_flag(str(condition)), label(source))
        if condition.is_required:
            raise error
        warnings.warn(f"{error}; {KEEPS_EVERY_ROW}", InputWarning, 2)


def _with_the_offer(
    question: Question, source: Source, options: Mapping[str, OptionValue]
) -> InputError:
    """A refusal that a flag settles also says how to keep the answer."""
    offer = "The mapping can keep the answer"
    if not options.get("mapping"):
        command = f"greenshop inspect {shlex.quote(label(source) or 'FILE')} --out mapping.toml"
        offer = f"To keep your flags in a file for --mapping, give them to `{command}`"
    return InputError(f"{question.cause}. {offer}", question.place, question.source)


def _changed(
    instance: Instance,
    source: Source,
    given: Mapping[str, OptionValue],
    settings: Record,
    reading: Reading,
) -> Instance:
    """The instance with the profile, machine table, jobs, settings and series that are given."""
    with files.naming(label(source)):
        if isinstance(instance, BatchShop):
            if given:
                raise InputError(f"a batch shop takes no {listing(given)}")
            for key in settings.keys() - _BATCH_SETTINGS:
                raise InputError(unknown("setting", key, _BATCH_SETTINGS))
            return instance.replace(**settings) if settings else instance
        if reading.calendar:  # first, since a table of machines may bring shifts
            instance = profiles.with_settings(
                instance, {f"calendar.{key}": value for key, value in reading.calendar.items()}
            )
        if "profile" in given:
            instance = profiles.with_profile(instance, given["profile"])
        for path in listed(given.get("machines")):
            grids = read_grids(path, reading)
            if len(grids) != 1 and "machines" not in grids:
                raise InputError('no table is named "machines"', source=str(path))
            instance = with_machine_table(instance, grids.get("machines") or [*grids.values()][0])
        if "jobs" in given:
            jobs = given["jobs"].split(",") if isinstance(given["jobs"], str) else given["jobs"]
            instance = profiles.with_jobs(instance, [str(job).strip() for job in jobs])
        settings |= {f"energy.{key}": given[key] for key in ("alpha", "beta") if key in given}
        instance = profiles.with_settings(instance, settings) if settings else instance
        downloads = downloads_of(given)
        for kind in (
            download.kind for download in downloads if f"tariff.{download.kind.key}" in settings
        ):
            cause = (
                f"--{kind.flag} replaces the setting tariff.{kind.key}; to add a flat part, give"
            )
            warnings.warn(f"{cause} it as one more --{kind.flag} file", InputWarning, 2)
        return with_downloads(instance, downloads, reading) if downloads else instance


def _read(source: Source, reading: Reading) -> Instance:
    if isinstance(source, Shop | BatchShop):
        return source
    if isinstance(source, Mapping):
        if "format" in source or "version" in source:
            return from_document(dict(source), reading)
        if "parts" in source:
            return BatchShop.from_dict(dict(source))
        return Shop.from_dict(with_calendar(dict(source), reading))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a file, a name or a shop, but got {source!r:.60}", "instance")
    if isinstance(source, str) and not os.path.isfile(source):
        if source in EXAMPLES and not (Path(source).is_dir() and any(Path(source).glob("*.csv"))):
            return EXAMPLES[source]()
        if not Path(source).is_dir() and (benchmark := find_benchmark(source)):
            instance = read_instance(fetch(benchmark), Reading())
            about = f"{benchmark.citation} Best known makespan: {benchmark.best_makespan}."
            return instance.replace(name=benchmark.name, description=about)
    if not os.path.exists(source):
        collection, _, member = str(source).rpartition(":")
        if member and os.path.isfile(collection):
            return read_instance(collection, reading, member)
        cause = f"there is no such file; the built-in instances are {listing(EXAMPLES)}"
        raise InputError(cause, source=str(source))
    return read_instance(source, reading)


def label(source: Source) -> str:
    """How messages name a source."""
    return str(source) if isinstance(source, str | os.PathLike) else ""


def load_as(kind: type[ShopKind], source: Source, options: Mapping[str, OptionValue]) -> ShopKind:
    """An instance that must be of one kind."""
    instance = load(source, **pick(options, LoadOptions))
    if not isinstance(instance, kind):
        cause = (
            "this is a batch shop, for assign and batch"
            if kind is Shop
            else "this is a shop with jobs, for schedule and plan"
        )
        raise InputError(cause, source=label(source))
    return instance


def save(instance: Instance, path: PathLike) -> list[str]:
    """Write an instance as .json, .xlsx, .csv, .ipps or .fjs, or as CSV tables in a folder.

    Returns what the format cannot hold, and so was left out.
    """
    return write_instance(instance, path)


def convert(
    source: Source, out: PathLike, *, point: int | None = None, **options: Unpack[LoadOptions]
) -> list[str]:
    """`load` an instance and `save` it, or write a result's JSON file, or one `point` of it, as
    .csv, .xlsx or .html.

    Returns what the new format cannot hold.
    """
    refuse_overwriting(out, source, *input_files(options))
    path = label(source)
    if Path(path).suffix.lower() == ".json" and os.path.isfile(path):
        text = files.read_text(path, options.get("encoding"), limits.RESULT_BYTES)
        with files.naming(path):
            data = files.parse_json(text) if RESULT_FORMAT in text else None
        del text
        if isinstance(data, dict) and data.get("format") == RESULT_FORMAT:
            load_result(path).save(out, point)
            return ["the instance and the settings"] if Path(out).suffix.lower() != ".json" else []
    if point is not None:
        raise InputError("only a result's .json file has points", "point", path)
    return save(load(source, **options), out)


def refuse_overwriting(out: PathLike | None, *inputs: OptionValue) -> None:
    """Raise if an output would replace one of the inputs."""
    for source in inputs if out is not None and os.path.exists(out) else ():
        if label(source) and os.path.exists(source) and os.path.samefile(source, str(out)):
            raise InputError("it is also an input, and would be overwritten", source=str(out))


def template(out: PathLike, *, batch: bool = False) -> None:
    """Write a small instance to edit: a workbook, a folder of CSV tables, or JSON."""
    if os.path.isfile(out) or (os.path.isdir(out) and os.listdir(out)):
        raise InputError("it exists already, and a template would replace it", source=str(out))
    write_instance(EXAMPLES["machine-tool-parts" if batch else "workshop"](), out, _HELP)


def generate(kind: str = "shop", *, out: PathLike | None = None, **sizes: OptionValue) -> Instance:
    """A synthetic `shop`, `week` or `batch` shop, with the arguments of `generate_shop`,
    `generate_week` or `generate_batch_shop` in `greenshop.instances`."""
    if kind not in _GENERATORS:
        raise InputError(unknown("kind", kind, _GENERATORS))
    instance = _GENERATORS[kind](**sizes)
    if out is not None:
        save(instance, out)
    return instance

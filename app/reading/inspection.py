"""Showing how a file is read: each column, and a few rows as they were understood."""

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Unpack

from greenshop.instances.errors import InputError, InputWarning, printable
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.mapping_files import mapping_text, read_mapping
from greenshop.instances.formats.reading_log import IN_DOUBT, UNKNOWN, TableLog
from greenshop.instances.formats.series.lone_series import kind_of_series, read_lone_series
from greenshop.instances.formats.shop_tables.writer import operation_rows
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import Cell, GivenOptions
from greenshop.instances.shop.data import Shop
from greenshop.options import (
    LoadOptions,
    downloads_of,
    pick,
    reading_of,
    refuse_unknown,
    with_mapping,
)
from greenshop.problems import Instance
from greenshop.views.summary import table_text, what_was_read

from .instance_files import tables_of
from .load_and_save import Source, label, load_with, refuse_idle_conditions

if TYPE_CHECKING:
    from pandas import DataFrame

SHOWN_ROWS = 8


@dataclass(frozen=True)
class Inspection:
    """How some files were read. There is an `error` if they were refused, and else an `instance`,
    unless the file is a series. `notes` are the warnings."""

    instance: Instance | None
    error: InputError | None
    notes: tuple[str, ...]
    _tables: Mapping[str, TableLog] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether the other commands would read it."""
        return self.error is None

    def table(self) -> "DataFrame":
        """A row for each column of each table."""
        from pandas import DataFrame

        rows = [[title, *row] for title, log in self._tables.items() for row in _columns(log)[1:]]
        return DataFrame(rows, columns=["table", "column", "taken_as", "holds"])

    def __str__(self) -> str:
        blocks = []
        for title, log in self._tables.items():
            left_out = f", and {log.left_out:,} left out" if log.left_out else ""
            heading = printable(f"{title}: {log.rows:,} row{'s' * (log.rows != 1)}{left_out}")
            blocks.append(f"{heading}\n{table_text(_columns(log), len(log.columns))}")
            blocks += [table_text(log.samples)] if log.samples else []
        if self.instance:
            rows = _understood(self.instance)
            blocks.append(
                f"{what_was_read(self.instance)} The first rows, as they were understood:"
            )
            blocks[-1] += f"\n{table_text(rows)}"
        blocks += ["\n".join(f"warning: {note}" for note in self.notes)] if self.notes else []
        return "\n\n".join(blocks)


def _columns(log: TableLog) -> list[list[str]]:
    rows = (
        [printable(text) for text in (header, taken_as, ", ".join(cell[:24] for cell in examples))]
        for header, taken_as, examples, _ in log.columns
    )
    return [["column", "taken as", "holds"], *rows]


def _understood(instance: Instance) -> list[list[Cell]]:
    if isinstance(instance, Shop):
        first = instance.with_jobs(instance.jobs[:SHOWN_ROWS])
        header, *rows = operation_rows(first, with_jobs=True)
        header[header.index("time")] = f"time ({instance.time_unit})"
        return [header, *rows[:SHOWN_ROWS]]
    return [list(row) for row in tables_of(instance)["steps"][: SHOWN_ROWS + 1]]


def inspect(
    source: Source, *, out: PathLike | None = None, **options: Unpack[LoadOptions]
) -> Inspection:
    """Read an instance or a series, solve nothing, and say how each column was taken.

    A file that is refused is shown as far as it was read. `out` starts a mapping, a TOML file that
    keeps the given columns, filters and units, with a line to turn on for each open question.
    """
    refuse_unknown(options, LoadOptions)
    given, reading = pick(options, LoadOptions), reading_of(options)
    if out is not None and os.path.lexists(out):
        raise InputError("it exists already; edit it, or name another", source=str(out))
    instance, error = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            instance = _read(source, given, reading)
        except InputError as refusal:
            error = refusal
    if error and not reading.log.tables:
        raise error
    notes = dict.fromkeys(str(warning.message) for warning in caught)
    if out is not None:
        kept = read_mapping(given.get("mapping", {})) | with_mapping(given)
        files.write_file(out, mapping_text(kept, _open_questions(reading)))
    return Inspection(instance, error, tuple(notes), reading.log.tables)


def _read(source: Source, given: GivenOptions, reading: Reading) -> Instance | None:
    kind = None
    is_a_file = os.path.isfile(label(source)) and not given.keys() & {"prices", "grid", "format"}
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kind = kind_of_series(label(source), reading_of(given)) if is_a_file else None
    if kind is None:
        return load_with(source, given, reading)
    (downloads,) = downloads_of(with_mapping(given | {kind.flag: label(source)}))
    read_lone_series(downloads, reading)
    refuse_idle_conditions(source, reading)
    return None


def _open_questions(reading: Reading) -> list[tuple[str, tuple[str, ...]]]:
    questions = []
    for column in (column for log in reading.log.tables.values() for column in log.columns):
        if column.taken_as in (IN_DOUBT, UNKNOWN):
            remark = f'"{column.header}" is {column.taken_as.lower()}. It holds '
            flags = column.answers or (column_flag(column.header, "OURS"),)
            questions.append((remark + ", ".join(column.examples), flags))
    return questions

"""The tables at a path: a workbook's sheets, a folder's CSV files, or one CSV file."""

import re
from pathlib import Path

from greenshop.instances.errors import InputError
from greenshop.instances.formats.benchmarks.tokens import is_figures
from greenshop.instances.formats.storage.decoding import peek
from greenshop.instances.formats.storage.files import PathLike, first_bytes
from greenshop.instances.formats.storage.foreign import binary_refusal
from greenshop.instances.formats.tables.headers import has_header, key_of

from .csv_files import CSV_SUFFIXES, read_csv
from .grid import Grid, Reading
from .workbook_reader import WORKBOOK_SUFFIXES, read_workbook

_COUNTS_IN_A_HEADER = (2, 3, 6)  # of the OR-Library, FJSPLIB and Taillard


def is_workbook(path: PathLike) -> bool:
    """Whether a file is an Excel workbook, by its first bytes or else by its name.

    Raises on a file that is neither that nor text, such as a PDF.
    """
    suffix, head = Path(path).suffix.lower(), first_bytes(path)
    if Path(path).is_dir():
        return False
    if head.startswith(b"PK\x03\x04") and (
        suffix in WORKBOOK_SUFFIXES or re.search(rb"xl/\S*\.xml", head)
    ):
        return True
    refusal = binary_refusal(head, suffix)
    if refusal:
        raise InputError(refusal, source=str(path))
    return suffix in WORKBOOK_SUFFIXES


def holds_table(path: PathLike, reading: Reading) -> bool:
    """Whether a text file is a table: by its header, or by its name unless it is all figures."""
    text = peek(first_bytes(path), reading.encoding)
    lines = [(0, re.split(r"[,;\t|]", line)) for line in text.split("\n") if line.strip(" ,;\t|")]
    head = Grid("", lines, columns=plain_columns(reading))
    named_so = Path(path).suffix.lower() in CSV_SUFFIXES
    if text.lstrip().startswith(("{", "[")) and not named_so:
        return False
    if has_header(head, "job", "operation") or has_header(head, "machine", "time"):
        return True
    rows = (" ".join(cells).strip() for _, cells in lines)
    widths = [len(row.split()) for row in rows if is_figures(row)]
    begins_with_counts = len({*widths}) > 1 and widths[0] in _COUNTS_IN_A_HEADER
    return named_so and not begins_with_counts


def plain_columns(reading: Reading) -> dict[str, str]:
    """A user's mapping of headers, in plain names."""
    return {key_of(theirs): key_of(ours) for theirs, ours in reading.columns.items()}


def as_said(grid: Grid, reading: Reading) -> Grid:
    """The grid, with what its user says about reading it."""
    grid.columns, grid.date_order = plain_columns(reading), reading.date_order
    grid.where, grid.log = reading.where, reading.log
    return grid


def read_grids(path: PathLike, reading: Reading) -> dict[str, Grid]:
    """Each table, by its plain name."""
    if is_workbook(path):
        named = [(grid.sheet, grid) for grid in read_workbook(path)]
    else:
        paths = [Path(path)]
        if Path(path).is_dir():
            paths = sorted(
                file for file in Path(path).iterdir() if file.suffix.lower() in CSV_SUFFIXES
            )
        named = [
            (file.stem, read_csv(file, reading.encoding))
            for file in paths
            if not file.name.startswith("._")
        ]
    grids: dict[str, Grid] = {}
    for name, grid in named:
        if grids.setdefault(key_of(name), as_said(grid, reading)) is not grid:
            raise InputError(f'two tables are named "{key_of(name)}"', source=str(path))
    return grids

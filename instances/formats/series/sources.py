"""The cells of a series' file: CSV, a workbook, JSON or XML."""

import re
from pathlib import Path

from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.grids.grid import Grid, Reading
from greenshop.instances.formats.grids.sheets import as_said, is_workbook, read_grids
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.decoding import peek

from .entsoe_xml import xml_grid
from .json_lists import json_grid
from .stamps import first_dated
from .units import Kind


def read_series_grid(path: files.PathLike, kind: Kind, reading: Reading) -> Grid:
    """The cells of a CSV file, of a workbook's one sheet, or of a document's records."""
    if Path(path).is_dir():
        raise InputError("it is a folder; name the file of the series")
    head = "" if is_workbook(path) else peek(files.first_bytes(path), reading.encoding).lstrip()
    if head.startswith(("{", "[")):
        return as_said(json_grid(files.read_json(path, reading.encoding), str(path)), reading)
    if re.match(r"<[?!A-Za-z]", head):
        return as_said(xml_grid(files.read_text(path, reading.encoding), str(path)), reading)
    grids = {name: sheet for name, sheet in read_grids(path, reading).items() if sheet.lines}
    for name in (kind.flag, "tariff"):
        grids = {name: grids[name]} if name in grids else grids
    dated = [sheet for sheet in grids.values() if first_dated(sheet.lines) is not None]
    if len(dated) > 1:
        cause = f"{len(dated)} of its sheets hold dates ({listing(grids)})"
        raise InputError(f'{cause}; name the one that is meant "{kind.flag}"')
    if not grids:
        raise InputError("the file is empty")
    return (dated or [*grids.values()])[0]

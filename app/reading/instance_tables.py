"""Which kind of instance some tables hold, and whether greenshop may have written them."""

import re
import warnings

from greenshop.instances.batch.tables import BATCH_TABLES, read_batch_shop
from greenshop.instances.errors import InputError, InputWarning, listing
from greenshop.instances.formats.grids.grid import Grid, Reading
from greenshop.instances.formats.shop_tables import reader as shop_tables
from greenshop.instances.formats.tables.headers import has_header
from greenshop.problems import Instance

_OUR_HEADER = re.compile(
    r"job,operation,machine,time(_s|_min|_h)?,after(,|$)|part,step,machine,profit,carbon_kg,time_s"
)
_OTHER_TITLES = {
    **dict.fromkeys(("setup", "setup_times", "changeovers"), "setups"),
    "travel_times": "travel",
    "down": "downtime",
    **dict.fromkeys(("tariffs", "prices"), "tariff"),
}


def from_grids(grids: dict[str, Grid], name: str, reading: Reading) -> Instance:
    """The shop or the batch shop. The main table is known by its name, or else by its header."""
    if not {"operations", "steps"} & set(grids):
        _name_main_table(grids)
    if "operations" not in grids and "parts" not in grids and _holds_operations(grids["steps"]):
        grids["operations"] = grids.pop("steps")
    for theirs, ours in _OTHER_TITLES.items() if "operations" in grids else ():
        if theirs in grids and ours not in grids:
            grids[ours] = grids.pop(theirs)
    known = shop_tables.TABLES if "operations" in grids else BATCH_TABLES
    literal = _in_our_layout(grids, grids[known[0]])
    for key, grid in grids.items():
        grid.literal = literal
        if key not in (*known, "help", "notes") and grid.lines:
            message = f'the table "{key}" is not read; the tables are {listing(known)}'
            warnings.warn(f"{grid.source}: {message}", InputWarning, 2)
    grids = {key: grid for key, grid in grids.items() if grid.lines or key == known[0]}
    if "operations" in grids:
        empty = [
            key for key in shop_tables.TIMED_TABLES if key in grids and len(grids[key].lines) < 2
        ]
        grids = {key: grid for key, grid in grids.items() if key not in empty}
        return shop_tables.read_shop(grids, name, reading)
    return read_batch_shop(grids, name)


def _holds_steps(grid: Grid) -> bool:
    return has_header(grid, "part", "step", "machine") and (
        has_header(grid, "profit") or has_header(grid, "carbon_kg")
    )


def _holds_operations(grid: Grid) -> bool:
    return has_header(grid, "job", "operation") and not _holds_steps(grid)


def _name_main_table(grids: dict[str, Grid]) -> None:
    free = {title: grid for title, grid in grids.items() if title not in shop_tables.TABLES}
    by_header = free | {title: grids[title] for title in grids.keys() & shop_tables.TIMED_TABLES}
    for key, fits, candidates in (
        ("steps", _holds_steps, by_header),
        ("operations", lambda grid: has_header(grid, "job", "operation", "machine"), by_header),
        ("operations", _holds_operations, free),
        ("operations", _holds_operations, by_header),
        ("operations", lambda grid: bool(grid.lines), free),
    ):
        fitting = [title for title, grid in (candidates or grids).items() if fits(grid)]
        if len(fitting) == 1:
            grids[key] = grids.pop(fitting[0])
            return
    found = listing(grids) or "none"
    raise InputError(f'no table is named "operations" or "steps"; found: {found}')


def _in_our_layout(grids: dict[str, Grid], main: Grid) -> bool:
    """Whether the tables are as `save` writes them. A template, which has a help sheet, is there
    to be typed over."""
    header = ",".join(str(cell).strip().lower() for cell in main.lines[0][1]) if main.lines else ""
    found = _OUR_HEADER.match(header)
    return bool(found and (found[1] or "settings" in grids) and "help" not in grids)

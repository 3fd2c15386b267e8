"""Telling a user's own sheet from one of ours of the same name.

Version 1 had no tables of jobs, setups, travel, shifts, downtime, tariff or resources, so a
workbook may hold a rota called Shifts or expenses called Travel. Such a table is skipped. One that
is laid out like ours, or says something about the shop, is read, so that a fault in it is still an
error.
"""

import re
import warnings
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from greenshop.instances.errors import InputWarning, printable
from greenshop.instances.formats.grids.cells import looks_numeric, measures, split_names
from greenshop.instances.formats.grids.dates import looks_like_date
from greenshop.instances.formats.grids.grid import Grid, text_at
from greenshop.instances.formats.grids.time_units import unit_in
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.unread import vocabulary

from .headers import HEADER_LINES, REMARKS, has_header, key_of, match_header
from .near_names import plain_name

TIMED_TABLES = ("jobs", "setups", "travel", "shifts", "downtime", "tariff", "resources")
RESOURCE_COLUMNS = ("resource", "count", "from", "shifts", "stays")
LOOKED_AT_LINES = 500
_HEADERS = {
    "setups": ("machine", "from", "to", "time", "setup"),
    "travel": ("from", "to", "time"),
    "shifts": ("machine", "shifts", "days", "start", "end", "from", "to"),
    "downtime": ("machine", "start", "end", "from", "to", "reason"),
}
_HOURS = re.compile(r"(?i)\d ?(?:[ap]\.?m\.?)? ?(?:[-–—~]|to|bis) ?\d|\d:\d\d")
_OF_POWER = Words("kwh mwh kw mw co cap")
_OF_TIME = vocabulary.TIME | vocabulary.SETUP | vocabulary.WAIT | Words("from to start end")
_OF_A_CAP = Words("cap limit kw")
_OF_A_ROTA = vocabulary.PEOPLE | Words("name names leader supervisor date week")


def without_the_users_own(
    grids: Mapping[str, Grid], machines: Collection[str], has_dates: bool
) -> dict[str, Grid]:
    """The tables but for those that only share a name with one of a later version."""
    kept, names = dict(grids), names_in(grids["operations"])
    machines = {*machines, *names["machine"]}
    resources = _resources_in_use(grids, machines) if "resources" in grids else set()
    for title in (title for title in TIMED_TABLES if title in grids):
        known = {*machines, *resources} if title != "jobs" else names["job"]
        known |= names["job"] | names["family"] if title == "setups" else set()
        grid = grids[title]
        if title == "resources":
            is_theirs = not resources
        else:
            is_theirs = _is_the_users_own(title, grid, known, has_dates)
        if is_theirs:
            del kept[title]
            cause = f'the table "{title}" is not read, since it seems to say nothing about this '
            cause += "shop; `greenshop template` shows how ours is laid out"
            warnings.warn(printable(f"{grid.title}: {cause}"), InputWarning, 2)
    return kept


def _resources_in_use(grids: Mapping[str, Grid], machines: Collection[str]) -> set[str]:
    """The names in the table of resources, if it is ours. Many an export has a list of its
    machines or of its staff under that title. So the operations must name one that is no machine,
    and have a column of ours for it unless the table has only such columns."""
    grid, operations = grids["resources"], grids["operations"]
    headers = [
        match_header(cells, ["resource"], grid.columns) for _, cells in grid.lines[:HEADER_LINES]
    ]
    at = next((n for n, header in enumerate(headers) if header.columns), None)
    if at is None:
        return set()
    column = headers[at].columns["resource"]
    names = {text_at(cells, column) for _, cells in grid.lines[at + 1 :]} - {""}
    is_all_ours = _is_all_ours(grid, RESOURCE_COLUMNS)
    if grid.literal and is_all_ours and not names <= {*machines}:
        return names
    first = (key_of(cell) for _, cells in operations.lines[:HEADER_LINES] for cell in cells)
    has_column = any(operations.columns.get(key, key) in ("needs", "workers") for key in first)
    if has_column and is_all_ours and (grid.literal or not names <= {*machines}):
        return names
    texts = _texts(operations, len(operations.lines))
    used = {plain_name(part.partition(":")[0]) for text in texts for part in split_names(text)}
    is_used = any(plain_name(name) in used for name in names - {*machines})
    return names if is_used and (has_column or is_all_ours) else set()


def names_in(operations: Grid) -> dict[str, set[str]]:
    """Roughly, its jobs, machines and families. A wide table has its machines in the header."""
    keys = ("job", "operation", "machine", "family")
    lines = [cells for _, cells in operations.lines]
    headers = [match_header(cells, keys, operations.columns) for cells in lines[:HEADER_LINES]]
    at = max(range(len(headers)), key=lambda n: len(headers[n].columns), default=0)
    names = {key: set[str]() for key in keys}
    for key, column in headers[at].columns.items() if headers else ():
        cells = {text_at(cells, column) for cells in lines[at + 1 :]}
        names[key] = cells | {name for cell in cells for name in split_names(cell)}
    if headers and "machine" not in headers[at].columns:
        texts = (text_at(cells, c) for cells in lines[at : at + 2] for c in range(2, len(cells)))
        names["machine"] = {re.sub(r" ?[(\[].*", "", text) for text in texts}
    return {key: found - {""} for key, found in names.items()}


def _is_the_users_own(name: str, grid: Grid, names: Collection[str], has_dates: bool) -> bool:
    """`names` are the shop's machines, and for setups its families too."""
    if name == "jobs":
        return not has_header(grid, "job") and not _names_any(grid, names)
    if name == "tariff":
        return not _is_about_power(grid)
    if name == "shifts" and not _names_any(grid, names):
        return _is_a_rota(grid, has_dates)
    if _names_any(grid, names):
        is_laid_out = _is_all_ours(grid, _HEADERS[name]) or not _texts(grid, 1).isdisjoint(names)
        return not (is_laid_out or _has_times(grid))
    if name == "travel":
        return not has_header(grid, "from", "to") or _names_places(grid, names)
    if name == "setups":
        return not (has_header(grid, "from", "to") or _is_a_matrix(grid))
    return not _has_two_moments(grid) or (_begins_like_a_rota(grid) and not has_dates)


def _texts(grid: Grid, lines: int = LOOKED_AT_LINES) -> set[str]:
    return {text_at(cells, c) for _, cells in grid.lines[:lines] for c in range(len(cells))} - {""}


def _names_any(grid: Grid, names: Collection[str]) -> bool:
    """A number is a machine's name only under a header of ours, or in a matrix."""
    is_ours = has_header(grid, "machine") or has_header(grid, "from", "to") or _is_a_matrix(grid)
    known = {plain_name(name) for name in names if is_ours or not looks_numeric(name)}
    parts = (part for text in _texts(grid) for part in (text, *re.split(r" ?[,;|] ?", text)))
    return not known.isdisjoint(map(plain_name, parts))


def _has_times(grid: Grid) -> bool:
    """Dates, hours or durations; or numbers under a header that speaks of time."""
    texts, headers = _texts(grid), _texts(grid, 2)
    if any(looks_like_date(text) or _HOURS.search(text) or measures(text) for text in texts):
        return True
    is_timed = any(_OF_TIME.occur_in(header) or unit_in(header) for header in headers)
    return is_timed and any(map(looks_numeric, texts))


def _is_all_ours(grid: Grid, keys: Collection[str]) -> bool:
    headers = (match_header(cells, [*keys], grid.columns) for _, cells in grid.lines[:HEADER_LINES])
    return any(
        len(header.columns) == sum(name not in ("", *REMARKS) for name in header.names) > 0
        for header in headers
    )


def _has_two_moments(grid: Grid) -> bool:
    return has_header(grid, "start", "end") or has_header(grid, "from", "to")


def _begins_like_a_rota(grid: Grid) -> bool:
    firsts = (text_at(cells, 0) for _, cells in grid.lines[:2])
    return not has_header(grid, "machine") and any(map(_OF_A_ROTA.include, firsts))


def _is_a_rota(grid: Grid, has_dates: bool) -> bool:
    """It has no hours at all, or has them by person or by day in a shop that has no calendar."""
    if has_header(grid, "machine") and _is_all_ours(grid, _HEADERS["shifts"]):
        return False
    has_hours = _has_two_moments(grid) or any(map(_HOURS.search, _texts(grid)))
    is_readable = _has_two_moments(grid) or has_header(grid, "shifts")
    return not has_hours or (_begins_like_a_rota(grid) and not (has_dates and is_readable))


def _names_places(grid: Grid, machines: Collection[str]) -> bool:
    """Whether it is not just from, to and time; or has nothing like a machine's name."""
    is_near = any(get_close_matches(text, list(machines), 1) for text in _texts(grid, 20))
    return not (is_near and _is_all_ours(grid, _HEADERS["travel"]))


def _is_a_matrix(grid: Grid) -> bool:
    """Whether some names stand both along one of its first lines and down its side."""
    for n, (_, cells) in enumerate(grid.lines[:3]):
        below = {
            text_at(later, c) for _, later in grid.lines[n + 1 : LOOKED_AT_LINES] for c in (0, 1)
        }
        if len({text_at(cells, c) for c in range(1, len(cells))} & below - {""}) > 1:
            return True
    return False


def _is_about_power(grid: Grid) -> bool:
    has_moments = has_header(grid, "from") or has_header(grid, "start")
    headers = _texts(grid, 3)
    if any(map(_OF_POWER.occur_in, headers)) or any(key_of(h) in grid.columns for h in headers):
        return has_moments or any(map(_OF_A_CAP.occur_in, headers))
    return has_moments and max(sum(map(bool, cells)) for _, cells in grid.lines[:3]) <= 2

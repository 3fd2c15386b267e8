"""A `machine` cell that names several machines, any one of which can do the work."""

import re
from collections.abc import Collection, Mapping

from greenshop.instances.formats.grids.cells import split_names
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.formats.tables.near_names import plain_name
from greenshop.instances.formats.tables.table import Row, Table

_EITHER = re.compile(r"\s+or\s+", re.IGNORECASE)
_PERHAPS_EITHER = (re.compile(r"\s*/\s*"), re.compile(r"\s+"))
_PERHAPS_BOTH = re.compile(r"\s*[+&]\s*|\s+and\s+|\s*(?:-|–|\.\.+)\s*", re.IGNORECASE)
_ONE_EACH = "give each machine a row of its own, or list this one in a machines table"
_QUALIFIERS = Words(
    "large small big medium heavy light long short wide narrow vertical horizontal radial manual "
    "automatic auto cnc nc conventional universal hydraulic pneumatic electric gas wet dry hot "
    "cold fine coarse rough fast slow old new left right front rear upper lower north south east "
    "west main spare surface cylindrical band circular *axis *_axis *_spindle hall_* bay_* "
    "building_* floor_* room_* plant_* site_* halle_* gross klein alt neu links rechts grand* "
    "petit*"
)
_FIRST_HEADERS = re.compile(
    r"|jobs?|op|operation|machine|after|predecessors|cost|tools|directions|volume_cm3|notes?"
    r"|comments?|remarks?|(time|processing_time|duration)(_(s|sec|seconds|min|minutes|h|hours))?"
)


def machine_lists(table: Table, listed: Collection[str]) -> dict[str, list[str]]:
    """The machines that each cell's text names. A name in the `listed` ones is never split."""
    first_rows: dict[str, Row] = {}
    for row in table:
        first_rows.setdefault(row.text("machine"), row)
    first_rows.pop("", None)
    plainly = {text: [text] if text in listed else _plain_list(text) for text in first_rows}
    if not listed and not table.grid.literal:
        plainly = _Commas(plainly).settled(first_rows)
    known = {plain_name(name) for names in (listed, *plainly.values()) for name in names}
    found = {}
    for text, row in first_rows.items():
        names = [
            name
            for part in plainly[text]
            for name in ([part] if part in listed else _by_known_parts(part, known, row))
        ]
        if names != [text] and table.grid.literal and not listed:
            if len(names) > 1:
                cause = f'"{text}" is read as one machine, since greenshop writes tables like this'
                row.warn_once("list", f"{cause}; {_ONE_EACH}", "machine")
            names = [text]
        found[text] = names
    return found


class _Commas:
    """Tells a list such as "Mill, Lathe" from one name such as "Mill, 5-axis", by what else the
    table names and by what the later parts look like."""

    def __init__(self, parts: Mapping[str, list[str]]) -> None:
        self.parts = parts
        self.alone = {plain_name(names[0]) for names in parts.values() if len(names) == 1}
        self.first = {plain_name(names[0]) for names in parts.values()}

    def settled(self, first_rows: Mapping[str, Row]) -> dict[str, list[str]]:
        """Each text's names. Where nothing tells, the user is told how it was read."""
        found = dict(self.parts)
        for text, names in self.parts.items():
            if len(names) == 1 or self._is_a_list(text, names, row := first_rows[text]):
                continue
            is_qualified = any(_qualifies(later, names[0]) for later in names[1:])
            if not is_qualified and self._is_likely_a_list(text, names):
                continue
            is_a_pair = len(names) == 2 and "," in text
            if is_qualified or (is_a_pair and _has_the_first_layout(row.table)):
                found[text] = [text]
                cause = (
                    f'"{text}" is read as one machine; if it is {len(names)}, put | between them'
                )
            else:
                cause = f'"{text}" is read as {len(names)} machines, of which any can do the work; '
                cause += "if it is one, put it in double quotes"
            row.warn_once(f"list of {len(found[text])}", cause, "machine")
        return found

    def _is_a_list(self, text: str, names: list[str], row: Row) -> bool:
        times = (
            re.split(r"[;|/\n]|,\s", row.text("time")) if isinstance(row.cell("time"), str) else ()
        )
        return (
            bool(re.search(r'[|"\n]|^[(\[{]', text))
            or _alike(names)
            or len(times) == len(names)
            or any(plain_name(name) in self.first for name in names[1:])
        )

    def _is_likely_a_list(self, text: str, names: list[str]) -> bool:
        are_numbered = all(name[-1].isdigit() for name in names)
        return are_numbered or plain_name(names[0]) in self.alone or not re.search(r",\s", text)


def _qualifies(later: str, first: str) -> bool:
    """Whether a part says more of the one before: a size, a make, a place."""
    is_a_figure = later[0].isdigit() and not first[0].isdigit()
    is_lower = later[0].islower() and first[0].isupper()
    return is_a_figure or is_lower or (_QUALIFIERS.include(later) and not _alike([first, later]))


def _has_the_first_layout(table: Table) -> bool:
    """Whether its headers are those of version 1, in which a cell was always one machine."""
    return all(_FIRST_HEADERS.fullmatch(key_of(cell)) for cell in table.header)


def _plain_list(text: str) -> list[str]:
    """Names between the signs that always part them, perhaps in a program's brackets."""
    bracketed = re.fullmatch(r"\[([^][]*)\]|\{([^{}]*)\}|\(([^()]*,[^()]*)\)", text)
    if bracketed:
        inner = "".join(filter(None, bracketed.groups()))
        return [name.strip("'") for name in split_names(inner)] or [text]
    if re.fullmatch(r"[^(),;|]*\([^()]*\)[^(),;|]*", text):  # Mill (5-axis, new)
        return [text]
    if '"' in text and not re.search("[,;|]", text):  # Lathe 12"
        return [text]
    names = split_names(text)
    return (names if '"' in text else [n for name in names for n in _EITHER.split(name)]) or [text]


def _by_known_parts(text: str, known: Collection[str], row: Row) -> list[str]:
    """Split at a slash or a space only where the parts are machines."""

    def all_machines(parts: list[str]) -> bool:
        return len({*parts}) > 1 and (
            all(plain_name(part) in known for part in parts) or _alike(parts)
        )

    for sign in _PERHAPS_EITHER:
        parts = sign.split(text)
        if all_machines(parts):
            return parts
    joined_parts = _PERHAPS_BOTH.split(text)
    if "/" in text or (all_machines(joined_parts) and not joined_parts[0].isdigit()):
        cause = f'"{text}" is read as one machine; if any of several can do the work, put commas '
        row.warn_once("joined", f"{cause}between them. No operation holds two at once", "machine")
    return [text]


def _alike(names: Collection[str]) -> bool:
    """Whether they are one word with different numbers, as M1 and M2 are."""
    found = [re.fullmatch(r"(\D*)\d+", name) for name in names]
    return all(found) and len({match[1] for match in found if match}) == 1

"""A `machine` cell that names several machines, any one of which can do the work."""

import re
from collections.abc import Collection

from .cells import split_names
from .near_names import plain_name
from .table import Row, Table

_EITHER = re.compile(r"\s+or\s+", re.IGNORECASE)
_PERHAPS_EITHER = (re.compile(r"\s*/\s*"), re.compile(r"\s+"))
_PERHAPS_BOTH = re.compile(r"\s*[+&]\s*|\s+and\s+|\s*(?:-|–|\.\.+)\s*", re.IGNORECASE)
_ONE_EACH = "give each machine a row of its own, or list this one in a machines table"


def machine_lists(table: Table, listed: Collection[str]) -> dict[str, list[str]]:
    """The machines that each cell's text names. A name in the `listed` ones is never split."""
    first_rows: dict[str, Row] = {}
    for row in table:
        first_rows.setdefault(row.name("machine"), row)
    plainly = {text: [text] if text in listed else _plain_list(text) for text in first_rows}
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
        elif len(names) > 1 and not listed and not _alike(names):
            elsewhere = {n for other in plainly if other != text for n in plainly[other]}
            if not elsewhere & {*names}:
                cause = f'"{text}" is read as {len(names)} machines, of which any can do the work'
                row.warn_once("list", f"{cause}; if it is one, put it in double quotes", "machine")
        found[text] = names
    return found


def _plain_list(text: str) -> list[str]:
    """Names between the signs that always part them, perhaps in a program's brackets."""
    if bracketed := re.fullmatch(r"\[([^][]*)\]|\{([^{}]*)\}|\(([^()]*,[^()]*)\)", text):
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
        if all_machines(parts := sign.split(text)):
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

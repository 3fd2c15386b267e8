"""Names so alike that one is probably a slip, which would make a new job or machine."""

import re
import unicodedata
from collections.abc import Iterable

from .table import Row


def plain_name(name: str) -> str:
    """A name without case, width, leading zeros, a final full stop, or the spaces and dashes
    inside it. Those between two digits stay apart: M1-1 is not M11. A figure keeps its decimals
    and its sign, so a 0.5 drill is not a 0.05 one; but the name 10.0 is 10."""
    text = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
    text = "".join(sign for sign in text if unicodedata.category(sign) != "Cf")
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    text = re.sub(r"(?<=\d)[.,](?=\d)|(?<=[^\W\d]\s)\.(?=\d)", "§", text)
    text = re.sub(r"(?<=[^\W\d]\s)[-−](?=\d)", "~", text)
    text = re.sub(r"(?<=[^\W_])[\s\-‐‑–—_.#]+(?=[^\W_])", " ", text)
    text = re.sub(r"(?<![\d§])0+(?=\d)", "", text)
    return re.sub(r"(?<!\d)\s|\s(?!\d)", "", text)


def refuse_near_names(uses: Iterable[tuple[str, Row]], key: str, listed: bool = False) -> None:
    """Raise on two spellings of one name, each given with a row that uses it.

    Only warn if both are `listed` in a table of their own, or greenshop may have written them.
    """
    first_use: dict[str, tuple[str, Row]] = {}
    for name, row in uses:
        other, other_row = first_use.setdefault(plain_name(name), (name, row))
        if other == name:
            continue
        grid = row.table.grid
        cause = f'is "{name}" the "{other}" of {grid.place(other_row.line)}?'
        if not (listed or grid.literal):
            raise row.error(f"{cause} Spell them alike, or further apart", key)
        row.warn_once(f"near {key}", f"{cause} They are read as two; if not, spell them alike", key)

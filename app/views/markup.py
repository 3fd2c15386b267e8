"""Tables as LaTeX and as Markdown, in which every name stays text."""

import re
from collections.abc import Callable, Sequence

from greenshop.instances.errors import printable
from greenshop.instances.plain_data import Cell

from .tables import Table
from .units import shown

MOST_PADDED = 4  # decimals
_LATEX = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # which `\\` would take for its own arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def _on_one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def latex_text(text: str) -> str:
    """It needs no package. Doubled signs are kept from merging into dashes and quotes."""
    escaped = "".join(_LATEX.get(sign, sign) for sign in _on_one_line(text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def markdown_text(text: str) -> str:
    """Nothing in it is taken for emphasis, a link, a tag, mathematics or the edge of a cell."""
    return re.sub(r"([\\`*_\[\]<>|&~$#!@]|:(?=//)|(?<=www)\.)", r"\\\1", _on_one_line(text))


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _texts(column: Sequence[Cell]) -> list[str]:
    """Numbers with up to a few decimals all get the same number of them."""
    texts = list(map(shown, column))
    numbers = [text for cell, text in zip(column, texts) if _is_number(cell)]
    decimals = max((len(text.partition(".")[2]) for text in numbers), default=0)
    if decimals > MOST_PADDED or any("e" in text for text in numbers):
        return texts
    return [
        f"{cell:z.{decimals}f}" if _is_number(cell) else text for cell, text in zip(column, texts)
    ]


def _cells(rows: Table, escape: Callable[[str], str]) -> tuple[list[list[str]], list[bool]]:
    """The text of the columns that hold anything, and whether each is one of numbers."""
    columns = [c for c in zip(*rows) if len(rows) == 1 or any(cell is not None for cell in c[1:])]
    of_numbers = [all(_is_number(cell) or cell is None for cell in c[1:]) for c in columns]
    return [list(map(escape, row)) for row in zip(*map(_texts, columns))], of_numbers


def _stacked(title: str, is_numeric: bool) -> str:
    """A title over numbers takes two lines, so that its column stays narrow."""
    top, _, bottom = title.rpartition(" ")
    return rf"\shortstack[r]{{\strut {top}\\{bottom}}}" if top and is_numeric else title


def latex_table(rows: Table, caption: str) -> str:
    """A floating table. One that is wider than the text reaches into both margins."""
    cells, of_numbers = _cells(rows, latex_text)
    titles = [_stacked(title, is_numeric) for title, is_numeric in zip(cells[0], of_numbers)]
    header, *body = (" & ".join(row) + r" \\" for row in (titles, *cells[1:]))
    alignment = "".join("r" if is_numeric else "l" for is_numeric in of_numbers)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{latex_text(caption)}}}\smallskip",
        rf"\makebox[\linewidth]{{\begin{{tabular}}{{{alignment}}}",
        *(r"\hline", header, r"\hline", *body, r"\hline"),
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def markdown_table(rows: Table, caption: str) -> str:
    """The caption, and a table under it."""
    (header, *body), of_numbers = _cells(rows, markdown_text)
    rule = ["--:" if is_numeric else "---" for is_numeric in of_numbers]
    lines = (f"| {' | '.join(row)} |" for row in (header, rule, *body))
    return "\n".join([markdown_text(caption), "", *lines]) + "\n"

"""Cards and tables for a notebook. Users' names stay text."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 30


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table, cut short where it is long."""
    listed = list(rows)
    lines = ["".join(f"<th>{escape(title)}</th>" for title in header)]
    lines += [
        "".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in listed[:MOST_ROWS]
    ]
    if len(listed) > MOST_ROWS:
        lines.append(f'<td colspan="{len(header)}">and {len(listed) - MOST_ROWS} more</td>')
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_card(title: str, texts: Iterable[str], *tables: str) -> str:
    """A heading, some lines and some tables, all kept from a notebook's LaTeX rendering."""
    lines = "".join(f"<br>{escape(text)}" for text in texts if text)
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<p><b>{escape(title)}</b>{lines}</p>{''.join(tables)}</div>"

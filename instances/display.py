"""How instances look in a notebook. Users' names stay text."""

from collections.abc import Iterable, Sequence
from html import escape

from .batch_shop import BatchShop
from .numbers import plain
from .shop import Shop

MOST_ROWS = 30


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table, cut short where it is long."""
    listed = list(rows)
    lines = ["".join(f"<th>{escape(it)}</th>" for it in header)]
    lines += ["".join(f"<td>{escape(str(it))}</td>" for it in row) for row in listed[:MOST_ROWS]]
    if len(listed) > MOST_ROWS:
        lines.append(f'<td colspan="{len(header)}">and {len(listed) - MOST_ROWS} more</td>')
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_card(title: str, texts: Iterable[str], *tables: str) -> str:
    """A heading, some lines and some tables, all kept from a notebook's LaTeX rendering."""
    lines = "".join(f"<br>{escape(text)}" for text in texts if text)
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<p><b>{escape(title)}</b>{lines}</p>{''.join(tables)}</div>"


def shop_html(shop: Shop) -> str:
    """The machines and the operations."""
    figures = [machine.to_dict() for machine in shop.machines.values()]
    keys = list(dict.fromkeys(key for it in figures for key in it))
    machines = (
        [name, *(it.get(key, "") for key in keys)] for name, it in zip(shop.machines, figures)
    )
    operations = (
        (
            job.name,
            op.name,
            ", ".join(op.after),
            ", ".join(f"choice {c + 1}, branch {b + 1}" for c, b in job.network.homes[i]),
            ", ".join(m if t is None else f"{m}: {plain(t)}" for m, t in op.machines.items()),
        )
        for job in shop.jobs
        for i, op in enumerate(job.operations)
    )
    header = ("job", "operation", "after", "only in", f"machines ({shop.time_unit})")
    tables = html_table(["machine", *keys], machines), html_table(header, operations)
    return html_card(repr(shop)[1:-1], [shop.description], *tables)


def batch_shop_html(shop: BatchShop) -> str:
    """The steps."""
    rows = (
        (part.name, part.quantity, step.name, shop.unit_of[step.name], ", ".join(step.machines))
        for part in shop.parts
        for step in part.steps
    )
    table = html_table(("part", "quantity", "step", "unit", "machines"), rows)
    return html_card(repr(shop)[1:-1], [shop.description], table)

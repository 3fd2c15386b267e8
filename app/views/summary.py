"""Results in words and plain tables, for terminals and notebooks."""

from collections.abc import Sequence
from datetime import datetime
from statistics import fmean

from rich.cells import cell_len

from greenshop.instances.errors import listing, printable
from greenshop.instances.formats.html import html_card, html_table
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.objectives import CARBON
from greenshop.instances.shop.data import Shop
from greenshop.problems import PROBLEMS, Instance
from greenshop.results.result_data import AnyPoint, AnyResult, objectives_of

from .bottlenecks import one_more, scarce, span_of
from .floor import local_date
from .tables import PointView, Table, floor_of, table

BOTTLENECKS_SHOWN = 3
_IN_WORDS = {"after": "jobs that wait for jobs", "count": "counted machines", "pin": "pins"}


def unit_of(result: AnyResult, name: str) -> str:
    """An objective's unit."""
    kind = PROBLEMS.get(result.problem)
    objective = kind.objectives.get(name) if kind and name not in result.senses else None
    if objective is None:
        return ""
    if objective.is_shop_time:
        return result.instance.time_unit if isinstance(result.instance, Shop) else ""
    return objective.unit


def with_unit(name: str, unit: str) -> str:
    """A name, with its unit if it has one."""
    return f"{name} ({unit})" if unit else name


def titled(result: AnyResult, name: str) -> str:
    """An objective with its unit."""
    return with_unit(name, unit_of(result, name))


def shown(value: Cell) -> str:
    """A cell as text."""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, datetime):
        return f"{value:%a %Y-%m-%d %H:%M}" + (f":{value:%S}" if value.second else "")
    if isinstance(value, float):
        return (
            f"{value:.0f}"
            if abs(value) >= 1e6
            else f"{value:.6g}"
            if abs(value) < 1e3
            else f"{value:.7g}"
        )
    return "" if value is None else str(value)


def table_text(rows: Sequence[Sequence[Cell]], most: int = 40, keep: int | None = None) -> str:
    """Aligned columns, without the empty ones. At most `most` rows show, `keep` among them."""
    body, hidden = list(rows[1:]), max(0, len(rows) - 1 - most)
    if hidden:
        spread = {round(n * (len(body) - 1) / (most - 1)) for n in range(most)} | {keep or 0}
        body = body[:most] if keep is None else [body[n] for n in sorted(spread)]
    columns = []
    for column in zip(rows[0], *body):
        cells = [shown(cell) for cell in column]
        if any(cells[1:]) or not body:
            width = max(map(cell_len, cells))
            right = all(
                isinstance(cell, int | float | None) and not isinstance(cell, bool)
                for cell in column[1:]
            )
            pads = [" " * (width - cell_len(cell)) for cell in cells]
            columns.append([pad + cell if right else cell + pad for cell, pad in zip(cells, pads)])
    lines = ["  ".join(line).rstrip() for line in zip(*columns)]
    more = [f"({len(body)} of {len(rows) - 1} rows; --out writes them all)"] if hidden else []
    return "\n".join(lines + more)


def table_html(title: str, lines: Sequence[str], rows: Table) -> str:
    """A card with one table."""
    return html_card(
        title, lines, html_table(rows[0], ([shown(cell) for cell in row] for row in rows[1:]))
    )


def counted(result: AnyResult) -> str:
    """The number of points, in words."""
    return f"{len(result.points)} point{'s' * (len(result.points) != 1)}"


def headline(result: AnyResult) -> str:
    """The instance, the status, and the value or the size of the front."""
    start = f"{result.instance.name}, " if result.instance else ""
    if not result.points:
        return f"{start}{result.status}: no solution"
    if len(result.objectives) > 1:
        proven = sum(point.proven for point in result.points)
        whole = "the complete front" if result.status == "optimal" else f"{proven} proven"
        return f"{start}{result.status}: {counted(result)}, {whole}"
    name = result.objectives[0]
    value = result.points[0].values[name]
    text = f"{start}{result.status}: {name} {shown(value)} {unit_of(result, name)}".rstrip()
    if result.problem == "batch":
        text += f" ({value / 3600:.2f} h)"
    if result.gap is not None:
        text += f", bound {shown(result.bounds[name])}, gap {result.gap:.2%} of the value"
    return text


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def what_was_read(instance: Instance) -> str:
    """An instance's size and time unit, by which a user can see that it was read as meant."""
    singles = instance.with_single_machines if isinstance(instance, Shop) else instance
    machines = _count(len(singles.machines), "machine")
    if isinstance(instance, Shop) and instance.resources:
        machines += f", {_count(len(instance.resources), 'resource')}"
    if isinstance(instance, Shop):
        work, unit = (
            (_count(len(instance.jobs), "job"), _count(instance.size, "operation")),
            instance.time_unit,
        )
    else:
        work, unit = (_count(len(instance.parts), "part"), _count(len(instance.steps), "step")), "s"
    line = f"Read {instance.name}: {', '.join(work)}, {machines}, times in {unit}"
    return printable(f"{line}{_rules_read(instance) if isinstance(instance, Shop) else ''}.")


def _rules_read(shop: Shop) -> str:
    begins = local_date(shop, 0)
    said = (key for key in shop.timed_keys if key not in ("calendar", "resources"))
    keys = [_IN_WORDS.get(key, key) for key in said]
    since = f" from {shown(begins)} {shop.calendar.zone or ''}".rstrip() if begins else ""
    return since + (f"; with {', '.join(keys)}" if keys else "")


def _late_jobs(result: AnyResult) -> list[str]:
    shop = result.instance
    if result.problem != "schedule" or not isinstance(shop, Shop) or "due" not in shop.timed_keys:
        return []
    jobs = floor_of(result, result.best).jobs
    late = sorted(
        (name for name in jobs if jobs[name].is_late), key=lambda n: -(jobs[n].lateness or 0)
    )
    named = listing(f"{name} by {shown(jobs[name].lateness)} {shop.time_unit}" for name in late)
    return [f"Late: {len(late)} of {_count(len(jobs), 'job')}{': ' * bool(late)}{named}."]


def _bottlenecks(result: AnyResult) -> list[str]:
    lines = []
    for row in result.best.bottlenecks[:BOTTLENECKS_SHOWN]:
        start, end = map(shown, span_of(result, row))
        worth = " or ".join(
            f"{name} {shown(amount)} {unit_of(result, name)}".rstrip()
            for name, amount in row.worth.items()
        )
        place = printable(f"{scarce(row)}, {start} to {end}")
        lines.append(f"  {place}: one more {one_more(row)} saves about {worth}.")
    return ["Bottlenecks, with estimates:", *lines] if lines else []


def power_facts(result: AnyResult, point: AnyPoint) -> list[str]:
    """A point's peak, and what its waiting saves."""
    if point.peak_kw is None:
        return []
    lines = [f"Peak of the running operations: {shown(point.peak_kw)} kW."]
    savings = [
        f"{name} {shown(saved)} {unit_of(result, name)}".rstrip()
        + (f" ({saved / early:.1%})" if (early := point.values[name] + saved) > 0 else "")
        for name, saved in point.saved.items()
    ]
    if savings:
        lines.append(
            f"Saved against the same order started as early as possible: {', '.join(savings)}."
        )
    elif any(getattr(objective, "power_form", None) for objective in objectives_of(result)):
        lines.append("The same order, started as early as possible, would break the power cap.")
    return lines


def _one_machine_at_a_time(result: AnyResult) -> list[str]:
    """A note for a shop in which a planner might expect a job's branches to overlap."""
    shop = result.instance
    for job in shop.jobs if result.problem == "schedule" and isinstance(shop, Shop) else ():
        if job.has_parallel_branches():
            return [
                "A job is on one machine at a time: parallel branches, as in job "
                f'"{job.name}", run in any order but never overlap. To let them, make each a job '
                "of its own, for which the rest waits."
            ]
    return []


def facts(result: AnyResult) -> list[str]:
    """What was read, the bounds of a front, the notes, and how the run went."""
    lines = [what_was_read(result.instance)] if result.instance else []
    for title, values in (("Bounds", result.bounds), ("Resolution", result.resolution)):
        if (
            len(result.objectives) > 1
            and values
            and (title == "Bounds") != (result.status == "optimal")
        ):
            lines.append(
                f"{title}: "
                + ", ".join(f"{name} {shown(value)}" for name, value in values.items())
                + "."
            )
    lines += [*_mean_gaps(result), *_one_machine_at_a_time(result), *result.notes]
    if "total" in result.timings:
        start = f", warm start {result.warm_start}" if result.warm_start != "unused" else ""
        lines.append(
            f"Method {result.settings.get('method')}{start}, {result.timings['total']:.1f} s."
        )
    return lines


def _mean_gaps(result: AnyResult) -> list[str]:
    if result.status == "optimal" or not (gaps := [p.gaps for p in result.points if p.gaps]):
        return []
    means = (
        f"{name} {fmean(of_point[name] for of_point in gaps):.1%}" for name in result.objectives
    )
    return [f"Mean gaps to the bound front, each at no loss elsewhere: {', '.join(means)}."]


def _front(result: AnyResult) -> Table:
    header, *rows = table(result, "points")
    header = [titled(result, name) if name in result.objectives else name for name in header]
    if _mean_gaps(result):
        header += [f"{name} gap (%)" for name in result.objectives]
        for row, point in zip(rows, result.points):
            row += [round(100 * point.gaps.get(name, 1), 2) for name in result.objectives]
    return [header, *rows]


def result_text(result: AnyResult) -> str:
    """What the command line prints."""
    blocks = ["\n".join([headline(result), *facts(result)])]
    if not result.points:
        return blocks[0]
    if len(result.objectives) > 1:
        blocks.append(table_text(_front(result), 30, result.recommend()))
        blocks.append(f"Point {result.recommend() + 1} is recommended (TOPSIS):")
    if result.problem in ("assign", "batch") and result.instance:
        units = result.best.breakdown
        measures = list(next(iter(units.values()), {}))
        blocks.append(table_text(table(result, "loads")))
        blocks.append(
            table_text(
                [["unit", *measures], *([unit, *values.values()] for unit, values in units.items())]
            )
        )
        return "\n\n".join(blocks)
    blocks.append(table_text(table(result, "solution"), 100 if result.problem == "plan" else 40))
    lines = _late_jobs(result) + _bottlenecks(result) + power_facts(result, result.best)
    lines += [
        f"{titled(result, name)}: "
        + ", ".join(f"{part} {shown(value)}" for part, value in parts.items())
        for name, parts in result.best.breakdown.items()
    ]
    best = PointView(result)
    for name in (
        ("prce", "pace", "mtce") if result.instance and CARBON in objectives_of(result) else ()
    ):
        header, worst, *_ = best.table(name)
        where = ", ".join(
            f"{key} {cell}" for key, cell in zip(header, worst) if isinstance(cell, str)
        )
        lines.append(f"Lowest {name.upper()}: {worst[-1]:.1%} at {where}")
    return "\n\n".join([*blocks, *(["\n".join(lines)] if lines else [])])


def result_html(result: AnyResult) -> str:
    """What a notebook shows."""
    single = len(result.objectives) == 1 and result.points
    return table_html(
        headline(result), facts(result), table(result, "solution") if single else _front(result)
    )

"""Results in words and plain tables, for terminals and notebooks."""

from collections.abc import Sequence
from statistics import fmean

from rich.cells import cell_len

from greenshop.instances.errors import listing, printable
from greenshop.instances.formats.html import html_card, html_table
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.objectives import CARBON
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.moments import clock_reading, moment_text
from greenshop.problems import Instance
from greenshop.results.result_data import AnyPoint, AnyResult, objectives_of

from .bottlenecks import bottleneck_lines
from .tables import PointView, Table, floor_of, shop_of, table
from .units import Units, shown, titled

CHANGES_SHOWN = 20
NO_EARLY_SCHEDULE = (
    "No saving is given: started as early as possible, the same order breaks a rule."
)
_IN_WORDS = {"after": "jobs that wait for jobs", "count": "counted machines", "pin": "pins"}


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


def headline(result: AnyResult, units: Units | None = None) -> str:
    """The instance, the status, and the value or the size of the front."""
    units = units or Units(result)
    start = f"{result.instance.name}, " if result.instance else ""
    if not result.points:
        return f"{start}{result.status}: no solution"
    if len(result.objectives) > 1:
        proven = sum(point.proven for point in result.points)
        whole = "the complete front" if result.status == "optimal" else f"{proven} proven"
        return f"{start}{result.status}: {counted(result)}, {whole}"
    name = result.objectives[0]
    value = result.points[0].values[name]
    text = f"{start}{result.status}: {name} {units.text(name, value)}"
    if result.problem == "batch":
        text += f" ({value / 3600:.2f} h)"
    if result.gap is not None:
        bound = shown(units.amount(name, result.bounds[name]))
        text += f", bound {bound}, gap {result.gap:.2%} of the value"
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
    begins = clock_reading(shop, 0)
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
    duration = Units(result, for_a_planner=True).duration
    named = listing(f"{name} by {duration(jobs[name].lateness or 0)}" for name in late)
    return [f"Late: {len(late)} of {_count(len(jobs), 'job')}{': ' * bool(late)}{named}."]


def what_differs(result: AnyResult) -> list[str]:
    """For a result of `replan`: from when, and how today's shop differs from the old plan's."""
    assert result.replanned
    now = moment_text(result.replanned.now, shop_of(result, Shop))
    lines = result.replanned.differences or ("The shop is the same as before.",)
    more = len(lines) - CHANGES_SHOWN
    rest = [f"The result's file has {more} more differences."] if more > 0 else []
    return [f"Planned anew from {now}.", *lines[:CHANGES_SHOWN], *rest]


def _changes(result: AnyResult) -> list[str]:
    """Those of the recommended point, in words and as tables."""
    if result.replanned is None:
        return []
    changes = PointView(result).changes
    tables = (changes.operations_table(), changes.jobs_table())
    return [changes.in_words(), *(table_text(rows, CHANGES_SHOWN) for rows in tables if rows[1:])]


def _bottlenecks(result: AnyResult) -> list[str]:
    lines = [f"  {line}" for line in bottleneck_lines(result.best, Units(result), shown)]
    return ["Bottlenecks, with estimates:", *lines] if lines else []


def peak_line(result: AnyResult, point: AnyPoint) -> list[str]:
    """A point's peak, if it has one."""
    shop = result.instance
    has_standby = isinstance(shop, Shop) and shop.tariff.cap_counts_standby
    what = "the running operations" + (" and standby" if has_standby else "")
    return [] if point.peak_kw is None else [f"Peak of {what}: {shown(point.peak_kw)} kW."]


def savings(result: AnyResult, point: AnyPoint) -> list[str]:
    """What a point's waiting saves of each objective."""
    units = Units(result)
    return [
        f"{name} {units.text(name, saved)}"
        + (f" ({saved / early:.1%})" if (early := point.values[name] + saved) > 0 else "")
        for name, saved in point.saved.items()
    ]


def _power_facts(result: AnyResult, point: AnyPoint) -> list[str]:
    lines = peak_line(result, point)
    if point.saved:
        saved = ", ".join(savings(result, point))
        lines.append(f"Saved against the same order started as early as possible: {saved}.")
    elif lines and any(getattr(one, "power_form", None) for one in objectives_of(result)):
        lines.append(NO_EARLY_SCHEDULE)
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


def facts(result: AnyResult, units: Units | None = None) -> list[str]:
    """What was read, the bounds of a front, the notes, and how the run went."""
    units = units or Units(result)
    lines = [what_was_read(result.instance)] if result.instance else []
    is_complete = result.status == "optimal"
    title, values = ("Resolution", result.resolution) if is_complete else ("Bounds", result.bounds)
    if len(result.objectives) > 1 and values:
        amounts = (f"{name} {shown(units.amount(name, value))}" for name, value in values.items())
        lines.append(f"{title}: {', '.join(amounts)}.")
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
    if result.replanned:
        blocks.append("\n".join(map(printable, what_differs(result))))
    if not result.points:
        return "\n\n".join(blocks)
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
    most_rows = 100 if result.problem == "plan" else 40
    blocks += _changes(result) or [table_text(table(result, "solution"), most_rows)]
    lines = _late_jobs(result) + _bottlenecks(result) + _power_facts(result, result.best)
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

"""One offline HTML file for a result."""

import json
from contextlib import suppress
from html import escape
from importlib.resources import files as package_files

from greenshop.instances.batch.objectives import UNIT_CARBON
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import Cell, Record
from greenshop.instances.plan.objectives import PLAN_CARBON
from greenshop.instances.schedule.objectives import CARBON
from greenshop.problems import ANY_MODEL, checker_for
from greenshop.results.result_data import AnyPoint, AnyResult

from .band import band
from .dispatch import by_owner
from .opening import opening
from .summary import facts, headline
from .tables import PointView, point_of
from .timeline import timeline
from .units import Units, titled, with_unit

MOST_ROWS = 120_000  # in all the points' solutions together
MOST_LISTED_ROWS = 8_000  # beyond which only the first point that is shown has its lists
SCRIPTS = ("gantt.js", "power.js", "planner.js")
_TABLES = {
    "schedule": {
        "What changes for each machine": "machine_changes",
        "What changes for each order": "job_changes",
        "Bottlenecks, and an estimate of what more time there would save": "bottlenecks",
        "Resources, the busiest first": "resources",
        "Each worker's list": "workers",
        "Parts and their assemblies": "assemblies",
        "Machines (MTCE), worst first": "mtce",
        "Jobs (PACE), worst first": "pace",
    },
    "plan": {"Route sheets": "solution"},
    ANY_MODEL: {"Variables that are not 0": "variables"},
}


def write_report(result: AnyResult, out: PathLike, position: int | None = None) -> None:
    """Write the front, and the schedule and carbon of whichever point is clicked, as one page. It
    opens at a point, by default the recommended one."""
    count, units = len(result.points), Units(result, for_a_planner=True)
    recommended = first = result.recommend() if count else 0
    if position is not None:
        point_of(result, position)
        first = position % count
    row_count = sum(len(point.solution or point.variables) + 1 for point in result.points)
    stride = -(-row_count // MOST_ROWS)
    kept = [n for n in range(count) if n % stride == 0 or n in (first, recommended, count - 1)]
    lines = facts(result, units)
    if len(kept) < count:
        lines.append(f"This page shows {len(kept)} of the points; the result file has them all.")
    is_for_a_planner = bool(count and result.problem == "schedule" and result.instance)
    data = {
        "title": result.instance.name if result.instance and is_for_a_planner else None,
        "headline": headline(result, units),
        "facts": lines,
        "axes": [with_unit(name, units.of(name)) for name in result.objectives],
        "unit": units.unit,
        "unit_seconds": units.seconds,
        "recommended": kept.index(recommended) if kept else None,
        "first": kept.index(first) if kept else None,
        "band": [list(map(units.amount, result.objectives, corner)) for corner in band(result)],
        "points": [
            _point(PointView(result, n), n + 1, units, n == first or row_count <= MOST_LISTED_ROWS)
            for n in kept
        ],
    }
    page, *scripts = (
        (package_files(__package__) / name).read_text("utf-8") for name in ("report.html", *SCRIPTS)
    )
    start, middle, end = page.split("@@")
    end = end.replace(f"// {', '.join(SCRIPTS)}\n", "\n".join(scripts))
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    files.write_file(out, start + escape(headline(result, units)) + middle + embedded + end)


def _point(view: PointView, number: int, units: Units, with_lists: bool) -> Record:
    result, point = view.result, view.point
    data: Record = {
        "number": number,
        "values": [units.amount(name, point.values[name]) for name in result.objectives],
        "proven": point.proven,
        "gaps": {} if point.proven else point.gaps,
        "parts": _parts(result, point),
        "tables": {},
    }
    if result.problem in ("schedule", "batch"):
        data["gantt"] = timeline(result, point)._asdict()
    if result.problem == "schedule" and result.instance:
        data["opening"] = opening(view, units)
        data["orders"] = _orders(view, units)
        data["lists"] = _lists(view, units) if with_lists else None
    for title, name in _TABLES.get(result.problem, {"Machines": "loads"}).items():
        with suppress(InputError):  # the shop lacks the data
            rows = _bottlenecks(view, units) if name == "bottlenecks" else view.table(name)
            if rows[1:]:
                data["tables"][title] = units.table(rows)
    return data


def _orders(view: PointView, units: Units) -> Record:
    """The table of jobs, and for each of its rows the parts of that job's time."""
    parts = [view.delays.by_job[name] for name in view.floor.latest_first]
    causes = dict.fromkeys(cause for of_job in parts for cause in of_job)
    number = {cause: n for n, cause in enumerate(causes)}
    return {
        "table": _filled(units.table(view.table("jobs"))),
        "causes": list(causes),
        "times": [[(number[cause], time) for cause, time in of_job.items()] for of_job in parts],
    }


def _lists(view: PointView, units: Units) -> list[tuple[str, list[list[str]]]]:
    """Each machine with its list."""
    header, *rows = view.table("dispatch")
    mostly_0 = {f"{key}_{units.unit}" for key in ("setup", "paused", "wait")}
    rows = [[c or None if key in mostly_0 else c for key, c in zip(header, row)] for row in rows]
    lists = by_owner(units.table([header, *rows]))
    return [(name, _filled([row[1:] for row in rows])) for name, rows in lists.items()]


def _bottlenecks(view: PointView, units: Units) -> list[list[Cell]]:
    header, *rows = view.table("bottlenecks")
    names = list(view.point.bottlenecks[0].worth)
    at = len(header) - len(names)
    worths = ([units.estimate(n, worth or 0) for n, worth in zip(names, row[at:])] for row in rows)
    return [header, *([*row[:at], *texts] for row, texts in zip(rows, worths))]


def _filled(rows: list[list[str]]) -> list[list[str]]:
    """Without the empty columns."""
    return list(map(list, zip(*(column for column in zip(*rows) if any(column[1:])))))


def _parts(result: AnyResult, point: AnyPoint) -> dict[str, dict[str, float]]:
    """The parts of the objectives, and of carbon wherever the shop has its data."""
    if result.instance is None:
        return {}
    if result.problem in ("assign", "batch"):
        return {
            with_unit(UNIT_CARBON.name, UNIT_CARBON.unit): {
                unit: values.get(UNIT_CARBON.name, 0) for unit, values in point.breakdown.items()
            }
        }
    name = (CARBON if result.problem == "schedule" else PLAN_CARBON).name
    try:
        carbon = (
            point.breakdown
            if name in point.breakdown
            else checker_for(result.problem, result.instance).breakdown(point.solution, [name])
        )
    except InputError:
        carbon = {}
    return {
        titled(result, name): {part.replace("_", " "): value for part, value in parts.items()}
        for name, parts in (carbon | point.breakdown).items()
    }

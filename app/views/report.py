"""One offline HTML file for a result."""

import json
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
from .summary import facts, headline, power_facts, shown, titled, with_unit
from .tables import PointView
from .timeline import timeline

MOST_ROWS = 120_000  # in all the points' solutions together


def write_report(result: AnyResult, out: PathLike) -> None:
    """Write the front, and the schedule and carbon of whichever point is clicked, as one page."""
    chosen = result.recommend() if result.points else 0
    stride = -(-sum(len(p.solution or p.variables) + 1 for p in result.points) // MOST_ROWS)
    kept = [
        n
        for n in range(len(result.points))
        if n % stride == 0 or n in (chosen, len(result.points) - 1)
    ]
    lines = facts(result)
    if len(kept) < len(result.points):
        lines.append(f"This page shows {len(kept)} of the points; the result file has them all.")
    data = {
        "headline": headline(result),
        "facts": lines,
        "axes": [titled(result, name) for name in result.objectives],
        "recommended": kept.index(chosen) if kept else None,
        "band": band(result),
        "points": [_point(result, n) for n in kept],
    }
    page, *scripts = (
        (package_files(__package__) / name).read_text("utf-8")
        for name in ("report.html", "gantt.js", "power.js")
    )
    start, middle, end = page.split("@@")
    end = end.replace("// gantt.js, power.js\n", "\n".join(scripts))
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    files.write_file(out, start + escape(headline(result)) + middle + embedded + end)


def _point(result: AnyResult, n: int) -> Record:
    point, tables = result.points[n], PointView(result, n)
    data: Record = {
        "number": n + 1,
        "values": [point.values[name] for name in result.objectives],
        "proven": point.proven,
        "gaps": {} if point.proven else point.gaps,
        "facts": power_facts(result, point),
        "parts": _parts(result, point),
        "tables": {},
    }
    if result.problem in ("schedule", "batch"):
        view = timeline(result, point)
        data["gantt"] = view._asdict()
        if point.bottlenecks:
            title = "Bottlenecks, and an estimate of what more time there would save"
            header, *rows = _as_text(tables.table("bottlenecks"))
            data["tables"][title] = [[name.replace("_", " ") for name in header], *rows]
        if view.jobs:
            data["tables"]["Jobs, the latest first"] = _as_text(tables.table("jobs"))
    wanted = {
        "schedule": {
            "Resources, the busiest first": "resources",
            "Each worker's list": "workers",
            "Parts and their assemblies": "assemblies",
            "Machines (MTCE), worst first": "mtce",
            "Jobs (PACE), worst first": "pace",
        },
        "plan": {"Route sheets": "solution"},
        ANY_MODEL: {"Variables that are not 0": "variables"},
    }
    for title, name in wanted.get(result.problem, {"Machines": "loads"}).items():
        try:
            data["tables"][title] = _as_text(tables.table(name))
        except InputError:
            continue  # the shop lacks the data
    return data


def _as_text(rows: list[list[Cell]]) -> list[list[str]]:
    return [[shown(cell) for cell in row] for row in rows]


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

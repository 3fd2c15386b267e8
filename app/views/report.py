"""One offline HTML file for a result."""

import json
from html import escape
from importlib.resources import files as package_files
from typing import Any

from ..instances.errors import InputError
from ..instances.formats import files
from ..instances.formats.files import PathLike
from ..instances.formats.solution_files import Claim
from ..result import Point, Result, load_result
from .summary import facts, headline, shown, titled
from .tables import table
from .timeline import timeline

MOST_ROWS = 120_000  # in all the points' solutions together


def report(result: Result | PathLike, out: PathLike) -> None:
    """Write the front, and the schedule and carbon of whichever point is clicked, as one page.

    A result file's points are checked first, against the instance that it holds.
    """
    from ..loading import refuse_overwriting

    if not isinstance(result, Result):
        refuse_overwriting(out, result)
        with files.naming(result):
            result = _verified(load_result(result))
    chosen = result.recommend() if result.points else 0
    stride = -(-sum(len(point.solution) for point in result.points) // MOST_ROWS)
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
        "points": [_point(result, n) for n in kept],
    }
    page = (package_files(__package__) / "report.html").read_text("utf-8")
    start, middle, end = page.split("@@")
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    files.write_file(out, start + escape(headline(result)) + middle + embedded + end)


def _verified(result: Result) -> Result:
    from ..checking import judge

    checkers: dict[Any, Any] = {}
    for n, point in enumerate(result.points, 1):
        claim = Claim(point.solution, point.values)
        if result.instance and (
            faults := judge(result.problem, result.instance, claim, checkers)[0]
        ):
            raise InputError(f"it fails the check: {faults[0]}", f"point {n}")
    return result


def _point(result: Result, n: int) -> dict[str, Any]:
    point = result.points[n]
    data: dict[str, Any] = {
        "number": n + 1,
        "values": [point.values[name] for name in result.objectives],
        "proven": point.proven,
        "parts": _parts(result, point),
        "tables": {},
    }
    if result.problem in ("schedule", "batch"):
        data["gantt"] = dict(zip(("lanes", "groups", "bars", "unit"), timeline(result, point)))
    wanted = {
        "schedule": {"Machines (MTCE), worst first": "mtce", "Jobs (PACE), worst first": "pace"},
        "plan": {"Route sheets": "solution"},
    }
    for title, name in wanted.get(result.problem, {"Machines": "loads"}).items():
        try:
            data["tables"][title] = [[shown(it) for it in row] for row in table(result, name, n)]
        except InputError:
            continue  # the shop lacks the data
    return data


def _parts(result: Result, point: Point) -> dict[str, dict[str, float]]:
    """The parts of the objectives, and of carbon wherever the shop has its data."""
    from ..judging import checker_for

    if result.instance is None:
        return {}
    if result.problem in ("assign", "batch"):
        return {
            "carbon (kg CO2e)": {unit: it.get("carbon", 0) for unit, it in point.breakdown.items()}
        }
    try:
        carbon = (
            point.breakdown
            if "carbon" in point.breakdown
            else checker_for(result.problem, result.instance).breakdown(point.solution, ["carbon"])
        )
    except InputError:
        carbon = {}
    return {
        titled(result, name): {part.replace("_", " "): value for part, value in parts.items()}
        for name, parts in (carbon | point.breakdown).items()
    }

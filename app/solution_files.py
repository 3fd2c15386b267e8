"""Solutions as users bring them: result files, `.ippssol`, tables, and rows in Python."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import Task
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats import files
from greenshop.instances.formats.sheets import read_grids
from greenshop.instances.formats.table import Grid, Table, key_of
from greenshop.instances.schedule.ippssol import parse_ippssol
from greenshop.instances.shop.data import Shop

from .instances import limits
from .problems import PROBLEMS, AnyRow, AnySolution, rows_as

RESULT_FORMAT = "greenshop-result"
_NUMBERS = ("start", "end", "pieces")


@dataclass
class Claim:
    """A solution's rows, the values claimed for it, or both."""

    rows: AnySolution | None
    values: dict[str, float] = field(default_factory=dict)
    assignment: tuple[Task, ...] = ()  # the one that sub-batches are said to carry out


@dataclass
class Claims:
    """The solutions of one source, with the problem and the settings that it states."""

    problem: str | None
    claims: list[Claim]
    settings: dict[str, Any] = field(default_factory=dict)


def finite(value: Any, place: str) -> float:
    """A number from outside, as a plain int or float."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not -1e300 < value < 1e300:
        raise InputError(f"should be a finite number, but is {value!r:.40}", place)
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def problem_of(keys: Iterable[str]) -> str:
    """The problem whose rows have these fields."""
    names = set(keys)
    if "step" in names:
        return "batch" if "start" in names else "assign"
    return "schedule" if {"start", "end"} & names else "plan"


def make_rows(problem: str, rows: Any) -> AnySolution:
    """Typed rows from mappings or tuples."""
    kind = PROBLEMS[problem].row
    if not isinstance(rows, list | tuple):
        raise InputError(f"should be a list of rows with {listing(kind._fields)}")
    made = []
    for n, row in enumerate(rows, 1):
        given = dict(zip(kind._fields, row)) if isinstance(row, tuple | list) else row
        if not isinstance(given, Mapping):
            raise InputError(f"should hold {listing(kind._fields)}", f"row {n}")
        fields: list[Any] = []
        for key in kind._fields:
            value = given.get(key)
            if value is None and key not in kind._field_defaults:
                raise InputError(f'"{key}" is missing', f"row {n}")
            if key in _NUMBERS:
                value = finite(value, f"row {n}, {key}")
                if key == "pieces" and (value := int(value)) != given[key]:
                    raise InputError(f"should be whole, but is {given[key]}", f"row {n}, pieces")
            elif isinstance(value, numbers.Integral):
                value = str(value)
            elif not isinstance(value, str | None):
                raise InputError(f"should be a name, but is {value!r:.40}", f"row {n}, {key}")
            fields.append(value)
        made.append(kind(*fields))
    return tuple(made)


def claims_of_document(data: Any) -> Claims:
    """The points of a result document."""
    body = files.body_of(data, RESULT_FORMAT)
    problem, points = body.get("problem"), body.get("points")
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise InputError(f"should be one of {listing(PROBLEMS)}, but is {problem!r:.40}", "problem")
    if not isinstance(points, list) or not isinstance(settings := body.get("settings", {}), dict):
        raise InputError('"points" should be a list, and "settings" an object')
    claims = []
    for n, point in enumerate(points, 1):
        try:
            if not isinstance(point, dict) or not isinstance(
                values := point.get("values", {}), dict
            ):
                raise InputError('should be an object, and its "values" too')
            rows = point.get(PROBLEMS[problem].key)
            values = {name: finite(value, f"values, {name}") for name, value in values.items()}
            tasks = make_rows("assign", point.get("assignment", ()) if problem == "batch" else ())
            claims.append(
                Claim(
                    None if rows is None else make_rows(problem, rows), values, rows_as(Task, tasks)
                )
            )
        except InputError as error:
            raise error.within(place=f"point {n}") from None
    return Claims(problem, claims, settings)


def read_claims(
    path: files.PathLike, shop: Shop | BatchShop | None, encoding: str | None = None
) -> Claims:
    """The solutions in a file. Only `.ippssol` needs the shop."""
    suffix = Path(path).suffix.lower()
    with files.naming(path):
        if suffix == ".json":
            return claims_of_document(files.read_json(path, encoding, limits.RESULT_BYTES))
        if suffix == ".ippssol":
            if not isinstance(shop, Shop):
                raise InputError("an .ippssol file holds a schedule, which needs a shop with jobs")
            makespan, rows = parse_ippssol(files.read_text(path, encoding), shop)
            return Claims("schedule", [Claim(rows, {"makespan": makespan})])
        grids = list(read_grids(path, encoding).values())
        with_rows = [
            grid
            for grid in grids
            if grid.has_header("machine")
            and (grid.has_header("operation") or grid.has_header("step"))
        ]
        if not grids:
            raise InputError("it holds no table")
        return _claims_of_table((with_rows or grids)[0], shop)


def _claims_of_table(grid: Grid, shop: Shop | BatchShop | None) -> Claims:
    """Rows, grouped by a `point` or `solution` column; or one line of values for each solution."""
    objectives = {key_of(name): name for kind in PROBLEMS.values() for name in kind.objectives}
    if not grid.has_header("machine"):
        stated = [key for key in objectives if grid.has_header(key)]
        if not stated:
            cause = (
                f"no header names the column machine, or any of {listing(objectives.values(), 12)}"
            )
            raise InputError(cause, grid.place(1))
        table = Table(grid, stated, None)
        values = [
            {objectives[key]: row.number(key, True, True) or 0 for key in stated} for row in table
        ]
        return Claims(None, [Claim(None, point) for point in values])
    problem = problem_of(key for key in ("step", "start", "end") if grid.has_header(key))
    kind, names = PROBLEMS[problem].row, PROBLEMS[problem].objectives
    table = Table(grid, [key for key in kind._fields if key not in kind._field_defaults], None)
    unit = shop.time_unit if isinstance(shop, Shop) else "s"
    if shop and (other := {table.units.get(key, unit) for key in ("start", "end")} - {unit}):
        raise table.error(f"its times are in {other.pop()}, and the shop's in {unit}", table.line)
    groups: dict[tuple[str, ...], Claim] = {}
    listed: dict[tuple[str, ...], list[AnyRow]] = {}
    for row in table:
        group = tuple(row.text(key) for key in ("point", "solution", "seed", "run"))
        fields: list[Any] = [
            row.number(key, True, True)
            if key in _NUMBERS
            else row.text(key, key not in kind._field_defaults) or None
            for key in kind._fields
        ]
        if problem in ("assign", "batch") and not isinstance(fields[2], int):
            raise row.error(f"should be whole, but is {fields[2]}", "pieces")
        listed.setdefault(group, []).append(kind(*fields))
        claimed = row.numbers([key_of(name) for name in names], signed=True)
        groups.setdefault(
            group, Claim(None, {objectives[key]: value for key, value in claimed.items()})
        )
    return Claims(
        problem, [Claim(tuple(listed[key]), claim.values) for key, claim in groups.items()]
    )

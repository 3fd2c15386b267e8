"""Solutions as users bring them: result files, `.ippssol`, tables, and rows in Python."""

import numbers
from collections.abc import Mapping
from pathlib import Path

from greenshop.instances import limits
from greenshop.instances.batch.rows import Task
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.grids.sheets import read_grids
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.decoding import peek
from greenshop.instances.plain_data import Cell, Json
from greenshop.instances.schedule.ippssol import parse_ippssol
from greenshop.instances.schedule.replanning.record import Replanned
from greenshop.instances.schedule.rows import StaffedOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import ANY_MODEL, PROBLEMS, AnySolution, Instance, rows_as

from .claims import Claim, Claims
from .solution_tables import claims_of_grids

RESULT_FORMAT = "greenshop-result"
NEWEST_RESULT = 2
NOT_OF_A_SHOP = "it is the front of a model of your own, and holds no solution of a shop"
_NUMBERS = ("start", "end", "pieces")


def finite(value: Json, place: str) -> float:
    """A number from outside, as a plain int or float."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not -1e300 < value < 1e300:
        raise InputError(f"should be a finite number, but is {value!r:.40}", place)
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def make_rows(problem: str, rows: Json) -> AnySolution:
    """Typed rows from mappings or tuples."""
    kind = PROBLEMS[problem].row
    if not isinstance(rows, list | tuple):
        raise InputError(f"should be a list of rows with {listing(kind._fields)}")
    if problem == "schedule" and any(map(_names_a_worker, rows)):
        kind = StaffedOperation
    made = []
    for n, row in enumerate(rows, 1):
        given = dict(zip(kind._fields, row)) if isinstance(row, tuple | list) else row
        if not isinstance(given, Mapping):
            raise InputError(f"should hold {listing(kind._fields)}", f"row {n}")
        fields: list[Cell] = []
        for key in kind._fields:
            value = given.get(key)
            if key == "worker" and (value == "" or value != value):  # a DataFrame's empty cell
                value = None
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


def _names_a_worker(row: Json) -> bool:
    if isinstance(row, Mapping):
        return "worker" in row
    return isinstance(row, tuple | list) and len(row) == len(StaffedOperation._fields)


def claims_of_document(data: Json) -> Claims:
    """The points of a result document."""
    body = files.body_of(data, RESULT_FORMAT, NEWEST_RESULT)
    problem, points = body.get("problem"), body.get("points")
    if problem == ANY_MODEL:
        raise InputError(NOT_OF_A_SHOP)
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise InputError(f"should be one of {listing(PROBLEMS)}, but is {problem!r:.40}", "problem")
    if not isinstance(points, list) or not isinstance(settings := body.get("settings", {}), dict):
        raise InputError('"points" should be a list, and "settings" an object')
    claims, own = [], body.get("senses", {})
    if not isinstance(own, dict):
        raise InputError("should be an object", "senses")
    for n, point in enumerate(points, 1):
        try:
            if not isinstance(point, dict) or not isinstance(
                values := point.get("values", {}), dict
            ):
                raise InputError('should be an object, and its "values" too')
            rows = point.get(PROBLEMS[problem].key)
            values = {
                name: finite(value, f"values, {name}")
                for name, value in values.items()
                if name not in own
            }
            tasks = make_rows("assign", point.get("assignment", ()) if problem == "batch" else ())
            claims.append(
                Claim(
                    None if rows is None else make_rows(problem, rows), values, rows_as(Task, tasks)
                )
            )
        except InputError as error:
            raise error.within(place=f"point {n}") from None
    try:
        replanned = Replanned.from_dict(body["replanned"]) if "replanned" in body else None
    except InputError as error:
        raise error.within(place="replanned") from None
    return Claims(problem, claims, settings, body.get("instance"), replanned=replanned)


def read_claims(path: files.PathLike, shop: Instance | None, reading: Reading) -> Claims:
    """The solutions in a file. Only `.ippssol` needs the shop."""
    suffix, head = Path(path).suffix.lower(), files.first_bytes(path)
    with files.naming(path):
        if suffix == ".json" or peek(head, reading.encoding).lstrip().startswith("{"):
            return claims_of_document(files.read_json(path, reading.encoding, limits.RESULT_BYTES))
        if suffix == ".ippssol":
            if not isinstance(shop, Shop):
                raise InputError("an .ippssol file holds a schedule, which needs a shop with jobs")
            makespan, rows = parse_ippssol(files.read_text(path, reading.encoding), shop)
            return Claims("schedule", [Claim(rows, {"makespan": makespan})])
        return claims_of_grids(list(read_grids(path, reading).values()), shop)

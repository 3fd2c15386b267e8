"""The one result type, and its files."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from greenshop.instances import limits
from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import Json, Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.details import checked_details
from greenshop.options import refuse_bad_weights
from greenshop.problems import ANY_MODEL, PROBLEMS, AnyRow
from greenshop.reading.claims import Claim, Claims
from greenshop.reading.instance_files import from_document
from greenshop.reading.solution_files import (
    NEWEST_RESULT,
    RESULT_FORMAT,
    claims_of_document,
    finite,
)
from greenshop.solvers.problem import Bottleneck

from .result_data import PLAIN_FIELDS, SENSES, Point, ResultData, ResultRow

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from greenshop.models.algebra import Model

STATUSES = ("optimal", "feasible", "infeasible", "unknown")


@dataclass(frozen=True, repr=False)
class Result(ResultData[ResultRow]):
    """What a solve found, and how sure it is, with its tables, charts and files.

    `optimal` means that every point is proven and none is missing, to `resolution`. No solution
    beats `bounds`, and for several objectives, none exists unless one of `bound_front` is at least
    as good in all of them. `warm_start` is `accepted`, `rejected`, `unconfirmed` or `unused`.
    """

    model: "Model | None" = field(default=None, compare=False)  # the one that `pareto` was given

    def load(self, point: int | None = None, model: "Model | None" = None) -> None:
        """Put a point from `pareto` into the variables of its model, by default the recommended
        point. A result that was read from a file needs the `model`."""
        from greenshop.solvers.any_model.checker import set_variables, variables_of
        from greenshop.views.tables import point_of

        chosen, model = point_of(self, point), self.model if model is None else model
        if not (self.senses or chosen.variables or self.model is not None):
            raise InputError("only a result of `pareto` holds the values of variables")
        if model is None:
            raise InputError("a result from a file has no model; pass yours", "model")
        variables = variables_of(model)
        free = {name: variable for name, variable in variables.items() if not variable.fixed}
        fixed = variables.keys() - free.keys()
        set_variables(free, {k: value for k, value in chosen.variables.items() if k not in fixed})

    def table(self, name: str = "points", point: int | None = None) -> "DataFrame":
        """A DataFrame: `points`, their `gaps`, the `bound_front`, or one point's `solution` or
        `breakdown`; for a schedule also `jobs`, `delays`, `dispatch`, `workers`, `resources`,
        `assemblies`, `bottlenecks`, `energy`, `power`, `prce`, `pace` and `mtce`; from `replan`,
        `changes`, `machine_changes` and `job_changes`; for a batch shop `loads`; from `pareto`,
        `variables`."""
        from greenshop.views.tables import data_frame, table

        return data_frame(table(self, name, point))

    def plot(
        self, name: str | None = None, point: int | None = None, *, out: PathLike | None = None
    ) -> "Figure":
        """A matplotlib figure: `front`, or one point's `gantt`, `power`, `carbon`, `network` or
        `loads`."""
        from greenshop.views.charts import chart

        return chart(self, name, point).saved(out)

    def save(self, path: PathLike, point: int | None = None) -> None:
        """Write atomically: tables as .csv or .xlsx, the report as .html, and else JSON. With a
        `point`, the rows and lists are that point's alone, and the report opens at it."""
        suffix = Path(path).suffix.lower()
        if suffix in (".csv", ".xlsx"):
            from greenshop.views.tables import write_tables

            write_tables(self, path, point)
        elif suffix in (".html", ".htm"):
            from greenshop.views.report import write_report

            write_report(self, path, point)
        else:
            kept = self if point is None else self._with_one_point(point)
            files.write_file(path, files.json_text(kept.to_dict(), 4) + "\n")

    def _with_one_point(self, position: int) -> "Result[ResultRow]":
        """It is no longer a whole front."""
        from greenshop.views.tables import point_of

        point_of(self, position)
        status = self.status if len(self.points) == 1 else "feasible"
        note = f"This is point {position % len(self.points) + 1} of {len(self.points)}."
        return replace(
            self, points=(self.points[position],), status=status, notes=(*self.notes, note)
        )

    def __repr__(self) -> str:
        from greenshop.views.summary import headline

        return f"<Result: {headline(self)}>"

    def __str__(self) -> str:
        from greenshop.views.summary import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from greenshop.views.summary import result_html

        return result_html(self)


def load_result(path: PathLike) -> Result[AnyRow]:
    """A result from its JSON file, as it was written; `check` is what verifies it."""
    with files.naming(path):
        return result_of(files.read_json(path, most=limits.RESULT_BYTES))


def result_of(data: Json) -> Result[AnyRow]:
    """The result in a JSON document."""
    is_of_model = files.body_of(data, RESULT_FORMAT, NEWEST_RESULT).get("problem") == ANY_MODEL
    found = _without_solutions(data) if is_of_model else claims_of_document(data)
    problem, objectives, senses = str(found.problem), data.get("objectives"), data.get("senses", {})
    if not isinstance(senses, dict) or not all(sense in SENSES for sense in senses.values()):
        raise InputError(f"should give each objective one of {listing(SENSES)}", "senses")
    known = [*senses, *(() if is_of_model else PROBLEMS[problem].objectives)]
    for key, kind in (
        PLAIN_FIELDS | dict.fromkeys(("notes", "objectives", "bound_front"), list)
    ).items():
        if (key in data or key == "objectives") and not isinstance(data.get(key), kind):
            raise InputError(f"should be a {kind.__name__}", key)
    for name in objectives or [None]:
        if not isinstance(name, str) or name not in known:
            raise InputError(unknown("objective", name, known), "objectives")
    if data.get("status") not in STATUSES:
        raise InputError(unknown("status", data.get("status"), STATUSES), "status")
    for key in ("bounds", "resolution", "timings"):
        for name, value in data.get(key, {}).items():
            finite(value, f"{key}, {name}")
    weights = found.settings.get("weights")
    if weights is not None and problem != "batch":
        listed = weights if isinstance(weights, list) else [weights]
        refuse_bad_weights([finite(weight, "weights") for weight in listed], objectives)
    points = []
    for n, (claim, raw) in enumerate(zip(found.claims, data["points"]), 1):
        values = _numbers(raw, "values", f"point {n}")
        if not (claim.rows or is_of_model) or not set(objectives) <= set(values):
            raise InputError("it needs its rows and a value for each objective", f"point {n}")
        proven = raw.get("proven", data["status"] == "optimal") is True
        gaps = _by_objective(raw["gaps"], objectives, f"point {n}, gaps") if "gaps" in raw else {}
        point = Point(values, claim.rows or (), proven, _breakdown(raw, f"point {n}"), gaps)
        point = replace(point, variables=_numbers(raw, "variables", f"point {n}"))
        point = replace(point, with_margin=_numbers(raw, "with_margin", f"point {n}"))
        point = replace(point, bottlenecks=_bottlenecks(raw, objectives, f"point {n}, bottlenecks"))
        points.append(_with_power(point, raw, f"point {n}"))
    try:
        instance = from_document(data["instance"]) if data.get("instance") else None
    except InputError as error:
        raise error.within(place="instance") from None
    if isinstance(instance, Shop) and "details" in data:
        instance = instance.with_details(checked_details(data["details"]))
    return Result(
        problem,
        tuple(objectives),
        data["status"],
        tuple(points),
        notes=tuple(map(str, data.get("notes", ()))),
        instance=instance,
        bound_front=tuple(
            _by_objective(bound, objectives, f"bound_front, entry {n}")
            for n, bound in enumerate(data.get("bound_front", ()), 1)
        ),
        senses=senses,
        replanned=found.replanned,
        **{key: data[key] for key in PLAIN_FIELDS if key in data},
    )


def _without_solutions(data: Record) -> Claims:
    """The points of a model's front, which have no rows."""
    points, settings = data.get("points"), data.get("settings", {})
    if not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
        raise InputError("should be a list of objects", "points")
    return Claims(ANY_MODEL, [Claim(None) for _ in points], settings)


def _numbers(point: Record, key: str, place: str) -> dict[str, float]:
    given = point.get(key, {})
    if not isinstance(given, dict):
        raise InputError("should be an object of numbers", f"{place}, {key}")
    return {name: finite(value, f"{place}, {key}, {name}") for name, value in given.items()}


def _by_objective(values: Json, objectives: list[str], place: str) -> dict[str, float]:
    if not isinstance(values, dict) or set(values) != set(objectives):
        raise InputError("should be an object with a number for each objective", place)
    return {name: finite(values[name], f"{place}, {name}") for name in objectives}


def _with_power(point: Point[AnyRow], raw: Record, place: str) -> Point[AnyRow]:
    saved = raw.get("saved", {})
    if not isinstance(saved, dict) or not saved.keys() <= point.values.keys():
        raise InputError("should be an object with numbers for objectives", f"{place}, saved")
    return replace(
        point,
        peak_kw=finite(raw["peak_kw"], f"{place}, peak_kw") if "peak_kw" in raw else None,
        saved={name: finite(value, f"{place}, saved, {name}") for name, value in saved.items()},
    )


def _bottlenecks(point: Record, objectives: list[str], place: str) -> tuple[Bottleneck, ...]:
    fault = InputError("should be a list of objects with machines, start, end and worth", place)
    rows, found = point.get("bottlenecks", []), []
    if not isinstance(rows, list):
        raise fault
    for row in rows:
        if not (isinstance(row, dict) and row.keys() >= {*Bottleneck._fields}):
            raise fault
        machines, worth = row["machines"], row["worth"]
        if not (isinstance(machines, list) and all(isinstance(name, str) for name in machines)):
            raise InputError("should be a list of names", f"{place}, machines")
        if not (isinstance(worth, dict) and worth and worth.keys() <= {*objectives}):
            raise InputError("should be an object with numbers for objectives", f"{place}, worth")
        start, end = (finite(row[key], f"{place}, {key}") for key in ("start", "end"))
        amounts = {name: finite(value, f"{place}, worth, {name}") for name, value in worth.items()}
        found.append(Bottleneck(tuple(machines), start, end, amounts))
    return tuple(found)


def _breakdown(point: Record, place: str) -> dict[str, dict[str, float]]:
    try:
        groups = point.get("breakdown", {}).items()
        return {of: {k: finite(v, place) for k, v in parts.items()} for of, parts in groups}
    except AttributeError:
        raise InputError("the breakdown should be an object of objects", place) from None

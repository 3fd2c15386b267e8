"""The one result type, and its files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .instances import limits
from .instances.assignment import merged, minimised
from .instances.errors import InputError, unknown
from .instances.formats import files
from .instances.formats.files import PathLike
from .instances.formats.instance_files import Instance, from_document, to_document
from .instances.formats.solution_files import PROBLEMS, RESULT_FORMAT, claims_of_document, finite
from .options import refuse_bad_weights
from .solvers.topsis import topsis

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

STATUSES = ("optimal", "feasible", "infeasible", "unknown")


@dataclass(frozen=True)
class Point:
    """A checked solution. `proven` means that nothing dominates it; `breakdown` splits its values.

    `solution` holds rows of `ScheduledOperation`, `PlanStep`, `Task` or `SubBatch`.
    """

    values: dict[str, float]
    solution: tuple[Any, ...] = field(repr=False)
    proven: bool = False
    breakdown: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, repr=False)
class Result:
    """What a solve found, and how sure it is.

    `optimal` means that every point is proven and none is missing, to `resolution`. No solution
    beats `bounds`. `warm_start` is `accepted`, `rejected`, `unconfirmed` or `unused`.
    """

    problem: str
    objectives: tuple[str, ...]
    status: str
    points: tuple[Point, ...]
    bounds: dict[str, float] = field(default_factory=dict)
    resolution: dict[str, float] = field(default_factory=dict)
    warm_start: str = "unused"
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    instance: Instance | None = None

    def vectors(self) -> list[tuple[float, ...]]:
        """Each point's values, with those that are maximised negated."""
        return [minimised(point.values, self.objectives) for point in self.points]

    def recommend(self, weights: Sequence[float] | None = None) -> int:
        """The position of the TOPSIS point, under these weights or else the run's."""
        if not self.points:
            raise InputError(f"the result is {self.status}, and holds no solution")
        if weights is not None:
            refuse_bad_weights(weights, self.objectives)
        own = self.settings.get("weights") if self.problem != "batch" else None
        return topsis(self.vectors(), own if weights is None else weights)

    @property
    def best(self) -> Point:
        """The only point, or the one that TOPSIS recommends."""
        return self.points[self.recommend()]

    @property
    def gap(self) -> float | None:
        """For one objective, the distance from its value to its bound, as a share of the value."""
        if len(self.objectives) > 1 or not self.points or self.objectives[0] not in self.bounds:
            return None
        value, bound = self.points[0].values[self.objectives[0]], self.bounds[self.objectives[0]]
        return abs(value - bound) / (abs(value) or abs(bound) or 1)

    def table(self, name: str = "points", point: int | None = None) -> "DataFrame":
        """A DataFrame: `points`, or one point's `solution` or `breakdown`; for a schedule also
        `energy`, `prce`, `pace` and `mtce`; for a batch shop `loads`."""
        from pandas import DataFrame

        from .views.tables import table

        header, *rows = table(self, name, point)
        return DataFrame(rows, columns=header)

    def plot(
        self, name: str | None = None, point: int | None = None, *, out: PathLike | None = None
    ) -> "Figure":
        """A matplotlib figure: `front`, or one point's `gantt`, `carbon`, `network` or `loads`."""
        from .views.charts import chart

        return chart(self, name, point).saved(out)

    def to_dict(self) -> dict[str, Any]:
        """The result as a JSON document."""
        key, rows = PROBLEMS[self.problem][1], dict[Any, Any]()
        points = []
        for point in self.points:
            listed = [rows.get(it) or rows.setdefault(it, it._asdict()) for it in point.solution]
            points.append(
                {
                    "values": point.values,
                    "proven": point.proven,
                    "breakdown": point.breakdown,
                    key: listed,
                }
            )
            if self.problem == "batch":
                points[-1]["assignment"] = [task._asdict() for task in merged(point.solution)]
        return {
            "format": RESULT_FORMAT,
            "version": 1,
            "problem": self.problem,
            "objectives": list(self.objectives),
            "status": self.status,
            "gap": self.gap,
            "recommended": self.recommend() if self.points else None,
            **{name: getattr(self, name) for name in _PLAIN},
            "notes": list(self.notes),
            "points": points,
            "instance": self.instance and to_document(self.instance),
        }

    def save(self, path: PathLike) -> None:
        """Write atomically: tables as .csv or .xlsx, the report as .html, and else JSON."""
        suffix = Path(path).suffix.lower()
        if suffix in (".csv", ".xlsx"):
            from .views.tables import write_tables

            write_tables(self, path)
        elif suffix in (".html", ".htm"):
            from .views.report import report

            report(self, path)
        else:
            files.write_file(path, files.json_text(self.to_dict(), 4) + "\n")

    def __repr__(self) -> str:
        from .views.summary import headline

        return f"<Result: {headline(self)}>"

    def __str__(self) -> str:
        from .views.summary import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from .views.summary import result_html

        return result_html(self)


_PLAIN = {
    "bounds": dict,
    "resolution": dict,
    "warm_start": str,
    "interrupted": bool,
    "settings": dict,
    "timings": dict,
    "versions": dict,
}


def load_result(path: PathLike) -> Result:
    """A result from its JSON file, as it was written; `check` is what verifies it."""
    with files.naming(path):
        return result_of(files.read_json(path, most=limits.RESULT_BYTES))


def result_of(data: Any) -> Result:
    """The result in a JSON document."""
    found = claims_of_document(data)
    problem, objectives = str(found.problem), data.get("objectives")
    for key, kind in (_PLAIN | {"notes": list, "objectives": list}).items():
        if (key in data or key == "objectives") and not isinstance(data.get(key), kind):
            raise InputError(f"should be a {kind.__name__}", key)
    for name in objectives or [None]:
        if name not in PROBLEMS[problem][2]:
            raise InputError(unknown("objective", name, PROBLEMS[problem][2]), "objectives")
    if data.get("status") not in STATUSES:
        raise InputError(unknown("status", data.get("status"), STATUSES), "status")
    for key in ("bounds", "resolution", "timings"):
        for name, value in data.get(key, {}).items():
            finite(value, f"{key}, {name}")
    if (weights := found.settings.get("weights")) is not None and problem != "batch":
        listed = weights if isinstance(weights, list) else [weights]
        refuse_bad_weights([finite(it, "weights") for it in listed], objectives)
    points = []
    for n, (claim, raw) in enumerate(zip(found.claims, data["points"]), 1):
        if not claim.rows or not set(objectives) <= set(claim.values):
            raise InputError("it needs its rows and a value for each objective", f"point {n}")
        proven = raw.get("proven", data["status"] == "optimal") is True
        points.append(Point(claim.values, claim.rows, proven, _breakdown(raw, f"point {n}")))
    try:
        instance = from_document(data["instance"]) if data.get("instance") else None
    except InputError as error:
        raise error.within(place="instance") from None
    return Result(
        problem,
        tuple(objectives),
        data["status"],
        tuple(points),
        notes=tuple(map(str, data.get("notes", ()))),
        instance=instance,
        **{key: data[key] for key in _PLAIN if key in data},
    )


def _breakdown(point: dict[str, Any], place: str) -> dict[str, dict[str, float]]:
    try:
        groups = point.get("breakdown", {}).items()
        return {of: {k: finite(v, place) for k, v in parts.items()} for of, parts in groups}
    except AttributeError:
        raise InputError("the breakdown should be an object of objects", place) from None

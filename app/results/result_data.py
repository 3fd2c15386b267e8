"""What a result holds, as plain data. The views work on this."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from greenshop.heuristics.archive import Vector
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import gap_of
from greenshop.instances.objective import Objective, minimised
from greenshop.instances.plain_data import Record
from greenshop.instances.schedule.replanning.record import Replanned
from greenshop.options import refuse_bad_weights
from greenshop.problems import PROBLEMS, AnyRow, Instance, RowKind, tasks_of
from greenshop.reading.instance_files import to_document
from greenshop.reading.solution_files import RESULT_FORMAT
from greenshop.solvers.fronts.bound_front import point_gaps
from greenshop.solvers.fronts.topsis import topsis
from greenshop.solvers.problem import Bottleneck

ResultRow = TypeVar("ResultRow", bound=AnyRow, covariant=True)
PointRow = TypeVar("PointRow", covariant=True)
MINIMISE, MAXIMISE = SENSES = "minimise", "maximise"


@dataclass(frozen=True)
class Point(Generic[PointRow]):
    """A checked solution. `proven` means that nothing dominates it; `breakdown` splits its values.

    `solution` holds rows of `ScheduledOperation`, `PlanStep`, `Task` or `SubBatch`. In a front,
    `gaps` holds the share of each value that a solution could gain at most, at no loss elsewhere.
    A schedule of a shop with a tariff, switching off or operations' own powers has its `peak_kw`,
    and what is `saved` against the same order started as early as possible, if that is feasible.
    A large schedule has its `bottlenecks`, the dearest first. A point from `pareto` has the model's
    `variables` that are not 0, by name; its `solution` is empty unless the model is one of ours.
    One that was planned `with_margin` has there its values against the earlier due dates.
    """

    values: dict[str, float]
    solution: tuple[PointRow, ...] = field(repr=False)
    proven: bool = False
    breakdown: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    gaps: dict[str, float] = field(default_factory=dict, repr=False)
    peak_kw: float | None = field(default=None, repr=False)
    saved: dict[str, float] = field(default_factory=dict, repr=False)
    bottlenecks: tuple[Bottleneck, ...] = field(default=(), repr=False)
    variables: dict[str, float] = field(default_factory=dict, repr=False)
    with_margin: dict[str, float] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, repr=False)
class ResultData(Generic[ResultRow]):
    """The fields of a `Result`, and what follows from them alone."""

    problem: str
    objectives: tuple[str, ...]
    status: str
    points: tuple[Point[ResultRow], ...]
    bounds: dict[str, float] = field(default_factory=dict)
    resolution: dict[str, float] = field(default_factory=dict)
    warm_start: str = "unused"
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    settings: Record = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    instance: Instance | None = None
    bound_front: tuple[dict[str, float], ...] = ()
    senses: dict[str, str] = field(default_factory=dict)  # of a user's own objectives
    replanned: Replanned | None = None

    def vectors(self) -> list[tuple[float, ...]]:
        """Each point's values, with those that are maximised negated."""
        objectives = objectives_of(self)
        return [minimised(point.values, objectives) for point in self.points]

    def recommend(self, weights: Sequence[float] | None = None) -> int:
        """The position of the TOPSIS point, under these weights or else the run's."""
        if not self.points:
            raise InputError(f"the result is {self.status}, and holds no solution")
        if weights is not None:
            refuse_bad_weights(weights, self.objectives)
        weights_given = self.settings.get("weights") if self.problem != "batch" else None
        objectives = objectives_of(self)
        vectors = [minimised(p.values | p.with_margin, objectives) for p in self.points]
        return topsis(vectors, weights_given if weights is None else weights)

    @property
    def best(self) -> Point[ResultRow]:
        """The only point, or the one that TOPSIS recommends."""
        return self.points[self.recommend()]

    @property
    def gap(self) -> float | None:
        """For one objective, the distance from its value to its bound, as a share of the value."""
        if len(self.objectives) > 1 or not self.points or self.objectives[0] not in self.bounds:
            return None
        value, bound = self.points[0].values[self.objectives[0]], self.bounds[self.objectives[0]]
        return gap_of(value, bound)

    def to_dict(self) -> Record:
        """The result as a JSON document."""
        kind, rows = PROBLEMS.get(self.problem), dict[AnyRow, Record]()
        points, is_of_model = [], holds_variables(self)
        for point in self.points:
            listed = [
                rows.get(row) or rows.setdefault(row, row._asdict()) for row in point.solution
            ]
            scarce = [row._asdict() | {"machines": [*row.machines]} for row in point.bottlenecks]
            points.append(
                {
                    "values": point.values,
                    "proven": point.proven,
                    **({"gaps": point.gaps} if point.gaps else {}),
                    **({} if point.peak_kw is None else {"peak_kw": point.peak_kw}),
                    **({"saved": point.saved} if point.saved else {}),
                    **({"with_margin": point.with_margin} if point.with_margin else {}),
                    **({"bottlenecks": scarce} if scarce else {}),
                    "breakdown": point.breakdown,
                    **({kind.key: listed} if kind else {}),
                    **({"variables": point.variables} if is_of_model else {}),
                }
            )
            if self.problem == "batch":
                points[-1]["assignment"] = [task._asdict() for task in tasks_of(point.solution)]
        return {
            "format": RESULT_FORMAT,
            "version": 2 if is_of_model else 1,
            "problem": self.problem,
            "objectives": list(self.objectives),
            **({"senses": self.senses} if is_of_model else {}),
            "status": self.status,
            "gap": self.gap,
            "recommended": self.recommend() if self.points else None,
            **{name: getattr(self, name) for name in PLAIN_FIELDS},
            **({"bound_front": list(self.bound_front)} if self.bound_front else {}),
            "notes": list(self.notes),
            "points": points,
            **({"replanned": self.replanned.to_dict()} if self.replanned else {}),
            "instance": self.instance and to_document(self.instance),
            **(
                {"details": details} if (details := getattr(self.instance, "details", None)) else {}
            ),
        }


AnyResult = ResultData[AnyRow]
AnyPoint = Point[AnyRow]
PLAIN_FIELDS = {
    "bounds": dict,
    "resolution": dict,
    "warm_start": str,
    "interrupted": bool,
    "settings": dict,
    "timings": dict,
    "versions": dict,
}


def objectives_of(result: AnyResult) -> list[Objective]:
    """The descriptions of a result's objectives."""
    return [
        Objective(name=name, maximised=result.senses[name] == MAXIMISE)
        if name in result.senses
        else PROBLEMS[result.problem].objectives[name]
        for name in result.objectives
    ]


def holds_variables(result: AnyResult) -> bool:
    """Whether it is one of `pareto`, whose points have the values of a model's variables."""
    return bool(result.senses) or any(point.variables for point in result.points)


def checked_values(result: AnyResult, point: AnyPoint) -> dict[str, float]:
    """Those of a point's values that a shop's checker knows."""
    return {name: value for name, value in point.values.items() if name not in result.senses}


def bound_vectors(result: AnyResult) -> list[Vector]:
    """The bound front, as minimised. A result without one has its complete front, or its bounds."""
    objectives, bounds = objectives_of(result), result.bound_front
    if not bounds and result.status == "optimal":
        return result.vectors()
    if not bounds and set(result.objectives) <= set(result.bounds):
        bounds = (result.bounds,)
    return [minimised(bound, objectives) for bound in bounds]


def with_gaps(result: ResultData[RowKind]) -> tuple[Point[RowKind], ...]:
    """The points, each with its gaps to the bound front if there is one."""
    if not result.bound_front:
        return result.points
    names, gaps = result.objectives, point_gaps(result.vectors(), bound_vectors(result))
    return tuple(
        replace(point, gaps=dict(zip(names, [0.0] * len(names) if point.proven else shares or ())))
        for point, shares in zip(result.points, gaps)
    )

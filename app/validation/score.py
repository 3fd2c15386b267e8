"""The score of one candidate against a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from greenshop.claims import Claims
from greenshop.heuristics.archive import Vector
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import SubBatch, Task
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import Violation
from greenshop.instances.objective import described, minimised
from greenshop.instances.schedule.indexed_shop import TICK_NOISE, IndexedShop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import AnySolution, Instance, rows_as, tasks_of
from greenshop.result_data import AnyResult, bound_vectors, objectives_of
from greenshop.solvers.fronts.bound_front import point_gaps
from greenshop.solvers.fronts.indicators import hypervolume_share, quality

from .check import Checkers, judge, rounding


@dataclass(frozen=True)
class Score:
    """How one candidate did. The figures use `points`: the recomputed values of its feasible
    solutions, and its bare values unless they beat a proof.

    `gap` is the largest, over the objectives, between its best value and the reference's bound,
    as a share of that bound. `missed` counts the reference points that it does not match.

    For several objectives, the last three hold even where the reference is not proven. The
    candidate has at least `certified_hypervolume` of the best possible hypervolume. `point_gaps`
    holds for each point what `Point.gaps` does, and `largest_point_gap` is the largest of them.
    """

    name: str
    solutions: int
    checked: int
    infeasible: int
    points: tuple[dict[str, float], ...] = field(default=(), repr=False)
    flags: tuple[str, ...] = ()
    gap: float | None = None
    hypervolume_ratio: float | None = None
    igd_plus: float | None = None
    epsilon: float | None = None
    missed: int | None = None
    certified_hypervolume: float | None = None
    largest_point_gap: float | None = None
    point_gaps: tuple[dict[str, float], ...] = field(default=(), repr=False)


def score(name: str, found: Claims, shop: Instance, reference: AnyResult) -> Score:
    """Check a candidate's claims, and measure what remains."""
    names, checkers = reference.objectives, Checkers()
    points, flags, checked, infeasible = [], [], 0, 0
    for n, claim in enumerate(found.claims, 1):
        values = claim.values
        beaten = _beaten_proof(values, reference) if set(names) <= set(values) else None
        if claim.rows is not None:
            faults, values = judge(reference.problem, shop, claim, checkers, names)
            if values and (scope := _outside_scope(claim.rows, shop, reference)):
                faults, values = [scope], {}
            flags += [f"solution {n}: {fault}" for fault in faults[:3]]
            checked, infeasible = checked + bool(values), infeasible + (not values)
            if values and (own := _beaten_proof(values, reference, exact=True)):
                why = _off_the_steps(claim.rows, shop, reference) or "the reference is wrong"
                flags.append(f"solution {n} passes the check, yet {own}: {why}")
                beaten = None
        if beaten:
            flags.append(f"solution {n} claims a value that beats a proof: {beaten}")
        if values and (claim.rows is not None or not beaten):
            points.append({key: values[key] for key in names})
    counts = name, len(found.claims), checked, infeasible, tuple(points), tuple(flags)
    if not points or not reference.points:
        return Score(*counts)
    own_vectors, front = (
        [minimised(point, objectives_of(reference)) for point in points],
        reference.vectors(),
    )
    gaps = [
        (min(vector[i] for vector in own_vectors) - bound) / abs(bound)
        for i, objective in enumerate(objectives_of(reference))
        if (bound := objective.sign * reference.bounds.get(objective.name, 0))
    ]
    bare = checked < len(points)
    slack = [
        [rounding(value) if bare else 1e-9 * abs(value) for value in own] for own in own_vectors
    ]
    missed = sum(
        not any(
            all(a - s <= b for a, s, b in zip(own, room, point))
            for own, room in zip(own_vectors, slack)
        )
        for point in front
    )
    found_score = Score(
        *counts, max(0.0, *gaps) if gaps else None, *quality(own_vectors, front), missed
    )
    return _certified(found_score, own_vectors, reference)


def _certified(own: Score, vectors: Sequence[Vector], reference: AnyResult) -> Score:
    """The score with what the reference's bound front guarantees."""
    if len(reference.objectives) == 1 or not (bounds := bound_vectors(reference)):
        return own
    gaps = point_gaps(vectors, bounds)
    return replace(
        own,
        certified_hypervolume=min(1.0, hypervolume_share(vectors, bounds, reference.vectors())),
        largest_point_gap=max(map(max, gaps)),
        point_gaps=tuple(dict(zip(reference.objectives, each)) for each in gaps),
    )


def _outside_scope(rows: AnySolution, shop: Instance, reference: AnyResult) -> Violation | None:
    """Why a feasible solution is not one of the problem that the reference solved."""
    if isinstance(shop, BatchShop) and reference.points:
        if reference.problem == "assign" and {task.step for task in rows_as(Task, rows)} != {
            task.step for task in rows_as(Task, reference.best.solution)
        }:
            return Violation("unit", "it assigns another unit than the reference")
        if reference.problem == "batch":
            same = SubBatchChecker(
                shop, tasks_of(reference.best.solution), reference.settings.get("trade", True)
            )
            return next(iter(same.violations(rows_as(SubBatch, rows))), None)
    return None


def _off_the_steps(rows: AnySolution, shop: Instance, reference: AnyResult) -> str | None:
    """Where waiting can pay, a proof holds only for starts on the shop's steps."""
    if reference.problem != "schedule" or not isinstance(shop, Shop):
        return None
    indexed = IndexedShop(shop, objectives=described(reference.objectives, SCHEDULE_OBJECTIVES))
    step = indexed.time(indexed.step)
    starts = (row.start / step for row in rows_as(ScheduledOperation, rows))
    if indexed.waits and any(abs(start - round(start)) > TICK_NOISE for start in starts):
        return f"its starts are not all multiples of {step:g}; set a finer calendar.step"
    return None


def _beaten_proof(
    values: Mapping[str, float], reference: AnyResult, exact: bool = False
) -> str | None:
    """What some values contradict, allowing for their rounding and the reference's resolution."""
    names = reference.objectives
    shown = ", ".join(f"{name} {values[name]:.10g}" for name in names)
    given = minimised(values, objectives := objectives_of(reference))
    worst = [value + (1e-9 * abs(value) if exact else rounding(value)) for value in given]
    steps = [reference.resolution.get(name, 0) / 4 for name in names]
    if reference.status == "infeasible":
        return f"{shown} is given for a problem that is proven infeasible"
    for name, objective, value, step in zip(names, objectives, worst, steps):
        if name in reference.bounds and value + step < objective.sign * reference.bounds[name]:
            return f"{name} {values[name]:.10g} is beyond the bound {reference.bounds[name]:.10g}"
    front = reference.vectors()
    for point, vector in zip(reference.points, front):
        no_worse = all(a <= b + 1e-9 * abs(b) for a, b in zip(given, vector))
        if point.proven and no_worse and any(a + s < b for a, s, b in zip(worst, steps, vector)):
            return f"{shown} dominates a proven point"
    bounds = bound_vectors(reference)
    matched = (all(b <= a + s for a, s, b in zip(worst, steps, bound)) for bound in bounds)
    if bounds and not any(matched):
        kind = "complete" if reference.status == "optimal" else "bound"
        return f"{shown} lies beyond the {kind} front"
    return None

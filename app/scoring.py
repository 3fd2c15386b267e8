"""The score of one candidate against a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .checking import judge, rounding
from .instances.assignment import merged, minimised
from .instances.batch_shop import BatchShop
from .instances.errors import Violation
from .instances.formats.instance_files import Instance
from .instances.formats.solution_files import Claims
from .instances.sub_batches import SubBatchChecker
from .result import Result
from .solvers.indicators import quality


@dataclass(frozen=True)
class Score:
    """How one candidate did. The figures use `points`: the recomputed values of its feasible
    solutions, and its bare values unless they beat a proof.

    `gap` is the largest, over the objectives, between its best value and the reference's bound,
    as a share of that bound. `missed` counts the reference points that it does not match.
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


def score(name: str, found: Claims, shop: Instance, reference: Result) -> Score:
    """Check a candidate's claims, and measure what remains."""
    names, checkers = reference.objectives, dict[Any, Any]()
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
                flags.append(f"solution {n} passes the check, yet {own}: the reference is wrong")
                beaten = None
        if beaten:
            flags.append(f"solution {n} claims a value that beats a proof: {beaten}")
        if values and (claim.rows is not None or not beaten):
            points.append({key: values[key] for key in names})
    counts = name, len(found.claims), checked, infeasible, tuple(points), tuple(flags)
    if not points or not reference.points:
        return Score(*counts)
    own_vectors, front = [minimised(it, names) for it in points], reference.vectors()
    gaps = [
        (min(it[i] for it in own_vectors) - bound) / abs(bound)
        for i, key in enumerate(names)
        if (bound := minimised(reference.bounds, [key])[0] if key in reference.bounds else 0)
    ]
    bare = checked < len(points)
    slack = [[rounding(it) if bare else 1e-9 * abs(it) for it in own] for own in own_vectors]
    missed = sum(
        not any(
            all(a - s <= b for a, s, b in zip(own, room, point))
            for own, room in zip(own_vectors, slack)
        )
        for point in front
    )
    return Score(*counts, max(0.0, *gaps) if gaps else None, *quality(own_vectors, front), missed)


def _outside_scope(rows: Sequence[Any], shop: Instance, reference: Result) -> Violation | None:
    """Why a feasible solution is not one of the problem that the reference solved."""
    if isinstance(shop, BatchShop) and reference.points:
        if reference.problem == "assign" and {it.step for it in rows} != {
            it.step for it in reference.best.solution
        }:
            return Violation("unit", "it assigns another unit than the reference")
        if reference.problem == "batch":
            same = SubBatchChecker(
                shop, merged(reference.best.solution), reference.settings.get("trade", True)
            )
            return next(iter(same.violations(rows)), None)
    return None


def _beaten_proof(
    values: Mapping[str, float], reference: Result, exact: bool = False
) -> str | None:
    """What some values contradict, allowing for their rounding and the reference's resolution."""
    names = reference.objectives
    shown = ", ".join(f"{name} {values[name]:.10g}" for name in names)
    given = minimised(values, names)
    worst = [it + (1e-9 * abs(it) if exact else rounding(it)) for it in given]
    steps = [reference.resolution.get(name, 0) / 4 for name in names]
    if reference.status == "infeasible":
        return f"{shown} is given for a problem that is proven infeasible"
    for name, value, step in zip(names, worst, steps):
        if name in reference.bounds and value + step < minimised(reference.bounds, [name])[0]:
            return f"{name} {values[name]:.10g} is beyond the bound {reference.bounds[name]:.10g}"
    front = reference.vectors()
    for point, vector in zip(reference.points, front):
        no_worse = all(a <= b + 1e-9 * abs(b) for a, b in zip(given, vector))
        if point.proven and no_worse and any(a + s < b for a, s, b in zip(worst, steps, vector)):
            return f"{shown} dominates a proven point"
    matched = (all(b <= a + s for a, s, b in zip(worst, steps, vector)) for vector in front)
    if reference.status == "optimal" and not any(matched):
        return f"{shown} lies beyond the complete front"
    return None

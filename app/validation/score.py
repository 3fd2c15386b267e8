"""The score of one candidate against a reference."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from greenshop.heuristics.archive import Vector, covers
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import SubBatch, Task
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import Violation
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.objective import described, minimised
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.shop import TICK_NOISE, CompiledShop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import AnySolution, Instance, rows_as, tasks_of
from greenshop.reading.claims import Claims
from greenshop.results.result_data import AnyResult, bound_vectors, objectives_of
from greenshop.solvers.fronts.bound_front import point_gaps
from greenshop.solvers.fronts.indicators import hypervolume_share, quality

from .check import Checkers, judge, rounding

PROOF_SLACK = 1e-4  # of a value: the most by which a coarse resolution excuses beating a proof
LEAST_SLACK = 1e-6


@dataclass(frozen=True)
class Score:
    """How one candidate did. The figures use `points`: the recomputed values of its feasible
    solutions, and its bare values unless they beat a proof. A figure that cannot be computed is
    None, and `notes` says why.

    `gap` is the largest, over the objectives, between its best value and the reference's bound,
    as a share of that bound. `missed` counts the reference points that it does not match.

    For several objectives, three figures hold even where the reference is not proven. The
    candidate's checked solutions have at least `certified_hypervolume` of the best possible
    hypervolume. `point_gaps` holds for each point what `Point.gaps` does, and `largest_point_gap`
    is the largest of them.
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
    notes: tuple[str, ...] = field(default=(), repr=False)


class _Point(NamedTuple):
    """A candidate's values as minimised, and whether the checker gave them."""

    vector: Vector
    is_checked: bool

    def rounding(self) -> Vector:
        """How far each value may lie from the true one."""
        return tuple(
            1e-9 * abs(value) if self.is_checked else rounding(value) for value in self.vector
        )

    def matches(self, other: Vector) -> bool:
        """Whether it is as good as another vector, but for its rounding."""
        return covers([value - room for value, room in zip(self.vector, self.rounding())], other)


def score(name: str, found: Claims, shop: Instance, reference: AnyResult) -> Score:
    """Check a candidate's claims, and measure what remains."""
    names, checkers = reference.objectives, Checkers()
    points, kept, flags, checked, infeasible = [], [], [], 0, 0
    for n, claim in enumerate(found.claims, 1):
        values = claim.values
        beaten = _beaten_proof(values, reference) if set(names) <= set(values) else None
        if claim.rows is not None:
            faults, values = judge(reference.problem, shop, claim, checkers, names)
            if values and (scope := _outside_scope(claim.rows, shop, reference)):
                faults, values = [scope], {}
            flags += [f"solution {n}: {fault}" for fault in faults[:3]]
            checked, infeasible = checked + bool(values), infeasible + (not values)
            if values and (beaten_proof := _beaten_proof(values, reference, exact=True)):
                why = _off_the_steps(claim.rows, shop, reference) or "the reference is wrong"
                flags.append(f"solution {n} passes the check, yet {beaten_proof}: {why}")
                beaten = None
        if beaten:
            flags.append(f"solution {n} claims a value that beats a proof: {beaten}")
        if values and (claim.rows is not None or not beaten):
            points.append({key: values[key] for key in names})
            kept.append(_Point(minimised(values, objectives_of(reference)), claim.rows is not None))
    counts = name, len(found.claims), checked, infeasible, tuple(points), tuple(flags)
    counted = Score(*counts, notes=tuple(_remarks_on(found)))
    if not points or not reference.points:
        return counted
    front = reference.vectors()
    measured = replace(
        counted,
        missed=sum(not any(point.matches(vector) for point in kept) for vector in front),
        **quality([point.vector for point in kept], front)._asdict(),
    )
    return _certified(_with_gap(measured, kept, reference), kept, reference)


def _remarks_on(found: Claims) -> Iterator[str]:
    bare = sum(claim.rows is None for claim in found.claims)
    if bare:
        yield f"{bare} values came without a solution: they are unchecked, and certify nothing."
    for header, count in found.pooled.items():
        yield (
            f'the {count} labels of "{header}" were pooled. If they are {count} runs, pass '
            f"{column_flag(header, 'run')} to score each."
        )


def _with_gap(candidate: Score, points: Sequence[_Point], reference: AnyResult) -> Score:
    """The score with its gap, unless one objective has none: the largest may be that one."""
    gaps = [0.0]
    for i, objective in enumerate(objectives_of(reference)):
        best = min(point.vector[i] for point in points)
        bound = objective.sign * reference.bounds.get(objective.name, math.nan)
        if best <= bound:
            continue
        if not bound or math.isnan(bound):
            known = "its bound is 0" if bound == 0 else "it has no bound"
            why = f"{objective.name} is {objective.sign * best:.10g}, and {known}"
            return replace(candidate, notes=(*candidate.notes, f"its gap is not defined: {why}."))
        gaps.append((best - bound) / abs(bound))
    return replace(candidate, gap=max(gaps))


def _certified(candidate: Score, points: Sequence[_Point], reference: AnyResult) -> Score:
    """The score with what the reference's bound front guarantees."""
    if len(reference.objectives) == 1 or not (bounds := bound_vectors(reference)):
        return candidate
    gaps = point_gaps(
        [point.vector for point in points], bounds, [point.rounding() for point in points]
    )
    if None in gaps:
        why = "a point lies beyond the bound front, which so certifies nothing."
        return replace(candidate, notes=(*candidate.notes, why))
    known = [dict(zip(reference.objectives, shares)) for shares in gaps if shares]
    checked, share = [point.vector for point in points if point.is_checked], None
    if checked:
        share = min(1.0, hypervolume_share(checked, bounds, reference.vectors()))
    return replace(
        candidate,
        certified_hypervolume=share,
        largest_point_gap=max(max(shares.values()) for shares in known),
        point_gaps=tuple(known),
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


def on_steps(reference: AnyResult, shop: Instance | None) -> CompiledShop | None:
    """The shop in numbers, if waiting can pay in it: a proof then holds only for its steps."""
    if reference.problem != "schedule" or not isinstance(shop, Shop):
        return None
    compiled = compile_shop(shop, described(reference.objectives, SCHEDULE_OBJECTIVES))
    return compiled if compiled.waiting_helps else None


def _off_the_steps(rows: AnySolution, shop: Instance, reference: AnyResult) -> str | None:
    compiled = on_steps(reference, shop)
    if not compiled:
        return None
    step = compiled.time(compiled.step)
    starts = (row.start / step for row in rows_as(ScheduledOperation, rows))
    if any(abs(start - round(start)) > TICK_NOISE for start in starts):
        return f"its starts are not all multiples of {step:g}; set a finer calendar.step"
    return None


def _beaten_proof(
    values: Mapping[str, float], reference: AnyResult, exact: bool = False
) -> str | None:
    """What some values contradict, allowing for their rounding and the reference's resolution."""
    names = reference.objectives
    shown = ", ".join(f"{name} {values[name]:.10g}" for name in names)
    objectives = objectives_of(reference)
    given = minimised(values, objectives)
    worst = [value + (1e-9 * abs(value) if exact else rounding(value)) for value in given]
    steps = [
        min(reference.resolution.get(name, 0) / 4, max(PROOF_SLACK * abs(value), LEAST_SLACK))
        for name, value in zip(names, given)
    ]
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

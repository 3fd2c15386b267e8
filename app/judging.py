"""The checker of each problem, and users' solutions in all the forms that they come in."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .instances.assignment import AssignmentChecker
from .instances.batch_shop import BatchShop
from .instances.errors import InputError
from .instances.formats import files
from .instances.formats.instance_files import Instance
from .instances.formats.solution_files import (
    Claim,
    Claims,
    claims_of_document,
    finite,
    make_rows,
    problem_of,
    read_claims,
)
from .instances.plan import PlanChecker
from .instances.schedule import ScheduleChecker
from .instances.shop import Shop
from .instances.sub_batches import SubBatchChecker
from .loading import label
from .result import Point, Result


def checker_for(problem: str, instance: Instance, units: Sequence[str] | None = None) -> Any:
    """A problem's checker: it has `violations`, `values` and `breakdown`."""
    if isinstance(instance, Shop) and problem in ("schedule", "plan"):
        return ScheduleChecker(instance) if problem == "schedule" else PlanChecker(instance)
    if isinstance(instance, BatchShop) and problem in ("assign", "batch"):
        return (
            AssignmentChecker(instance, units) if problem == "assign" else SubBatchChecker(instance)
        )
    raise InputError(f"this instance has no solutions of the kind that `{problem}` makes")


def claims_of(
    source: Any, instance: Instance | None, problem: str | None = None, encoding: str | None = None
) -> Claims:
    """The solutions in a file, a result, a point, a list of rows, or a list of any of those.

    A list of numbers, or a mapping from objectives to numbers, is a claim without a solution.
    """
    if isinstance(source, str | os.PathLike):
        return read_claims(source, instance, encoding)
    if isinstance(source, Result):
        claims = [Claim(point.solution, dict(point.values)) for point in source.points]
        return Claims(source.problem, claims, source.settings)
    if isinstance(source, Mapping) and "format" in source:
        return claims_of_document(dict(source))
    if isinstance(source, Point):
        return Claims(
            problem_of(source.solution[0]._fields), [Claim(source.solution, dict(source.values))]
        )
    if isinstance(source, Mapping):
        return Claims(None, [Claim(None, {k: finite(v, str(k)) for k, v in source.items()})])
    if hasattr(source, "to_dict"):
        source = source.to_dict("records")
    try:
        items = list(source)
    except TypeError:
        raise InputError(f"expected a file, a result or rows, but got {source!r:.60}") from None
    first = items[0] if items else None
    keys = first.keys() if isinstance(first, Mapping) else getattr(first, "_fields", ())
    if "machine" in keys or (
        isinstance(first, tuple | list) and first and isinstance(first[0], str)
    ):
        problem = problem_of(keys) if keys else problem or "schedule"
        return Claims(problem, [Claim(make_rows(problem, items))])
    if items and not hasattr(first, "__iter__") and not isinstance(first, Point):
        return Claims(
            None, [Claim(None, {str(i): finite(it, "value") for i, it in enumerate(items)})]
        )
    parts = [claims_of(item, instance, problem, encoding) for item in items]
    return Claims(
        next((it.problem for it in parts if it.problem), None),
        [c for it in parts for c in it.claims],
    )


def starts_of(
    source: Any, problem: str, instance: Instance, checker: Any, encoding: str | None = None
) -> list[tuple[Any, ...]]:
    """A user's solutions, which must all pass the checker."""
    if source is None:
        return []
    with files.naming(label(source) or "start"):
        found = claims_of(source, instance, problem, encoding)
        if found.problem != problem or not all(claim.rows for claim in found.claims):
            raise InputError(f"it holds no solution of the kind that `{problem}` makes")
        for n, claim in enumerate(found.claims, 1):
            if faults := checker.violations(claim.rows):
                raise InputError(f"it fails the check: {faults[0]}", f"solution {n}")
    return [claim.rows or () for claim in found.claims]

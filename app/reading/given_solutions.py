"""Users' solutions, in all the forms that they come in."""

import os
from collections.abc import Mapping, Sequence
from typing import cast

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.storage import files
from greenshop.instances.plain_data import GivenSolutions
from greenshop.instances.solution import Checker
from greenshop.problems import ANY_MODEL, Instance, RowKind
from greenshop.results.result_data import Point, ResultData, checked_values

from .claims import GROUPING, Claim, Claims, problem_of, run_name
from .load_and_save import label
from .solution_files import NOT_OF_A_SHOP, claims_of_document, finite, make_rows, read_claims
from .solution_tables import with_our_keys


def claims_of(
    source: GivenSolutions,
    instance: Instance | None,
    problem: str | None = None,
    reading: Reading | None = None,
) -> Claims:
    """The solutions in a file, a result, a point, a list of rows, or a list of any of those.

    A list of numbers, or a mapping from objectives to numbers, is a claim without a solution.
    """
    if isinstance(source, str | os.PathLike):
        return read_claims(source, instance, reading or Reading())
    if isinstance(source, ResultData):
        if source.problem == ANY_MODEL:
            raise InputError(NOT_OF_A_SHOP)
        claims = [Claim(point.solution, checked_values(source, point)) for point in source.points]
        has_series = source.instance and source.settings.keys() & {"prices", "grid"}
        document = source.instance.to_dict() if source.instance and has_series else None
        return Claims(source.problem, claims, source.settings, document, replanned=source.replanned)
    if isinstance(source, Mapping) and "format" in source:
        return claims_of_document(dict(source))
    if isinstance(source, Point):
        if not source.solution:
            raise InputError(NOT_OF_A_SHOP)
        # A point alone does not say which of a model's objectives are the user's own.
        claimed = {} if source.variables else dict(source.values)
        return Claims(problem_of(source.solution[0]._fields), [Claim(source.solution, claimed)])
    if isinstance(source, Mapping):
        values = {k: finite(v, str(k)) for k, v in source.items() if k not in GROUPING}
        return Claims(None, [Claim(None, values, run=run_name(source))])
    if hasattr(source, "to_dict"):
        source = source.to_dict("records")
    try:
        items = list(source)
    except TypeError:
        raise InputError(f"expected a file, a result or rows, but got {source!r:.60}") from None
    groups = _grouped_records(items)
    if len(groups) > 1:
        return _joined([claims_of(group, instance, problem, reading) for group in groups])
    run = run_name(items[0]) if items and isinstance(items[0], Mapping) else ""
    if items and isinstance(items[0], Mapping):
        items = with_our_keys(items, instance, reading or Reading())
    first = items[0] if items else None
    keys = first.keys() if isinstance(first, Mapping) else getattr(first, "_fields", ())
    if "machine" in keys or (
        isinstance(first, tuple | list) and first and isinstance(first[0], str)
    ):
        problem = problem_of(keys) if keys else problem or "schedule"
        return Claims(problem, [Claim(make_rows(problem, items), run=run)])
    if items and not hasattr(first, "__iter__") and not isinstance(first, Point):
        return Claims(
            None, [Claim(None, {str(i): finite(value, "value") for i, value in enumerate(items)})]
        )
    return _joined([claims_of(item, instance, problem, reading) for item in items])


def _grouped_records(items: Sequence[object]) -> list[list[Mapping[str, object]]]:
    """Rows from Python, parted by their point, seed or run. None unless all are mappings."""
    groups: dict[tuple[str, ...], list[Mapping[str, object]]] = {}
    for item in items:
        if not isinstance(item, Mapping) or item.keys().isdisjoint(GROUPING):
            return []
        groups.setdefault(tuple(str(item.get(key)) for key in GROUPING), []).append(item)
    return list(groups.values())


def _joined(parts: Sequence[Claims]) -> Claims:
    return Claims(
        next((part.problem for part in parts if part.problem), None),
        [claim for part in parts for claim in part.claims],
        pooled={header: count for part in parts for header, count in part.pooled.items()},
    )


def starts_of(
    source: GivenSolutions,
    problem: str,
    instance: Instance,
    checker: Checker[RowKind],
    reading: Reading | None = None,
) -> list[tuple[RowKind, ...]]:
    """A user's solutions, which must all pass the checker."""
    if source is None:
        return []
    with files.naming(label(source) or "start"):
        found = claims_of(source, instance, problem, reading)
        if found.problem != problem or not all(claim.rows for claim in found.claims):
            raise InputError(f"it holds no solution of the kind that `{problem}` makes")
        starts = [cast(tuple[RowKind, ...], claim.rows) for claim in found.claims]
        for n, rows in enumerate(starts, 1):
            faults = checker.violations(rows)
            if faults:
                raise InputError(f"it fails the check: {faults[0]}", f"solution {n}")
    return starts

"""The band between a front of two objectives and its bound front, where a better point may lie."""

import math
from collections.abc import Sequence

from greenshop.heuristics.archive import Vector
from greenshop.results.result_data import AnyResult, bound_vectors, objectives_of

MARGIN = 0.04  # how far the band runs on past the last vector, as a share of each range
ROOM = 0.25  # of a chart, for the band on each side of the points, as a share of their range


def band(result: AnyResult) -> list[Vector]:
    """The corners of one polygon, in the objectives' own units; none if nothing is open."""
    if len(result.objectives) != 2 or result.status == "optimal" or not result.points:
        return []
    bounds = bound_vectors(result)
    if not bounds:
        return []
    points = result.vectors()
    spans = [(min(column), max(column)) for column in zip(*points, *bounds)]
    right, top = (high + MARGIN * (high - low) for low, high in spans)
    outline = _stairs(bounds, right, top) + _stairs(points, right, top)[::-1]
    x_sign, y_sign = (objective.sign for objective in objectives_of(result))
    return [(x_sign * x, y_sign * y) for x, y in outline]


def in_view(corners: Sequence[Vector], points: Sequence[Vector]) -> list[Vector]:
    """The band, cut off where it would squeeze some points into a corner."""
    limits = []
    for column in zip(*points):
        room = ROOM * (max(column) - min(column)) or math.inf
        limits.append((min(column) - room, max(column) + room))
    return [
        tuple(min(max(value, low), high) for value, (low, high) in zip(corner, limits))
        for corner in corners
    ]


def _stairs(vectors: Sequence[Vector], right: float, top: float) -> list[Vector]:
    """The edge of what some vectors dominate, from the top down to the right."""
    corners, level = list[Vector](), top
    for x, y in sorted(vectors):
        if y < level:
            corners += [(x, level), (x, y)]
            level = y
    return [*corners, (right, level)]

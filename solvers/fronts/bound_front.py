"""The bound front: vectors of which one is at least as good as any solution, in every objective.

It is what the ledger's corners leave over: the local lower bounds of Klamroth, Lacour and
Vanderpooten, "On the representation of the search region in multi-objective optimization". Every
objective is minimised.
"""

import math
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

from greenshop.heuristics.archive import Vector

from .axis import Axis
from .ledger import Ledger

MOST_VECTORS = 2_000  # beyond this, further corners are left unused, which only loosens it


def bound_front(ledger: Ledger[Any]) -> list[Vector]:
    """In ascending order; empty if some objective has no bound at all."""
    if not all(map(math.isfinite, ledger.lower)):
        return []
    front = np.array([ledger.lower, *ledger.archive.vectors]).min(axis=0, keepdims=True)
    # The corners that are free in most objectives rule out most.
    for corner in sorted(ledger.corners, key=lambda vector: -sum(map(math.isinf, vector))):
        inside = (front <= corner).all(axis=1)
        if inside.any() and len(front) <= MOST_VECTORS:
            parts = [front[~inside]]
            for i, axis in enumerate(ledger.axes):
                if math.isfinite(corner[i]):
                    parts.append(front[inside])
                    parts[-1][:, i] = _above(axis, corner[i])
            front = np.concatenate(parts)
            if not len(front):
                return []
            front = front[moocore.is_nondominated(front)]
    return sorted(map(tuple, front.tolist()))


def _above(axis: Axis, value: float) -> float:
    """The least that a solution can have, if it has more than `value`."""
    if axis.is_real(value) or not axis.resolves(value):
        return math.nextafter(value, math.inf)
    return (math.floor(value / axis.step) + 1) * axis.step


def point_gaps(
    points: Sequence[Vector], front: Sequence[Vector], rounding: Sequence[Vector] = ()
) -> list[Vector | None]:
    """For each point and objective, the share of its value that a solution could save at most,
    without being worse in the others.

    A point's values may have been rounded down by its `rounding`. One that lies beyond the front
    even so has no gaps.
    """
    bounds, gaps = np.array(front, dtype=float), list[Vector | None]()
    for n, point in enumerate(np.array(points, dtype=float)):
        room = np.maximum(1e-9 * np.abs(point), rounding[n] if rounding else 0)
        no_worse = bounds[(bounds <= point + room).all(axis=1)]
        if not len(no_worse):
            gaps.append(None)
            continue
        least = np.vstack([point, no_worse]).min(axis=0)
        whole = np.where(point != 0, np.abs(point), np.where(least != 0, np.abs(least), 1))
        gaps.append(tuple(((point - least) / whole).round(12).tolist()))
    return gaps

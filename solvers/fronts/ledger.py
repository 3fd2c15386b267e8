"""What is known about a front: the solutions found, and the regions proven to hold none.

Every claim of optimality is read from here. All objectives are minimised.

A solve that minimises objective p, with the others at most e, and ends with the bound L, shows
that no solution lies at or below the corner (e, just under L). A point is proven when such corners
cover everything that would dominate it by one step, and a front is complete when they cover the
whole search region (Klamroth, Lacour and Vanderpooten, "On the representation of the search region
in multi-objective optimization").
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Generic

from greenshop.heuristics.archive import Archive, Solution, Vector, covers

from .axis import Axis


class Ledger(Generic[Solution]):
    """Solutions, and corners at or below which there are none."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = list(axes)
        self.archive: Archive[Solution] = Archive()
        self.corners: list[Vector] = []
        self.lower = [-math.inf] * len(axes)
        self.free: Vector = (math.inf,) * len(axes)
        self.contradicted = False
        self.on_gain: Callable[[Vector], None] | None = None
        self.is_continuous = False  # whether the front is known to have a continuous stretch
        self._uppers: list[Vector] = [self.free]
        self._counted: set[Vector] = set()
        # Each upper bound's box, or None if that is empty, as it stood before the newest corners.
        self._boxes: dict[Vector, Vector | None] = {}
        self._newest: list[Vector] = []

    def add(self, vector: Vector, solution: Solution) -> bool:
        """Record a checked solution. Any claim that it contradicts is struck out."""
        self._strike_out(vector)
        is_gain = self.archive.add(vector, solution)
        if is_gain and self.on_gain:
            self.on_gain(vector)
        return is_gain

    def restore(self, corners: Sequence[Vector], lower: Sequence[float]) -> None:
        """Take over the claims of an earlier run, but for any that a known solution contradicts."""
        self.corners += corners
        self._boxes.clear()
        self.lower = [max(known, other) for known, other in zip(self.lower, lower, strict=True)]
        for vector in self.archive.vectors:
            self._strike_out(vector)

    def _strike_out(self, vector: Vector) -> None:
        wrong = [corner for corner in self.corners if covers(vector, corner)]
        if wrong:
            self.contradicted = True
            self._boxes.clear()
            self.corners = [corner for corner in self.corners if corner not in wrong]
            for i, axis in enumerate(self.axes):
                if vector[i] <= axis.excluded_by(self.lower[i]):
                    self.lower[i] = -math.inf

    def rule_out(self, objective: int, bound: float, caps: Vector | None = None) -> bool:
        """Record that `objective` is at least `bound` wherever the others are within their caps.

        Returns False, and records nothing, if a known solution shows the claim to be wrong.
        """
        caps, axis = caps or self.free, self.axes[objective]
        corner = [axis.loosened(cap) for axis, cap in zip(self.axes, caps)]
        corner[objective] = min(corner[objective], axis.excluded_by(bound))
        if any(covers(vector, corner) for vector in self.archive.vectors):
            return False
        if caps == self.free:
            self.lower[objective] = max(self.lower[objective], axis.lift(bound))
        if not self.is_empty(corner):
            self.corners = [known for known in self.corners if not covers(known, corner)]
            self.corners.append(tuple(corner))
            self._newest.append(tuple(corner))
        return True

    def is_empty(self, box: Sequence[float]) -> bool:
        """Whether it is proven that no solution lies at or below `box`."""
        return any(covers(box, corner) for corner in reversed(self.corners))

    def within(self, caps: Vector) -> list[tuple[Vector, Solution]]:
        """The known solutions that meet some caps."""
        loose = [axis.loosened(cap) for axis, cap in zip(self.axes, caps)]
        return [entry for entry in self.archive if covers(entry[0], loose)]

    def doubts(self, vector: Vector) -> Iterator[int]:
        """The objectives in which a point might still be beaten at no loss in the others."""
        for i, axis in enumerate(self.axes):
            if not self.is_empty((*vector[:i], axis.below(vector[i]), *vector[i + 1 :])):
                yield i

    def is_proven(self, vector: Vector) -> bool:
        """Whether nothing dominates a point."""
        resolved = all(axis.resolves(value) for axis, value in zip(self.axes, vector))
        return resolved and next(self.doubts(vector), None) is None

    def open_zones(self) -> list[Vector]:
        """The boxes that could still hold a new point."""
        for vector in self.archive.vectors:
            if vector not in self._counted:
                self._split(vector)
        boxes = {}
        for upper in self._uppers:
            if upper in self._boxes:
                box, corners = self._boxes[upper], self._newest
            else:
                box, corners = tuple(map(Axis.below, self.axes, upper)), self.corners
            is_open = box is not None and not any(covers(box, c) for c in reversed(corners))
            boxes[upper] = box if is_open else None
        self._boxes, self._newest = boxes, []
        return [box for box in boxes.values() if box is not None]

    def _split(self, point: Vector) -> None:
        """Update the local upper bounds: each that lies above the point gives way to children."""
        self._counted.add(point)
        above = {u for u in self._uppers if all(p < limit for p, limit in zip(point, u))}
        kept = [u for u in self._uppers if u not in above]
        for i, value in enumerate(point):
            children = sorted({(*u[:i], value, *u[i + 1 :]) for u in above})
            rivals = children + [u for u in kept if u[i] == value]
            kept += [c for c in children if not any(c != r and covers(c, r) for r in rivals)]
        self._uppers = kept

    def __str__(self) -> str:
        if len(self.axes) > 1 or not self.archive:
            return f"{len(self.archive)} points"
        axis = self.axes[0]
        best, bound = axis.as_given(self.archive.vectors[0][0]), axis.as_given(self.lower[0])
        return f"{axis.name} {best:.6g}, bound {bound:.6g}"

    def ranges(self) -> list[tuple[float, float]]:
        """The least and greatest known value of each objective."""
        return [(min(column), max(column)) for column in zip(*self.archive.vectors)]

"""Telling a continuous stretch of a front, which no list of points can complete."""

from typing import Any

from greenshop.heuristics.archive import Vector, covers

from .ledger import Ledger

IS_A_SAMPLE = "The objectives trade off continuously, so these points are a sample."
NEXT_DOOR = 3  # resolutions, within which a new point only continues a known one


def continues_a_point(vector: Vector, ledger: Ledger[Any]) -> bool:
    """Whether a new point gains next to nothing on a known one, and loses elsewhere."""
    if not ledger.archive.wants(vector):
        return False
    raised = [
        value + NEXT_DOOR * axis.resolution(value) if axis.slides and axis.is_real(value) else value
        for axis, value in zip(ledger.axes, vector)
    ]
    known = ledger.archive.vectors
    return any(covers(point, raised) and not covers(vector, point) for point in known)

"""How near one set of points comes to a reference front. Every objective is minimised."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

MARGIN = 1.1  # the hypervolume's reference point, on the scale below


class Quality(NamedTuple):
    """On a scale where the reference front runs from 0 to 1 in each objective."""

    hypervolume_ratio: float
    igd_plus: float
    epsilon: float


def quality(points: Sequence[Sequence[float]], reference: Sequence[Sequence[float]]) -> Quality:
    """An objective in which the reference does not vary is scaled by its value instead."""
    front = np.array(reference, dtype=float)
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    span = np.where(span > 0, span, np.where(low != 0, np.abs(low), 1))
    own, front = (np.array(points, dtype=float) - low) / span, (front - low) / span
    corner = np.full(front.shape[1], MARGIN)
    return Quality(
        float(moocore.hypervolume(own, ref=corner) / moocore.hypervolume(front, ref=corner)),
        float(moocore.igd_plus(own, front)),
        float(moocore.epsilon_additive(own, front)),
    )

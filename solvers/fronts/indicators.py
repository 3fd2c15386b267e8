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


Points = Sequence[Sequence[float]]


def quality(points: Points, reference: Points) -> Quality:
    """The three indicators of some points."""
    found, front = _scaled(points, reference), _scaled(reference, reference)
    return Quality(
        hypervolume_share(points, reference, reference),
        float(moocore.igd_plus(found, front)),
        float(moocore.epsilon_additive(found, front)),
    )


def hypervolume_share(points: Points, whole: Points, reference: Points) -> float:
    """The hypervolume of some points over that of others, on the scale of a reference front."""
    corner = np.full(len(reference[0]), MARGIN)
    found, all_of_it = (
        moocore.hypervolume(_scaled(each, reference), ref=corner) for each in (points, whole)
    )
    return float(found / all_of_it)


def _scaled(points: Points, reference: Points) -> np.ndarray:
    """An objective in which the reference does not vary is scaled by its value instead."""
    front = np.array(reference, dtype=float)
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    span = np.where(span > 0, span, np.where(low != 0, np.abs(low), 1))
    return np.asarray((np.array(points, dtype=float) - low) / span)

"""Two-objective dominance in bulk, and the front of independent parts."""

from collections.abc import Sequence

import numpy as np

from greenshop.heuristics.archive import Vector


def undominated(group: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The positions of the (a, b) that nothing in their group beats, by group and then `a`.

    All three hold whole numbers from 0, those of `b` below 2**38.
    """
    span = int(a.max()) + 1
    if (int(group.max()) + 1) * span < 2**63:
        order = np.argsort(group * span + a)
    else:
        order = np.lexsort((a, group))
    group = group[order]
    # Each group sits below all earlier ones, so one running minimum serves them all.
    sunk = b[order] - (np.cumsum(np.r_[False, group[1:] != group[:-1]]) << 38)
    falling = np.r_[True, sunk[1:] < np.minimum.accumulate(sunk)[:-1]]
    order, group = order[falling], group[falling]
    a = a[order]
    return order[np.r_[(group[1:] != group[:-1]) | (a[1:] != a[:-1]), True]]


def _ranks(values: np.ndarray) -> np.ndarray:
    """Whole numbers in the order of the values, equal where those differ only by float noise."""
    order = np.argsort(values)
    ranks = np.zeros(len(values), dtype=np.int64)
    ranks[order[1:]] = np.cumsum(np.diff(values[order]) > 1e-11 * np.abs(values[order[1:]]))
    return ranks


def front_of(points: np.ndarray) -> np.ndarray:
    """The positions of the undominated rows of one or two columns."""
    first, last = _ranks(points[:, 0]), _ranks(points[:, -1])
    return undominated(np.zeros_like(first), first, last)


def merge(fronts: Sequence[Sequence[Vector]], most: int) -> tuple[np.ndarray, bool]:
    """The front of the sums of one point from each front, as rows of positions in those fronts.

    Beyond `most` points it is thinned; the flag says whether it is whole.
    """
    totals = np.zeros((1, len(fronts[0][0])))
    trail, whole = [], True
    for front in fronts:
        room = max(2, 4_000_000 // len(front))
        base = _thin(len(totals), room)
        sums = (totals[base, None] + np.array(front)).reshape(-1, totals.shape[1])
        kept = front_of(sums)
        whole = whole and len(base) == len(totals) and len(kept) <= most
        kept = kept[_thin(len(kept), most)]
        trail.append((base[kept // len(front)], kept % len(front)))
        totals = sums[kept]
    rows, picks = np.arange(len(totals)), []
    for parents, choices in reversed(trail):
        picks.append(choices[rows])
        rows = parents[rows]
    return np.array(picks[::-1]).T, whole


def _thin(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)

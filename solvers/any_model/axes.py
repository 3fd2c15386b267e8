"""The steps between the values of a model's objectives, read from its matrix.

A sum of integers moves by the greatest common divisor of its weights. Continuous columns often have
a grid as well, as a makespan has where all times are whole. Take a group of them that rows link.
Say that each row pushes at most one of them up, by whole multiples of the others, and that no
objective gains from a larger one. Once the integers are fixed, the group then has a least solution,
which is the best in every objective at once. Raising columns until all rows hold reaches it, and
never leaves the grid of the rows' constants. The same holds with up and down exchanged.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from greenshop.instances.numbers import common_step, exact, least_difference, useful_step
from greenshop.solvers.fronts.axis import RELATIVE, Axis
from greenshop.solvers.milp import ranges
from greenshop.solvers.milp.matrix import Linear, Matrix

MULTIPLE_NOISE = 1e-12  # a ratio this near to a whole number is one
FAINT_SHARE = 1e-6  # of the largest weight: a continuous column below it may be lost on a solver
ROOM_OVER_BLUR = 2  # a real resolution is so many times what a solver can be trusted to see
CONSTANT_SHARE = 1e-3  # of an objective's constant, whose digits limit those of its values


class ColumnGrid(NamedTuple):
    """The best values of the `settled` columns are multiples of `step`, or of 1 for integers."""

    settled: np.ndarray
    step: Fraction


def column_grid(matrix: Matrix, costs: Sequence[Linear]) -> ColumnGrid:
    """For some costs that are all minimised."""
    continuous = ~matrix.integer
    weights = np.array([cost.weights for cost in costs]) * continuous
    settled, amounts = matrix.integer.copy(), list[np.ndarray]()
    if not weights.any():
        return ColumnGrid(settled, Fraction(1))
    most = np.r_[matrix.row_upper, -matrix.row_lower]
    rows = sparse.vstack([matrix.rows, -matrix.rows], format="csr")[np.isfinite(most)].tocoo()
    rows.eliminate_zeros()
    most = most[np.isfinite(most)]
    group = _linked_groups(rows, continuous)
    for direction, bounds in ((1, matrix.lower), (-1, matrix.upper)):
        is_pushed = continuous[rows.col] & (direction * rows.data < 0)
        pushed = np.bincount(rows.row, is_pushed, len(most))
        pivot = np.bincount(rows.row, is_pushed * np.abs(rows.data), len(most))
        ratio = rows.data / np.where(pivot > 0, pivot, 1)[rows.row]
        is_off = np.abs(ratio - ratio.round()) > MULTIPLE_NOISE * np.abs(ratio)
        spoils = (pushed[rows.row] > 1) | ((pushed[rows.row] == 1) & is_off)
        spoilt = np.r_[
            group[rows.col[spoils & continuous[rows.col]]],
            group[(direction * weights < 0).any(axis=0)],
        ]
        counts = np.isin(group, np.setdiff1d(group[weights.any(axis=0)], spoilt)) & ~settled
        pushing = np.unique(rows.row[is_pushed & counts[rows.col]])
        of_integers = np.isin(rows.row, pushing) & matrix.integer[rows.col]
        amounts += [most[pushing] / pivot[pushing], ratio[of_integers], bounds[counts]]
        settled |= counts
    figures = np.unique(np.abs(np.concatenate(amounts)))
    step = _exact_step(figures[np.isfinite(figures)].tolist())
    return ColumnGrid(settled, step)


def _linked_groups(rows: sparse.coo_array, continuous: np.ndarray) -> np.ndarray:
    """A number for each column, which continuous columns share if rows link them."""
    count, kept = len(continuous), continuous[rows.col]
    size = count + rows.shape[0]
    edges = rows.col[kept], count + rows.row[kept]
    graph = sparse.csr_matrix((np.ones(kept.sum()), edges), shape=(size, size))
    groups: np.ndarray = connected_components(graph, directed=False)[1][:count]
    return groups


def _exact_step(amounts: Sequence[float | Fraction]) -> Fraction:
    """0 if there is none that floats can tell."""
    return common_step(amounts) if useful_step(map(float, amounts)) else Fraction(0)


def axis_of(name: str, sign: int, function: Linear, matrix: Matrix, grid: ColumnGrid) -> Axis:
    """The axis of one objective, whose constant is its offset."""
    sizes = np.abs(function.weights)
    whole = np.unique(sizes[matrix.integer & (sizes > 0)]).tolist()
    continuous = np.unique(sizes[~matrix.integer & (sizes > 0)]).tolist()
    slides = bool(sizes[~grid.settled].any())
    has_step = not slides and (grid.step or not continuous)
    step = _exact_step([*whole, *(exact(w) * grid.step for w in continuous)]) if has_step else 0
    # Decimal weights mean every digit. Of arbitrary floats, some two are always next to equal.
    finest = least_difference([whole]) if step else min(whole, default=math.inf)
    finest = min([finest, *(w for w in continuous if w < FAINT_SHARE * sizes.max())])
    blur = ranges.blur(matrix, function)
    size = max(ROOM_OVER_BLUR * blur / RELATIVE, CONSTANT_SHARE * abs(function.constant))
    usable = float(step) if step >= min(blur, 1) else 0.0
    return Axis(name, usable, sign, finest, size=size, offset=function.constant, slides=slides)

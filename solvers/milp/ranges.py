"""Whether a solver's arithmetic can bear a proof, judged by the range of a task's numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .matrix import Linear, Matrix


@dataclass(frozen=True)
class RangeLimits:
    """A row's span is the most that a column can add to it, over its least whole-number weight."""

    plain_span: float = 1e5  # beyond this, a claim needs a second solve to agree
    plain_size: float = 1e8  # and so it does where a column can add this much to a row
    widest_span: float = 1e7  # beyond this, the solver proves nothing; it errs from about 1e8
    largest_weight: float = 1e10  # nor beyond this, where sums lose their units
    time_range: float = 1e4  # a model's times stay within this; a wider bound is only a formality
    # What a solver's tolerances can hide, as a share of the largest weight, and of the most that
    # a continuous column can add; and the factor of safety on that.
    weight_noise: float = 1e-8
    continuous_noise: float = 1e-9
    margin: float = 10


LIMITS = RangeLimits()
_DUST = 1e-14  # a weight this far below its row's largest is the noise of a subtraction


def _unusable_columns(matrix: Matrix, at_most_zero: Sequence[Linear] | None) -> np.ndarray:
    """The integer columns that must stay 0, since one unit would break one of these rows, or else
    one of the matrix's own, whatever the other columns do."""
    if at_most_zero is None:
        rows = sparse.vstack([matrix.rows, -matrix.rows], format="coo")
        most = np.r_[matrix.row_upper, -matrix.row_lower]
    else:
        shape = len(at_most_zero), len(matrix.lower)
        weights = np.array([row.weights for row in at_most_zero]).reshape(shape)
        rows, most = sparse.coo_array(weights), np.array([-row.constant for row in at_most_zero])
    rows.eliminate_zeros()
    least = rows.data * np.where(rows.data > 0, matrix.lower[rows.col], matrix.upper[rows.col])
    with np.errstate(invalid="ignore"):
        room = most - np.bincount(rows.row, least, len(most))
        room += 1e-6 * (np.abs(most) + np.bincount(rows.row, np.abs(least), len(most)))
    unusable = np.zeros(len(matrix.lower), dtype=bool)
    unusable[rows.col[rows.data > np.maximum(room, 0)[rows.row] + 1e-9]] = True
    return unusable & matrix.integer & (matrix.lower == 0)


def without_unusable(matrix: Matrix, at_most_zero: Sequence[Linear] | None = None) -> Matrix:
    """The matrix with its unusable columns held at 0, and their weights gone from its rows."""
    columns = _unusable_columns(matrix, at_most_zero)
    if not columns.any():
        return matrix
    rows = matrix.rows.copy()
    rows.data[columns[rows.indices]] = 0
    rows.eliminate_zeros()
    return replace(matrix, rows=rows, upper=np.where(columns, 0, matrix.upper))


def _reach(matrix: Matrix) -> np.ndarray:
    """The size of each column's finite bounds, and at least 1."""
    sizes = np.abs([matrix.lower, matrix.upper])
    reach: np.ndarray = np.where(np.isfinite(sizes), sizes, 1).max(axis=0, initial=1)
    return reach


def _typical_reach(matrix: Matrix) -> np.ndarray:
    return np.where(matrix.integer, 1, np.minimum(_reach(matrix), LIMITS.time_range))


def blur(matrix: Matrix, function: Linear) -> float:
    """The least difference in a function's values that a solver can be trusted to see."""
    sizes = np.abs(function.weights)
    continuous = (sizes * _typical_reach(matrix))[~matrix.integer]
    noise = max(
        LIMITS.weight_noise * sizes.max(initial=0),
        LIMITS.continuous_noise * continuous.max(initial=0),
    )
    return float(noise * LIMITS.margin)


@dataclass(frozen=True)
class Range:
    """How a matrix's numbers stand to the limits."""

    is_plain: bool
    bears_proof: bool

    def with_coefficients_of(self, matrix: Matrix) -> "Range":
        """In a model that is not ours, continuous columns' coefficients count towards a span."""
        sizes = abs(matrix.rows)
        sizes.eliminate_zeros()
        if not sizes.nnz:
            return self
        starts = sizes.indptr[:-1][np.diff(sizes.indptr) > 0]
        largest, least = (pick.reduceat(sizes.data, starts) for pick in (np.maximum, np.minimum))
        span = float((largest / least).max())
        return Range(
            self.is_plain and span <= LIMITS.plain_span,
            self.bears_proof and span <= LIMITS.widest_span,
        )

    @classmethod
    def of(cls, matrix: Matrix) -> "Range":
        """The range of a matrix's widest row."""
        sizes, columns = np.abs(matrix.rows.data), matrix.rows.indices
        if not len(sizes):
            return cls(True, True)
        counts = np.diff(matrix.rows.indptr)
        starts, counts = matrix.rows.indptr[:-1][counts > 0], counts[counts > 0]
        largest = np.maximum.reduceat(sizes * _typical_reach(matrix)[columns], starts)
        counted = matrix.integer[columns] & (sizes > _DUST * np.repeat(largest, counts))
        span = (largest / np.minimum.reduceat(np.where(counted, sizes, np.inf), starts)).max()
        size = (sizes * _reach(matrix)[columns]).max()
        return cls(
            bool(span <= LIMITS.plain_span and size <= LIMITS.plain_size),
            bool(span <= LIMITS.widest_span and sizes.max() <= LIMITS.largest_weight),
        )

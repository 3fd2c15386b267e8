"""What the linear relaxation says before a sweep: a first bound on each objective, or that one of
them has none."""

import math
from dataclasses import replace

import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.solvers.fronts.axis import RELATIVE
from greenshop.solvers.milp import highs, ranges
from greenshop.solvers.milp.matrix import Linear, Matrix, MilpTask

LEAST_GAIN = 1e-7  # along a ray, as a share of the largest weight


def box_bound(matrix: Matrix, cost: Linear) -> float:
    """The least cost within the columns' bounds alone."""
    used = cost.weights != 0
    ends = np.where(cost.weights > 0, matrix.lower, matrix.upper)[used]
    return float(cost.weights[used] @ ends) + cost.constant


def relaxed_optimum(matrix: Matrix, cost: Linear, clock: Clock) -> tuple[float, np.ndarray | None]:
    """The least cost with fractional integers, less what the solver may be off by, and its columns.
    The cost is minus infinity where the solver has no answer."""
    if not len(matrix.lower):
        return -math.inf, None
    relaxed = replace(matrix, integer=np.zeros_like(matrix.integer))
    reply = highs.solve(MilpTask(relaxed, cost, math.inf), clock)
    if reply.status != "optimal":
        return -math.inf, None
    return reply.bound - max(ranges.blur(relaxed, cost), RELATIVE * abs(reply.bound)), reply.x


def endless_direction(matrix: Matrix, cost: Linear, clock: Clock) -> np.ndarray | None:
    """One in which any solution can go on for ever at a gain. For rational numbers, the model then
    has no optimum unless it has no solution either (Meyer, "On the existence of optimal solutions
    to integer and mixed-integer programming problems")."""

    def homogeneous(sides: np.ndarray, reach: float) -> np.ndarray:
        return np.where(np.isfinite(sides), 0.0, reach)

    cone = Matrix(
        matrix.rows,
        homogeneous(matrix.row_lower, -math.inf),
        homogeneous(matrix.row_upper, math.inf),
        homogeneous(matrix.lower, -1),
        homogeneous(matrix.upper, 1),
        np.zeros_like(matrix.integer),
    )
    gain = Linear(cost.weights)
    reply = highs.solve(MilpTask(cone, gain, math.inf), clock)
    if reply.status != "optimal" or reply.x is None or gain(reply.x) > -LEAST_GAIN * cost.size():
        return None
    return reply.x

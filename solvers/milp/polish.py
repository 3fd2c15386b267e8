"""The best times for a solver's decisions, in a model to which a user has added constraints.

A solver leaves slack wherever its objective does not care, so a start can sit at a cap, or at a
tolerance's distance from a constraint. With the integers fixed, what is left is a linear program.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from greenshop.heuristics.stopping import Clock

from . import highs
from .matrix import Linear, Matrix, MilpTask

SECONDS = 5  # for all of one solution's programs, which usually take a few hundredths


def polished(
    matrix: Matrix, x: np.ndarray, goals: Sequence[Linear], caps: Sequence[Linear] = ()
) -> np.ndarray | None:
    """The columns with x's integers that minimise each goal in turn, and keep each of the caps at
    most 0; None if there are none."""
    whole, clock = np.where(matrix.integer, x.round(), 0), Clock.of(SECONDS)
    matrix = matrix.with_rows(
        [Linear(cap.without(matrix.integer).weights, cap(whole)) for cap in caps]
    )
    matrix = replace(
        matrix,
        lower=np.where(matrix.integer, whole, matrix.lower),
        upper=np.where(matrix.integer, whole, matrix.upper),
        integer=np.zeros_like(matrix.integer),
    )
    settled, best = matrix.lower == matrix.upper, None
    for goal in (Linear(goal.without(settled).weights) for goal in goals):
        if best is not None and not goal.weights.any():
            continue
        reply = highs.solve(MilpTask(matrix, goal, SECONDS), clock)
        if reply.status != "optimal" or reply.x is None:
            break
        best = reply.x
        matrix = matrix.with_rows([Linear(goal.weights, -goal(best))])
    return best

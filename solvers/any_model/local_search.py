"""Pareto local search on a small model of integers, between the solves of its sweep.

A solver that starts from a cell's optimum has only to prove it, which is several times quicker than
finding it. Points of a front tend to lie a few changes apart, so the neighbours of each known point
are tried (Paquete, Chiarandini and Stützle, "Pareto local optimum sets in the biobjective traveling
salesman problem: an experimental study"). No proof rests on any of this.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.solvers.milp.matrix import Linear, Matrix


@dataclass(frozen=True)
class LocalParams:
    """How large a neighbourhood is, and how many are tried."""

    most_entries: int = 2_000_000  # pairs of columns times rows, beyond which there is no search
    mixed_columns: int = 14  # in which a point differs from those near it, tried in every mix
    points_per_solve: int = 20


LOCAL = LocalParams()


class LocalSearch:
    """It keeps the best columns that it has seen, and which of them it has searched from."""

    def __init__(self, matrix: Matrix, costs: Sequence[Linear]) -> None:
        self.matrix, self.objectives = matrix, len(costs)
        self.effects = np.vstack([[cost.weights for cost in costs], matrix.rows.toarray()]).T
        self.best, self.is_done = np.zeros((0, len(matrix.lower))), np.zeros(0, dtype=bool)

    @staticmethod
    def suits(matrix: Matrix) -> bool:
        """Whether a model is all integers, and small enough."""
        rows, columns = matrix.rows.shape
        entries = max(columns**2 // 4, 2**LOCAL.mixed_columns) * (rows + 1)
        return bool(columns and matrix.integer.all()) and entries <= LOCAL.most_entries

    def add(self, solutions: np.ndarray) -> None:
        """Keep those of some rows of columns that nothing known matches."""
        every = np.vstack([self.best, solutions])
        kept = moocore.is_nondominated(self._values(every))
        self.is_done = np.r_[self.is_done, np.zeros(len(solutions), dtype=bool)][kept]
        self.best = every[kept]

    def explore(self, clock: Clock) -> list[np.ndarray]:
        """Search from some points, and return the new ones that stand."""
        before = {x.tobytes() for x in self.best}
        for _ in range(LOCAL.points_per_solve):
            if self.is_done.all() or clock.expired():
                break
            n = int(self.is_done.argmin())
            x, self.is_done[n] = self.best[n], True
            self.add(np.vstack([self._exchanges(x), self._mixes(x)]))
        return [x for x in self.best if x.tobytes() not in before]

    def _values(self, solutions: np.ndarray) -> np.ndarray:
        return solutions @ self.effects[:, : self.objectives]

    def _best_of(self, x: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """The positions of the feasible and undominated among some changes to the costs and
        rows."""
        after = x @ self.effects + changes
        values, rows = after[:, : self.objectives], after[:, self.objectives :]
        holds = ((rows >= self.matrix.row_lower) & (rows <= self.matrix.row_upper)).all(axis=1)
        # Most are no better than the point itself, which is quick to see.
        promising = np.flatnonzero(holds & (changes[:, : self.objectives] < 0).any(axis=1))
        return (
            promising[moocore.is_nondominated(values[promising])] if len(promising) else promising
        )

    def _exchanges(self, x: np.ndarray) -> np.ndarray:
        """One column rises by 1, or one falls, or both."""
        unit, none = np.eye(len(x)), np.zeros(len(x))
        ups = np.vstack([none, unit[x < self.matrix.upper]])
        downs = np.vstack([none, unit[x > self.matrix.lower]])
        changes = (ups @ self.effects)[:, None] - downs @ self.effects
        up, down = np.divmod(self._best_of(x, changes.reshape(-1, changes.shape[2])), len(downs))
        found: np.ndarray = x + ups[up] - downs[down]
        return found

    def _mixes(self, x: np.ndarray) -> np.ndarray:
        """Some columns take the values that they have in the nearest points."""
        values = self._values(self.best)
        spans = np.ptp(values, axis=0)
        offsets = (values - self._values(x)) / np.where(spans > 0, spans, 1)
        nearest_first = self.best[(offsets**2).sum(axis=1).argsort()]
        differs = nearest_first != x
        columns = np.flatnonzero(differs.any(axis=0))
        columns = columns[differs.argmax(axis=0)[columns].argsort()][: LOCAL.mixed_columns]
        steps = np.zeros((len(columns), len(x)))
        donors = differs.argmax(axis=0)[columns]
        steps[np.arange(len(columns)), columns] = nearest_first[donors, columns] - x[columns]
        changes = np.zeros((1, self.effects.shape[1]))
        for change in steps @ self.effects:  # row n has the steps of the bits of n
            changes = np.vstack([changes, changes + change])
        taken = self._best_of(x, changes)[:, None] >> np.arange(len(columns)) & 1
        found: np.ndarray = x + taken @ steps
        return found

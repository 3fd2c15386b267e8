"""Cells of a sweep on a user's model, whose solutions are the values of its variables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from greenshop.heuristics.archive import Vector, rounded
from greenshop.heuristics.stopping import Clock
from greenshop.instances.numbers import tidy
from greenshop.models.algebra import Variable
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.stretches import IS_A_SAMPLE, continues_a_point
from greenshop.solvers.fronts.sweep import Cell
from greenshop.solvers.milp.cell_solver import MatrixCellSolver
from greenshop.solvers.milp.compiler import Compiled
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run

from .checker import ModelChecker, Setting, Settings
from .local_search import LocalSearch

DUST = 1e-12  # a continuous value below this is the noise of a 0


@dataclass
class ModelProblem(Problem[Setting]):
    """Continuous values carry a solver's noise, by which no solution may seem to beat another."""

    def vector(self, solution: Settings) -> Vector:
        values = self.values(solution)
        return rounded([axis.settled(axis.minimised(values[axis.name])) for axis in self.axes])


class AnyModelSolver(MatrixCellSolver[Setting]):
    """`tighten` may take the slack out of the variables as they stand."""

    too_wide = (
        "No proof: the model's numbers span too wide a range for the solver to resolve a step. "
        "Smaller big-M constants, fewer digits or other units may help."
    )

    def __init__(
        self,
        compiled: Compiled,
        floors: Sequence[float | None],
        problem: ModelProblem,
        checker: ModelChecker,
        run: Run,
        tighten: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(compiled, floors, problem, run)
        self.range = self.range.with_coefficients_of(compiled.matrix)
        self.checker, self.tighten = checker, tighten
        self.names = [variable.name for variable in compiled.variables]
        unused = checker.variables.keys() - {*self.names} - checker.fixed.keys()
        resting = {name: _nearest_to_zero(checker.variables[name]) for name in unused}
        self.standing = checker.fixed | resting
        self.found_a_stretch = False
        self.local: LocalSearch | None = None
        has_ratio = any(floor is not None for floor in floors)
        wants_all = run.options.warm_start and not run.options.points and len(floors) > 1
        if wants_all and not has_ratio and LocalSearch.suits(compiled.matrix):
            costs = [self.excess(compiled, i, 0) for i in range(len(floors))]
            self.local = LocalSearch(compiled.matrix, costs)

    def solve(self, cells: Sequence[Cell], ledger: Ledger[Settings], clock: Clock) -> list[bool]:
        finished = super().solve(cells, ledger, clock)
        for x in self.local.explore(clock) if self.local else ():
            if self.compiled and not clock.expired():
                self._admit(self.compiled, x, cells[0], ledger)
        return finished

    def encode(self, solution: Settings) -> np.ndarray:
        values = dict(solution)
        return np.array([values.get(name, 0) for name in self.names], dtype=float)

    def solution_of(self, compiled: Compiled, x: np.ndarray) -> Settings:
        """Some columns by name, with the variables that are fixed or in no row."""
        matrix = compiled.matrix
        x = np.where(matrix.integer, x.round(), np.where(np.abs(x) < DUST, 0, x))
        x = np.clip(x, matrix.lower, matrix.upper)
        values = self.standing | {self.names[n]: tidy(x[n]) for n in np.flatnonzero(x)}
        return tuple(
            Setting(name, values[name]) for name in self.checker.variables if values.get(name)
        )

    def _admit(
        self, compiled: Compiled, x: np.ndarray, cell: Cell, ledger: Ledger[Settings]
    ) -> None:
        best = None if compiled.matrix.integer.all() else self.polished(compiled, x, cell)
        # A large program may have no time to be polished. The check then has the last word.
        solution = self.solution_of(compiled, x if best is None else best)
        faults = self.problem.violations(solution)
        if faults:
            self.run.doubt(f"A solver's solution failed the check: {faults[0]}")
            return
        solution = self._tightened(compiled, solution)
        vector = self.problem.vector(solution)
        if continues_a_point(vector, ledger):
            self.on_stretch = self.found_a_stretch = True
            self.run.doubt(IS_A_SAMPLE)
        elif ledger.add(vector, solution) and self.local:
            self.local.add(self.encode(solution)[None])

    def _tightened(self, compiled: Compiled, solution: Settings) -> Settings:
        if self.tighten is None:
            return solution
        self.checker.show(solution)
        self.tighten()
        tight, vector = self.solution_of(compiled, compiled.read()), self.problem.vector
        if (
            self.problem.violations(tight)
            or not np.less_equal(vector(tight), vector(solution)).all()
        ):
            return solution
        return tight

    def try_relaxed(
        self, compiled: Compiled, x: np.ndarray, i: int, ledger: Ledger[Settings]
    ) -> None:
        """Record the relaxation's best for one objective, if it happens to be whole."""
        if compiled.matrix.admits(x):
            self._admit(compiled, x, Cell(i, ledger.free), ledger)

    def adopt(self, compiled: Compiled, start: Settings, ledger: Ledger[Settings]) -> None:
        """Record a checked solution from outside, with its slack taken out."""
        self._admit(compiled, self.encode(start), Cell(0, self.problem.vector(start)), ledger)


def _nearest_to_zero(variable: Variable) -> float:
    low, high = variable.bounds
    value = min(max(0, -math.inf if low is None else low), math.inf if high is None else high)
    away_from_zero = math.ceil if value > 0 else math.floor
    return away_from_zero(value) if variable.is_integer() else value

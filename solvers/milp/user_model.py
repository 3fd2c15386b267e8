"""Sweeping a model that a user may have extended, where only its rows say what is feasible."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from greenshop.instances.solution import Row
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.stretches import IS_A_SAMPLE, continues_a_point
from greenshop.solvers.fronts.sweep import Cell
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .build_and_sweep import sweep_compiled
from .cell_solver import TOO_WIDE, MilpCellSolver
from .compiler import Compiled
from .matrix import Linear
from .polish import polished

if TYPE_CHECKING:
    from greenshop.models.algebra import Model

LONGER_HORIZON = "If your constraints make machines wait, build the model with a longer horizon."


def solve_user_model(
    model: "Model",
    problem: Problem[Row],
    grid: Fraction,
    run: Run,
    starts: Sequence[tuple[Row, ...]],
) -> tuple[Answer[Row], Callable[[tuple[Row, ...]], None]]:
    """The answer, and a function that sets the model's variables to one of its solutions.

    `grid` is the step between the best starts, or 0 if there is none.
    """
    contract, axes, ledger = model.contract, problem.axes, problem.new_ledger()
    with run.stage("model"):
        solver = _UserModelSolver(model, problem, run, grid)
    for i, axis in enumerate(axes):
        if axis.sign > 0:
            ledger.rule_out(i, axis.floor)
    for start in starts:
        solver.adopt(start, ledger)
    for remark in contract.remarks:
        run.note(remark)
    sweep_compiled(solver, ledger, run, run.clock)
    answer = Answer.of(problem, ledger, run.options.points)
    if contract.times and TOO_WIDE in run.doubts:
        run.doubt("A shorter horizon, or smaller constants in your constraints, may help too.")
    if contract.times and answer.complete and not answer.points:
        run.note(LONGER_HORIZON)

    def show(solution: tuple[Row, ...]) -> None:
        if solver.compiled and (x := solver.encode(solution)) is not None:
            solver.compiled.write(x)

    return answer, show


class _UserModelSolver(MilpCellSolver[Row]):
    """A solution counts only if it meets the model's rows as well as the checker."""

    def __init__(self, model: "Model", problem: Problem[Row], run: Run, grid: Fraction) -> None:
        super().__init__(model, problem, run)
        self.grid = grid
        # The matrix has a fixed variable's value built in, so its rows cannot see it change.
        self.fixed = [
            (variable, variable.value)
            for variable in model.component_data_objects(pyo.Var)
            if variable.fixed
        ]

    def encode(self, solution: tuple[Row, ...]) -> np.ndarray | None:
        if solution not in self.columns:
            try:
                super().encode(solution)
                if any(abs(variable.value - value) > 1e-6 for variable, value in self.fixed):
                    self.columns[solution] = None
            finally:
                for variable, value in self.fixed:
                    variable.set_value(value, skip_validation=True)
        return self.columns.get(solution)

    def adopt(self, start: tuple[Row, ...], ledger: Ledger[tuple[Row, ...]]) -> None:
        """Record a user's start with its slack taken out, if the model admits it."""
        if self.compiled and (x := self.encode(start)) is not None:
            self._admit(self.compiled, x, Cell(0, self.problem.vector(start)), ledger)
        else:
            self.run.note("A start breaks a constraint of the model, and was not used.")

    def _admit(
        self, compiled: Compiled, x: np.ndarray, cell: Cell, ledger: Ledger[tuple[Row, ...]]
    ) -> None:
        best = self._polished(compiled, x, cell)
        if best is None:
            return
        compiled.write(best)
        times = self.contract.times
        solution = times.decode(self.grid) if times else self.contract.decode()
        faults = self.problem.violations(solution)
        if faults:
            self.run.doubt(f"The model allows what the checker does not: {faults[0]}")
            return
        vector = self.problem.vector(solution)
        if continues_a_point(vector, ledger):
            self.on_stretch = True
            self.run.doubt(IS_A_SAMPLE)
            return
        self.columns.pop(solution, None)
        if self.encode(solution) is None:  # the user has set what a solution leaves open
            self.columns[solution] = best
        ledger.add(vector, solution)

    def _polished(self, compiled: Compiled, x: np.ndarray, cell: Cell) -> np.ndarray | None:
        """The solver's decisions, with times as good and as early as the true caps allow."""
        if not len(x):
            return x
        if not self.contract.times:
            return polished(compiled.matrix, x, [Linear(np.zeros(len(x)))])
        is_moment = [variable in self.contract.times.moments for variable in compiled.variables]
        return self.polished(compiled, x, cell, [Linear(np.array(is_moment, float))])

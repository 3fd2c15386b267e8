"""Sweeping a model that a user may have extended, where only its rows say what is feasible."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pyomo.environ as pyo

from greenshop.heuristics.archive import Vector, covers
from greenshop.instances.errors import InputError
from greenshop.instances.indexed import IndexedShop
from greenshop.instances.numbers import common_step
from greenshop.instances.priced import PricedJob

from .assigning import assignment_axes
from .axis import Axis
from .compiler import Compiled
from .exact import sweep_oracle
from .ledger import Ledger
from .matrix import Linear, Reply
from .oracle import TOO_WIDE, Attempt, Oracle, Verdict
from .planning import plan_axes
from .polish import polished
from .run import Answer, Problem, Run
from .scheduling import schedule_axes
from .sweep import Cell

NEXT_DOOR = 3  # resolutions, within which a new point only continues a known one


def solve_extended(
    model: Any, checker: Any, objectives: Sequence[str], run: Run, starts: Sequence[Any]
) -> tuple[Answer, Callable[[Any], None]]:
    """The answer, and a function that sets the model's variables to one of its solutions."""
    if run.options.checkpoint:
        raise InputError(
            "a checkpoint cannot tell whether your model has changed, so it takes none"
        )
    contract = model.contract
    contract.as_built.refuse_edits(model, objectives)
    with run.stage("model"):
        grid, axes = _grid_and_axes(model, checker, objectives)
        problem = Problem.of(checker, axes)
        oracle = _ExtendedOracle(model, problem, run, grid)
    ledger: Ledger[Any] = Ledger(axes)
    for i, axis in enumerate(axes):
        if axis.sign > 0:
            ledger.rule_out(i, 0)
    for start in starts:
        oracle.adopt(start, ledger)
    for remark in contract.remarks:
        run.note(remark)
    sweep_oracle(oracle, ledger, run, run.clock)
    answer = Answer.of(problem, ledger, run.options.points)
    if contract.times and TOO_WIDE in run.doubts:
        run.doubt("A shorter horizon, or smaller constants in your constraints, may help too.")
    if contract.times and answer.complete and not answer.points:
        run.note("If your constraints make machines wait, build the model with a longer horizon.")

    def show(solution: Any) -> None:
        if oracle.compiled and (x := oracle.encode(solution)) is not None:
            oracle.compiled.write(x)

    return answer, show


def _grid_and_axes(
    model: Any, checker: Any, objectives: Sequence[str]
) -> tuple[Fraction, list[Axis]]:
    """The step between the best starts, which is 0 if there is none, and the objectives."""
    contract, shop = model.contract, model.contract.instance
    if contract.problem == "plan":
        return Fraction(0), plan_axes([PricedJob(checker, job, objectives) for job in shop.jobs])
    if contract.problem == "assign":
        return Fraction(0), assignment_axes(shop, objectives, [contract.context["unit"]])
    indexed, times = IndexedShop(shop), contract.times
    own = contract.as_built.grid(model, times.moments, times.scale)
    grid = Fraction(0) if own is None else common_step([own, indexed.tick])
    on_ticks, on_grid = (schedule_axes(indexed, objectives, it) for it in (indexed.tick, grid))
    return grid, [replace(axis, spacing=plain.step) for axis, plain in zip(on_grid, on_ticks)]


class _ExtendedOracle(Oracle):
    """A solution counts only if it meets the model's rows as well as the checker."""

    def __init__(self, model: Any, problem: Problem, run: Run, grid: Fraction) -> None:
        super().__init__(model, problem, run)
        self.grid, self.on_stretch = grid, False
        # The matrix has a fixed variable's value built in, so its rows cannot see it change.
        self.fixed = [(it, it.value) for it in model.component_data_objects(pyo.Var) if it.fixed]

    def encode(self, solution: Any) -> np.ndarray | None:
        if solution not in self.columns:
            try:
                super().encode(solution)
                if any(abs(variable.value - value) > 1e-6 for variable, value in self.fixed):
                    self.columns[solution] = None
            finally:
                for variable, value in self.fixed:
                    variable.set_value(value, skip_validation=True)
        return self.columns.get(solution)

    def adopt(self, start: Any, ledger: Ledger[Any]) -> None:
        """Record a user's start with its slack taken out, if the model admits it."""
        if self.compiled and (x := self.encode(start)) is not None:
            self._admit(self.compiled, x, Cell(0, self.problem.vector(start)), ledger)
        else:
            self.run.note("A start breaks a constraint of the model, and was not used.")

    def _record(
        self, compiled: Compiled, attempt: Attempt, reply: Reply, ledger: Ledger[Any]
    ) -> Verdict:
        self.on_stretch = False
        verdict = super()._record(compiled, attempt, reply, ledger)
        return "done" if self.on_stretch else verdict

    def _admit(self, compiled: Compiled, x: np.ndarray, cell: Cell, ledger: Ledger[Any]) -> None:
        if (best := self._polished(compiled, x, cell)) is None:
            return
        compiled.write(best)
        times = self.contract.times
        solution = times.decode(self.grid) if times else self.contract.decode()
        if faults := self.problem.violations(solution):
            self.run.doubt(f"The model allows what the checker does not: {faults[0]}")
            return
        vector = self.problem.vector(solution)
        if ledger.archive.wants(vector) and self._continues_a_point(vector, ledger):
            self.on_stretch = True
            self.run.doubt("The objectives trade off continuously, so these points are a sample.")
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
        order = sorted(range(len(cell.caps)), key=lambda i: i != cell.objective)
        is_moment = [variable in self.contract.times.moments for variable in compiled.variables]
        goals = [self.excess(compiled, i, 0) for i in order] + [Linear(np.array(is_moment, float))]
        caps = [self.excess(compiled, i, cap) for i, cap in enumerate(cell.caps) if cap < math.inf]
        best = polished(compiled.matrix, x, goals, caps)
        return polished(compiled.matrix, x, goals) if best is None and caps else best

    def _continues_a_point(self, vector: Vector, ledger: Ledger[Any]) -> bool:
        """Whether a point gains next to nothing on a known one, and loses elsewhere."""
        raised = [
            value + NEXT_DOOR * axis.resolution(value) * bool(axis.spacing and axis.is_real(value))
            for axis, value in zip(ledger.axes, vector)
        ]
        known = ledger.archive.vectors
        return any(covers(point, raised) and not covers(vector, point) for point in known)

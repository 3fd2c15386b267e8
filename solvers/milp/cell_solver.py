"""Cells of a sweep as solves of one compiled model, whose answers are rebuilt and checked."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic, Literal

import numpy as np

from greenshop.heuristics.archive import Vector
from greenshop.heuristics.stopping import Clock
from greenshop.instances.solution import Row
from greenshop.models.contract import Contract
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.sweep import Cell
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run, Solve

from . import ranges
from .compiler import Compiled, compile_objectives
from .confirmed_solve import run_task
from .matrix import Linear, MilpTask, Reply
from .polish import polished

if TYPE_CHECKING:
    from greenshop.models.algebra import Model

TOO_WIDE = (
    "No proof: the numbers span too wide a range for the solver to resolve a step. "
    "Leave out what a huge time or cost is meant to forbid."
)
Verdict = Literal["done", "again", "doubt"]


@dataclass
class Attempt:
    """A cell in progress, from the `best` value known within its caps. For a ratio, `level` is
    the value that Dinkelbach's step tries to beat; otherwise `lift` is the most that the
    augmentation can add to the cost."""

    cell: Cell
    task: MilpTask
    best: float
    level: float
    lift: float
    caps_resolved: bool


class MatrixCellSolver(ABC, Generic[Row]):
    """Solves cells and writes what they show in the ledger. An objective with one of the `floors`
    is a ratio, whose divisor is at least that."""

    too_wide = TOO_WIDE

    def __init__(
        self,
        compiled: Compiled | None,
        floors: Sequence[float | None],
        problem: Problem[Row],
        run: Run,
    ) -> None:
        self.compiled, self.floors, self.problem, self.run = compiled, floors, problem, run
        self.failed = False  # whether more time for the solver would be wasted
        self.expects_proofs = False  # whether a cell without a start is likely to be empty
        self.on_stretch = False  # whether the last solution only continued a known point
        if compiled:
            compiled.matrix = ranges.without_unusable(compiled.matrix)
            self.range = ranges.Range.of(compiled.matrix)

    @abstractmethod
    def encode(self, solution: tuple[Row, ...]) -> np.ndarray | None:
        """A solution's value for every column; None if the model's rows do not admit it."""

    @abstractmethod
    def _admit(
        self, compiled: Compiled, x: np.ndarray, cell: Cell, ledger: Ledger[tuple[Row, ...]]
    ) -> None:
        """Record the solution behind the solver's columns, if it passes the checker."""

    def excess(self, compiled: Compiled, i: int, level: float) -> Linear:
        """A function that is at most 0 just where objective `i`, minimised, is at most `level`."""
        axis, one = self.problem.axes[i], Linear(np.zeros(len(compiled.variables)), 1.0)
        numerator = compiled.functions[axis.name].times(axis.sign)
        return numerator.plus(compiled.functions.get((axis.name, "over"), one), -level)

    def polished(
        self, compiled: Compiled, x: np.ndarray, cell: Cell, lastly: Sequence[Linear] = ()
    ) -> np.ndarray | None:
        """The solver's integers, with the continuous columns as good as the true caps allow: in
        the cell's objective, then in the others, and `lastly` in some further goals."""
        order = sorted(range(len(cell.caps)), key=lambda i: i != cell.objective)
        goals = [*(self.excess(compiled, i, 0) for i in order), *lastly]
        caps = [self.excess(compiled, i, cap) for i, cap in enumerate(cell.caps) if cap < math.inf]
        best = polished(compiled.matrix, x, goals, caps)
        return polished(compiled.matrix, x, goals) if best is None and caps else best

    def solve(
        self, cells: Sequence[Cell], ledger: Ledger[tuple[Row, ...]], clock: Clock
    ) -> list[bool]:
        """Solve cells side by side. Returns, for each, whether more time would add nothing."""
        compiled = self.compiled
        if compiled is None:
            ledger.rule_out(0, math.inf)
            return [True] * len(cells)
        finished = dict.fromkeys(cells, False)
        attempts = [self._prepare(compiled, cell, ledger, clock) for cell in cells]
        while attempts and not clock.expired():
            replies = self._run([attempt.task for attempt in attempts], clock)
            again = []
            for attempt, reply in zip(attempts, replies):
                verdict = self._record(compiled, attempt, reply, ledger)
                if verdict == "doubt" and attempt.task.careful:
                    self.run.doubt("The solver's tolerances left part of the proof in doubt.")
                elif verdict != "done":
                    following = self._prepare(compiled, attempt.cell, ledger, clock)
                    if attempt.task.careful or verdict == "doubt":
                        following.task = replace(following.task, careful=True, presolve=False)
                    again.append(following)
                    continue
                finished[attempt.cell] = reply.status != "stopped" or not self.range.bears_proof
            attempts = again
        return list(finished.values())

    def bound(self, objective: int, ledger: Ledger[tuple[Row, ...]], clock: Clock) -> None:
        """Record only the bound on one objective: for a model that relaxes the problem."""
        if self.compiled and self.range.bears_proof:
            attempt = self._prepare(self.compiled, Cell(objective, ledger.free), ledger, clock)
            reply = run_task(attempt.task, clock)
            self._log(attempt.task, reply)
            bound = self._trusted_bound(attempt, reply, attempt.best)[0]
            if math.isfinite(bound):
                ledger.rule_out(objective, bound)

    def _run(self, tasks: list[MilpTask], clock: Clock) -> list[Reply]:
        if len(tasks) == 1 and not self.run.pool.remote:
            return [run_task(tasks[0], clock)]
        replies = self.run.pool.gather(run_task, tasks, clock)
        return [reply or Reply("stopped") for reply in replies]

    def _prepare(
        self, compiled: Compiled, cell: Cell, ledger: Ledger[tuple[Row, ...]], clock: Clock
    ) -> Attempt:
        p, axes, options = cell.objective, ledger.axes, self.run.options
        known = min(ledger.within(cell.caps), key=lambda entry: entry[0][p], default=None)
        best = known[0][p] if known else math.inf
        limits = {
            i: self.excess(compiled, i, axes[i].loosened(most))
            for i, most in enumerate((*cell.caps[:p], best, *cell.caps[p + 1 :]))
            if math.isfinite(most)
        }
        # What only a worse solution can use goes before any row or cost is scaled.
        matrix = ranges.without_unusable(compiled.matrix, list(limits.values()))
        held = matrix.held_at_zero()
        caps = {i: row.without(held) for i, row in limits.items() if i != p}
        resolved = all(
            ranges.blur(matrix, caps[i]) <= self._resolution(i, cell.caps[i]) for i in caps
        )
        matrix = matrix.with_rows(list(caps.values()))
        level = lift = 0.0
        if self.floors[p] is not None:
            level = best if known else min((vector[p] for vector, _ in ledger.archive), default=0)
        cost = self.excess(compiled, p, level)
        # The augmentation steers the solver off weakly dominated points. It is worth less than
        # half a step, and comes off the bound again, so no proof rests on it.
        for i in caps if known and self.floors[p] is None else ():
            cap, lower = cell.caps[i], ledger.lower[i]
            if self.floors[i] is None and axes[i].resolution(cap) / 2 < cap - lower < math.inf:
                share = axes[p].resolution(best) / (2 * len(axes))
                weight = share / (axes[i].loosened(cap) - lower)
                cost, lift = cost.plus(self.excess(compiled, i, lower), weight), lift + share
        start = self.encode(known[1]) if known and options.warm_start else None
        task = MilpTask(
            matrix,
            cost.without(held),
            min(cell.seconds, clock.left()),
            start if start is not None and matrix.admits(start) else None,
            options.solver,
            options.seed,
            wide=self.range.bears_proof and not self.range.is_plain,
            is_proof=self.expects_proofs,
        )
        return Attempt(cell, task, best, level, lift, resolved)

    def _resolution(self, i: int, value: float) -> float:
        """The resolution of objective `i` near a value, in the units of its `excess`."""
        axis = self.problem.axes[i]
        if not (value or axis.size) and math.isfinite(
            axis.finest
        ):  # 0 has no digits to be resolved to
            return max(axis.step, axis.finest / 10)
        return axis.resolution(value) * (self.floors[i] or 1)

    def _trusted_bound(self, attempt: Attempt, reply: Reply, best: float) -> tuple[float, bool]:
        """The bound that a reply gives on its cell's objective, as far as the arithmetic bears it
        out; and whether that is to the full resolution."""
        if not (self.range.bears_proof and attempt.caps_resolved):
            return -math.inf, False
        p, task = attempt.cell.objective, attempt.task
        floor, blur = self.floors[p], ranges.blur(task.matrix, task.cost)

        def of_objective(bound: float) -> float:
            if floor is None or not math.isfinite(bound):
                return bound - attempt.lift
            return attempt.level + min(bound, 0) / (floor or 1)

        near = best if math.isfinite(best) else of_objective(reply.bound)
        resolved = not math.isfinite(near) or blur <= self._resolution(p, near)
        return of_objective(reply.bound - (0 if resolved else blur)), resolved

    def _log(self, task: MilpTask, reply: Reply) -> None:
        self.run.solves.append(Solve(task.start is not None, reply.start_accepted))
        self.failed |= reply.status == "failed"
        if reply.message:
            self.run.note(reply.message)

    def _record(
        self, compiled: Compiled, attempt: Attempt, reply: Reply, ledger: Ledger[tuple[Row, ...]]
    ) -> Verdict:
        """Write a reply in the ledger. "again" asks for a further step from a better solution, and
        "doubt" says that the reply and the checked solutions disagree."""
        p, caps = attempt.cell.objective, attempt.cell.caps
        self._log(attempt.task, reply)
        self.on_stretch = False
        if reply.x is not None:
            self._admit(compiled, reply.x, attempt.cell, ledger)
        best = min((vector[p] for vector, _ in ledger.within(caps)), default=math.inf)
        bound, resolved = self._trusted_bound(attempt, reply, best)
        if bound > -math.inf and not ledger.rule_out(p, bound, caps):
            return "done" if self.on_stretch else "doubt"
        box: Vector = (*caps[:p], ledger.axes[p].below(best), *caps[p + 1 :])
        if self.on_stretch or ledger.is_empty(box):
            return "done"
        if not resolved:  # from a better solution, more columns go and the range may narrow
            if best < attempt.best and reply.status != "stopped":
                return "again"
            self.run.doubt(self.too_wide)
            self.failed = True
        if not resolved or reply.status != "optimal":
            return "done"
        is_ratio = self.floors[p] is not None
        return "again" if is_ratio and best not in (attempt.level, math.inf) else "doubt"


class MilpCellSolver(MatrixCellSolver[Row]):
    """For one of our models, whose contract turns columns into solutions and back."""

    def __init__(self, model: "Model", problem: Problem[Row], run: Run) -> None:
        self.contract: Contract[Row] = model.contract
        names, ratios = [axis.name for axis in problem.axes], self.contract.denominators
        compiled = compile_objectives(
            model,
            {name: model.objective[name].expr for name in names},
            {name: divisor for name, (divisor, _) in ratios.items() if name in names},
        )
        floors = [ratios[name][1] if name in ratios else None for name in names]
        super().__init__(compiled, floors, problem, run)
        self.columns: dict[tuple[Row, ...], np.ndarray | None] = {}

    def encode(self, solution: tuple[Row, ...]) -> np.ndarray | None:
        if self.compiled and solution not in self.columns:
            self.contract.encode(solution)
            x = self.compiled.read()
            self.columns[solution] = x if self.compiled.matrix.admits(x) else None
        return self.columns.get(solution)

    def _admit(
        self, compiled: Compiled, x: np.ndarray, cell: Cell, ledger: Ledger[tuple[Row, ...]]
    ) -> None:
        compiled.write(x)
        solution = self.contract.decode()
        if not self.problem.violations(solution):
            ledger.add(self.problem.vector(solution), solution)

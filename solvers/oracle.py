"""Cells of a sweep as solves of one compiled model, whose answers are rebuilt and checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from greenshop.heuristics.archive import Vector
from greenshop.heuristics.stopping import Clock

from .compiler import Compiled, compile_model
from .driver import run_task
from .ledger import Ledger
from .matrix import Linear, Reply, Task
from .run import Problem, Run, Solve
from .sweep import Cell


@dataclass
class _Attempt:
    """A cell in progress. For a ratio, `level` is the value that Dinkelbach's step tries to beat;
    otherwise `lift` is the most that the augmentation can add to the cost."""

    cell: Cell
    task: Task
    level: float = 0.0
    lift: float = 0.0


class Oracle:
    """Solves cells and writes what they show in the ledger.

    `extended` marks a model that a user may have changed: a solution then counts only if it
    meets the model's rows as well as the checker.
    """

    def __init__(self, model: Any, problem: Problem, run: Run, extended: bool = False) -> None:
        self.problem, self.run, self.extended = problem, run, extended
        self.contract = model.contract
        names = [axis.name for axis in problem.axes]
        expressions: dict[Any, Any] = {name: model.objective[name].expr for name in names}
        ratios = {
            it: self.contract.denominators[it] for it in names if it in self.contract.denominators
        }
        expressions |= {(name, "over"): expression for name, (expression, _) in ratios.items()}
        self.compiled = compile_model(model, expressions)
        self.floors = [ratios[name][1] if name in ratios else None for name in names]
        self.columns: dict[Any, np.ndarray | None] = {}
        # The matrix has a fixed variable's value built in, so its rows cannot see it change.
        variables = model.component_data_objects(pyo.Var) if extended else ()
        self.fixed = [(it, it.value) for it in variables if it.fixed]

    def _parts(self, compiled: Compiled, i: int) -> tuple[Linear, Linear]:
        """The numerator and denominator of an objective, as one that is minimised."""
        axis = self.problem.axes[i]
        one = Linear(np.zeros(len(compiled.variables)), 1.0)
        numerator = compiled.functions[axis.name].times(axis.sign)
        return numerator, compiled.functions.get((axis.name, "over"), one)

    def _excess(self, compiled: Compiled, i: int, level: float) -> Linear:
        """A function that is at most 0 just where objective `i` is at most `level`."""
        numerator, denominator = self._parts(compiled, i)
        return numerator.plus(denominator, -level)

    def encode(self, solution: Any) -> np.ndarray | None:
        """A solution's value for every column; None if the model's rows do not admit it."""
        if self.compiled and solution not in self.columns:
            self.contract.encode(solution)
            x = self.compiled.read()
            kept = all(abs(it.value - value) <= 1e-6 for it, value in self.fixed)
            for variable, value in self.fixed:
                variable.set_value(value, skip_validation=True)
            self.columns[solution] = x if kept and self.compiled.matrix.admits(x) else None
        return self.columns.get(solution)

    def solve(self, cells: Sequence[Cell], ledger: Ledger[Any], clock: Clock) -> list[bool]:
        """Solve cells side by side. Returns, for each, whether more time would add nothing."""
        if (compiled := self.compiled) is None:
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
                    self.run.note("The solver's tolerances left part of the proof in doubt.")
                elif verdict != "done":
                    following = self._prepare(compiled, attempt.cell, ledger, clock)
                    careful = attempt.task.careful or verdict == "doubt"
                    again.append(replace(following, task=replace(following.task, careful=careful)))
                    continue
                finished[attempt.cell] = reply.status != "stopped"
            attempts = again
        return list(finished.values())

    def bound(self, objective: int, ledger: Ledger[Any], clock: Clock) -> None:
        """Record only the bound on one objective: for a model that relaxes the problem."""
        if self.compiled:
            task = self._prepare(self.compiled, Cell(objective, ledger.free), ledger, clock).task
            reply = run_task(task, clock)
            self.run.solves.append(Solve(task.start is not None, reply.start_accepted))
            if math.isfinite(reply.bound):
                ledger.rule_out(objective, reply.bound)

    def _run(self, tasks: list[Task], clock: Clock) -> list[Reply]:
        if len(tasks) == 1 and not self.run.pool.remote:
            return [run_task(tasks[0], clock)]
        replies = self.run.pool.gather(run_task, tasks, clock)
        return [reply or Reply("stopped") for reply in replies]

    def _prepare(
        self, compiled: Compiled, cell: Cell, ledger: Ledger[Any], clock: Clock
    ) -> _Attempt:
        p, options = cell.objective, self.run.options
        matrix = compiled.matrix.with_rows(
            [
                self._excess(compiled, i, axis.loosened(cap))
                for i, (axis, cap) in enumerate(zip(ledger.axes, cell.caps))
                if math.isfinite(cap)
            ]
        )
        known = sorted(ledger.within(cell.caps), key=lambda entry: entry[0][p])
        level = lift = 0.0
        if self.floors[p] is not None:
            level = known[0][0][p] if known else min((v[p] for v, _ in ledger.archive), default=0)
        cost = self._excess(compiled, p, level)
        # The augmentation steers the solver off weakly dominated points. It is worth less than
        # half a step, and comes off the bound again, so no proof rests on it.
        for i, cap in enumerate(cell.caps if known and self.floors[p] is None else ()):
            room = cap - ledger.lower[i]
            if i != p and self.floors[i] is None and 0 < room < math.inf:
                share = ledger.axes[p].resolution(known[0][0][p]) / (2 * len(cell.caps))
                cost = cost.plus(self._excess(compiled, i, ledger.lower[i]), share / room)
                lift += share
        start = None
        if known and options.warm_start:
            start = self.encode(known[0][1])
            start = start if start is not None and matrix.admits(start) else None
        seconds = min(cell.seconds, clock.left())
        task = Task(matrix, cost, seconds, start, options.solver, options.seed)
        return _Attempt(cell, task, level, lift)

    def _rebuild(self, compiled: Compiled, x: np.ndarray) -> Any | None:
        """The solution behind the solver's columns, if it passes the checker."""
        compiled.write(x)
        solution = self.contract.decode()
        if self.problem.violations(solution):
            return None
        if self.extended:
            self.columns.pop(solution, None)
            if self.encode(solution) is None:
                compiled.write(x)
                solution = (self.contract.decode_as_timed or self.contract.decode)()
                self.columns[solution] = compiled.read()
                return None if self.problem.violations(solution) else solution
        return solution

    def _record(
        self, compiled: Compiled, attempt: _Attempt, reply: Reply, ledger: Ledger[Any]
    ) -> str:
        """Write a reply in the ledger. Returns "done", "again" for a ratio's next step, or
        "doubt" where the reply and the checked solutions disagree."""
        p, caps = attempt.cell.objective, attempt.cell.caps
        self.run.solves.append(Solve(attempt.task.start is not None, reply.start_accepted))
        if reply.message:
            self.run.note(reply.message)
        if reply.x is not None and (solution := self._rebuild(compiled, reply.x)) is not None:
            ledger.add(self.problem.vector(solution), solution)
        bound, floor = reply.bound - attempt.lift, self.floors[p]
        if floor is not None and math.isfinite(bound):
            bound = attempt.level + min(bound, 0) / floor
        if bound > -math.inf and not ledger.rule_out(p, bound, caps):
            return "doubt"
        if reply.status != "optimal":
            return "done"
        best = min((vector[p] for vector, _ in ledger.within(caps)), default=math.inf)
        box: Vector = (*caps[:p], ledger.axes[p].below(best), *caps[p + 1 :])
        if ledger.is_empty(box):
            return "done"
        return "again" if floor is not None and best not in (attempt.level, math.inf) else "doubt"

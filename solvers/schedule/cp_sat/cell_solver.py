"""Cells of a sweep as solves of one CP-SAT model, whose answers are checked."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.schedules import placed_in
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.sweep import Cell
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run, Solve

from .dates import add_dates
from .neighbours import Neighbours
from .objectives import MOST_UNITS, Objectives, TooWide
from .resources import Resources
from .variables import Variables

MOST_TICKS = 2**36  # in the horizon, and in any time
POLL = 0.02  # seconds between looks at the clock
# CP-SAT's own choice for a few threads spends most of them on finding solutions, which we bring.
SUM_PROVERS = ("default_lp", "max_lp", "no_lp", "quick_restart")
TIME_PROVERS = ("default_lp", "no_lp", "objective_lb_search_no_lp", "max_lp")


class CpSatCellSolver:
    """Solves cells one after another, each with all the workers as its threads."""

    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        horizon: int,
        least: Sequence[float],
        problem: Problem[ScheduledOperation],
        run: Run,
    ) -> None:
        if max(horizon, *(max(times.values()) for times in shop.times)) > MOST_TICKS:
            raise TooWide
        if any(resource.most_needed * horizon > MOST_UNITS for resource in shop.resources):
            raise TooWide
        self.shop, self.problem, self.run, self.failed = shop, problem, run, False
        self.provers = [
            SUM_PROVERS if objective.shape is Shape.SUM else TIME_PROVERS
            for objective in objectives
        ]
        self.variables = Variables(shop, horizon)
        if shop.has_rules:
            add_dates(self.variables)
            Resources(self.variables)
        self.objectives = Objectives(Neighbours(self.variables))
        self.terms = [self.objectives.term(*each) for each in zip(objectives, problem.axes, least)]

    def solve(self, cells: Sequence[Cell], ledger: Ledger[Schedule], clock: Clock) -> list[bool]:
        """Returns, for each cell, whether more time would add nothing."""
        return [self._solve(cell, ledger, clock.within(cell.seconds)) for cell in cells]

    def _solve(self, cell: Cell, ledger: Ledger[Schedule], clock: Clock) -> bool:
        p, solver = cell.objective, cp_model.CpSolver()
        known = min(ledger.within(cell.caps), key=lambda entry: entry[0][p], default=None)
        model = self._model_of(cell, ledger, known[0][p] if known else math.inf)
        started = bool(known and self.run.options.warm_start)
        if started:
            assert known
            placed = {o: (k, round(end)) for o, k, end in placed_in(self.shop, known[1])}
            hints = {variable.index: (variable, n) for variable, n in self.variables.hints(placed)}
            for variable, value in hints.values():
                model.add_hint(variable, int(value))
        status = self._run(solver, model, self.provers[p], clock)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        self.run.solves.append(Solve(started, True if found and started else None))
        if status == cp_model.MODEL_INVALID:
            self.run.note(f"CP-SAT refused the model: {model.validate():.200}")
            self.failed = True
            return True
        if found and not self.problem.violations(rows := self.variables.schedule(solver.value)):
            ledger.add(self.problem.vector(rows), rows)
        bound = math.inf if status == cp_model.INFEASIBLE else -math.inf
        if found:
            bound = round(solver.best_objective_bound) * self.terms[p].unit
        if bound > -math.inf and not ledger.rule_out(p, bound, cell.caps):
            self.run.doubt("A checked solution contradicted CP-SAT's bound, which was discarded.")
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def _model_of(self, cell: Cell, ledger: Ledger[Schedule], best: float) -> cp_model.CpModel:
        """The model under a cell's caps, no worse than the best known, and above what is proven."""
        model, p = self.variables.model.clone(), cell.objective
        limits = (*cell.caps[:p], best, *cell.caps[p + 1 :])
        for term, axis, most in zip(self.terms, ledger.axes, limits):
            if math.isfinite(most):
                units = math.floor(axis.loosened(most) / term.unit + 1e-6)
                model.add(term.expression <= max(min(units, MOST_UNITS), -MOST_UNITS))
        term, axis = self.terms[p], ledger.axes[p]
        lower = ledger.lower[p]
        if math.isfinite(lower) and term.unit == axis.step:
            model.add(term.expression >= round(min(lower, best) / term.unit))
        model.minimize(term.expression)
        return model

    def _run(
        self,
        solver: cp_model.CpSolver,
        model: cp_model.CpModel,
        provers: Sequence[str],
        clock: Clock,
    ) -> cp_model.CpSolverStatus:
        """Solve in a thread, so that Ctrl-C reaches us and stops it."""
        parameters, workers = solver.parameters, self.run.pool.width
        parameters.max_time_in_seconds = clock.left()
        parameters.random_seed = self.run.options.seed % 2**31
        parameters.catch_sigint_signal = False
        parameters.absolute_gap_limit = 0
        parameters.num_workers = workers
        if 1 < workers <= len(provers):
            parameters.num_full_subsolvers = workers
            parameters.subsolvers.extend(provers[:workers])
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, model)
            try:
                while wait([solving], POLL).not_done:
                    if clock.expired():
                        solver.stop_search()
            finally:
                solver.stop_search()
        return solving.result()

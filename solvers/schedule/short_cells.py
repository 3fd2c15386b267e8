"""Cells whose makespan is short, solved in a time-indexed model of just that length.

With the makespan capped, each start has a narrow window, between its job's least work before it and
after it. Where that leaves few starts, the time-indexed model is small, and far stronger than one
of orders.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import count_starts
from greenshop.instances.schedule.rows import Schedule
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.sweep import Cell, CellSolver

MOST_STARTS = 10_000  # before their windows are narrowed
LEAST_SHARE = 0.4  # of the time that is left, for a cell, since one proof often settles several
WIDE_TURNS = 3  # of which the time-indexed model has the last


def is_short(shop: CompiledShop, makespan: float) -> bool:
    """Whether a cap on the makespan, in the shop's time unit, leaves few starts."""
    return math.isfinite(makespan) and count_starts(shop, _in_ticks(shop, makespan)) <= MOST_STARTS


def _in_ticks(shop: CompiledShop, makespan: float) -> int:
    return math.floor(makespan / shop.tick + 1e-6)


class ShortCells:
    """The makespan is the objective at some `place`. `solver_for` builds a time-indexed model for a
    horizon in ticks. Short cells go there if it `leads`, as it does once the `usual` model has run
    out of time. One that it cannot finish either goes to the two in turn. A cap above the best
    known makespan leaves wide windows, so a usual model that is not large has most turns there."""

    def __init__(
        self,
        usual: CellSolver[Schedule],
        shop: CompiledShop,
        place: int,
        solver_for: Callable[[int, Clock], CellSolver[Schedule] | None],
        leads: bool,
    ) -> None:
        self.usual, self.shop, self.place, self.solver_for = usual, shop, place, solver_for
        self.turns = Counter[Cell]()
        self.leads = self.is_large = leads
        self.solvers: dict[int, CellSolver[Schedule] | None] = {}

    def solve(self, cells: Sequence[Cell], ledger: Ledger[Schedule], clock: Clock) -> list[bool]:
        """Write what the cells show in the ledger; say for each whether it ran to its end."""
        by_horizon, finished = defaultdict[int | None, list[Cell]](list), dict[Cell, bool]()
        for cell in cells:
            by_horizon[self._horizon(cell, ledger, clock)].append(cell)
        for horizon, alike in by_horizon.items():
            if horizon is None:
                finished.update(zip(alike, self.usual.solve(alike, ledger, clock)))
                self.leads |= not all(finished[cell] for cell in alike)
            else:
                finished.update(zip(alike, self._solve_short(alike, horizon, ledger, clock)))
        return [finished[cell] for cell in cells]

    def _horizon(self, cell: Cell, ledger: Ledger[Schedule], clock: Clock) -> int | None:
        """That of the time-indexed model, if it is this one's turn."""
        makespan = cell.caps[self.place]
        if cell.objective == self.place:
            known = (vector[self.place] for vector, _ in ledger.within(cell.caps))
            makespan = ledger.axes[self.place].below(min(known, default=math.inf))
        if not (self.leads and is_short(self.shop, makespan)):
            return None
        self.turns[cell] += 1
        is_wide = not self.is_large and makespan > ledger.ranges()[self.place][0]
        if self.turns[cell] % WIDE_TURNS if is_wide else self.turns[cell] % 2 == 0:
            return None
        horizon = _in_ticks(self.shop, makespan)
        if horizon > 0 and horizon not in self.solvers:
            self.solvers[horizon] = self.solver_for(horizon, clock)
        return horizon if self.solvers.get(horizon) else None

    def _solve_short(
        self, cells: Sequence[Cell], horizon: int, ledger: Ledger[Schedule], clock: Clock
    ) -> list[bool]:
        """The model speaks only of schedules within its horizon, so that becomes each cell's
        cap."""
        solver, p, time = self.solvers[horizon], self.place, self.shop.time
        assert solver
        seconds = max(cells[0].seconds, LEAST_SHARE * clock.left())
        capped = [
            Cell(cell.objective, (*cell.caps[:p], time(horizon), *cell.caps[p + 1 :]), seconds)
            for cell in cells
        ]
        finished = solver.solve(capped, ledger, clock)
        if ledger.archive:
            best = ledger.ranges()[p][0]
            if ledger.is_empty(
                (*ledger.free[:p], ledger.axes[p].below(best), *ledger.free[p + 1 :])
            ):
                ledger.rule_out(p, best)
        return finished

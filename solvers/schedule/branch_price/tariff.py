"""Branch and price under a tariff: a table of what each start costs, and repairs that keep starts.

The relaxation has dates and steps. It leaves out setups, travel and the cap, takes an operation to
end without a pause, and charges a machine that switches off for no waits. So its bounds hold for
every shop, and it is exact for one that has none of these.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from greenshop.heuristics.schedule.starts.board import Board
from greenshop.heuristics.schedule.starts.moves import BoardAnnealer
from greenshop.heuristics.schedule.starts.target import Scales, Target
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import PowerRates, Steps
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.instances.schedule.objectives import Shape
from greenshop.instances.schedule.rows import Schedule

from .cost_table import CostTable, Options, Timeline
from .incumbents import Cutoffs, Timed
from .node_solver import Pricing
from .stage import BranchAndPrice


@dataclass(frozen=True)
class BoardRepairParams:
    """A repaired schedule is polished by a short anneal."""

    work_per_operation: int = 6
    strictness: float = 10


BOARD_REPAIR = BoardRepairParams()


def tariff_table(
    shop: CompiledShop, rates: PowerRates, timeline: Timeline, typical: float
) -> CostTable:
    """A machine pays standby until it switches off, and each start earns its own span back."""
    grid, power, grain = TimeGrid(shop, shop.horizon), shop.power, timeline.grain
    bill, options = Bill(grid, rates), Options(shop, timeline)
    earnings = Steps(rates.per_kwh.moments, np.minimum(rates.per_kwh.values, 0))
    only_earnings = Bill(grid, replace(rates, per_kwh=earnings))
    waiting = [only_earnings if is_off else bill for is_off in power.switches_off]
    restart = power.restart_kwh * power.switches_off * earnings.values.min()
    moments = np.minimum(np.arange(timeline.last + 1) * grain, grid.until)
    positions = [working.position_of(moments) for working in grid.calendars]

    def standby(k: int, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        charges: np.ndarray = power.standby_kw[k] * waiting[k].kilowatt(k, since, until)
        return charges

    start = np.full((options.count, timeline.last + 1), np.inf)
    for n, (o, k) in enumerate(power.pairs):
        steps, begun, ends = grid.starts(o, k)
        j = shop.job_of[o]
        kept = (steps * grid.step >= shop.release[j]) & (ends <= min(shop.deadline[j], grid.until))
        begun, at = begun[kept], steps[kept] * grid.step // grain
        done, shown = begun + power.time[n], positions[grid.calendar_of[k]][at + options.length[n]]
        # Its machine may be on for longer than the timeline shows, which counts only if it earns.
        costs = bill.running(n, begun) - standby(k, begun, done) + restart[k]
        np.minimum.at(start[n], at, costs + np.minimum(standby(k, shown, done), 0))
    on_until = (positions[calendar] for calendar in grid.calendar_of)
    switch_off = np.array([standby(k, 0 * until, until) for k, until in enumerate(on_until)])
    possible = np.isfinite(start)
    gross = np.where(possible, np.abs(start), np.inf).min(axis=1)
    typical = max(typical, sum(shop.least(_finite_least(gross, options))))
    table = CostTable(timeline, options, (start, switch_off, rates.move), typical)
    last = np.where(possible.any(axis=1), timeline.last - possible[:, ::-1].argmax(axis=1), -1)
    table.starts = possible.argmax(axis=1), last
    return table


def _finite_least(of_options: np.ndarray, options: Options) -> list[float]:
    least = np.minimum.reduceat(of_options, options.first[:-1])
    return [own if math.isfinite(own) else 0.0 for own in least.tolist()]


@dataclass(frozen=True)
class TariffPricing(Pricing):
    """Its timeline reaches the horizon."""

    def is_exact(self) -> bool:
        rules, shop = self.shop, self.shop
        has_gaps = rules.has(Feature.TRAVEL) or any(rules.has_setups) or any(rules.pauses)
        return super().is_exact() and not (has_gaps or shop.cap or shop.power.switches_off.any())

    def repairer(self, cutoffs: Cutoffs, rng: Random) -> "BoardRepairer":
        return BoardRepairer(self, cutoffs, rng)


class BoardRepairer:
    """The repairs of a shop in which starts are chosen."""

    def __init__(self, pricing: Pricing, cutoffs: Cutoffs, rng: Random) -> None:
        self.pricing, self.cutoffs, self.rng = pricing, cutoffs, rng
        self.grid = TimeGrid(pricing.shop, pricing.shop.horizon)
        self.scales = Scales(self.grid, [pricing.objective])
        self.found: list[tuple[tuple[float, float], Board]] = []

    def schedules(self) -> list[Schedule]:
        """Those that are still among the best."""
        best = {*zip(self.cutoffs.makespans, self.cutoffs.values)}
        return [board.schedule() for values, board in self.found if values in best]

    def repair(self, timed: Sequence[Timed]) -> list[Board]:
        """The routes, machines and order of a relaxed solution: at its own starts or the next that
        are free, and as early as can be."""
        order, boards = sorted(timed, key=lambda row: row[:2]), []
        for ticks in (self.pricing.table.timeline.grain, 0):
            wishes = ((o, k, start * ticks) for start, _, o, k in order)
            if board := Board.in_order(self.grid, wishes):
                boards.append(self._offer(board))
        return boards

    def polish(self, made: Sequence[list[Board]], makespan: float, clock: Clock) -> None:
        """Anneal the best of some boards under a cap on the makespan."""
        weights, strictness = {self.pricing.objective: 1.0}, BOARD_REPAIR.strictness
        price = Target(self.scales, weights, {}, strictness).overrun_price
        target = Target(self.scales, weights, {Shape.LATEST_END: (makespan, price)}, strictness)
        if start := min((own for boards in made for own in boards), key=target.cost, default=None):
            annealer = BoardAnnealer(target, self._offer, lambda _: not clock.expired(), self.rng)
            annealer.run(start, BOARD_REPAIR.work_per_operation * len(start.placed()))

    def _offer(self, board: Board) -> Board:
        makespan = int(board.job_end.max()) * self.pricing.counts_makespan
        values = makespan, self.scales.values(board)[0]
        if not self.scales.overrun(board) and self.cutoffs.add(*values):
            self.found.append((values, board))
        return board


class TariffBranchAndPrice(BranchAndPrice):
    """Any start up to the horizon may be the cheapest, so the timeline holds them all."""

    pricing_kind = TariffPricing

    def _longest(self) -> int:
        return self.shop.horizon

    def _table(self, timeline: Timeline, typical: float, with_moves: bool) -> CostTable:
        rates = self.shop.costs.power_rates(self.objective, self.shop.horizon)
        counted = rates if with_moves else replace(rates, move=None)
        return tariff_table(self.shop, counted, timeline, typical)

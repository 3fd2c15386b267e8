"""A board's values, and what the search minimises for now."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from greenshop.heuristics.archive import Vector
from greenshop.instances.schedule.compiled.power import MOST_TICKS, PowerRates
from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.instances.schedule.objectives import TOTAL_WORKLOAD, ScheduleObjective, Shape

from .board import Board

Cap = tuple[float, float]  # in ticks, and the price of each tick over it


class Scales:
    """Values boards by some objectives, in the shop's units."""

    def __init__(self, grid: TimeGrid, objectives: Sequence[ScheduleObjective]) -> None:
        self.grid, self.objectives, shop = grid, objectives, grid.shop
        self.bills = {
            own: Bill(grid, shop.costs.power_rates(own, grid.until))
            for own in objectives
            if own.shape is Shape.SUM
        }
        self.end_costs = {
            own: np.array(shop.costs.of_ends(own), dtype=float)
            for own in objectives
            if own.end_form
        }
        self.deadline = np.array([min(end, MOST_TICKS) for end in shop.deadline])

    def values(self, board: Board) -> Vector:
        """Those of a whole board."""
        return tuple(self._value(objective, board) for objective in self.objectives)

    def _value(self, objective: ScheduleObjective, board: Board) -> float:
        tick = float(self.grid.shop.tick)
        match objective.shape:
            case Shape.SUM:
                return board.charge(self.bills[objective])
            case Shape.JOB_ENDS:
                return float(cost_of_ends(self.end_costs[objective], board.job_end).sum())
            case Shape.LATEST_END:
                return tick * int(board.job_end.max())
            case Shape.RANGE_OF_ENDS:
                return tick * int(np.ptp(board.job_end))
            case Shape.LARGEST_LOAD:
                return tick * int(board.loads().max())

    def overrun(self, board: Board) -> int:
        """By how many ticks the jobs together miss their deadlines."""
        return int(np.maximum(board.job_end - self.deadline, 0).sum())


def cost_of_ends(costs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """`costs` are the three rows of some `EndCosts`, or one job's column of them."""
    after, once, per_tick = costs
    added: np.ndarray = (ends > after) * (once + per_tick * (ends - after))
    return added


class Target:
    """`weights` are for sums, over options or over jobs' ends, and `caps` for the other shapes.
    A tick over a deadline costs `strictness` times what a typical tick of work does."""

    def __init__(
        self,
        scales: Scales,
        weights: Mapping[ScheduleObjective, float],
        caps: Mapping[Shape, Cap],
        strictness: float,
    ) -> None:
        self.scales, grid, shop = scales, scales.grid, scales.grid.shop
        sums = [(weights[own], bill.rates) for own, bill in scales.bills.items() if own in weights]
        nothing = [(0.0, shop.costs.power_rates(TOTAL_WORKLOAD, grid.until))]
        self.bill, self.has_sums = Bill(grid, PowerRates.mixed(sums or nothing)), bool(sums)
        self._ends = [
            costs * np.array([[1], [weights[own]], [weights[own]]])
            for own, costs in scales.end_costs.items()
            if own in weights
        ]
        self.latest_end, self.load, self.spread = (
            caps.get(shape, (math.inf, 0.0))
            for shape in (Shape.LATEST_END, Shape.LARGEST_LOAD, Shape.RANGE_OF_ENDS)
        )
        self.typical_time = max(float(np.mean(shop.fastest)), grid.step)
        rates, power = self.bill.rates, grid.power
        work = power.kwh * np.abs(rates.per_kwh.values).mean() + rates.besides
        worth = float(np.minimum.reduceat(work, power.first_option).mean())
        slopes = (own[2].mean() + own[1].mean() / self.typical_time for own in self._ends)
        slope = float(sum(slopes)) + sum(price for _, price in caps.values())
        self.typical_cost = (worth + slope * self.typical_time) or 1.0  # of one operation
        self.overrun_price = strictness * self.typical_cost / self.typical_time
        self._add_slope(self.latest_end[0], self.latest_end[1])
        self._add_slope(scales.deadline, self.overrun_price)

    def _add_slope(self, after: float | np.ndarray, price: float) -> None:
        if price:
            jobs = np.ones(len(self.scales.deadline))
            self._ends.append(np.array([after * jobs, 0 * jobs, price * jobs]))

    def of_jobs(self, board: Board) -> np.ndarray:
        """What each job's end costs."""
        costs = np.sum([cost_of_ends(own, board.job_end) for own in self._ends], axis=0)
        most, price = self.spread
        too_soon = np.maximum(board.job_end.max() - most - board.job_end, 0)
        total: np.ndarray = costs + price * too_soon
        return total

    def of_job(self, board: Board, j: int, ends: np.ndarray) -> np.ndarray:
        """What each of some ends of one job would cost."""
        costs: np.ndarray = np.sum([cost_of_ends(own[:, j], ends) for own in self._ends], axis=0)
        most, price = self.spread
        if price and len(others := np.delete(board.job_end, j)):
            outside = np.maximum(others.max() - most - ends, ends - most - others.min())
            costs += price * np.maximum(outside, 0)
        return costs

    def of_more_work(self, loads: np.ndarray, k: int, time: int) -> float:
        """What a machine's load costs more with some work."""
        most, price = self.load
        return float(price * min(time, max(0, loads[k] + time - most)))

    def cost(self, board: Board) -> float:
        """What a whole board costs."""
        cost = float(self.of_jobs(board).sum()) + (board.charge(self.bill) if self.has_sums else 0)
        most, price = self.load
        return cost + (price * float(np.maximum(board.loads() - most, 0).sum()) if price else 0)

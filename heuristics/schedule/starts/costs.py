"""A board's values, and what it costs under a goal."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from greenshop.heuristics.archive import Vector
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.guidance import Guidance
from greenshop.instances.schedule.compiled.power import MOST_TICKS, PowerRates
from greenshop.instances.schedule.compiled.resources import Need
from greenshop.instances.schedule.compiled.time_grid import CACHED_ENTRIES, Bill, TimeGrid
from greenshop.instances.schedule.objectives import TOTAL_WORKLOAD, ScheduleObjective, Shape

from .board import Board

# A machine, a time, whether unbroken, some needs, any fixed start, the earliest, and two charges.
Kind = tuple[int, int, bool, tuple[Need, ...], int | None, int, float, float]


class Scales:
    """Values boards by some objectives, in the shop's units."""

    def __init__(self, grid: TimeGrid, objectives: Sequence[ScheduleObjective]) -> None:
        self.grid, self.objectives, shop = grid, objectives, grid.shop
        self.bills = {
            objective: Bill(grid, shop.costs.power_rates(objective, grid.until))
            for objective in objectives
            if objective.shape is Shape.SUM
        }
        self.end_costs = {
            objective: np.array(shop.costs.of_ends(objective), dtype=float)
            for objective in objectives
            if objective.end_form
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
                after, once, per_tick = self.end_costs[objective]
                late = board.job_end - after
                return float((late > 0) @ (once + per_tick * late))
            case Shape.LATEST_END:
                return tick * int(board.job_end.max())
            case Shape.RANGE_OF_ENDS:
                return tick * int(np.ptp(board.job_end))
            case Shape.LARGEST_LOAD:
                return tick * int(board.loads().max())
            case Shape.CHANGES:
                return board.changes()

    def overrun(self, board: Board) -> int:
        """By how many ticks the jobs together miss their deadlines, and anything else."""
        return board.miss + int(np.maximum(board.job_end - self.deadline, 0).sum())


class BoardCost:
    """What a board costs under a goal. Its `bill` is that of the goal's sums over options."""

    def __init__(self, scales: Scales, goal: Goal, guidance: Guidance | None = None) -> None:
        """The prices of a `guidance` must be in the goal's units."""
        self.guidance = guidance
        self._of_starts: dict[Kind, tuple[np.ndarray, np.ndarray]] = {}
        self.scales, self.goal, grid, shop = scales, goal, scales.grid, scales.grid.shop
        bills = scales.bills
        sums = [(weight, bills[key].rates) for key, weight in goal.weights.items() if key in bills]
        nothing = [(0.0, shop.costs.power_rates(TOTAL_WORKLOAD, grid.until))]
        self.bill, self.has_sums = Bill(grid, PowerRates.mixed(sums or nothing)), bool(sums)
        self.typical_time = max(goal.typical_time, grid.step)
        rates, power = self.bill.rates, grid.power
        of_options = power.kwh * np.abs(rates.per_kwh.values).mean() + rates.besides
        of_work = float(np.minimum.reduceat(of_options, power.first_option).mean())
        urgency = fmean(map(goal.urgency, range(len(shop.networks))))
        tick_price = urgency + goal.load.price + goal.spread.price
        self.typical_cost = (of_work + tick_price * self.typical_time) or 1.0  # of one operation

    def __call__(self, board: Board) -> float:
        cost = float(self.of_jobs(board).sum()) + (board.charge(self.bill) if self.has_sums else 0)
        cost += self.goal.overrun_price * board.miss
        if self.goal.change_price:
            cost += self.goal.change_price * board.changes()
        return cost + (sum(map(self.goal.of_load, board.loads())) if self.goal.load.price else 0)

    def kind_of(self, o: int, k: int) -> Kind:
        """Options of a kind have the same starts, at the same costs."""
        shop = self.goal.shop
        option = shop.power.option[o][k]
        draw = shop.power.kwh.item(option), self.bill.rates.besides.item(option)
        window = shop.fixed_start.get(o), shop.soonest(o, k)
        return k, shop.times[o][k], shop.unbroken[o], shop.needs[o], *window, *draw

    def of_move(self, origin: int, k: int) -> float:
        """What a job's way between two machines costs; -1 is where it starts."""
        move = self.bill.rates.move
        return 0.0 if move is None or origin < 0 else float(move[origin, k])

    def of_starts(self, o: int, k: int) -> tuple[np.ndarray, np.ndarray]:
        """For each of an option's starts on the grid, its own charge, and the guidance's prices."""
        grid = self.scales.grid
        option, kind = grid.power.option[o][k], self.kind_of(o, k)
        if kind not in self._of_starts:
            if len(self._of_starts) * len(grid.moments) > CACHED_ENTRIES:
                self._of_starts.clear()
            positions = grid.starts(o, k).positions
            self._of_starts[kind] = (
                self.bill.running(option, positions),
                self._prices(option, positions),
            )
        return self._of_starts[kind]

    def _prices(self, option: int, positions: np.ndarray) -> np.ndarray:
        grid, guidance = self.scales.grid, self.guidance
        if guidance is None:
            return np.zeros(0)
        k, time = grid.power.machine[option], grid.power.time[option]
        prices = guidance.machine_prices[k]
        for r, amount in grid.needs[option]:
            prices = prices + amount * guidance.capacity_prices[r]
        edges = grid.working[k].position_of(np.minimum(guidance.ticks, grid.until))
        curve = edges, np.r_[0, np.cumsum(prices * np.diff(edges))]
        paid: np.ndarray = np.interp(positions + time, *curve) - np.interp(positions, *curve)
        return paid

    def of_jobs(self, board: Board) -> np.ndarray:
        """What each job's end costs."""
        costs, (most, price) = self.goal.of_ends(board.job_end), self.goal.spread
        if price:
            costs += price * np.maximum(board.job_end.max() - most - board.job_end, 0)
        return costs

    def of_job(self, board: Board, j: int, ends: np.ndarray) -> np.ndarray:
        """What each of some ends of one job would cost."""
        costs, (most, price) = self.goal.of_ends(ends, j), self.goal.spread
        if price and len(board.job_end) > 1:
            others = np.delete(board.job_end, j)
            outside = np.maximum(others.max() - most - ends, ends - most - others.min())
            costs += price * np.maximum(outside, 0)
        return costs

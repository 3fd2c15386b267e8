"""Routes, machines and order under varying rates, for a shop whose other rules hardly bind.

Choosing every start takes far longer than a move of the search that starts everything early. So
here that search's moves are judged by an estimate: each machine does its work in the cheapest time
up to its end, and ends later if that pays.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean

import numpy as np

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.rebuild.guide import Guide
from greenshop.heuristics.schedule.rebuild.ruin import Rebuilder
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective


@dataclass(frozen=True)
class LoadParams:
    """Temperatures are shares of a typical operation's cost, and sizes are in operations."""

    most_cells: int = 1_500  # into which the horizon is cut
    hot: float = 0.6
    cold: float = 0.06
    full_heat_sizes: float = 10
    most_sizes: float = 400  # the steps of an anneal
    trial_steps: int = 100
    steps_per_guide: int = 25
    look_ahead: tuple[float, ...] = (1, 2, 4)  # in typical operations, over which slopes are taken
    least_slope: float = 0.15  # of a machine's end, as a share of its mean standby cost
    kept: int = 3  # of the best drafts, each of which is then timed


LOADS = LoadParams()


class MachineBills:
    """`mean_rate[load, end]` is that of the cheapest `load` cells before some end."""

    def __init__(self, shop: CompiledShop, objective: ScheduleObjective) -> None:
        self.shop, self.power, self.horizon = shop, shop.power, shop.horizon
        self.rates = shop.costs.power_rates(objective, shop.horizon)
        self.grain = shop.horizon // LOADS.most_cells + 1
        per_kwh = self.rates.per_kwh.at(np.arange(0, shop.horizon + 1, self.grain))
        self.cells = cells = np.arange(len(per_kwh))
        self.mean_rate = np.full((len(cells), len(cells)), per_kwh.max(), dtype=np.float32)
        for end in cells[1:]:
            self.mean_rate[1 : end + 1, end] = np.sort(per_kwh[:end]).cumsum() / cells[1 : end + 1]
        self.mean_rate[0] = self.mean_rate[min(1, len(cells) - 1)]
        self.typical_rate = float(np.abs(per_kwh).mean()) or 1.0
        self.standby_kwh = self.power.standby_kw * self.power.tick_hours  # of a tick
        so_far = np.r_[0, per_kwh[:-1].cumsum()] * self.grain
        self.standby = (self.standby_kwh[:, None] * so_far).astype(np.float32)
        self.extra_kwh = self.power.kwh - self.standby_kwh[self.power.machine] * self.power.time

    def of_machines(self, ends: np.ndarray, loads: np.ndarray, extra_kwh: np.ndarray) -> np.ndarray:
        """Each one's estimate. `extra_kwh` is what its work draws beyond standby."""
        last = len(self.cells) - 1
        rows = self.mean_rate[np.minimum(loads // self.grain, last).astype(int)]
        rows *= extra_kwh[:, None].astype(np.float32)
        rows += self.standby
        firsts = np.minimum(ends // self.grain, last).tolist()
        least = np.array([row[first:].min() for row, first in zip(rows, firsts)], dtype=float)
        overrun = np.maximum(ends - self.horizon, 0) * self.power.kw.max() * self.power.tick_hours
        estimates: np.ndarray = least * (loads > 0) + overrun * self.typical_rate * len(ends)
        return estimates

    def figures(self, draft: Draft) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The arguments of `of_machines`, and what the draft costs besides."""
        power, machine, count = self.power, draft.machine, len(draft.last_end)
        options = np.array([power.option[o][machine[o]] for o in draft.order])
        machines, besides = power.machine[options], float(self.rates.besides[options].sum())
        move = self.rates.move
        if move is not None:
            jobs = np.array(self.shop.job_of)[draft.order]
            order = np.argsort(jobs, kind="stable")
            besides += float(
                move[machines[order[:-1]], machines[order[1:]]] @ (np.diff(jobs[order]) == 0)
            )
        loads = np.bincount(machines, power.time[options], count)
        return (
            np.array(draft.last_end),
            loads,
            np.bincount(machines, self.extra_kwh[options], count),
            besides,
        )

    def cost(self, draft: Draft) -> float:
        """A draft's estimate."""
        *figures, besides = self.figures(draft)
        return float(self.of_machines(*figures).sum()) + besides

    def slopes(self, draft: Draft, ticks: int) -> Rates:
        """Flat rates that give about the same change, for a draft near this one."""
        (ends, loads, extra_kwh, _), power = self.figures(draft), self.power
        count = len(ends)
        usual = np.bincount(power.machine, self.extra_kwh, count)
        more_kwh = ticks * usual / np.maximum(np.bincount(power.machine, power.time, count), 1)
        now = self.of_machines(ends, loads, extra_kwh)
        later = self.of_machines(ends + ticks, np.maximum(loads, 1), extra_kwh)
        busier = self.of_machines(ends + ticks, loads + ticks, extra_kwh + more_kwh)
        least = LOADS.least_slope * self.standby_kwh * self.typical_rate
        of_end = np.maximum((later - now) / ticks, least)
        per_kwh = (busier - now - of_end * ticks) / np.where(more_kwh, more_kwh, 1)
        per_kwh = np.maximum(per_kwh, LOADS.least_slope * self.typical_rate)
        costs = (self.rates.besides + self.extra_kwh * per_kwh[power.machine]).tolist()
        move = None if self.rates.move is None else self.rates.move.tolist()
        return Rates(
            [{k: costs[n] for k, n in options.items()} for options in power.option],
            of_end.tolist(),
            move,
        )


def anneal_loads(
    shop: CompiledShop,
    objective: ScheduleObjective,
    starts: Sequence[Draft],
    budget: Budget,
    rng: Random,
) -> list[Draft]:
    """The drafts with the best estimates, from some of the shop that starts everything early."""
    bills, early, size = MachineBills(shop, objective), starts[0].shop, shop.fewest_operations
    rebuilder, goal = Rebuilder(early, rng), Goal.by_work(early, {objective: 1}, {}, 1, 1)
    start = min(starts, key=bills.cost)
    records, guide = [(bills.cost(start), start)], Guide(goal)
    budget.watcher.finds = Finds.best(lambda: records[-1][1], Draft.schedule)

    def move(draft: Draft) -> tuple[float, Draft]:
        nonlocal guide
        if budget.used % LOADS.steps_per_guide == 1:
            ticks = round(rng.choice(LOADS.look_ahead) * max(1, goal.typical_time))
            rates = bills.slopes(draft, ticks)
            guide = Guide(goal, Rates.mixed([(1 / (fmean(early.costs.least(rates)) or 1), rates)]))
        new = rebuilder.neighbour(draft, guide)
        cost = bills.cost(new)
        if cost < records[-1][0]:
            records.append((cost, new))
            budget.last_gain = budget.used
        return cost, new

    # A few cold steps show how many there is time for.
    anneal(records[-1], move, LOADS.trial_steps, (0, 0), budget.step, rng)
    steps = min(LOADS.most_sizes * size, budget.steps_left())
    least_kwh = np.minimum.reduceat(shop.power.kwh, shop.power.first_option)
    scale = float(least_kwh.mean()) * bills.typical_rate
    scale *= min(1, math.sqrt(steps / (LOADS.full_heat_sizes * size)))
    anneal(records[-1], move, steps, (scale * LOADS.hot, scale * LOADS.cold), budget.step, rng)
    return [draft for _, draft in records[-LOADS.kept :]]

"""What a search minimises for now: one number, made of the objectives.

Objectives that are sums get a weight each. The others get a cap, and a price for each tick over it.
Every late job and every overloaded machine counts, and not only the worst, which gives a search a
slope to follow. Deadlines are caps too, with the highest price.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np

from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import TOTAL_WORKLOAD, ScheduleObjective, Shape

from .draft import Draft

SUMS = (Shape.SUM, Shape.JOB_ENDS, Shape.CHANGES)


@dataclass(frozen=True)
class GoalParams:
    """A count of late jobs gives no slope, so a part of each one's cost grows with its lateness."""

    growing_share: float = 0.5
    half_lateness: float = 3  # in typical operations: at this, half of that part is reached
    most_heat: float = 0.35  # of an anneal, in the price of a change: more would melt the old plan


GOAL = GoalParams()


class Cap(NamedTuple):
    """A limit in ticks, and the price of each tick over it."""

    ticks: float = math.inf
    price: float = 0.0


Weights = Mapping[ScheduleObjective, float]
Caps = Mapping[Shape, Cap]


class Goal:
    """A tick over a deadline costs `strictness` times the most that it could cost otherwise.

    For each job, `when_late` and `always` are the prices of a tick after its due date and after its
    release, `once` is that of being late at all, and `end_prices` that of a tick over `latest_end`.
    """

    def __init__(self, shop: CompiledShop, weights: Weights, caps: Caps, strictness: float) -> None:
        self.shop, self.weights, self.caps, self.strictness = shop, weights, caps, strictness
        self.latest_end = caps.get(Shape.LATEST_END, Cap())
        self.load = caps.get(Shape.LARGEST_LOAD, Cap())
        self.spread = caps.get(Shape.RANGE_OF_ENDS, Cap())
        self.change_price = sum(w for key, w in weights.items() if key.shape is Shape.CHANGES)
        self.most_heat = GOAL.most_heat * self.change_price or math.inf
        self.typical_time = fmean(shop.fastest) or 1
        self._half_lateness = GOAL.half_lateness * self.typical_time

        jobs = range(len(shop.networks))
        self.end_prices = [self.latest_end.price for _ in jobs]
        self.due = [NEVER for _ in jobs]
        self.once, self.when_late, self.always = ([0.0 for _ in jobs] for _ in range(3))
        for objective, weight in weights.items():
            if objective.end_form:
                self._weigh_job_ends(objective, weight, objective.end_form.from_due)

        self._sums = {key: weight for key, weight in weights.items() if key.shape is Shape.SUM}
        self.typical_cost = sum(w * shop.costs.typical(key) for key, w in self._sums.items())
        of_work = self.typical_cost / self.typical_time + self.load.price
        self.tick_worth = (of_work + max(map(self.urgency, jobs))) or 1
        self.overrun_price = strictness * (self.tick_worth + self.change_price / self.typical_time)

    def _weigh_job_ends(self, objective: ScheduleObjective, weight: float, from_due: bool) -> None:
        after, once, per_tick = self.shop.costs.of_ends(objective)
        if from_due:
            self.due = after
        prices = self.when_late if from_due else self.always
        for j in range(len(prices)):
            self.once[j] += weight * once[j]
            prices[j] += weight * per_tick[j]

    @classmethod
    def by_work(
        cls,
        shop: CompiledShop,
        weights: Weights,
        limits: Mapping[Shape, float],
        firmness: float,
        strictness: float,
    ) -> Self:
        """A goal in which a typical operation costs 1, and a tick over one of the `limits` costs
        `firmness` times a tick of work. Without a sum over options, total workload is one."""
        if not any(objective.shape is Shape.SUM for objective in weights):
            weights = {TOTAL_WORKLOAD: 1}
        sums = (objective for objective in weights if objective.shape is Shape.SUM)
        typical_cost = sum(weights[objective] * shop.costs.typical(objective) for objective in sums)
        scaled = {objective: weight / (typical_cost or 1) for objective, weight in weights.items()}
        price = firmness / (fmean(shop.fastest) or 1)
        caps = {shape: Cap(ticks, price) for shape, ticks in limits.items()}
        return cls(shop, scaled, caps, strictness)

    @cached_property
    def rates(self) -> Rates | None:
        """The sums over options as one, if there are any."""
        parts = [(weight, self.shop.costs.rates(key)) for key, weight in self._sums.items()]
        return Rates.mixed(parts) if parts else None

    @cached_property
    def counts_idle(self) -> bool:
        """Whether a machine costs something while it waits."""
        return any(any(self.shop.costs.rates(objective).last_end) for objective in self._sums)

    def urgency(self, j: int) -> float:
        """About what a tick costs a job that is late, but for its deadline."""
        once = self.once[j] / self._half_lateness
        return self.always[j] + self.when_late[j] + once + self.latest_end.price

    def wanted_end(self, j: int) -> float:
        """The moment after which a job's end costs more."""
        return min(self.due[j], self.shop.deadline[j], self.latest_end.ticks)

    def of_job(self, j: int, end: int) -> float:
        """What a job's end costs."""
        shop, cap = self.shop, self.latest_end.ticks
        cost = self.always[j] * (end - shop.release[j])
        if end > self.due[j]:
            late = end - self.due[j]
            cost += self.when_late[j] * late
            cost += self.once[j] * (1 - GOAL.growing_share / (1 + late / self._half_lateness))
        if end > cap:
            cost += self.end_prices[j] * (end - cap)
        if end > shop.deadline[j]:
            cost += self.overrun_price * (end - shop.deadline[j])
        return cost

    def of_ends(self, ends: np.ndarray, j: int | slice = slice(None)) -> np.ndarray:
        """The same for an array, whose last axis has all jobs, or ends of the job that is named."""
        costs = np.zeros(ends.shape)
        for moments, prices in self._bends:
            costs += np.maximum(ends - moments[j], 0) * prices[j]
        if self._once is not None:
            due, once = self._once
            late = np.maximum(ends - due[j], 0)
            share = 1 - GOAL.growing_share / (1 + late / self._half_lateness)
            costs += np.where(late > 0, once[j] * share, 0)
        return costs

    @cached_property
    def _bends(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each job, the moments from which its cost rises faster, and by how much."""
        deadline = self.shop.deadline
        bends: list[tuple[Sequence[float], Sequence[float]]] = [
            (self.shop.release, self.always),
            (self.due, self.when_late),
            ([self.latest_end.ticks] * len(deadline), self.end_prices),
            (deadline, [self.overrun_price if end < NEVER else 0 for end in deadline]),
        ]
        return [(np.array(at, dtype=float), np.array(rise)) for at, rise in bends if any(rise)]

    @cached_property
    def _once(self) -> np.ndarray | None:
        return np.array([self.due, self.once], dtype=float) if any(self.once) else None

    def of_load(self, load: float) -> float:
        """What a machine's work costs."""
        most, price = self.load
        return price * (load - most) if load > most else 0

    def cost(self, draft: Draft) -> float:
        """What a settled draft costs."""
        cost = math.fsum(map(self.of_job, range(len(draft.job_end)), draft.job_end))
        cost += self.overrun_price * draft.miss
        if self.change_price:
            cost += self.change_price * draft.changes()
        if self.rates:
            cost += draft.total(self.rates)
        if self.load.price:
            cost += sum(map(self.of_load, draft.loads()))
        if self.spread.price:
            floor = max(draft.job_end) - self.spread.ticks
            cost += self.spread.price * sum([floor - end for end in draft.job_end if end < floor])
        return cost

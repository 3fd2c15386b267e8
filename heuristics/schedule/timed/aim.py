"""What the search minimises for now: a cost of each job's end, sums, and a price on overloads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import mixed_rates
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape


@dataclass(frozen=True)
class AimParams:
    """A count of late jobs gives no slope, so a part of each one's cost grows with its lateness."""

    growing_share: float = 0.5
    half_lateness: float = 3  # in typical operations: at this, half of that part is reached


AIM = AimParams()

Cap = tuple[int, float]  # in ticks, and the price of each tick over it


class Aim:
    """`weights` are for objectives that are sums, over options or over jobs' ends. `caps` are on
    the latest end and the largest load. A tick over a deadline costs `strictness` times the most
    that it could cost otherwise.
    """

    def __init__(
        self,
        shop: CompiledShop,
        weights: Mapping[ScheduleObjective, float],
        caps: Mapping[Shape, Cap],
        strictness: float,
    ) -> None:
        jobs, self.typical_time = len(shop.networks), fmean(shop.fastest) or 1
        sums = {own: weight for own, weight in weights.items() if own.shape is Shape.SUM}
        self.rates = mixed_rates(shop, sums) if sums else None
        self.counts_idle = bool(self.rates and any(self.rates.last_end))
        self.latest_end, self.end_price = caps.get(Shape.LATEST_END, (NEVER, 0.0))
        self.load, self.load_price = caps.get(Shape.LARGEST_LOAD, (NEVER, 0.0))
        self.deadline, self.release = shop.deadline, shop.release
        self.due = [NEVER] * jobs
        self.once, self.when_late, self.always = ([0.0] * jobs for _ in range(3))
        for objective, weight in weights.items():
            if form := objective.end_form:
                after, once, per_tick = shop.costs.of_ends(objective)
                self.due = after if form.from_due else self.due
                slopes = self.when_late if form.from_due else self.always
                for j in range(jobs):
                    self.once[j] += weight * once[j]
                    slopes[j] += weight * per_tick[j]
        self._half_lateness = AIM.half_lateness * self.typical_time
        work = fmean(shop.costs.least(self.rates)) / self.typical_time if self.rates else 0
        self.tick_worth = (work + self.load_price + max(map(self.urgency, range(jobs)))) or 1
        self.overrun_price = strictness * self.tick_worth

    def urgency(self, j: int) -> float:
        """About what a tick costs a job that is late."""
        once = self.once[j] / self._half_lateness
        return self.always[j] + self.when_late[j] + once + self.end_price

    def wanted_end(self, j: int) -> int:
        """The moment after which a job's end costs more."""
        return min(self.due[j], self.deadline[j], self.latest_end)

    def of_job(self, j: int, end: int) -> float:
        """What a job's end costs."""
        cost = self.always[j] * (end - self.release[j])
        if (late := end - self.due[j]) > 0:
            cost += self.when_late[j] * late
            if once := self.once[j]:
                cost += once - once * AIM.growing_share / (1 + late / self._half_lateness)
        if end > self.latest_end:
            cost += self.end_price * (end - self.latest_end)
        if end > self.deadline[j]:
            cost += self.overrun_price * (end - self.deadline[j])
        return cost

    def of_ends(self, ends: np.ndarray) -> np.ndarray:
        """What each row of jobs' ends costs."""
        costs = np.zeros(len(ends))
        for moments, slopes in self._bends:
            costs += np.maximum(ends - moments, 0) @ slopes
        if any(self.once):
            late = np.maximum(ends - np.array(self.due, dtype=float), 0)
            costs += (
                (late > 0) * (1 - AIM.growing_share / (1 + late / self._half_lateness))
            ) @ self.once
        return costs

    @cached_property
    def _bends(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each job, the moments from which its cost rises faster, and by how much."""
        jobs = len(self.due)
        bends = [
            (self.release, self.always),
            (self.due, self.when_late),
            ([self.latest_end] * jobs, [self.end_price] * jobs),
            (self.deadline, [self.overrun_price * (end < NEVER) for end in self.deadline]),
        ]
        return [(np.array(at, dtype=float), np.array(rise)) for at, rise in bends if any(rise)]

    def of_load(self, load: int) -> float:
        """What a machine's work costs."""
        return self.load_price * (load - self.load) if load > self.load else 0

    def cost(self, draft: Draft) -> float:
        """What a settled draft costs."""
        cost = math.fsum(map(self.of_job, range(len(draft.job_end)), draft.job_end))
        cost += draft.total(self.rates) if self.rates else 0
        return cost + (sum(map(self.of_load, draft.loads())) if self.load_price else 0)

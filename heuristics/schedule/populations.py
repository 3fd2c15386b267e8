"""A fast path for the decoder: timing a whole population at once, where nothing delays a start.

Each step places the next operation of every individual. It gives what a draft would.
"""

from collections.abc import Sequence

import numpy as np

from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape


class PopulationTimer:
    """`options` lists pairs of an operation and a machine. One more, which takes no time on a job
    and a machine of its own, stands for an operation that is skipped."""

    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        options: Sequence[tuple[int, int]],
    ) -> None:
        self.shop, self.objectives, self.skipped = shop, objectives, len(options)
        self.job = np.array([*(shop.job_of[o] for o, _ in options), len(shop.release)])
        self.machine = np.array([*(k for _, k in options), len(shop.machines)])
        self.time = np.array([*(shop.times[o][k] for o, k in options), 0])
        self.deadline = np.array([min(end, MOST_TICKS) for end in shop.deadline])
        self.charges = {
            objective: np.array(
                [*(shop.costs.rates(objective).option[o][k] for o, k in options), 0]
            )
            for objective in objectives
            if objective.shape is Shape.SUM
        }

    @staticmethod
    def suits(shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> bool:
        """Whether it leaves nothing out, and its sums stay within what floats hold exactly."""
        sums = (objective for objective in objectives if objective.shape is Shape.SUM)
        longest = max(shop.release) + sum(max(times.values()) for times in shop.times)
        has_moves = any(shop.costs.rates(objective).move for objective in sums)
        return not (shop.has_delays or shop.waiting_helps or has_moves) and longest < MOST_TICKS

    def evaluate(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From a row of options in their order for each individual: its values, and the time by
        which its jobs miss their deadlines."""
        shop, count = self.shop, len(chosen)
        job_end = np.tile([*shop.release, 0], count)
        last_end = np.zeros(count * (len(shop.machines) + 1), dtype=job_end.dtype)
        steps, individual = np.ascontiguousarray(chosen.T), np.arange(count)
        jobs = self.job[steps] + individual * (len(shop.release) + 1)
        machines = self.machine[steps] + individual * (len(shop.machines) + 1)
        times = self.time[steps]
        for j, k, time in zip(jobs, machines, times):
            job_end[j] = last_end[k] = np.maximum(job_end[j], last_end[k]) + time
        loads = np.bincount(machines.ravel(), times.ravel(), len(last_end))
        ends, last_ends, loads = (
            flat.reshape(count, -1)[:, :-1] for flat in (job_end, last_end, loads)
        )
        values = [self._value(goal, chosen, ends, last_ends, loads) for goal in self.objectives]
        overruns = np.maximum(ends - self.deadline, 0).sum(axis=1).tolist()
        return np.array(values).T, np.array(
            [shop.time(ticks) if ticks else 0.0 for ticks in overruns]
        )

    def _value(
        self,
        objective: ScheduleObjective,
        chosen: np.ndarray,
        job_ends: np.ndarray,
        last_ends: np.ndarray,
        loads: np.ndarray,
    ) -> np.ndarray:
        tick, costs = float(self.shop.tick), self.shop.costs
        value: np.ndarray
        match objective.shape:
            case Shape.SUM:
                idle = (last_ends * costs.rates(objective).last_end).sum(axis=1)
                value = self.charges[objective][chosen].sum(axis=1) + idle
            case Shape.JOB_ENDS:
                after, once, per_tick = np.array(costs.of_ends(objective), dtype=float)
                value = ((job_ends > after) * (once + per_tick * (job_ends - after))).sum(axis=1)
            case Shape.LATEST_END:
                value = tick * job_ends.max(axis=1)
            case Shape.RANGE_OF_ENDS:
                value = tick * np.ptp(job_ends, axis=1)
            case Shape.LARGEST_LOAD:
                value = tick * loads.max(axis=1)
        return value

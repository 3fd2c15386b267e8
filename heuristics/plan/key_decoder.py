"""Random keys to process plans."""

from collections.abc import Iterator, Sequence

import numpy as np

from greenshop.heuristics.keys import KeyLayout
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.rows import Plan


class PlanDecoder:
    """An operation's option is its machine, tool and direction."""

    reach = "Every plan: any route, order, machine, tool and direction."
    has_deadlines = False

    def __init__(self, jobs: Sequence[PricedJob]) -> None:
        self.jobs = jobs
        options = [of_operation for job in jobs for of_operation in job.options]
        self.layout = KeyLayout([job.network for job in jobs], list(map(len, options)))
        self.first_option = np.array([of_operation.start for of_operation in options])
        self.size = self.layout.size

    def _steps(self, keys: np.ndarray) -> Iterator[tuple[PricedJob, np.ndarray, np.ndarray]]:
        """Each job, with each individual's options in their order, and which are performed."""
        rank, option = self.layout.decisions(keys)
        option, is_performed = option + self.first_option, np.isfinite(rank)
        for j, job in enumerate(self.jobs):
            order = self.layout.order(rank, j)
            yield (
                job,
                np.take_along_axis(option, order, 1),
                np.take_along_axis(is_performed, order, 1),
            )

    def evaluate(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of keys its values; and zeros, since a plan has no deadline."""
        values = np.zeros((len(keys), len(self.jobs[0].objectives)))
        for job, options, is_performed in self._steps(keys):
            resources = np.where(is_performed, job.resource[options], job.none)
            changes = job.change[resources[:, :-1], resources[:, 1:]].sum(axis=1)
            values += (job.price[options] * is_performed[:, :, None]).sum(axis=1)
            values += changes[:, None] * job.is_cost + job.fixed
        return values, np.zeros(len(keys))

    def solution(self, keys: np.ndarray) -> Plan:
        """That of one row."""
        steps = self._steps(keys[None])
        return tuple(step for job, options, kept in steps for step in job.plan(options[kept]))

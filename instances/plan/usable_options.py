"""The machines and tools that a good plan can use."""

from collections import defaultdict

import numpy as np

from greenshop.instances.narrowing import Narrowed, is_dominated
from greenshop.instances.shop.jobs import Job, Operation
from greenshop.instances.shop.narrowing import least_beside, narrowed_job, with_resources

from .priced_job import PricedJob
from .rows import Plan, PlanStep


def usable_job(job: PricedJob) -> Narrowed[Job, Plan]:
    """The job without the machines and tools that only dominated plans use."""
    objectives = range(len(job.objectives))
    witnesses = [_cheapest(job, job.price[:, i]) for i in objectives]
    if len(objectives) > 1:  # a figure that forbids may stand in one objective alone
        typical = np.maximum(np.median(job.price, axis=0), 1e-12)
        witnesses.append(_cheapest(job, job.price @ (1 / typical)))
    values = [job.values(options) for options in witnesses]
    beside = np.array([least_beside(job.network, job.least(i)) for i in objectives]).T
    routes = [job.network.cheapest(job.least(i))[0] for i in objectives]
    best_cases = np.maximum(job.price + beside[job.operation], routes) + job.fixed
    useful: dict[int, list[PlanStep]] = defaultdict(list)
    for step, i, best_case in zip(job.steps, job.operation.tolist(), best_cases.tolist()):
        if not is_dominated(best_case, values):
            useful[i].append(step)
    changed: dict[int, Operation | None] = {}
    for i, operation in enumerate(job.job.operations):
        machines = list(dict.fromkeys(step.machine for step in useful[i]))
        tools = list(dict.fromkeys(step.tool for step in useful[i] if step.tool))
        if len(machines) < len(operation.machines) or len(tools) < len(operation.tools):
            changed[i] = with_resources(operation, machines, tools)
    if not changed:
        return Narrowed(job.job)
    return Narrowed(narrowed_job(job.job, changed), [job.plan(options) for options in witnesses])


def _cheapest(job: PricedJob, prices: np.ndarray) -> list[int]:
    """The options of the cheapest route and resources, with no regard for changes."""
    best = [min(options, key=prices.__getitem__) for options in job.options]
    route = job.network.cheapest(prices[best].tolist())[1]
    return [best[i] for i in job.network.order if route >> i & 1]

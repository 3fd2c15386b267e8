"""The default search for one job's plans: annealed ruin and recreate on a weighted sum."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.archive import Archive
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.rows import Plan

from .moves import Mover


@dataclass(frozen=True)
class PlanSearchParams:
    """A round anneals each objective alone, and then some mixes of both."""

    hot: float = 0.12  # temperatures, as shares of the dearest change plus a typical price
    cold: float = 0.012
    mixes: int = 6  # in each round, spread over the weights
    first_steps: int = 20  # of each anneal, and the fewest
    growth: int = 4  # of the steps, from round to round
    most_steps_per_operation: int = 60


PLAN_SEARCH = PlanSearchParams()


def search_plans(
    job: PricedJob, lower: Sequence[float], starts: Sequence[Plan], budget: Budget, seed: int
) -> list[Plan]:
    """The best plans found. The search ends early if one meets every bound in `lower`."""
    rng, archive = Random(seed), Archive[list[int]]()
    budget.watcher.finds = finds = Finds(lambda: archive, job.plan)

    def offer(options: list[int]) -> None:
        if archive.add(job.values(options), options):
            budget.gained(str(archive))

    def go_on() -> bool:
        return not archive.meets(lower) and budget.step()

    for plan in starts:
        offer([job.option_of[step] for step in plan])
    scale = 1 / np.maximum(job.price.mean(axis=0) + job.change.mean() * job.is_cost, 1e-12)
    ends = list(np.diag(scale))
    for weights in ends:
        offer(Mover(job, weights, rng).first())
    params = PLAN_SEARCH
    steps, most_steps = params.first_steps, params.most_steps_per_operation * len(job.options)
    while not archive.meets(lower) and not budget.spent():
        shares = [(n + rng.random()) / params.mixes for n in range(params.mixes * (len(ends) - 1))]
        mixes = [scale * (share, 1 - share) for share in shares]
        for weights in ends + mixes:
            mover = Mover(job, weights, rng)

            def move(options: list[int], mover: Mover = mover) -> tuple[float, list[int]]:
                new = mover.neighbour(options)
                offer(new)
                return mover.cost(new), new

            start = min(archive.items, key=mover.cost)
            heats = params.hot * mover.typical, params.cold * mover.typical
            anneal((mover.cost(start), start), move, steps, heats, go_on, rng)
        room = budget.steps_left() / len(ends + mixes)
        steps = min(params.growth * steps, most_steps)
        steps = int(max(params.first_steps, room if room < 2 * steps else steps))
    return finds.solutions()

"""Lower bounds, without a solver, that count a shop's dates, setups, travel and downtime."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from greenshop.instances.schedule.compiled.costs import EndCosts

from .earliest import Earliest, Group, GroupClock


@dataclass(frozen=True)
class QueueParams:
    """How much work goes into the bounds from jobs that queue for machines."""

    most_groups: int = 12  # those with the most work for each machine
    most_jobs: int = 400  # in one queue, for the assignment of jobs to its places
    most_ticks: int = 2**50  # that floats hold exactly, with room for sums
    rounding: float = 1e-12  # the share of a bound that is given up for the error of float sums


QUEUES = QueueParams()


def latest_end_bound(earliest: Earliest) -> int:
    """In ticks: each job alone, and each group of machines with all its work and setups."""
    bound = max(earliest.job_end)
    for group in _busiest_groups(earliest):
        visits = earliest.visits(group)
        work, setups = sum(visit.work for visit in visits), sum(visit.setups for visit in visits)
        done = GroupClock(earliest.shop, group, visits).done_at(work, work + setups)
        bound = max(bound, done + min(visit.tail + earliest.beyond[visit.job] for visit in visits))
    return bound


def job_ends_bound(earliest: Earliest, costs: EndCosts) -> float:
    """Each job alone, and the most that the queue for one group of machines adds to that."""
    waits = (_cost_of_queue(earliest, group, costs) for group in _busiest_groups(earliest))
    return costs.total(earliest.job_end) + max(waits, default=0)


def _busiest_groups(earliest: Earliest) -> list[Group]:
    def load(group: Group) -> float:
        return sum(earliest.shop.fastest[o] for o in group.operations) / len(group.machines)

    return sorted(earliest.groups, key=load, reverse=True)[: QUEUES.most_groups]


def _cost_of_queue(earliest: Earliest, group: Group, costs: EndCosts) -> float:
    """The nth job to leave the group does so no sooner than the n shortest visits are done. The
    cheapest assignment of jobs to those places costs no more than any schedule does."""
    visits = [v for v in earliest.visits(group) if costs.once[v.job] or costs.per_tick[v.job]]
    if not 1 < len(visits) <= QUEUES.most_jobs:
        return 0
    clock = GroupClock(earliest.shop, group, visits)
    work = accumulate(sorted(visit.work for visit in visits))
    with_setups = accumulate(sorted(visit.work + visit.setups for visit in visits))
    leaves = list(map(clock.done_at, work, with_setups))
    if max(leaves[-1], *earliest.job_end) > QUEUES.most_ticks:
        return 0
    jobs = [visit.job for visit in visits]
    after, once, per_tick, alone = (
        np.array([[column[j]] for j in jobs], dtype=float) for column in (*costs, earliest.job_end)
    )
    tails = np.array([[visit.tail] for visit in visits], dtype=float)

    def cost(ends: np.ndarray) -> np.ndarray:
        added: np.ndarray = (ends > after) * (once + per_tick * (ends - after))
        return added

    table = cost(np.maximum(alone, np.array(leaves, dtype=float) + tails)) - cost(alone)
    if ((table > 0).sum(axis=0) <= np.arange(len(jobs))).all():  # each job has a place for nothing
        return 0
    from scipy.optimize import linear_sum_assignment

    return float(table[linear_sum_assignment(table)].sum()) * (1 - QUEUES.rounding)

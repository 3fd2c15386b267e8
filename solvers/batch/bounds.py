"""A lower bound on the makespan of an assignment, that needs no solver."""

import math

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import Assignment
from greenshop.instances.batch.sub_batch_checker import traders
from greenshop.instances.solution import grouped


def margins(
    shop: BatchShop, assignment: Assignment, trade: bool
) -> tuple[dict[str, float], dict[str, float]]:
    """For each step, the least time before its first sub-batch and after its last.

    A sub-batch takes one run at least, and its least size where no trade can shrink the task.
    With scrap, a step's last pieces may be ones that no later step waits for.
    """
    groups = traders(shop, trade)
    quickest = {
        step: min(
            shop.seconds(step, m, 1 if len(groups[m]) > 1 else min(pieces, shop.min_sub_batch))
            for _, m, pieces in tasks
        )
        for step, tasks in grouped(assignment, "step").items()
    }
    head, tail = {}, {}
    for part in shop.parts:
        times = [quickest[step.name] for step in part.steps]
        for n, step in enumerate(part.steps):
            head[step.name] = sum(times[:n])
            tail[step.name] = 0 if shop.carry_scrap else sum(times[n + 1 :])
    return head, tail


def makespan_bound(shop: BatchShop, assignment: Assignment, trade: bool) -> float:
    """Identical machines cannot do any set of their tasks outside those tasks' margins."""
    head, tail = margins(shop, assignment, trade)
    bound = 0.0
    for group in set(traders(shop, trade).values()):
        work = dict.fromkeys((task.step for task in assignment if task.machine in group), 0.0)
        for task in (task for task in assignment if task.machine in group):
            work[task.step] += shop.seconds(*task) / len(group)
        for one, other in ((head, tail), (tail, head)):
            total, margin = 0.0, math.inf
            for step in sorted(work, key=one.__getitem__, reverse=True):
                total, margin = total + work[step], min(margin, other[step])
                alone = max(work[step], shop.seconds(step, group[0], 1))
                bound = max(bound, one[step] + total + margin, head[step] + alone + tail[step])
    return bound

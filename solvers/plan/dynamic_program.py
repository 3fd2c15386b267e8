"""The exact dynamic program for one job's plans.

A label is a (cost, carbon) that reaches a state of the job with some last resource. Labels move in
NumPy arrays, from large sets of operations to small.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.instances.numbers import useful_step
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.solvers.fronts.dominance import front_of, undominated
from greenshop.solvers.job_states import StateGraph, TooLarge


@dataclass(frozen=True)
class ProgramParams:
    """The limits that keep one job's program in memory."""

    most_states: int = 200_000  # unless the user gives `max_states`
    most_labels: int = 6_000_000
    most_arcs: int = 24_000_000
    chunk: int = 500_000  # new labels at a time


PROGRAM = ProgramParams()
STATE, RESOURCE, COST, CARBON, PARENT, OPTION = range(6)  # the rows of a block of labels


def _whole(
    values: np.ndarray, charges: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Prices and charges as whole numbers: exact on their common step, or else to 11 digits of the
    dearest plan. Also, by how much the rounding can misjudge one plan against another."""
    total = count * (values.max() + charges.max())
    step = useful_step([*values.tolist(), *np.unique(charges).tolist()])
    unit = max(step, total / 2**37)
    error = 0.0 if unit == step else count * unit * (1 + bool(charges.any()))
    whole_values = (values / unit).round().astype(np.int64)
    whole_charges = (charges / unit).round().astype(np.int64)
    return whole_values, whole_charges, float(error)


def best_plans(
    job: PricedJob, graph: StateGraph, clock: Clock
) -> tuple[list[list[int]], list[float]]:
    """One sequence of options for each point of the job's front; and for each objective, how much
    better a plan could be that the rounding of prices has hidden."""
    count = len(job.options)
    cost, change, cost_error = _whole(job.price @ job.is_cost, job.change, count)
    carbon, _, carbon_error = _whole(job.price @ (1 - job.is_cost), np.zeros(1), count)
    resource = job.resource if change.any() else np.zeros_like(job.resource)
    # An arc is a move with one of its operation's options.
    sizes = np.array([len(option_range) for option_range in job.options])[graph.operations]
    if sizes.sum() > PROGRAM.most_arcs:
        raise TooLarge(f"it has more than {PROGRAM.most_arcs:,} transitions")
    arc_option = _runs(
        np.array([option_range.start for option_range in job.options])[graph.operations], sizes
    )
    arc_target = np.repeat(graph.targets, sizes)
    first_arc = np.r_[0, np.cumsum(sizes)][graph.first_move]
    final = np.array(graph.final)
    pending = defaultdict(
        list, {graph.sizes[0]: [np.array([[0], [job.none], [0], [0], [-1], [-1]])]}
    )
    trail, ends, stored = [], [], 0
    while pending:
        labels = _prune(np.hstack(pending.pop(max(pending))), job.none + 1, int(change.max()))
        number = stored + np.arange(labels.shape[1])
        trail.append(labels[[PARENT, OPTION]].astype(np.int32))
        ends.append(np.vstack([labels[[COST, CARBON]], number])[:, final[labels[STATE]]])
        stored += labels.shape[1]
        fans = first_arc[labels[STATE] + 1] - first_arc[labels[STATE]]
        cuts = np.searchsorted(np.cumsum(fans), np.arange(PROGRAM.chunk, fans.sum(), PROGRAM.chunk))
        for part in np.split(np.arange(len(fans)), cuts):
            if not fans[part].any():
                continue
            source = np.repeat(part, fans[part])
            arcs = _runs(first_arc[labels[STATE, part]], fans[part])
            option = arc_option[arcs]
            added = cost[option] + change[labels[RESOURCE, source], resource[option]]
            new = np.array(
                [
                    arc_target[arcs],
                    resource[option],
                    labels[COST, source] + added,
                    labels[CARBON, source] + carbon[option],
                    number[source],
                    option,
                ]
            )
            new = _prune(new, job.none + 1, int(change.max())) if len(cuts) else new
            layer = graph.sizes[new[STATE]]
            for size in np.flatnonzero(np.bincount(layer)):
                pending[size].append(new[:, layer == size])
            if (
                stored + sum(block.shape[1] for blocks in pending.values() for block in blocks)
                > PROGRAM.most_labels
            ):
                raise TooLarge(f"it has more than {PROGRAM.most_labels:,} labels")
            if clock.expired():
                raise TooLarge("time ran out")
    (parents, options), (a, b, numbers) = np.hstack(trail), np.hstack(ends)
    plans: list[list[int]] = []
    for n in numbers[undominated(np.zeros_like(a), a, b)]:
        plans.append([])
        while n > 0:
            plans[-1].insert(0, int(options[n]))
            n = parents[n]
    front = front_of(np.array([job.values(plan) for plan in plans]))
    return [plans[n] for n in front], [
        cost_error if is_cost else carbon_error for is_cost in job.is_cost
    ]


def _runs(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The ranges from each start, of each size, end to end."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def _prune(labels: np.ndarray, resources: int, dearest_change: int) -> np.ndarray:
    """Drop labels beaten by one with the same resource, or by any that could pay for a change."""
    labels = labels[
        :, undominated(labels[STATE] * resources + labels[RESOURCE], labels[COST], labels[CARBON])
    ]
    if not dearest_change:
        return labels
    best = labels[:, undominated(labels[STATE], labels[COST], labels[CARBON])]
    key = (labels[STATE] << 39) + labels[COST] - dearest_change
    rival = np.searchsorted((best[STATE] << 39) + best[COST], key, side="right") - 1
    beaten = (
        (rival >= 0)
        & (best[STATE, rival] == labels[STATE])
        & (best[CARBON, rival] <= labels[CARBON])
    )
    return labels[:, ~beaten]

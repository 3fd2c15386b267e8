"""The exact dynamic program for one job's plans.

A state is the set of operations still in play, with the choices not yet made; a choice is made
only when an operation needs it, so routes share their states. A label is a (cost, carbon) that
reaches a state with some last resource. Labels move in NumPy arrays, from large sets to small.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.instances.network import Network, members
from greenshop.instances.numbers import useful_step
from greenshop.instances.priced import PricedJob

from .pareto import front_of, undominated

MOST_STATES = 200_000
MOST_LABELS = 6_000_000
CHUNK = 500_000
State = tuple[int, int]  # the operations in play, and the open choices
STATE, RESOURCE, COST, CARBON, PARENT, OPTION = range(6)  # the rows of a block of labels


class TooLarge(Exception):
    """The program does not fit; the message says why."""


class StateGraph:
    """Every state of a job, and the moves between them. `subset` keeps only some operations."""

    def __init__(self, network: Network, most: int, clock: Clock, subset: int = 0) -> None:
        self.network = network
        self.inner = [[sum(1 << c for c in b.inner) for b in it.branches] for it in network.choices]
        start = (
            (subset, 0) if subset else (network.root.mask, sum(1 << c for c in network.root.inner))
        )
        too_many = TooLarge(f"it has more than {most:,} states")
        if 2 ** _width(network, subset or network.root.own) > most:
            raise too_many
        self.states, index = [start], {start: 0}
        self.first_move = [0]
        operations, targets, self.final = [], [], []
        for state in self.states:
            for i, target in self._moves(state):
                if (n := index.setdefault(target, len(self.states))) == len(self.states):
                    self.states.append(target)
                operations.append(i)
                targets.append(n)
                if n >= most or len(targets) > 25 * most:
                    raise too_many
            self.first_move.append(len(targets))
            self.final.append(self._is_final(state))
            if clock.expired():
                raise TooLarge("time ran out")
        self.operations, self.targets = np.array(operations), np.array(targets)
        self.sizes = np.array([left.bit_count() for left, _ in self.states])

    def _certain(self, state: State) -> int:
        left, open_choices = state
        for c in members(open_choices):
            left &= ~self.network.choices[c].mask
        return left

    def _is_final(self, state: State) -> bool:
        return not self._certain(state) and all(map(self._may_skip, members(state[1])))

    def _may_skip(self, c: int) -> bool:
        branches = self.network.choices[c].branches
        return any(not it.own and all(map(self._may_skip, it.inner)) for it in branches)

    def _moves(self, state: State) -> Iterator[tuple[int, State]]:
        """Each operation that can come next, after the choices that it and its past lie in."""
        before, choices, certain = self.network.before, self.network.choices, self._certain(state)
        for i in members(state[0]):
            if before[i] & certain:
                continue
            todo = [state]
            while todo:
                left, open_choices = todo.pop()
                touched = before[i] | 1 << i
                c = next((c for c in members(open_choices) if choices[c].mask & touched), None)
                if c is None:
                    yield i, (left & ~(1 << i), open_choices)
                    continue
                for branch, inner in zip(choices[c].branches, self.inner[c]):
                    dropped = choices[c].mask & ~branch.mask
                    if not dropped >> i & 1 and not before[i] & branch.own:
                        todo.append((left & ~dropped, open_choices & ~(1 << c) | inner))


def _width(network: Network, among: int) -> int:
    """The size of one set of mutually unordered operations; each of its subsets is a state."""
    level: dict[int, int] = {}
    for i in network.order:
        past = (level[p] + (among >> p & 1) for p in members(network.direct[i]))
        level[i] = max(past, default=0)
    return max(Counter(level[i] for i in members(among)).values(), default=0)


def _whole(
    values: np.ndarray, charges: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Prices and charges as whole numbers: exact on their common step, or else to 11 digits of the
    dearest plan. Also, by how much the rounding can misjudge one plan against another."""
    total = count * (values.max() + charges.max())
    step = useful_step([*values.tolist(), *np.unique(charges).tolist()])
    unit = max(step, total / 2**37)
    error = 0.0 if unit == step else count * unit * (1 + bool(charges.any()))
    whole = ((amounts / unit).round().astype(np.int64) for amounts in (values, charges))
    return next(whole), next(whole), float(error)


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
    sizes = np.array([len(it) for it in job.options])[graph.operations]
    if sizes.sum() > 4 * MOST_LABELS:
        raise TooLarge(f"it has more than {4 * MOST_LABELS:,} transitions")
    arc_option = _runs(np.array([it.start for it in job.options])[graph.operations], sizes)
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
        cuts = np.searchsorted(np.cumsum(fans), np.arange(CHUNK, fans.sum(), CHUNK))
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
                stored + sum(it.shape[1] for blocks in pending.values() for it in blocks)
                > MOST_LABELS
            ):
                raise TooLarge(f"it has more than {MOST_LABELS:,} labels")
            if clock.expired():
                raise TooLarge("time ran out")
    (parents, options), (a, b, numbers) = np.hstack(trail), np.hstack(ends)
    plans: list[list[int]] = []
    for n in numbers[undominated(np.zeros_like(a), a, b)]:
        plans.append([])
        while n > 0:
            plans[-1].insert(0, int(options[n]))
            n = parents[n]
    front = front_of(np.array([job.values(it) for it in plans]))
    return [plans[n] for n in front], [cost_error if it else carbon_error for it in job.is_cost]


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

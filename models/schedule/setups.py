"""Setups: the working time that lies between two operations on a machine.

Any two operations lie at least their least gap apart, whatever is done between them. Where no other
operation is a short cut, that gap is their setup. A machine that has short cuts also gets a path of
neighbours, which needs many more variables.
"""

from collections import defaultdict
from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo

from greenshop.models.algebra import Model, Relation
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing

START: Key = ("", "")  # before a machine's first operation; no job has that name

Gaps = dict[tuple[Key, Key], float]


def setup_gaps(formulation: Formulation, machine: str) -> tuple[Gaps, Gaps]:
    """For the pairs that may follow each other, the setups above 0, and the least gaps."""
    shop, k = formulation.shop, formulation.shop.machine_index[machine]
    if not shop.has_setups[k]:
        return {}, {}
    keys = [START, *formulation.on_machine[machine]]
    numbers = [-1, *map(shop.index.__getitem__, keys[1:])]
    direct = np.array([[shop.setup(k, a, b) for b in numbers] for a in numbers], dtype=float)
    least = direct.copy()
    for n, o in enumerate(numbers[1:], 1):
        least = np.minimum(least, least[:, n, None] + shop.times[o][k] + least[n])
    pairs = [
        (a, b)
        for a, b in permutations(range(len(keys)), 2)
        if b and direct[a, b] and may_precede(formulation, keys[a], keys[b])
    ]
    setups, gaps = (
        {(keys[a], keys[b]): formulation.time(table[a, b].item()) for a, b in pairs}
        for table in (direct, least)
    )
    return setups, gaps


def may_precede(formulation: Formulation, a: Key, b: Key) -> bool:
    """Whether some schedule performs both, `a` first."""
    if a[0] != b[0]:
        return True
    network = formulation.networks[a[0]]
    i = network.index[a[1]]
    return not (network.before[i] | network.excluded[i] | 1 << i) >> network.index[b[1]] & 1


def add_neighbours(formulation: Formulation, machines: list[str]) -> None:
    """Add `next_on[machine, job, operation, job, operation]`, for the machines with short cuts.
    Each one's operations form a path from the start, which the caller must tie to their times."""
    model, on_machine = formulation.model, formulation.on_machine
    model.next_on = pyo.Var(
        [
            (k, *a, *b)
            for k in machines
            for a in (START, *on_machine[k])
            for b in on_machine[k]
            if may_precede(formulation, a, b)
        ],
        domain=pyo.Binary,
    )
    formulation.encoders.append(_encode_neighbours)
    leaving, arriving = defaultdict(list), defaultdict(list)
    for index, follows in model.next_on.items():
        leaving[index[:3]].append(follows)
        arriving[index[0], *index[3:]].append(follows)

    @model.Constraint(list(arriving))
    def one_before(m: Model, k: str, j: str, o: str) -> Relation:
        """An operation on the machine follows one other, or the start."""
        return sum(arriving[k, j, o]) == m.runs_on[j, o, k]

    @model.Constraint(list(leaving))
    def at_most_one_after(m: Model, k: str, j: str, o: str) -> Relation:
        """And at most one follows it."""
        return sum(leaving[k, j, o]) <= (1 if (j, o) == START else m.runs_on[j, o, k])


def _encode_neighbours(formulation: Formulation, timing: Timing) -> None:
    queues: dict[str, list[Key]] = defaultdict(lambda: [START])
    for key, machine in timing.machine.items():
        queues[machine].append(key)
    taken = {(k, *a, *b) for k, queue in queues.items() for a, b in pairwise(queue)}
    assign(formulation.model.next_on, lambda *index: index in taken)

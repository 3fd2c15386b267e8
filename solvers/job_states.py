"""The states of a job, for dynamic programs over its routes and orders.

A state is the set of operations still in play, with the choices not yet made. A choice is made only
when an operation needs it, so routes share their states.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from greenshop.heuristics.stopping import Clock
from greenshop.instances.shop.network import Network, members

MOST_MOVES_PER_STATE = 25  # on average, at the cap on states
State = tuple[int, int]  # the operations in play, and the open choices


class TooLarge(Exception):
    """The program does not fit; the message says why."""


class StateGraph:
    """Every state of a job, and the moves between them. `subset` keeps only some operations."""

    def __init__(self, network: Network, most: int, clock: Clock, subset: int = 0) -> None:
        self.network = network
        self.inner = [
            [sum(1 << c for c in b.inner) for b in choice.branches] for choice in network.choices
        ]
        start = (
            (subset, 0) if subset else (network.root.mask, sum(1 << c for c in network.root.inner))
        )
        too_many = TooLarge(f"it has more than {most:,} states")
        if 2 ** _width(network, subset or network.root.certain) > most:
            raise too_many
        self.states, index = [start], {start: 0}
        self.first_move = [0]
        operations, targets, self.final = [], [], []
        for state in self.states:
            for i, target in self._moves(state):
                n = index.setdefault(target, len(self.states))
                if n == len(self.states):
                    self.states.append(target)
                operations.append(i)
                targets.append(n)
                if n >= most or len(targets) > MOST_MOVES_PER_STATE * most:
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
        return any(
            not branch.certain and all(map(self._may_skip, branch.inner)) for branch in branches
        )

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
                    if not dropped >> i & 1 and not before[i] & branch.certain:
                        todo.append((left & ~dropped, open_choices & ~(1 << c) | inner))


def _width(network: Network, among: int) -> int:
    """The size of one set of mutually unordered operations; each of its subsets is a state."""
    level: dict[int, int] = {}
    for i in network.order:
        past = (level[p] + (among >> p & 1) for p in members(network.direct[i]))
        level[i] = max(past, default=0)
    return max(Counter(level[i] for i in members(among)).values(), default=0)

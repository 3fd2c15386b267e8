"""Random keys to routes, orders and options, for a whole population at a time.

After Bean, "Genetic algorithms and random keys for sequencing and optimization". An operation's
rank lies some way beyond the highest rank before it in its job, so sorting by rank keeps to
precedence. Its key says how far, from not at all to without bound, so any such order comes from
some keys.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from greenshop.instances.shop.network import Network, members

LEAPS_FROM = 0.99  # the keys above this move a rank on without bound
LEAST_DIVISOR = 1e-12  # keeps the rank of a key of 1 finite
DecodedRow = TypeVar("DecodedRow", covariant=True)


class KeyDecoder(Protocol[DecodedRow]):
    """From rows of `size` keys to the solutions of one problem."""

    size: int
    reach: str  # which solutions it can give, in words
    has_deadlines: bool

    def evaluate(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, its values and by how much it misses deadlines."""
        ...

    def solution(self, keys: np.ndarray) -> tuple[DecodedRow, ...]:
        """That of one row."""
        ...


class Decisions(NamedTuple):
    """A row for each individual. Operations are numbered through all jobs. `rank` is infinite for
    one that the route skips, and `option` counts among an operation's own."""

    rank: np.ndarray
    option: np.ndarray


class KeyLayout:
    """First comes a key for each operation's rank, then one for each operation's option, and then
    one for each choice between branches.

    A key of one half moves a rank on by 1. A job's ranks begin at its `origin`, so that one which
    is released late does not stand in the way of the others.
    """

    def __init__(
        self,
        networks: Sequence[Network],
        option_counts: Sequence[int],
        origins: Sequence[float] = (),
    ) -> None:
        self.networks, self.option_counts = networks, np.array(option_counts)
        self.operations = len(option_counts)
        self.first = [0, *accumulate(len(network.names) for network in networks)]
        self.size = 2 * self.operations + sum(len(network.choices) for network in networks)
        self.in_order = [
            (first + i, [first + before for before in members(network.direct[i])])
            for first, network in zip(self.first, networks)
            for i in network.order
        ]
        self.origins = np.zeros((self.operations, 1))
        for first, network, origin in zip(self.first, networks, origins):
            self.origins[[first + i for i in network.order if not network.direct[i]]] = origin
        self.by_precedence = np.array([o for o, _ in self.in_order])

    def decisions(self, keys: np.ndarray) -> Decisions:
        """Those of some rows of keys. Any keys beyond the layout's own are left to the caller."""
        count = self.operations
        performed = self._performed(keys[:, 2 * count : self.size].T)
        of_rank = keys[:, :count].T
        leap = np.maximum(of_rank - LEAPS_FROM, 0) / (1 + LEAST_DIVISOR - of_rank)
        rank = self.origins + np.where(performed, 2 * of_rank + leap, 0.0)
        for o, before in self.in_order:
            if before:
                rank[o] += rank[before[0]] if len(before) == 1 else rank[before].max(axis=0)
        option = _picked(keys[:, count : 2 * count], self.option_counts)
        return Decisions(np.where(performed, rank, np.inf).T, option)

    def order(self, rank: np.ndarray, of_job: int | None = None) -> np.ndarray:
        """The operations of all jobs or of one, by rank and then by precedence. Those that are
        skipped come last."""
        operations = self.by_precedence
        if of_job is not None:
            operations = operations[self.first[of_job] : self.first[of_job + 1]]
        return operations[rank[:, operations].argsort(axis=1, kind="stable")]

    def _performed(self, keys: np.ndarray) -> np.ndarray:
        """By operation and individual, from a row of keys for each choice."""
        performed, rows = np.ones((self.operations, keys.shape[1]), dtype=bool), iter(keys)
        for first, network in zip(self.first, self.networks):
            taken = [_picked(next(rows), len(choice.branches)) for choice in network.choices]
            for c in reversed(network.inner_first):
                parents = network.choices[c].parents
                if parents:
                    taken[c] = np.where(_takes_any(taken, parents), taken[c], -1)
            for i, homes in enumerate(network.homes):
                if homes:
                    performed[first + i] = _takes_any(taken, homes)
        return performed


def _picked(keys: np.ndarray, counts: np.ndarray | int) -> np.ndarray:
    """Each of so many things has an equal share of the keys from 0 to 1."""
    picked: np.ndarray = np.minimum((keys * counts).astype(int), counts - 1)
    return picked


def _takes_any(taken: Sequence[np.ndarray], branches: Sequence[tuple[int, int]]) -> np.ndarray:
    takes: np.ndarray = np.logical_or.reduce([taken[c] == b for c, b in branches])
    return takes

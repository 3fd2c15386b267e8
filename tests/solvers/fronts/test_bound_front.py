"""The bound front of a ledger, against every vector of a small grid."""

import math
from itertools import product
from random import Random

import pytest

from greenshop.solvers.fronts import bound_front as module
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.bound_front import bound_front, point_gaps
from greenshop.solvers.fronts.ledger import Ledger


def some_ledger(seed):
    rng, size = Random(seed), 2 + seed % 3
    ledger = Ledger([Axis(str(i), 1) for i in range(size)])
    for i in range(size):
        ledger.rule_out(i, rng.randrange(2))
    for _ in range(8):
        p = rng.randrange(size)
        caps = tuple(math.inf if i == p else rng.randrange(6) for i in range(size))
        ledger.rule_out(p, rng.randrange(6), caps)
    return ledger, list(product(range(7), repeat=size))


def is_covered(vector, front):
    return any(all(a <= b for a, b in zip(bound, vector)) for bound in front)


@pytest.mark.parametrize("seed", range(9))
def test_it_covers_just_what_is_not_ruled_out(seed):
    ledger, grid = some_ledger(seed)
    front = bound_front(ledger)
    assert all(is_covered(vector, front) != ledger.is_empty(vector) for vector in grid)


def test_beyond_its_size_it_only_gets_looser(monkeypatch):
    ledger, grid = some_ledger(4)
    whole = bound_front(ledger)
    monkeypatch.setattr(module, "MOST_VECTORS", 1)
    front = bound_front(ledger)
    assert front != whole
    assert all(is_covered(vector, front) for vector in grid if not ledger.is_empty(vector))


def test_a_gap_counts_only_the_bounds_that_lose_nothing():
    assert point_gaps([(10, 50), (20, 40)], [(8, 45), (16, 30)]) == [(0.2, 0.1), (0.2, 0.25)]

"""A job's routes."""

import pytest
import tiny
from oracles import routes

import greenshop as gs


@pytest.mark.parametrize("shape", tiny.SHAPES)
def test_a_set_is_a_route_just_where_brute_force_says_so(shape):
    data = tiny.shop(0, jobs=1, shapes=[shape])
    network, expected = gs.load(data).jobs[0].network, routes(data["jobs"][0])
    assert {frozenset(network.named(it)) for it in network.routes()} == expected
    for mask in range(2 ** len(network.names)):
        assert (network.route_fault(mask) is None) == (frozenset(network.named(mask)) in expected)

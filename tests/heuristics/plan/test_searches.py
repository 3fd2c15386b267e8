"""The searches for plans."""

import pytest
import tiny
from oracles import assert_points, plan_front

import greenshop as gs


def effort(method):
    return {
        "method": method,
        **({"iterations": 800} if method == "heuristic" else {"iterations": 25, "population": 40}),
    }


@pytest.mark.parametrize("method", ["heuristic", "nsga2", "hybrid-nsga2"])
def test_plan_searches_find_the_ends_of_tiny_fronts(method):
    data = tiny.part(2, jobs=2)
    expected, found = (
        plan_front(data, ["cost", "carbon"]),
        gs.plan(data, "cost,carbon", **effort(method)).vectors(),
    )
    assert_points([found[0], found[-1]], [expected[0], expected[-1]])

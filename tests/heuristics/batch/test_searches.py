"""The search for assignments."""

import tiny
from oracles import assert_points, assignment_front

import greenshop as gs


def effort(method):
    return {
        "method": method,
        **({"iterations": 800} if method == "heuristic" else {"iterations": 25, "population": 40}),
    }


def test_the_assignment_nsga2_finds_a_tiny_front():
    data = tiny.batch_shop(2) | {"carry_scrap": True}
    assert_points(
        gs.assign(data, unit="U", **effort("nsga2")).vectors(),
        assignment_front(data, "U", ["ece", "pce"]),
    )

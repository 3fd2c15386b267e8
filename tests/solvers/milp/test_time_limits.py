"""Models that do not fit their time."""

import greenshop as gs
from greenshop.heuristics.stopping import Clock
from greenshop.solvers.milp.time_box import in_time


def test_work_that_never_ends_is_given_up():
    def forever():
        while True:
            pass

    assert in_time(forever, Clock.of(0.05)) is None
    assert in_time(lambda: 7, Clock()) == 7


def test_a_model_too_large_for_its_time_is_not_built():
    result = gs.schedule(gs.generate(jobs=60, operations=20), method="milp", time_limit=1)
    assert result.points and "was not built" in result.notes[0]

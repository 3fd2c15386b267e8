"""Jobs that are too large for a method."""

import pytest
import tiny
from oracles import plan_front

import greenshop as gs


@pytest.mark.parametrize("seed", range(12))
def test_a_capped_dynamic_program_falls_back_with_a_valid_bound(seed):
    data = tiny.part(seed)
    ((least,),) = plan_front(data, ["cost"])
    result = gs.plan(data, max_states=1, iterations=150)
    assert "did not fit" in " ".join(result.notes)
    assert result.bounds["cost"] <= least == result.best.values["cost"]


def flat_job(count, choices):
    operations = [{"name": f"o{i}", "machines": {"A": 1 + i % 3, "B": 2}} for i in range(count)]
    pairs = [[[f"o{i}"], [f"o{i + 1}"]] for i in range(0, 2 * choices, 2)]
    machines = {m: {"cost_per_time": 1} for m in "AB"}
    return tiny.document(
        machines=machines,
        change_costs={"machine": 5},
        jobs=[{"name": "J", "operations": operations, "choices": pairs}],
    )


@pytest.mark.parametrize("choices", [0, 40])
def test_a_job_with_vast_numbers_of_sets_or_routes_falls_back_or_is_refused(choices):
    data = flat_job(80, choices)
    assert gs.check(data, gs.plan(data, iterations=5, max_states=2000)).passed
    assert gs.check(data, gs.schedule(data, method="heuristic", iterations=5)).passed
    with pytest.raises(gs.InputError, match='job "J".*more than 2,000 states'):
        gs.plan(data, method="dp", max_states=2000)


def test_the_paper_formulations_refuse_too_many_routes():
    for solve in (gs.plan, gs.schedule):
        with pytest.raises(gs.InputError, match="1,099,511,627,776 routes"):
            solve(flat_job(80, 40), method="milp", formulation="paper")

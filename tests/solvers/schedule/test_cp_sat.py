"""CP-SAT against brute force and the MILPs, and what it refuses."""

from importlib.util import find_spec

import pytest
import tiny
from oracles import assert_front, schedule_front

import greenshop as gs

needs_ortools = pytest.mark.skipif(not find_spec("ortools"), reason="the cp-sat extra is absent")
ALONE = {"solver": "cp-sat", "method": "milp", "warm_start": False}
FRONTS = ["makespan,energy", "makespan,carbon", "total-workload,max-workload,makespan", "carbon"]


@needs_ortools
@tiny.seeds(4, 60)
@pytest.mark.parametrize("options", [ALONE, {"solver": "cp-sat"}], ids=["alone", "auto"])
def test_fronts_are_those_of_brute_force(options, seed):
    names, times = FRONTS[seed % 4], (range(1, 10), (0.5, 1.25, 2), (0, 1, 4))[seed % 3]
    data = tiny.shop(seed, times=times) if 0 in times else tiny.carbon_shop(seed, times=times)
    result = gs.schedule(data, names, workers=1 + (seed % 8 > 3), **options)
    assert_front(result, schedule_front(data, names.split(",")))


@needs_ortools
@tiny.seeds(0, 8)
@pytest.mark.parametrize("warm_start", [False, True])
def test_it_waits_where_that_lowers_the_spread(warm_start, seed):
    data, names = tiny.shop(seed, times=(1, 2), shapes=tiny.SHAPES[:4]), ["spread", "energy"]
    result = gs.schedule(data, names, **ALONE | {"warm_start": warm_start})
    assert_front(result, schedule_front(data, names, latest=10))


@needs_ortools
@tiny.seeds(1, 8)
def test_it_agrees_with_both_milps(seed):
    data, names = tiny.shop(seed, jobs=3), "makespan,energy"
    found = gs.schedule(data, names, **ALONE)
    for formulation in ("tight", "paper"):
        assert_front(
            found, gs.schedule(data, names, method="milp", formulation=formulation).vectors()
        )


@needs_ortools
@tiny.seeds(1, 12)
def test_machines_that_shared_a_start_would_prove_a_wrong_optimum(data, reference, seed):
    path = next(data.rglob("small2.json"))
    result = gs.schedule(path, "makespan,energy", seed=seed, workers=2, **ALONE)
    assert result.status == "optimal"
    assert dict(result.vectors())[31] == pytest.approx(10.8225)


@needs_ortools
def test_it_starts_from_our_search_and_says_its_version():
    result = gs.schedule("workshop", "energy", solver="cp-sat", method="milp")
    assert (result.status, result.warm_start) == ("optimal", "accepted")
    assert "ortools" in result.versions


@needs_ortools
def test_times_with_too_many_digits_leave_it_to_the_search():
    data = tiny.shop(1, jobs=3, times=(1 / 3, 2**0.5, 1e6))
    result = gs.schedule(data, "energy", solver="cp-sat", method="milp")
    assert result.points
    assert any("CP-SAT was not used" in note for note in result.notes)


@needs_ortools
def test_it_refuses_the_papers_formulation():
    with pytest.raises(gs.InputError, match="needs a MILP solver"):
        gs.schedule("workshop", solver="cp-sat", formulation="paper")


def test_it_is_for_schedules_alone():
    with pytest.raises(gs.InputError, match="for `schedule` alone"):
        gs.plan("workshop", solver="cp-sat")


def test_without_the_extra_the_error_names_it(monkeypatch):
    monkeypatch.setattr("greenshop.solving.run_to_result.find_spec", lambda name: None)
    with pytest.raises(gs.InputError, match=r"\[cp-sat\]"):
        gs.schedule("workshop", solver="cp-sat")

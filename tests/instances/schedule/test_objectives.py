"""An objective's description is all that the other layers need to know of it."""

import pickle

import pytest
import tiny
from oracles import assert_front, assert_points, schedule_front

import greenshop as gs
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.objectives import (
    SCHEDULE_OBJECTIVES,
    LinearForm,
    ScheduleObjective,
    Shape,
)
from greenshop.models import schedule_model


def _value(meter, schedule):
    return sum(
        meter.shop.machines[row.machine].power_kw * (row.end - row.start) for row in schedule
    )


def _form(meter):
    return LinearForm(lambda operation, machine, time: meter.shop.machines[machine].power_kw * time)


@pytest.mark.parametrize("seed", range(2))
def test_a_new_sum_needs_nothing_but_its_description(seed, monkeypatch):
    """With no idle power, energy is this sum over 60, so brute force knows its front."""
    new = ScheduleObjective(
        name="draw", unit="kW min", shape=Shape.SUM, value=_value, linear_form=_form
    )
    monkeypatch.setitem(SCHEDULE_OBJECTIVES, new.name, new)
    data, names = tiny.shop(seed) | {"energy": {"alpha": 0, "beta": 1}}, "makespan,draw"
    expected = [(end, 60 * energy) for end, energy in schedule_front(data, ["makespan", "energy"])]
    for formulation in ("tight", "paper"):
        cold = {"method": "milp", "warm_start": False, "formulation": formulation}
        assert_front(result := gs.schedule(data, names, **cold), expected)
    assert_front(gs.solve(schedule_model(gs.load(data), names)), expected)
    assert_front(gs.schedule(data, "draw", method="heuristic"), [expected[-1][1:]])
    assert_points(gs.schedule(data, names, method="heuristic", iterations=1500).vectors(), expected)
    assert gs.check(data, gs.schedule(data, names, method="hybrid-nsga2", iterations=2)).passed
    assert "draw (kW min)" in str(result) and gs.check(data, result).passed


@pytest.mark.parametrize("objective", SCHEDULE_OBJECTIVES.values(), ids=lambda it: it.name)
def test_a_description_agrees_with_its_linear_form_and_reaches_a_worker(objective):
    assert pickle.loads(pickle.dumps(objective)) == objective
    assert bool(objective.linear_form) == (objective.shape is Shape.SUM)
    if objective.linear_form:
        form = objective.linear_form(
            Meter(gs.load("carbon-shop", settings={"tariff.price_per_kwh": 0.2}))
        )
        assert (bool(form.idle), bool(form.move)) == (objective.counts_idle, objective.counts_moves)

"""The builder of the scheduling MILP."""

import math
from collections.abc import Sequence
from numbers import Real

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from greenshop.instances.errors import InputError
from greenshop.instances.indexed import IndexedShop
from greenshop.instances.schedule import ScheduleChecker, objective_names
from greenshop.instances.shop import Shop
from greenshop.instances.usable_schedule import usable_shop

from .contract import Contract, Times, offer, refuse_formulation
from .schedule_objectives import Objectives
from .schedule_paper import PaperFormulation
from .schedule_tight import RelaxedFormulation, TightFormulation

_FORMULATIONS = {
    "tight": TightFormulation,
    "paper": PaperFormulation,
    "relaxed": RelaxedFormulation,
}
FORBIDDING = 100  # a useless time forbids if it is this many times all the useful work in turn


def schedule_model(
    shop: Shop,
    objectives: str | Sequence[str] = "makespan",
    *,
    formulation: str = "tight",
    horizon: float | None = None,
) -> pyo.ConcreteModel:
    """The scheduling MILP as an ordinary Pyomo model, to extend and pass to `greenshop.solve`.

    Both formulations offer `runs_on[job, operation, machine]`, `start[job, operation]`,
    `end[job, operation]` and `objective[name]`, in the shop's units. Every operation ends by
    `horizon`. Its default, all jobs in turn at their slowest, loses no optimum, and leaves no room
    for a time that only forbids, such as 999999. Raise it if your constraints make machines wait.
    """
    refuse_formulation(formulation)
    names = objective_names(objectives)
    ScheduleChecker(shop).require(names)
    indexed, remarks = IndexedShop(shop), []
    if horizon is None:
        horizon = _default_horizon(indexed, names)
        if horizon < indexed.time(indexed.horizon):
            remarks.append(
                f"The model's horizon is {horizon:g}: times that are far longer were taken to "
                "forbid their machines. To allow them, build the model with a horizon of your own."
            )
    elif not (isinstance(horizon, Real) and 0 <= horizon < math.inf):
        raise InputError(f"should be a time from 0, but is {horizon!r}", "horizon")
    return offer(build(indexed, names, formulation, horizon, in_ticks=False), remarks)


def _default_horizon(shop: IndexedShop, objectives: Sequence[str]) -> float:
    """A user's constraint may need an option that is useless without it, so only those go that
    are out of all proportion."""
    usable = usable_shop(shop, objectives).shop
    shortest = min((p for times in shop.times for p in times.values() if p), default=0)
    longest = FORBIDDING * max(usable.time(usable.horizon) / shop.tick, shortest)
    slowest = [max((p for p in times.values() if p <= longest), default=0) for times in shop.times]
    return shop.time(shop.in_turn(slowest))


def build(
    shop: IndexedShop, objectives: Sequence[str], formulation: str, horizon: float, in_ticks: bool
) -> pyo.ConcreteModel:
    """The model of a shop that has the data for its objectives."""
    f = _FORMULATIONS[formulation](shop, objectives, horizon)
    f.build()
    model = f.model
    model.start = pyo.Expression(
        model.OPERATIONS, rule=lambda m, *key: m.end[key] - f.scale * f.work([key])
    )
    measures = Objectives(f, in_ticks)
    times = Times(ComponentMap([*f.moments(), *measures.moments()]), f.scale, f.decode)
    model.contract = Contract("schedule", shop.shop, measures.encode, f.decode, times)
    return model

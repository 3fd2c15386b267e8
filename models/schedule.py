"""The builder of the scheduling MILP."""

from collections.abc import Sequence
from functools import partial

import pyomo.environ as pyo

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.schedule import Schedule, ScheduleChecker, objective_names
from greenshop.instances.shop import Shop

from .contract import Contract, refuse_formulation
from .schedule_base import Timing
from .schedule_objectives import Objectives
from .schedule_paper import PaperFormulation
from .schedule_tight import RelaxedFormulation, TightFormulation

_FORMULATIONS = {
    "tight": TightFormulation,
    "paper": PaperFormulation,
    "relaxed": RelaxedFormulation,
}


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
    `horizon`. Its default, all jobs in turn at their slowest, loses no optimum; raise it if your
    own constraints make machines wait.
    """
    refuse_formulation(formulation)
    names = objective_names(objectives)
    ScheduleChecker(shop).require(names)
    indexed = IndexedShop(shop)
    horizon = indexed.time(indexed.horizon) if horizon is None else horizon
    return build(indexed, names, formulation, horizon, in_ticks=False)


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

    def encode(schedule: Schedule) -> None:
        timing = Timing(f, schedule)
        f.encode(timing)
        measures.encode(timing)

    model.contract = Contract("schedule", shop.shop, encode, f.decode, partial(f.decode, True))
    return model

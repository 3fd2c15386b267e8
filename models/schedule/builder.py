"""The builder of the scheduling MILP."""

import math
from collections.abc import Sequence
from numbers import Real

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from greenshop.instances.errors import InputError
from greenshop.instances.objective import described, objective_names
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.coverage import formulation_for
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.horizon import long_enough
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import (
    TIME_INDEXED,
    refuse_many_starts,
    step_remark,
)
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES, ScheduleObjective, Shape
from greenshop.instances.schedule.usable_options import usable_shop
from greenshop.instances.shop.data import Shop
from greenshop.models.contract import Contract, Times, offer, refuse_formulation

from .dates import add_dates, add_steps
from .objectives import ObjectiveTerms
from .paper import PaperFormulation
from .sequence import add_sequence
from .stated_names import add_stated_names
from .tight import RelaxedFormulation, TightFormulation
from .time_indexed import TimeIndexedFormulation

_FORMULATIONS = {
    "tight": TightFormulation,
    "paper": PaperFormulation,
    TIME_INDEXED: TimeIndexedFormulation,
    "relaxed": RelaxedFormulation,
}
FORBIDDING = 100  # a useless time forbids if it is this many times all the useful work in turn


def schedule_model(
    shop: Shop,
    objectives: str | Sequence[str] = "makespan",
    *,
    formulation: str | None = None,
    horizon: float | None = None,
) -> pyo.ConcreteModel:
    """The scheduling MILP as an ordinary Pyomo model, to extend and pass to `greenshop.solve`.

    The formulation is `tight`, or `time-indexed` where resources or power rules need that.
    All offer `runs_on[job, operation, machine]`, `start[job, operation]`,
    `end[job, operation]` and `objective[name]`, in the shop's units. Every operation ends by
    `horizon`. Its default, all jobs in turn at their slowest, loses no optimum, and leaves no room
    for a time that only forbids, such as 999999. Raise it if your constraints make machines wait.
    """
    if formulation not in (None, TIME_INDEXED):
        refuse_formulation(str(formulation), TIME_INDEXED)
    ScheduleChecker(shop).require(objective_names(objectives))
    wanted = described(objectives, SCHEDULE_OBJECTIVES)
    compiled, remarks, default = compile_shop(shop, wanted), [], None
    formulation = formulation_for(compiled, formulation)
    if horizon is None:
        horizon = default = _default_horizon(compiled, wanted)
        if horizon < compiled.time(compiled.horizon):
            remarks.append(
                f"The model's horizon is {horizon:g}: times that are far longer were taken to "
                "forbid their machines. To allow them, build the model with a horizon of your own."
            )
    elif not (isinstance(horizon, Real) and 0 <= horizon < math.inf):
        raise InputError(f"should be a time from 0, but is {horizon!r}", "horizon")
    if formulation == TIME_INDEXED:
        refuse_many_starts(compiled, math.floor(horizon / compiled.tick))
    if formulation == TIME_INDEXED or (compiled.waiting_helps and compiled.has_rules):
        remarks += [step_remark(compiled)]
    model = build_schedule_model(compiled, wanted, formulation, horizon, False, is_offered=True)
    model.contract.instance, model.contract.times.default_horizon = shop, default
    return offer(model, remarks)


def _default_horizon(shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> float:
    """A user's constraint may need an option that is useless without it, so only those go that
    are out of all proportion."""
    usable = usable_shop(shop, objectives).shop
    shortest = min((p for times in shop.times for p in times.values() if p), default=0)
    longest = FORBIDDING * max(usable.time(usable.horizon) / shop.tick, shortest)
    slowest = [max((p for p in times.values() if p <= longest), default=0) for times in shop.times]
    return shop.time(min(shop.horizon, long_enough(shop, slowest)))


def build_schedule_model(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    formulation: str,
    horizon: float,
    in_ticks: bool,
    is_offered: bool = False,
) -> pyo.ConcreteModel:
    """The model of a shop that has the data for its objectives."""
    is_by_start = formulation_for(shop, formulation) == TIME_INDEXED
    core = _FORMULATIONS[formulation](shop, objectives, horizon, is_offered)
    core.build()
    model = core.model
    model.start = pyo.Expression(
        model.OPERATIONS, rule=lambda _, *key: core.scale * core.start(key)
    )
    if shop.has_rules:
        add_dates(core)
    if shop.has_rules and shop.waiting_helps and not is_by_start:
        add_steps(core)
    terms = ObjectiveTerms(core, in_ticks and not is_by_start)
    has_gaps = any(map(shop.has, (Feature.SETUPS, Feature.TRAVEL, Feature.LAG, Feature.JOB_ARCS)))
    if (has_gaps or core.has(Shape.CHANGES)) and not min(shop.fastest):
        add_sequence(core)
    if is_offered:
        add_stated_names(core)
    times = Times(ComponentMap([*core.moments(), *terms.moments()]), core.scale, core.decode)
    model.contract = Contract("schedule", shop.source, terms.encode, core.decode, times)
    return model

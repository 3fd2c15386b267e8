"""The builder of the process planning MILP."""

from collections.abc import Sequence

import pyomo.environ as pyo

from greenshop.instances.plan import PlanChecker
from greenshop.instances.schedule import objective_names
from greenshop.instances.shop import Shop

from .contract import Contract, add_objectives, new_model, offer, refuse_formulation
from .plan_paper import PaperPlanModel
from .plan_tight import TightPlanModel


def plan_model(
    shop: Shop, objectives: str | Sequence[str] = "cost", *, formulation: str = "tight"
) -> pyo.ConcreteModel:
    """The position-based MILP of all the shop's jobs, to extend and pass to `greenshop.solve`.

    `tight` offers `uses[job, operation, machine, tool, direction]` and `at[job, operation,
    position]`; `paper` has the paper's letters. Both offer `objective[name]`.
    """
    refuse_formulation(formulation)
    names, checker, model = objective_names(objectives), PlanChecker(shop), new_model(shop.name)
    checker.require(names)
    built = (TightPlanModel if formulation == "tight" else PaperPlanModel)(model, checker, names)
    if "cost" in names and shop.planning.charge_first_setup:
        built.totals["cost"] += checker.charges()["setup"] * len(shop.jobs)
    add_objectives(model, built.totals)
    model.contract = Contract("plan", shop, built.encode, built.decode)
    return offer(model)

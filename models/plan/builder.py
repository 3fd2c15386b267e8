"""The builder of the process planning MILP."""

from collections.abc import Sequence

import pyomo.environ as pyo

from greenshop.instances.objective import described, objective_names
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.shop.data import Shop
from greenshop.models.contract import Contract, add_objectives, new_model, offer, refuse_formulation

from .paper import PaperPlanModel
from .tight import TightPlanModel


def plan_model(
    shop: Shop, objectives: str | Sequence[str] = "cost", *, formulation: str = "tight"
) -> pyo.ConcreteModel:
    """The position-based MILP of all the shop's jobs, to extend and pass to `greenshop.solve`.

    `tight` offers `uses[job, operation, machine, tool, direction]` and `at[job, operation,
    position]`; `paper` has the paper's letters. Both offer `objective[name]`.
    """
    refuse_formulation(formulation)
    checker, model = PlanChecker(shop), new_model(shop.name)
    checker.require(objective_names(objectives))
    wanted = described(objectives, PLAN_OBJECTIVES)
    built = (TightPlanModel if formulation == "tight" else PaperPlanModel)(model, checker, wanted)
    for objective in wanted:
        if objective.counts_changes and shop.planning.charge_first_setup:
            built.totals[objective] += checker.charges()["setup"] * len(shop.jobs)
    add_objectives(model, built.totals)
    model.contract = Contract("plan", shop, built.encode, built.decode)
    return offer(model)

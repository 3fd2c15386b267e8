"""The objectives of a process plan, each described once (Huang, Jin and Zhang, eqs. 1 to 10)."""

from collections.abc import Callable
from dataclasses import dataclass

from greenshop.instances.errors import InputError
from greenshop.instances.objective import CARBON_UNIT, Objective, by_name
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.data import Shop, Tool
from greenshop.instances.shop.footprint import HOW_TO_SUPPLY
from greenshop.instances.shop.jobs import Operation

from .rows import PlanStep


@dataclass(frozen=True, kw_only=True)
class PlanObjective(Objective):
    """A sum of what each step adds, by part; with `counts_changes`, also of the charges between
    steps. `of_step` raises if the shop lacks the data."""

    parts: tuple[str, ...]
    of_step: Callable[[Shop, Operation, PlanStep], dict[str, float]]
    counts_changes: bool = False


def _time(operation: Operation, machine: str, purpose: str) -> float:
    time = operation.machines[machine]
    if time is None:
        raise InputError(f'{purpose} needs a time on machine "{machine}", and there is none')
    return time


def _cost(shop: Shop, operation: Operation, step: PlanStep) -> dict[str, float]:
    machine, weights = shop.machines[step.machine], shop.planning
    cost = operation.costs.get(step.machine)
    if cost is None:
        if machine.cost is None and machine.cost_per_time is None:
            raise InputError(
                f'machine "{step.machine}" has no cost: give it a cost or a cost_per_time, in '
                "the file or with --machines, or use --profile kim"
            )
        cost = machine.cost or 0
        if machine.cost_per_time:
            cost += machine.cost_per_time * _time(operation, step.machine, "cost_per_time")
    tool_cost = 0 if step.tool is None else shop.tools[step.tool].cost
    if tool_cost is None:
        raise InputError(f'tool "{step.tool}" has no cost: give it one under "tools"')
    return {"machine": weights.machine_weight * cost, "tool": weights.tool_weight * tool_cost}


def _carbon(shop: Shop, operation: Operation, step: PlanStep) -> dict[str, float]:
    machine, factors = shop.machines[step.machine], shop.planning
    kw = machine.power_kw
    if kw is None:
        raise InputError(f'carbon needs the power of machine "{step.machine}": {HOW_TO_SUPPLY}')
    minutes = _time(operation, step.machine, "carbon") * SECONDS[shop.time_unit] / 60
    flow = machine.fluid_l_per_min
    flow = 5 + 15 * (kw - 3) / 27 if flow is None else flow  # 5 to 20 l/min at 3 to 30 kW
    oil = factors.fluid_oil_share * flow * minutes
    tool = Tool() if step.tool is None else shop.tools[step.tool]
    mass = factors.tool_mass_kg if tool.mass_kg is None else tool.mass_kg
    life = tool.life_min or factors.tool_life_min
    return {
        "electricity": minutes / 60 * kw * shop.carbon.grid_kg_per_kwh,
        "cutting_fluid": minutes / factors.fluid_cycle_min * factors.fluid_kg_per_l * oil,
        "tool_wear": minutes / life * factors.tool_kg_per_kg * mass,
    }


COST = PlanObjective(
    name="cost",
    parts=("machine", "tool", "machine_change", "tool_change", "setup"),
    of_step=_cost,
    counts_changes=True,
)
PLAN_CARBON = PlanObjective(
    name="carbon",
    unit=CARBON_UNIT,
    parts=("electricity", "cutting_fluid", "tool_wear"),
    of_step=_carbon,
)
PLAN_OBJECTIVES = by_name(COST, PLAN_CARBON)

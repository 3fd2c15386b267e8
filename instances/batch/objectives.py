"""The objectives of a batch shop, each described once (Zhu, Zhang, Jiang and Hon, eqs. 1 to 4)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import prod

from greenshop.instances.objective import CARBON_UNIT, Objective, by_name

from .data import BatchShop
from .rows import Task

# The measures that add up by the run, each with its figure in `RunData`.
PER_RUN = {"profit": "profit", "carbon": "carbon_kg", "time": "time_s"}


def totals(shop: BatchShop, tasks: Iterable[Task]) -> dict[str, float]:
    """The measures of some tasks: profit, carbon, time and qualified pieces."""
    profit = carbon = time = qualified = 0.0
    for step, machine, pieces in tasks:
        run, runs = shop.steps[step].machines[machine], shop.runs(machine, pieces)
        profit += runs * run.profit
        carbon += runs * run.carbon_kg
        time += runs * run.time_s
        qualified += pieces * run.rate_percent / 100
    return {"carbon": carbon, "profit": profit, "time": time, "qualified": qualified}


@dataclass(frozen=True, kw_only=True)
class AssignmentObjective(Objective):
    """One measure, which is linear; or that measure `over` the product of others."""

    measure: str
    over: tuple[str, ...] = ()

    def value(self, measures: Mapping[str, float]) -> float:
        """The value, from `totals`; 0 for a ratio where no work is done."""
        divisor = prod(measures[name] for name in self.over)
        return measures[self.measure] / divisor if divisor else 0


ECE = AssignmentObjective(
    name="ece", unit="profit/kg", maximised=True, measure="profit", over=("carbon",)
)
PCE = AssignmentObjective(
    name="pce", unit="pieces/(kg s)", maximised=True, measure="qualified", over=("carbon", "time")
)
UNIT_CARBON = AssignmentObjective(name="carbon", unit=CARBON_UNIT, measure="carbon")
PROFIT = AssignmentObjective(name="profit", maximised=True, measure="profit")
TIME = AssignmentObjective(name="time", unit="s", measure="time")
ASSIGNMENT_OBJECTIVES = by_name(ECE, PCE, UNIT_CARBON, PROFIT, TIME)

BATCH_MAKESPAN = Objective(name="makespan", unit="s")  # the one objective of stage two
SUB_BATCH_OBJECTIVES = by_name(BATCH_MAKESPAN)


def minimised_values(
    measures: Mapping[str, float], objectives: Iterable[AssignmentObjective]
) -> list[float]:
    """Some objectives' values from `totals`, with those that are maximised negated."""
    return [objective.sign * objective.value(measures) for objective in objectives]

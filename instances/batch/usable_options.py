"""The machines that a good assignment can use."""

from collections.abc import Sequence

from greenshop.instances.narrowing import is_dominated
from greenshop.instances.objective import minimised, names_of

from .assignment_checker import AssignmentChecker
from .data import BatchShop, RunData
from .objectives import AssignmentObjective, minimised_values
from .rows import Assignment


def usable_batch_shop(
    checker: AssignmentChecker,
    objectives: Sequence[AssignmentObjective],
    witnesses: Sequence[Assignment],
) -> BatchShop:
    """The shop without the machines that break a limit by one run of a step, or that only
    assignments dominated by one of the checked `witnesses` use."""
    shop = checker.shop
    steps = {s: shop.steps[s] for s in checker.steps}
    values = [
        minimised(checker.values(witness, names_of(objectives)), objectives)
        for witness in witnesses
    ]
    least_carbon = {s: _least(shop, s, "carbon_kg") for s in steps}
    least_time = {s: _least(shop, s, "time_s") for s in steps}
    all_carbon, all_time = sum(least_carbon.values()), sum(least_time.values())
    pieces = sum(shop.part_of[s].quantity for s in steps)
    most_profit = sum(
        shop.part_of[s].quantity * max(0, *(run.profit for run in step.machines.values()))
        for s, step in steps.items()
    )

    def is_useless(step: str, machine: str, run: RunData) -> bool:
        limits = (limit for limit in checker.requirements if (step, machine) in limit.pairs)
        if any(limit.measure == "time" and limit.is_broken_by(run.time_s) for limit in limits):
            return True
        best_case = {
            "carbon": all_carbon + max(0, run.carbon_kg - least_carbon[step]),
            "time": all_time + max(0, run.time_s - least_time[step]),
            "profit": most_profit + min(0, run.profit),
            "qualified": pieces,
        }
        # A ratio that is below 0 gains from a larger divisor, but never beyond 0.
        cases = zip(minimised_values(best_case, objectives), objectives)
        return is_dominated(
            [min(case, 0) if objective.over else case for case, objective in cases], values
        )

    narrowed = {}
    for s, step in steps.items():
        useful = {m: run for m, run in step.machines.items() if not is_useless(s, m, run)}
        if 0 < len(useful) < len(step.machines):
            narrowed[s] = step.replace(machines=useful)
    if not narrowed:
        return shop
    return shop.replace(
        parts=[
            part.replace(steps=[narrowed.get(step.name, step) for step in part.steps])
            for part in shop.parts
        ]
    )


def _least(shop: BatchShop, step: str, figure: str) -> float:
    """The least carbon or time of a step. Scrap may leave it a single piece."""
    pieces = 1 if shop.carry_scrap else shop.part_of[step].quantity
    runs = shop.steps[step].machines
    amounts = {machine: getattr(run, figure) for machine, run in runs.items()}
    per_piece = min(amount / shop.machines[machine].capacity for machine, amount in amounts.items())
    least: float = max(pieces * per_piece, min(amounts.values()))
    return least

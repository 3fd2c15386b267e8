"""The steps between the values of an assignment's objectives."""

from collections.abc import Sequence

from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.objectives import PER_RUN, AssignmentObjective
from greenshop.instances.numbers import common_step, least_difference, span
from greenshop.solvers.fronts.axis import Axis


def _amounts(checker: AssignmentChecker, figure: str) -> list[list[float]]:
    """For each of the units' steps, one figure of a run on each of its machines."""
    steps = (checker.shop.steps[step] for step in checker.steps)
    return [[getattr(run, figure) for run in step.machines.values()] for step in steps]


def assignment_axes(
    checker: AssignmentChecker, objectives: Sequence[AssignmentObjective]
) -> list[Axis]:
    """The objectives, each with its sense and the step between its values; ratios have none."""

    def axis(objective: AssignmentObjective) -> Axis:
        if objective.over:
            return Axis(objective.name, 0, objective.sign)
        amounts = _amounts(checker, PER_RUN[objective.measure])
        step = common_step(abs(amount) for group in amounts for amount in group)
        return Axis(objective.name, float(step), objective.sign, least_difference(amounts))

    return [axis(objective) for objective in objectives]


def figure_span(checker: AssignmentChecker) -> float:
    """The widest range of any one figure of the units' runs."""
    figures = (_amounts(checker, figure) for figure in PER_RUN.values())
    return max(span(amount for group in steps for amount in group) for steps in figures)

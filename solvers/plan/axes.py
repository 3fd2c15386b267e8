"""The steps between the values of a plan's objectives."""

from collections.abc import Sequence

from greenshop.instances.numbers import least_difference, useful_step
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.solvers.fronts.axis import Axis


def plan_axes(jobs: Sequence[PricedJob]) -> list[Axis]:
    """The objectives, each with the step between its values."""
    axes = []
    for i, objective in enumerate(jobs[0].objectives):
        groups = [
            job.price[option_range.start : option_range.stop, i].tolist()
            for job in jobs
            for option_range in job.options
        ]
        groups += [[charge] for charge in jobs[0].charges.values() if objective.counts_changes]
        step = useful_step(amount for group in groups for amount in group)
        axes.append(Axis(objective.name, step, finest=least_difference(groups)))
    return axes

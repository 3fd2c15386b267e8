"""A job in numbers, for planning: every way to perform each operation, with its price."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import span
from greenshop.instances.shop.jobs import Job

from .checker import PlanChecker
from .objectives import PlanObjective
from .rows import Plan, PlanStep

MOST_RESOURCES = 4_000


class PricedJob:
    """An option is an operation with a resource: a machine, a tool and a direction.

    `price[option]` holds the objectives in their given order. `change[a, b]` is the cost of going
    from resource a to b; its last row and column, `none`, stand for the plan's start and end.
    """

    def __init__(self, checker: PlanChecker, job: Job, objectives: Sequence[PlanObjective]) -> None:
        self.job, self.network, self.objectives = job, job.network, objectives
        self.steps: list[PlanStep] = []
        self.options: list[range] = []
        resources: dict[tuple[str | None, ...], int] = {}
        for op in job.operations:
            first = len(self.steps)
            for resource in product(op.machines, op.tools or (None,), op.directions or (None,)):
                self.steps.append(PlanStep(job.name, op.name, *resource))
                if resources.setdefault(resource, len(resources)) >= MOST_RESOURCES:
                    cause = f"it has over {MOST_RESOURCES:,} resources (machine, tool, direction)"
                    raise InputError(cause, f'job "{job.name}"')
            self.options.append(range(first, len(self.steps)))
        self.option_of = {step: n for n, step in enumerate(self.steps)}
        self.operation = np.array([self.network.index[step.operation] for step in self.steps])
        self.resource = np.array([resources[step[2:]] for step in self.steps])
        self.price = np.array(
            [
                [sum(checker.of_step(step, objective).values()) for objective in objectives]
                for step in self.steps
            ]
        )
        self.is_cost = np.array([float(objective.counts_changes) for objective in objectives])
        self.charges = checker.charges() if self.is_cost.any() else {}
        self.fixed = self.is_cost * checker.charges()["setup"]
        self.fixed *= checker.shop.planning.charge_first_setup
        self.none = len(resources)
        self.change = np.zeros((self.none + 1, self.none + 1))
        for kind, charge in self.charges.items():
            keys: dict[tuple[str | None, ...], int] = {}
            group = np.array(
                [keys.setdefault(kept_by(kind, resource), len(keys)) for resource in resources]
            )
            self.change[:-1, :-1] += charge * (group[:, None] != group)

    def values(self, options: Sequence[int]) -> tuple[float, ...]:
        """The objectives of a sequence of options."""
        chosen = np.asarray(options)
        resources = self.resource[chosen]
        changes = self.change[resources[:-1], resources[1:]].sum()
        return tuple((self.price[chosen].sum(0) + changes * self.is_cost + self.fixed).tolist())

    def plan(self, options: Iterable[int]) -> Plan:
        """A sequence of options as steps."""
        return tuple([self.steps[n] for n in options])

    def figure_span(self) -> float:
        """The widest range of the prices and charges of any one objective."""
        columns = zip(self.price.T.tolist(), self.is_cost)
        return max(
            span([*prices, *(self.charges.values() if is_cost else ())])
            for prices, is_cost in columns
        )

    def least(self, objective: int) -> list[float]:
        """Each operation's lowest price."""
        return [
            float(self.price[option_range.start : option_range.stop, objective].min())
            for option_range in self.options
        ]


def kept_by(kind: str, resource: Sequence[str | None]) -> tuple[str | None, ...]:
    """The part of a (machine, tool, direction) that must stay the same to avoid a charge."""
    machine, tool, direction = resource
    return {"machine_change": (machine,), "tool_change": (machine, tool)}.get(
        kind, (machine, direction)
    )

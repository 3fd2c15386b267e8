"""The one checker of process plans. It uses no model or heuristic code."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import fsum

from greenshop.instances.errors import InputError, Violation, listing
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import described
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job, fault
from greenshop.instances.shop.route_check import check_route, row_label
from greenshop.instances.solution import Breakdown, Values, grouped

from .objectives import PLAN_OBJECTIVES, PlanObjective
from .rows import Plan, PlanStep


@dataclass
class _JobPlan:
    """One job's steps, with what has been worked out about them."""

    steps: Plan
    faults: list[Violation] | None = None
    parts: dict[str, Counter[str]] = field(default_factory=dict)


class PlanChecker:
    """Checks and evaluates plans of one shop."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        # The points of a front share most of their jobs' plans, so each is judged once.
        self._known: dict[Plan, _JobPlan] = {}
        self._last: tuple[Sequence[PlanStep], list[_JobPlan]] = ((), [])

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objectives exist and the shop has their data."""
        wanted = described(objectives, PLAN_OBJECTIVES)
        for job in self.shop.jobs:
            for operation in job.operations:
                tools = operation.tools or (None,)
                for machine, tool, objective in product(operation.machines, tools, wanted):
                    self.of_step(PlanStep(job.name, operation.name, machine, tool), objective)

    def of_step(self, step: PlanStep, objective: PlanObjective) -> dict[str, float]:
        """What one step adds to an objective, weights applied and changes aside."""
        job = self.shop.job_named[step.job]
        operation = job.operations[job.network.index[step.operation]]
        try:
            return objective.of_step(self.shop, operation, step)
        except InputError as error:
            raise fault(job, operation, error.cause) from None

    def charges(self) -> dict[str, float]:
        """The weighted cost of one machine change, one tool change and one setup."""
        costs, weights = self.shop.change_costs, self.shop.planning
        return {
            "machine_change": costs.machine * weights.machine_change_weight,
            "tool_change": costs.tool * weights.tool_change_weight,
            "setup": costs.setup * weights.setup_weight,
        }

    def changes(self, steps: Sequence[PlanStep]) -> list[list[str]]:
        """The charges that each step of one job incurs, coming from the step before."""
        found = [["setup"] * self.shop.planning.charge_first_setup]
        for a, b in pairwise(steps):
            moved = a.machine != b.machine
            found.append(
                (["machine_change"] if moved else [])
                + (["tool_change"] if moved or a.tool != b.tool else [])
                + (["setup"] if moved or a.direction != b.direction else [])
            )
        return found

    def _jobs(self, plan: Sequence[PlanStep]) -> list[_JobPlan]:
        if plan is not self._last[0] or not isinstance(plan, tuple):
            jobs = map(tuple, grouped(plan, "job").values())
            self._last = plan, [self._known.setdefault(steps, _JobPlan(steps)) for steps in jobs]
        return self._last[1]

    def by_job(self, plan: Sequence[PlanStep]) -> dict[str, Plan]:
        """Each job's steps."""
        return {priced.steps[0].job: priced.steps for priced in self._jobs(plan)}

    def violations(self, plan: Sequence[PlanStep]) -> list[Violation]:
        """Every rule that the plan breaks."""
        found, absent = [], dict(self.shop.job_named)
        for priced in self._jobs(plan):
            name = priced.steps[0].job
            job = absent.pop(name, None)
            if job is None:
                found.append(Violation("unknown-job", f'job "{name}" is not in the shop'))
                continue
            if priced.faults is None:
                priced.faults = [*check_route(job, priced.steps), *_check_steps(job, priced.steps)]
            found += priced.faults
        return found + [fault for job in absent.values() for fault in check_route(job, ())]

    def parts(self, plan: Sequence[PlanStep], objective: PlanObjective) -> list[Counter[str]]:
        """The parts of an objective, for each job."""
        for priced in self._jobs(plan):
            if objective.name not in priced.parts:
                parts, charges = Counter[str](), self.charges()
                for step, changes in zip(priced.steps, self.changes(priced.steps)):
                    parts.update(self.of_step(step, objective))
                    parts.update(
                        {kind: charges[kind] for kind in changes if objective.counts_changes}
                    )
                priced.parts[objective.name] = parts
        return [priced.parts[objective.name] for priced in self._jobs(plan)]

    def breakdown(self, plan: Sequence[PlanStep], objectives: Sequence[str]) -> Breakdown:
        """The parts of each objective, for a plan that breaks no rule."""
        breakdown = {}
        for name in objectives:
            objective = PLAN_OBJECTIVES[name]
            jobs = self.parts(plan, objective)
            breakdown[name] = {
                part: tidy(fsum(job[part] for job in jobs)) for part in objective.parts
            }
        return breakdown

    def values(self, plan: Sequence[PlanStep], objectives: Sequence[str]) -> Values:
        """The objective values of a plan that breaks no rule."""
        return {
            name: tidy(fsum(job.total() for job in self.parts(plan, PLAN_OBJECTIVES[name])))
            for name in objectives
        }


def _check_steps(job: Job, steps: Sequence[PlanStep]) -> Iterator[Violation]:
    network, done = job.network, 0
    for step in steps:
        i = network.index.get(step.operation)
        if i is None:
            continue
        early = network.after[i] & done
        if early:
            message = f"{row_label(step)} must come before {listing(network.named(early))}"
            yield Violation("precedence", message)
        done |= 1 << i
        operation = job.operations[i]
        for kind, used, allowed in (
            ("tool", step.tool, operation.tools),
            ("direction", step.direction, operation.directions),
        ):
            if used not in (allowed or (None,)):
                has = f'{kind} "{used}"' if used else f"no {kind}"
                yield Violation(
                    kind, f"{row_label(step)} has {has}; it takes {listing(allowed) or 'none'}"
                )

"""Process plans, and their one checker and evaluator. It uses no model or heuristic code."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import fsum
from typing import Any, NamedTuple

from .errors import InputError, Violation, listing
from .footprint import HOW_TO_SUPPLY
from .numbers import tidy
from .schedule import check_route, grouped, label, refuse_objectives
from .schema import SECONDS
from .shop import Job, Operation, Shop, Tool, fault

OBJECTIVES = ("cost", "carbon")
PARTS = {
    "cost": ("machine", "tool", "machine_change", "tool_change", "setup"),
    "carbon": ("electricity", "cutting_fluid", "tool_wear"),
}


class PlanStep(NamedTuple):
    """One operation with its resources. A plan lists each job's steps in processing order."""

    job: str
    operation: str
    machine: str
    tool: str | None = None
    direction: str | None = None


Plan = tuple[PlanStep, ...]


class PlanChecker:
    """Checks and evaluates plans of one shop (Huang, Jin and Zhang, eqs. 1 to 10)."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        # The points of a front share most of their jobs' plans, so each is judged once.
        self._known: dict[Plan, dict[str, Any]] = {}
        self._last: tuple[Sequence[PlanStep], list[tuple[Plan, dict[str, Any]]]] = ((), [])

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objectives exist and the shop has their data."""
        refuse_objectives(objectives, OBJECTIVES)
        for job in self.shop.jobs:
            for operation in job.operations:
                for machine in operation.machines:
                    for tool in operation.tools or (None,):
                        for objective in objectives:
                            self.of_step(
                                PlanStep(job.name, operation.name, machine, tool), objective
                            )

    def of_step(self, step: PlanStep, objective: str) -> dict[str, float]:
        """What one step adds to an objective, weights applied and changes aside."""
        job = self.shop.job_named[step.job]
        operation = job.operations[job.network.index[step.operation]]
        try:
            return (self._cost if objective == "cost" else self._carbon)(operation, step)
        except InputError as error:
            raise fault(job, operation, error.cause) from None

    def _time(self, operation: Operation, machine: str, purpose: str) -> float:
        if (time := operation.machines[machine]) is None:
            raise InputError(f'{purpose} needs a time on machine "{machine}", and there is none')
        return time

    def _cost(self, operation: Operation, step: PlanStep) -> dict[str, float]:
        machine, weights = self.shop.machines[step.machine], self.shop.planning
        if (cost := operation.costs.get(step.machine)) is None:
            if machine.cost is None and machine.cost_per_time is None:
                raise InputError(
                    f'machine "{step.machine}" has no cost: give it a cost or a cost_per_time, in '
                    "the file or with --machines, or use --profile kim"
                )
            cost = machine.cost or 0
            if machine.cost_per_time:
                cost += machine.cost_per_time * self._time(operation, step.machine, "cost_per_time")
        tool_cost = 0 if step.tool is None else self.shop.tools[step.tool].cost
        if tool_cost is None:
            raise InputError(f'tool "{step.tool}" has no cost: give it one under "tools"')
        return {"machine": weights.machine_weight * cost, "tool": weights.tool_weight * tool_cost}

    def _carbon(self, operation: Operation, step: PlanStep) -> dict[str, float]:
        machine, factors = self.shop.machines[step.machine], self.shop.planning
        if (kw := machine.power_kw) is None:
            raise InputError(f'carbon needs the power of machine "{step.machine}": {HOW_TO_SUPPLY}')
        minutes = self._time(operation, step.machine, "carbon") * SECONDS[self.shop.time_unit] / 60
        flow = machine.fluid_l_per_min
        flow = 5 + 15 * (kw - 3) / 27 if flow is None else flow  # 5 to 20 l/min at 3 to 30 kW
        oil = factors.fluid_oil_share * flow * minutes
        tool = Tool() if step.tool is None else self.shop.tools[step.tool]
        mass = factors.tool_mass_kg if tool.mass_kg is None else tool.mass_kg
        life = tool.life_min or factors.tool_life_min
        return {
            "electricity": minutes / 60 * kw * self.shop.carbon.grid_kg_per_kwh,
            "cutting_fluid": minutes / factors.fluid_cycle_min * factors.fluid_kg_per_l * oil,
            "tool_wear": minutes / life * factors.tool_kg_per_kg * mass,
        }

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
                ["machine_change"] * moved
                + ["tool_change"] * (moved or a.tool != b.tool)
                + ["setup"] * (moved or a.direction != b.direction)
            )
        return found

    def _jobs(self, plan: Sequence[PlanStep]) -> list[tuple[Plan, dict[str, Any]]]:
        """Each job's steps, with what has been worked out about them."""
        if plan is not self._last[0] or not isinstance(plan, tuple):
            jobs = map(tuple, grouped(plan, "job").values())
            self._last = plan, [(steps, self._known.setdefault(steps, {})) for steps in jobs]
        return self._last[1]

    def by_job(self, plan: Sequence[PlanStep]) -> dict[str, Plan]:
        """Each job's steps."""
        return {steps[0].job: steps for steps, _ in self._jobs(plan)}

    def violations(self, plan: Sequence[PlanStep]) -> list[Violation]:
        """Every rule that the plan breaks."""
        found, absent = [], dict(self.shop.job_named)
        for steps, known in self._jobs(plan):
            if (job := absent.pop(steps[0].job, None)) is None:
                found.append(Violation("unknown-job", f'job "{steps[0].job}" is not in the shop'))
                continue
            if "faults" not in known:
                known["faults"] = [*check_route(job, steps), *_check_steps(job, steps)]
            found += known["faults"]
        return found + [fault for job in absent.values() for fault in check_route(job, ())]

    def parts(self, plan: Sequence[PlanStep], objective: str) -> list[Counter[str]]:
        """The parts of an objective, for each job."""
        for steps, known in self._jobs(plan):
            if objective not in known:
                known[objective], charges = Counter(), self.charges()
                for step, changes in zip(steps, self.changes(steps)):
                    known[objective].update(self.of_step(step, objective))
                    known[objective].update(
                        {it: charges[it] for it in changes if objective == "cost"}
                    )
        return [known[objective] for _, known in self._jobs(plan)]

    def breakdown(
        self, plan: Sequence[PlanStep], objectives: Sequence[str]
    ) -> dict[str, dict[str, float]]:
        """The five costs and the three sources of carbon of a plan that breaks no rule."""
        breakdown = {}
        for name in objectives:
            jobs = self.parts(plan, name)
            breakdown[name] = {part: tidy(fsum(it[part] for it in jobs)) for part in PARTS[name]}
        return breakdown

    def values(self, plan: Sequence[PlanStep], objectives: Sequence[str]) -> dict[str, float]:
        """The objective values of a plan that breaks no rule."""
        return {
            name: tidy(fsum(it.total() for it in self.parts(plan, name))) for name in objectives
        }


def _check_steps(job: Job, steps: Sequence[PlanStep]) -> Iterator[Violation]:
    network, done = job.network, 0
    for step in steps:
        if (i := network.index.get(step.operation)) is None:
            continue
        if early := network.after[i] & done:
            message = f"{label(step)} must come before {listing(network.named(early))}"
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
                    kind, f"{label(step)} has {has}; it takes {listing(allowed) or 'none'}"
                )

"""The tight planning model: one set of variables per operation, positions within windows, and
changes counted as runs."""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.environ as pyo

from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PlanObjective
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.rows import Plan, PlanStep
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.network import Network
from greenshop.instances.solution import grouped
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign, chosen
from greenshop.models.routes import add_branches, encode_branches

from .change_runs import Runs


def _index(step: PlanStep) -> tuple[str, ...]:
    return tuple(name or "" for name in step)


def _window(network: Network, i: int) -> range:
    """The positions that an operation can take: after its fewest predecessors, before the rest."""
    numbers = range(len(network.names))
    first = network.cheapest([network.before[i] >> q & 1 for q in numbers])[0]
    sooner = network.before[i] | network.unordered(i)
    return range(int(first), 1 - int(network.cheapest([-(sooner >> q & 1) for q in numbers])[0]))


class TightPlanModel:
    """An operation without tools or directions has the one named ""."""

    def __init__(
        self, model: Model, checker: PlanChecker, objectives: Sequence[PlanObjective]
    ) -> None:
        self.model, self.jobs = model, checker.shop.jobs
        priced = [PricedJob(checker, job, objectives) for job in self.jobs]
        self.steps = grouped((step for job in priced for step in job.steps), "job")
        self.charges = {kind: charge for kind, charge in priced[0].charges.items() if charge}
        self.window = {
            (job.name, name): _window(job.network, i)
            for job in self.jobs
            for i, name in enumerate(job.network.names)
        }
        add_branches(model, self.jobs)
        model.OPERATIONS = list(self.window)
        model.uses = pyo.Var(
            [_index(step) for job in priced for step in job.steps], domain=pyo.Binary
        )
        self._positions()
        self.totals = {
            objective: sum(
                float(price) * model.uses[_index(step)]
                for job in priced
                for step, price in zip(job.steps, job.price[:, n])
            )
            for n, objective in enumerate(objectives)
        }
        model.runs = pyo.Block(list(self.charges), [job.name for job in self.jobs])
        self.runs = {
            (kind, job.name): self._add_runs(kind, job)
            for kind in self.charges
            for job in self.jobs
        }
        for objective in filter(lambda objective: objective.counts_changes, objectives):
            for (kind, _), runs in self.runs.items():
                self.totals[objective] += self.charges[kind] * (runs.count - 1)

    def _by(self, j: str, o: str, last: int) -> Expression:
        """1 if the operation has come by position `last`."""
        return sum(self.model.at[j, o, p] for p in self.window[j, o] if p <= last)

    def _positions(self) -> None:
        model = self.model
        model.at = pyo.Var(
            [(*key, p) for key, window in self.window.items() for p in window], domain=pyo.Binary
        )
        holders, options = defaultdict(list), defaultdict(list)
        for (j, _, p), variable in model.at.items():
            holders[j, p].append(variable)
        for index, variable in model.uses.items():
            options[index[:2]].append(variable)
        arcs = [
            (job.name, a, b)
            for job in self.jobs
            for i, b in enumerate(job.network.names)
            for a in job.network.named(job.network.before[i] & ~job.network.excluded[i])
            if job.network.may_adjoin(job.network.index[a], i)
        ]

        @model.Constraint(model.OPERATIONS)
        def one_resource(m: Model, j: str, o: str) -> Relation:
            """Eq. 12: an operation on the route takes one machine, tool and direction."""
            return sum(options[j, o]) == m.performed[j, o]

        @model.Constraint(model.OPERATIONS)
        def one_position(m: Model, j: str, o: str) -> Relation:
            """Eq. 13: and one position."""
            return sum(m.at[j, o, p] for p in self.window[j, o]) == m.performed[j, o]

        @model.Constraint(list(holders))
        def one_operation(m: Model, j: str, p: int) -> Relation:
            """Eq. 14: a position holds one operation at most, and only if the one before does."""
            return sum(holders[j, p]) <= (sum(holders.get((j, p - 1), [])) if p else 1)

        @model.Constraint(
            [
                (j, a, b, p)
                for j, a, b in arcs
                for p in self.window[j, b]
                if p < self.window[j, a].stop
            ]
        )
        def precedence(m: Model, j: str, a: str, b: str, p: int) -> Relation:
            """Eq. 15: an operation on the route comes before its successor."""
            return self._by(j, b, p) <= self._by(j, a, p - 1) + 1 - m.performed[j, a]

    def _add_runs(self, kind: str, job: Job) -> Runs:
        model, j = self.model, job.name
        return Runs(
            model.runs[kind, j],
            kind,
            job,
            {step: model.uses[_index(step)] for step in self.steps[j]},
            lambda o: model.performed[j, o],
            lambda o: sum(p * model.at[j, o, p] for p in self.window[j, o]),
        )

    def encode(self, plan: Plan) -> None:
        """Set every variable from a plan."""
        model, steps = self.model, grouped(plan, "job")
        used = {_index(step) for step in plan}
        places = {(*step[:2], p) for job in steps.values() for p, step in enumerate(job)}
        encode_branches(model, self.jobs, plan)
        assign(model.uses, lambda *index: index in used)
        assign(model.at, lambda *index: index in places)
        for (_, j), runs in self.runs.items():
            runs.encode(steps[j])

    def decode(self) -> Plan:
        """The plan that the variables hold."""
        place = {(j, o): p for j, o, p in chosen(self.model.at)}
        used = set(chosen(self.model.uses))
        return tuple(
            step
            for steps in self.steps.values()
            for step in sorted(
                (step for step in steps if _index(step) in used),
                key=lambda step: place.get(step[:2], 0),
            )
        )

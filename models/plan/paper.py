"""The position-based model of Huang, Jin and Zhang, "Mathematical modeling and a hybrid NSGA-II
algorithm for process planning problem considering machining cost and carbon emission".

It is as published, but for the floors of eqs. 4 to 6 and the product in eq. 10, which are made
linear. Indices as in the paper: job i, combination h, operation j, position p, machine k.
"""

from collections.abc import Sequence
from itertools import permutations

import pyomo.environ as pyo

from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PlanObjective
from greenshop.instances.plan.rows import Plan, PlanStep
from greenshop.instances.solution import grouped
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign, chosen
from greenshop.models.routes import routes_of

# The paper's variable for each resource, and the charges that a change of it incurs.
_RESOURCES = {
    "machine": ("X", ("machine_change", "tool_change", "setup")),
    "tool": ("Z", ("tool_change",)),
    "direction": ("V", ("setup",)),
}


class PaperPlanModel:
    """An operation without tools or directions has the one named ""."""

    def __init__(
        self, model: Model, checker: PlanChecker, objectives: Sequence[PlanObjective]
    ) -> None:
        self.model, self.checker, self.jobs = model, checker, checker.shop.jobs
        self.routes = {job.name: job.routes() for job in self.jobs}
        self.R = {
            (job.name, h): job.network.named(route)
            for job in self.jobs
            for h, route in enumerate(self.routes[job.name])
        }
        self.allowed = {
            (job.name, op.name): {
                "machine": list(op.machines),
                "tool": op.tools or [""],
                "direction": op.directions or [""],
            }
            for job in self.jobs
            for op in job.operations
        }
        model.STEPS = [(i, h, j) for (i, h), names in self.R.items() for j in names]
        model.POSITIONS = [(i, h, p) for (i, h), names in self.R.items() for p in range(len(names))]
        self._choose()
        self._order()
        self._changes()
        self.totals = {objective: self._total(objective) for objective in objectives}

    def _variable(self, resource: str) -> pyo.Var:
        return getattr(self.model, _RESOURCES[resource][0])

    def _choose(self) -> None:
        model = self.model
        model.Y = pyo.Var(list(self.R), domain=pyo.Binary)
        places = [(i, h, j, p) for i, h, j in model.STEPS for p in range(len(self.R[i, h]))]
        model.x = pyo.Var(places, domain=pyo.Binary)
        for resource, (letter, _) in _RESOURCES.items():
            index = [
                (i, h, j, name) for i, h, j in model.STEPS for name in self.allowed[i, j][resource]
            ]
            model.add_component(letter, pyo.Var(index, domain=pyo.Binary))
        pairs = [(i, h, j, k, f) for i, h, j, k in model.X for f in self.allowed[i, j]["tool"]]
        model.XZ = pyo.Var(pairs, bounds=(0, 1))

        @model.Constraint(list(self.routes))
        def one_combination(m: Model, i: str) -> Relation:
            """Eq. 11: each job takes one combination."""
            return sum(m.Y[i, h] for h in range(len(self.routes[i]))) == 1

        @model.Constraint(model.STEPS, list(_RESOURCES))
        def one_resource(m: Model, i: str, h: int, j: str, resource: str) -> Relation:
            """Eq. 12, for tools and directions too: an operation takes one of each."""
            variable = self._variable(resource)
            return (
                sum(variable[i, h, j, name] for name in self.allowed[i, j][resource]) == m.Y[i, h]
            )

        @model.Constraint(model.STEPS)
        def one_position(m: Model, i: str, h: int, j: str) -> Relation:
            """Eq. 13: an operation takes one position."""
            return sum(m.x[i, h, j, p] for p in range(len(self.R[i, h]))) == m.Y[i, h]

        @model.Constraint(model.POSITIONS)
        def one_operation(m: Model, i: str, h: int, p: int) -> Relation:
            """Eq. 14: a position holds one operation."""
            return sum(m.x[i, h, j, p] for j in self.R[i, h]) == m.Y[i, h]

        @model.Constraint(pairs)
        def tool_on_machine(m: Model, i: str, h: int, j: str, k: str, f: str) -> Relation:
            """Eq. 10: wear depends on the machine's time, so it needs the product of X and Z."""
            return m.XZ[i, h, j, k, f] >= m.X[i, h, j, k] + m.Z[i, h, j, f] - 1

        @model.Constraint(list(model.X))
        def one_tool_on_machine(m: Model, i: str, h: int, j: str, k: str) -> Relation:
            """And the products of a machine add up to its X."""
            return sum(m.XZ[i, h, j, k, f] for f in self.allowed[i, j]["tool"]) == m.X[i, h, j, k]

    def _order(self) -> None:
        model = self.model
        networks = {job.name: job.network for job in self.jobs}

        def ordered(i: str, a: str, b: str) -> int:
            return networks[i].after[networks[i].index[a]] >> networks[i].index[b] & 1

        def no_later(i: str, h: int, a: str, b: str, last: int, off: Expression) -> Relation:
            so_far = [sum(model.x[i, h, j, p] for p in range(last + 1)) for j in (a, b)]
            return so_far[0] >= so_far[1] - off - (1 - model.Y[i, h])  # A = 1 is large enough

        prefixes = [
            (i, h, *pair, p)
            for i, h, p in model.POSITIONS
            for pair in permutations(self.R[i, h], 2)
        ]
        pairs = [
            (i, a, b) for i, network in networks.items() for a, b in permutations(network.names, 2)
        ]
        model.S = pyo.Var(pairs, domain=pyo.Binary)

        @model.Constraint(
            [prefix for prefix in prefixes if ordered(prefix[0], prefix[2], prefix[3])]
        )
        def precedence(m: Model, i: str, h: int, a: str, b: str, p: int) -> Relation:
            """Eq. 15: by any position, an operation has come if its successor has."""
            return no_later(i, h, a, b, p, 0)

        @model.Constraint(
            [(i, a, b) for i, a, b in pairs if a < b and not ordered(i, a, b) + ordered(i, b, a)]
        )
        def one_comes_first(m: Model, i: str, a: str, b: str) -> Relation:
            """Eqs. 16 and 17: of two unordered operations, one comes first."""
            return m.S[i, a, b] + m.S[i, b, a] == 1

        @model.Constraint(prefixes)
        def chosen_order(m: Model, i: str, h: int, a: str, b: str, p: int) -> Relation:
            """Eqs. 18 and 19: and the positions follow that order."""
            return no_later(i, h, a, b, p, 1 - m.S[i, a, b])

    def _changes(self) -> None:
        model = self.model
        offered = {
            (i, h, resource): list(
                dict.fromkeys(name for j in names for name in self.allowed[i, j][resource])
            )
            for (i, h), names in self.R.items()
            for resource in _RESOURCES
        }
        held = [
            (i, h, p, r, name)
            for i, h, p in model.POSITIONS
            for r in _RESOURCES
            for name in offered[i, h, r]
        ]
        model.holds = pyo.Var(held, bounds=(0, 1))
        model.charged = pyo.Var(
            [position for position in model.POSITIONS if position[2]],
            list(self.checker.charges()),
            bounds=(0, 1),
        )

        @model.Constraint(
            [
                (*entry, j)
                for entry in held
                for j in self.R[entry[:2]]
                if entry[4] in self.allowed[entry[0], j][entry[3]]
            ]
        )
        def position_holds(m: Model, i: str, h: int, p: int, r: str, name: str, j: str) -> Relation:
            """A position holds the machine, tool and direction of its operation."""
            return (
                m.holds[i, h, p, r, name] >= m.x[i, h, j, p] + self._variable(r)[i, h, j, name] - 1
            )

        @model.Constraint(model.POSITIONS, list(_RESOURCES))
        def holds_one(m: Model, i: str, h: int, p: int, r: str) -> Relation:
            """And no other."""
            return sum(m.holds[i, h, p, r, name] for name in offered[i, h, r]) == m.Y[i, h]

        @model.Constraint(
            [(*entry, kind) for entry in held if entry[2] for kind in _RESOURCES[entry[3]][1]]
        )
        def change(m: Model, i: str, h: int, p: int, r: str, name: str, kind: str) -> Relation:
            """Eqs. 4 to 6: a charge falls where a position holds what the one before does not."""
            return (
                m.charged[i, h, p, kind]
                >= m.holds[i, h, p, r, name] - m.holds[i, h, p - 1, r, name]
            )

    def _total(self, objective: PlanObjective) -> Expression:
        """Eqs. 1 to 3 for cost, and 7 to 10 for carbon."""
        total = sum(
            sum(self.checker.of_step(PlanStep(i, j, k, f or None), objective).values()) * variable
            for (i, _, j, k, f), variable in self.model.XZ.items()
        )
        if objective.counts_changes:
            charges = self.checker.charges()
            total += sum(
                charges[index[3]] * variable for index, variable in self.model.charged.items()
            )
        return total

    def encode(self, plan: Plan) -> None:
        """Set every variable from a plan."""
        model, steps = self.model, grouped(plan, "job")
        taken = {i: self.routes[i].index(r) for i, r in routes_of(self.jobs, plan).items()}
        place = {
            (step.job, step.operation): p for job in steps.values() for p, step in enumerate(job)
        }
        changes = {i: self.checker.changes(job) for i, job in steps.items()}

        def holds(i: str, h: int, p: int, resource: str, name: str) -> bool:
            return taken[i] == h and (getattr(steps[i][p], resource) or "") == name

        assign(model.Y, lambda i, h: taken[i] == h)
        assign(model.x, lambda i, h, j, p: taken[i] == h and place[i, j] == p)
        for r in _RESOURCES:
            assign(
                self._variable(r),
                lambda i, h, j, name, r=r: holds(i, h, place.get((i, j), 0), r, name),
            )
        assign(
            model.XZ, lambda i, h, j, k, f: model.X[i, h, j, k].value * model.Z[i, h, j, f].value
        )
        assign(model.S, lambda i, a, b: (place.get((i, a), -1), a) < (place.get((i, b), -1), b))
        assign(model.holds, holds)
        assign(model.charged, lambda i, h, p, kind: taken[i] == h and kind in changes[i][p])

    def decode(self) -> Plan:
        """The plan that the variables hold."""
        used = [
            {(i, j): name or None for i, _, j, name in chosen(self._variable(r))}
            for r in _RESOURCES
        ]
        jobs = list(self.routes)
        places = sorted(chosen(self.model.x), key=lambda place: (jobs.index(place[0]), place[3]))
        return tuple(
            PlanStep._make((i, j, *(chosen_of.get((i, j)) for chosen_of in used)))
            for i, _, j, _ in places
        )

"""The tight planning model: positions within windows, and changes counted on neighbours.

Positions alone give a bound that sees no change at all. Here each consecutive pair is charged
every change, and earns one back where it keeps the resource. An operation passes its resource to
one neighbour at most, and each resource in use must be taken up once, so the bound sees most changes.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from greenshop.instances.network import Network
from greenshop.instances.plan import Plan, PlanChecker, PlanStep
from greenshop.instances.priced import PricedJob, kept_by
from greenshop.instances.schedule import grouped

from .contract import assign, chosen
from .routes import add_branches, encode_branches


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

    def __init__(self, model: Any, checker: PlanChecker, objectives: Sequence[str]) -> None:
        self.model, self.jobs = model, checker.shop.jobs
        priced = [PricedJob(checker, job, objectives) for job in self.jobs]
        self.steps = grouped((step for job in priced for step in job.steps), "job")
        self.charges = {kind: it for kind, it in priced[0].charges.items() if it}
        self.window = {
            (job.name, name): _window(job.network, i)
            for job in self.jobs
            for i, name in enumerate(job.network.names)
        }
        add_branches(model, self.jobs)
        model.OPERATIONS = list(self.window)
        model.uses = pyo.Var([_index(it) for job in priced for it in job.steps], domain=pyo.Binary)
        self._positions()
        self.totals = {
            name: sum(
                float(price) * model.uses[_index(step)]
                for job in priced
                for step, price in zip(job.steps, job.price[:, n])
            )
            for n, name in enumerate(objectives)
        }
        if self.charges:
            self._neighbours()
            self._keeping()
            pairs = sum(model.performed.values()) - len(self.jobs)
            self.totals["cost"] += sum(self.charges.values()) * pairs - sum(
                self.charges[index[0]] * it for index, it in model.keeps.items()
            )

    def _by(self, j: str, o: str, last: int) -> Any:
        """1 if the operation has come by position `last`."""
        return sum(self.model.at[j, o, p] for p in self.window[j, o] if p <= last)

    def _positions(self) -> None:
        model = self.model
        model.at = pyo.Var(
            [(*key, p) for key, it in self.window.items() for p in it], domain=pyo.Binary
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
        def one_resource(m: Any, j: str, o: str) -> Any:
            """Eq. 12: an operation on the route takes one machine, tool and direction."""
            return sum(options[j, o]) == m.performed[j, o]

        @model.Constraint(model.OPERATIONS)
        def one_position(m: Any, j: str, o: str) -> Any:
            """Eq. 13: and one position."""
            return sum(m.at[j, o, p] for p in self.window[j, o]) == m.performed[j, o]

        @model.Constraint(list(holders))
        def one_operation(m: Any, j: str, p: int) -> Any:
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
        def precedence(m: Any, j: str, a: str, b: str, p: int) -> Any:
            """Eq. 15: an operation on the route comes before its successor."""
            return self._by(j, b, p) <= self._by(j, a, p - 1) + 1 - m.performed[j, a]

    def _neighbours(self) -> None:
        model = self.model
        model.PAIRS = [
            (job.name, job.network.names[a], job.network.names[b])
            for job in self.jobs
            for a in job.network.order
            for b in job.network.order
            if job.network.may_adjoin(a, b)
        ]
        model.next_to = pyo.Var(model.PAIRS, domain=pyo.Binary)
        sides = defaultdict(list)
        for (j, a, b), variable in model.next_to.items():
            sides[j, a, "out"].append(variable)
            sides[j, b, "in"].append(variable)

        @model.Constraint(list(sides))
        def one_neighbour(m: Any, j: str, o: str, side: str) -> Any:
            """An operation on the route has one neighbour at most on each side."""
            return sum(sides[j, o, side]) <= m.performed[j, o]

        @model.Constraint([(j, a, b, p) for j, a, b in model.PAIRS for p in self.window[j, a]])
        def neighbours_adjoin(m: Any, j: str, a: str, b: str, p: int) -> Any:
            """If b is next to a, it takes the position after a's."""
            return self._by(j, a, p) + m.next_to[j, a, b] - 1 <= self._by(j, b, p + 1)

        @model.Constraint([(j, a, b, p) for j, a, b in model.PAIRS for p in self.window[j, b]])
        def neighbours_in_order(m: Any, j: str, a: str, b: str, p: int) -> Any:
            """And not one before it."""
            return self._by(j, b, p) + m.next_to[j, a, b] - 1 <= self._by(j, a, p - 1)

    def _keeping(self) -> None:
        model = self.model
        using: dict[tuple[str, str, str], dict[tuple[str, str], list[Any]]] = {}
        for index, variable in model.uses.items():
            for kind in self.charges:
                held = using.setdefault((kind, *index[:2]), defaultdict(list))
                held[_held(kind, index[2:])].append(variable)
        model.keeps = pyo.Var(
            [
                (kind, j, a, b, *held)
                for kind in self.charges
                for j, a, b in model.PAIRS
                for held in using[kind, j, a]
                if held in using[kind, j, b]
            ],
            bounds=(0, 1),
        )
        of_pair, sides, of_resource = defaultdict(list), defaultdict(list), defaultdict(list)
        for (kind, j, a, b, *held), variable in model.keeps.items():
            of_pair[kind, j, a, b].append(variable)
            sides[kind, j, a, *held, "out"].append(variable)
            sides[kind, j, b, *held, "in"].append(variable)
            of_resource[kind, j, *held].append(variable)
        users = defaultdict(list)
        for (kind, j, o), helds in using.items():
            for resource in helds:
                users[kind, j, *resource].append(o)

        @model.Constraint(list(of_pair))
        def only_neighbours_keep(m: Any, kind: str, j: str, a: str, b: str) -> Any:
            """Eqs. 4 to 6: only consecutive operations avoid a charge."""
            return sum(of_pair[kind, j, a, b]) <= m.next_to[j, a, b]

        @model.Constraint(list(sides))
        def both_use_it(m: Any, kind: str, j: str, o: str, k: str, rest: str, side: str) -> Any:
            """And only if both use the resource."""
            return sum(sides[kind, j, o, k, rest, side]) <= sum(using[kind, j, o][k, rest])

        @model.Constraint([(*it, o) for it in of_resource for o in users[it]])
        def taken_up_once(m: Any, kind: str, j: str, k: str, rest: str, o: str) -> Any:
            """Cut: of the operations that use a resource, one does not inherit it."""
            others = (
                v for q in users[kind, j, k, rest] if q != o for v in using[kind, j, q][k, rest]
            )
            return sum(of_resource[kind, j, k, rest]) <= sum(others)

    def encode(self, plan: Plan) -> None:
        """Set every variable from a plan."""
        model, steps = self.model, grouped(plan, "job")
        used = {_index(step) for step in plan}
        places = {(*it[:2], p) for job in steps.values() for p, it in enumerate(job)}
        encode_branches(model, self.jobs, plan)
        assign(model.uses, lambda *index: index in used)
        assign(model.at, lambda *index: index in places)
        if self.charges:
            pairs = {
                (j, a.operation, b.operation): (_index(a)[2:], _index(b)[2:])
                for j, job in steps.items()
                for a, b in pairwise(job)
            }

            def keeps(kind: str, j: str, a: str, b: str, *held: str) -> bool:
                return (j, a, b) in pairs and all(_held(kind, it) == held for it in pairs[j, a, b])

            assign(model.next_to, lambda *index: index in pairs)
            assign(model.keeps, keeps)

    def decode(self) -> Plan:
        """The plan that the variables hold."""
        place = {(j, o): p for j, o, p in chosen(self.model.at)}
        used = set(chosen(self.model.uses))
        return tuple(
            step
            for steps in self.steps.values()
            for step in sorted(
                (it for it in steps if _index(it) in used), key=lambda it: place.get(it[:2], 0)
            )
        )


def _held(kind: str, resource: Sequence[str]) -> tuple[str, str]:
    machine, *rest = kept_by(kind, resource)
    return machine or "", "".join(it or "" for it in rest)

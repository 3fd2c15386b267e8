"""Changes of one kind, counted as runs: stretches of a job's plan that keep one resource.

Positions alone give a bound that sees no change at all. Here each operation joins the run of a
leader, the run's first operation in the job's topological numbering, so that a plan has one
description. A job pays one change fewer than it has runs.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations, groupby

import pyomo.environ as pyo

from greenshop.instances.plan.priced_job import kept_by
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.network import members
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign

MOST_PAIRS = 500  # beyond this, the cuts on two pairs at once would outgrow their use


class Runs:
    """`uses` gives a step's variable, `performed` an operation's, and `place` its position."""

    def __init__(
        self,
        block: pyo.Block,
        kind: str,
        job: Job,
        uses: dict[PlanStep, Expression],
        performed: Callable[[str], Expression],
        place: Callable[[str], Expression],
    ) -> None:
        self.block, self.kind, self.network, self.performed = block, kind, job.network, performed
        self.names = [job.network.names[i] for i in job.network.order]
        self.using: dict[str, dict[str, Expression]] = {
            name: defaultdict(int) for name in self.names
        }
        self.keys: dict[tuple[str | None, ...], str] = {}
        for step, variable in uses.items():
            self.using[step.operation][self._key(step)] += variable
        joins = [
            (a, b, key)
            for n, a in enumerate(self.names)
            for b in self.names[n:]
            for key in self._shared(a, b)
        ]
        block.joins = pyo.Var(joins, domain=pyo.Binary)
        self.member: dict[tuple[str, str], Expression] = defaultdict(int)
        for (a, b, _), variable in block.joins.items():
            self.member[a, b] += variable
        self.member = dict(self.member)
        self.count = sum(self.member[a, a] for a in self.names)
        self._define(place)
        self._chain_cuts()
        self._crossing_cuts()

    def _key(self, step: PlanStep) -> str:
        held = kept_by(self.kind, step[2:])
        return self.keys.setdefault(held, f"{len(self.keys)}.{'.'.join(filter(None, held))}")

    def _precedes(self, a: str, b: str) -> bool:
        return bool(self.network.after[self.network.index[a]] >> self.network.index[b] & 1)

    def _shared(self, a: str, b: str) -> list[str]:
        """The resources that a run with both could keep: all that must lie between can use them."""
        network = self.network
        i, q = network.index[a], network.index[b]
        between = network.named(network.after[i] & network.before[q] & network.root.certain)
        if network.excluded[i] >> q & 1:
            return []
        return [key for key in self.using[a] if all(key in self.using[c] for c in (b, *between))]

    def _define(self, place: Callable[[str], Expression]) -> None:
        block, size = self.block, len(self.names)
        block.begins = pyo.Var(self.names, bounds=(0, size))

        @block.Constraint([(b, key) for b in self.names for key in self.using[b]])
        def one_run(m: Model, b: str, key: str) -> Relation:
            """An operation lies in one run, of the resource that it uses."""
            runs = (m.joins[a, b, key] for a in self.names if (a, b, key) in m.joins)
            return sum(runs) == self.using[b][key]

        @block.Constraint([index for index in block.joins if index[0] != index[1]])
        def run_has_leader(m: Model, a: str, b: str, key: str) -> Relation:
            """A run holds its leader."""
            return m.joins[a, b, key] <= m.joins[a, a, key]

        @block.Constraint(list(self.member), [0, 1])
        def run_is_unbroken(m: Model, a: str, b: str, upper: int) -> Relation:
            """Eqs. 4 to 6: a run of n operations lies within n consecutive positions."""
            outside = 2 * size * (1 - self.member[a, b])
            if upper:
                length = sum(self.member.get((a, c), 0) for c in self.names)
                return place(b) <= m.begins[a] + length - 1 + outside
            return place(b) >= m.begins[a] - outside

    def _chain_cuts(self) -> None:
        block, network = self.block, self.network
        keys = list(self.keys.values())
        block.begun = pyo.Var(self.names, keys, bounds=(0, len(self.names)))
        block.chains = pyo.ConstraintList()
        # Along any chain, a resource begins a new run each time that it is taken up again.
        for key in keys:
            runs = sum(block.joins[a, a, key] for a in self.names if key in self.using[a])
            for i, b in enumerate(network.names):
                begun, uses = block.begun[b, key], self.using[b].get(key, 0)
                if key in self.using[b]:
                    block.chains.add(begun >= uses)
                if not network.direct_after[i]:
                    block.chains.add(runs >= begun)
                for a in network.named(network.direct[i]):
                    block.chains.add(begun >= block.begun[a, key])
                    if key in self.using[b]:
                        without = self.performed(a) - self.using[a].get(key, 0)
                        block.chains.add(begun >= block.begun[a, key] + uses + without - 1)

    def _crossing_cuts(self) -> None:
        block = self.block
        pairs = [(a, b) for a, b in self.member if a != b]
        pairs = pairs if len(pairs) <= MOST_PAIRS else []
        block.together = pyo.Var(pairs, bounds=(0, 1))
        block.crossings = pyo.ConstraintList()
        shared = {pair: set(self._shared(*pair)) for pair in pairs}
        for a, b in pairs:
            led = self.member[a, b]
            block.crossings.add(block.together[a, b] >= led)
            for c in self.names[: self.names.index(a)]:
                if (c, a) in self.member and (c, b) in self.member:
                    both = self.member[c, a] + self.member[c, b] - self.member[c, c]
                    block.crossings.add(block.together[a, b] >= led + both)
        # Two runs cannot each hold an operation that must precede one of the other's.
        for one, other in combinations(pairs, 2):
            if not shared[one] & shared[other] and not set(one) & set(other):
                ways = [(a, b) for a in one for b in other]
                if any(self._precedes(*way) for way in ways) and any(
                    self._precedes(b, a) for a, b in ways
                ):
                    block.crossings.add(block.together[one] + block.together[other] <= 1)

    def encode(self, steps: Sequence[PlanStep]) -> None:
        """Set the block's variables from the job's plan."""
        leader, begins, count, begun = {}, {}, defaultdict[str, int](int), {}
        for key, group in groupby(enumerate(steps), lambda event: self._key(event[1])):
            places, run = zip(*group)
            first = min((step.operation for step in run), key=self.names.index)
            begins[first] = places[0]
            count[key] += 1
            for step in run:
                leader[step.operation], begun[step.operation] = (first, key), dict(count)

        def begun_by(b: str, key: str) -> int:
            past = members(self.network.before[self.network.index[b]])
            names = [b, *(self.network.names[i] for i in past)]
            return max(begun.get(name, {}).get(key, 0) for name in names)

        assign(self.block.joins, lambda a, b, key: leader.get(b) == (a, key))
        assign(self.block.begins, lambda a: begins.get(a, 0))
        assign(self.block.begun, begun_by)
        assign(self.block.together, lambda a, b: a in leader and leader[a] == leader.get(b))

"""The Type-2 model of Jin, Zhang and Fei, "Realizing energy savings in integrated process
planning and scheduling", with its variables per combination of operations.

Corrections: no operation starts before 0; W has both jobs' indices; eq. 8 holds for unordered
pairs; eq. 13 is the sum of p times X. The constant A is the horizon plus the longest time.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import pyomo.environ as pyo

from greenshop.models.algebra import Expression, Model, Relation, Variable
from greenshop.models.contract import assign, put
from greenshop.models.routes import routes_of

from .formulation import Formulation, Key, Timing


class PaperFormulation(Formulation):
    """Indices as in the paper: job i, combination h, operation j, machine k."""

    def build(self) -> None:
        model = self.model
        self.routes = {job.name: job.routes() for job in self.jobs}
        self.R = {
            (job.name, h): job.network.named(route)
            for job in self.jobs
            for h, route in enumerate(self.routes[job.name])
        }
        self.A = self.horizon + max(max(times.values()) for times in self.p.values())
        self.holding: dict[tuple[str, str], list[int]] = defaultdict(list)
        model.STEPS = [(i, h, j) for (i, h), names in self.R.items() for j in names]
        for i, h, j in model.STEPS:
            self.holding[i, j].append(h)
        model.STEP_OPTIONS = [(i, h, j, k) for i, h, j in model.STEPS for k in self.p[i, j]]
        model.Y = pyo.Var(list(self.R), domain=pyo.Binary)
        model.X = pyo.Var(
            model.STEP_OPTIONS,
            domain=pyo.Binary,
            bounds=lambda _, i, h, j, k: self.choice_bounds(i, j, k),
        )
        model.C = pyo.Var(model.STEPS, bounds=(0, self.horizon))
        model.cmax = pyo.Var(bounds=(0, self.horizon))

        @model.Expression(model.OPTIONS)
        def runs_on(m: Model, i: str, j: str, k: str) -> Expression:
            return sum(m.X[i, h, j, k] for h in self.holding[i, j])

        @model.Expression(model.OPERATIONS)
        def end(m: Model, i: str, j: str) -> Expression:
            return self.scale * sum(m.C[i, h, j] for h in self.holding[i, j])

        self._choose()
        self._order_jobs()
        self._order_machines()
        self._measure()

    def moments(self) -> Iterable[tuple[Variable, Key]]:
        return ((variable, (i, j)) for (i, _, j), variable in self.model.C.items())

    def _time(self, i: str, h: int, j: str) -> Expression:
        return sum(p * self.model.X[i, h, j, k] for k, p in self.p[i, j].items())

    def _choose(self) -> None:
        model = self.model

        @model.Constraint(model.JOBS)
        def one_combination(m: Model, i: str) -> Relation:
            """Eq. 3: each job takes one combination."""
            return sum(m.Y[i, h] for h in range(len(self.routes[i]))) == 1

        @model.Constraint(model.STEPS)
        def one_machine(m: Model, i: str, h: int, j: str) -> Relation:
            """Eq. 4: each operation of that combination takes one machine."""
            return sum(m.X[i, h, j, k] for k in self.p[i, j]) == m.Y[i, h]

        @model.Constraint(model.STEPS)
        def unchosen_ends_at_zero(m: Model, i: str, h: int, j: str) -> Relation:
            """Eq. 5: the other combinations take no time."""
            return self.A * m.Y[i, h] >= m.C[i, h, j]

        @model.Constraint(model.STEPS)
        def starts_after_zero(m: Model, i: str, h: int, j: str) -> Relation:
            """Missing from the paper: an operation ends no sooner than it takes."""
            return m.C[i, h, j] >= self._time(i, h, j)

    def _order_jobs(self) -> None:
        model = self.model
        free = [(*key, b) for key in self.p for _, b in self.related(key, "unordered")]
        model.Z = pyo.Var(free, domain=pyo.Binary)
        arcs = []
        for (i, h), names in self.R.items():
            network, route = self.networks[i], self.routes[i][h]
            for b in names:
                past = network.before[network.index[b]] & route
                arcs += [
                    (i, h, a, b)
                    for a in network.named(past)
                    if not network.after[network.index[a]] & past
                ]

        @model.Constraint(arcs)
        def precedence(m: Model, i: str, h: int, a: str, b: str) -> Relation:
            """Eq. 6: an operation ends before its direct successor starts."""
            return m.C[i, h, b] >= m.C[i, h, a] + self._time(i, h, b)

        @model.Constraint([(i, a, b) for i, a, b in free if a < b])
        def one_comes_first(m: Model, i: str, a: str, b: str) -> Relation:
            """Eq. 7: of two unordered operations, one comes first."""
            return m.Z[i, a, b] + m.Z[i, b, a] == 1

        @model.Constraint(
            [(i, h, a, b) for i, a, b in free for h in self.holding[i, a] if b in self.R[i, h]]
        )
        def job_in_one_place(m: Model, i: str, h: int, a: str, b: str) -> Relation:
            """Eq. 8: and it ends before the other starts."""
            slack = self.A * (1 - m.Z[i, a, b])
            return m.C[i, h, b] >= m.C[i, h, a] + self._time(i, h, b) - slack

    def _order_machines(self) -> None:
        model = self.model
        rivals = [
            (i, h, j, i2, h2, j2, k)
            for k, keys in self.on_machine.items()
            for (i, j), (i2, j2) in combinations(keys, 2)
            if i != i2
            for h in self.holding[i, j]
            for h2 in self.holding[i2, j2]
        ]
        pairs = list(dict.fromkeys((i, j, i2, j2) for i, _, j, i2, _, j2, _ in rivals))
        model.W = pyo.Var(pairs, domain=pyo.Binary)

        def apart(
            a: tuple[str, int, str], b: tuple[str, int, str], k: str, off: Expression
        ) -> Relation:
            elsewhere = 2 - model.X[*a, k] - model.X[*b, k]
            time = self.p[b[0], b[2]][k] * model.X[*b, k]
            return model.C[b] >= model.C[a] + time - self.A * off - self.A * elsewhere

        @model.Constraint(rivals)
        def machine_forward(
            m: Model, i: str, h: int, j: str, i2: str, h2: int, j2: str, k: str
        ) -> Relation:
            """Eq. 9: on one machine, the second waits for the first if W is 1."""
            return apart((i, h, j), (i2, h2, j2), k, 1 - m.W[i, j, i2, j2])

        @model.Constraint(rivals)
        def machine_backward(
            m: Model, i: str, h: int, j: str, i2: str, h2: int, j2: str, k: str
        ) -> Relation:
            """Eq. 10: and the first waits for the second if W is 0."""
            return apart((i2, h2, j2), (i, h, j), k, m.W[i, j, i2, j2])

    def _measure(self) -> None:
        model = self.model

        @model.Constraint(model.STEPS)
        def latest_end(m: Model, i: str, h: int, j: str) -> Relation:
            """Eq. 11: the makespan."""
            return m.cmax >= m.C[i, h, j]

        if self.needs_machine_ends:
            model.machine_end = pyo.Var(model.MACHINES, bounds=(0, self.horizon))

            @model.Constraint(model.STEP_OPTIONS)
            def machine_stays_on(m: Model, i: str, h: int, j: str, k: str) -> Relation:
                """Eq. 12: a machine is on until its last operation ends."""
                return m.machine_end[k] >= m.C[i, h, j] - self.A * (2 - m.Y[i, h] - m.X[i, h, j, k])

    def encode(self, timing: Timing) -> None:
        model = self.model
        taken = {
            i: self.routes[i].index(r) for i, r in routes_of(self.jobs, timing.schedule).items()
        }
        assign(model.Y, lambda i, h: taken[i] == h)
        assign(model.X, lambda i, h, j, k: taken[i] == h and timing.machine[i, j] == k)
        assign(model.C, lambda i, h, j: timing.end[i, j] if taken[i] == h else 0)
        for i, a, b in model.Z:
            first = timing.precedes((i, min(a, b)), (i, max(a, b)))
            put(model.Z[i, a, b], first == (a < b))
        assign(model.W, lambda i, j, i2, j2: timing.precedes((i, j), (i2, j2)))

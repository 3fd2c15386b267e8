"""The tight scheduling model: one set of variables per operation, whatever its routes.

Each big-M comes from the operation's time window. The cuts remove no schedule, so they stay valid
beside any constraint that a user adds.
"""

from collections.abc import Iterable
from itertools import combinations

import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.models.algebra import Expression, Model, Relation, Variable
from greenshop.models.contract import assign
from greenshop.models.routes import add_branches, encode_branches

from .downtime import add_downtime
from .formulation import Formulation, Key, Timing
from .setups import START, Gaps, add_neighbours, setup_gaps
from .switch_off_cuts import add_switch_off_cuts, encode_switch_off
from .travel import add_travel


class TightFormulation(Formulation):
    """A skipped operation takes no time and ends with its predecessors, so precedence passes
    through it. `head` is its job's release and the least work before it, and `tail` the least
    work after it."""

    def build(self) -> None:
        model = self.model
        self.head = {key: self.release(key) + self._least_work(key, "before") for key in self.p}
        self.tail = {key: self._least_work(key, "after") for key in self.p}
        add_branches(model, self.jobs)
        model.runs_on = pyo.Var(
            model.OPTIONS, domain=pyo.Binary, bounds=lambda _, *option: self.choice_bounds(*option)
        )
        model.finish = pyo.Var(model.OPERATIONS, bounds=lambda _, *key: (0, self._latest(key)))
        model.cmax = pyo.Var(bounds=(0, self.horizon))
        model.end = pyo.Expression(
            model.OPERATIONS, rule=lambda m, *key: self.scale * m.finish[key]
        )

        @model.Constraint(model.OPERATIONS)
        def one_machine(m: Model, j: str, o: str) -> Relation:
            """Eq. 4: an operation on the route takes one machine."""
            return sum(m.runs_on[j, o, k] for k in self.p[j, o]) == m.performed[j, o]

        if self.variants:
            self._tie_variants()
        self.add_times()
        self._order_jobs()
        self._order_machines()
        if self.shop.has(Feature.TRAVEL):
            add_travel(self)
        self._bound_makespan()
        if self.needs_machine_ends:
            self._bound_machine_ends()
            add_switch_off_cuts(self, self.leads)

    def _tie_variants(self) -> None:
        pairs = [(*first, o) for first, *others in self.variants for _, o in others]

        @self.model.Constraint(pairs)
        def ends_with_its_task(m: Model, j: str, first: str, other: str) -> Relation:
            """The variants of an operation for its workers share one end."""
            return m.finish[j, other] == m.finish[j, first]

    def add_times(self) -> None:
        """Add what says for how long each operation pauses."""
        if any(self.shop.pauses):
            add_downtime(self)

    def needs_order(self, k: str) -> bool:
        """Whether a machine's operations are kept apart pair by pair."""
        return True

    def needs_neighbours(self, k: str) -> bool:
        """Whether it must be known which setups a machine has, even if their gaps are enough."""
        return False

    def moments(self) -> Iterable[tuple[Variable, Key]]:
        return ((variable, key) for key, variable in self.model.finish.items())

    def _least_work(self, key: Key, relation: str) -> float:
        others = set(self.related(key, relation))
        weights = [self.fastest[other] * (other in others) for other in self.of_job(key[0])]
        return self.networks[key[0]].cheapest(weights)[0]

    def _latest(self, key: Key) -> float:
        return max(0, self.deadline(key) - self.tail[key])

    def start(self, key: Key) -> Expression:
        return self.model.finish[key] - self.work([key]) - self.paused(key)

    def _waits(self, a: Key, b: Key, unless: Expression, lag: float = 0) -> Relation:
        """`b` starts `lag` after `a` ends or later, unless the expression is 1 or more."""
        big = max(0, self._latest(a) + lag - self.head[b])
        return self.start(b) >= self.model.finish[a] + lag - big * unless

    def _pauses(self, k: str) -> bool:
        return self.shop.pauses[self.shop.machine_index[k]]

    def _worked_by_end(self, key: Key, k: str) -> Expression:
        """A machine's working time when an operation ends on it; its end, if it runs elsewhere."""
        return self.model.finish[key] - (
            self.model.paused_by_end[*key, k] if self._pauses(k) else 0
        )

    def _set_up(self, a: Key, b: Key, k: str, gap: float, unless: Expression) -> Relation:
        """The same as `_waits`, with some of machine k's working time between the two."""
        if not gap and a != START:
            return self._waits(a, b, unless)
        begins = self.start(b) - (self.model.paused_before[*b, k] if self._pauses(k) else 0)
        free_at, latest = (0, 0) if a == START else (self._worked_by_end(a, k), self._latest(a))
        big = max(0, latest + gap - (0 if self._pauses(k) else self.head[b]))
        return begins >= free_at + gap - big * unless

    def leads(self, a: Key, b: Key) -> Expression:
        """For two unordered operations of a job: 1 if both are performed and `a` comes first."""
        return self.model.first[*a, b[1]]

    def _order_jobs(self) -> None:
        model = self.model
        free = [(*key, b) for key in self.p for _, b in self.related(key, "unordered")]
        model.first = pyo.Var(free, domain=pyo.Binary)
        arcs = [(*a, b[1]) for b in self.p for a in self.related(b, "direct")]

        @model.Constraint(arcs)
        def precedence(m: Model, j: str, a: str, b: str) -> Relation:
            """Eq. 6: an operation ends before its successor starts."""
            return self.start((j, b)) >= m.finish[j, a] + self.lags([(j, a)])

        @model.Constraint([(j, a, b) for j, a, b in free if a < b])
        def one_comes_first(m: Model, j: str, a: str, b: str) -> Relation:
            """Eq. 7: of two unordered operations on the route, one comes first."""
            both = m.performed[j, a] + m.performed[j, b] - 1
            return m.first[j, a, b] + m.first[j, b, a] >= both

        @model.Constraint([(j, a, b) for j, a, b in free if a < b])
        def only_one_comes_first(m: Model, j: str, a: str, b: str) -> Relation:
            """And only one."""
            return m.first[j, a, b] + m.first[j, b, a] <= 1

        @model.Constraint(free)
        def job_in_one_place(m: Model, j: str, a: str, b: str) -> Relation:
            """Eq. 8: it ends before the other starts."""
            return self._waits((j, a), (j, b), 1 - m.first[j, a, b], self.lag((j, a)))

        beside = [
            (j, a, b, c)
            for j, a, b in arcs
            for _, c in self.related((j, a), "unordered")
            if (j, b, c) in model.first
        ]

        @model.Constraint(beside, [0, 1])
        def order_follows_precedence(
            m: Model, j: str, a: str, b: str, c: str, after: int
        ) -> Relation:
            """Cut: what follows an arc's end follows its start, and the reverse."""
            if after:
                return m.first[j, a, c] >= m.first[j, b, c] + m.performed[j, a] - 1
            return m.first[j, c, b] >= m.first[j, c, a] + m.performed[j, b] - 1

        @model.Constraint(model.OPERATIONS)
        def work_before(m: Model, j: str, o: str) -> Relation:
            """Cut: an operation ends after all the work that its job does first."""
            key = j, o
            sooner = sum(
                self.fastest[a] * self.leads(a, key) for a in self.related(key, "unordered")
            )
            work = self.work([key, *self.related(key, "before")]) + self.paused(key)
            lags = self.lags(self.related(key, "before"))
            return m.finish[key] >= self.release(key) + work + lags + sooner

    def _order_machines(self) -> None:
        model = self.model
        rivals = [
            (*a, *b, k)
            for k, keys in self.on_machine.items()
            for a, b in combinations(keys if self.needs_order(k) else (), 2)
            if a[0] != b[0]
        ]
        setups, gaps = {}, {}
        for k in filter(self.needs_order, self.shop.machines):
            setups[k], gaps[k] = setup_gaps(self, k)

        def apart(a: Key, b: Key, k: str, unless: Expression) -> Relation:
            return self._set_up(a, b, k, gaps[k].get((a, b), 0), unless)

        model.ahead = pyo.Var(list(dict.fromkeys(rival[:4] for rival in rivals)), domain=pyo.Binary)

        @model.Constraint(rivals)
        def machine_forward(m: Model, j: str, a: str, i: str, b: str, k: str) -> Relation:
            """Eq. 9: on one machine, the second waits for the first if that is ahead."""
            elsewhere = 2 - m.runs_on[j, a, k] - m.runs_on[i, b, k]
            return apart((j, a), (i, b), k, elsewhere + 1 - m.ahead[j, a, i, b])

        @model.Constraint(rivals)
        def machine_backward(m: Model, j: str, a: str, i: str, b: str, k: str) -> Relation:
            """Eq. 10: and otherwise the first waits for the second."""
            elsewhere = 2 - m.runs_on[j, a, k] - m.runs_on[i, b, k]
            return apart((i, b), (j, a), k, elsewhere + m.ahead[j, a, i, b])

        if any(setups.values()):
            self._add_setups(setups, gaps)

    def _add_setups(self, setups: dict[str, Gaps], gaps: dict[str, Gaps]) -> None:
        model = self.model

        @model.Constraint([(k, *a, *b) for k in gaps for a, b in gaps[k] if a[0] in ("", b[0])])
        def set_up_in_order(m: Model, k: str, j: str, a: str, i: str, b: str) -> Relation:
            """The least gap holds from the start too, and between two operations of one job."""
            unless = 1 - m.runs_on[i, b, k]
            if (j, a) != START:
                unless += (
                    1 - m.runs_on[j, a, k] + (1 - m.first[j, a, b] if (j, a, b) in m.first else 0)
                )
            return self._set_up((j, a), (i, b), k, gaps[k][(j, a), (i, b)], unless)

        with_paths = [
            k for k in setups if setups[k] != gaps[k] or (setups[k] and self.needs_neighbours(k))
        ]
        if with_paths:
            add_neighbours(self, with_paths)

            @model.Constraint(list(model.next_on))
            def set_up_after_neighbour(
                m: Model, k: str, j: str, a: str, i: str, b: str
            ) -> Relation:
                """Neighbours lie their whole setup apart."""
                setup = setups[k].get(((j, a), (i, b)), 0)
                return self._set_up((j, a), (i, b), k, setup, 1 - m.next_on[k, j, a, i, b])

    def _bound_makespan(self) -> None:
        model = self.model

        @model.Constraint(model.OPERATIONS)
        def latest_end(m: Model, j: str, o: str) -> Relation:
            """Eq. 11, with the work that the job does afterwards."""
            key = j, o
            later = sum(
                self.fastest[b] * self.leads(key, b) for b in self.related(key, "unordered")
            )
            after = self.related(key, "after")
            return m.cmax >= m.finish[key] + self.work(after) + self.lags([key, *after]) + later

        @model.Constraint(model.JOBS)
        def job_length(m: Model, j: str) -> Relation:
            """Cut: a job is on one machine at a time."""
            keys = self.of_job(j)
            return m.cmax >= self.release(keys[0]) + self.work(keys) + self.lags(keys)

        @model.Constraint(model.MACHINES)
        def machine_load(m: Model, k: str) -> Relation:
            """Cut: a machine does one thing at a time, between the least head and tail."""
            keys = self.on_machine[k]
            margin = min(self.head[key] for key in keys) + min(self.tail[key] for key in keys)
            forced = any(self.mandatory(key) and len(self.p[key]) == 1 for key in keys)
            return m.cmax >= self.load(k) + margin * forced

    def _bound_machine_ends(self) -> None:
        model = self.model
        model.machine_end = pyo.Var(model.MACHINES, bounds=(0, self.horizon))

        @model.Constraint(model.OPTIONS)
        def machine_stays_on(m: Model, j: str, o: str, k: str) -> Relation:
            """Eq. 12: a machine is on until its last operation ends."""
            elsewhere = 1 - m.runs_on[j, o, k]
            return (
                m.machine_end[k]
                >= self._worked_by_end((j, o), k) - self._latest((j, o)) * elsewhere
            )

        @model.Constraint(model.OPTIONS)
        def load_from_head(m: Model, j: str, o: str, k: str) -> Relation:
            """Cut: from an operation's head on, the machine does all that cannot start sooner."""
            head = self.head[j, o]
            later = sum(
                self.p[key][k] * m.runs_on[*key, k]
                for key in self.on_machine[k]
                if self.head[key] >= head
            )
            on_before = 0 if self._pauses(k) else head
            return m.machine_end[k] >= on_before * m.runs_on[j, o, k] + later

    def encode(self, timing: Timing) -> None:
        model, finish = self.model, dict(timing.end)
        encode_branches(model, self.jobs, timing.schedule)
        for variants in self.variants:
            done = [key for key in variants if key in timing.end]
            finish |= dict.fromkeys(variants, finish[done[0]]) if done else {}
        for job, parts in zip(self.jobs, self.shop.parts):
            of_parts = [timing.job_end[self.shop.job_names[part]] for part in parts]
            for key in ((job.name, job.network.names[i]) for i in job.network.order):
                if key not in finish:
                    past = (
                        finish[a] + (self.lag(a) if a in timing.end else 0)
                        for a in self.related(key, "direct")
                    )
                    finish[key] = max([*past, *of_parts, self.release(key)])
        assign(model.runs_on, lambda j, o, k: timing.machine.get((j, o)) == k)
        assign(model.finish, lambda j, o: finish[j, o])
        assign(model.first, lambda j, a, b: timing.precedes((j, a), (j, b)))
        assign(model.ahead, lambda j, a, i, b: timing.precedes((j, a), (i, b)))
        if self.needs_machine_ends:
            encode_switch_off(self, timing)


class RelaxedFormulation(TightFormulation):
    """The tight model without the order on machines, whose loads alone count. It is far smaller,
    and its optimum is a lower bound."""

    def needs_order(self, k: str) -> bool:
        return False

"""Dates, fixed starts, jobs that wait for others, steps, and what jobs' ends cost."""

import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.costs import EndCosts
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign

from .formulation import Formulation, Timing


def add_dates(formulation: Formulation) -> None:
    """Add the constraints to any formulation."""
    model, keys, horizon = formulation.model, formulation.p, formulation.horizon

    @model.Constraint([key for key in keys if formulation.release(key)])
    def released(m: Model, j: str, o: str) -> Relation:
        """A job starts no sooner than its release."""
        key = j, o
        return formulation.start(key) >= formulation.release(key) * formulation.performed(key)

    @model.Constraint([key for key in keys if formulation.deadline(key) < horizon])
    def in_time(m: Model, j: str, o: str) -> Relation:
        """And it ends by its deadline."""
        return formulation.leaves((j, o)) <= formulation.deadline((j, o))

    shop = formulation.shop
    fixed = {shop.keys[o]: formulation.time(start) for o, start in shop.fixed_start.items()}
    if fixed:

        @model.Constraint(list(fixed), [-1, 1])
        def starts_at_its_pin(m: Model, j: str, o: str, side: int) -> Relation:
            """An operation whose start is fixed begins neither sooner nor later."""
            unless = formulation.too_long * (1 - formulation.performed((j, o)))
            return side * (formulation.start((j, o)) - fixed[j, o]) <= unless

    if shop.not_before:

        @model.Constraint([key for key in keys if key not in fixed])
        def after_the_past(m: Model, j: str, o: str) -> Relation:
            """Any other starts once its machine is free of the past, and can be set up for it."""
            soonest = shop.not_before[shop.index[j, o]].items()
            return formulation.start((j, o)) >= sum(
                formulation.time(start) * m.runs_on[j, o, shop.machines[k]] for k, start in soonest
            )

    if any(shop.parts):

        @model.Constraint([(*a, *b) for a, b in formulation.job_arcs()])
        def waits_for_its_parts(m: Model, part: str, a: str, j: str, b: str) -> Relation:
            """A job starts once those that it waits for have ended."""
            return formulation.start((j, b)) >= formulation.leaves((part, a))


def add_steps(formulation: Formulation) -> None:
    """Add `steps[job, operation]`, the number of steps before an operation starts."""
    model, step = formulation.model, formulation.shop.step * formulation.tick
    most = formulation.horizon_ticks // formulation.shop.step
    model.steps = pyo.Var(model.OPERATIONS, domain=pyo.Integers, bounds=(0, most))
    formulation.encoders.append(_encode_steps)

    @model.Constraint(model.OPERATIONS, [-1, 1])
    def starts_on_a_step(m: Model, j: str, o: str, side: int) -> Relation:
        """Where waiting can pay, an operation on the route starts on a multiple of the step."""
        off = formulation.start((j, o)) - step * m.steps[j, o]
        return side * off <= formulation.horizon * (1 - formulation.performed((j, o)))


def _encode_steps(formulation: Formulation, timing: Timing) -> None:
    step = formulation.shop.step * formulation.tick
    assign(formulation.model.steps, lambda *key: round(timing.start.get(key, 0) / step))


class JobEnds:
    """`job_end[job]`, and for jobs that have a due date `tardiness[job]` or `late[job]`."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.model = formulation, formulation.model
        self.due: dict[str, float] = {}
        self.has_tardiness = self.has_late = False
        model = self.model
        model.job_end = pyo.Var(model.JOBS, bounds=(0, formulation.horizon))

        @model.Constraint(list(filter(formulation.may_be_last, formulation.p)))
        def job_ends_last(m: Model, j: str, o: str) -> Relation:
            """A job ends with the last of its operations."""
            return m.job_end[j] >= formulation.leaves((j, o))

        @model.Constraint(model.JOBS)
        def job_takes_its_work(m: Model, j: str) -> Relation:
            """Cut: a job is on one machine at a time."""
            keys = formulation.of_job(j)
            held = formulation.work(keys) + formulation.lags(keys)
            return m.job_end[j] >= formulation.release(keys[0]) + held

    def total(self, costs: EndCosts, from_due: bool) -> Expression:
        """An objective, in the shop's units."""
        formulation, model, jobs = self.formulation, self.model, list(self.model.JOBS)
        after = {j: ticks * formulation.tick for j, ticks in zip(jobs, costs.after)}
        slopes = {j: rate / formulation.tick for j, rate in zip(jobs, costs.per_tick)}
        if not from_due:
            return sum(slopes[j] * (model.job_end[j] - after[j]) for j in jobs)
        self.due = {j: moment for j, moment in after.items() if moment < formulation.horizon}
        if any(costs.once):
            self._add_late()
            self._cut(model.late, once=True)
            return sum(once * model.late[j] for j, once in zip(jobs, costs.once) if j in self.due)
        if any(costs.per_tick):
            self._add_tardiness()
            self._cut(model.tardiness, once=False)
            return sum(slopes[j] * model.tardiness[j] for j in self.due)
        return 0

    def _cut(self, overrun: pyo.Var, once: bool) -> None:
        """A job is as late as each start of its last operation makes it."""
        formulation, cuts = self.formulation, pyo.ConstraintList()
        self.model.add_component(f"{overrun.name}_by_start", cuts)
        for j, due in self.due.items():
            for key in filter(formulation.may_be_last, formulation.of_job(j)):
                least = formulation.past_due(key, due, once)
                if not isinstance(least, int):
                    cuts.add(overrun[j] >= least)

    def _add_tardiness(self) -> None:
        model, due, horizon = self.model, self.due, self.formulation.horizon
        self.has_tardiness = True
        model.tardiness = pyo.Var(list(due), bounds=lambda _, j: (0, horizon - due[j]))

        @model.Constraint(list(due))
        def time_past_due(m: Model, j: str) -> Relation:
            """A job is tardy by as much as it ends after it is due."""
            return m.tardiness[j] >= m.job_end[j] - due[j]

    def _add_late(self) -> None:
        model, due, horizon = self.model, self.due, self.formulation.horizon
        self.has_late = True
        model.late = pyo.Var(list(due), domain=pyo.Binary)

        @model.Constraint(list(due))
        def late_or_in_time(m: Model, j: str) -> Relation:
            """A job that is not late ends when it is due."""
            return m.job_end[j] <= due[j] + (horizon - due[j]) * m.late[j]

    def encode(self, timing: Timing) -> None:
        """Set the variables."""
        model, end, noise = self.model, timing.job_end, 1e-6 * self.formulation.tick
        assign(model.job_end, end.__getitem__)
        if self.has_tardiness:
            assign(model.tardiness, lambda j: max(0, end[j] - self.due[j]))
        if self.has_late:
            assign(model.late, lambda j: end[j] > self.due[j] + noise)

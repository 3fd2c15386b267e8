"""A schedule's objectives, by their shapes, on top of any formulation."""

import pyomo.environ as pyo

from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule
from greenshop.models.algebra import Expression, Model, Relation, Variable
from greenshop.models.contract import add_objectives, assign, put

from .changes import add_changes
from .dates import JobEnds
from .formulation import Formulation, Timing
from .spread import add_spread, encode_spread
from .transport import add_moves


class ObjectiveTerms:
    """With `in_ticks`, each objective that is a time also gets a whole number of ticks, which lets
    the solver round its bound. That holds only while every constraint is on the ticks' grid."""

    def __init__(self, formulation: Formulation, in_ticks: bool) -> None:
        self.formulation, self.model, self.in_ticks = formulation, formulation.model, in_ticks
        self.job_ends = JobEnds(formulation) if formulation.has(Shape.JOB_ENDS) else None
        self.times: dict[str, Expression] = {}  # the objectives that are times, in the model's unit
        expressions = {}
        for objective in formulation.objectives:
            if self.job_ends and objective.end_form:
                costs = formulation.shop.costs.of_ends(objective)
                expressions[objective] = self.job_ends.total(costs, objective.end_form.from_due)
            elif objective.shape is Shape.CHANGES:
                expressions[objective] = add_changes(formulation)
            elif objective.is_shop_time:
                self.times[objective.name] = self._time(objective)
                expressions[objective] = formulation.scale * self.times[objective.name]
            else:
                expressions[objective] = self._sum(objective)
        if in_ticks:
            self._add_ticks()
            for objective in (goal for goal in formulation.objectives if goal.name in self.times):
                expressions[objective] = (
                    float(formulation.shop.tick) * self.model.ticks[objective.name]
                )
        add_objectives(self.model, expressions)

    def _time(self, objective: ScheduleObjective) -> Expression:
        formulation = self.formulation
        match objective.shape:
            case Shape.LATEST_END:
                return formulation.latest_end()
            case Shape.LARGEST_LOAD:
                return self._largest_load()
            case Shape.RANGE_OF_ENDS:
                return add_spread(formulation)
            case _:
                return self._sum(objective) / formulation.scale

    def _add_ticks(self) -> None:
        formulation, model = self.formulation, self.model
        most = round(formulation.horizon / formulation.tick) * len(formulation.shop.machines)
        model.ticks = pyo.Var(list(self.times), domain=pyo.Integers, bounds=(0, most))
        model.in_ticks = pyo.Constraint(
            list(self.times),
            rule=lambda m, name: formulation.tick * m.ticks[name] == self.times[name],
        )

    def _sum(self, objective: ScheduleObjective) -> Expression:
        formulation, model, shop = self.formulation, self.model, self.formulation.shop
        rates, total = shop.costs.rates(objective), formulation.charged(objective)
        if rates.move:
            add_moves(formulation)
            total += sum(
                rates.move[shop.machine_index[origin]][shop.machine_index[target]] * move
                for (_, _, origin, _, target), move in model.move.items()
            )
        return total

    def _largest_load(self) -> Expression:
        formulation, model = self.formulation, self.model
        model.max_load = pyo.Var(bounds=(0, formulation.horizon))

        @model.Constraint(model.MACHINES)
        def busiest_machine(m: Model, k: str) -> Relation:
            """No machine works longer than the max workload."""
            return m.max_load >= formulation.load(k)

        return model.max_load

    def moments(self) -> list[tuple[Variable, str]]:
        """Each variable that holds a moment of the whole schedule, with its name."""
        held = map(self.model.component, ("cmax", "machine_end", "earliest_job_end", "job_end"))
        return [(end, end.name) for ends in held if ends is not None for end in ends.values()]

    def encode(self, schedule: Schedule) -> None:
        """Set the formulation's variables, and then the objectives'."""
        formulation, model = self.formulation, self.model
        timing = Timing(formulation, schedule)
        formulation.encode(timing)
        for encode in formulation.encoders:
            encode(formulation, timing)
        put(model.cmax, max(timing.job_end.values()))
        if formulation.needs_machine_ends:
            assign(model.machine_end, lambda k: timing.machine_end.get(k, 0))
        if formulation.has(Shape.LARGEST_LOAD):
            put(model.max_load, max(pyo.value(formulation.load(k)) for k in model.MACHINES))
        if formulation.has(Shape.RANGE_OF_ENDS):
            encode_spread(formulation, timing)
        if self.job_ends:
            self.job_ends.encode(timing)
        if self.in_ticks:
            assign(model.ticks, lambda name: round(pyo.value(self.times[name]) / formulation.tick))

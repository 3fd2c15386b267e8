"""Spread: the time from the earliest job end to the latest."""

import pyomo.environ as pyo

from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign, put

from .formulation import Formulation, Timing


def add_spread(formulation: Formulation) -> Expression:
    """Add `earliest_job_end`, and return the spread in the model's time."""
    model = formulation.model
    closing = list(filter(formulation.may_be_last, formulation.p))
    model.earliest_job_end = pyo.Var(bounds=(0, formulation.horizon))
    model.closes = pyo.Var(closing, domain=pyo.Binary)

    @model.Constraint(model.JOBS)
    def one_closes(m: Model, j: str) -> Relation:
        """One operation stands for the job's end."""
        return sum(m.closes[key] for key in formulation.of_job(j) if key in m.closes) == 1

    @model.Constraint(closing)
    def closes_if_performed(m: Model, j: str, o: str) -> Relation:
        """It lies on the route."""
        return m.closes[j, o] <= formulation.performed((j, o))

    @model.Constraint(closing)
    def no_job_ends_sooner(m: Model, j: str, o: str) -> Relation:
        """And it ends no sooner than the earliest job end."""
        unless = formulation.horizon * (1 - m.closes[j, o])
        return m.earliest_job_end <= formulation.leaves((j, o)) + unless

    model.spread_not_negative = pyo.Constraint(expr=model.earliest_job_end <= model.cmax)
    return model.cmax - model.earliest_job_end


def encode_spread(formulation: Formulation, timing: Timing) -> None:
    """Set the spread's variables."""
    put(formulation.model.earliest_job_end, min(timing.job_end.values()))
    assign(formulation.model.closes, lambda j, o: timing.last_of_job[j] == (j, o))

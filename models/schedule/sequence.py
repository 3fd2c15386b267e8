"""One order of all operations. Times give it, unless operations that take no time share a moment;
setups, lags and travel then depend on which of them comes first."""

from itertools import product

import pyomo.environ as pyo

from greenshop.models.algebra import Expression
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing
from .setups import START


def add_sequence(formulation: Formulation) -> None:
    """Add `place[job, operation]` to the tight model, and tie all that orders operations to it."""
    model, count = formulation.model, len(formulation.p)
    formulation.orders_all = True
    model.place = pyo.Var(model.OPERATIONS, bounds=(0, count))
    model.in_sequence = pyo.ConstraintList()
    formulation.encoders.append(_encode_sequence)

    def sooner(a: Key, b: Key, unless: Expression) -> None:
        model.in_sequence.add(model.place[b] >= model.place[a] + 1 - (count + 1) * unless)

    for b in formulation.p:
        for a in formulation.related(b, "before"):
            sooner(a, b, 2 - formulation.performed(a) - formulation.performed(b))
    names = formulation.shop.job_names
    for j, parts in zip(names, formulation.shop.parts):
        of_parts = [a for part in parts for a in formulation.of_job(names[part])]
        for a, b in product(of_parts, formulation.of_job(j)):
            sooner(a, b, 2 - formulation.performed(a) - formulation.performed(b))
    for name in ("first", "follows"):
        for (j, one, other), leads in getattr(model, name, {}).items():
            sooner((j, one), (j, other), 1 - leads)
    for (j, one, i, other), ahead in model.ahead.items():
        a, b = (j, one), (i, other)
        for k in (k for k in formulation.p[a] if k in formulation.p[b]):
            elsewhere = 2 - model.runs_on[*a, k] - model.runs_on[*b, k]
            sooner(a, b, elsewhere + 1 - ahead)
            sooner(b, a, elsewhere + ahead)
    for (_, j, one, i, other), follows in getattr(model, "next_on", {}).items():
        if (j, one) != START:
            sooner((j, one), (i, other), 1 - follows)


def _encode_sequence(formulation: Formulation, timing: Timing) -> None:
    assign(formulation.model.place, lambda *key: timing.rank.get(key, 0))

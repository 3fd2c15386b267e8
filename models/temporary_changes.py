"""Changes that a compiler or a writer needs, and that leave a user's model as it was."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

from .algebra import Expression, Member, Model

TOLERANCE = 1e-6  # a solver's own, for a row


@contextmanager
def _deactivated(components: Sequence[Member]) -> Iterator[None]:
    for component in components:
        component.deactivate()
    try:
        yield
    finally:
        for component in components:
            component.activate()


@contextmanager
def in_place_of_objectives(
    model: Model, expressions: Sequence[Expression], sense: int = pyo.minimize
) -> Iterator[None]:
    """The model with these expressions as its only objectives."""
    name = unique_component_name(model, "goal")
    with _deactivated(list(model.component_data_objects(pyo.Objective, active=True))):
        goal = pyo.Objective(range(len(expressions)), rule=lambda _, i: expressions[i], sense=sense)
        model.add_component(name, goal)
        try:
            yield
        finally:
            model.del_component(name)


@contextmanager
def without_met_constants(model: Model) -> Iterator[None]:
    """The model without the constraints that hold, and whose variables are all fixed."""

    def is_met(constraint: Member) -> bool:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        form = generate_standard_repn(body)
        if not form.is_constant():
            return False
        return bool(
            (lower is None or form.constant >= lower - TOLERANCE)
            and (upper is None or form.constant <= upper + TOLERANCE)
        )

    constraints = model.component_data_objects(pyo.Constraint, active=True)
    with _deactivated(list(filter(is_met, constraints))):
        yield

"""Changes that a compiler or a writer needs, and that leave a user's model as it was."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

TOLERANCE = 1e-6  # a solver's own, for a row


@contextmanager
def _deactivated(components: Sequence[Any]) -> Iterator[None]:
    for component in components:
        component.deactivate()
    try:
        yield
    finally:
        for component in components:
            component.activate()


@contextmanager
def in_place_of_objectives(
    model: Any, expressions: Sequence[Any], sense: int = pyo.minimize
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
def without_met_constants(model: Any) -> Iterator[None]:
    """The model without the constraints that hold, and whose variables are all fixed."""

    def is_met(constraint: Any) -> bool:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        if not (form := generate_standard_repn(body)).is_constant():
            return False
        return bool(
            (lower is None or form.constant >= lower - TOLERANCE)
            and (upper is None or form.constant <= upper + TOLERANCE)
        )

    constraints = model.component_data_objects(pyo.Constraint, active=True)
    with _deactivated(list(filter(is_met, constraints))):
        yield

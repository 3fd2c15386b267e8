"""Compiling a Pyomo model to arrays, once for all its solves."""

import math
import threading
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException, InvalidExpressionError
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from greenshop.instances.errors import InputError
from greenshop.models.temporary_changes import in_place_of_objectives, without_met_constants

from .matrix import Linear, Matrix

if TYPE_CHECKING:
    from greenshop.models.algebra import Expression, Model

_ONE_AT_A_TIME = threading.Lock()  # Pyomo's compiler keeps global state


@dataclass
class Compiled:
    """A model's matrix, the Pyomo variable of each column, and some expressions as functions."""

    matrix: Matrix
    variables: list[Any]
    functions: dict[Hashable, Linear] = field(default_factory=dict)

    def read(self) -> np.ndarray:
        """The variables' values; one without a value takes the one nearest to zero."""
        x = np.array([v.value or 0.0 for v in self.variables], dtype=float)
        unset = np.array([v.value is None for v in self.variables], dtype=bool)
        return np.where(unset, np.clip(x, self.matrix.lower, self.matrix.upper), x)

    def write(self, x: np.ndarray) -> None:
        """Give the variables these values, the integers rounded."""
        for variable, value in zip(self.variables, np.where(self.matrix.integer, x.round(), x)):
            variable.set_value(float(value), skip_validation=True)


def _standard_form(model: "Model") -> Any:
    return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)


def compile_model(model: "Model", expressions: Mapping[Hashable, Any]) -> Compiled | None:
    """Compile a linear model and some expressions; None if a constant row can never hold.

    The model is left as it was.
    """
    try:
        with _ONE_AT_A_TIME, in_place_of_objectives(model, list(expressions.values())):
            try:
                form = _standard_form(model)
            except InfeasibleConstraintException:  # Pyomo allows a constant row no float noise
                with without_met_constants(model):
                    form = _standard_form(model)
    except InfeasibleConstraintException:
        return None
    except (ValueError, InvalidExpressionError) as error:
        said = " ".join(str(error).split())
        cause = (
            "a parameter has no value" if "Param value" in said else "the model is not a linear one"
        )
        raise InputError(f"{cause}: {said}") from None
    kind, rhs = np.array([int(row.bound_type) for row in form.rows]), np.array(form.rhs, float)
    bounds = [v.bounds for v in form.columns]
    matrix = Matrix(
        sparse.csr_array(form.A),
        np.where(kind <= 0, rhs, -math.inf),
        np.where(kind >= 0, rhs, math.inf),
        np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float),
        np.array([math.inf if high is None else high for _, high in bounds], dtype=float),
        np.array([v.is_integer() for v in form.columns], dtype=bool),
    )
    weights = form.c.toarray()
    functions = {
        key: Linear(weights[i], float(form.c_offset[i])) for i, key in enumerate(expressions)
    }
    return Compiled(matrix, list(form.columns), functions)


def compile_objectives(
    model: "Model", objectives: Mapping[str, "Expression"], divisors: Mapping[str, "Expression"]
) -> Compiled | None:
    """A model for a sweep. The divisor of a ratio is the function `(name, "over")`."""
    expressions: dict[Hashable, Expression] = {}
    expressions.update(objectives.items())
    expressions.update(((name, "over"), divisor) for name, divisor in divisors.items())
    return compile_model(model, expressions)

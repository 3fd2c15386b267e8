"""A user's model as arrays, or the reason why it is not a linear one."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from greenshop.instances.errors import InputError
from greenshop.models.algebra import Model
from greenshop.models.given_objectives import GivenObjective
from greenshop.solvers.milp.compiler import Compiled, compile_objectives
from greenshop.solvers.milp.matrix import Matrix
from greenshop.solvers.milp.quiet import quiet_pyomo

WHOLE_NOISE = 1e-9  # a bound of an integer that is this near to a whole number is on it


def compile_given(model: Model, objectives: Sequence[GivenObjective]) -> Compiled | None:
    """None if a variable's bounds, or a row without variables, can never hold."""
    _refuse_what_is_not_linear(model, objectives)
    with quiet_pyomo():
        compiled = compile_objectives(
            model,
            {objective.name: objective.expression for objective in objectives},
            {goal.name: goal.divisor[0] for goal in objectives if goal.divisor},
        )
    if compiled is None:
        return None
    for variable in compiled.variables:
        if variable.model() is not model:
            raise InputError(f'the variable "{variable.name}" is not a part of this model')
    _refuse_odd_numbers(compiled)
    compiled.matrix = matrix = _with_whole_bounds(_with_rows_scaled_up(compiled.matrix))
    return None if (matrix.lower > matrix.upper).any() else compiled


def digest(compiled: Compiled) -> str:
    """It changes with any row, bound, name or objective."""
    matrix, hashed = compiled.matrix, hashlib.sha256()
    sides = matrix.row_lower, matrix.row_upper, matrix.lower, matrix.upper, matrix.integer
    functions = (np.r_[f.weights, f.constant] for f in compiled.functions.values())
    for array in (matrix.rows.indptr, matrix.rows.indices, matrix.rows.data, *sides, *functions):
        hashed.update(np.asarray(array, dtype=float).tobytes() + b"|")
    hashed.update("\n".join(variable.name for variable in compiled.variables).encode())
    return hashed.hexdigest()


def _refuse_what_is_not_linear(model: Model, objectives: Sequence[GivenObjective]) -> None:
    """Pyomo's compiler names a constraint that is at fault, but none of these."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is None:
            raise InputError(f'the variable "{variable.name}" is fixed, but has no value')
        if not (variable.fixed or variable.is_integer() or variable.is_continuous()):
            raise InputError(f'the variable "{variable.name}" is neither integer nor continuous')
    for part in model.component_objects(active=True):
        if part.ctype.__name__ in ("SOSConstraint", "LogicalConstraint", "Disjunction"):
            cause = f'the model is not a linear one: "{part.name}" is a {part.ctype.__name__}'
            raise InputError(f"{cause}; write it with binary variables, or transform it first")
    for objective in objectives:
        try:
            with quiet_pyomo():
                form = generate_standard_repn(objective.expression, quadratic=False)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f'the objective "{objective.name}" has no value: {error}') from None
        if not form.is_linear():
            cause = f'the objective "{objective.name}" has nonlinear terms'
            raise InputError(f"the model is not a linear one: {cause}")
        if not all(map(math.isfinite, (form.constant, *form.linear_coefs))):
            raise InputError(f'the objective "{objective.name}" has a number that is not finite')


def _refuse_odd_numbers(compiled: Compiled) -> None:
    matrix = compiled.matrix
    for column in matrix.rows.indices[~np.isfinite(matrix.rows.data)]:
        name = compiled.variables[column].name
        raise InputError(f'the variable "{name}" has a coefficient that is not finite')
    if np.isnan(np.r_[matrix.row_lower, matrix.row_upper, matrix.lower, matrix.upper]).any():
        raise InputError("a bound of a constraint or a variable is not a number")


def _with_rows_scaled_up(matrix: Matrix) -> Matrix:
    """A solver's tolerances are absolute, so it would hardly see a row of tiny numbers. A power of
    two changes no digit."""
    if not matrix.rows.nnz:
        return matrix
    largest = abs(matrix.rows).max(axis=1).toarray().ravel()
    factor = 2.0 ** np.maximum(0, -np.floor(np.log2(np.where(largest > 0, largest, 1))))
    return replace(
        matrix,
        rows=sparse.csr_array(sparse.diags_array(factor) @ matrix.rows),
        row_lower=matrix.row_lower * factor,
        row_upper=matrix.row_upper * factor,
    )


def _with_whole_bounds(matrix: Matrix) -> Matrix:
    return replace(
        matrix,
        lower=np.where(matrix.integer, np.ceil(matrix.lower - WHOLE_NOISE), matrix.lower),
        upper=np.where(matrix.integer, np.floor(matrix.upper + WHOLE_NOISE), matrix.upper),
    )

"""What a builder attaches to its model, so that solvers need to know no particular problem."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.objective import Described, by_name
from greenshop.instances.plain_data import GivenOptions
from greenshop.instances.schema import Data
from greenshop.instances.solution import Row

from .algebra import Expression, Index, Variable
from .user_edits import AsBuilt

FORMULATIONS = ("tight", "paper")


@dataclass
class Times(Generic[Row]):
    """The times of a model, on which a user may put constraints.

    `moments` names the moment that each time variable holds, in units of `scale`. `decode` reads a
    solution with the model's own starts, moved back onto a grid unless its step is 0.
    """

    moments: ComponentMap
    scale: float
    decode: Callable[[Fraction], tuple[Row, ...]]
    default_horizon: float | None = None  # unless the user has chosen one


@dataclass
class Contract(Generic[Row]):
    """`encode` gives every variable the value of a solution, and `decode` rebuilds one from the
    model's decisions. Both must be methods of an object, since `clone` copies no closure.

    An objective in `denominators` is a ratio: `model.objective[name]` over that expression, which
    is at least the given floor. Only a model that is offered to users has `as_built`.
    """

    problem: str
    instance: Data
    encode: Callable[[tuple[Row, ...]], None]
    decode: Callable[[], tuple[Row, ...]]
    times: Times[Row] | None = None
    denominators: dict[str, tuple[Expression, float]] = field(default_factory=dict)
    context: GivenOptions = field(default_factory=dict)
    as_built: AsBuilt | None = None
    remarks: Sequence[str] = ()


def offer(model: pyo.ConcreteModel, remarks: Sequence[str] = ()) -> pyo.ConcreteModel:
    """The finished model, ready for a user's changes. The remarks go with its results."""
    model.contract.as_built, model.contract.remarks = AsBuilt(model), remarks
    return model


def add_objectives(model: pyo.ConcreteModel, expressions: Mapping[Described, Expression]) -> None:
    """Add `model.objective[name]`. Only the first is active, so any solver takes the model."""
    named = by_name(*expressions)
    model.objective = pyo.Objective(
        list(named),
        rule=lambda _, name: expressions[named[name]],
        sense=lambda _, name: pyo.maximize if named[name].maximised else pyo.minimize,
    )
    for name in list(named)[1:]:
        model.objective[name].deactivate()


def refuse_formulation(formulation: str, *others: str) -> None:
    """Raise unless it is one that schedules and plans both have. `others` are known too."""
    if formulation not in FORMULATIONS:
        raise InputError(unknown("formulation", formulation, (*FORMULATIONS, *others)))


def new_model(name: str) -> pyo.ConcreteModel:
    """An empty model whose name is safe in any solver's file."""
    return pyo.ConcreteModel(name=re.sub(r"\W+", "_", name, flags=re.ASCII) or "model")


def time_scale(horizon: float) -> float:
    """The power of ten in which a model counts time, so that no big-M is huge or tiny."""
    if horizon <= 0 or 1 <= horizon <= 10_000:
        return 1
    return 10.0 ** (math.ceil(math.log10(horizon)) - 3)


def assign(variable: pyo.Var, rule: Callable[..., float]) -> None:
    """Set every member of an indexed variable to `rule(*index)`."""
    for index, member in variable.items():
        value = rule(*index) if isinstance(index, tuple) else rule(index)
        member.set_value(float(value), skip_validation=True)


def put(variable: Variable, value: float) -> None:
    """Set one variable, without Pyomo's warnings about rounding at its bounds."""
    variable.set_value(float(value), skip_validation=True)


def chosen(variable: pyo.Var) -> list[Index]:
    """The indices at which a binary variable is 1."""
    return [index for index, member in variable.items() if (member.value or 0) > 0.5]

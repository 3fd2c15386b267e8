"""The checker of a user's model. It evaluates Pyomo's own expressions, and so shares nothing with
the compiler or the solver."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import fsum
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from greenshop.instances.errors import InputError, Violation, unknown
from greenshop.instances.numbers import tidy, without_noise
from greenshop.instances.solution import Values
from greenshop.models.algebra import Expression, Member, Model, Variable
from greenshop.models.contract import put
from greenshop.models.given_objectives import GivenObjective

SUM_NOISE = 1e-12  # of the size of a row's terms
CONTINUOUS_NOISE = 1e-6  # by which a continuous variable may be off


class Setting(NamedTuple):
    """A variable by its name, with a value that is not 0."""

    variable: str
    value: float


Settings = tuple[Setting, ...]  # a model's solution


class Beyond(NamedTuple):
    """What a shop's checker says of the solution that the variables hold: its faults, and the
    values of the objectives that it knows."""

    violations: Callable[[], list[Violation]] = list
    values: Callable[[], Values] = dict


def set_variables(variables: Mapping[str, Variable], values: Mapping[str, float]) -> None:
    """Those that are not named become 0."""
    for name in values.keys() - variables.keys():
        raise InputError(unknown("variable", name, variables))
    for name, variable in variables.items():
        put(variable, values.get(name, 0))


def variables_of(model: Model) -> dict[str, Variable]:
    """All of them, by name."""
    return {variable.name: variable for variable in model.component_data_objects(pyo.Var)}


@contextmanager
def values_kept(model: Model) -> Iterator[None]:
    """Afterwards, the variables are as they were."""
    before = [(v, v.value, v.stale) for v in model.component_data_objects(pyo.Var)]
    try:
        yield
    finally:
        for variable, value, stale in before:
            variable.set_value(value, skip_validation=True)
            variable.stale = stale


class ModelChecker:
    """It sets the model's variables to each solution that it is asked about."""

    def __init__(self, model: Model, objectives: Sequence[GivenObjective], beyond: Beyond) -> None:
        self.objectives, self.beyond = objectives, beyond
        self.variables = variables_of(model)
        self.fixed = {name: v.value for name, v in self.variables.items() if v.fixed}
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))

    def show(self, solution: Settings) -> None:
        """Give the variables a solution's values."""
        set_variables(self.variables, dict(solution))

    def violations(self, solution: Settings) -> list[Violation]:
        """Every bound and row that a solution breaks; or else what the shop's checker finds."""
        self.show(solution)
        found = [*self._of_variables(), *filter(None, map(_of_row, self.constraints))]
        return found or self.beyond.violations()

    def _of_variables(self) -> Iterator[Violation]:
        for name, variable in self.variables.items():
            value = variable.value
            low, high = (self.fixed[name],) * 2 if name in self.fixed else variable.bounds
            room = SUM_NOISE * max(1, abs(value))
            if (low is not None and value < low - room) or (
                high is not None and value > high + room
            ):
                yield Violation("bound", f'"{name}" is {value:g}, which its bounds forbid')
            elif variable.is_integer() and not variable.fixed and value != round(value):
                yield Violation("bound", f'"{name}" is {value:g}, which is not whole')

    def values(self, solution: Settings) -> Values:
        """Those of a solution that breaks nothing."""
        self.show(solution)
        known = self.beyond.values()
        return {
            goal.name: known[goal.name] if goal.is_built else _value(goal.expression)
            for goal in self.objectives
        }


def _value(expression: Expression) -> float:
    form = generate_standard_repn(expression, quadratic=False)
    terms = [form.constant, *(w * v.value for w, v in zip(form.linear_coefs, form.linear_vars))]
    return tidy(without_noise(fsum(terms), max(map(abs, terms))))


def _of_row(constraint: Member) -> Violation | None:
    """A row of integers gets room for the noise of its sum, and no more."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    value = pyo.value(body)
    excess = max(0 if lower is None else lower - value, 0 if upper is None else value - upper)
    if excess <= 0:
        return None
    form = generate_standard_repn(body, quadratic=False)
    terms = list(zip(form.linear_coefs, form.linear_vars))
    size = abs(value) + abs(form.constant) + fsum(abs(w * v.value) for w, v in terms)
    sliding = max((abs(w) for w, v in terms if not v.is_integer()), default=0)
    if excess <= SUM_NOISE * size + CONTINUOUS_NOISE * min(sliding, 1):
        return None
    return Violation("row", f'the constraint "{constraint.name}" is broken by {excess:.3g}')

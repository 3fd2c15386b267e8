"""What a user has changed in a model since it was built."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import common_step, tidy

from .algebra import Expression, Index, Member, Model

Key = tuple[str, Index]  # a component's name, and an index of it


def _parts(model: Model, kind: type) -> dict[Key, Member]:
    return {
        (name, index): part
        for component in model.component_objects(kind)
        for name in [component.name]
        for index, part in component.items()
    }


class AsBuilt:
    """The parts of a model as its builder left them. It follows the model through `clone`.

    Pyomo's expressions never change in place, so an edited part holds another object.
    """

    def __init__(self, model: Model) -> None:
        self.objectives = {
            name: (objective.arg(0), objective.sense) for name, objective in model.objective.items()
        }
        self.expressions = {key: part.arg(0) for key, part in _parts(model, pyo.Expression).items()}
        self.constraints = {key: part.expr for key, part in _parts(model, pyo.Constraint).items()}
        variables = _parts(model, pyo.Var)
        self.bounds = {
            key: (variable.bounds, variable.is_integer()) for key, variable in variables.items()
        }

    def remaining(self, model: Model) -> dict[str, Member]:
        """The builder's objectives that the model still has, edited or not."""
        present = _parts(model, pyo.Objective)
        keys = (("objective", name) for name in self.objectives)
        return {key[1]: present[key] for key in keys if key in present}

    def refuse_edits(self, model: Model, objectives: Sequence[str]) -> None:
        """Raise on a change that `solve` cannot honour, and name it."""
        advice = "use greenshop.pareto, solve the model with Pyomo, or export it"
        remaining = self.remaining(model)
        for objective in model.component_data_objects(pyo.Objective, active=True):
            if all(objective is not ours for ours in remaining.values()):
                cause = f'the objective "{objective.name}" is your own, which the checker cannot'
                raise InputError(f"{cause} evaluate; deactivate it, or {advice}")
        for name in objectives:
            change = self._change_to(name, remaining.get(name))
            if change:
                cause = f'the objective "{name}" was {change}, and the checker knows it only'
                raise InputError(f"{cause} as it was built; {advice}")
        self.refuse_edited_parts(model)

    def name_of(self, model: Model, objective: Member) -> str | None:
        """The builder's name for an objective, if that is one of its own and unchanged."""
        name = objective.index()
        is_ours = objective.parent_component() is model.component("objective")
        if is_ours and name in self.objectives and not self._change_to(name, objective):
            return str(name)
        return None

    def refuse_edited_parts(self, model: Model) -> None:
        """Raise on a change after which the model's solutions could not be read as the shop's."""
        advice = "solve the model with Pyomo, or export it"
        for key, expression in _parts(model, pyo.Expression).items():
            if key in self.expressions and not _is_same(expression.arg(0), self.expressions[key]):
                raise InputError(f'the expression "{expression.name}" was edited; {advice}')
        variables = _parts(model, pyo.Var)
        for name, _ in self.bounds.keys() - variables.keys():
            raise InputError(f'the variable "{name}" was removed; {advice}')
        for variable in variables.values():
            if variable.fixed and variable.value is None:
                raise InputError(f'the variable "{variable.name}" is fixed, but has no value')
            if not (variable.fixed or variable.is_integer() or variable.is_continuous()):
                cause = f'the variable "{variable.name}" is neither integer nor continuous'
                raise InputError(f"{cause}; {advice}")

    def _change_to(self, name: str, objective: Member) -> str | None:
        expression, sense = self.objectives[name]
        if objective is None:
            return "removed"
        if objective.sense != sense:
            return f"turned to {'maximise' if objective.sense == pyo.maximize else 'minimise'}"
        return None if _is_same(objective.arg(0), expression) else "edited"

    def grid(self, model: Model, moments: ComponentMap, scale: float) -> Fraction | None:
        """The common step of the times that a user's changes bring in: 0 if there are none, and
        None if the best times lie on no grid.

        `moments` names the moment that each time variable holds, in units of `scale`. Once the
        integers are settled, a row that bounds one moment, or the distance between two, leaves
        every corner of the feasible region on the grid of its constants. Other rows may not.
        """
        amounts: list[float] = []
        variables = _parts(model, pyo.Var)
        for key, (bounds, was_integer) in self.bounds.items():
            variable = variables[key]
            if variable.is_integer() and was_integer:
                continue
            new = [now for now, was in zip(variable.bounds, bounds) if now not in (None, was)]
            new += [variable.value] if variable.fixed else []
            if variable.is_integer() or was_integer or (new and variable not in moments):
                return None
            amounts += new
        for key, constraint in _parts(model, pyo.Constraint).items():
            if not constraint.active or self.constraints.get(key) is constraint.expr:
                continue
            constants = _time_constants(constraint, moments)
            if constants is None:
                return None
            amounts += constants
        times = [tidy(round(abs(amount) * scale, 12)) for amount in amounts]
        return common_step(times) if any(times) else Fraction(0)


def _is_same(now: Expression, before: Expression) -> bool:
    numbers = isinstance(now, int | float) and isinstance(before, int | float)
    return now is before or (numbers and now == before)


def _time_constants(constraint: Member, moments: ComponentMap) -> list[float] | None:
    """The amounts by which a row can set a moment apart from 0 or from another; None if it ties
    times together in any other way."""
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except ValueError:  # a range between variables, which the compiler refuses by name
        return None
    form = generate_standard_repn(body)
    weights: dict[Hashable, float] = {}
    amounts = [bound - form.constant for bound in (lower, upper) if bound is not None]
    continuous = False
    for variable, weight in zip(form.linear_vars, form.linear_coefs):
        if variable.is_integer():
            amounts.append(weight)
        elif variable not in moments:
            continuous = True
        elif weights.setdefault(moments[variable], weight) != weight:
            return None
    factors = list(weights.values())
    if continuous or len(factors) > 2 or (len(factors) == 2 and factors[0] != -factors[1]):
        return None
    return [amount / factors[0] for amount in amounts] if factors else []

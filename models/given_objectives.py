"""The objectives that a user picks from any Pyomo model."""

from collections.abc import Iterator, Sequence, ValuesView
from typing import NamedTuple, TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.objective import ObjectiveData

from greenshop.instances.errors import InputError, unknown

from .algebra import Expression, Member, Model

Picked: TypeAlias = Member | str | Sequence[Member | str] | None


class GivenObjective(NamedTuple):
    """One that `is_built` stands as a builder of ours left it, so the shop's checker knows it. It
    has its name from there, and any other has Pyomo's."""

    name: str
    expression: Expression
    sign: int  # -1 where it is maximised
    is_built: bool
    divisor: tuple[Expression, float] | None = None  # of a ratio, with the least that it can be


def given_objectives(model: Model, picked: Picked) -> list[GivenObjective]:
    """Those that are picked by component or by name, and by default all, active or not."""
    if not isinstance(model, pyo.ConcreteModel) or not model.is_constructed():
        is_abstract = isinstance(model, pyo.Model)
        advice = "call its create_instance first" if is_abstract else f"got {model!r:.60}"
        raise InputError(f"expected a Pyomo ConcreteModel; {advice}", "model")
    known = {id(part): _given(model, part) for part in model.component_data_objects(pyo.Objective)}
    chosen = list(known.values()) if picked is None else list(_chosen(model, picked, known))
    if not chosen:
        raise InputError("there are none; add a pyo.Objective to the model for each", "objectives")
    names = [objective.name for objective in chosen]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f'"{name}" comes twice; each needs a name of its own', "objectives")
    return chosen


def _given(model: Model, objective: Member) -> GivenObjective:
    if objective.arg(0) is None:
        raise InputError(f'the objective "{objective.name}" has no expression')
    sign = -1 if objective.sense == pyo.maximize else 1
    as_built = getattr(getattr(model, "contract", None), "as_built", None)
    name = as_built.name_of(model, objective) if as_built else None
    if name is None:
        return GivenObjective(objective.name, objective.expr, sign, False)
    return GivenObjective(name, objective.expr, sign, True, model.contract.denominators.get(name))


def _chosen(
    model: Model, picked: Picked, known: dict[int, GivenObjective]
) -> Iterator[GivenObjective]:
    if isinstance(picked, str):
        yield from _named(model, picked, known)
    elif isinstance(picked, ObjectiveData):
        if id(picked) not in known:
            cause = f'"{picked.name}" is not a part of this model; assign it to the model first'
            raise InputError(cause, "objectives")
        yield known[id(picked)]
    elif isinstance(picked, pyo.Objective):
        yield from _chosen(model, list(picked.values()), known)
    elif isinstance(picked, list | tuple | Iterator | ValuesView):
        for member in picked:
            yield from _chosen(model, member, known)
    else:
        cause = f"expected the model's pyo.Objective components, but got {str(picked):.60}"
        raise InputError(cause, "objectives")


def _named(model: Model, text: str, known: dict[int, GivenObjective]) -> Iterator[GivenObjective]:
    """A name may hold commas itself, as `cost[1,2]` does, so the whole text is tried first."""
    parts = {part.name: part for part in model.component_objects(pyo.Objective)}
    for part in model.component_data_objects(pyo.Objective):
        parts[part.name] = part
        parts.setdefault(known[id(part)].name, part)
    for name in [text] if text in parts else (word.strip() for word in text.split(",")):
        if name not in parts:
            raise InputError(unknown("objective", name, parts), "objectives")
        yield from _chosen(model, parts[name], known)

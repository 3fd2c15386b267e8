"""The function that finds the front of any linear Pyomo model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import GivenSolutions
from greenshop.models.algebra import Model
from greenshop.models.given_objectives import GivenObjective, Picked, given_objectives
from greenshop.options import SweepOptions, refuse_unknown
from greenshop.problems import ANY_MODEL, AnyRow, AnySolution
from greenshop.reading.given_solutions import starts_of
from greenshop.reading.load_and_save import label
from greenshop.reading.solution_files import finite
from greenshop.results.result import Result, load_result
from greenshop.results.result_data import MAXIMISE, MINIMISE, AnyPoint, Point
from greenshop.solvers.any_model.checker import (
    Beyond,
    Setting,
    Settings,
    set_variables,
    values_kept,
    variables_of,
)
from greenshop.solvers.any_model.compiling import compile_given
from greenshop.solvers.any_model.front import Insight, solve_any_model
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.milp.compiler import Compiled
from greenshop.solvers.milp.user_model import LONGER_HORIZON
from greenshop.solvers.run import Run

from .run_to_result import described_points, solve_frame
from .solve_model import axes_and_grid, checker_of_model


def pareto(
    model: Model,
    objectives: Picked = None,
    *,
    out: PathLike | None = None,
    **options: Unpack[SweepOptions],
) -> Result[AnyRow]:
    """The exact front of any linear Pyomo model, or of one of ours with objectives of your own.

    `objectives` lists Pyomo objectives, each with its own sense, and is by default all that the
    model has, active or not. Every point is checked against the model's rows. The model is left as
    it was, and the result's `load` puts a point into its variables.
    """
    refuse_unknown(options, SweepOptions)
    goals = given_objectives(model, objectives)
    names = [goal.name for goal in goals]
    with solve_frame(None, names, out, {"method": "milp", **options}) as frame, values_kept(model):
        with frame.run.stage("model"):
            compiled = compile_given(model, goals)
        is_ours = getattr(getattr(model, "contract", None), "as_built", None) is not None
        ours = _OurModel(model, goals, compiled, frame.run) if is_ours else None
        starts = _starts(options.get("start"), model, ours)
        insight = ours.insight if ours else Insight()
        answer = solve_any_model(model, goals, compiled, insight, frame.run, starts)
        points: list[AnyPoint] = [
            Point(point.values, (), point.proven, variables=dict(point.solution))
            for point in frame.checked_points(answer)
        ]
        if ours and model.contract.times and answer.complete and not points:
            frame.run.note(LONGER_HORIZON)
        result = frame.result(
            model.contract.problem if ours else ANY_MODEL,
            model.contract.instance if ours else None,
            answer,
            ours.with_solutions(points) if ours else points,
            {"model": "given", **model.contract.context} if ours else {"model": str(model.name)},
            {g.name: MINIMISE if g.sign > 0 else MAXIMISE for g in goals if not g.is_built},
        )
    return frame.deliver(replace(result, model=model))


class _Values(dict[str, float]):
    """Those of `model.objective[name]` stand under that name, and answer to Pyomo's as well."""

    def __missing__(self, key: str) -> float:
        for name, value in self.items():
            if key == f"objective[{name}]":
                return value
        raise KeyError(key)


class _OurModel:
    """A model from one of our builders. Its shop's checker judges each solution too, and gives the
    values of the objectives that it knows."""

    def __init__(
        self, model: Model, goals: Sequence[GivenObjective], compiled: Compiled | None, run: Run
    ) -> None:
        self.model, self.contract, self.variables = model, model.contract, variables_of(model)
        self.contract.as_built.refuse_edited_parts(model)
        self.checker = checker_of_model(model)
        self.built = [goal.name for goal in goals if goal.is_built]
        for remark in self.contract.remarks:
            run.note(remark)
        axes, self.grid = list[Axis](), Fraction(0)
        # The steps that we know hold only while no other objective pulls at the times.
        if self.built and not (self.contract.times and _has_own_continuous(goals, compiled)):
            axes, self.grid = axes_and_grid(model, self.checker, self.built, run)
        self.insight = Insight(
            {axis.name: replace(axis, spacing=0) for axis in axes},
            Beyond(
                lambda: self.checker.violations(self.decode()),
                lambda: self.checker.values(self.decode(), self.built),
            ),
            lambda: self.contract.encode(self.decode()),
        )

    def decode(self) -> AnySolution:
        """The solution that the variables hold."""
        times = self.contract.times
        solution: AnySolution = times.decode(self.grid) if times else self.contract.decode()
        return solution

    def with_solutions(self, points: Sequence[AnyPoint]) -> list[AnyPoint]:
        """The points with their rows, and with all that a result says of those."""
        of_shop = []
        for point in points:
            set_variables(self.variables, point.variables)
            values = {name: point.values[name] for name in self.built}
            of_shop.append(replace(point, values=values, solution=self.decode()))
        described = described_points(of_shop, self.checker)
        return [
            replace(full, values=_Values(point.values)) for full, point in zip(described, points)
        ]

    def settings_of(self, source: GivenSolutions) -> list[Settings]:
        """A shop's solutions as values of the variables. The user's own stay as they are."""
        found, contract = [], self.contract
        for rows in starts_of(source, contract.problem, contract.instance, self.checker):
            with values_kept(self.model):
                contract.encode(rows)
                values = {name: v.value for name, v in self.variables.items() if v.value}
            found.append(_settings(values))
        return found


def _has_own_continuous(goals: Sequence[GivenObjective], compiled: Compiled | None) -> bool:
    if compiled is None:
        return False
    own = (compiled.functions[goal.name].weights for goal in goals if not goal.is_built)
    return any(weights[~compiled.matrix.integer].any() for weights in own)


def _settings(values: Mapping[str, float]) -> Settings:
    return tuple(Setting(name, finite(value, str(name))) for name, value in values.items())


def _starts(source: GivenSolutions, model: Model, ours: _OurModel | None) -> list[Settings]:
    """From a front or its file, points, or dicts from the variables' names to their values."""
    if source is None:
        return []
    with files.naming(label(source) or "start"):
        if isinstance(source, str | os.PathLike) and (not ours or str(source).endswith(".json")):
            source = load_result(source)
        listed = source.points if isinstance(source, Result) else source
        items = list(listed) if isinstance(listed, list | tuple) else [listed]
        values = [item.variables if isinstance(item, Point) else item for item in items]
        known = variables_of(model)
        if ours and not all(isinstance(v, Mapping) and v and {*v} <= {*known} for v in values):
            return ours.settings_of(source)
        for given in values:
            if not isinstance(given, Mapping):
                raise InputError("expected a front, points, or dicts from variables to values")
            set_variables(known, {name: finite(value, str(name)) for name, value in given.items()})
        return list(map(_settings, values))

"""Sweeping a model that a user may have extended, where only its rows say what is feasible."""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from greenshop.instances.errors import InputError
from greenshop.instances.indexed import IndexedShop
from greenshop.instances.priced import PricedJob

from .assigning import assignment_axes
from .exact import sweep_oracle
from .ledger import Axis, Ledger
from .oracle import Oracle
from .planning import plan_axes
from .run import Answer, Problem, Run
from .scheduling import schedule_axes


def solve_extended(
    model: Any, checker: Any, objectives: Sequence[str], run: Run, starts: Sequence[Any]
) -> tuple[Answer, Callable[[Any], None]]:
    """The answer, and a function that sets the model's variables to one of its solutions."""
    if run.options.checkpoint:
        raise InputError(
            "a checkpoint cannot tell whether your model has changed, so it takes none"
        )
    for it in model.component_data_objects(pyo.Objective, active=True):
        if it.parent_component() is not model.objective:
            cause = f'the objective "{it.name}" is your own, which the checker cannot evaluate'
            raise InputError(f"{cause}; deactivate it, or solve the model with Pyomo")
    problem = Problem.of(checker, _axes(model.contract, checker, objectives))
    ledger: Ledger[Any] = Ledger(problem.axes)
    for i, axis in enumerate(problem.axes):
        if axis.sign > 0:
            ledger.rule_out(i, 0)
    with run.stage("model"):
        oracle = Oracle(model, problem, run, extended=True)
    admitted = [start for start in starts if oracle.encode(start) is not None]
    if len(admitted) < len(starts):
        run.note("A start breaks a constraint of the model, and was not used.")
    problem.admit(ledger, admitted)
    sweep_oracle(oracle, ledger, run, run.clock)
    answer = Answer.of(problem, ledger, run.options.points)
    if model.contract.problem == "schedule" and answer.complete and not answer.points:
        run.note("If your constraints make machines wait, build the model with a longer horizon.")

    def show(solution: Any) -> None:
        if oracle.compiled and (x := oracle.encode(solution)) is not None:
            oracle.compiled.write(x)

    return answer, show


def _axes(contract: Any, checker: Any, objectives: Sequence[str]) -> list[Axis]:
    shop = contract.instance
    if contract.problem == "plan":
        return plan_axes([PricedJob(checker, job, objectives) for job in shop.jobs])
    if contract.problem == "assign":
        return assignment_axes(shop, objectives)
    # A user's constraint may put times off the grid, so no bound is rounded up to it.
    axes = schedule_axes(IndexedShop(shop), objectives)
    return [Axis(it.name, it.step if len(axes) > 1 else 0, on_grid=False) for it in axes]

"""From a user's model to its front: compile, find the steps, bound, and sweep."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import starmap

import numpy as np

from greenshop.instances.errors import InputError, listing
from greenshop.instances.plain_data import Record
from greenshop.models.algebra import Model
from greenshop.models.given_objectives import GivenObjective
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.milp.build_and_sweep import sweep_compiled
from greenshop.solvers.milp.compiler import Compiled
from greenshop.solvers.milp.confirmed_solve import run_task
from greenshop.solvers.milp.matrix import Linear, MilpTask
from greenshop.solvers.problem import Answer
from greenshop.solvers.run import Run

from .axes import axis_of, column_grid
from .cell_solver import AnyModelSolver, ModelProblem
from .checker import Beyond, ModelChecker, Setting, Settings
from .compiling import digest
from .relaxation import box_bound, endless_direction, relaxed_optimum

SAMPLE_POINTS = 50  # of a continuous front, unless the user asks for some number
RELAXATION_SHARE = 0.25  # of the time, at most
REMEMBERED_CHECKS = 256


@dataclass(frozen=True)
class Insight:
    """What is known of one of our own models: the `axes` of some objectives by name, the checker
    of its shop, and a way to take the slack out of its variables."""

    axes: Mapping[str, Axis] = field(default_factory=dict)
    beyond: Beyond = Beyond()
    tighten: Callable[[], None] | None = None


@dataclass(frozen=True)
class _Subject:
    """What a checkpoint is for. Only a run that has one pays for the digest."""

    compiled: Compiled
    senses: list[int]

    def to_dict(self) -> Record:
        return {"model": digest(self.compiled), "senses": self.senses}


def solve_any_model(
    model: Model,
    objectives: Sequence[GivenObjective],
    compiled: Compiled | None,
    insight: Insight,
    run: Run,
    starts: Sequence[Settings],
) -> Answer[Setting]:
    """It changes the values of the model's variables. Raises if an objective is unbounded."""
    checker = ModelChecker(model, objectives, insight.beyond)
    remember = lru_cache(REMEMBERED_CHECKS)
    axes = _axes(objectives, compiled, insight)
    problem = ModelProblem(axes, remember(checker.violations), remember(checker.values))
    ledger = problem.new_ledger()
    if compiled is None:
        run.note("A variable's bounds, or a constraint without free variables, can never hold.")
        ledger.rule_out(0, math.inf)
        return Answer.of(problem, ledger)
    subject = _Subject(compiled, [goal.sign for goal in objectives])
    checkpoint = Checkpoint.of(run, subject, problem, Setting)
    for axis in (axis for axis in axes if axis.offset):
        compiled.functions[axis.name] = Linear(compiled.functions[axis.name].weights)
    floors = [goal.divisor[1] if goal.divisor else None for goal in objectives]
    solver = AnyModelSolver(compiled, floors, problem, checker, run, insight.tighten)
    if checkpoint:
        problem.admit(ledger, checkpoint.restore(ledger, 1))
    for given in starts:
        start = tuple(starmap(Setting, (solver.standing | dict(given)).items()))
        faults = problem.violations(start)
        if faults:
            run.note(f"A start was not used: {faults[0]}")
        else:
            solver.adopt(compiled, start, ledger)
    with run.stage("relaxation"):
        _bound_or_refuse(solver, compiled, ledger, run)
    points = _sweep(solver, ledger, run, checkpoint)
    return Answer.of(problem, ledger, points)


def _axes(
    objectives: Sequence[GivenObjective], compiled: Compiled | None, insight: Insight
) -> list[Axis]:
    if compiled is None:
        return [Axis(goal.name, sign=goal.sign) for goal in objectives]
    matrix, functions = compiled.matrix, compiled.functions
    grid = column_grid(matrix, [functions[goal.name].times(goal.sign) for goal in objectives])
    return [
        insight.axes.get(goal.name)
        or axis_of(goal.name, goal.sign, functions[goal.name], matrix, grid)
        for goal in objectives
    ]


def _bound_or_refuse(
    solver: AnyModelSolver, compiled: Compiled, ledger: Ledger[Settings], run: Run
) -> None:
    matrix, clock = compiled.matrix, run.clock.share(RELAXATION_SHARE)
    for i, axis in enumerate(ledger.axes):
        if solver.floors[i] is not None:
            continue
        cost = solver.excess(compiled, i, 0)
        relaxed, x = relaxed_optimum(matrix, cost, clock)
        if x is not None:
            solver.try_relaxed(compiled, x, i, ledger)
        bound = max(box_bound(matrix, cost), relaxed if solver.range.is_plain else -math.inf)
        if math.isfinite(bound):
            ledger.rule_out(i, bound)
        elif relaxed == -math.inf:
            direction = endless_direction(matrix, cost, run.clock)
            if direction is not None:
                _refuse_unbounded(axis, cost.weights * direction < 0, compiled, ledger, run)
                return


def _refuse_unbounded(
    axis: Axis, gaining: np.ndarray, compiled: Compiled, ledger: Ledger[Settings], run: Run
) -> None:
    """Raise, unless the model is proven to have no solution at all."""
    any_solution = MilpTask(compiled.matrix, Linear(np.zeros(len(gaining))), math.inf)
    reply = run_task(any_solution, run.clock)
    if reply.status == "infeasible":
        ledger.rule_out(0, math.inf)
        return
    names = listing(f'"{compiled.variables[n].name}"' for n in np.flatnonzero(gaining))
    doubt = ", if the model has any solution" if reply.x is None else ""
    raise InputError(
        f'the objective "{axis.name}" is unbounded{doubt}: it can '
        f"{'fall' if axis.sign > 0 else 'rise'} without end through {names}. "
        "Add a bound or a constraint, or turn its sense"
    )


def _sweep(
    solver: AnyModelSolver,
    ledger: Ledger[Settings],
    run: Run,
    checkpoint: Checkpoint[Setting] | None,
) -> int | None:
    """The whole front, until it shows a continuous stretch, and then a sample of it. Returns how
    many points the result is to have, if not all."""
    until_a_stretch = run.clock.or_when(lambda: solver.found_a_stretch)
    sweep_compiled(solver, ledger, run, until_a_stretch, checkpoint)
    if not solver.found_a_stretch:
        return run.options.points
    points = run.options.points or SAMPLE_POINTS
    ledger.is_continuous = True
    sweep_compiled(solver, ledger, run.with_options(points=points), run.clock, checkpoint)
    return points

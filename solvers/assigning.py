"""The choice of method for task assignment."""

import math
from collections.abc import Sequence
from functools import partial
from random import Random

from greenshop.heuristics.batch.assignment import AssignmentOperators
from greenshop.heuristics.stopping import Clock
from greenshop.instances.assignment import (
    MAXIMISED,
    Assignment,
    AssignmentChecker,
    Task,
    requirements,
)
from greenshop.instances.batch_shop import BatchShop
from greenshop.instances.numbers import common_step

from .checkpoint import Checkpoint
from .exact import sweep_model
from .ledger import Axis, Ledger
from .run import Answer, Problem, Run
from .team import evolve

METHODS = ("auto", "milp", "heuristic", "nsga2")
WARM_GENERATIONS, WARM_POPULATION = 25, 40


def assignment_axes(shop: BatchShop, objectives: Sequence[str]) -> list[Axis]:
    """The objectives, each with its sense and the step between its values; ratios have none."""
    runs = [run for step in shop.steps.values() for run in step.machines.values()]
    keys = {"profit": "profit", "carbon": "carbon_kg", "time": "time_s"}
    return [
        Axis(
            name,
            float(common_step(abs(getattr(run, keys[name])) for run in runs))
            if name in keys
            else 0,
            -1 if name in MAXIMISED else 1,
        )
        for name in objectives
    ]


def solve_assignment(
    shop: BatchShop,
    unit: str,
    objectives: Sequence[str],
    run: Run,
    clock: Clock,
    starts: Sequence[Assignment] = (),
) -> Answer:
    """Solve one unit by the run's method."""
    method, options, checker = (
        run.require_method(METHODS),
        run.options,
        AssignmentChecker(shop, [unit]),
    )
    problem = Problem.of(checker, assignment_axes(shop, objectives))
    ledger: Ledger[Assignment] = Ledger(problem.axes)
    problem.admit(ledger, starts)
    checkpoint = Checkpoint.resume(run, shop.to_dict(), Task, problem, ledger, unit)
    operators = AssignmentOperators(checker, objectives, Random(options.seed))
    if method in ("heuristic", "nsga2"):
        problem.admit(ledger, evolve(operators, run, clock))
        return Answer.of(problem, ledger, options.points)
    from greenshop.models import assignment_model

    if options.warm_start:
        brief = run.with_options(
            iterations=options.iterations or WARM_GENERATIONS,
            population=options.population or WARM_POPULATION,
        )
        problem.admit(ledger, evolve(operators, brief, clock.share(0.2)))
    sweep_model(
        partial(assignment_model, shop, objectives, unit=unit),
        problem,
        ledger,
        run,
        clock,
        checkpoint,
    )
    answer = Answer.of(problem, ledger, options.points)
    if answer.complete and not answer.points:
        run.note(_conflict(shop, unit, run, clock))
    return answer


def _conflict(shop: BatchShop, unit: str, run: Run, clock: Clock) -> str:
    """Name limits that cannot be met together: each in turn is dropped if the rest still fail."""
    from greenshop.models import assignment_model

    from .compiler import compile_model
    from .driver import run_task
    from .matrix import Task as Solve

    model, limits = assignment_model(shop, "carbon", unit=unit), requirements(shop, unit)
    for n in reversed(range(len(limits))):
        model.limit[n].deactivate()
        if compiled := compile_model(model, {0: model.total["carbon"]}):
            task = Solve(
                compiled.matrix, compiled.functions[0].times(0), math.inf, None, run.options.solver
            )
            if clock.expired() or run_task(task, clock).status != "infeasible":
                model.limit[n].activate()
    names = [it.name for n, it in enumerate(limits) if model.limit[n].active]
    if not names:
        return "Scrap leaves a step without a piece under every assignment."
    return f"Cannot be met{' together' * (len(names) > 1)}: {'; '.join(names)}."

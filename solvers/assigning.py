"""The choice of method for task assignment."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from greenshop.heuristics.batch.assignment import AssignmentOperators, fit
from greenshop.heuristics.stopping import Clock
from greenshop.instances.assignment import MAXIMISED, Assignment, AssignmentChecker, Task
from greenshop.instances.batch_shop import BatchShop, RunData
from greenshop.instances.narrowing import Narrowed
from greenshop.instances.numbers import common_step, least_difference, span
from greenshop.instances.usable_assignment import usable_batch_shop

from .axis import Axis
from .checkpoint import Checkpoint
from .exact import sweep_model
from .ledger import Ledger
from .run import Answer, Problem, Run
from .team import evolve

METHODS = ("auto", "milp", "heuristic", "nsga2")
WARM_GENERATIONS, WARM_POPULATION = 25, 40
_FIGURES = {"profit": "profit", "carbon": "carbon_kg", "time": "time_s"}


def _amounts(shop: BatchShop, units: Sequence[str], figure: str) -> list[list[float]]:
    """For each step of some units, one figure of a run on each of its machines."""
    steps = (shop.steps[step] for unit in units for step in shop.steps_of(unit))
    return [[getattr(run, figure) for run in step.machines.values()] for step in steps]


def assignment_axes(shop: BatchShop, objectives: Sequence[str], units: Sequence[str]) -> list[Axis]:
    """The objectives, each with its sense and the step between its values; ratios have none."""

    def axis(name: str) -> Axis:
        sign = -1 if name in MAXIMISED else 1
        if name not in _FIGURES:
            return Axis(name, 0, sign)
        amounts = _amounts(shop, units, _FIGURES[name])
        step = common_step(abs(amount) for own in amounts for amount in own)
        return Axis(name, float(step), sign, least_difference(amounts))

    return [axis(name) for name in objectives]


def solve_assignment(
    shop: BatchShop,
    units: Sequence[str],
    objectives: Sequence[str],
    run: Run,
    clock: Clock,
    starts: Sequence[Assignment] = (),
) -> Answer:
    """Solve one unit, or several together, by the run's method."""
    method, options = run.require_method(METHODS), run.options
    checker = AssignmentChecker(shop, units)
    problem = Problem.of(checker, assignment_axes(shop, objectives, units))
    ledger: Ledger[Assignment] = Ledger(problem.axes)
    problem.admit(ledger, starts)
    checkpoint = Checkpoint.of(run, shop, problem, " + ".join(units))
    if checkpoint:
        problem.admit(ledger, checkpoint.restore(Task, ledger, figure_span(checker)))
    operators = AssignmentOperators(checker, objectives, Random(options.seed))
    if method in ("heuristic", "nsga2"):
        problem.admit(ledger, evolve(operators, run, clock))
        return Answer.of(problem, ledger, options.points)
    from greenshop.models.assignment import build

    if options.warm_start:
        brief = run.with_options(
            iterations=options.iterations or WARM_GENERATIONS,
            population=options.population or WARM_POPULATION,
        )
        problem.admit(ledger, evolve(operators, brief, clock.share(0.2)))
    usable, witnesses = usable_machines(checker, objectives, ledger.archive.items)
    problem.admit(ledger, witnesses if ledger.archive else ())
    model = partial(build, usable, units, objectives)
    if sweep_model(model, problem, ledger, run, clock, checkpoint) and not ledger.archive:
        problem.admit(ledger, evolve(operators, run, clock))
    answer = Answer.of(problem, ledger, options.points)
    if answer.complete and not answer.points:
        if _depends_on_others(checker):
            return _with_other_units(checker, answer, run, clock)
        run.note(_conflict(checker, run, clock) or "The limits cannot be met.")
    return answer


def usable_machines(
    checker: AssignmentChecker, objectives: Sequence[str], known: Sequence[Assignment] = ()
) -> Narrowed[BatchShop, Assignment]:
    """The shop without its useless machines, as the `known` assignments show them to be, or those
    with each step wholly on one machine: the cleanest, the fastest, or the best by both."""
    runs = {step: checker.shop.steps[step].machines for step in checker.steps}

    def all_on_least(measure: Callable[[RunData], float]) -> Assignment:
        return fit(
            checker, {s: {min(own, key=lambda m: measure(own[m])): 1} for s, own in runs.items()}
        )

    candidates = (
        all_on_least(lambda run: run.carbon_kg),
        all_on_least(lambda run: run.time_s),
        all_on_least(lambda run: run.carbon_kg * run.time_s),
    )
    witnesses = [assignment for assignment in candidates if not checker.violations(assignment)]
    usable = usable_batch_shop(checker, objectives, [*witnesses, *known])
    return Narrowed(usable, () if usable is checker.shop else witnesses)


def figure_span(checker: AssignmentChecker) -> float:
    """The widest range of any one figure of the units' runs."""
    figures = (_amounts(checker.shop, checker.units, figure) for figure in _FIGURES.values())
    return max(span(amount for own in steps for amount in own) for steps in figures)


def _depends_on_others(checker: AssignmentChecker) -> bool:
    """Whether the pieces that reach these units depend on another unit's choice of machines."""
    shop, own = checker.shop, set(checker.steps)
    return shop.carry_scrap and any(
        step.name not in own and len(step.machines) > 1 and own & {it.name for it in later}
        for part in shop.parts
        for step, later in ((step, part.steps[n + 1 :]) for n, step in enumerate(part.steps))
    )


def _with_other_units(checker: AssignmentChecker, alone: Answer, run: Run, clock: Clock) -> Answer:
    """Other units at their best rates pass on the most pieces, which is no relaxation of an upper
    limit. So a unit is infeasible only if it is under every assignment of theirs."""
    shop = checker.shop
    own_limits = [limit for limit in shop.limits if limit.unit in checker.units]
    whole = AssignmentChecker(shop.replace(limits=own_limits))
    if conflict := _conflict(whole, run, clock):
        run.note(conflict)
        return alone
    run.doubt(
        "No assignment meets the limits while the other units' steps run at their best rates. "
        "With more scrap before this unit, one may: `batch` assigns all units together."
    )
    return Answer(alone.problem, [], [], False)


def _conflict(checker: AssignmentChecker, run: Run, clock: Clock) -> str | None:
    """Name limits that cannot be met together: each in turn is dropped if the rest still fail.
    None unless it is proven that they fail."""
    from greenshop.models.assignment import build

    from .compiler import compile_model
    from .driver import run_task
    from .matrix import Task as Solve
    from .ranges import Range, unusable_columns, without_columns

    model, limits = build(checker.shop, checker.units, ["carbon"]), checker.requirements

    def fails() -> bool:
        if (compiled := compile_model(model, {0: model.total["carbon"]})) is None:
            return True
        matrix = without_columns(compiled.matrix, unusable_columns(compiled.matrix))
        numbers, nothing = Range.of(matrix), compiled.functions[0].times(0)
        task = Solve(matrix, nothing, math.inf, None, run.options.solver, wide=not numbers.is_plain)
        return numbers.bears_proof and run_task(task, clock).status == "infeasible"

    if not fails():
        return None
    for n in reversed(range(len(limits))):
        model.limit[n].deactivate()
        if clock.expired() or not fails():
            model.limit[n].activate()
    names = [it.name for n, it in enumerate(limits) if model.limit[n].active]
    if not names:
        return "Scrap leaves a step without a piece under every assignment."
    return f"Cannot be met{' together' * (len(names) > 1)}: {'; '.join(names)}."

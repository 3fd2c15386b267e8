"""Whether a unit without an assignment is truly infeasible, and which limits are at fault."""

import math

from greenshop.heuristics.stopping import Clock
from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.objectives import UNIT_CARBON
from greenshop.instances.batch.rows import Task
from greenshop.solvers.problem import Answer
from greenshop.solvers.run import Run


def explained(
    checker: AssignmentChecker, alone: Answer[Task], run: Run, clock: Clock
) -> Answer[Task]:
    """The answer for units whose own model has no solution, with a note that says why."""
    if _depends_on_others(checker):
        return _with_other_units(checker, alone, run, clock)
    run.note(_conflict(checker, run, clock) or "The limits cannot be met.")
    return alone


def _depends_on_others(checker: AssignmentChecker) -> bool:
    """Whether the pieces that reach these units depend on another unit's choice of machines."""
    shop, unit_steps = checker.shop, set(checker.steps)
    return shop.carry_scrap and any(
        later.name in unit_steps
        for part in shop.parts
        for n, step in enumerate(part.steps)
        if step.name not in unit_steps and len(step.machines) > 1
        for later in part.steps[n + 1 :]
    )


def _with_other_units(
    checker: AssignmentChecker, alone: Answer[Task], run: Run, clock: Clock
) -> Answer[Task]:
    """Other units at their best rates pass on the most pieces, which is no relaxation of an upper
    limit. So a unit is infeasible only if it is under every assignment of theirs."""
    shop = checker.shop
    own_limits = [limit for limit in shop.limits if limit.unit in checker.units]
    whole = AssignmentChecker(shop.replace(limits=own_limits))
    conflict = _conflict(whole, run, clock)
    if conflict:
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
    from greenshop.models.batch.assignment import build_assignment_model
    from greenshop.solvers.milp.compiler import compile_model
    from greenshop.solvers.milp.confirmed_solve import run_task
    from greenshop.solvers.milp.matrix import MilpTask
    from greenshop.solvers.milp.ranges import Range, without_unusable

    model, limits = (
        build_assignment_model(checker.shop, checker.units, [UNIT_CARBON]),
        checker.requirements,
    )

    def fails() -> bool:
        compiled = compile_model(model, {0: model.objective[UNIT_CARBON.name].expr})
        if compiled is None:
            return True
        matrix = without_unusable(compiled.matrix)
        numbers, nothing = Range.of(matrix), compiled.functions[0].times(0)
        task = MilpTask(
            matrix, nothing, math.inf, None, run.options.solver, wide=not numbers.is_plain
        )
        return numbers.bears_proof and run_task(task, clock).status == "infeasible"

    if not fails():
        return None
    for n in reversed(range(len(limits))):
        model.limit[n].deactivate()
        if clock.expired() or not fails():
            model.limit[n].activate()
    names = [limit.name for n, limit in enumerate(limits) if model.limit[n].active]
    if not names:
        return "Scrap leaves a step without a piece under every assignment."
    return f"Cannot be met{' together' * (len(names) > 1)}: {'; '.join(names)}."

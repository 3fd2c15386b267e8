"""The choice of method for task assignment."""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from greenshop.heuristics.batch.assignment_nsga2 import AssignmentOperators, fit
from greenshop.heuristics.stopping import Clock
from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.data import BatchShop, RunData
from greenshop.instances.batch.objectives import AssignmentObjective
from greenshop.instances.batch.rows import Assignment, Task
from greenshop.instances.batch.usable_options import usable_batch_shop
from greenshop.instances.narrowing import Narrowed
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.milp.build_and_sweep import sweep_model
from greenshop.solvers.parallel_search import evolve
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .axes import assignment_axes, figure_span
from .infeasibility import explained
from .stage_params import BATCH_STAGES

ASSIGNMENT_METHODS = ("auto", "milp", "heuristic", "nsga2")


def solve_assignment(
    shop: BatchShop,
    units: Sequence[str],
    objectives: Sequence[AssignmentObjective],
    run: Run,
    clock: Clock,
    starts: Sequence[Assignment] = (),
) -> Answer[Task]:
    """Solve one unit, or several together, by the run's method."""
    method, options = run.require_method(ASSIGNMENT_METHODS), run.options
    checker = AssignmentChecker(shop, units)
    problem = Problem.of(checker, assignment_axes(checker, objectives))
    ledger = problem.new_ledger()
    run.follow(ledger)
    problem.admit(ledger, starts)
    checkpoint = Checkpoint.of(run, shop, problem, Task, " + ".join(units))
    if checkpoint:
        problem.admit(ledger, checkpoint.restore(ledger, figure_span(checker)))
    operators = AssignmentOperators(checker, objectives, Random(options.seed))
    if method in ("heuristic", "nsga2"):
        evolve(operators, problem, ledger, run, clock, checkpoint)
        return Answer.of(problem, ledger, options.points)
    from greenshop.models.batch.assignment import build_assignment_model

    if options.warm_start:
        brief = run.with_options(
            iterations=options.iterations or BATCH_STAGES.warm_generations,
            population=options.population or BATCH_STAGES.warm_population,
        )
        evolve(operators, problem, ledger, brief, clock.share(BATCH_STAGES.warm_share), checkpoint)
    usable, witnesses = usable_machines(checker, objectives, ledger.archive.items)
    problem.admit(ledger, witnesses if ledger.archive else ())
    model = partial(build_assignment_model, usable, units, objectives)
    if sweep_model(model, problem, ledger, run, clock, checkpoint) and not ledger.archive:
        evolve(operators, problem, ledger, run, clock, checkpoint)
    answer = Answer.of(problem, ledger, options.points)
    if answer.complete and not answer.points:
        return explained(checker, answer, run, clock)
    return answer


def usable_machines(
    checker: AssignmentChecker,
    objectives: Sequence[AssignmentObjective],
    known: Sequence[Assignment] = (),
) -> Narrowed[BatchShop, Assignment]:
    """The shop without its useless machines, as the `known` assignments show them to be, or those
    with each step wholly on one machine: the cleanest, the fastest, or the best by both."""
    runs = {step: checker.shop.steps[step].machines for step in checker.steps}

    def all_on_least(measure: Callable[[RunData], float]) -> Assignment:
        return fit(
            checker,
            {
                s: {min(of_step, key=lambda m: measure(of_step[m])): 1}
                for s, of_step in runs.items()
            },
        )

    candidates = (
        all_on_least(lambda run: run.carbon_kg),
        all_on_least(lambda run: run.time_s),
        all_on_least(lambda run: run.carbon_kg * run.time_s),
    )
    witnesses = [assignment for assignment in candidates if not checker.violations(assignment)]
    usable = usable_batch_shop(checker, objectives, [*witnesses, *known])
    return Narrowed(usable, () if usable is checker.shop else witnesses)

"""Both stages for a batch shop: an assignment for every unit, then its sub-batches."""

from collections import Counter
from collections.abc import Sequence

from greenshop.heuristics.batch.assignment_nsga2 import fit
from greenshop.heuristics.stopping import Clock
from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import BATCH_MAKESPAN, AssignmentObjective
from greenshop.instances.batch.rows import Assignment, BatchSchedule, SubBatch, Task, loads, merged
from greenshop.instances.batch.sub_batch_checker import (
    SubBatchChecker,
    makespan_of,
    misses_deadline,
)
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import names_of
from greenshop.instances.solution import grouped
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.checkpoint import Checkpoint, fingerprint
from greenshop.solvers.fronts.topsis import topsis
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .assignment_methods import solve_assignment
from .stage_params import BATCH_STAGES
from .sub_batch_methods import solve_sub_batches

BATCH_METHODS = ("auto", "milp", "heuristic", "niche-ga")


def solve_batch(
    shop: BatchShop,
    given: Assignment | None,
    objectives: Sequence[AssignmentObjective],
    weights: Sequence[float] | None,
    trade: bool,
    run: Run,
    starts: Sequence[BatchSchedule],
) -> Answer[SubBatch]:
    """Stage one unless an assignment is given, then stage two, held to the deadline."""
    run.require_method(BATCH_METHODS)
    clock = run.clock.share(BATCH_STAGES.assignment_share)
    checkpoint = _second_stage_checkpoint(shop, given, objectives, weights, trade, run)
    saved = checkpoint.solutions() if checkpoint else []
    if saved and not given:
        run.note("The assignment is the one that the checkpoint's schedule carries out.")
    assignment = given or (
        merged(saved[0]) if saved else _choose_assignment(shop, objectives, weights, run, clock)
    )
    if isinstance(assignment, Answer):
        problem = Problem.of(SubBatchChecker(shop), [Axis(BATCH_MAKESPAN.name)])
        return Answer(problem, [], [], assignment.complete)
    answer = solve_sub_batches(shop, assignment, trade, run, [*starts, *saved], checkpoint)
    makespan = makespan_of(answer.points[0][0]) if answer.points else None
    if makespan is not None:
        run.note(_price_in_makespan(shop, merged(answer.points[0][0])))
    if makespan is None or not misses_deadline(shop, makespan):
        return answer
    hopeless = misses_deadline(shop, answer.problem.axes[0].assured_by(answer.lower[0]))
    why = (
        f"needs at least {tidy(answer.lower[0])} s"
        if hopeless
        else f"got down to {tidy(makespan)} s"
    )
    advice = "" if given else " Another may meet it: try other weights, or the objective time."
    run.note(f"deadline_s {tidy(shop.deadline_s or 0)} is not met: this assignment {why}.{advice}")
    return Answer(answer.problem, [], answer.lower if given else [], hopeless and given is not None)


def _second_stage_checkpoint(
    shop: BatchShop,
    given: Assignment | None,
    objectives: Sequence[AssignmentObjective],
    weights: Sequence[float] | None,
    trade: bool,
    run: Run,
) -> Checkpoint[SubBatch] | None:
    """Its part is named by all that chooses the assignment, so that other weights choose anew."""
    checker = SubBatchChecker(shop.replace(deadline_s=None), given, trade)
    problem = Problem.of(checker, [Axis(BATCH_MAKESPAN.name)])
    leaning = None if weights is None else [float(weight) for weight in weights]
    choice = fingerprint(given, leaning, trade, run.options.method, run.options.points)
    return Checkpoint.of(
        run, shop, problem, SubBatch, f"sub-batches {choice}", names_of(objectives)
    )


def _price_in_makespan(shop: BatchShop, assignment: Assignment) -> str:
    """The busiest machine's work, beside what no assignment of the same pieces could undercut."""
    work, least = loads(shop, assignment), dict.fromkeys(shop.units, 0.0)
    for step, _, pieces in assignment:
        runs = shop.steps[step].machines
        least[shop.unit_of[step]] += pieces * min(
            run.time_s / shop.machines[m].capacity for m, run in runs.items()
        )
    sizes = Counter(machine.unit for machine in shop.machines.values())
    busiest = max(work, key=work.__getitem__)
    even = max(seconds / sizes[unit] for unit, seconds in least.items())
    return (
        f'The status and the bound hold for this assignment. It gives "{busiest}" '
        f"{work[busiest] / 3600:.2f} h of work; under any assignment some machine has at least "
        f"{even / 3600:.2f} h."
    )


def _choose_assignment(
    shop: BatchShop,
    objectives: Sequence[AssignmentObjective],
    weights: Sequence[float] | None,
    run: Run,
    clock: Clock,
) -> Assignment | Answer[Task]:
    """The TOPSIS point of each unit's front; or the answer that shows why there is none.

    Scrap ties the units together. Where their own choices do not fit, all are solved as one.
    """
    exact = run.options.method in ("auto", "milp")
    part = run.with_options(
        method="auto" if exact else "nsga2",
        points=run.options.points or BATCH_STAGES.sample_points,
        iterations=None,
        population=None,
    )

    def choose(units: Sequence[str], until: Clock) -> Assignment | Answer[Task]:
        answer = solve_assignment(shop, units, objectives, part, until)
        if not answer.points:
            return answer
        vectors = [answer.problem.vector(assignment) for assignment, _ in answer.points]
        assignment, proven = answer.points[topsis(vectors, weights)]
        if not proven:
            subject = f'unit "{units[0]}"' if len(units) == 1 else "the units"
            run.note(f"The assignment of {subject} is not proven to lie on its front.")
        return assignment

    shares: dict[str, dict[str, int]] = {}
    tied, earlier_doubts = shop.carry_scrap and len(shop.units) > 1, len(run.doubts)
    for n, unit in enumerate(shop.units):
        chosen = choose([unit], clock.share(1 / (len(shop.units) + tied - n)))
        if isinstance(chosen, Answer):
            if chosen.complete or not tied:
                return chosen
            break
        for step, tasks in grouped(chosen, "step").items():
            shares[step] = {task.machine: task.pieces for task in tasks}
    checker = AssignmentChecker(shop)
    whole = fit(checker, shares)
    if checker.violations(whole):
        del run.doubts[earlier_doubts:]
        run.note("The units' own choices did not fit together, so all were assigned as one.")
        return choose(shop.units, clock)
    if tied:
        run.note(
            "Each unit was solved alone, and its shares then fitted to the pieces that reach it."
        )
    return whole

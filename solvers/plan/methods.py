"""The choice of method for process plans. Jobs do not interact, so each is solved alone."""

from collections.abc import Sequence
from itertools import chain
from random import Random

import numpy as np

from greenshop.heuristics.archive import spread_out
from greenshop.heuristics.plan.genetic import HybridPlanOperators, PlainPlanOperators
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PlanObjective
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.plan.rows import Plan, PlanStep
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.fronts.dominance import merge
from greenshop.solvers.parallel_search import evolve
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .axes import plan_axes
from .dynamic_program import PROGRAM
from .job_solver import JobSolver, route_bound
from .stage_params import PLAN_STAGES

PLAN_METHODS = ("auto", "dp", "milp", "heuristic", "nsga2", "hybrid-nsga2")


def solve_plan(
    checker: PlanChecker,
    objectives: Sequence[PlanObjective],
    run: Run,
    starts: Sequence[Plan],
    max_states: int | None = None,
) -> Answer[PlanStep]:
    """Solve by the run's method."""
    method = run.require_method(PLAN_METHODS)
    priced = [PricedJob(checker, job, objectives) for job in checker.shop.jobs]
    if method in ("nsga2", "hybrid-nsga2"):
        problem = Problem.of(checker, plan_axes(priced))
        ledger = problem.new_ledger()
        run.follow(ledger)
        kind = PlainPlanOperators if method == "nsga2" else HybridPlanOperators
        checkpoint = Checkpoint.of(run, checker.shop, problem, PlanStep)
        problem.admit(ledger, [*starts, *(checkpoint.solutions() if checkpoint else ())])
        evolve(kind(priced, Random(run.options.seed)), problem, ledger, run, run.clock, checkpoint)
        for i in range(len(objectives)):
            ledger.rule_out(i, sum(route_bound(job, i) for job in priced))
        return Answer.of(problem, ledger, run.options.points)
    part = run if len(priced) == 1 else run.with_options(points=None)
    jobs = todo = [JobSolver(checker, job, part, starts) for job in priced]
    if len(jobs) == 1:
        run.follow(jobs[0].ledger)
    if method in ("auto", "dp"):
        share = PLAN_STAGES.program_share if method == "auto" else 1
        most_states = max_states or PROGRAM.most_states
        todo = [job for job in jobs if not job.program(most_states, run.clock.share(share))]
    for n, job in enumerate(todo):
        clock = run.clock.share(1 / (len(todo) - n))
        job.resume()
        if method == "milp":
            job.milp(clock)
        else:
            job.bound(clock.share(PLAN_STAGES.bound_share))
            (job.search_and_bound if method == "auto" else job.search)(clock)
    return _merged(Problem.of(checker, plan_axes([solver.job for solver in jobs])), jobs, run)


def _merged(problem: Problem[PlanStep], jobs: Sequence[JobSolver], run: Run) -> Answer[PlanStep]:
    """The undominated sums of the jobs' points. They are proven if every job's front is."""
    answers = [job.answer() for job in jobs]
    lower = [sum(column) for column in zip(*(answer.lower for answer in answers))]
    if not all(answer.points for answer in answers):
        return Answer(problem, [], lower, False)
    fronts = [job.ledger.archive.vectors for job in jobs]
    most = max(
        2, PLAN_STAGES.most_front_steps // sum(len(answer.points[0][0]) for answer in answers)
    )
    picks, whole = merge(fronts, most)
    if not whole:
        run.note(f"The front has more points than can be held, and was thinned to {len(picks):,}.")
    exact = whole and all(answer.complete for answer in answers)
    totals = sum(np.array(front)[column] for front, column in zip(fronts, picks.T))
    vectors = [tuple(row) for row in np.asarray(totals).tolist()]
    kept = set(spread_out(vectors, run.options.points or len(vectors)))
    points = []
    for vector, row in zip(vectors, picks.tolist()):
        if vector in kept:
            parts = [answer.points[n] for answer, n in zip(answers, row)]
            proven = exact or (len(parts) == 1 and parts[0][1])
            points.append((tuple(chain.from_iterable(plan for plan, _ in parts)), proven))
    return Answer(problem, points, lower, exact and len(points) == len(vectors))

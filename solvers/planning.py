"""The choice of method for process plans. Jobs do not interact, so each is solved alone."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import chain
from random import Random

import numpy as np

from greenshop.heuristics.plan.genetic import HybridOperators, PlainOperators
from greenshop.heuristics.plan.search import search_plans
from greenshop.heuristics.stopping import Clock
from greenshop.instances.errors import InputError
from greenshop.instances.network import members
from greenshop.instances.numbers import least_difference, useful_step
from greenshop.instances.plan import Plan, PlanChecker, PlanStep
from greenshop.instances.priced import PricedJob
from greenshop.instances.usable_plan import usable_job

from .axis import Axis
from .checkpoint import Checkpoint
from .exact import fits, sweep_model
from .ledger import Ledger
from .pareto import merge
from .plan_dp import MOST_STATES, StateGraph, TooLarge, best_plans
from .run import Answer, Problem, Run
from .sizes import plan_rows
from .sweep import spread_out
from .team import evolve, search_together

METHODS = ("auto", "dp", "milp", "heuristic", "nsga2", "hybrid-nsga2")
MOST_STEPS = 1_500_000  # in all the points of a front together
BOUND_STATES = 3_000


def plan_axes(jobs: Sequence[PricedJob]) -> list[Axis]:
    """The objectives, each with the step between its values."""
    axes = []
    for i, name in enumerate(jobs[0].objectives):
        amounts = [it for job in jobs for it in job.price[:, i].tolist()]
        amounts += jobs[0].charges.values() if name == "cost" else ()
        groups = [job.price[it.start : it.stop, i].tolist() for job in jobs for it in job.options]
        groups += [[charge] for charge in jobs[0].charges.values() if name == "cost"]
        axes.append(Axis(name, useful_step(amounts), finest=least_difference(groups)))
    return axes


def solve_plan(
    checker: PlanChecker,
    objectives: Sequence[str],
    run: Run,
    starts: Sequence[Plan],
    max_states: int | None = None,
) -> Answer:
    """Solve by the run's method."""
    method = run.require_method(METHODS)
    priced = [PricedJob(checker, job, objectives) for job in checker.shop.jobs]
    if method in ("nsga2", "hybrid-nsga2"):
        problem = Problem.of(checker, plan_axes(priced))
        ledger: Ledger[Plan] = Ledger(problem.axes)
        kind = PlainOperators if method == "nsga2" else HybridOperators
        problem.admit(
            ledger, [*starts, *evolve(kind(priced, Random(run.options.seed)), run, run.clock)]
        )
        for i in range(len(objectives)):
            ledger.rule_out(i, sum(_route_bound(job, i) for job in priced))
        return Answer.of(problem, ledger, run.options.points)
    part = run if len(priced) == 1 else run.with_options(points=None)
    jobs = todo = [_JobSolver(checker, job, part, starts) for job in priced]
    if method in ("auto", "dp"):
        share = 0.4 if method == "auto" else 1
        todo = [
            it for it in jobs if not it.program(max_states or MOST_STATES, run.clock.share(share))
        ]
    for n, job in enumerate(todo):
        clock = run.clock.share(1 / (len(todo) - n))
        if method == "milp":
            job.milp(clock)
        else:
            job.bound(clock.share(0.1))
            job.search(clock)
    return _merged(Problem.of(checker, plan_axes([it.job for it in jobs])), jobs, run)


def _route_bound(job: PricedJob, objective: int) -> float:
    """The cheapest route with the cheapest resources, and no change at all."""
    return job.network.cheapest(job.least(objective))[0] + float(job.fixed[objective])


class _JobSolver:
    def __init__(
        self, checker: PlanChecker, job: PricedJob, run: Run, starts: Sequence[Plan]
    ) -> None:
        self.run, self.whole_shop, self.whole_job = run, checker.shop, job
        own_checker = PlanChecker(checker.shop.replace(jobs=[job.job]))
        usable, self.witnesses = usable_job(job)
        self.shop = checker.shop.replace(jobs=[usable]) if self.witnesses else own_checker.shop
        self.job = job = PricedJob(checker, usable, job.objectives) if self.witnesses else job
        self.problem = Problem.of(own_checker, plan_axes([job]))
        self.ledger: Ledger[Plan] = Ledger(self.problem.axes)
        self.adopt([checker.by_job(plan)[usable.name] for plan in starts])
        self.exact = False
        for i in range(len(job.objectives)):
            self.ledger.rule_out(i, 0 if run.options.method == "milp" else _route_bound(job, i))

    def adopt(self, plans: Sequence[Plan]) -> None:
        """Record plans from outside. One with a useless option gives way to a witness."""
        if plans:
            self.problem.admit(self.ledger, [*plans, *self.witnesses])

    def answer(self) -> Answer:
        if not self.exact:
            return Answer.of(self.problem, self.ledger)
        lower = [low for low, _ in self.ledger.ranges()]
        return Answer(
            self.problem, [(plan, True) for plan in self.ledger.archive.items], lower, True
        )

    def program(self, most: int, clock: Clock) -> bool:
        """Run the dynamic program; returns whether it fitted, and its rounding hid nothing."""
        try:
            with self.run.stage("dynamic program"):
                plans, errors = best_plans(
                    self.job, StateGraph(self.job.network, most, clock), clock
                )
        except TooLarge as reason:
            name = self.job.job.name
            if self.run.options.method == "dp" and not clock.expired():
                cause = f"too large for the dynamic program: {reason}; "
                cause += "use --method auto, or raise --max-states"
                raise InputError(cause, f'job "{name}"') from None
            self.run.note(
                f'Job "{name}" was searched, since the dynamic program did not fit: {reason}.'
            )
            return False
        self.problem.admit(self.ledger, map(self.job.plan, plans))
        self.exact = True
        for i, (axis, error) in enumerate(zip(self.ledger.axes, errors)):
            least = self.ledger.ranges()[i][0]
            self.ledger.rule_out(i, least - error)
            if error > axis.resolution(least) / 2:
                self.exact = False
                self.run.doubt(
                    f'No proof: the figures of job "{self.job.job.name}" span too wide a range for '
                    f"the dynamic program to resolve a step of {axis.name}."
                )
        return self.exact

    def bound(self, clock: Clock) -> None:
        """The least that some mandatory operations must pay beyond their cheapest resources.

        Leaving operations out of a plan never adds a change, so the dynamic program on any subset
        gives a bound. The subset grows from the operations that have the least choice.
        """
        job, network = self.job, self.job.network
        if "cost" not in job.objectives:
            return
        i, extra = list(job.objectives).index("cost"), copy(job)
        extra.price = job.price * job.is_cost
        extra.price[:, i] -= np.array(job.least(i))[job.operation]
        operations = job.job.operations
        ranked = sorted(
            members(network.root.own),
            key=lambda q: (len(operations[q].machines), len(job.options[q])),
        )
        subset, graph = 0, None
        with self.run.stage("bounds"), suppress(TooLarge):
            growing = clock.share(0.6)
            for q in ranked:
                with suppress(TooLarge):
                    graph = StateGraph(network, BOUND_STATES, growing, subset | 1 << q)
                    subset |= 1 << q
                if growing.expired():
                    break
            if graph:
                plans, errors = best_plans(extra, graph, clock)
                beyond = extra.values(plans[0])[i] - job.fixed[i] - errors[i]
                self.ledger.rule_out(i, _route_bound(job, i) + float(beyond))

    def search(self, clock: Clock, last: bool = True, patience: int = 60) -> None:
        lower = [max(low, _route_bound(self.job, i)) for i, low in enumerate(self.ledger.lower)]
        budget = self.run.budget(clock, patience * len(lower) * (5 + len(self.job.options)), last)
        search_together(
            partial(search_plans, self.job, lower), self.problem, self.ledger, self.run, budget
        )

    def milp(self, clock: Clock) -> None:
        from greenshop.models import plan_model

        run, options = self.run, self.run.options
        if checkpoint := Checkpoint.of(run, self.whole_shop, self.problem, self.job.job.name):
            self.adopt(checkpoint.restore(PlanStep, self.ledger, self.whole_job.figure_span()))
        if not fits(plan_rows(self.shop, options.formulation), run, clock):
            self.bound(clock.share(0.1))
            self.search(clock)
            return
        if options.warm_start:
            self.search(clock.share(0.15), last=False, patience=8)
        build = partial(plan_model, self.shop, self.job.objectives, formulation=options.formulation)
        failed = sweep_model(build, self.problem, self.ledger, run, clock, checkpoint)
        if failed and not self.ledger.archive:
            self.search(clock)


def _merged(problem: Problem, jobs: Sequence[_JobSolver], run: Run) -> Answer:
    """The undominated sums of the jobs' points. They are proven if every job's front is."""
    answers = [job.answer() for job in jobs]
    lower = [sum(column) for column in zip(*(it.lower for it in answers))]
    if not all(it.points for it in answers):
        return Answer(problem, [], lower, False)
    fronts = [job.ledger.archive.vectors for job in jobs]
    most = max(2, MOST_STEPS // sum(len(it.points[0][0]) for it in answers))
    picks, whole = merge(fronts, most)
    if not whole:
        run.note(f"The front has more points than can be held, and was thinned to {len(picks):,}.")
    exact = whole and all(it.complete for it in answers)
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

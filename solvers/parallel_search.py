"""Running searches: ours on every worker, each with a seed of its own, and the papers' here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from greenshop.heuristics.archive import Solution
from greenshop.heuristics.nsga2 import Genome, Operators, nsga2
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.solution import Row
from greenshop.solvers.fronts.ledger import Ledger

from .problem import Problem
from .run import Run
from .workers import Deadline, worker_died

Search = Callable[[Sequence[Solution], Budget, int], list[Solution]]  # starts, budget, seed


@dataclass(frozen=True)
class TeamParams:
    """How the workers of one search are set going."""

    head_start: float = 0.3  # seconds alone, in which an easy case ends before any process starts
    stage_stride: int = 1_000  # between the seeds of a run's stages
    worker_stride: int = 7_919  # and of its workers


TEAM = TeamParams()


class _Allowance(NamedTuple):
    """A budget that can travel."""

    deadline: Deadline
    iterations: float
    patience: float


def search_together(
    search: Search[tuple[Row, ...]],
    problem: Problem[Row],
    ledger: Ledger[tuple[Row, ...]],
    run: Run,
    budget: Budget,
    sift: Callable[[Iterable[tuple[Row, ...]]], Iterable[tuple[Row, ...]]] = iter,
) -> None:
    """Run a search from the ledger's solutions, and add what it finds and `sift` keeps. Helpers
    that are still at work when this process's search has ended early are dropped."""
    pool, seed, clock = (
        run.pool,
        run.options.seed + len(run.timings) * TEAM.stage_stride,
        budget.clock,
    )
    with run.stage("search"):
        budget.report = lambda text: run.progress(f"search: {text}")
        helpers = []
        if pool.width > 1 and not run.options.iterations:
            alone = replace(budget, clock=clock.within(TEAM.head_start))
            problem.admit(ledger, sift(search(ledger.archive.items, alone, seed)))
            if clock.expired() or not alone.clock.expired():
                return
        for n in range(1, pool.width):
            allowance = _Allowance(pool.deadline(clock), budget.iterations, budget.patience)
            starts, own_seed = ledger.archive.items, seed + TEAM.worker_stride * n
            helpers.append(pool.submit(_help, search, starts, allowance, own_seed))
        if not run.options.iterations:
            budget.clock = clock.or_when(
                lambda: any(helper.done() and not worker_died(helper) for helper in helpers)
            )
        problem.admit(ledger, sift(search(ledger.archive.items, budget, seed)))
        if not (clock.expired() or run.options.iterations):
            helpers = [helper for helper in helpers if helper.done()]
        for found in pool.collect(helpers, clock):
            problem.admit(ledger, sift(found or []))
        if pool.width > 1 and not (
            len(helpers) == pool.width - 1 and all(helper.done() for helper in helpers)
        ):
            pool.drop_tasks()
        run.progress(f"search: {ledger}")


def _help(
    search: Search[Solution],
    starts: Sequence[Solution],
    allowance: _Allowance,
    seed: int,
) -> list[Solution]:
    deadline, iterations, patience = allowance
    return search(starts, Budget(deadline.clock(), iterations, patience), seed)


def evolve(operators: Operators[Genome, Solution], run: Run, clock: Clock) -> list[Solution]:
    """NSGA-II with the run's sizes, or else the operators' own."""
    with run.stage("search"):
        budget = Budget(clock, run.options.iterations or operators.params.generations)
        return nsga2(operators, budget, run.options.population)

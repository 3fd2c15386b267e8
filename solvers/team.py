"""Running searches: ours on every worker, each with a seed of its own, and the papers' here."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from greenshop.heuristics.nsga2 import Operators, nsga2
from greenshop.heuristics.stopping import Budget, Clock

from .exact import summary
from .ledger import Ledger
from .pool import worker_died
from .run import Problem, Run
from .stop_signal import StopSignal

Search = Callable[[Sequence[Any], Budget, int], list[Any]]  # starts, budget, seed
HEAD_START = 0.3  # seconds alone, in which an easy case ends before any process has started


def search_together(
    search: Search, problem: Problem, ledger: Ledger[Any], run: Run, budget: Budget
) -> None:
    """Run a search from the ledger's solutions, and add what it finds. Helpers that are still at
    work when this process's search has ended early are dropped."""
    pool, seed, clock = run.pool, run.options.seed + len(run.timings) * 1_000, budget.clock
    with run.stage("search"):
        budget.report = lambda text: run.progress(f"search: {text}")
        helpers = []
        if pool.width > 1 and not run.options.iterations:
            alone = replace(budget, clock=clock.within(HEAD_START))
            problem.admit(ledger, search(ledger.archive.items, alone, seed))
            if clock.expired() or not alone.clock.expired():
                return
        for n in range(1, pool.width):
            # A local worker shares our wall clock, so its start-up counts against its time.
            until = None if pool.remote else time.time() + clock.left()
            plan = (clock.left(), until, budget.iterations, budget.patience)
            starts, own_seed = ledger.archive.items, seed + 7919 * n
            helpers.append(pool.submit(_help, search, starts, plan, own_seed, pool.stop))
        if not run.options.iterations:
            budget.clock = clock.or_when(
                lambda: any(it.done() and not worker_died(it) for it in helpers)
            )
        problem.admit(ledger, search(ledger.archive.items, budget, seed))
        if not (clock.expired() or run.options.iterations):
            helpers = [it for it in helpers if it.done()]
        for found in pool.collect(helpers, clock):
            problem.admit(ledger, found or [])
        if pool.width > 1 and not (
            len(helpers) == pool.width - 1 and all(it.done() for it in helpers)
        ):
            pool.drop_tasks()
        run.progress(f"search: {summary(ledger)}")


def _help(
    search: Search,
    starts: Sequence[Any],
    plan: tuple[float, float | None, float, float],
    seed: int,
    stop: StopSignal,
) -> list[Any]:
    seconds, until, iterations, patience = plan
    clock = Clock.of(seconds if until is None else until - time.time()).or_when(stop)
    return search(starts, Budget(clock, iterations, patience), seed)


def evolve(operators: Operators[Any], run: Run, clock: Clock) -> list[Any]:
    """NSGA-II with the run's sizes, or else the operators' own."""
    with run.stage("search"):
        budget = Budget(clock, run.options.iterations or operators.generations)
        return nsga2(operators, budget, run.options.population)

"""Running searches: ours on every worker, each with a seed of its own, and the papers' here."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import NamedTuple

from greenshop.heuristics.archive import Solution, Vector
from greenshop.heuristics.nsga2 import Genome, Operators, nsga2
from greenshop.heuristics.stopping import Budget, Clock, Cutoff
from greenshop.instances.solution import Row
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.fronts.ledger import Ledger

from .problem import Problem
from .reserve import Reserve
from .run import Run
from .search_watch import WATCH, Mailbox, Saver, SearchWatcher, mailbox
from .workers import Deadline, worker_died

Search = Callable[[Sequence[Solution], Budget, int], list[Solution]]  # starts, budget, seed


@dataclass(frozen=True)
class TeamParams:
    """How the workers of one search are set going."""

    head_start: float = 0.3  # seconds alone, in which an easy case ends before any process starts
    start_up_points: int = 6  # a helper takes as long to get its shop as so many to hand over
    stage_stride: int = 1_000  # between the seeds of a run's stages
    worker_stride: int = 7_919  # and of its workers


TEAM = TeamParams()


class _Allowance(NamedTuple):
    """A budget that can travel. The reserve's `end` is in seconds after the deadline."""

    deadline: Deadline
    iterations: float
    patience: float
    reserve: Reserve
    objectives: int
    width: int
    mail: Mailbox | None


@contextmanager
def watched(
    budget: Budget,
    problem: Problem[Row],
    ledger: Ledger[tuple[Row, ...]],
    run: Run,
    checkpoint: Checkpoint[Row] | None,
    width: int = 1,
) -> Iterator[Mailbox | None]:
    """The stage of a search whose points are saved now and then, and have time kept back for them.
    The caller adds them to the ledger before it ends."""
    with run.stage("search"), mailbox(checkpoint is not None and width > 1) as mail:
        save = Saver(checkpoint, ledger, mail) if checkpoint else None
        watcher = SearchWatcher(run.reserve, len(ledger.axes), width, save, WATCH.save)
        budget.watcher, curve = watcher, run.curve_of(ledger)

        def checked(most: int) -> list[Vector]:
            return [problem.vector(s) for s in watcher.solutions(most) if not problem.violations(s)]

        watcher.check_one = partial(checked, 1)
        watcher.sample = partial(curve.sample, checked) if curve else None
        yield mail
        run.reserve.hold(len(ledger.archive))
        if checkpoint:
            checkpoint.save(ledger, ledger.archive.items if run.clock.cancelled() else None)


def search_together(
    search: Search[tuple[Row, ...]],
    problem: Problem[Row],
    ledger: Ledger[tuple[Row, ...]],
    run: Run,
    budget: Budget,
    checkpoint: Checkpoint[Row] | None,
    sift: Callable[[Iterable[tuple[Row, ...]]], Iterable[tuple[Row, ...]]] = iter,
    other_work: Callable[[Clock], None] | None = None,
) -> None:
    """Run a search from the ledger's solutions, and add what it finds and `sift` keeps. Helpers
    that are still at work when this process's search has ended early are dropped. This process
    begins with any `other_work`, while the helpers search."""
    pool, clock = run.pool, budget.clock
    seed = run.options.seed + len(run.timings) * TEAM.stage_stride
    pays = run.options.iterations or clock.left() > run.reserve.handing_over(TEAM.start_up_points)
    width = pool.width if pays else 1
    with watched(budget, problem, ledger, run, checkpoint, width) as mail:
        budget.report = lambda text: run.progress(f"search: {text}")
        helpers = []
        if width > 1 and not run.options.iterations and not other_work and _is_small(run):
            alone = replace(budget, clock=clock.within(TEAM.head_start))
            problem.admit(ledger, sift(search(ledger.archive.items, alone, seed)))
            if clock.expired() or not alone.clock.expired():
                return
        for n in range(1, width):
            allowance = _allowance(budget, run, len(ledger.axes), mail)
            starts, own_seed = ledger.archive.items, seed + TEAM.worker_stride * n
            helpers.append(pool.submit(_help, search, starts, allowance, own_seed))
        if other_work:
            other_work(clock)
            budget.began = time.monotonic()
            if not ledger.open_zones():
                clock = budget.clock = clock.within(0)
        if not run.options.iterations:
            budget.clock = clock.or_when(
                lambda: any(helper.done() and not worker_died(helper) for helper in helpers)
            )
        problem.admit(ledger, sift(search(ledger.archive.items, budget, seed)))
        if not (clock.expired() or run.options.iterations) or not ledger.open_zones():
            helpers = [helper for helper in helpers if helper.done()]
        run.reserve.hold(len(ledger.archive), len(helpers))
        for found in pool.collect(helpers, clock):
            problem.admit(ledger, sift(_while_there_is_time(found or [], ledger, run)))
        if len(helpers) < width - 1 or not all(helper.done() for helper in helpers):
            pool.drop_tasks()
        run.progress(f"search: {ledger}")


def _is_small(run: Run) -> bool:
    """Whether a search could end within its head start."""
    return run.reserve.handing_over(1) < TEAM.head_start


def _while_there_is_time(
    solutions: Sequence[Solution], ledger: Ledger[Solution], run: Run
) -> Iterator[Solution]:
    """A front's two ends first, and then the points between."""
    for solution in (*solutions[:1], *solutions[:0:-1]):
        if ledger.archive and run.reserve.writable_points() < len(ledger.archive):
            return
        yield solution


def _allowance(budget: Budget, run: Run, objectives: int, mail: Mailbox | None) -> _Allowance:
    deadline, reserve = run.pool.deadline(budget.clock), run.reserve
    beyond = reserve.end - time.monotonic() - deadline.seconds if reserve.end < inf else inf
    theirs = replace(reserve, end=beyond, cutoff=Cutoff(), durations=deepcopy(reserve.durations))
    return _Allowance(
        deadline, budget.iterations, budget.patience, theirs, objectives, run.pool.width, mail
    )


def _help(
    search: Search[tuple[Row, ...]],
    starts: Sequence[tuple[Row, ...]],
    allowance: _Allowance,
    seed: int,
) -> list[tuple[Row, ...]]:
    clock = allowance.deadline.clock()
    end = clock.deadline + allowance.reserve.end
    reserve = replace(allowance.reserve, end=end, cutoff=clock.cutoff)
    post = partial(allowance.mail.post, seed) if allowance.mail else None
    watcher = SearchWatcher[Row](
        reserve, allowance.objectives, allowance.width, post, WATCH.helper_save
    )
    budget = Budget(clock, allowance.iterations, allowance.patience, watcher=watcher)
    return search(starts, budget, seed)


def evolve(
    operators: Operators[Genome, tuple[Row, ...]],
    problem: Problem[Row],
    ledger: Ledger[tuple[Row, ...]],
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint[Row] | None,
    sift: Callable[[Iterable[tuple[Row, ...]]], Iterable[tuple[Row, ...]]] = iter,
) -> None:
    """NSGA-II with the run's sizes, or else the operators' own. The checkpoint's solutions join
    its first generation, and what `sift` keeps of its last is added to the ledger."""
    budget = Budget(clock, run.options.iterations or operators.params.generations)
    founders = checkpoint.solutions() if checkpoint else []
    with watched(budget, problem, ledger, run, checkpoint):
        problem.admit(ledger, sift(nsga2(operators, budget, run.options.population, founders)))

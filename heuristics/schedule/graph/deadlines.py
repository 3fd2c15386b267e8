"""The search for any draft that meets the deadlines."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective

from .dispatch import Dispatcher
from .reinsertion import with_job_reinserted
from .rule_search import search_rules
from .sequence_graph import SequenceGraph
from .walk import walked


@dataclass(frozen=True)
class OverrunParams:
    """A size is the number of operations on the shortest routes. Shares are of worsening moves."""

    passes: int = 12  # of dispatch rules, for a first draft
    large_size: int = 4_000
    strictness: float = 1e4  # of deadlines, beside a large shop's objectives
    anneal_sizes: float = 2
    sizes_after_shaking: float = 0.3
    shares: tuple[float, float] = (0.12, 0.02)
    most_shaken_jobs: int = 6  # that are put back at any cost, after an anneal without a gain
    leeway: float = 2  # in typical operations: a draft this far behind the best is still worked on


OVERRUNS = OverrunParams()


def nearest_to_deadlines(
    shop: CompiledShop, budget: Budget, seed: int, objectives: Sequence[ScheduleObjective] = ()
) -> Draft:
    """The first draft found that meets every deadline, or else the one that misses by least.

    In a large shop it may be all that a time limit has room for, so the dispatch rules mind the
    `objectives` on jobs' ends too.
    """
    rng, least = Random(seed), math.inf

    def offer(draft: Draft) -> None:
        nonlocal least
        overrun = draft.overrun()
        if overrun < least:
            least = overrun
            budget.gained(f"{shop.time(overrun):g} over the deadlines")

    def go_on() -> bool:
        return least > 0 and budget.step()

    is_large = shop.fewest_operations > OVERRUNS.large_size
    weights = {objective: 1.0 for objective in objectives if objective.end_form and is_large}
    dispatcher = Dispatcher(shop, Goal(shop, weights, {}, OVERRUNS.strictness if weights else 1))
    first = search_rules(dispatcher, OVERRUNS.passes, offer, go_on, rng)
    return nearer_to_deadlines(first, offer, go_on, rng)


def nearer_to_deadlines(
    start: Draft, offer: Callable[[Draft], object], go_on: Callable[[], bool], rng: Random
) -> Draft:
    """The best draft of short anneals that count nothing but overruns."""
    goal, best, draft = Goal(start.shop, {}, {}, 1), start, start
    sizes = OVERRUNS.anneal_sizes
    while best.overrun() and go_on():
        steps = math.ceil(sizes * start.shop.fewest_operations)
        draft = walked(draft, goal, steps, OVERRUNS.shares, offer, go_on, rng)
        if draft.overrun() < best.overrun():
            best = draft
            offer(best)  # it may be a shaken start, which no anneal offers
            sizes = OVERRUNS.anneal_sizes
        else:
            is_near = draft.overrun() <= best.overrun() + OVERRUNS.leeway * goal.typical_time
            draft = _shaken(draft if is_near else best, goal, rng)
            sizes = OVERRUNS.sizes_after_shaking
    return best


def _shaken(draft: Draft, goal: Goal, rng: Random) -> Draft:
    for _ in range(rng.randint(1, OVERRUNS.most_shaken_jobs)):
        graph = SequenceGraph(draft)
        graph.judge_by(goal)
        draft = with_job_reinserted(graph, rng.randrange(len(draft.job_end)), rng)
    return draft

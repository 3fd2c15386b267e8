"""The search for any draft that meets the deadlines."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective

from .aim import Aim
from .annealer import Annealer
from .dispatch import Dispatcher
from .graph import SequenceGraph
from .reinsertion import with_job_reinserted
from .rule_search import search_rules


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
        if (overrun := draft.overrun()) < least:
            least = overrun
            budget.gained(f"{shop.time(overrun):g} over the deadlines")

    def go_on() -> bool:
        return least > 0 and budget.step()

    is_large = shop.fewest_operations > OVERRUNS.large_size
    weights = {goal: 1.0 for goal in objectives if goal.end_form and is_large}
    dispatcher = Dispatcher(shop, Aim(shop, weights, {}, OVERRUNS.strictness if weights else 1))
    first = search_rules(dispatcher, OVERRUNS.passes, offer, go_on, rng)
    return nearer_to_deadlines(first, offer, go_on, rng)


def nearer_to_deadlines(
    start: Draft, offer: Callable[[Draft], object], go_on: Callable[[], bool], rng: Random
) -> Draft:
    """The best draft of short anneals that count nothing but overruns."""
    aim, best, draft = Aim(start.shop, {}, {}, 1), start, start
    sizes = OVERRUNS.anneal_sizes
    while best.overrun() and go_on():
        steps = math.ceil(sizes * start.shop.fewest_operations)
        draft = Annealer(aim, offer, rng).run(draft, steps, OVERRUNS.shares, go_on)
        if draft.overrun() < best.overrun():
            offer(best := draft)  # it may be a shaken start, which no anneal offers
            sizes = OVERRUNS.anneal_sizes
        else:
            is_near = draft.overrun() <= best.overrun() + OVERRUNS.leeway * aim.typical_time
            draft = _shaken(draft if is_near else best, aim, rng)
            sizes = OVERRUNS.sizes_after_shaking
    return best


def _shaken(draft: Draft, aim: Aim, rng: Random) -> Draft:
    for _ in range(rng.randint(1, OVERRUNS.most_shaken_jobs)):
        (graph := SequenceGraph(draft)).aim_at(aim)
        draft = with_job_reinserted(graph, rng.randrange(len(draft.job_end)), rng)
    return draft

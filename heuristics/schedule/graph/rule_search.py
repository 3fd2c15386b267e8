"""Improving a dispatch rule. Unlike a single move, a change reaches the whole schedule.

One pass says little about a rule, since a small change has chance effects. So the numbers follow
the mean of the best few of a generation, and not the luckiest pass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from statistics import fmean

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal

from .dispatch import Dispatcher, Rule


@dataclass(frozen=True)
class RuleParams:
    """A change is a normal deviate times its size."""

    number_changes: tuple[float, ...] = (0.2, 1.2, 5, 8, 1.5, 4, 0.25, 0.25)  # in a rule's order
    shrinking: float = 0.92  # of those, from one generation to the next
    passes_per_job: int = 3  # at most
    generation: int = 10
    parents: int = 3
    helping_passes: int = 4  # after each generation, in which costly jobs get a head start
    head_start_change: float = 2
    helped_share: float = 0.2  # of the jobs that cost something
    overrun_factor: float = 3  # for a job that misses its deadline


RULES = RuleParams()


def search_rules(
    dispatcher: Dispatcher,
    passes: int,
    offer: Callable[[Draft], object],
    go_on: Callable[[], bool],
    rng: Random,
) -> Draft:
    """The best draft of some passes, each of which is offered. There is always one."""
    goal, best_rule = dispatcher.goal, Rule([0.0] * len(dispatcher.sequences))
    best = dispatcher.draft(best_rule)
    offer(best)
    least, mean, scale = goal.cost(best), best_rule, 1.0
    generation: list[tuple[float, Rule]] = []
    helps_left = RULES.helping_passes if best.overrun() else 0
    for _ in range(passes):
        if not go_on():
            break
        if helps_left:
            rule = _helping(best_rule, best, goal, rng)
        else:
            pairs = zip(mean[1:], RULES.number_changes)
            numbers = (rng.gauss(number, scale * size) for number, size in pairs)
            rule = Rule(best_rule.head_start, *numbers)
        draft = dispatcher.draft(rule)
        offer(draft)
        cost = goal.cost(draft)
        if cost <= least:
            best_rule, best, least = rule, draft, cost
        if helps_left:
            helps_left -= 1
            continue
        generation.append((cost, rule))
        if len(generation) == RULES.generation:
            parents = [parent[1:] for _, parent in sorted(generation)[: RULES.parents]]
            mean, scale = Rule([], *map(fmean, zip(*parents))), scale * RULES.shrinking
            generation, helps_left = [], RULES.helping_passes
    return best


def _helping(rule: Rule, draft: Draft, goal: Goal, rng: Random) -> Rule:
    head_start = rule.head_start[:]
    for j, end in enumerate(draft.job_end):
        change = RULES.head_start_change * abs(rng.gauss())
        if end > goal.shop.deadline[j]:
            head_start[j] += RULES.overrun_factor * (
                change + (end - goal.shop.deadline[j]) / goal.typical_time
            )
        elif rng.random() < RULES.helped_share:
            head_start[j] += change if end > goal.wanted_end(j) else -change
    return rule._replace(head_start=head_start)

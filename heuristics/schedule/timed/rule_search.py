"""Improving a dispatch rule. Unlike a single move, a change reaches the whole schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft

from .aim import Aim
from .dispatch import Dispatcher, Rule


@dataclass(frozen=True)
class RuleParams:
    """A change is a normal deviate times its size."""

    number_change: float = 0.5  # as a share of the number, or of `least_number`
    least_number: float = 0.4
    changes: tuple[int, ...] = (1, 1, 2, 3)  # numbers changed at once
    numbers_share: float = 0.3  # of the passes; in the others, costly jobs get a head start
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
    aim, rule = dispatcher.aim, Rule([0.0] * len(dispatcher.sequences))
    offer(best := dispatcher.draft(rule))
    least = aim.cost(best)
    for done in range(passes):
        if not go_on():
            break
        by_numbers = rng.random() < RULES.numbers_share or done < RULES.numbers_share * passes
        overruns = best.overrun() and done % 2 == 0
        new = _changed(rule, rng) if by_numbers and not overruns else _helping(rule, best, aim, rng)
        offer(draft := dispatcher.draft(new))
        if (cost := aim.cost(draft)) <= least:
            rule, best, least = new, draft, cost
    return best


def _changed(rule: Rule, rng: Random) -> Rule:
    head_start, *numbers = rule
    for _ in range(rng.choice(RULES.changes)):
        n = rng.randrange(len(numbers))
        numbers[n] += rng.gauss() * RULES.number_change * max(abs(numbers[n]), RULES.least_number)
    return Rule(head_start, *numbers)


def _helping(rule: Rule, draft: Draft, aim: Aim, rng: Random) -> Rule:
    head_start = rule.head_start[:]
    for j, end in enumerate(draft.job_end):
        change = RULES.head_start_change * abs(rng.gauss())
        if end > aim.deadline[j]:
            head_start[j] += RULES.overrun_factor * (
                change + (end - aim.deadline[j]) / aim.typical_time
            )
        elif rng.random() < RULES.helped_share:
            head_start[j] += change if end > aim.wanted_end(j) else -change
    return rule._replace(head_start=head_start)

"""Annealing the policy of a backward dispatch. Unlike a move of a few operations, a change of
policy reaches the whole schedule, however large that is."""

import math
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.annealing import anneal

from .backward import BackwardDispatcher, Policy
from .moves import RebuildMoves


@dataclass(frozen=True)
class PolicyParams:
    """A change is a normal deviate times its size."""

    least_size: int = 400  # of a shop, in operations on the shortest routes
    steps_per_pass: int = 6  # that a pass counts as, in the search's budget
    trial_passes: int = 20  # in which a change goes for all machines
    hopeless_excess: float = 0.08  # over the best known cost, after the trial
    share: float = 0.55  # of the steps that are left
    most_passes: int = 1_500
    temperatures: tuple[float, float] = (4e-4, 4e-5)  # as shares of the cost

    first_pull: float = 0.3
    joining_change: float = 0.15  # of the logarithm
    price_change: float = 0.15
    changes: tuple[int, ...] = (1, 1, 2, 3)  # numbers changed at once
    shared_chance: float = 0.15  # that a change goes for all machines


POLICY = PolicyParams()


def search_policies(moves: RebuildMoves, i: int) -> None:
    """Offer the drafts of ever better policies for the objective at place `i`."""
    search = moves.search
    if search.size < POLICY.least_size or search.is_over():
        return
    goal = moves.end_goal(i)
    if not (goal.rates and goal.counts_idle):
        return
    dispatcher, shared_chance = BackwardDispatcher(search.shop, goal.rates), 1.0

    def judged(policy: Policy) -> tuple[float, Policy]:
        return goal.cost(search.offer(dispatcher.draft(policy))), policy

    def move(policy: Policy) -> tuple[float, Policy]:
        return judged(_changed(policy, shared_chance, search.rng))

    def go_on() -> bool:
        return all(search.go_on() for _ in range(POLICY.steps_per_pass))

    if not go_on():
        return
    known = goal.cost(search.start_for(i, goal))
    best = anneal(judged(_first(dispatcher)), move, POLICY.trial_passes, (0, 0), go_on, search.rng)
    if best[0] < (1 + POLICY.hopeless_excess) * known:
        steps = POLICY.share * search.budget.steps_left() / len(search.objectives)
        room = steps / POLICY.steps_per_pass
        hot, cold = (share * best[0] for share in POLICY.temperatures)
        passes, shared_chance = max(1, int(min(room, POLICY.most_passes))), POLICY.shared_chance
        anneal(best, move, passes, (hot, cold), go_on, search.rng)


def _first(dispatcher: BackwardDispatcher) -> Policy:
    """Each machine joins in as late as its load on the cheapest routes allows."""
    shop, count = dispatcher.shop, len(dispatcher.shop.machines)
    loads = [1] * count
    for j, route in enumerate(shop.cheapest_routes(shop.costs.least(dispatcher.rates))):
        for o in shop.spread_out(j, route):
            loads[dispatcher.home[o]] += shop.times[o][dispatcher.home[o]]
    joins_at = [sum(min(other, load) for other in loads) / sum(loads) for load in loads]
    return Policy(joins_at, [0.0] * count, [0.0] * count, [POLICY.first_pull] * count)


def _changed(policy: Policy, shared_chance: float, rng: Random) -> Policy:
    new = Policy(*map(list, policy))
    for _ in range(rng.choice(POLICY.changes)):
        numbers, deviate = rng.choice((new.joins_at, *new)), rng.gauss()
        machines = range(len(numbers))
        for k in machines if rng.random() < shared_chance else [rng.choice(machines)]:
            if numbers is new.joins_at:
                numbers[k] = min(1, numbers[k] * math.exp(POLICY.joining_change * deviate))
            else:
                numbers[k] += POLICY.price_change * deviate
    return new

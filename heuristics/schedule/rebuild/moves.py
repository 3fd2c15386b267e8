"""Annealing by ruin and recreate, as the search over orders uses it.

After Schrimpf and others, "Record breaking optimization results using the ruin and recreate
principle". Its goals are scaled so that a typical operation costs 1, and temperatures are shares of
that. A *size* is the number of operations on the shortest routes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.driver import Search
from greenshop.heuristics.schedule.goal import Goal, Weights
from greenshop.instances.schedule.objectives import TOTAL_WORKLOAD, Shape

from .first_drafts import in_step, scrambled
from .guide import Guide
from .ruin import Rebuilder
from .scarcity import Scarcity


@dataclass(frozen=True)
class RebuildParams:
    """A firmness is what a tick over a cap costs, in ticks of work."""

    patiences: tuple[int, ...] = (2, 16)  # of the first drafts: hurried, and thrifty
    most_construction: int = 2_000_000  # jobs times operations, for a draft built job by job
    hot: float = 0.7
    cold: float = 0.07
    full_heat_sizes: int = 10  # a shorter run cannot cool from the full heat, so it starts cooler
    cold_share: float = 0.1  # of an end's steps, for a second anneal from the best draft

    end_firmness: float = 5
    undercut: float = 0.1  # of a cap at an end, as a share of the best value
    undercut_in_chains: float = 0.03  # at most, where jobs are plain chains
    reshuffle_sizes: float = 0.2  # of the anneal that gives a tabu search its start
    most_size_from_scratch: int = 600  # a larger shop's starts all come from its best draft

    firmness: tuple[float, ...] = (2, 5, 10)  # between the ends
    # Packing machines under a cap on their load needs soft caps, and much more heat.
    packing_firmness: tuple[float, ...] = (0.4, 1, 2, 4)
    packing_heats: tuple[float, ...] = (1, 2, 3)  # where the firmness is 1 or more
    packing_cold: float = 0.4
    packing_step_factor: int = 3


REBUILD = RebuildParams()


class RebuildMoves:
    """Every draft on the way is offered to the search."""

    def __init__(self, search: Search[Draft]) -> None:
        self.search, self.shop, self.rng = search, search.shop, search.rng
        self.rebuilder, self.scarcity = Rebuilder(self.shop, self.rng), Scarcity(self.shop)

    def goal(self, weights: Weights, limits: Mapping[Shape, float], firmness: float) -> Goal:
        """A goal on the scale of these moves."""
        return Goal.by_work(self.shop, weights, limits, firmness, self.search.strictness)

    def end_goal(self, i: int) -> Goal:
        """The goal of beating the best value of one objective."""
        objective = self.search.objectives[i]
        if objective.shape is Shape.SUM:
            return self.goal({objective: 1}, {}, REBUILD.end_firmness)
        undercut = REBUILD.undercut
        if self.shop.has_only_chains:
            undercut = REBUILD.undercut_in_chains * self.rng.random()
        limit = self.search.cap_under_the_best(i, undercut)
        return self.goal({}, {objective.shape: limit}, REBUILD.end_firmness)

    def first_drafts(self, i: int) -> list[Draft]:
        """Some for one end, of which the first two take next to no time."""
        search, objective = self.search, self.search.objectives[i]
        rates = self.shop.costs.rates(objective if objective.linear_form else TOTAL_WORKLOAD)
        drafts = [
            search.offer(in_step(self.shop, rates, patience, self.rng))
            for patience in REBUILD.patiences
        ]
        built = self.constructed(self.end_goal(i))
        return [*drafts, search.offer(built)] if built else drafts

    def constructed(self, goal: Goal) -> Draft | None:
        """A draft that is built job by job, unless that takes too long."""
        if len(self.shop.networks) * self.search.size > REBUILD.most_construction:
            return None
        return self.rebuilder.construct(Guide(goal), self.search.budget.clock)

    def anneal(
        self, start: Draft, goal: Goal, steps: float, heat: float, cold: float = REBUILD.cold
    ) -> Draft:
        """The best draft for a goal."""
        search = self.search
        if search.is_over():
            return start
        guides = cycle(self.scarcity.guides(goal, search.budget.clock))

        def move(draft: Draft) -> tuple[float, Draft]:
            new = search.offer(self.rebuilder.neighbour(draft, next(guides)))
            return goal.cost(new), new

        heat *= min(1, math.sqrt(steps / (REBUILD.full_heat_sizes * search.size)))
        temperatures, first = (heat, min(cold, heat / 2)), (goal.cost(start), start)
        best = anneal(first, move, max(1, int(steps)), temperatures, search.go_on, self.rng)[1]
        if best.overrun():
            search.grow_stricter()
        return best

    def work_on_end(self, i: int, steps: float) -> None:
        """One long anneal from the best draft, and a short cold one from the best after it."""
        cold_steps = REBUILD.cold_share * steps
        for count, heat in ((steps - cold_steps, REBUILD.hot), (cold_steps, REBUILD.cold)):
            goal = self.end_goal(i)
            self.search.latest[i] = self.anneal(self.search.start_for(i, goal), goal, count, heat)

    def work_between(self, start: Draft, wanted: Goal, steps: float) -> None:
        """For a goal's weights and caps, with a firmness of our own."""
        rng, is_packing = self.rng, wanted.load.price > 0
        firmness = rng.choice(REBUILD.packing_firmness if is_packing else REBUILD.firmness)
        limits = {shape: cap.ticks for shape, cap in wanted.caps.items()}
        goal = self.goal(wanted.weights, limits, firmness)
        if goal.counts_idle or not is_packing:
            self.anneal(start, goal, steps, REBUILD.hot)
            return
        start = rng.choice((start, rng.choice(self.search.archive.items)))
        temperatures = REBUILD.hot / 2, REBUILD.cold
        if firmness >= 1:
            temperatures = rng.choice(REBUILD.packing_heats), REBUILD.packing_cold
        self.anneal(start, goal, REBUILD.packing_step_factor * steps, *temperatures)

    def reshuffled(self, i: int, number: int) -> Draft:
        """A start for a tabu search on the makespan; the first comes from the best draft."""
        search, goal = self.search, self.end_goal(i)
        start = search.start_for(i, goal)
        if number and search.size <= REBUILD.most_size_from_scratch:
            start = scrambled(start, self.rng)
        return self.anneal(start, goal, REBUILD.reshuffle_sizes * search.size, REBUILD.hot)

"""What the parts of the default search share: the archive, the budget, and the anneal."""

import math
from collections.abc import Sequence
from itertools import cycle
from random import Random

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.archive import Archive
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, waiting_is_traded

from .draft import Draft, measure
from .goal import Goal
from .rebuild import Rebuilder
from .scarcity import Scarcity
from .search_params import ANNEAL, DEADLINE, ROUNDS


class Workbench:
    """The work is `done` when a draft meets every bound in `lower`."""

    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        lower: Sequence[float],
        budget: Budget,
        rng: Random,
    ) -> None:
        self.shop, self.objectives, self.lower = shop, list(objectives), lower
        self.budget, self.rng, self.tick = budget, rng, float(shop.tick)
        self.archive: Archive[Draft] = Archive()
        self.measure, self.rebuilder = measure(shop, objectives), Rebuilder(shop, rng)
        self.size = shop.fewest_operations
        self.waits = any(objective.waiting_can_help for objective in objectives)
        self.waits_at_a_price = waiting_is_traded(objectives)
        self.scarcity, self.done = Scarcity(shop), False
        # Where jobs are plain chains, tabu search is the stronger tool; elsewhere rebuilding is.
        self.chains = not any(
            network.choices or any(map(network.unordered, network.order))
            for network in shop.networks
        )

    def offer(self, draft: Draft) -> Draft:
        """Show the archive a draft. Where waiting can help, it is returned as delayed."""
        if self.waits:
            anytime = [max(draft.job_end)] * len(draft.last_end)
            highest = draft.highest_floor(anytime)
            if self.waits_at_a_price:
                free = draft.highest_floor(draft.last_end)
                floors = [free, self.rng.randint(free, highest), highest]
                self.rng.shuffle(floors)
                for highest in dict.fromkeys(floors):
                    self._keep(draft.delayed(highest))
            draft = draft.delayed(highest)
        self._keep(draft)
        return draft

    def _keep(self, draft: Draft) -> None:
        if self.archive.add(self.measure(draft), draft):
            self.budget.gained(str(self.archive))
            self.done = self.archive.meets(self.lower)

    def is_over(self) -> bool:
        """Whether the work is done, or the budget spent."""
        return self.done or self.budget.spent()

    def go_on(self) -> bool:
        """Take a step from the budget, if there is one and it is needed."""
        return not self.done and self.budget.step()

    def anneal(
        self, start: Draft, goal: Goal, steps: float, heat: float, cold: float = ANNEAL.cold
    ) -> Draft:
        """The best draft for a goal, by ruin and recreate. Every draft on the way is offered."""
        guides = cycle(self.scarcity.guides(goal, self.budget.clock))

        def move(draft: Draft) -> tuple[float, Draft]:
            new = self.offer(self.rebuilder.neighbour(draft, next(guides)))
            return goal.cost(new), new

        heat *= min(1, math.sqrt(steps / (ANNEAL.full_heat_sizes * self.size)))
        temperatures = heat, min(cold, heat / 2)
        first = goal.cost(start), start
        return anneal(first, move, max(1, int(steps)), temperatures, self.go_on, self.rng)[1]

    def end_goal(self, i: int) -> Goal:
        """The goal of beating the best value of one objective."""
        objective = self.objectives[i]
        if objective.shape is Shape.SUM:
            return Goal(self.shop, {objective: 1}, {}, ROUNDS.strictness)
        best = round(self.archive.best(i)[0][i] / self.tick)
        undercut = (
            DEADLINE.undercut_in_chains * self.rng.random() if self.chains else DEADLINE.undercut
        )
        cap = max(round(self.lower[i] / self.tick), best - 1 - int(best * undercut))
        return Goal(self.shop, {}, {objective.shape: cap}, ROUNDS.strictness)

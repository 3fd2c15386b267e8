"""The default search for schedules: annealed ruin and recreate, with tabu search for makespan."""

import math
from collections.abc import Sequence
from random import Random

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.schedule import Schedule

from ..annealing import anneal
from ..archive import Archive, Vector
from ..stopping import Budget
from .draft import LINEAR, Draft, dispatch, measure
from .goal import Goal
from .rebuild import Rebuilder
from .tabu import TabuSearch

HOT, WARM, COLD = 0.7, 0.3, 0.07  # temperatures, as shares of a typical operation's cost


def search_schedules(
    shop: IndexedShop,
    objectives: Sequence[str],
    lower: Sequence[float],
    starts: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> list[Schedule]:
    """The best schedules found. The search ends early if one meets every bound in `lower`."""
    search = _Search(shop, objectives, lower, budget, Random(seed))
    for schedule in starts:
        search.offer(Draft.of(shop, schedule))
    search.run(fresh=not starts)
    return [draft.schedule() for _, draft in search.archive]


class _Search:
    def __init__(
        self,
        shop: IndexedShop,
        objectives: Sequence[str],
        lower: Sequence[float],
        budget: Budget,
        rng: Random,
    ) -> None:
        self.shop, self.objectives, self.lower = shop, list(objectives), lower
        self.budget, self.rng, self.tick = budget, rng, float(shop.tick)
        self.archive: Archive[Draft] = Archive()
        self.measure, self.rebuilder = measure(shop, objectives), Rebuilder(shop, rng)
        self.size = int(sum(shop.least([1] * len(shop.times))))
        self.done = False
        # Where jobs are plain chains, tabu search is the stronger tool; elsewhere rebuilding is.
        self.chains = not any(
            it.choices or any(map(it.unordered, it.order)) for it in shop.networks
        )

    def run(self, fresh: bool) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count = len(self.objectives)
        if fresh:
            self.offer(dispatch(self.shop, self.rng))
            for i in range(count):
                if draft := self.rebuilder.construct(self._end_goal(i), self.budget.clock):
                    self.offer(draft)
        steps = 100 if fresh else 3 * self.size
        while not self.done and not self.budget.spent():
            for i, name in enumerate(self.objectives):
                if name == "makespan":
                    self._shorten(i, min(steps, 6 * self.size))
                else:
                    self._improve(
                        i, steps, self.budget.steps_left() / (1 if count == 1 else 2 * count)
                    )
            for _ in range(8 * (count - 1)):
                self._fill_in(min(steps // 4, 3 * self.size) + 20)
            steps = min(steps * (5 if count == 1 else 2), 120 * self.size)

    def offer(self, draft: Draft) -> Draft:
        """Show the archive a draft. Where spread counts, it is delayed first, and so returned."""
        if "spread" in self.objectives:
            anytime = [max(draft.job_end)] * len(draft.last_end)
            highest = draft.highest_floor(anytime)
            if {"energy", "carbon"} & set(self.objectives):  # delay then has a price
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

    def _go_on(self) -> bool:
        return not self.done and self.budget.step()

    def _anneal(self, start: Draft, goal: Goal, steps: float, heat: float) -> Draft:
        def move(draft: Draft) -> tuple[float, Draft]:
            new = self.offer(self.rebuilder.neighbour(draft, goal))
            return goal.cost(new), new

        # A run too short to cool from the full heat starts cooler.
        heat *= min(1, math.sqrt(steps / (10 * self.size)))
        temperatures = heat, min(COLD, heat / 2)
        first = goal.cost(start), start
        return anneal(first, move, max(1, int(steps)), temperatures, self._go_on, self.rng)[1]

    def _end_goal(self, i: int) -> Goal:
        """The goal of beating the best value of one objective."""
        name = self.objectives[i]
        if name in LINEAR:
            return Goal(self.shop, {name: 1}, {})
        best = round(self.archive.best(i)[0][i] / self.tick)
        cap = max(round(self.lower[i] / self.tick), best - 1 - int(best * 0.03 * self.rng.random()))
        return Goal(self.shop, {}, {name: cap})

    def _improve(self, i: int, steps: int, room: float) -> None:
        """One long anneal from the best draft, and a short cold one from the best after it."""
        steps = int(max(20, room if room < 2 * steps else steps))
        self._anneal(self.archive.best(i)[1], self._end_goal(i), 0.88 * steps, HOT)
        self._anneal(self.archive.best(i)[1], self._end_goal(i), 0.1 * steps, COLD)

    def _shorten(self, i: int, steps: int) -> None:
        """Rebuild towards a deadline, then shorten the critical path."""
        start = self.archive.best(i)[1]
        if self.archive.best(i)[0][i] <= self.lower[i] and len(self.objectives) > 1:
            return
        steps = min(steps, self.size) if self.chains else steps
        draft = self._anneal(start, self._end_goal(i), steps, HOT if self.chains else WARM)
        if min(self.shop.fastest) > 0 and not self.done:
            target = round(self.lower[i] / self.tick)
            patience = 25 * steps if self.chains else steps // 10
            shorter = TabuSearch(draft, self.rng).run(patience, target, self._go_on)
            self.offer(shorter)
            # An equally good draft takes the best one's place, so that the search keeps moving.
            for place, vector in enumerate(self.archive.vectors):
                if vector == self.measure(shorter):
                    self.archive.items[place] = shorter

    def _fill_in(self, steps: int) -> None:
        """Anneal from a point of the front, towards caps a little off its own values."""
        if self.done or self.budget.spent():
            return
        rng, vectors = self.rng, self.archive.vectors
        spans = [(min(column), max(column)) for column in zip(*vectors)]
        aim = [rng.uniform(low, high) for low, high in spans]
        i = rng.randrange(len(aim))
        vector, start = min(
            self.archive, key=lambda entry: (abs(entry[0][i] - aim[i]), rng.random())
        )
        weights = {it: rng.random() ** 2 + 0.01 for it in self.objectives if it in LINEAR}
        goal = Goal(self.shop, weights, self._caps_near(vector, aim), rng.choice((2, 5, 10)))
        self._anneal(start, goal, steps, HOT)

    def _caps_near(self, vector: Vector, aim: Sequence[float]) -> dict[str, float]:
        caps = {}
        for name, value, elsewhere, bound in zip(self.objectives, vector, aim, self.lower):
            ticks = round(value / self.tick)
            nudged = [ticks - 1, ticks, ticks + 1, round((value + elsewhere) / 2 / self.tick)]
            caps[name] = max(round(bound / self.tick), self.rng.choice(nudged))
        return {name: cap for name, cap in caps.items() if name not in LINEAR}

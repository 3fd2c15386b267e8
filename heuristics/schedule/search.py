"""The default search for schedules: annealed ruin and recreate, with tabu search for makespan."""

from collections.abc import Sequence
from itertools import product
from random import Random

from greenshop.heuristics.archive import Vector
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import (
    ScheduleObjective,
    Shape,
    guides,
)
from greenshop.instances.schedule.rows import Schedule

from .draft import Draft, dispatch
from .goal import Goal
from .makespan import Shortener
from .policy_search import search_policies
from .search_params import ANNEAL, FRONT, ROUNDS
from .squeezing import cheapen_the_shortest, squeeze
from .workbench import Workbench


def search_schedules(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    lower: Sequence[float],
    starts: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> list[Schedule]:
    """The best schedules found. The search ends early if one meets every bound in `lower`."""
    search = _Search(shop, objectives, lower, budget, Random(seed))
    budget.watcher.finds = finds = Finds(lambda: search.archive, Draft.schedule)
    for schedule in starts:
        search.offer(Draft.of(shop, schedule))
    search.run(fresh=not starts)
    return finds.solutions(budget.watcher.most_points())


class _Search(Workbench):
    def run(self, fresh: bool) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count, short = len(self.objectives), ROUNDS.short_sizes * self.size
        if fresh:
            self._first_drafts()
        shorteners = {}
        for i, objective in enumerate(self.objectives):
            if objective.shape is Shape.LATEST_END:
                shorteners[i] = Shortener(self, i)
            elif objective.counts_idle:
                search_policies(self, self.end_goal(i), 1 / count)
        steps, stalled_rounds = ROUNDS.first_steps if fresh else short, [0] * count
        growth = ROUNDS.growth_alone if count == 1 else ROUNDS.growth_in_front
        most_sizes = ROUNDS.most_sizes_alone if count == 1 else ROUNDS.most_sizes_in_front
        while not self.is_over():
            for i in range(count):
                odds = 1 + stalled_rounds[i] ** 2
                if count > 1 and self.rng.random() * odds > ROUNDS.stalled_turns:
                    continue
                before = self.archive.best(i)[0][i]
                if i in shorteners:
                    shorteners[i].round(min(steps, short))
                else:
                    room = self.budget.steps_left() / (1 if count == 1 else 2 * count)
                    self._improve(i, steps, room)
                stalled_rounds[i] = (stalled_rounds[i] + 1) * (self.archive.best(i)[0][i] == before)
            for i in shorteners:
                squeeze(self, i, steps)
                cheapen_the_shortest(self, i, steps)
            for _ in range(FRONT.turns * (count - 1) ** 2):
                self._fill_in(min(steps // FRONT.step_divisor, short) + ROUNDS.fewest_steps)
            steps = min(steps * growth, most_sizes * self.size)

    def _first_drafts(self) -> None:
        for guide, patience in product(guides(self.objectives), ROUNDS.dispatch_patience):
            self.offer(dispatch(self.shop, self.shop.costs.rates(guide), patience, self.rng))
        for i in range(len(self.objectives)):
            if draft := self.rebuilder.construct(self.end_goal(i), self.budget.clock):
                self.offer(draft)

    def _improve(self, i: int, steps: int, room: float) -> None:
        """One long anneal from the best draft, and a short cold one from the best after it."""
        steps = int(max(ROUNDS.fewest_steps, room if room < 2 * steps else steps))
        for share, heat in ((ANNEAL.long_share, ANNEAL.hot), (ANNEAL.short_share, ANNEAL.cold)):
            self.anneal(self.archive.best(i)[1], self.end_goal(i), share * steps, heat)

    def _fill_in(self, steps: int) -> None:
        """Anneal towards caps somewhere on the front, from the draft that suits them best."""
        if self.is_over():
            return
        rng, vectors = self.rng, self.archive.vectors
        i = rng.randrange(len(self.objectives))
        column = [vector[i] for vector in vectors]
        aim = rng.uniform(min(column), max(column))
        near = sorted(self.archive, key=lambda entry: (abs(entry[0][i] - aim), rng.random()))
        sums = (objective for objective in self.objectives if objective.shape is Shape.SUM)
        weights = {objective: rng.random() ** 2 + FRONT.least_weight for objective in sums}
        caps = self._caps_near(near[0][0], rng.choice(vectors))
        packing = Shape.LARGEST_LOAD in caps
        strictness = rng.choice(FRONT.packing_strictness if packing else FRONT.strictness)
        goal = Goal(self.shop, weights, caps, strictness)
        start = min((draft for _, draft in near[: FRONT.nearest_starts]), key=goal.cost)
        if packing and not goal.idle:
            start = rng.choice((start, rng.choice(self.archive.items)))
            heats = ANNEAL.hot / 2, ANNEAL.cold
            if strictness >= 1:
                heats = rng.choice(FRONT.packing_heat), FRONT.packing_cold_factor * ANNEAL.cold
            self.anneal(start, goal, FRONT.packing_step_factor * steps, *heats)
        else:
            self.anneal(start, goal, steps, ANNEAL.hot)

    def _caps_near(self, vector: Vector, other: Vector) -> dict[Shape, float]:
        """Each cap is the value of a point, or now and then of another, a little changed."""
        caps, choice = dict[Shape, float](), self.rng.choice
        for objective, own, theirs, bound in zip(self.objectives, vector, other, self.lower):
            ticks = round(choice((own, own, theirs)) / self.tick)
            ticks += choice((-1, 0, 1, -round(ticks * FRONT.most_undercut * self.rng.random())))
            caps[objective.shape] = max(round(bound / self.tick), ticks)
        caps.pop(Shape.SUM, None)
        return caps

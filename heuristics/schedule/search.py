"""The default search for schedules: annealed ruin and recreate, with tabu search for makespan."""

import math
from collections.abc import Sequence
from itertools import product
from random import Random
from statistics import geometric_mean

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.archive import Archive, Vector
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.objectives import (
    ScheduleObjective,
    Shape,
    guides,
    waiting_is_traded,
)
from greenshop.instances.schedule.rows import Schedule

from .draft import Draft, dispatch, measure
from .goal import Goal
from .rebuild import Rebuilder
from .relinking import Relinker, scrambled
from .search_params import ANNEAL, DEADLINE, FRONT, ROUNDS
from .tabu import TabuSearch


def search_schedules(
    shop: IndexedShop,
    objectives: Sequence[ScheduleObjective],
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
        objectives: Sequence[ScheduleObjective],
        lower: Sequence[float],
        budget: Budget,
        rng: Random,
    ) -> None:
        self.shop, self.objectives, self.lower = shop, list(objectives), lower
        self.budget, self.rng, self.tick = budget, rng, float(shop.tick)
        self.archive: Archive[Draft] = Archive()
        self.measure, self.rebuilder = measure(shop, objectives), Rebuilder(shop, rng)
        self.size = int(sum(shop.least([1] * len(shop.times))))
        self.waits = any(objective.waiting_can_help for objective in objectives)
        self.waits_at_a_price = waiting_is_traded(objectives)
        self.relinker, self.done = Relinker(shop, rng), False
        self.latest: Draft | None = None  # where the work on makespan left off
        self.urgency = [1.0] * len(shop.networks)
        self.rounds, self.restart_at = 0, DEADLINE.first_restart
        # Where jobs are plain chains, tabu search is the stronger tool; elsewhere rebuilding is.
        self.chains = not any(
            network.choices or any(map(network.unordered, network.order))
            for network in shop.networks
        )

    def run(self, fresh: bool) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count, short = len(self.objectives), ROUNDS.short_sizes * self.size
        if fresh:
            self._first_drafts()
        steps, stalled_rounds = ROUNDS.first_steps if fresh else short, [0] * count
        growth = ROUNDS.growth_alone if count == 1 else ROUNDS.growth_in_front
        most_sizes = ROUNDS.most_sizes_alone if count == 1 else ROUNDS.most_sizes_in_front
        while not self.done and not self.budget.spent():
            for i, objective in enumerate(self.objectives):
                odds = 1 + stalled_rounds[i] ** 2
                if count > 1 and self.rng.random() * odds > ROUNDS.stalled_turns:
                    continue
                before = self.archive.best(i)[0][i]
                if objective.shape is Shape.LATEST_END:
                    self._shorten(i, min(steps, short))
                else:
                    room = self.budget.steps_left() / (1 if count == 1 else 2 * count)
                    self._improve(i, steps, room)
                stalled_rounds[i] = (stalled_rounds[i] + 1) * (self.archive.best(i)[0][i] == before)
            for _ in range(FRONT.turns * (count - 1) ** 2):
                self._fill_in(min(steps // FRONT.step_divisor, short) + ROUNDS.fewest_steps)
            steps = min(steps * growth, most_sizes * self.size)

    def _first_drafts(self) -> None:
        for guide, patience in product(guides(self.objectives), ROUNDS.dispatch_patience):
            self.offer(dispatch(self.shop, self.shop.rates(guide), patience, self.rng))
        for i in range(len(self.objectives)):
            if draft := self.rebuilder.construct(self._end_goal(i), self.budget.clock):
                self.offer(draft)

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

    def _go_on(self) -> bool:
        return not self.done and self.budget.step()

    def _anneal(
        self, start: Draft, goal: Goal, steps: float, heat: float, cold: float = ANNEAL.cold
    ) -> Draft:
        def move(draft: Draft) -> tuple[float, Draft]:
            new = self.offer(self.rebuilder.neighbour(draft, goal))
            return goal.cost(new), new

        heat *= min(1, math.sqrt(steps / (ANNEAL.full_heat_sizes * self.size)))
        temperatures = heat, min(cold, heat / 2)
        first = goal.cost(start), start
        return anneal(first, move, max(1, int(steps)), temperatures, self._go_on, self.rng)[1]

    def _end_goal(self, i: int) -> Goal:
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

    def _improve(self, i: int, steps: int, room: float) -> None:
        """One long anneal from the best draft, and a short cold one from the best after it."""
        steps = int(max(ROUNDS.fewest_steps, room if room < 2 * steps else steps))
        for share, heat in ((ANNEAL.long_share, ANNEAL.hot), (ANNEAL.short_share, ANNEAL.cold)):
            self._anneal(self.archive.best(i)[1], self._end_goal(i), share * steps, heat)

    def _shorten(self, i: int, steps: int) -> None:
        """Work on the makespan, unless it has met its bound."""
        if self.archive.best(i)[0][i] <= self.lower[i]:
            return
        if self.chains and min(self.shop.fastest) > 0:
            shorter = self._relink(i)
        else:
            shorter = self._meet_deadline(i, steps)
        self.offer(shorter)
        # An equally good draft takes the best one's place, so that the search keeps moving.
        for place, vector in enumerate(self.archive.vectors):
            if vector == self.measure(shorter):
                self.archive.items[place] = shorter

    def _relink(self, i: int) -> Draft:
        """A tabu search: at first from the best draft and from fresh ones, then from between."""

        def fresh() -> Draft:
            start = self.archive.best(i)[1]
            if self.relinker.members and self.size <= DEADLINE.most_size_from_scratch:
                start = scrambled(start, self.rng)
            return self._anneal(
                start, self._end_goal(i), DEADLINE.fresh_sizes * self.size, ANNEAL.hot
            )

        return self.relinker.round(fresh, round(self.lower[i] / self.tick), self._go_on)

    def _meet_deadline(self, i: int, steps: int) -> Draft:
        """Rebuild towards a deadline, then shorten the critical path. A job that stays late from
        round to round grows more urgent, so that in the end the others make way for it."""
        goal = self._end_goal(i)
        self.rounds += 1
        # Near the bound, a run meets it soon or is stuck: start afresh, ever more rarely.
        if goal.due * self.tick <= self.lower[i] and self.rounds >= self.restart_at:
            self.rounds, self.restart_at = 0, self.restart_at * DEADLINE.restart_growth
            self.latest = self.rebuilder.construct(goal, self.budget.clock)
            self.urgency = [1.0] * len(self.urgency)
        start, goal.urgency = self.latest or self.archive.best(i)[1], self.urgency
        self.latest = draft = self._anneal(start, goal, steps, ANNEAL.hot)
        self._raise_urgency([end > goal.due for end in draft.job_end])
        if min(self.shop.fastest) == 0 or self.done:
            return draft
        target, patience = round(self.lower[i] / self.tick), steps // DEADLINE.steps_per_tabu_move
        return TabuSearch(draft, self.rng).run(patience, target, self._go_on)

    def _raise_urgency(self, is_late: Sequence[bool]) -> None:
        raised = [
            urgency * (DEADLINE.urgency_rise if late else 1)
            for urgency, late in zip(self.urgency, is_late)
        ]
        mean = geometric_mean(raised)
        relaxed = ((urgency / mean) ** DEADLINE.urgency_memory for urgency in raised)
        self.urgency = [
            min(DEADLINE.most_urgency, max(DEADLINE.least_urgency, urgency)) for urgency in relaxed
        ]

    def _fill_in(self, steps: int) -> None:
        """Anneal towards caps somewhere on the front, from the draft that suits them best."""
        if self.done or self.budget.spent():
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
            self._anneal(start, goal, FRONT.packing_step_factor * steps, *heats)
        else:
            self._anneal(start, goal, steps, ANNEAL.hot)

    def _caps_near(self, vector: Vector, other: Vector) -> dict[Shape, float]:
        """Each cap is the value of a point, or now and then of another, a little changed."""
        caps, choice = dict[Shape, float](), self.rng.choice
        for objective, own, theirs, bound in zip(self.objectives, vector, other, self.lower):
            ticks = round(choice((own, own, theirs)) / self.tick)
            ticks += choice((-1, 0, 1, -round(ticks * FRONT.most_undercut * self.rng.random())))
            caps[objective.shape] = max(round(bound / self.tick), ticks)
        caps.pop(Shape.SUM, None)
        return caps

"""The default search for schedules: annealed ruin and recreate, with tabu search for makespan."""

import math
from collections.abc import Sequence
from random import Random
from statistics import geometric_mean

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.schedule import Schedule

from ..annealing import anneal
from ..archive import Archive, Vector
from ..stopping import Budget
from .draft import LINEAR, Draft, dispatch, measure
from .goal import Goal
from .rebuild import Rebuilder
from .tabu import TabuSearch

HOT, COLD = 0.7, 0.07  # temperatures, as shares of a typical operation's cost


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
        self.latest: Draft | None = None  # where the work on makespan left off
        self.urgency = [1.0] * len(shop.networks)
        self.rounds, self.restart_at = 0, 5.0
        # Where jobs are plain chains, tabu search is the stronger tool; elsewhere rebuilding is.
        self.chains = not any(
            it.choices or any(map(it.unordered, it.order)) for it in shop.networks
        )

    def run(self, fresh: bool) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count = len(self.objectives)
        if fresh:
            for name in (it for it in LINEAR if it in ("total-workload", *self.objectives)):
                for patience in (2, 16):
                    self.offer(dispatch(self.shop, self.shop.rates(name), patience, self.rng))
            for i in range(count):
                if draft := self.rebuilder.construct(self._end_goal(i), self.budget.clock):
                    self.offer(draft)
        steps, idle_rounds = 100 if fresh else 3 * self.size, [0] * count
        while not self.done and not self.budget.spent():
            for i, name in enumerate(self.objectives):
                # An end of a front that has stopped moving gets ever fewer turns.
                if count > 1 and self.rng.random() * (1 + idle_rounds[i] ** 2) > 2:
                    continue
                before = self.archive.best(i)[0][i]
                if name == "makespan":
                    self._shorten(i, min(steps, 3 * self.size))
                else:
                    room = self.budget.steps_left() / (1 if count == 1 else 2 * count)
                    self._improve(i, steps, room)
                idle_rounds[i] = (idle_rounds[i] + 1) * (self.archive.best(i)[0][i] == before)
            for _ in range(8 * (count - 1) ** 2):
                self._fill_in(min(steps // 4, 3 * self.size) + 20)
            steps = min(steps * (5 if count == 1 else 2), (120 if count == 1 else 30) * self.size)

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

    def _anneal(
        self, start: Draft, goal: Goal, steps: float, heat: float, cold: float = COLD
    ) -> Draft:
        def move(draft: Draft) -> tuple[float, Draft]:
            new = self.offer(self.rebuilder.neighbour(draft, goal))
            return goal.cost(new), new

        # A run too short to cool from the full heat starts cooler.
        heat *= min(1, math.sqrt(steps / (10 * self.size)))
        temperatures = heat, min(cold, heat / 2)
        first = goal.cost(start), start
        return anneal(first, move, max(1, int(steps)), temperatures, self._go_on, self.rng)[1]

    def _end_goal(self, i: int) -> Goal:
        """The goal of beating the best value of one objective."""
        name = self.objectives[i]
        if name in LINEAR:
            return Goal(self.shop, {name: 1}, {})
        best = round(self.archive.best(i)[0][i] / self.tick)
        cut = 0.03 * self.rng.random() if self.chains else 0.1
        cap = max(round(self.lower[i] / self.tick), best - 1 - int(best * cut))
        return Goal(self.shop, {}, {name: cap})

    def _improve(self, i: int, steps: int, room: float) -> None:
        """One long anneal from the best draft, and a short cold one from the best after it."""
        steps = int(max(20, room if room < 2 * steps else steps))
        self._anneal(self.archive.best(i)[1], self._end_goal(i), 0.88 * steps, HOT)
        self._anneal(self.archive.best(i)[1], self._end_goal(i), 0.1 * steps, COLD)

    def _shorten(self, i: int, steps: int) -> None:
        """Rebuild towards a deadline, then shorten the critical path. A job that stays late from
        round to round grows more urgent, so that in the end the others make way for it."""
        (vector, start), goal = self.archive.best(i), self._end_goal(i)
        if vector[i] <= self.lower[i]:
            return
        if self.chains:
            steps = min(steps, self.size)
        else:
            self.rounds += 1
            # Near the bound, a run meets it soon or is stuck: start afresh, ever more rarely.
            if goal.due * self.tick <= self.lower[i] and self.rounds >= self.restart_at:
                self.rounds, self.restart_at = 0, self.restart_at * 1.25
                self.latest = self.rebuilder.construct(goal, self.budget.clock)
                self.urgency = [1.0] * len(self.urgency)
            start, goal.urgency = self.latest or start, self.urgency
        self.latest = draft = self._anneal(start, goal, steps, HOT)
        raised = [w * (2 if end > goal.due else 1) for w, end in zip(self.urgency, draft.job_end)]
        mean = geometric_mean(raised)
        self.urgency = [min(8, max(0.4, (w / mean) ** 0.9)) for w in raised]
        if min(self.shop.fastest) > 0 and not self.done:
            target = round(self.lower[i] / self.tick)
            patience = 25 * steps if self.chains else steps // 5
            shorter = TabuSearch(draft, self.rng).run(patience, target, self._go_on)
            self.offer(shorter)
            # An equally good draft takes the best one's place, so that the search keeps moving.
            for place, vector in enumerate(self.archive.vectors):
                if vector == self.measure(shorter):
                    self.archive.items[place] = shorter

    def _fill_in(self, steps: int) -> None:
        """Anneal towards caps somewhere on the front, from the draft that suits them best."""
        if self.done or self.budget.spent():
            return
        rng, vectors = self.rng, self.archive.vectors
        i = rng.randrange(len(self.objectives))
        aim = rng.uniform(min(it[i] for it in vectors), max(it[i] for it in vectors))
        near = sorted(self.archive, key=lambda entry: (abs(entry[0][i] - aim), rng.random()))
        weights = {it: rng.random() ** 2 + 0.01 for it in self.objectives if it in LINEAR}
        caps = self._caps_near(near[0][0], rng.choice(vectors))
        packing = "max-workload" in caps  # packing machines needs soft caps, and much more heat
        strictness = rng.choice((0.4, 1, 2, 4) if packing else (2, 5, 10))
        goal = Goal(self.shop, weights, caps, strictness)
        start = min((draft for _, draft in near[:20]), key=goal.cost)
        if packing and not goal.idle:
            start = rng.choice((start, rng.choice(self.archive.items)))
            heats = (rng.choice((1, 2, 3)), 6 * COLD) if strictness >= 1 else (HOT / 2, COLD)
            self._anneal(start, goal, 3 * steps, *heats)
        else:
            self._anneal(start, goal, steps, HOT)

    def _caps_near(self, vector: Vector, other: Vector) -> dict[str, float]:
        """Each cap is the value of a point, or now and then of another, a little changed."""
        caps, choice = {}, self.rng.choice
        for name, own, theirs, bound in zip(self.objectives, vector, other, self.lower):
            ticks = round(choice((own, own, theirs)) / self.tick)
            ticks += choice((-1, 0, 1, -round(ticks * 0.06 * self.rng.random())))
            caps[name] = max(round(bound / self.tick), ticks)
        return {name: cap for name, cap in caps.items() if name not in LINEAR}

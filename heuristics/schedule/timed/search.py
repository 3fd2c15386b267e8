"""The search for timed shops: dispatch rules, and then rounds of annealing or of breeding."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.archive import Archive
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule

from .aim import Aim, Cap
from .annealer import Annealer
from .breeder import Breeder
from .deadlines import nearer_to_deadlines
from .dispatch import Dispatcher
from .rule_search import search_rules


@dataclass(frozen=True)
class TimedParams:
    """A size is the number of operations on the shortest routes. Shares are of worsening moves."""

    operations_per_step: int = 25  # of a dispatch, that count as one iteration
    rule_share: float = 0.3  # of the budget
    most_passes_per_job: float = 3
    first_sizes: float = 2  # the steps of the first round
    growth: float = 2
    most_sizes: float = 150
    most_sizes_in_front: float = 20
    hot_share: float = 0.12
    cold_share: float = 0.02
    full_heat_sizes: float = 30  # a shorter anneal cannot cool from the full heat
    breeding_sizes: float = 60  # the least budget that is shared among a population
    strictness: float = 4  # of deadlines; it doubles after an anneal that misses one
    most_strictness: float = 1e4
    deadline_rounds: float = 4  # for deadlines alone, after a round in which no draft met them
    undercut: float = 0.05  # the most by which a cap lies under the best value
    turns: int = 4  # between the ends of a front, for each objective after the first
    cap_strictness: tuple[float, ...] = (1, 3, 10)
    least_weight: float = 0.01


TIMED = TimedParams()
_SUMS = (Shape.SUM, Shape.JOB_ENDS)


def search_timed(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    lower: Sequence[float],
    starts: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> list[Schedule]:
    """The best schedules found that meet every deadline, which may be none. The search ends early
    if one meets every bound in `lower`."""
    search = _Search(shop, objectives, lower, budget, Random(seed))
    budget.watcher.finds = finds = Finds(lambda: search.archive, Draft.schedule)
    search.run([Draft.of(shop, schedule) for schedule in starts])
    return finds.solutions(budget.watcher.most_points())


class _Search:
    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        lower: Sequence[float],
        budget: Budget,
        rng: Random,
    ) -> None:
        self.shop, self.objectives, self.lower = shop, objectives, lower
        self.budget, self.rng, self.tick = budget, rng, float(shop.tick)
        self.archive: Archive[Draft] = Archive()
        self.measure, self.size, self.done = (
            measure(shop, objectives),
            shop.fewest_operations,
            False,
        )
        self.strictness = TIMED.strictness
        self.breeders: dict[int, Breeder] = {}
        # Where the work on each objective left off, which may be a draft that misses a deadline.
        self.latest: list[Draft] = []

    def run(self, starts: Sequence[Draft]) -> None:
        """Work in rounds of growing length: on each objective alone, then between them."""
        count = len(self.objectives)
        for draft in starts:
            self.offer(draft)
        self.latest = [self._first_draft(i, starts) for i in range(count)]
        steps = first_steps = TIMED.first_sizes * self.size
        most = (TIMED.most_sizes if count == 1 else TIMED.most_sizes_in_front) * self.size
        while not self.is_over():
            for i in range(count):
                room = self.budget.steps_left() / (1 if count == 1 else 2 * count)
                self._improve(i, steps, room, may_breed=steps > first_steps)
            if not self.archive:
                self._meet_deadlines(TIMED.deadline_rounds * steps)
            turns = TIMED.turns * (count - 1)
            for left in range(turns, 0, -1):
                self._fill_in(min(steps / 2, self.budget.steps_left() / left))
            steps = min(steps * TIMED.growth, most)

    def _improve(self, i: int, steps: float, room: float, may_breed: bool) -> None:
        """Breed if there is room for many searches, and else anneal the best draft."""
        objective, aim = self.objectives[i], self._end_aim(i)
        start = min([self.latest[i], *self._best(i)], key=aim.cost)
        has_room = room >= TIMED.breeding_sizes * self.size and not objective.waiting_can_help
        if may_breed and has_room and i not in self.breeders:
            target = round(self.lower[i] / self.tick)
            self.breeders[i] = Breeder(start, objective, aim, target, self.rng)
        if i not in self.breeders:
            self.latest[i] = self._anneal(start, aim, room if room < 2 * steps else steps)
            return
        until = self.budget.used + steps
        while self.budget.used < until and self.go_on():
            self.breeders[i].round(self._end_aim(i), self.offer, self.go_on)

    def _meet_deadlines(self, steps: float) -> None:
        """Without the objectives, which can hold a draft just short of its deadlines."""
        until = self.budget.used + steps
        start = min(self.latest, key=Draft.overrun)
        nearest = nearer_to_deadlines(
            start, self.offer, lambda: self.budget.used < until and self.go_on(), self.rng
        )
        if nearest.overrun() < start.overrun():
            self.latest = [nearest] * len(self.latest)

    def offer(self, draft: Draft) -> None:
        """Show the archive a draft, and where waiting can help, that draft with jobs held back."""
        if draft.overrun():
            return
        self._keep(draft)
        if self.shop.waiting_helps:
            low, high = min(draft.job_end), max(draft.job_end)
            while low < high:
                floor = self.rng.randint((low + high + 1) // 2, high)
                if not (held := draft.delayed(floor)).overrun():
                    self._keep(held)
                fits = not held.overrun() and max(held.job_end) == max(draft.job_end)
                low, high = (floor, high) if fits else (low, min(floor - 1, (low + high) // 2))

    def _keep(self, draft: Draft) -> None:
        if self.archive.wants(vector := self.measure(draft)):
            kept = draft.copy()
            kept.floor = draft.floor
            if self.archive.add(vector, kept):
                self.budget.gained(str(self.archive))
                self.done = self.archive.meets(self.lower)

    def is_over(self) -> bool:
        return self.done or self.budget.spent()

    def go_on(self) -> bool:
        return not self.done and self.budget.step()

    def _best(self, i: int) -> list[Draft]:
        return [self.archive.best(i)[1]] if self.archive else []

    def _first_draft(self, i: int, starts: Sequence[Draft]) -> Draft:
        if self.archive and (i or self.budget.clock.expired()) and self.is_over():
            return self._best(i)[0]
        aim, began = self._end_aim(i), self.budget.used
        steps = 1 + self.size // TIMED.operations_per_step

        def go_on() -> bool:
            spent = self.budget.used - began
            share = TIMED.rule_share / len(self.objectives) if self.archive else 0.5
            return spent <= share * (spent + self.budget.steps_left()) and all(
                self.go_on() for _ in range(steps)
            )

        passes = int(TIMED.most_passes_per_job * len(self.shop.networks))
        draft = search_rules(Dispatcher(self.shop, aim), passes, self.offer, go_on, self.rng)
        return min([draft, *starts], key=aim.cost)

    def _anneal(self, start: Draft, aim: Aim, steps: float) -> Draft:
        if self.is_over():
            return start
        heat = min(1, steps / (TIMED.full_heat_sizes * self.size))
        shares = max(TIMED.hot_share * heat, 1e-4), max(TIMED.cold_share * heat, 1e-5)
        best = Annealer(aim, self.offer, self.rng).run(start, int(steps) + 1, shares, self.go_on)
        if best.overrun():
            self.strictness = min(2 * self.strictness, TIMED.most_strictness)
        return best

    def _end_aim(self, i: int) -> Aim:
        """The aim of beating the best value of one objective."""
        objective = self.objectives[i]
        if objective.shape in _SUMS:
            return Aim(self.shop, {objective: 1}, {}, self.strictness)
        shape = Shape.LATEST_END if objective.waiting_can_help else objective.shape
        cap = round(self.lower[i] / self.tick)
        if self.archive and not objective.waiting_can_help:
            best = round(self.archive.best(i)[0][i] / self.tick)
            cap = max(cap, best - 1 - int(best * TIMED.undercut * self.rng.random()))
        return Aim(self.shop, {}, {shape: (cap, 1)}, self.strictness)

    def _fill_in(self, steps: float) -> None:
        """Anneal towards some place on the front, from the draft that suits it best. Each
        objective counts in shares of its range."""
        if self.is_over() or not self.archive:
            return
        rng, vectors = self.rng, self.archive.vectors
        weights, caps, near = (
            dict[ScheduleObjective, float](),
            dict[Shape, Cap](),
            rng.choice(vectors),
        )
        for objective, column, own in zip(self.objectives, zip(*vectors), near):
            span = max(column) - min(column) or TIMED.undercut * max(column) or 1
            if objective.shape in _SUMS:
                weights[objective] = (rng.random() ** 2 + TIMED.least_weight) / span
            elif not objective.waiting_can_help:
                cap = round((own + span * rng.uniform(-1, 1) / len(vectors)) / self.tick)
                caps[objective.shape] = cap, rng.choice(TIMED.cap_strictness) * self.tick / span
        aim = Aim(self.shop, weights, caps, self.strictness)
        self._anneal(min(self.archive.items, key=aim.cost), aim, steps)

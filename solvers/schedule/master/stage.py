"""The master as a stage of a run: from the ledger's schedules, to claims and schedules in it.

A bound on a weighted sum is a plane that no schedule lies under. The ledger knows only corners, so
each plane is written as steps: one at every known point, and more in between.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from greenshop.heuristics.archive import Vector, covers
from greenshop.heuristics.schedule.goal import SUMS
from greenshop.heuristics.schedule.guidance import Guidance, nearest
from greenshop.heuristics.schedule.starts.early import length_of
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.coverage import MASTER
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, makespan_place
from greenshop.instances.schedule.rows import Schedule
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.problem import Bottleneck
from greenshop.solvers.run import Run

from .bottlenecks import bottlenecks
from .questions import Question, questions
from .turn import TURN, Outcome, Turn, help_with, take_turn


@dataclass(frozen=True)
class MasterParams:
    """How long a turn takes, and how finely a plane is written."""

    margin: float = 1.2  # the timeline's length, over that of the longest known schedule
    least_seconds: float = 0.0015  # for each option, that a turn needs for any bound
    good_seconds: float = 0.006  # and for a good one, before a front gets another
    steps: int = 100  # across the range of a front of two objectives


MASTER_STAGE = MasterParams()


def suits_the_master(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective], seconds: float
) -> bool:
    """Whether it takes the shop in so much time, and has an objective to work on."""
    has_time = seconds >= MASTER_STAGE.least_seconds * shop.option_count
    shapes = {objective.shape for objective in objectives}
    has_sums = not shapes.isdisjoint(SUMS) and Shape.CHANGES not in shapes  # which has no price
    return MASTER.accepts(shop) and has_time and has_sums


class MasterStage:
    """`admit` checks schedules and records them. `guidance` holds what each question has shown."""

    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        ledger: Ledger[Schedule],
        admit: Callable[[Iterable[Schedule]], None],
        run: Run,
    ) -> None:
        self.shop, self.objectives = shop, tuple(objectives)
        self.ledger, self.admit, self.run = ledger, admit, run
        self.makespan = makespan_place(objectives)
        self.guidance: list[Guidance] = []
        self._first_finds: list[Schedule] = []
        self._bottlenecks: dict[int, tuple[Bottleneck, ...]] = {}

    def first_turn(self, clock: Clock) -> Clock:
        """The part of some time that the first question is to have."""
        rounds = math.ceil(len(self._questions()) / self.run.pool.width)
        return clock.within(max(self._good_seconds(), clock.left() / rounds))

    def ask_first(self, clock: Clock) -> None:
        """The first question, in this process."""
        with self.run.stage("master"):
            outcome = take_turn(self._turn(self._questions()[0], 0), clock)
            self._take([outcome])
            self._first_finds = outcome.schedules

    def ask_first_twice(self, clock: Clock) -> None:
        """Here for a schedule, which leaves the bound only a part of the time, and on a helper for
        the bound alone."""
        pool, turn = self.run.pool, self._turn(self._questions()[0], 0)
        with self.run.stage("master"):
            helper = pool.submit(
                help_with, turn._replace(wants_schedule=False), pool.deadline(clock)
            )
            self._take([take_turn(turn, clock), *pool.collect([helper], clock)])

    def has_the_best_schedule(self, lead: float) -> bool:
        """Whether the first question's beats every other that is known by some share."""
        sums = {False: math.inf, True: math.inf}  # by whether the schedule is the master's
        for vector, schedule in self.ledger.archive if self.guidance else ():
            is_ours = schedule in self._first_finds
            sums[is_ours] = min(sums[is_ours], float(np.dot(self.guidance[0].weights, vector)))
        return sums[True] + lead * abs(sums[True]) < sums[False]

    def ask_around(self, clock: Clock, after_round: Callable[[], None]) -> None:
        """The other questions, as far as there is time, in rounds of one for each worker."""
        width = 1 if self.run.options.iterations else self.run.pool.width
        self._ask_the_rest(clock, width, True, after_round)

    def ask_for_bounds(self, clock: Clock, after_round: Callable[[], None]) -> None:
        """The same in this process alone, and without schedules."""
        self._ask_the_rest(clock, 1, False, after_round)

    def _ask_the_rest(
        self, clock: Clock, width: int, wants_schedules: bool, after_round: Callable[[], None]
    ) -> None:
        pool, asked = self.run.pool, self._questions()[1:] if self.guidance else []
        seconds = self._good_seconds() * (1 if wants_schedules else TURN.bound_share)
        with self.run.stage("master"):
            while asked and clock.left() > seconds / 2 and self.ledger.open_zones():
                rounds = min(math.ceil(len(asked) / width), clock.left() / seconds)
                part = clock.share(1 / max(1, round(rounds)))
                ours, *theirs = (
                    self._turn(question, worker)._replace(wants_schedule=wants_schedules)
                    for worker, question in enumerate(asked[:width])
                )
                helpers = [pool.submit(help_with, turn, pool.deadline(part)) for turn in theirs]
                self._take([take_turn(ours, part), *pool.collect(helpers, part)])
                after_round()
                asked = asked[width:]

    def _good_seconds(self) -> float:
        return MASTER_STAGE.good_seconds * self.shop.option_count

    def _questions(self) -> list[Question]:
        return questions(self.objectives, self.ledger.ranges(), float(self.shop.tick))

    def _turn(self, question: Question, worker: int) -> Turn:
        shop, archive = self.shop, self.ledger.archive
        ends = [length_of(shop, [rows]) for rows in archive.items]
        in_time = [v for v, end in zip(archive.vectors, ends) if end <= question.latest_end]
        best = min(in_time or archive.vectors, key=lambda v: float(np.dot(question.weights, v)))
        until = shop.horizon
        if not shop.has(Feature.VARYING_RATES):
            until = min(until, math.ceil(MASTER_STAGE.margin * min(max(ends), question.latest_end)))
        earlier = nearest(self.guidance, question.weights, best)
        known = float(np.dot(question.weights, best))
        seed = self.run.options.seed + len(self.guidance) + worker
        typical = tuple(map(abs, best))
        return Turn(shop, self.objectives, question, typical, known, until, earlier, seed)

    def _take(self, outcomes: Iterable[Outcome | None]) -> None:
        for guidance, schedules in filter(None, outcomes):
            self.admit(schedules)
            if guidance:
                self.guidance.append(guidance)
        self.claim()
        self.run.progress(f"master: {len(self.guidance)} bounds, {self.ledger}")

    def bottlenecks_at(self, point: Vector) -> tuple[Bottleneck, ...]:
        """From the prices of the plane that lies nearest under a point."""

        def distance(n: int) -> float:
            weights, bound = self.guidance[n].weights, self.guidance[n].bound
            return float((np.dot(weights, point) - bound) / (np.dot(weights, np.abs(point)) or 1))

        above = (n for n, plane in enumerate(self.guidance) if covers(point, self._caps(plane)))
        n = min(above, key=distance, default=None)
        if n is not None and n not in self._bottlenecks:
            self._bottlenecks[n] = bottlenecks(self.shop, self.objectives, self.guidance[n])
        return () if n is None else self._bottlenecks[n]

    def claim(self) -> None:
        """Write the planes in the ledger. A step that is taken at a new point is closer to them."""
        ledger = self.ledger
        for guidance in self.guidance:
            if not all(ledger.rule_out(*claim) for claim in self._claims_alone(guidance)):
                self.run.doubt("A checked schedule contradicted a bound, which was discarded.")
        mixed = [guidance for guidance in self.guidance if sum(map(bool, guidance.weights)) > 1]
        for point in self._steps() if mixed else ():
            for p in (p for p, objective in enumerate(self.objectives) if objective.shape in SUMS):
                claims = [self._claim_at(point, p, plane) for plane in mixed]
                best = max(filter(None, claims), default=None)
                if best and not ledger.rule_out(p, *best):
                    self.run.doubt("A checked schedule contradicted a bound, which was discarded.")

    def _claims_alone(self, guidance: Guidance) -> Iterator[tuple[int, float, Vector]]:
        """That of a question about one objective."""
        places = [p for p, weight in enumerate(guidance.weights) if weight]
        if len(places) == 1:
            p = places[0]
            yield p, guidance.bound / guidance.weights[p], tuple(self._caps(guidance))

    def _caps(self, guidance: Guidance) -> list[float]:
        caps = list(self.ledger.free)
        if self.makespan is not None and guidance.latest_end < MOST_TICKS:
            caps[self.makespan] = self.shop.time(guidance.latest_end)
        return caps

    def _claim_at(self, point: Vector, p: int, plane: Guidance) -> tuple[float, Vector] | None:
        """A bound on one objective, and its caps, where the others are no worse than at a point."""
        caps, rest = self._caps(plane), plane.bound
        if not plane.weights[p] or not covers(point, caps):
            return None
        for i, (axis, weight) in enumerate(zip(self.ledger.axes, plane.weights)):
            if weight and i != p:
                caps[i] = point[i]
                rest -= weight * axis.loosened(point[i])
        return rest / plane.weights[p], tuple(caps)

    def _steps(self) -> Iterator[Vector]:
        """The points; and on a curve, more between them, and before the first of each objective."""
        points = self.ledger.archive.vectors
        yield from points
        if len(self.objectives) == 2:
            first, last = self.ledger.lower
            ends = (first, points[0][1]), *points, (points[-1][0], last)
            between = math.ceil(MASTER_STAGE.steps / len(ends))
            for one, other in pairwise(np.array(ends)):
                yield from map(tuple, np.linspace(one, other, between + 2)[1:-1].tolist())

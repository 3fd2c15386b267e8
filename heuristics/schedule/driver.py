"""The one loop of our searches for schedules, whichever way they hold a schedule.

It works in rounds of growing length. Each round first tries to beat the best value of every
objective, at the *ends* of the front, and then works between them: it picks a gap in the front, and
sets a goal whose weights and caps pull one side of the gap towards the other. Every schedule that
is met on the way is offered to the archive, so work on one goal serves them all.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Generic, NamedTuple, TypeVar

from greenshop.heuristics.archive import Archive, Vector
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape

from .goal import SUMS, Cap, Goal
from .guidance import Guidance

State = TypeVar("State")


@dataclass(frozen=True)
class DriverParams:
    """How goals are drawn. A value that stands twice is drawn twice as often."""

    fewest_steps: int = 20  # of any anneal, so that a tiny shop gets some work too
    stalled_turns: float = 2  # an end stalled for n rounds gets a turn with this over 1 + n²
    undercut: float = 0.05  # the most by which a cap lies under a known value, as a share
    nearness: float = 0.3  # a gap this far along the first objective is half as likely
    forward_chance: float = 0.7  # that a gap is entered from its side that is better in that
    weight_noise: float = 1  # of a weight's logarithm
    cap_factors: tuple[float, ...] = (1, 3, 10)  # a cap's price, over the front's slope
    most_strictness: float = 1e6
    barring_price: float = 10  # of a change, in what all operations' time is worth


DRIVER = DriverParams()


class Pace(NamedTuple):
    """What suits one kind of move. Steps are counted in *sizes*: the number of operations on the
    shortest routes. They double from round to round in a front, and grow by `growth_alone` else."""

    growth_alone: float
    most_sizes_alone: float
    most_sizes_in_front: float
    turns: int  # between the ends in a round, for each objective after the first
    turn_share: float  # of an end's steps
    most_turn_sizes: float
    start_choices: int  # the points near a gap, of which the one that suits its goal best starts
    strictness: float  # of deadlines, at first; it doubles after an anneal that misses one


class Task(NamedTuple):
    """What a search is for. It is done when one schedule meets every bound in `lower`. A search
    that puts jobs back at their best starts pays the prices of the nearest `guidance`."""

    shop: CompiledShop
    objectives: tuple[ScheduleObjective, ...]
    lower: tuple[float, ...]
    guidance: tuple[Guidance, ...] = ()


class Search(ABC, Generic[State]):
    """A subclass says how a schedule is valued and improved. `latest` holds where the work on each
    end left off, which may be a schedule that misses a deadline."""

    def __init__(self, task: Task, budget: Budget, rng: Random, pace: Pace) -> None:
        self.shop, self.objectives, self.lower, self.guidance = task
        self.budget, self.rng, self.pace = budget, rng, pace
        self.size, self.tick = self.shop.fewest_operations, float(self.shop.tick)
        self.archive: Archive[State] = Archive()
        self.latest: list[State] = []
        self.strictness, self.done = pace.strictness, False

    @abstractmethod
    def offer(self, state: State) -> State:
        """`keep` a schedule if it meets its deadlines. Returns it, or a better form of it."""

    @abstractmethod
    def cost_for(self, goal: Goal) -> Callable[[State], float]:
        """What a schedule costs under a goal."""

    @abstractmethod
    def work_on_end(self, i: int, steps: float, room: float) -> None:
        """Try to beat the best value of one objective, for some steps. `room` is its share of all
        the steps that are left."""

    @abstractmethod
    def work_between(self, start: State, goal: Goal, steps: float) -> None:
        """Improve a point of the front for a goal."""

    def after_the_ends(self, steps: float) -> None:  # noqa: B027
        """Any other work that a round has."""

    def keep(self, values: Vector, state: State) -> None:
        """Add a schedule to the archive, unless another is as good."""
        if self.archive.add(values, state):
            self.budget.gained(str(self.archive))
            self.done = self.archive.meets(self.lower)

    def is_over(self) -> bool:
        """Whether the work is done, or the budget spent."""
        return self.done or self.budget.spent()

    def go_on(self) -> bool:
        """Take a step from the budget, if there is one and it is needed."""
        return not self.done and self.budget.step()

    def grow_stricter(self) -> None:
        """Call this after an anneal whose best schedule misses a deadline."""
        self.strictness = min(2 * self.strictness, DRIVER.most_strictness)

    def run_rounds(self, first_steps: float) -> None:
        """Work until the search is over."""
        count, pace, steps = len(self.objectives), self.pace, first_steps
        most_sizes = pace.most_sizes_alone if count == 1 else pace.most_sizes_in_front
        stalled_rounds = [0] * count
        while not self.is_over():
            for i in range(count):
                odds = 1 + stalled_rounds[i] ** 2
                if count > 1 and self.rng.random() * odds > DRIVER.stalled_turns:
                    continue
                before = self.best_value(i)
                room = self.budget.steps_left() / (1 if count == 1 else 2 * count)
                self.work_on_end(i, max(DRIVER.fewest_steps, _fitted(steps, room)), room)
                stalled_rounds[i] = stalled_rounds[i] + 1 if self.best_value(i) == before else 0
            self.after_the_ends(steps)
            turn_steps = min(pace.turn_share * steps, pace.most_turn_sizes * self.size)
            for turns_left in range(pace.turns * (count - 1), 0, -1):
                room = self.budget.steps_left() / turns_left
                if self.archive and not self.is_over():
                    self._fill_a_gap(min(turn_steps, room) + DRIVER.fewest_steps)
            steps = min(steps * (pace.growth_alone if count == 1 else 2), most_sizes * self.size)

    def best_value(self, i: int) -> float:
        """That of one objective so far."""
        return min((vector[i] for vector in self.archive.vectors), default=math.inf)

    def start_for(self, i: int, goal: Goal) -> State:
        """The better of an end's best schedule, and that at which its work left off."""
        best = [self.archive.best(i)[1]] if self.archive else []
        return min([*best, self.latest[i]], key=self.cost_for(goal))

    def least_ticks(self, i: int) -> int:
        """The bound on an objective that is a time."""
        return round(self.lower[i] / self.tick)

    def cap_under_the_best(self, i: int, undercut: float) -> int:
        """In ticks: a share and a tick less than the best value, but no less than its bound."""
        best = round(self.best_value(i) / self.tick) if self.archive else 0
        return max(self.least_ticks(i), best - 1 - int(best * undercut))

    def drawn_end_goal(self, i: int) -> Goal:
        """The goal of beating the best value of one objective, by a share drawn at random."""
        return self.end_goal(i, DRIVER.undercut * self.rng.random())

    def end_goal(self, i: int, undercut: float = 0) -> Goal:
        """The goal of beating the best value of one objective."""
        objective = self.objectives[i]
        if objective.shape is Shape.CHANGES and len(self.objectives) > 1:
            return self._changes_first(i, undercut)
        if objective.shape in SUMS:
            return Goal(self.shop, {objective: 1}, {}, self.strictness)
        cap = Cap(self.cap_under_the_best(i, undercut), 1)
        return Goal(self.shop, {}, {objective.shape: cap}, self.strictness)

    def _changes_first(self, i: int, undercut: float) -> Goal:
        """Many schedules have as few changes, so another objective chooses among them."""
        other = self.end_goal(int(i == 0), undercut)
        price = DRIVER.barring_price * other.tick_worth * other.typical_time * self.size
        weights = {**other.weights, self.objectives[i]: price}
        goal = Goal(self.shop, weights, other.caps, self.strictness)
        goal.most_heat = other.tick_worth * other.typical_time
        return goal

    def spans(self) -> list[float]:
        """The range of each objective on the front so far, or else some small amount of it."""
        return [
            max(values) - min(values) or DRIVER.undercut * abs(values[0]) or 1
            for values in zip(*self.archive.vectors)
        ]

    def _fill_a_gap(self, steps: float) -> None:
        spans = self.spans()
        scaled = [[value / span for value, span in zip(v, spans)] for v in self.archive.vectors]
        here, there = self._some_gap(scaled)
        goal = self._goal_across(self.archive.vectors[here], self.archive.vectors[there], spans)
        places = sorted(range(len(scaled)), key=lambda n: math.dist(scaled[n], scaled[here]))
        starts = [self.archive.items[n] for n in places[: self.pace.start_choices]]
        self.work_between(min(starts, key=self.cost_for(goal)), goal, steps)

    def _some_gap(self, scaled: list[list[float]]) -> tuple[int, int]:
        """The places of two points. On a curve they are neighbours: a wide gap is likelier, and so
        is one near the fewest changes, or else near the best of the first objective."""
        rng = self.rng
        if len(scaled) == 1 or len(self.objectives) > 2:
            return rng.randrange(len(scaled)), rng.randrange(len(scaled))
        lead = int(self.objectives[1].shape is Shape.CHANGES)
        places = range(len(scaled))[:: -1 if lead else 1]
        least, gaps = scaled[places[0]][lead], list(pairwise(places))
        odds = [
            math.dist(scaled[a], scaled[b]) / (DRIVER.nearness + scaled[a][lead] - least)
            for a, b in gaps
        ]
        near, far = rng.choices(gaps, odds)[0]
        return (near, far) if rng.random() < DRIVER.forward_chance else (far, near)

    def _goal_across(self, start: Vector, other: Vector, spans: list[float]) -> Goal:
        """Each objective's difference between two points is worth about the same."""
        rng, weights, caps = self.rng, dict[ScheduleObjective, float](), dict[Shape, Cap]()
        for i, (objective, here, there) in enumerate(zip(self.objectives, start, other)):
            price = math.exp(rng.gauss(0, DRIVER.weight_noise)) / (abs(here - there) or spans[i])
            if objective.shape in SUMS:
                weights[objective] = price
                continue
            undercut = here * (1 - DRIVER.undercut * rng.random())
            nearby = here + rng.choice((-1, 1)) * self.tick
            value = rng.choice((here, rng.uniform(here, there), nearby, undercut))
            ticks = max(self.least_ticks(i), round(value / self.tick))
            caps[objective.shape] = Cap(ticks, rng.choice(DRIVER.cap_factors) * price * self.tick)
        return Goal(self.shop, weights, caps, self.strictness)


def _fitted(steps: float, room: float) -> float:
    """An anneal that would leave too little for another takes all the room."""
    return room if room < 2 * steps else steps

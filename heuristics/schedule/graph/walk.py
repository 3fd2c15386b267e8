"""Annealing a sequence graph, by moves along the paths that make jobs late.

A move takes an operation, mostly from the critical path of a job that costs something, and gives it
another machine, another place in its job, or another place in its machine's queue. Now and then a
whole job is taken out and put back, perhaps on another route.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.annealing import SteeredAnnealer
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.instances.schedule.compiled.old_order import FIRST

from .reinsertion import with_job_reinserted
from .sequence_graph import SequenceGraph


@dataclass(frozen=True)
class MoveParams:
    """A value that stands twice is drawn twice as often."""

    moves_per_step: int = 8  # that count as one iteration of the budget
    steering: float = 0.05  # the change of the temperature's logarithm for one move too many
    first_temperature: float = 0.1  # as a share of what a typical operation's time can cost
    offer_range: float = 4  # temperatures above the best cost, within which drafts are offered
    reinsertions: float = 2  # in as many moves as there are operations, since each times them all
    reinsertions_with_routes: float = 6
    most_reinsert_chance: float = 0.3
    anywhere_chance: float = 0.1  # that a move takes an operation from no path
    anywhere_chance_with_sums: float = 0.6
    moves_per_path: int = 6
    machine_chance: float = 0.5  # that an operation with several machines changes it
    job_order_chance: float = 0.5  # that one which can do so changes places in its job
    back_chance: float = 0.3  # that one which does not wait for its machine moves back
    restore_chance: float = 0.15  # where changes count: that one goes back to its old place
    new_work_chance: float = 0.3  # and that it is one which the old plan lacks
    distances: tuple[int, ...] = (1, 1, 1, 1, 2, 2, 3, 4)  # within a machine's queue
    offsets: tuple[int, ...] = (-1, 0, 0, 0, 1, 1, 2, 3)  # from the place at which its job arrives


MOVES = MoveParams()


def walked(
    start: Draft,
    goal: Goal,
    steps: float,
    shares: tuple[float, float],
    offer: Callable[[Draft], object],
    go_on: Callable[[], bool],
    rng: Random,
) -> Draft:
    """The best draft of an anneal, in which the share of worsening moves falls between two values.
    Every good draft on the way is offered, as a view that must be copied if it is kept."""
    temperature = MOVES.first_temperature * goal.tick_worth * goal.typical_time
    annealer = SteeredAnnealer(shares, temperature, MOVES.steering, rng, goal.most_heat)
    walk = _Walk(start, goal, offer, annealer)
    annealer.run(walk.step, steps, go_on)
    return walk.best


class _Walk:
    def __init__(
        self, start: Draft, goal: Goal, offer: Callable[[Draft], object], annealer: SteeredAnnealer
    ) -> None:
        self.goal, self.offer, self.annealer, self.rng = goal, offer, annealer, annealer.rng
        self.path: list[int] = []  # some operations of a critical path, still to be moved
        self._start_from(start)
        self.best = self.graph.view().copy()
        self.cost = self.least = goal.cost(self.best)
        has_routes = not start.shop.has_only_chains
        reinsertions = MOVES.reinsertions_with_routes if has_routes else MOVES.reinsertions
        self.reinsert_chance = min(MOVES.most_reinsert_chance, reinsertions / len(start.order))

    def step(self) -> int:
        """A few moves, which count as one."""
        annealer = self.annealer
        for _ in range(MOVES.moves_per_step):
            move = self._reinsert if self.rng.random() < self.reinsert_chance else self._move
            change = move(annealer.allowance())
            if change is None:
                annealer.count(is_worsening=False)
            elif change:
                annealer.count(is_worsening=change > 0)
                self._take(change)
        return 1

    def _take(self, change: float) -> None:
        self.cost += change
        if self.cost < self.least + MOVES.offer_range * self.annealer.temperature:
            view = self.graph.view()
            self.offer(view)
            if self.cost < self.least:
                self.best, self.least = view.copy(), self.cost

    def _start_from(self, draft: Draft) -> None:
        self.graph, self.path = SequenceGraph(draft), []
        self.graph.judge_by(self.goal)
        is_planned = draft.shop.old_order.is_planned if self.goal.change_price else []
        self.new_work = [o for o in draft.order if is_planned and not is_planned[o]]

    def _costly_job(self) -> int:
        costs = self.graph.job_cost
        return self.rng.choices(range(len(costs)), costs if any(costs) else None)[0]

    def _reinsert(self, most: float) -> float | None:
        rng = self.rng
        j = self._costly_job() if rng.random() < 0.5 else rng.randrange(len(self.graph.routes))
        draft = with_job_reinserted(self.graph, j, rng)
        change = self.goal.cost(draft) - self.cost
        if change > most:
            return None
        self._start_from(draft)
        return change

    def _next_operation(self) -> int:
        graph, rng, goal = self.graph, self.rng, self.goal
        if self.new_work and rng.random() < MOVES.new_work_chance:
            return rng.choice(self.new_work)
        anywhere = goal.rates or goal.load.price
        if rng.random() < (MOVES.anywhere_chance_with_sums if anywhere else MOVES.anywhere_chance):
            return graph.order[int(rng.random() * len(graph.order))]
        if not self.path:
            if goal.counts_idle and (rng.random() < 0.5 or not any(graph.job_cost)):
                last = graph.queues[graph.machine[rng.choice(graph.order)]][-1]
            else:
                last = graph.job_last[self._costly_job()]
            path, random = graph.critical_path(last), rng.random
            self.path = [path[int(random() * len(path))] for _ in range(MOVES.moves_per_path)]
        return self.path.pop()

    def _move(self, most: float) -> float | None:
        """What a move adds to the cost; None if it is refused, and 0 if there is none to make."""
        if self.goal.change_price and self.rng.random() < MOVES.restore_chance:
            return self._restore(most)
        o, random = self._next_operation(), self.rng.random
        shop, before = self.graph.shop, self.graph.job_before[o]
        if len(shop.times[o]) > 1 and random() < MOVES.machine_chance:
            return self._change_machine(o, most)
        j = shop.job_of[o]
        first, predecessors = shop.first[j], shop.networks[j].before
        may_pass = before >= 0 and not predecessors[o - first] >> before - first & 1
        if may_pass and random() < MOVES.job_order_chance:
            return self.graph.try_sooner_in_job(o, most)
        return self._shift(o, most)

    def _restore(self, most: float) -> float | None:
        """Behind its old predecessor, on its old machine."""
        graph, old = self.graph, self.graph.shop.old_order
        drawn = self.rng.choices(graph.order, k=MOVES.moves_per_path)
        o = next((o for o in drawn if old.machine[o] >= 0 and not graph.has_its_old_place(o)), None)
        if o is None:
            return 0
        tasks = [old.task_of[other] for other in graph.queues[old.machine[o]] if other != o]
        if old.before[o] != FIRST and old.before[o] not in tasks:
            return 0
        place = 0 if old.before[o] == FIRST else tasks.index(old.before[o]) + 1
        return graph.try_place(o, old.machine[o], place, most)

    def _change_machine(self, o: int, most: float) -> float | None:
        """To about where its job arrives, or where it starts now."""
        graph, random = self.graph, self.rng.random
        others = [k for k in graph.shop.times[o] if k != graph.machine[o]]
        k = others[int(random() * len(others))]
        moment = graph.end[graph.job_before[o]] + graph.lead[o]
        if random() < 0.5:
            moment = graph.end[o] - graph.time[o]
        place = bisect_right(graph.queues[k], moment, key=graph.end.__getitem__)
        place += MOVES.offsets[int(random() * len(MOVES.offsets))]
        return graph.try_place(o, k, min(max(place, 0), len(graph.queues[k])), most)

    def _shift(self, o: int, most: float) -> float | None:
        """Ahead, if it waits for its machine; and else now and then back."""
        graph, random = self.graph, self.rng.random
        k, other = graph.machine[o], graph.machine_before[o]
        queue, distance = graph.queues[k], MOVES.distances[int(random() * len(MOVES.distances))]
        place, arrives = queue.index(o), graph.end[graph.job_before[o]] + graph.lead[o]
        if other >= 0 and graph.end[other] + graph.setup[o] >= arrives:
            if distance > 1 and random() < 0.5 and place >= distance:
                return graph.try_place(queue[place - distance], k, place, most)
            return graph.try_place(o, k, max(place - distance, 0), most)
        later = min(place + distance, len(queue) - 1)
        if later == place or random() >= MOVES.back_chance:
            return 0
        return graph.try_place(o, k, later, most)

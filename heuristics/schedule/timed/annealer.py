"""Annealing a sequence graph, by moves along the paths that make jobs late.

Costs have no common scale, so the temperature is steered: it follows a falling share of the
worsening moves that are to be taken.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.schedule.draft import Draft

from .aim import Aim
from .graph import SequenceGraph
from .reinsertion import with_job_reinserted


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
    distances: tuple[int, ...] = (1, 1, 1, 1, 2, 2, 3, 4)  # within a machine's queue
    offsets: tuple[int, ...] = (-1, 0, 0, 0, 1, 1, 2, 3)  # from the place at which its job arrives


MOVES = MoveParams()


class Annealer:
    """Every good draft on the way is offered, as a view that must be copied if it is kept."""

    def __init__(self, aim: Aim, offer: Callable[[Draft], object], rng: Random) -> None:
        self.aim, self.offer, self.rng = aim, offer, rng
        self.temperature = MOVES.first_temperature * aim.tick_worth * aim.typical_time
        self.path: list[int] = []

    def run(
        self, start: Draft, steps: int, shares: tuple[float, float], go_on: Callable[[], bool]
    ) -> Draft:
        """The best draft met, while the share of worsening moves falls between two values."""
        self._start_from(start)
        shop, random, log = start.shop, self.rng.random, math.log
        has_routes = any(job.choices or job.has_parallel_branches() for job in shop.source.jobs)
        reinsertions = MOVES.reinsertions_with_routes if has_routes else MOVES.reinsertions
        reinsert = min(MOVES.most_reinsert_chance, reinsertions / len(start.order))
        best = self.graph.view().copy()
        cost = least = self.aim.cost(best)
        share, cooling = shares[0], (shares[1] / shares[0]) ** (1 / steps)
        for _ in range(steps):
            if not go_on():
                break
            share, surplus = share * cooling, 0.0
            for _ in range(MOVES.moves_per_step):
                most = -self.temperature * log(1 - random())
                change = self._reinsert(cost, most) if random() < reinsert else self._move(most)
                if change is None:
                    surplus -= share
                elif change:
                    cost += change
                    surplus += (change > 0) - share
                    if cost < least + MOVES.offer_range * self.temperature:
                        self.offer(view := self.graph.view())
                        if cost < least:
                            best, least = view.copy(), cost
            self.temperature *= math.exp(-MOVES.steering * surplus)
        return best

    def _start_from(self, draft: Draft) -> None:
        self.graph, self.path = SequenceGraph(draft), []
        self.graph.aim_at(self.aim)

    def _costly_job(self) -> int:
        costs = self.graph.job_cost
        return self.rng.choices(range(len(costs)), costs if any(costs) else None)[0]

    def _reinsert(self, cost: float, most: float) -> float | None:
        rng = self.rng
        j = self._costly_job() if rng.random() < 0.5 else rng.randrange(len(self.graph.routes))
        draft = with_job_reinserted(self.graph, j, rng)
        if (change := self.aim.cost(draft) - cost) > most:
            return None
        self._start_from(draft)
        return change

    def _next_operation(self) -> int:
        graph, rng, aim = self.graph, self.rng, self.aim
        anywhere = aim.rates or aim.load_price
        if rng.random() < (MOVES.anywhere_chance_with_sums if anywhere else MOVES.anywhere_chance):
            return graph.order[int(rng.random() * len(graph.order))]
        if not self.path:
            if aim.counts_idle and (rng.random() < 0.5 or not any(graph.job_cost)):
                last = graph.queues[graph.machine[rng.choice(graph.order)]][-1]
            else:
                last = graph.job_last[self._costly_job()]
            path, random = graph.critical_path(last), rng.random
            self.path = [path[int(random() * len(path))] for _ in range(MOVES.moves_per_path)]
        return self.path.pop()

    def _move(self, most: float) -> float | None:
        """What a move adds to the cost; None if it is refused, and 0 if there is none to make."""
        graph, random, o = self.graph, self.rng.random, self._next_operation()
        shop, home, before = graph.shop, graph.machine[o], graph.job_before[o]
        if len(times := shop.times[o]) > 1 and random() < MOVES.machine_chance:
            others = [k for k in times if k != home]
            queue = graph.queues[k := others[int(random() * len(others))]]
            place = bisect_right(
                queue, graph.end[before] + graph.travel[o], key=graph.end.__getitem__
            )
            if random() < 0.5:
                place = bisect_right(queue, graph.end[o] - graph.time[o], key=graph.end.__getitem__)
            place += MOVES.offsets[int(random() * len(MOVES.offsets))]
            return graph.try_place(o, k, min(max(place, 0), len(queue)), most)
        first, network = shop.first[j := shop.job_of[o]], shop.networks[j]
        if (
            before >= 0
            and not network.before[o - first] >> before - first & 1
            and random() < MOVES.job_order_chance
        ):
            return graph.try_sooner_in_job(o, most)
        queue, distance = graph.queues[home], MOVES.distances[int(random() * len(MOVES.distances))]
        place, other = queue.index(o), graph.machine_before[o]
        if other >= 0 and graph.end[other] + graph.setup[o] >= graph.end[before] + graph.travel[o]:
            if distance > 1 and random() < 0.5 and place >= distance:
                return graph.try_place(queue[place - distance], home, place, most)
            return graph.try_place(o, home, max(place - distance, 0), most)
        if (to := min(place + distance, len(queue) - 1)) == place or random() < 0.7:
            return 0
        return graph.try_place(o, home, to, most)

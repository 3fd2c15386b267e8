"""The default search for sub-batches: dispatching under random priorities, then annealing."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from greenshop.heuristics.annealing import anneal
from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.batch.lots import Flow, Lot, Lots
from greenshop.instances.batch.rows import Assignment, BatchSchedule
from greenshop.instances.batch.sub_batch_checker import traders


@dataclass(frozen=True)
class SubBatchSearchParams:
    """A round dispatches a few times, and then anneals from the best order."""

    most_lots: int = 4_000  # beyond this, smaller sub-batches gain next to nothing
    dispatches: int = 20  # in each round
    first_steps: int = 200  # of annealing; they double from round to round
    most_steps_per_lot: int = 60
    hot_divisor: float = 10  # temperatures, as a typical lot's time over these
    cold_divisor: float = 200
    # Machines that end near the makespan add to the cost, which gives the search a slope.
    late_end_weight: float = 0.3
    late_end_power: int = 8
    trade_below: float = 0.15  # a draw below this trades a lot, if its machine has a twin
    resize_below: float = 0.35  # else one below this resizes it; any other shifts it
    shift_decay: float = 0.4  # the rate at which longer shifts grow rarer
    swap_chance: float = 0.3  # that a resize swaps two lots' sizes
    exchange_chance: float = 0.7  # that a trade takes a lot in return


SUB_BATCH_SEARCH = SubBatchSearchParams()


def split(lots: Lots, task: Lot, size: int) -> list[Lot]:
    """A task as lots of about `size` pieces: full runs, with what is left over in the last."""
    capacity, least = lots.capacity[task.machine], lots.shop.min_sub_batch
    size = -(-max(size, least) // capacity) * capacity
    count, rest = divmod(task.pieces, size)
    sizes = [size] * count
    if rest >= least or not count:
        sizes.append(rest)
    else:
        sizes[-1] += rest
    return [lots.make(task.step, task.machine, pieces) for pieces in sizes]


def search_sub_batches(
    lots: Lots,
    assignment: Assignment,
    trade: bool,
    lower: float,
    starts: Sequence[BatchSchedule],
    budget: Budget,
    seed: int,
) -> list[BatchSchedule]:
    """The best schedule found. The search ends early at the bound `lower`, in seconds."""
    search = _Search(lots, trade, lower, budget, Random(seed))
    # There are no setups, so the smallest sub-batches are the best.
    size = sum(task.pieces for task in assignment) // SUB_BATCH_SEARCH.most_lots
    small = [lot for task in assignment for lot in split(lots, lots.lot(*task), size)]
    search.judge(small)
    for schedule in starts:
        search.judge([lots.lot(*row[:3]) for row in sorted(schedule, key=lambda row: row.start)])
    budget.watcher.finds = Finds.best(lambda: search.best.order, lots.schedule)
    search.run(small)
    return [lots.schedule(search.best.order)]


class _Judged(NamedTuple):
    makespan: float
    cost: float
    order: list[Lot]


class _Search:
    def __init__(self, lots: Lots, trade: bool, lower: float, budget: Budget, rng: Random) -> None:
        self.lots, self.budget, self.rng, self.params = lots, budget, rng, SUB_BATCH_SEARCH
        self.target = lower / float(lots.tick) + 1e-6
        groups = traders(lots.shop, trade)
        self.twins = [
            [lots.machine_index[twin] for twin in groups[m] if twin != m] for m in lots.machines
        ]
        self.best = _Judged(math.inf, math.inf, [])

    def go_on(self) -> bool:
        return self.best.makespan > self.target and self.budget.step()

    def judge(self, order: list[Lot]) -> tuple[float, list[Lot]]:
        """An order's cost, which also counts machines that end late, and the order by start."""
        flow = Flow(self.lots).run(order)
        makespan = max(flow.free)
        late = sum(end * (end / makespan) ** self.params.late_end_power for end in flow.free)
        cost = makespan + self.params.late_end_weight * late / len(flow.free)
        order = [lot for _, lot in sorted(flow.placed, key=lambda placed: placed[0])]
        if (makespan, cost) < (self.best.makespan, self.best.cost):
            if makespan < self.best.makespan:
                self.budget.gained(f"best {float(makespan * self.lots.tick):.6g}")
            self.best = _Judged(makespan, cost, order)
        return cost, order

    def run(self, small: list[Lot]) -> None:
        typical = sum(lot.ticks for lot in small) / len(small)
        params = self.params
        noise, steps = 0.0, params.first_steps
        while self.best.makespan > self.target and not self.budget.spent():
            for _ in range(params.dispatches):
                if self.go_on():
                    self.judge(self._dispatch(small, noise, self.budget.clock))
                    noise = self.rng.random()
            heats = typical / params.hot_divisor, typical / params.cold_divisor
            anneal(
                (self.best.cost, self.best.order),
                lambda order: self.judge(self._move(order)),
                steps,
                heats,
                self.go_on,
                self.rng,
            )
            small, steps = self.best.order, min(2 * steps, params.most_steps_per_lot * len(small))

    def _dispatch(self, order: list[Lot], noise: float, clock: Clock) -> list[Lot]:
        """Start whatever can start first; among equals, the step with the most work after it."""
        lots, flow = self.lots, Flow(self.lots)
        queues: list[dict[int, deque[Lot]]] = [{} for _ in lots.is_first]
        work = [0.0] * len(lots.is_first)
        for lot in order:
            queues[lot.step].setdefault(lot.machine, deque()).append(lot)
            work[lot.step] += lot.ticks
        after = [0.0] * len(work)
        for s in reversed(range(len(work) - 1)):
            after[s] = (
                0 if lots.is_first[s + 1] else after[s + 1] + work[s + 1] / len(queues[s + 1])
            )
        urgency = [(later + max(after) * noise * self.rng.random()) for later in after]
        ready: dict[tuple[int, int], int] = {}  # when the pieces of each queue's head are there
        changed = set(range(len(work)))
        while not clock.expired():
            for s in changed:
                for k, queue in queues[s].items():
                    ready.pop((s, k), None)
                    if queue and flow.can_place(queue[0]):
                        ready[s, k] = flow.earliest(queue[0])
            if not ready:
                return [lot for _, lot in flow.placed]
            s, k = min(
                ready,
                key=lambda queue: (max(ready[queue], flow.free[queue[1]]), -urgency[queue[0]]),
            )
            flow.place(queues[s][k].popleft())
            changed = {s, s + 1}
        return order

    def _move(self, order: list[Lot]) -> list[Lot]:
        rng, order = self.rng, order[:]
        a = rng.randrange(len(order))
        lot, kind = order[a], rng.random()
        if kind < self.params.trade_below and self.twins[lot.machine]:
            return self._trade(order, a)
        if kind < self.params.resize_below:
            return self._resize(order, a)
        mates = [b for b, other in enumerate(order) if other.machine == lot.machine]
        near = mates.index(a) + rng.choice((-1, 1)) * int(
            1 + rng.expovariate(self.params.shift_decay)
        )
        order.insert(mates[max(0, min(near, len(mates) - 1))], order.pop(a))
        return order

    def _resize(self, order: list[Lot], a: int) -> list[Lot]:
        """Swap two lots of a task, or pass pieces from one to the other or to a new one."""
        lots, (s, k, pieces, _) = self.lots, order[a]
        b = self.rng.choice([b for b, other in enumerate(order) if other[:2] == (s, k)])
        capacity = lots.capacity[k]
        some = self.rng.randint(1, pieces)
        moved = self.rng.choice((pieces % capacity or capacity, capacity, pieces, some))
        sizes = [pieces - moved, moved + (order[b].pieces if a != b else 0)]
        if a != b and self.rng.random() < self.params.swap_chance:
            sizes = [order[b].pieces, pieces]
        new = [lots.make(s, k, size) for size in sizes]
        same_runs = sum(part.ticks for part in new) == sum(
            order[position].ticks for position in {a, b}
        )
        if not same_runs or any(size and size < lots.shop.min_sub_batch for size in sizes):
            return order
        if a == b:
            order[a : a + 1] = new
        else:
            order[a], order[b] = new
        return [kept for kept in order if kept.pieces]

    def _trade(self, order: list[Lot], a: int) -> list[Lot]:
        """Give a lot of full runs to an identical machine, perhaps for one of that machine's."""
        lots, home = self.lots, order[a].machine
        other = self.rng.choice(self.twins[home])
        moves = {a: other}
        if self.rng.random() < self.params.exchange_chance and (
            theirs := [b for b, mate in enumerate(order) if mate.machine == other]
        ):
            moves[self.rng.choice(theirs)] = home
        if any(order[b].pieces % lots.capacity[home] for b in moves):
            return order
        traded = [
            lot._replace(machine=moves[b]) if b in moves else lot for b, lot in enumerate(order)
        ]
        for b, k in moves.items():
            sizes = [other.pieces for other in traded if other[:2] == (order[b].step, k)]
            if len(sizes) > 1 and min(sizes) < lots.shop.min_sub_batch:
                return order
        return traded

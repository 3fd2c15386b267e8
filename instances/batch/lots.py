"""Sub-batches in numbers, and their earliest times in a given order, for models and searches."""

from collections import deque
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from greenshop.instances.numbers import common_step, exact, plain

from .data import BatchShop
from .rows import BatchSchedule, SubBatch


class Lot(NamedTuple):
    """A sub-batch without its times. `ticks` is how long it takes."""

    step: int
    machine: int
    pieces: int
    ticks: int


class Lots:
    """Steps are numbered part by part, so the step after `s` is `s + 1` unless that is a first."""

    def __init__(self, shop: BatchShop) -> None:
        self.shop, self.steps, self.machines = shop, list(shop.steps), list(shop.machines)
        self.step_index = {name: s for s, name in enumerate(self.steps)}
        self.machine_index = {name: k for k, name in enumerate(self.machines)}
        self.is_first = [name not in shop.previous for name in self.steps] + [True]
        self.capacity = [machine.capacity for machine in shop.machines.values()]
        runs = {
            (s, self.machine_index[m]): run
            for s, step in enumerate(shop.steps.values())
            for m, run in step.machines.items()
        }
        self.tick = common_step(run.time_s for run in runs.values())
        self.run_ticks = {key: int(exact(run.time_s) / self.tick) for key, run in runs.items()}
        self.rates = {
            key: (exact(run.rate_percent) / 100).as_integer_ratio() for key, run in runs.items()
        }

    def make(self, s: int, k: int, pieces: int) -> Lot:
        """A lot, from numbers."""
        return Lot(s, k, pieces, -(-pieces // self.capacity[k]) * self.run_ticks[s, k])

    def lot(self, step: str, machine: str, pieces: int) -> Lot:
        """A lot, from names."""
        return self.make(self.step_index[step], self.machine_index[machine], pieces)

    def schedule(self, order: Sequence[Lot]) -> BatchSchedule:
        """The sub-batches of an order, each as early as it can be."""
        return tuple(
            SubBatch(
                self.steps[lot.step],
                self.machines[lot.machine],
                lot.pieces,
                plain(float(start * self.tick)),
                plain(float((start + lot.ticks) * self.tick)),
            )
            for start, lot in sorted(Flow(self).run(order).placed)
        )


class Flow:
    """Pieces on their way through the steps, as lots are placed one after another."""

    def __init__(self, lots: Lots) -> None:
        self.lots, steps = lots, len(lots.is_first)
        self.placed: list[tuple[int, Lot]] = []
        self.free = [0] * len(lots.machines)
        self.coming: list[list[tuple[int, int]]] = [[] for _ in range(steps)]  # (time, pieces)
        self.unclaimed = [0] * steps  # pieces placed at the step before, and not yet here
        self.stock = [0] * steps  # the part of those that has arrived by `arrived`
        self.arrived = [0] * steps
        self.made: dict[tuple[int, int], int] = {}

    def can_place(self, lot: Lot) -> bool:
        """Whether the step before has placed enough pieces."""
        return self.lots.is_first[lot.step] or self.unclaimed[lot.step] >= lot.pieces

    def earliest(self, lot: Lot) -> int:
        """When a lot that can be placed would start."""
        s = lot.step
        ready, short = self.arrived[s], 0 if self.lots.is_first[s] else lot.pieces - self.stock[s]
        coming = self.coming[s][:] if short > 0 else []
        while short > 0:
            time, pieces = heappop(coming)
            ready, short = max(ready, time), short - pieces
        return max(ready, self.free[lot.machine])

    def place(self, lot: Lot) -> None:
        """Start a lot as early as its machine and its pieces allow."""
        s, k, pieces, ticks = lot
        start, lots = self.free[k], self.lots
        if not lots.is_first[s]:
            stock, arrived = self.stock[s], self.arrived[s]
            while stock < pieces:
                time, count = heappop(self.coming[s])
                stock += count
                arrived = time if time > arrived else arrived
            self.stock[s], self.arrived[s] = stock - pieces, arrived
            self.unclaimed[s] -= pieces
            start = start if start > arrived else arrived
        self.free[k] = start + ticks
        self.placed.append((start, lot))
        if lots.shop.carry_scrap:
            (good, of), before = lots.rates[s, k], self.made.get((s, k), 0)
            self.made[s, k] = before + pieces
            pieces = (before + pieces) * good // of - before * good // of
        heappush(self.coming[s + 1], (start + ticks, pieces))
        self.unclaimed[s + 1] += pieces

    def run(self, order: Sequence[Lot]) -> "Flow":
        """Place lots in order. One whose pieces are not yet placed waits until they are."""
        waiting: list[deque[Lot]] = [deque() for _ in self.coming]
        for lot in order:
            s = lot.step
            waiting[s].append(lot)
            while waiting[s] and self.can_place(waiting[s][0]):
                while waiting[s] and self.can_place(waiting[s][0]):
                    self.place(waiting[s].popleft())
                s += 1
        return self

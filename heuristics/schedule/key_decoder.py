"""Random keys to schedules.

The keys give routes, machines and an order, which the one timing routine turns into the earliest
schedule. Where waiting can pay, further keys hold each operation back by a share of its slack: the
time from its earliest start to the latest that the order and the deadlines allow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenshop.heuristics.keys import KeyLayout
from greenshop.instances.schedule.compiled.booking import after_their_parts
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.machine_clock import NEVER
from greenshop.instances.schedule.compiled.power import MOST_TICKS, with_noise
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import MOST_STEPS, TimeGrid, search_step
from greenshop.instances.schedule.compiled.timing import latest_starts
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule

from .draft import Draft, measure
from .populations import PopulationTimer
from .starts.board import Board
from .starts.costs import Scales


@dataclass(frozen=True)
class WaitParams:
    """How keys become waits. The last key scales all waits, so that one change can end them."""

    waits_from: float = 0.5  # an operation with a lower key is not held back
    scale_keys: tuple[float, float] = (0.25, 0.75)  # between which the scale rises from 0 to 1
    lengths: int = 2  # of a typical schedule, that waits may always reach
    cap_reach: int = 4  # times as far, the cap is followed where it may never let an option run


WAITS = WaitParams()


class ScheduleDecoder:
    """An operation's options are its machines and workers, from the quickest to the slowest."""

    def __init__(self, shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> None:
        self.shop, self.objectives = shop, objectives
        outline, options = shop.outline, [_usable_modes(shop, modes) for modes in shop.modes]
        typical_time = max(1, sum(outline.shortest_holds) / len(options))
        origins = [start / typical_time for start in _earliest_starts(outline)]
        self.layout = KeyLayout(outline.networks, list(map(len, options)), origins)
        self.first_option = np.cumsum([0, *map(len, options[:-1])])
        pairs = [mode for modes in options for mode in modes]
        self.operation_of, self.machine_of = np.array(pairs).T
        times = [shop.times[o][k] for o, k in pairs]
        self.time_of = np.array(times, dtype=int if max(times) < MOST_TICKS else object)
        self.blank, self.measure = Draft(shop), measure(shop, objectives)
        self.timer: PopulationTimer | None = None
        if PopulationTimer.suits(shop, objectives):
            self.timer = PopulationTimer(shop, objectives, pairs)
        self.size, self.step = self.layout.size, shop.step
        self.reach = (
            "Every schedule in which no operation could start sooner on its machine and in its "
            "order. That includes an optimum, and every point of the front."
        )
        self.scales: list[Scales] = []  # on ever longer grids
        if shop.waiting_helps:
            self._allow_waits()
        runs_out = any(shared.lasting < shared.most for shared in shop.resources)
        self.has_deadlines = min(self.shop.deadline) < NEVER or bool(shop.fixed_start) or runs_out

    def _allow_waits(self) -> None:
        shop = self.shop
        (typical,) = self._drafts(np.full((1, self.size), 0.5))
        self.size += len(shop.variants) + 1
        self.latest_end = shop.horizon
        if not shop.has(Feature.VARYING_RATES):
            far = max((MOST_STEPS - 1) * shop.step, WAITS.lengths * max(typical.job_end))
            self.latest_end = min(shop.horizon, far)
        self.job_due = [min(deadline, self.latest_end) for deadline in shop.deadline]
        for clock in filter(None, shop.clocks):
            clock.reach(self.latest_end + 1)
        if shop.has_power_rules:
            self.step = search_step(shop, self.latest_end)
        unit = shop.source.time_unit
        self.reach = (
            f"Every schedule that ends by {shop.time(self.latest_end):g} {unit}, with its starts "
            f"on multiples of {shop.time(self.step):g} {unit}."
        )
        if shop.cap:
            self.reach += " Within each such step, the cap counts at its lowest."
        if shop.cap and shop.last_moment == NEVER and shop.power.kw.max() > shop.cap.least:
            # An operation may find no room ever after. Its job then misses this last moment.
            last = WAITS.cap_reach * max(self.latest_end, max(typical.job_end))
            deadlines = [min(deadline, last) for deadline in shop.deadline]
            self.shop = replace(shop, last_moment=last, deadline=deadlines)

    def _drafts(self, keys: np.ndarray) -> Iterator[Draft]:
        """The earliest schedule of each row of keys."""
        rank, option = self.layout.decisions(keys)
        option += self.first_option
        counts = np.isfinite(rank).sum(axis=1).tolist()
        order, task_of = self.layout.order(rank), self.shop.task_of
        if self.shop.quickest:  # every variant of a task gets the chosen machine and time
            order, option = (
                np.take_along_axis(self.operation_of[option], order, 1),
                option[:, task_of],
            )
        arrays = order, self.machine_of[option], self.time_of[option]
        for count, ranked, machine, time in zip(counts, *(array.tolist() for array in arrays)):
            yield self.blank.with_order(after_their_parts(self.shop, ranked[:count]), machine, time)

    def _holds(self, draft: Draft, keys: np.ndarray) -> dict[int, int]:
        """The moments before which some operations do not start."""
        shop, (lowest, highest) = self.shop, WAITS.scale_keys
        scale = np.clip((keys[-1] - lowest) / (highest - lowest), 0, 1)
        above = np.maximum(keys[self.layout.size : -1] - WAITS.waits_from, 0)
        shares = (scale * (above / (1 - WAITS.waits_from)) ** 2)[shop.task_of].tolist()
        machine_due = [self.latest_end] * len(shop.machines)
        latest = latest_starts(
            shop, draft.order, draft.machine, draft.time, self.job_due, machine_due
        )
        holds = {}
        for o in (o for o in draft.order if shares[o]):
            first = shop.start_of(o, draft.machine[o], draft.end[o]) // self.step
            slack = max(0, int(latest[o]) // self.step - first)
            holds[o] = (first + min(slack, int(shares[o] * (slack + 1)))) * self.step
        return holds

    def _board(self, draft: Draft, holds: dict[int, int]) -> tuple[Board, Scales]:
        """On the shortest grid that is long enough."""
        wishes = [(o, draft.machine[o], holds.get(o, 0)) for o in draft.order]
        doublings = 0
        while True:
            if doublings == len(self.scales):
                until = max(self.latest_end, self.step) << doublings
                self.scales.append(Scales(TimeGrid(self.shop, until, self.step), self.objectives))
            board = Board.in_order(self.scales[doublings].grid, wishes)
            if board is not None:
                return board, self.scales[doublings]
            doublings += 1

    def _timed(self, keys: np.ndarray) -> Iterator[Draft | tuple[Board, Scales]]:
        for row, draft in zip(keys, self._drafts(keys)):
            if self.shop.has_power_rules:
                yield self._board(draft, self._holds(draft, row))
            else:
                yield draft.settle(self._holds(draft, row)) if self.shop.waiting_helps else draft

    def evaluate(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of keys its values, and the time by which its jobs miss their deadlines."""
        if self.timer and len(keys):
            rank, option = self.layout.decisions(keys)
            chosen = np.where(np.isfinite(rank), option + self.first_option, self.timer.skipped)
            order = self.layout.order(rank)[:, : np.isfinite(rank).sum(axis=1).max()]
            return self.timer.evaluate(np.take_along_axis(chosen, order, 1))
        values, overruns = np.zeros((len(keys), len(self.objectives))), np.zeros(len(keys))
        for n, timed in enumerate(self._timed(keys)):
            if isinstance(timed, Draft):
                values[n], ticks = self.measure(timed), timed.overrun()
            else:
                board, scales = timed
                values[n], ticks = scales.values(board), scales.overrun(board)
            overruns[n] = self.shop.time(ticks) if ticks else 0
        return values, overruns

    def solution(self, keys: np.ndarray) -> Schedule:
        """That of one row."""
        (timed,) = self._timed(keys[None])
        return timed.schedule() if isinstance(timed, Draft) else timed[0].schedule()


def _usable_modes(shop: CompiledShop, modes: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Those in which the cap never lets a task run are left out, if it has others."""
    modes = sorted(modes, key=lambda mode: shop.times[mode[0]][mode[1]])
    if not shop.cap:
        return modes
    kw, option, most = shop.power.kw, shop.power.option, with_noise(shop.cap.most)
    return [(o, k) for o, k in modes if not shop.times[o][k] or kw[option[o][k]] <= most] or modes


def _earliest_starts(shop: CompiledShop) -> list[int]:
    """Of each job: at its release, and after the least work of its parts."""
    starts, lengths = shop.release[:], shop.least(shop.shortest_holds)
    for j in shop.parts_first:
        starts[j] = max([starts[j], *(starts[part] + int(lengths[part]) for part in shop.parts[j])])
    return starts

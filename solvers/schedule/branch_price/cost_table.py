"""An objective as a table: what each option costs at each start, and each machine at each end.

Costs are rounded down to whole units, and all later sums are of whole numbers. So they are exact,
and a bound can only be too low.
"""

import math
from typing import NamedTuple

import numpy as np

from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.shop import CompiledShop

MOST_MOMENTS = 2**14  # windows hold them in 16 bits
TYPICAL_UNITS = 2**38  # of a good schedule's cost
MOST_UNITS = 2**43  # whatever costs more counts as this much


class Timeline(NamedTuple):
    """Moments of `grain` ticks, from 0 to `last`. The last moment stands for all later ones too,
    and nothing collides there."""

    last: int
    grain: int = 1


class Options:
    """Every operation on each of its machines, numbered by operation. Lengths are rounded down."""

    def __init__(self, shop: CompiledShop, timeline: Timeline) -> None:
        pairs = [(o, k) for o, times in enumerate(shop.times) for k in times]
        self.count = len(pairs)
        self.operation, self.machine = np.array(pairs).T
        self.first = np.searchsorted(self.operation, range(len(shop.times) + 1))
        longest = timeline.last + 1
        self.length = np.array([min(shop.times[o][k] // timeline.grain, longest) for o, k in pairs])


class CostTable:
    """`start[n, t]` is the cost of starting option n at moment t, `switch_off[k, t]` that of
    machine k if its work ends at t, and `move[a, b]` that of a job's way between two machines.

    Any such costs will do, negative ones too. `typical` is about a good schedule's value.
    `starts` holds each option's first and last, if they are not those of the timeline.
    """

    starts: tuple[np.ndarray, np.ndarray] | None = None

    def __init__(
        self,
        timeline: Timeline,
        options: Options,
        costs: tuple[np.ndarray, np.ndarray, np.ndarray | None],
        typical: float,
    ) -> None:
        self.timeline, self.options = timeline, options
        start, switch_off, move = costs
        refunds = np.minimum.reduceat(np.minimum(start.min(axis=1), 0), options.first[:-1]).sum()
        refunds += np.minimum(switch_off.min(axis=1), 0).sum()
        largest = max(abs(typical), -refunds, 1e-200)
        self.unit = 2.0 ** math.ceil(math.log2(largest / TYPICAL_UNITS))
        self.start, self.switch_off = self._whole(start), self._whole(switch_off)
        self.typical = largest / self.unit
        self.idle_rates = np.abs(np.diff(self.switch_off)).mean(axis=1)
        self.move = None if move is None else self._whole(move)

    def _whole(self, costs: np.ndarray) -> np.ndarray:
        # A unit less covers the error that the costs had as floats.
        return np.minimum(np.floor(costs / self.unit) - 1, MOST_UNITS).astype(np.int64)

    @classmethod
    def of_rates(
        cls, shop: CompiledShop, rates: Rates, timeline: Timeline, typical: float
    ) -> "CostTable":
        """The table of a sum whose machines idle at a steady rate."""
        options, moments = Options(shop, timeline), np.arange(timeline.last + 1)
        idle = np.array(rates.last_end)[:, None] * float(timeline.grain)
        flat = np.array([[rates.option[o][k]] for o, k in zip(options.operation, options.machine)])
        ticks = [[shop.times[o][k]] for o, k in zip(options.operation, options.machine)]
        # Work that the timeline leaves out keeps its machine on for that long at least.
        shown = np.minimum(options.length[:, None], timeline.last - moments)
        left_out = np.array(ticks, dtype=float) // timeline.grain - shown
        start = flat + idle[options.machine] * left_out
        move = None if rates.move is None else np.array(rates.move)
        return cls(timeline, options, (start, idle * moments, move), typical)

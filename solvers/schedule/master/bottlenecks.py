"""The master's prices as a planner reads them: what holds the plan back, and in which hours.

A price is what the relaxation would gain from one more tick of a resource. It leaves most setups
out, and lets jobs mix their ways, so for a real schedule it is only an estimate.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from greenshop.heuristics.schedule.guidance import Guidance, moving_mean
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import capacities_of
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schema import SECONDS
from greenshop.solvers.problem import Bottleneck


@dataclass(frozen=True)
class BottleneckParams:
    """A span reaches from a resource's highest price as far as prices stay near it."""

    smoothing: float = 2  # typical operations, over which a price is averaged first
    near: float = 0.6  # as a share of that highest price
    spans: int = 2  # of each resource
    least_share: float = 0.05  # of the dearest span's price
    most: int = 10
    digits: int = 2  # of an estimate


BOTTLENECKS = BottleneckParams()


def bottlenecks(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective], guidance: Guidance
) -> tuple[Bottleneck, ...]:
    """The dearest first. Of a capacity, as much counts as a typical operation takes."""
    ticks = guidance.ticks.tolist()
    grain = int(np.diff(guidance.ticks).min())
    width = BOTTLENECKS.smoothing * fmean(shop.fastest) / grain
    alike = defaultdict[bytes, list[int]](list)
    for k, prices in enumerate(guidance.machine_prices):
        alike[prices.tobytes()].append(k)
    found = []
    for group in alike.values():
        works = np.diff([shop.worked_by(group[0], tick) for tick in ticks]) > 0
        spans = _spans(guidance.machine_prices[group[0]], works, width)
        names = tuple(shop.row_machines[k] for k in group)
        found += [(price, price, span, names) for price, span in spans]
    units = [((shared.name,), float(shared.unit)) for shared in shop.resources] + [((), 1.0)]
    for capacity, prices, (names, unit) in zip(
        capacities_of(shop, 0), guidance.capacity_prices, units
    ):
        typical = float(capacity.amounts.sum() / max(1, np.count_nonzero(capacity.amounts)))
        spans = _spans(prices, np.ones(len(ticks) - 1, dtype=bool), width)
        found += [(price * typical, price / unit, span, names) for price, span in spans]
    found.sort(reverse=True)
    ticks_in_an_hour = float(3600 / (shop.tick * SECONDS[shop.source.time_unit]))
    return tuple(
        Bottleneck(
            names,
            shop.time(ticks[first]),
            shop.time(ticks[last] + grain),
            {
                objective.name: float(f"{price * ticks_in_an_hour / weight:.{BOTTLENECKS.digits}g}")
                for objective, weight in zip(objectives, guidance.weights)
                if weight
            },
        )
        for rank, price, (first, last), names in found[: BOTTLENECKS.most]
        if rank >= BOTTLENECKS.least_share * found[0][0]
    )


def _spans(
    prices: np.ndarray, works: np.ndarray, width: float
) -> Iterator[tuple[float, tuple[int, int]]]:
    """The mean price of each, and its first and last moment. Only those that `works` keeps
    count."""
    moments = np.flatnonzero(works)
    prices = prices[moments]
    if not prices.any():
        return
    smooth = moving_mean(prices, width) / moving_mean(np.ones(len(prices)), width)
    for _ in range(BOTTLENECKS.spans):
        peak = int(smooth.argmax())
        if smooth[peak] <= 0:
            return
        low = np.r_[-1, np.flatnonzero(smooth < BOTTLENECKS.near * smooth[peak]), len(smooth)]
        place = low.searchsorted(peak)
        span = slice(low[place - 1] + 1, low[place])
        yield float(prices[span].mean()), (moments.item(span.start), moments.item(span.stop - 1))
        smooth[span] = 0

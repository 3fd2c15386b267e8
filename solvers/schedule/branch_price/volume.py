"""Raising the bound by the volume algorithm of Barahona and Anbil.

The prices move along a running mean of the slopes. Each new slope gets the weight that makes that
mean shortest, and a price that is high already moves faster, since the best prices are spiky.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.stopping import Clock

from .links import Links, Relaxed


@dataclass(frozen=True)
class VolumeParams:
    """The pace is the share of the way to the target that a step would cover."""

    first_pace: float = 0.06
    last_pace: float = 0.002
    speed_up: float = 1.1  # after a gain whose slope still points the same way
    slow_down: float = 0.7  # after so many failures in a row:
    failures: int = 5
    drift: float = 0.2  # the share of a failed step that is taken all the same
    least_blend: float = 0.025  # a new slope's weight in the direction
    most_blend: float = 0.5
    overshoot: float = 0.0002  # the target lies beyond the cutoff, by this share of it
    farthest_target: float = 0.1  # but no further from the bound than this share of a typical cost
    unpriced_speed: float = 0.1  # of a price of 0, against one as high as its machine's idle rate
    least_rate: float = 0.05  # added to each idle rate, as a share of their mean
    rescale_steps: int = 5
    # Past its least steps, an ascent ends when so many steps close less than this share of the gap.
    stall_steps: int = 20
    stall_share: float = 0.1
    most_steps_factor: int = 3


VOLUME = VolumeParams()


class Ascent(NamedTuple):
    """The best bound and its prices; the direction; and the relaxed solutions, each with its share
    in their mean, which approaches a solution of the linear relaxation."""

    bound: int
    prices: np.ndarray
    direction: np.ndarray
    solutions: list[Relaxed]
    shares: np.ndarray


def ascend(
    links: Links,
    start: tuple[np.ndarray, np.ndarray | None],
    cutoff: float,
    least_steps: int,
    clock: Clock,
    params: VolumeParams = VOLUME,
) -> Ascent:
    """Raise the bound from some prices and a direction, until it passes `cutoff` or stalls."""
    (prices, direction), table = start, links.table
    relaxed = links.evaluate(prices)
    direction = relaxed.slope if direction is None else direction
    best, best_prices, records = relaxed.bound, prices, list[int]()
    solutions, blends = [_without_slope(relaxed)], [1.0]
    speeds_at = _speeds(links, params)
    pace, failures = params.first_pace, 0
    for step in range(least_steps * params.most_steps_factor):
        target = min(cutoff + params.overshoot * table.typical, best + _reach(links, params))
        records.append(best)
        gained = best - records[max(0, step - params.stall_steps)]
        stalled = step >= least_steps and gained < params.stall_share * (target - best)
        if best > cutoff or stalled or pace < params.last_pace or clock.expired():
            break
        if step % params.rescale_steps == 0:
            speeds = speeds_at(prices)
        useful = direction * ((prices > 0) | (direction > 0))
        change = speeds * useful
        norm = float(useful @ change)
        if norm:
            trial = np.maximum(prices + pace * (target - best) / norm * change, 0)
        elif direction is relaxed.slope:
            break  # no link is broken, and none is paid for in vain
        else:
            trial, direction = prices, relaxed.slope
        relaxed = links.evaluate(trial)
        if relaxed.bound > best:
            pace *= params.speed_up if relaxed.slope @ change > 0 else 1
            best, best_prices, prices, failures = relaxed.bound, trial, trial, 0
        else:
            prices, failures = prices + params.drift * (trial - prices), failures + 1
            pace *= params.slow_down if failures % params.failures == 0 else 1
        turn = relaxed.slope - direction
        weighted = turn * speeds * (trial > 0)
        shortest = -float(direction @ weighted) / max(float(turn @ weighted), 1e-9)
        blend = min(max(shortest, params.least_blend), params.most_blend)
        direction = direction + blend * turn
        solutions.append(_without_slope(relaxed))
        blends.append(max(blend, 1 / (step + 2)))
    kept = np.r_[np.cumprod(1 - np.array(blends[:0:-1]))[::-1], 1]
    return Ascent(best, best_prices, direction, solutions, kept * blends)


def _reach(links: Links, params: VolumeParams) -> float:
    return params.farthest_target * links.table.typical


def _speeds(links: Links, params: VolumeParams) -> Callable[[np.ndarray], np.ndarray]:
    """How fast each price moves, as a function of the prices."""
    rates = links.table.idle_rates
    mean = float(rates.mean()) or links.table.typical / (links.table.timeline.last + 1)
    least = params.unpriced_speed * (rates / mean + params.least_rate)
    unpriced = least.astype(np.float32)[links.machine]
    return lambda prices: unpriced + prices / mean


def _without_slope(relaxed: Relaxed) -> Relaxed:
    return relaxed._replace(slope=relaxed.slope[:0].copy())

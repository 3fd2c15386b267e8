"""What a relaxation has learnt of one weighted sum of the objectives, for the searches to
follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# An operation, its machine, and the tick before which it is not to start.
Wish = tuple[int, int, int]


class Guidance(NamedTuple):
    """No schedule that ends by the tick `latest_end` has a lower weighted sum than `bound`.

    The prices say what others lose by a tick of each machine's work, and of a unit of each
    capacity: the resources, and then any cap on power. They hold from each of some `ticks` to the
    next, and are 0 after the last. The `wishes` are the relaxed solution, by start, each job's
    operations in their order. They may overlap.
    """

    weights: tuple[float, ...]
    bound: float
    ticks: np.ndarray
    machine_prices: np.ndarray
    capacity_prices: np.ndarray
    wishes: list[Wish]
    latest_end: int

    def has_prices(self) -> bool:
        """Whether anything is scarce."""
        return bool(self.machine_prices.any() or self.capacity_prices.any())

    def times(self, factor: float) -> "Guidance":
        """The same, for weights that are so many times as high."""
        return self._replace(
            weights=tuple(factor * weight for weight in self.weights),
            bound=factor * self.bound,
            machine_prices=factor * self.machine_prices,
            capacity_prices=factor * self.capacity_prices,
        )

    def prices_at(self, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of each machine and of each capacity, at some ticks."""
        places = self.ticks.searchsorted(ticks, "right") - 1
        of_machines, of_capacities = (
            np.pad(prices, ((0, 0), (1, 1)))[:, places + 1]
            for prices in (self.machine_prices, self.capacity_prices)
        )
        return of_machines, of_capacities

    def sequences(self, job_of: Sequence[int]) -> list[list[int]]:
        """Each job's operations, in their order."""
        sequences: list[list[int]] = [[] for _ in range(job_of[-1] + 1)]
        for o, _, _ in self.wishes:
            sequences[job_of[o]].append(o)
        return sequences


def nearest(
    known: Sequence[Guidance], weights: Sequence[float], values: Sequence[float]
) -> Guidance | None:
    """The guidance whose weights are most like some, in their units. Weights are compared by each
    objective's share in the weighted sum of some values."""
    sizes = np.abs(values) + 1e-9
    wanted = np.multiply(weights, sizes)
    if not (known and wanted.any()):
        return None

    def distance(guidance: Guidance) -> float:
        parts = guidance.weights * sizes
        return float(np.abs(np.sqrt(parts / parts.sum()) - np.sqrt(wanted / wanted.sum())).sum())

    best = min(known, key=distance)
    return best.times(float(wanted.sum() / (best.weights @ sizes)))


def moving_mean(prices: np.ndarray, width: float) -> np.ndarray:
    """Along the last axis, over about so many entries. Those beyond either end count as 0."""
    half = round(width / 2)
    padded = np.pad(prices, [(0, 0)] * (prices.ndim - 1) + [(half + 1, half)]).cumsum(axis=-1)
    means: np.ndarray = (padded[..., 2 * half + 1 :] - padded[..., : -2 * half - 1]) / (
        2 * half + 1
    )
    return means

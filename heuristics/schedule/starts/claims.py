"""What the jobs of a negotiation claim of the machines and capacities, and what a claim costs.

All arrays are by step of the grid. Claims may overlap. A step has its price, and a claim pays a
penalty besides for each other claim that it meets there, or whose setup it leaves no time for.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.schedule.guidance import Guidance, moving_mean
from greenshop.instances.schedule.compiled.time_grid import TimeGrid

MOST_SETUP_ENTRIES = 20_000_000  # machines times families times steps; beyond this, they go unseen
BARRED = 1e9  # steps of a setup, that no gain makes up for
PENALTY_WIDTH = 3  # in typical operations, over which a penalty follows the mean price


class Claim(NamedTuple):
    """An operation on a machine, from a step up to another."""

    operation: int
    machine: int
    start: int
    stop: int


class Claims:
    """`typical_time` is an operation's, in ticks, and `least_price` that of a tick in a penalty."""

    def __init__(
        self, grid: TimeGrid, guidance: Guidance, typical_time: float, least_price: float
    ) -> None:
        self.grid, self.shop, self.size = grid, grid.shop, len(grid.moments)
        self.works = np.array([working.works_in_step for working in grid.working], dtype=float)
        self.positions = [np.r_[working.position, working.last + 1] for working in grid.working]
        of_machines, of_capacities = guidance.prices_at(grid.moments)
        self.prices = of_machines * grid.step * self.works
        self.capacity_prices = of_capacities * grid.step
        self.count = np.zeros(self.prices.shape)
        self.excess = -grid.room_by_step()  # what is claimed of each capacity, beyond what there is
        amounts = (capacity.amounts[capacity.amounts > 0] for capacity in grid.capacities)
        self.typical_needs = np.array([some.mean() if len(some) else 1 for some in amounts])[
            :, None
        ]
        width = PENALTY_WIDTH * typical_time / grid.step
        least = least_price * grid.step
        self._scale = (moving_mean(self.prices, width) + least) * self.works
        self._capacity_scale = moving_mean(self.capacity_prices, width) + least / self.typical_needs
        self.set_strictness(0)
        self._setups = self._setup_tables()
        # By how many steps a family's start, or its stop, at each step cuts into setups.
        shapes = {k: (len(table), self.size + 1) for k, table in self._setups.items()}
        self._start_cuts = {k: np.zeros(shape) for k, shape in shapes.items()}
        self._stop_cuts = {k: np.zeros(shape) for k, shape in shapes.items()}
        for k, table in self._setups.items():  # nobody can make room for a machine's first setup
            self._start_cuts[k][self.positions[k] / grid.step < table[0][:, None]] = BARRED

    def _setup_tables(self) -> dict[int, np.ndarray]:
        """For the machines that have them, in steps."""
        shop, families = self.shop, range(len(self.shop.setups[0]))
        machines = [k for k, has_setups in enumerate(shop.has_setups) if has_setups]
        if len(machines) * len(families) * max(self.size, len(families)) > MOST_SETUP_ENTRIES:
            return {}
        tables = {k: [[row[f] for f in families] for row in shop.setups[k]] for k in machines}
        return {k: np.array(rows, dtype=float) / self.grid.step for k, rows in tables.items()}

    def set_strictness(self, strictness: float) -> None:
        """A penalty is so many times the first prices around it."""
        self.penalties = strictness * self._scale
        self.capacity_penalties = strictness * self._capacity_scale
        self.charges = self.prices + self.penalties * self.count  # of one more claim

    def mark(self, claim: Claim, sign: int) -> None:
        """Add a claim, or take it back."""
        o, k, start, stop = claim
        self.mark_time(k, slice(start, stop), sign)
        for r, amount in self.grid.needs[self.grid.power.option[o][k]]:
            self.excess[r, start:stop] += sign * amount * self.grid.holds_in_step(r, k)[start:stop]
        if k not in self._setups:
            return
        positions, step, family = self.positions[k], self.grid.step, self.shop.family[o]
        after, before = self._setups[k][family], self._setups[k][:, family]
        begun = positions.item(start)
        done = begun + self.shop.times[o][k]
        later = slice(stop, positions.searchsorted(done + after.max() * step))
        cuts = after[:, None] - (positions[later] - done) / step
        self._start_cuts[k][:, later] += sign * np.maximum(cuts, 0)
        sooner = slice(positions.searchsorted(begun - before.max() * step, "right"), start + 1)
        cuts = before[:, None] - (begun - positions[sooner]) / step
        self._stop_cuts[k][:, sooner] += sign * np.maximum(cuts, 0)

    def mark_time(self, k: int, steps: slice, sign: int) -> None:
        """The same for a machine's time alone."""
        self.count[k, steps] += sign
        self.charges[k, steps] += sign * self.penalties[k, steps]

    def costs(self, o: int, k: int, starts: slice, stops: np.ndarray) -> np.ndarray:
        """Of an option's claim at some starts, if it must stop by the end of those."""
        charges = self.charges[k, starts]
        for r, amount in self.grid.needs[self.grid.power.option[o][k]]:
            excess = np.minimum(np.maximum(self.excess[r, starts] + amount, 0), amount)
            paid = amount * self.capacity_prices[r, starts]
            paid += excess * self.capacity_penalties[r, starts]
            charges = charges + paid * self.grid.holds_in_step(r, k)[starts]
        so_far = np.zeros(self.size + 1)
        charges.cumsum(out=so_far[starts.start + 1 : starts.stop + 1])
        costs: np.ndarray = so_far[stops] - so_far[starts]
        if k in self._setups:
            family = self.shop.family[o]
            cuts = self._start_cuts[k][family, starts] + self._stop_cuts[k][family][stops]
            costs += cuts * self.penalties[k, starts]
        return costs

    def reprice(self, pace: float, claims: Sequence[Claim]) -> float:
        """What is claimed twice gets dearer by a share of its penalty, and what is free cheaper.
        Setups count as claimed. Returns the steps that are contested. `claims` are all, by
        start."""
        excess, last, contested = self.count - 1, dict[int, tuple[int, int]](), 0.0
        for o, k, start, _ in claims:
            if k in self._setups:
                (before, free), begun = last.get(k, (-1, 0)), self.positions[k].item(start)
                sets_up = begun - self.shop.setup(k, before, o)
                excess[k, self.positions[k].searchsorted(sets_up) : start] += 1
                contested += sets_up < free <= begun
                last[k] = o, begun + self.shop.times[o][k]
        excess *= self.works
        self.prices = np.maximum(self.prices + pace * self.penalties * excess, 0)
        contested += np.maximum(excess, 0).sum()
        excess = np.maximum(self.excess / self.typical_needs, -1)
        changes = pace * self.capacity_penalties * excess
        self.capacity_prices = np.maximum(self.capacity_prices + changes, 0)
        return float(contested + np.ceil(np.maximum(excess, 0)).sum())

"""A shop's draws, switching off and power cap in ticks, for models, bounds and searches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from greenshop.instances.numbers import exact
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.power_cap import CAP_NOISE
from greenshop.instances.shop.footprint import Electricity
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.tariff import Series

MOST_TICKS = 2**50  # that floats hold exactly, with room for sums


class Steps(NamedTuple):
    """A series in ticks: from each of some rising `moments` on, it has one of the `values`."""

    moments: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, series: Series, tick: Fraction, until: int) -> "Steps":
        """As far as a moment."""
        moments, values = zip(*series.changes(until * tick))
        return cls(np.array([int(moment / tick) for moment in moments]), np.array(values, float))

    def at(self, moments: np.ndarray) -> np.ndarray:
        """The value from each of some moments on."""
        values: np.ndarray = self.values[self.moments.searchsorted(moments, "right") - 1]
        return values


@dataclass
class PowerRates:
    """A sum as what each kilowatt-hour adds over time, what each numbered option adds besides,
    and what moves between machines add."""

    per_kwh: Steps
    besides: np.ndarray
    move: np.ndarray | None = None

    @classmethod
    def mixed(cls, parts: Sequence[tuple[float, "PowerRates"]]) -> "PowerRates":
        """A weighted sum of some."""
        moments = np.unique(np.concatenate([rates.per_kwh.moments for _, rates in parts]))
        values = np.sum([weight * rates.per_kwh.at(moments) for weight, rates in parts], axis=0)
        moves = [weight * rates.move for weight, rates in parts if rates.move is not None]
        besides = np.sum([weight * rates.besides for weight, rates in parts], axis=0)
        return cls(Steps(moments, values), besides, np.sum(moves, axis=0) if moves else None)


class Power:
    """Options are numbered by operation, and `option[o][k]` is the number of one. It draws `kw`
    while it runs, or `instant_kwh` if it takes no time. Machine k is off in any wait of at least
    `off_after[k]` ticks."""

    def __init__(
        self,
        meter: Meter,
        operations: Sequence[Operation],
        machines: Sequence[str],
        times: Sequence[dict[int, int]],
        tick: Fraction,
    ) -> None:
        shop = meter.shop
        electricity = Electricity(shop)
        self.tick_hours = float(tick) * electricity.hours
        self.pairs = [(o, k) for o, of_operation in enumerate(times) for k in of_operation]
        self.option: list[dict[int, int]] = [{} for _ in times]
        for n, (o, k) in enumerate(self.pairs):
            self.option[o][k] = n
        self.operation, self.machine = np.array(self.pairs).T
        self.first_option = self.operation.searchsorted(range(len(times)))
        self.time = np.array([min(times[o][k], MOST_TICKS) for o, k in self.pairs])
        named = [(operations[o], machines[k]) for o, k in self.pairs]
        self.kw = np.array([electricity.running_kw(*option) for option in named], float)
        self.kwh = np.array([electricity.cutting_kwh(*option) for option in named], float)
        self.instant_kwh = self.kwh * (self.time == 0)
        self.standby_kw = np.array([electricity.standby_kw(name) for name in machines], float)
        self.restart_kwh = np.array([shop.machines[m].restart_kwh or 0 for m in machines], float)
        noise = meter.tolerance(())
        self.off_after = np.array([_off_after(electricity, m, tick, noise) for m in machines])
        self.switches_off = self.off_after < MOST_TICKS


def _off_after(electricity: Electricity, machine: str, tick: Fraction, noise: float) -> int:
    """A wait within the checker's `noise` of breaking even is too short."""
    even = (electricity.break_even(machine) + noise) / tick
    if even >= MOST_TICKS:
        return MOST_TICKS
    least = math.ceil(exact(electricity.shop.machines[machine].restart_time or 0) / tick)
    return min(max(least, math.floor(even) + 1), MOST_TICKS)


def with_noise(cap_kw: float | np.ndarray) -> float | np.ndarray:
    """A cap with room for float sums, and less than the checker gives."""
    return cap_kw * (1 + CAP_NOISE / 2)

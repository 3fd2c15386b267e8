"""Simulated annealing, for any state and move.

A move that makes things worse is taken if it adds less than a random allowance, whose mean is the
temperature: Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing".
"""

import math
from collections.abc import Callable
from random import Random
from typing import TypeVar

State = TypeVar("State")


class Annealer:
    """Cools geometrically between two temperatures."""

    def __init__(self, temperatures: tuple[float, float], rng: Random) -> None:
        self.temperature, self.rng = temperatures[0], rng
        self._first, self._last = temperatures

    def allowance(self) -> float:
        """The most that the next move may add to the cost."""
        return -self.temperature * math.log(1 - self.rng.random())

    def run(self, step: Callable[[], float], work: float, go_on: Callable[[], bool]) -> None:
        """Take steps, each of which returns the work that it took, until they add up to `work`."""
        done = 0.0
        while done < work and go_on():
            self._cool(done / work)
            done += step()

    def _cool(self, progress: float) -> None:
        self.temperature = self._between(progress)

    def _between(self, progress: float) -> float:
        return float(self._first and self._first * (self._last / self._first) ** progress)


class SteeredAnnealer(Annealer):
    """For costs that have no known scale. What falls between two values is the share of moves
    that are taken though they make things worse, and the temperature follows it."""

    def __init__(
        self,
        shares: tuple[float, float],
        temperature: float,
        steering: float,
        rng: Random,
        most_heat: float = math.inf,
    ) -> None:
        """`steering` is the change of the temperature's logarithm for one move too many. It
        stays under `most_heat`, which falls to 0."""
        super().__init__(shares, rng)
        self.temperature, self._steering = min(temperature, most_heat), steering
        self._most_heat = most_heat
        self._moves = self._worsening = 0

    def count(self, is_worsening: bool) -> None:
        """Note a move that was tried, and whether it was taken for the worse."""
        self._moves += 1
        self._worsening += is_worsening

    def _cool(self, progress: float) -> None:
        surplus = self._worsening - self._between(progress) * self._moves
        self.temperature *= math.exp(-self._steering * surplus)
        self.temperature = min(self.temperature, self._most_heat * (1 - progress))
        self._moves = self._worsening = 0


def anneal(
    start: tuple[float, State],
    move: Callable[[State], tuple[float, State]],
    work: float,
    temperatures: tuple[float, float],
    go_on: Callable[[], bool],
    rng: Random,
    last_work: Callable[[], float] = lambda: 1,
) -> tuple[float, State]:
    """The cheapest (cost, state) met, for moves that make a new state. Where they differ in their
    work, `last_work` tells that of the last one."""
    annealer = Annealer(temperatures, rng)
    best = current = start

    def step() -> float:
        nonlocal best, current
        new = move(current[1])
        if new[0] <= current[0] + annealer.allowance():
            current = new
            best = new if new[0] <= best[0] else best
        return last_work()

    annealer.run(step, work, go_on)
    return best

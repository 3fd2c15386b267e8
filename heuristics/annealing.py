"""Simulated annealing, for any state and move."""

import math
from collections.abc import Callable
from random import Random
from typing import TypeVar

State = TypeVar("State")


def anneal(
    start: tuple[float, State],
    move: Callable[[State], tuple[float, State]],
    steps: int,
    temperatures: tuple[float, float],
    go_on: Callable[[], bool],
    rng: Random,
) -> tuple[float, State]:
    """The cheapest (cost, state) met while cooling geometrically between two temperatures."""
    best = cost, state = start
    temperature, last = temperatures
    cooling = (last / temperature) ** (1 / steps) if temperature > 0 else 1
    for _ in range(steps):
        if not go_on():
            break
        new = move(state)
        if new[0] <= cost - temperature * math.log(1 - rng.random()):
            cost, state = new
            if cost <= best[0]:
                best = new
        temperature *= cooling
    return best

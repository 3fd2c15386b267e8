"""Random routes and orders of a job's operations, and crossover that keeps an order valid."""

from collections.abc import Callable, Hashable, Sequence
from random import Random
from typing import TypeVar

from greenshop.instances.shop.network import Network, members

Gene = TypeVar("Gene")


def random_route(network: Network, rng: Random) -> int:
    """A route with a random branch at each choice."""
    return network.follow(lambda c: rng.randrange(len(network.choices[c].branches)))


def random_order(network: Network, route: int, rng: Random) -> list[int]:
    """A route's operations in a random order that precedence allows."""
    waiting = [mask.bit_count() for mask in network.direct]
    ready, order = [i for i, count in enumerate(waiting) if not count], []
    while ready:
        order.append(ready.pop(rng.randrange(len(ready))))
        for i in members(network.direct_after[order[-1]]):
            waiting[i] -= 1
            if not waiting[i]:
                ready.append(i)
    return [i for i in order if route >> i & 1]


def single_point(
    head: Sequence[Gene], tail: Sequence[Gene], cut: int, operation: Callable[[Gene], Hashable]
) -> tuple[Gene, ...]:
    """One parent up to the cut, then the remaining operations in the other's order."""
    taken = {operation(gene) for gene in head[:cut]}
    return (*head[:cut], *(gene for gene in tail if operation(gene) not in taken))

"""The order in which a job visits its machines, which decides how far it is carried."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from greenshop.instances.shop.network import Network

# The orders of a few tied operations are all tried. Of more, only the cheapest beginnings go on.
EXACT_TIES = 12
MOST_WAYS = 6_000  # at each step: all that so many operations can have


class Visit(NamedTuple):
    """An operation, by its number in the job, with the middle of its time and its machine."""

    middle: float
    operation: int
    machine: str


def visiting_order(
    network: Network, visits: Sequence[Visit], tolerance: float, move: Callable[[str, str], float]
) -> tuple[Visit, ...]:
    """The visits by time. Operations that take no time can share a moment: they then follow their
    precedence, and among the orders that it allows, the one with the cheapest moves counts."""
    moments: list[list[Visit]] = []
    for visit in sorted(visits):
        if not moments or visit.middle - moments[-1][-1].middle > tolerance:
            moments.append([])
        moments[-1].append(visit)
    if len(moments) == len(visits):
        return tuple(visit for (visit,) in moments)
    # The cheapest way to each (operations left at this moment, machine reached).
    ways: dict[tuple[int, str], tuple[float, tuple[Visit, ...]]] = {(0, ""): (0.0, ())}
    for tied in moments:
        everything = sum({1 << visit.operation for visit in tied})
        ways = {(everything, machine): way for (_, machine), way in ways.items()}
        most_ways = 1 + MOST_WAYS * min(1, (EXACT_TIES / len(tied)) ** 3)
        for _ in range(everything.bit_count()):
            onward = sorted(
                (
                    cost + (move(machine, visit.machine) if order else 0),
                    (*order, visit),
                    left ^ 1 << visit.operation,
                )
                for (left, machine), (cost, order) in ways.items()
                for visit in tied
                if left >> visit.operation & 1 and not network.before[visit.operation] & left
            )
            ways = {}
            for cost, order, left in onward:
                if len(ways) < most_ways:
                    ways.setdefault((left, order[-1].machine), (cost, order))
    return min(ways.values())[1]

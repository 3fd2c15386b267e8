"""The one order of a schedule's rows, which says what is next to what on machines and in jobs.

Times give it, but for operations that take no time and share a moment. Those may come in any order
that precedence allows. One that leaves room for every setup, wait and journey counts, and of
several such the one with the cheapest moves.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from greenshop.instances.shop.data import Shop

from .neighbours import Neighbours
from .rows import ScheduledOperation

# The orders of a few tied operations are all tried. Of more, the given one and the best beginnings.
EXACT_TIES = 8
MOST_WAYS = 2_000
MOST_STEPS = 500_000  # rows times ways

Move = Callable[[str, str], float]
Resource = tuple[bool, str]  # whether it is a machine or a job, and its name
Lasts = frozenset[tuple[Resource, ScheduledOperation]]
Trail: TypeAlias = "tuple[ScheduledOperation, Trail] | None"  # rows, from the last to the first


class _Way(NamedTuple):
    """An order so far. `lasts` holds those last rows of machines and jobs that ties decide."""

    faults: int
    cost: float
    trail: Trail
    lasts: Lasts = frozenset()
    left: int = 0  # of the tie at hand, as a set of bits


def in_sequence(
    rows: Sequence[ScheduledOperation], neighbours: Neighbours, tolerance: float, move: Move | None
) -> list[ScheduledOperation]:
    """The rows in order."""
    ties = _ties(rows, tolerance, neighbours.shop)
    if len(ties) == len(rows):
        return [row for (row,) in ties]
    way = _Search(neighbours, tolerance, move).best(ties, 0)
    if way.faults or way.cost:
        width = min(MOST_WAYS, 1 + MOST_STEPS // len(rows))
        way = min(way, _Search(neighbours, tolerance, move).best(ties, width), key=_rank)
    trail, order = way.trail, []
    while trail:
        row, trail = trail
        order.append(row)
    return order[::-1]


def _ties(
    rows: Sequence[ScheduledOperation], tolerance: float, shop: Shop
) -> list[list[ScheduledOperation]]:
    """The rows by time, together where they share a moment and are linked by machines or jobs."""
    moments: list[list[int]] = []
    tie: list[int] = []
    for n in sorted(range(len(rows)), key=lambda n: rows[n].start + rows[n].end):
        if rows[n].end - rows[n].start > tolerance:
            moments.append([n])
        elif tie and rows[n].start - rows[tie[-1]].start <= tolerance:
            tie.append(n)
        else:
            tie = [n]
            moments.append(tie)
    return [[rows[n] for n in sorted(part)] for tie in moments for part in _linked(rows, tie, shop)]


def _linked(rows: Sequence[ScheduledOperation], numbers: list[int], shop: Shop) -> list[list[int]]:
    if len(numbers) == 1:
        return [numbers]
    parts: list[tuple[set[Resource], list[int]]] = []
    for n in numbers:
        waited_for = ((False, name) for name in shop.job_named[rows[n].job].after)
        resources, members = {*_resources(rows[n]), *waited_for}, [n]
        for part in [part for part in parts if not resources.isdisjoint(part[0])]:
            parts.remove(part)
            resources |= part[0]
            members += part[1]
        parts.append((resources, members))
    return [members for _, members in parts]


def _resources(row: ScheduledOperation) -> tuple[Resource, Resource]:
    return (True, row.machine), (False, row.job)


def _rank(way: _Way) -> tuple[int, float]:
    return way.faults, way.cost


class _Search:
    def __init__(self, neighbours: Neighbours, tolerance: float, move: Move | None) -> None:
        self.neighbours, self.tolerance, self.move = neighbours, tolerance, move
        self.lasts: dict[Resource, ScheduledOperation] = {}  # that all ways share

    def best(self, ties: Sequence[Sequence[ScheduledOperation]], width: int) -> _Way:
        """With a `width` of 0, the given order, as far as precedence allows it."""
        ways = [_Way(0, 0.0, None)]
        for tie in ties:
            ways = [way._replace(left=(1 << len(tie)) - 1) for way in ways]
            most, earlier = int(width * min(1, (EXACT_TIES / len(tie)) ** 3)), self._earlier(tie)
            for _ in tie:
                onward = (new for way in ways for new in self._onward(way, tie, earlier))
                ways = self._best_few(list(onward), most) if most else [next(onward)]
            shared = frozenset.intersection(*(way.lasts for way in ways))
            self.lasts.update(shared)
            ways = [way._replace(lasts=way.lasts - shared) for way in ways]
        return ways[0]

    def _earlier(self, tie: Sequence[ScheduledOperation]) -> list[int]:
        """For each row, those of the tie that precede it in its job, or that its job waits for."""
        jobs = self.neighbours.shop.job_named
        networks = [jobs[row.job].network for row in tie]
        numbers = [network.index[row.operation] for network, row in zip(networks, tie)]
        return [
            sum(
                1 << n
                for n, other in enumerate(tie)
                if (other.job == row.job and network.before[i] >> numbers[n] & 1)
                or other.job in jobs[row.job].after
            )
            for row, network, i in zip(tie, networks, numbers)
        ]

    def _onward(
        self, way: _Way, tie: Sequence[ScheduledOperation], earlier: Sequence[int]
    ) -> Iterator[_Way]:
        for n, row in enumerate(tie):
            if way.left >> n & 1 and not earlier[n] & way.left:
                lasts, resources = dict(way.lasts), _resources(row)
                on_machine, in_job = (
                    lasts.get(resource) or self.lasts.get(resource) for resource in resources
                )
                faults = self.neighbours.violations(on_machine, in_job, row, self.tolerance)
                cost = self.move(in_job.machine, row.machine) if self.move and in_job else 0
                yield _Way(
                    way.faults + len(list(faults)),
                    way.cost + cost,
                    (row, way.trail),
                    frozenset((lasts | dict.fromkeys(resources, row)).items()),
                    way.left ^ 1 << n,
                )

    @staticmethod
    def _best_few(ways: list[_Way], most: int) -> list[_Way]:
        ways.sort(key=_rank)
        kept: dict[tuple[int, Lasts], _Way] = {}
        for way in ways:
            if way.faults == ways[0].faults and len(kept) < most:
                kept.setdefault((way.left, way.lasts), way)
        return list(kept.values())

"""The memetic algorithm of Jin, Zhang and Fei, "Realizing energy savings in integrated process
planning and scheduling": NSGA-II with variable neighbourhood search."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from greenshop.heuristics.archive import covers
from greenshop.heuristics.nsga2 import Individual
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.stopping import Budget

from .genetic import PlainOperators, Strings, critical_path


@dataclass(frozen=True)
class MemeticParams:
    """What the paper leaves open."""

    searched_share: float = 0.05  # of the children, that get the local search


MEMETIC = MemeticParams()


class MemeticOperators(PlainOperators):
    """A neighbour is taken if it dominates; the search ends when neither neighbourhood has one."""

    def improve(self, child: Individual[Strings], budget: Budget) -> Individual[Strings]:
        if self.rng.random() >= MEMETIC.searched_share:
            return child
        draft, vector = self.decode(child.genome), child.vector
        while True:
            path = critical_path(draft)
            for neighbour in (
                moved for moves in (_n5, _machine_moves) for moved in moves(draft, path)
            ):
                if budget.clock.expired():
                    return self.evaluate(self.encode(draft))
                new = self.measure(neighbour)
                if covers(new, vector) and new != vector:
                    draft, vector = neighbour, new
                    break
            else:
                return self.evaluate(self.encode(draft))


def _n5(draft: Draft, path: list[int]) -> Iterator[Draft]:
    """Nowicki and Smutnicki's N5: swap the first two or the last two of a critical block."""
    job_of = draft.shop.job_of
    blocks = [list(block) for _, block in groupby(path, key=draft.machine.__getitem__)]
    pairs = [block[:2] for block in blocks[1:]] + [block[-2:] for block in blocks[:-1]]
    for a, b in dict.fromkeys(tuple(pair) for pair in pairs if len(pair) == 2):
        if job_of[a] != job_of[b]:
            twin = draft.copy()
            span = slice(draft.order.index(a), draft.order.index(b) + 1)
            # The rest of a's job stays behind it.
            twin.order[span] = sorted(draft.order[span], key=lambda o: job_of[o] == job_of[a])
            yield twin.settle()


def _machine_moves(draft: Draft, path: list[int]) -> Iterator[Draft]:
    """Move a critical operation to another of its machines."""
    for o in path:
        for k, time in draft.shop.times[o].items():
            if k != draft.machine[o]:
                twin = draft.copy()
                twin.machine[o], twin.time[o] = k, time
                yield twin.settle()

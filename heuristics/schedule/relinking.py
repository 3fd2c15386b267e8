"""Tabu searches from between good drafts, for the makespan of jobs that are plain chains.

After Peng, Lü and Cheng, "A tabu search/path relinking algorithm to solve the job shop scheduling
problem". A draft between two others orders the operations by a mean of their two times.
"""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.instances.schedule.compiled.shop import CompiledShop

from .draft import Draft
from .tabu import TabuSearch


@dataclass(frozen=True)
class RelinkParams:
    """A distance is the share of operations whose place on their machine differs."""

    members: int = 6
    patience_per_operation: int = 8  # tabu moves without a gain
    most_patience: int = 3_000
    least_distance: float = 0.15  # a nearer draft can only take its neighbour's place
    stale_rounds: int = 25  # without a new member, after which all but the best leave
    job_noise: float = 0.3  # how far each job's mix of the two times strays from the middle


RELINK = RelinkParams()


class Relinker:
    """Keeps a few good drafts that differ from one another."""

    def __init__(self, shop: CompiledShop, rng: Random) -> None:
        self.shop, self.rng = shop, rng
        self.members: list[Draft] = []
        self.stale = 0

    def round(self, fresh: Callable[[], Draft], target: int, go_on: Callable[[], bool]) -> Draft:
        """One tabu search, from a `fresh` draft while there is room, else from between two."""
        if self.stale > RELINK.stale_rounds:
            self.members, self.stale = [min(self.members, key=_length)], 0
        if len(self.members) < RELINK.members:
            start = fresh()
        else:
            start = self._between(*self.rng.sample(self.members, 2))
        patience = min(RELINK.most_patience, RELINK.patience_per_operation * len(start.order))
        found = TabuSearch(start, self.rng).run(patience, target, go_on)
        self._admit(found)
        return found

    def _between(self, one: Draft, other: Draft) -> Draft:
        rng, job_of = self.rng, self.shop.job_of
        mix = [0.5 + rng.uniform(-1, 1) * RELINK.job_noise for _ in one.routes]

        def middle(o: int) -> float:
            own, theirs = one.end[o] - one.time[o] / 2, other.end[o] - other.time[o] / 2
            return own + mix[job_of[o]] * (theirs - own)

        draft = Draft(self.shop)
        for o in sorted(one.order, key=middle):
            draft.append(o, (other if rng.random() < mix[job_of[o]] else one).machine[o])
        return draft.settle()

    def _admit(self, draft: Draft) -> None:
        self.stale += 1
        places = _places(draft)
        near = [
            member
            for member in self.members
            if len(places - _places(member)) < RELINK.least_distance * len(places)
        ]
        if len(self.members) < RELINK.members and not near:
            self.members.append(draft)
            return
        rival = max(near or self.members, key=_length)
        if _length(draft) <= min(map(_length, near or [rival])):
            self.stale *= _length(draft) == _length(rival)
            self.members[self.members.index(rival)] = draft


def scrambled(draft: Draft, rng: Random) -> Draft:
    """A draft with the same machines, in which the jobs take their turns by chance."""
    job_of, new = draft.shop.job_of, Draft(draft.shop)
    left: list[list[int]] = [[] for _ in draft.routes]
    for o in reversed(draft.order):
        left[job_of[o]].append(o)
    for j in rng.sample([job_of[o] for o in draft.order], len(draft.order)):
        o = left[j].pop()
        new.append(o, draft.machine[o])
    return new.settle()


def _length(draft: Draft) -> int:
    return max(draft.job_end)


def _places(draft: Draft) -> set[tuple[int, int, int]]:
    counts, places = [0] * len(draft.last_end), set()
    for o in draft.order:
        k = draft.machine[o]
        counts[k] += 1
        places.add((o, k, counts[k]))
    return places

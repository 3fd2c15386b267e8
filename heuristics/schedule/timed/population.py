"""A few good drafts that differ from one another, and new ones from between them."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft


@dataclass(frozen=True)
class PopulationParams:
    """A distance is the share of pairs of neighbours on a machine that one draft has alone."""

    members: int = 6
    least_distance: float = 0.15  # a nearer draft can only take its neighbour's place
    stale_rounds: int = 20  # without a better member, after which all leave
    blend_chance: float = 0.5  # that jobs lie between their two times, and not at either
    shift_chance: float = 0.3  # that one job moves as a whole
    shift: float = 3  # the deviation of that move, in typical operations


POPULATION = PopulationParams()

Rank = tuple[float, ...]  # the less, the better


class _Member(NamedTuple):
    rank: Rank
    draft: Draft
    neighbours: set[tuple[int, int, int]]


class Population:
    """The caller improves each draft before it is admitted."""

    def __init__(self, typical_time: float, rng: Random) -> None:
        self.typical_time, self.rng, self.stale = typical_time, rng, 0
        self.members: list[_Member] = []

    def next_start(self, fresh: Callable[[], Draft]) -> Draft:
        """A `fresh` draft while there is room, and else one from between two members."""
        if self.stale > POPULATION.stale_rounds:
            self.members, self.stale = [], 0
        if len(self.members) < POPULATION.members:
            return fresh()
        one, other = self.rng.sample(self.members, 2)
        return self._between(one.draft, other.draft)

    def admit(self, draft: Draft, rank: Rank) -> None:
        """Let a draft take the place of a near member, or of the worst."""
        self.stale += 1
        new = _Member(rank, draft, _neighbours(draft))
        least = POPULATION.least_distance * len(new.neighbours)
        near = [own for own in self.members if len(new.neighbours - own.neighbours) < least]
        if len(self.members) < POPULATION.members and not near:
            self.members.append(new)
            return
        rival = max(near or self.members, key=_rank)
        if rank <= min(map(_rank, near or [rival])):
            self.stale *= rank == rival.rank
            self.members = [new if own is rival else own for own in self.members]

    def _between(self, one: Draft, other: Draft) -> Draft:
        """Each job has the route and the machines of either draft."""
        rng, timed = self.rng, []
        blends = rng.random() < POPULATION.blend_chance
        shifted = rng.randrange(len(one.routes)) if rng.random() < POPULATION.shift_chance else -1
        for j, sequences in enumerate(zip(_sequences(one), _sequences(other))):
            side = rng.randrange(2)
            own, mate = (one, other)[side], (other, one)[side]
            if not blends or sequences[0] != sequences[1]:
                mate = own
            shift = rng.gauss() * POPULATION.shift * self.typical_time * (j == shifted)
            for place, o in enumerate(sequences[side]):
                middle = (own.end[o] + mate.end[o]) / 2 - (own.time[o] + mate.time[o]) / 4
                timed.append((middle + shift, place, o, own.machine[o]))
        draft = Draft(one.shop)
        for *_, o, k in sorted(timed):
            draft.append(o, k)
        return draft.settle()


def _rank(member: _Member) -> Rank:
    return member.rank


def _sequences(draft: Draft) -> list[list[int]]:
    sequences: list[list[int]] = [[] for _ in draft.routes]
    for o in draft.order:
        sequences[draft.shop.job_of[o]].append(o)
    return sequences


def _neighbours(draft: Draft) -> set[tuple[int, int, int]]:
    last, pairs = [-1] * len(draft.last_end), set()
    for o in draft.order:
        pairs.add((k := draft.machine[o], last[k], o))
        last[k] = o
    return pairs

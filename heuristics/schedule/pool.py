"""A few good drafts that differ from one another, and new ones from between them.

After Peng, Lü and Cheng, "A tabu search/path relinking algorithm to solve the job shop scheduling
problem". A draft between two others orders the operations by a mean of their two times. The caller
improves it, and it may then take the place of the member that it is like, or else of the worst. So
the pool gets better without its members becoming the same.
"""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from .draft import Draft


@dataclass(frozen=True)
class PoolParams:
    """A distance is the share of pairs of neighbours on a machine that one draft has alone."""

    members: int = 6
    least_distance: float = 0.15  # a nearer draft can only take its neighbour's place
    stale_rounds: int = 20  # without a better member, after which all leave
    mix_noise: float = 0.3  # how far each job's mix of the two times strays from the middle
    # Where each job's end counts, jobs also move as wholes.
    whole_jobs_chance: float = 0.5  # that each job has the times of one draft, and no mix
    shift_chance: float = 0.3  # that one job is moved besides
    shift: float = 3  # the deviation of that move, in typical operations


POOL = PoolParams()

Rank = tuple[float, ...]  # the less, the better


class _Member(NamedTuple):
    rank: Rank
    draft: Draft
    neighbours: set[tuple[int, int, int]]


class Pool:
    """`typical_time` is an operation's, in ticks."""

    def __init__(self, typical_time: float, moves_whole_jobs: bool, rng: Random) -> None:
        self.typical_time, self.moves_whole_jobs, self.rng = typical_time, moves_whole_jobs, rng
        self.members: list[_Member] = []
        self.stale = 0

    def next_start(self, fresh: Callable[[], Draft]) -> Draft:
        """A `fresh` draft while there is room, and else one from between two members."""
        if self.stale > POOL.stale_rounds:
            self.members, self.stale = [], 0
        if len(self.members) < POOL.members:
            return fresh()
        one, other = self.rng.sample(self.members, 2)
        return self._between(one.draft, other.draft)

    def admit(self, draft: Draft, rank: Rank) -> None:
        """Let a draft take the place of a near member, or of the worst."""
        self.stale += 1
        new = _Member(rank, draft, _neighbours(draft))
        least = POOL.least_distance * len(new.neighbours)
        near = [old for old in self.members if len(new.neighbours - old.neighbours) < least]
        if len(self.members) < POOL.members and not near:
            self.members.append(new)
            return
        rival = max(near or self.members, key=_rank)
        if rank <= min(map(_rank, near or [rival])):
            if rank < rival.rank:
                self.stale = 0
            self.members = [new if old is rival else old for old in self.members]

    def _between(self, one: Draft, other: Draft) -> Draft:
        """A job whose route or order differs between the two comes whole from either."""
        rng, timed = self.rng, []
        mixes = not (self.moves_whole_jobs and rng.random() < POOL.whole_jobs_chance)
        shifts = self.moves_whole_jobs and rng.random() < POOL.shift_chance
        shifted_job = rng.randrange(len(one.routes)) if shifts else -1
        for j, (ours, theirs) in enumerate(zip(one.sequences(), other.sequences())):
            their_share = float(rng.randrange(2))
            if mixes and ours == theirs:
                their_share = 0.5 + rng.uniform(-1, 1) * POOL.mix_noise
            shift = rng.gauss() * POOL.shift * self.typical_time if j == shifted_job else 0
            for place, o in enumerate(theirs if their_share else ours):
                middle = (1 - their_share) * _middle(one, o) + their_share * _middle(other, o)
                parent = other if rng.random() < their_share else one
                timed.append((middle + shift, place, o, parent.machine[o]))
        return Draft.in_order(one.shop, [(o, k) for *_, o, k in sorted(timed)])


def _rank(member: _Member) -> Rank:
    return member.rank


def _middle(draft: Draft, o: int) -> float:
    return draft.end[o] - draft.time[o] / 2


def _neighbours(draft: Draft) -> set[tuple[int, int, int]]:
    """Each machine with each pair of operations that follow one another on it."""
    last, pairs = [-1] * len(draft.last_end), set()
    for o in draft.order:
        k = draft.machine[o]
        pairs.add((k, last[k], o))
        last[k] = o
    return pairs

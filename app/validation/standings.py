"""How each run of a campaign stands to the best that is known of its instance, and to what is
proven."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.archive import Archive, Vector, rounded
from greenshop.instances.numbers import gap_of
from greenshop.instances.objective import Objective, minimised
from greenshop.instances.plain_data import Record
from greenshop.solvers.fronts.bound_front import point_gaps
from greenshop.solvers.fronts.indicators import hypervolume_share

WORST = 1e300  # stands in for the score of a run without a solution, where sums must stay finite


class Yardstick:
    """What is known of one instance: its `best` vectors, and some proven `bound_fronts`.

    A run's *score* is minimised. It is the value for one objective, and for several the share of
    the best vectors' hypervolume, negated. It is infinite without a solution.
    """

    def __init__(self, vectors: Sequence[Vector], bound_fronts: Sequence[list[Vector]]) -> None:
        pooled = Archive[None]()
        for vector in vectors:
            pooled.add(vector, None)
        self.best = pooled.vectors
        self.is_front = bool(self.best) and len(self.best[0]) > 1
        self.bound_fronts = [
            bounds for bounds in bound_fronts if not self.best or all(point_gaps(self.best, bounds))
        ]
        self.beats_a_bound = len(self.bound_fronts) < len(bound_fronts)

    def score(self, front: Sequence[Vector]) -> float:
        """That of some vectors."""
        if not front:
            return math.inf
        return -hypervolume_share(front, self.best, self.best) if self.is_front else min(front)[0]

    @property
    def bound(self) -> float | None:
        """The highest, for one objective."""
        return max((bounds[0][0] for bounds in self.bound_fronts), default=None)

    def gap_to_best(self, score: float) -> float:
        """As a share of the value; for a front, the share of the hypervolume that it lacks."""
        if math.isinf(score):
            return math.inf
        return max(0.0, round(1 + score, 12)) if self.is_front else gap_of(score, self.best[0][0])

    def gap_to_bound(self, front: Sequence[Vector]) -> float | None:
        """The same, against the tightest bound."""
        if not (front and self.bound_fronts):
            return math.inf if self.bound_fronts else None
        if self.is_front:
            shares = (hypervolume_share(front, bounds, self.best) for bounds in self.bound_fronts)
            return max(0.0, round(1 - max(shares), 12))
        return gap_of(min(front)[0], min(self.bound or 0, min(front)[0]))


@dataclass(frozen=True)
class Standing:
    """One run. Its gaps are infinite if it has no solution."""

    record: Record
    front: list[Vector]
    gains: list[tuple[float, Vector]]
    yardstick: Yardstick
    score: float
    gap_to_best: float
    gap_to_bound: float | None

    def curve(self) -> Iterator[tuple[float, float]]:
        """Each moment at which the run gained, with its score from then on."""
        found = Archive[None]()
        for seconds, gains in groupby(self.gains, itemgetter(0)):
            for _, vector in gains:
                found.add(vector, None)
            yield seconds, self.yardstick.score(found.vectors)


class Spread(NamedTuple):
    """Of some scores, in which a run without a solution counts as the worst. A figure that such a
    run decides is infinite."""

    best: float
    lower_quartile: float
    median: float
    upper_quartile: float
    worst: float

    @classmethod
    def of(cls, scores: Sequence[float]) -> "Spread":
        """With linear interpolation between neighbours."""
        marks = np.quantile(np.minimum(scores, WORST), [0, 0.25, 0.5, 0.75, 1]).tolist()
        return cls(*(math.inf if mark > WORST / 10 else mark for mark in marks))


class Standings:
    """The `runs` in their order, and `groups` of them by instance and then by method.

    `references` are further runs, which count only towards what is known. With `own_bounds`, a
    bound holds only for the run that proved it.
    """

    def __init__(
        self,
        records: Sequence[Record],
        objectives: Sequence[Objective],
        references: Sequence[Record],
        best_known: Mapping[str, float],
        own_bounds: bool,
    ) -> None:
        self.objectives, self.is_front = objectives, len(objectives) > 1
        self.sign = -1 if self.is_front else objectives[0].sign  # from a score to what is shown
        vectors, bounds = defaultdict[str, list[Vector]](list), defaultdict[str, list](list)
        for record in (*records, *references):
            vectors[record["data"]] += self._vectors(record["points"])
            if record["instance"] in best_known:
                vectors[record["data"]].append((self.sign * best_known[record["instance"]],))
            if not own_bounds:
                bounds[record["data"]] += self._bound_fronts(record)
        known = {data: Yardstick(vectors[data], bounds[data]) for data in vectors}
        self.yardsticks = {record["instance"]: known[record["data"]] for record in records}
        self.runs = [
            self._standing(record, known[record["data"]], own_bounds) for record in records
        ]
        self.methods = list(dict.fromkeys(record["method"] for record in records))
        self.groups: dict[str, dict[str, list[Standing]]] = {name: {} for name in self.yardsticks}
        for run in self.runs:
            self.groups[run.record["instance"]].setdefault(run.record["method"], []).append(run)

    @property
    def figure(self) -> str:
        """The name of what a score shows."""
        return "hypervolume_ratio" if self.is_front else self.objectives[0].name

    def _vectors(self, points: Sequence[Mapping[str, float]]) -> list[Vector]:
        return [rounded(minimised(point, self.objectives)) for point in points]

    def _bound_fronts(self, record: Record) -> list[list[Vector]]:
        whole = [bounds for bounds in record["bound_front"] if len(bounds) == len(self.objectives)]
        return [self._vectors(whole)] if whole else []

    def _standing(self, record: Record, yardstick: Yardstick, own_bounds: bool) -> Standing:
        front = self._vectors(record["points"])
        gains = [(seconds, self._vectors([values])[0]) for seconds, values in record["curve"]]
        score = yardstick.score(front)
        proven = Yardstick(front, self._bound_fronts(record)) if own_bounds else yardstick
        gaps = yardstick.gap_to_best(score), proven.gap_to_bound(front)
        return Standing(record, front, gains, yardstick, score, *gaps)

    def median_gaps(self) -> list[list[float]]:
        """Each method's median gap to the best, on each instance that all have run on. One without
        a solution gets more than any other."""
        whole = (group for group in self.groups.values() if len(group) == len(self.methods))
        gaps = [
            [Spread.of([run.gap_to_best for run in group[m]]).median for m in self.methods]
            for group in whole
        ]
        beyond = 1 + max((gap for row in gaps for gap in row if gap < math.inf), default=0)
        return [[min(gap, beyond) for gap in row] for row in gaps]

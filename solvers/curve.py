"""A run's checked values against time, for a campaign's curves."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from greenshop.heuristics.archive import Archive, Vector

from .fronts.ledger import Ledger


@dataclass(frozen=True)
class CurveParams:
    """A search holds its finds unchecked, so they are sampled, which must cost it little."""

    growth: float = 1.2  # of the time from one sample to the next
    most_share: float = 0.03  # of the time, that sampling may take
    most_points: int = 20  # of a front, in one sample


CURVE = CurveParams()


class Curve:
    """It is passed as a run's `progress`. `gains` holds the seconds and the vector of each solution
    that nothing before it had matched."""

    def __init__(self, objectives: Sequence[str]) -> None:
        self.objectives, self.began = list(objectives), time.monotonic()
        self.gains: list[tuple[float, Vector]] = []
        self.ledger: Ledger[Any] | None = None
        self._best, self._sample_at = Archive[None](), 0.0

    def __call__(self, news: str) -> None:
        """Words of progress say nothing that a curve needs."""

    def follow(self, ledger: Ledger[Any]) -> None:
        """Record what a ledger gains, if it is the run's first for these objectives. Others are of
        earlier stages, or of shops with a rule lifted."""
        if self.ledger is None and [axis.name for axis in ledger.axes] == self.objectives:
            self.ledger, ledger.on_gain = ledger, self.add
            for vector in ledger.archive.vectors:
                self.add(vector)

    def add(self, vector: Vector, seconds: float | None = None) -> None:
        """Record a checked solution's vector, by default as found now."""
        if self._best.add(vector, None):
            self.gains.append(
                (time.monotonic() - self.began if seconds is None else seconds, vector)
            )

    def sample(self, vectors: Callable[[int], list[Vector]]) -> None:
        """Record those of at most so many solutions of a search, if it is time to."""
        now = time.monotonic() - self.began
        if now >= self._sample_at:
            for vector in vectors(CURVE.most_points):
                self.add(vector, now)
            cost = time.monotonic() - self.began - now
            self._sample_at = max(CURVE.growth * now, now + cost / CURVE.most_share)

"""The best solutions so far: those that no other dominates, all objectives minimised."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import le
from typing import Generic, TypeVar

Solution = TypeVar("Solution")
Vector = tuple[float, ...]


def covers(a: Sequence[float], b: Sequence[float]) -> bool:
    """Whether `a` is at least as good as `b` in every objective."""
    return all(map(le, a, b))


def rounded(values: Sequence[float]) -> Vector:
    """Values without the noise of float sums, so that equal solutions compare equal."""
    return tuple(float(f"{value:.11g}") for value in values)


class Archive(Generic[Solution]):
    """Mutually non-dominated vectors in ascending order, each with its solution."""

    def __init__(self) -> None:
        self.vectors: list[Vector] = []
        self.items: list[Solution] = []

    def __len__(self) -> int:
        return len(self.vectors)

    def __iter__(self) -> Iterator[tuple[Vector, Solution]]:
        return iter(list(zip(self.vectors, self.items)))

    def __str__(self) -> str:
        single = len(self) == 1 and len(self.vectors[0]) == 1
        return f"best {self.vectors[0][0]:.6g}" if single else f"{len(self)} points"

    def wants(self, vector: Vector) -> bool:
        """Whether nothing here is as good as `vector` in every objective."""
        place = bisect_right(self.vectors, vector)
        rivals = range(place - 1, max(place - 2, -1) if len(vector) <= 2 else -1, -1)
        return not any(all(map(le, self.vectors[i], vector)) for i in rivals)

    def add(self, vector: Vector, item: Solution) -> bool:
        """Keep a solution unless it is matched or dominated, and drop those that it dominates."""
        if not self.wants(vector) or not self.wants(vector := rounded(vector)):
            return False
        place = bisect_right(self.vectors, vector)
        kept = [i for i in range(place, len(self)) if not covers(vector, self.vectors[i])]
        self.vectors[place:] = [vector, *(self.vectors[i] for i in kept)]
        self.items[place:] = [item, *(self.items[i] for i in kept)]
        return True

    def best(self, objective: int) -> tuple[Vector, Solution]:
        """The solution that is least in one objective."""
        return min(self, key=lambda entry: entry[0][objective])

    def meets(self, bounds: Sequence[float]) -> bool:
        """Whether one solution attains every lower bound, so that no search can add anything."""
        return len(self) == 1 and all(
            value <= bound + 1e-10 * abs(bound) for value, bound in zip(self.vectors[0], bounds)
        )


def spread_out(vectors: Sequence[Vector], count: int) -> list[Vector]:
    """Some vectors far from one another, the best in each objective first."""
    if len(vectors) <= count:
        return list(vectors)
    spans = [max(column) - min(column) or 1 for column in zip(*vectors)]
    scaled = [[value / span for value, span in zip(vector, spans)] for vector in vectors]
    everyone = range(len(vectors))
    ends = [min(everyone, key=lambda n: vectors[n][i]) for i in range(len(spans))]
    picked: list[int] = []
    distance = [math.inf] * len(vectors)
    while len(picked) < count:
        n = next((n for n in ends if n not in picked), max(everyone, key=distance.__getitem__))
        picked.append(n)
        distance = [min(d, math.dist(other, scaled[n])) for d, other in zip(distance, scaled)]
    return sorted(vectors[n] for n in picked)

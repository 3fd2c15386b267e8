"""What a search has found so far, for whoever must see that while it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from .archive import Archive, Solution, spread_out

Item = TypeVar("Item")


@dataclass(frozen=True)
class Finds(Generic[Item, Solution]):
    """A search holds its points in a form of its own, and `solution` turns one into rows. That
    takes time in a large shop, so it is done only for those that are asked for."""

    archive: Callable[[], Archive[Item]]
    solution: Callable[[Item], Solution]
    most: float = math.inf  # that the search would return

    @classmethod
    def best(
        cls, item: Callable[[], Item], solution: Callable[[Item], Solution]
    ) -> "Finds[Item, Solution]":
        """For a search that holds one point."""

        def archive() -> Archive[Item]:
            alone = Archive[Item]()
            alone.add((0,), item())
            return alone

        return cls(archive, solution)

    def count(self) -> int:
        """How many solutions there would be."""
        return int(min(len(self.archive()), self.most))

    def solutions(self, most: float = math.inf) -> list[Solution]:
        """All of them, or some that are spread over the front."""
        archive = self.archive()
        kept = set(spread_out(archive.vectors, int(min(len(archive), self.most, most))))
        return [self.solution(item) for vector, item in archive if vector in kept]

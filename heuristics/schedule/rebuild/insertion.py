"""Putting a stretch of one job into a draft, where the beam search finds it best."""

import math
from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.shop.network import members

from .beam import Beam, Stretch, Style
from .gaps import Gaps
from .guide import Guide

MOST_REMEMBERED_SETS = 100_000


class Inserter:
    """Places stretches, remembering which operations can come first in each set."""

    def __init__(self, shop: CompiledShop, rng: Random) -> None:
        self.shop, self.rng = shop, rng
        self._sets: dict[tuple[int, int], tuple[list[int], list[int]]] = {}

    def _split(self, j: int, mask: int) -> tuple[list[int], list[int]]:
        """The operations of a set, and those of them that wait for no other."""
        found = self._sets.get((j, mask))
        if found is None:
            if len(self._sets) > MOST_REMEMBERED_SETS:
                self._sets.clear()
            first, before, inside = self.shop.first[j], self.shop.networks[j].before, members(mask)
            found = [first + i for i in inside], [first + i for i in inside if not before[i] & mask]
            self._sets[j, mask] = found
        return found

    def insert(
        self, draft: Draft, stretch: Stretch, gaps: Gaps, guide: Guide, style: Style
    ) -> None:
        """Add the stretch to the draft's order. The draft is left to be settled."""
        step = Beam(draft, stretch, gaps, guide, style, self._split, self.rng).best()
        key: list[float] = list(gaps.end)  # an operation comes after those that end by its key
        new, times = [], self.shop.times
        low = key[stretch.after] if stretch.after >= 0 else 0
        high = key[stretch.before] if stretch.before >= 0 else math.inf
        while step:
            o, k, opening, _, step = step
            draft.machine[o], draft.time[o] = k, times[o][k]
            key[o] = max(low, min(opening, high - 0.5))
            new.append(o)
        # Ties keep their order, so the stretch goes in right before the operation that follows it.
        place = draft.order.index(stretch.before) if low >= high else len(draft.order)
        draft.order[place:place] = new[::-1]
        draft.order.sort(key=key.__getitem__)

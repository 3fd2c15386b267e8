"""Putting a stretch of one job into a draft: its order, machines and places, by beam search.

A gap on a machine runs from the earliest end of one operation to the latest start of the next, so
an insertion may push others aside. The cost that guides the beam is an estimate; the caller
settles the draft and judges it exactly.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.network import members

from .draft import Draft
from .goal import Goal


class Stretch(NamedTuple):
    """Operations of a job to place between two that stay (-1 for none), perhaps in a set order."""

    job: int
    mask: int
    after: int = -1
    before: int = -1
    order: Sequence[int] = ()


class Style(NamedTuple):
    """The prices of a tick of delay and of pushing too far, the beam's width, and the noise."""

    delay: float
    push: float
    width: int
    noise: float


class Gaps:
    """Gap `i` of machine `k` opens at `opens[k][i - 1]` and closes at `closes[k][i]`.

    `reserved` holds time open before some operations, for the stretches that are still out.
    """

    def __init__(
        self, draft: Draft, reserved: dict[int, int], goal: Goal, wanted_ends: Sequence[float]
    ) -> None:
        time, machine, job_of = draft.time, draft.machine, draft.shop.job_of
        self.end: list[float] = [0] * len(time)
        end = self.end
        jobs: list[float] = [0] * len(draft.routes)
        machines: list[float] = [0] * len(wanted_ends)
        self.opens: list[list[float]] = [[] for _ in machines]
        opens = self.opens
        for o in draft.order:
            j = job_of[o]
            k = machine[o]
            a = jobs[j] + reserved[o] if o in reserved else jobs[j]
            b = machines[k]
            end[o] = jobs[j] = machines[k] = a = (a if a > b else b) + time[o]
            opens[k].append(a)
        self.switch_off = [
            max(now, wanted) if rate else math.inf
            for now, wanted, rate in zip(machines, wanted_ends, goal.rates.last_end)
        ]
        jobs, machines = [max(it, goal.due) for it in jobs], self.switch_off[:]
        self.closes = closes = [[it] for it in machines]
        self.latest_start: dict[int, float] = {}
        for o in reversed(draft.order):
            j = job_of[o]
            k = machine[o]
            a = jobs[j]
            b = machines[k]
            jobs[j] = machines[k] = a = (a if a < b else b) - time[o]
            closes[k].append(a)
            if o in reserved:
                self.latest_start[o] = a
                jobs[j] -= reserved[o]
        for it in closes:
            it.reverse()


class Inserter:
    """Places stretches, remembering which operations can come first in each set."""

    def __init__(self, shop: IndexedShop, rng: Random) -> None:
        self.shop, self.rng = shop, rng
        self._sets: dict[tuple[int, int], tuple[list[int], list[int]]] = {}

    def _split(self, j: int, mask: int) -> tuple[list[int], list[int]]:
        """The operations of a set, and those of them that wait for no other."""
        if (found := self._sets.get((j, mask))) is None:
            if len(self._sets) > 100_000:
                self._sets.clear()
            first, before, inside = self.shop.first[j], self.shop.networks[j].before, members(mask)
            found = [first + i for i in inside], [first + i for i in inside if not before[i] & mask]
            self._sets[j, mask] = found
        return found

    def insert(self, draft: Draft, stretch: Stretch, gaps: Gaps, goal: Goal, style: Style) -> None:
        """Add the stretch to the draft's order. The draft is left to be settled."""
        trail = self._search(draft, stretch, gaps, goal, style)
        key, new = gaps.end, []
        low = key[stretch.after] if stretch.after >= 0 else 0
        high = key[stretch.before] if stretch.before >= 0 else math.inf
        while trail:
            o, draft.machine[o], start, draft.time[o], trail = trail
            key[o] = max(low, min(start, high - 0.5))
            new.append(o)
        # Ties keep their order, so the stretch goes in right before the operation that follows it.
        place = draft.order.index(stretch.before) if low >= high else len(draft.order)
        draft.order[place:place] = new[::-1]
        draft.order.sort(key=key.__getitem__)

    def _options(self, draft: Draft, operations: list[int], goal: Goal) -> Any:
        """The goal's options, dearer where they overload a machine."""
        if goal.load == math.inf:
            return goal.options
        room = [max(0, goal.load - load) for load in draft.loads()]
        return {
            o: [(k, p, c + goal.excess * max(0, p - room[k]), x) for k, p, c, x in goal.options[o]]
            for o in operations
        }

    def _search(self, draft: Draft, stretch: Stretch, gaps: Gaps, goal: Goal, style: Style) -> Any:
        """The best trail found: nested (operation, machine, start, time, earlier trail)."""
        j, mask, after, before, order = stretch
        delay_price, push_price, width, noise = style
        first, random, inf = self.shop.first[j], self.rng.random, math.inf
        operations = self._split(j, mask)[0]
        options, idle, move = (
            self._options(draft, operations, goal),
            goal.rates.last_end,
            goal.rates.move,
        )
        all_opens, all_closes = gaps.opens, gaps.closes
        ready = gaps.end[after] if after >= 0 else 0
        slack = gaps.latest_start.get(before, goal.due) - ready
        slack -= sum([self.shop.fastest[o] for o in operations])
        late_price = goal.excess if before < 0 else push_price
        # A label: cost, delay, time, operations left, trail, each machine's end, last machine.
        at = draft.machine[after] if after >= 0 else -1
        beam: list[Any] = [(0.0, 0, ready, mask, None, gaps.switch_off, at)]
        for depth in range(len(operations)):
            found: list[Any] = []
            cut = inf
            for label in beam:
                cost, delay, now, left, _, off, at = label
                waiting, available = self._split(j, left)
                outlook, total, slope = None, 0.0, 0.0
                if order:
                    available = [order[depth]]
                elif goal.idle:
                    outlook, total, slope = _outlook(
                        waiting, options, idle, off, now + goal.typical_time
                    )
                for o in available:
                    ahead, price = total, slope
                    if outlook:
                        ahead -= outlook[o][0]
                        price -= outlook[o][1]
                    for k, p, dearer, slower in options[o]:
                        paid = cost + dearer
                        if noise:
                            paid += noise * random()
                        if move:
                            paid += move[at][k] if at >= 0 else 0
                            paid += (
                                move[k][draft.machine[before]]
                                if before >= 0 and len(waiting) == 1
                                else 0
                            )
                        lost = delay + slower
                        base = paid + ahead + price * (p - goal.typical_time) + delay_price * lost
                        if base >= cut:
                            continue
                        opens, closes = all_opens[k], all_closes[k]
                        gap, start, best = bisect_right(opens, now), now, cut
                        while True:
                            wait = start - now
                            score = base + (price + delay_price) * wait
                            if lost + wait > slack:
                                score += late_price * (lost + wait - slack)
                            if score >= best:
                                break
                            last = gap == len(opens)
                            over = start + p - (off[k] if last else closes[gap])
                            fine = over * (idle[k] if last else push_price) if over > 0 else 0
                            if score + fine < best:
                                best, best_start, best_fine = score + fine, start, fine
                            if last or over <= 0:
                                break
                            start = opens[gap]
                            gap += 1
                        if best < cut:
                            lost += best_start - now
                            insort(
                                found,
                                (
                                    best,
                                    random(),
                                    paid + best_fine,
                                    lost,
                                    best_start,
                                    p,
                                    o,
                                    k,
                                    label,
                                ),
                            )
                            if len(found) >= width:
                                del found[width:]
                                cut = found[-1][0]
            beam = []
            for _, _, cost, delay, start, p, o, k, (_, _, _, left, trail, off, _) in found:
                if start + p > off[k]:
                    off = [*off[:k], start + p, *off[k + 1 :]]
                beam.append(
                    (cost, delay, start + p, left ^ 1 << o - first, (o, k, start, p, trail), off, k)
                )
        return beam[0][4]


def _outlook(
    waiting: list[int], options: Any, idle: list[float], off: list[float], time: float
) -> tuple[dict[int, tuple[float, float]], float, float]:
    """What each operation would cost at `time` and per tick after it, and the sums of both.

    It makes the beam do first what would otherwise keep a machine on.
    """
    outlook, total, slope = {}, 0.0, 0.0
    for o in waiting:
        best, rate = math.inf, 0.0
        for k, p, dearer, _ in options[o]:
            over = time + p - off[k]
            if over <= 0:
                if dearer < best:
                    best, rate = dearer, 0.0
                break
            if (cost := dearer + idle[k] * over) < best:
                best, rate = cost, idle[k]
        outlook[o] = best, rate
        total += best
        slope += rate
    return outlook, total, slope

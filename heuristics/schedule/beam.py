"""The beam search for a stretch's order, machines and starts.

The cost that guides it is an estimate; the caller settles the draft and judges it exactly. This is
the hottest code of the search, so its inner loops work on local names and bare tuples.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple, TypeAlias

from .draft import Draft
from .gaps import Gaps
from .goal import Goal, Option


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


# An operation as placed: operation, machine, start, time, and the step before it in its stretch.
Step: TypeAlias = tuple[int, int, float, int, "Step | None"]
# A stretch in part: its cost; the ticks lost to waiting and to slower machines; the moment reached;
# the set of operations left; its last step; each machine's last end; the job's machine, or -1.
Label = tuple[float, float, float, int, Step | None, list[float], int]
# A label's child, before it is known to survive: score, a random tie-break, cost, ticks lost,
# start, time, operation, machine, and that label.
Candidate = tuple[float, float, float, float, float, int, int, int, Label]
Options = Sequence[list[Option]] | Mapping[int, list[Option]]  # by operation
Outlook = tuple[dict[int, tuple[float, float]], float, float]
# From a set of one job's operations to its members, and to those that wait for no other.
Split = Callable[[int, int], tuple[list[int], list[int]]]


class Beam:
    """One search. Each depth places one more operation, and keeps the best `style.width` labels."""

    def __init__(
        self,
        draft: Draft,
        stretch: Stretch,
        gaps: Gaps,
        goal: Goal,
        style: Style,
        split: Split,
        rng: Random,
    ) -> None:
        self.stretch, self.gaps, self.goal, self.style = stretch, gaps, goal, style
        self.split, self.random, self.first = split, rng.random, draft.shop.first[stretch.job]
        self.operations = operations = split(stretch.job, stretch.mask)[0]
        self.options = _options(draft, operations, goal)
        after, before = stretch.after, stretch.before
        ready, origin = (gaps.end[after], draft.machine[after]) if after >= 0 else (0, -1)
        self.root: Label = (0.0, 0, ready, stretch.mask, None, gaps.switch_off, origin)
        self.next_machine = draft.machine[before] if before >= 0 else -1
        self.slack = gaps.latest_start.get(before, goal.due) - ready
        self.slack -= sum([draft.shop.fastest[o] for o in operations])
        self.late_price = goal.excess if before < 0 else style.push

    def best(self) -> Step | None:
        """The last step of the best way found."""
        labels = [self.root]
        for depth in range(len(self.operations)):
            found: list[Candidate] = []
            for label in labels:
                self._branch(label, depth, found)
            labels = []
            for _, _, cost, lost, start, time, o, k, (_, _, _, left, step, switch_off, _) in found:
                if (end := start + time) > switch_off[k]:
                    switch_off = [*switch_off[:k], end, *switch_off[k + 1 :]]
                step = o, k, start, time, step
                labels.append((cost, lost, end, left ^ 1 << o - self.first, step, switch_off, k))
        _, _, _, _, last_step, _, _ = labels[0]
        return last_step

    def _branch(self, label: Label, depth: int, found: list[Candidate]) -> None:
        """Add the label's children to the candidates, as far as they are among the best."""
        cost, delay, now, left, _, switch_off, at = label
        delay_price, _, width, noise = self.style
        goal, options, random = self.goal, self.options, self.random
        move, typical_time = goal.rates.move, goal.typical_time
        waiting, available = self.split(self.stretch.job, left)
        outlook, total, slope = None, 0.0, 0.0
        if self.stretch.order:
            available = [self.stretch.order[depth]]
        elif goal.idle:
            idle = goal.rates.last_end
            outlook, total, slope = _outlook(waiting, options, idle, switch_off, now + typical_time)
        onward = self.next_machine if len(waiting) == 1 else -1
        to_beat = found[-1][0] if len(found) == width else math.inf
        for o in available:
            ahead, price = total, slope
            if outlook:
                ahead -= outlook[o][0]
                price -= outlook[o][1]
            for k, time, dearer, slower in options[o]:
                paid = cost + dearer
                if noise:
                    paid += noise * random()
                if move:
                    paid += move[at][k] if at >= 0 else 0
                    paid += move[k][onward] if onward >= 0 else 0
                lost = delay + slower
                base = paid + ahead + price * (time - typical_time) + delay_price * lost
                if base >= to_beat:
                    continue
                place = self._best_gap(
                    k, time, now, switch_off[k], lost, base, price + delay_price, to_beat
                )
                if place:
                    score, start, fine = place
                    lost += start - now
                    insort(found, (score, random(), paid + fine, lost, start, time, o, k, label))
                    if len(found) >= width:
                        del found[width:]
                        to_beat = found[-1][0]

    def _best_gap(
        self,
        k: int,
        time: int,
        now: float,
        switch_off: float,
        lost: float,
        base: float,
        wait_price: float,
        to_beat: float,
    ) -> tuple[float, float, float] | None:
        """The score, the start and the fine for overrunning, of the best gap on machine `k`; None
        unless it beats `to_beat`. `base` is the score without any wait or fine."""
        opens, slack = self.gaps.opens[k], self.slack
        gap, start, best = bisect_right(opens, now), now, None
        while True:
            wait = start - now
            score = base + wait_price * wait
            if lost + wait > slack:
                score += self.late_price * (lost + wait - slack)
            if score >= to_beat:
                return best
            last = gap == len(opens)
            over = start + time - (switch_off if last else self.gaps.closes[k][gap])
            if over <= 0:
                return score, start, 0
            fine = over * (self.goal.rates.last_end[k] if last else self.style.push)
            if score + fine < to_beat:
                to_beat = score + fine
                best = to_beat, start, fine
            if last:
                return best
            start = opens[gap]
            gap += 1


def _options(draft: Draft, operations: list[int], goal: Goal) -> Options:
    """The goal's options, dearer where they overload a machine."""
    if goal.load == math.inf:
        return goal.options
    room = [max(0, goal.load - load) for load in draft.loads()]
    return {
        o: [
            (k, time, dearer + goal.excess * max(0, time - room[k]), slower)
            for k, time, dearer, slower in goal.options[o]
        ]
        for o in operations
    }


def _outlook(
    waiting: list[int], options: Options, idle: list[float], switch_off: list[float], start: float
) -> Outlook:
    """What each operation would cost at `start` and per tick after it, and the sums of both.

    It makes the beam do first what would otherwise keep a machine on.
    """
    outlook, total, slope = {}, 0.0, 0.0
    for o in waiting:
        best, rate = math.inf, 0.0
        for k, time, dearer, _ in options[o]:
            over = start + time - switch_off[k]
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

"""The beam search for the order, machines and starts of some consecutive operations of one job.

It places one more operation at each depth. A partial answer is a *label*. Each label tries every
operation that may come next, on each of its machines, in the best gap there, and only the few
children with the least score go on. A score is what the options cost, plus a price for delaying the
job, for pushing other work aside, and for keeping a machine on for longer.

Scores are estimates; the caller settles the draft and judges it exactly. This is the hottest code
of the search, so its inner loops work on local names and bare tuples.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple, TypeAlias

from greenshop.heuristics.schedule.draft import Draft

from .gaps import Gaps
from .guide import Guide, Option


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


# An operation as placed: operation, machine, the opening of its gap or its job's arrival if that is
# later, its end, and the step before it in its stretch.
Step: TypeAlias = tuple[int, int, int, int, "Step | None"]
# A stretch in part: its cost; the ticks lost to waiting, travel and slower machines; when its job
# is ready; the set of operations left; its last step; each machine's last end; the job's machine.
Label = tuple[float, int, int, int, Step | None, list[float], int]
# A label's child, before it is known to survive: score, a random tie-break, cost, ticks lost, the
# two moments of a step, operation, machine, and that label.
Candidate = tuple[float, float, float, int, int, int, int, int, Label]
# The best gap on a machine: its score, the two moments of a step, and the fine for overrunning it.
Place = tuple[float, int, int, float]
Options = Sequence[list[Option]] | Mapping[int, list[Option]]  # by operation
Outlook = tuple[dict[int, tuple[float, float]], float, float]
# From a set of one job's operations to its members, and to those that wait for no other.
Split = Callable[[int, int], tuple[list[int], list[int]]]


class Beam:
    """One search. Its job may lose `slack` ticks before it is late, or pushes its own next
    operation too far; each tick more costs `late_price`."""

    def __init__(
        self,
        draft: Draft,
        stretch: Stretch,
        gaps: Gaps,
        guide: Guide,
        style: Style,
        split: Split,
        rng: Random,
    ) -> None:
        self.stretch, self.gaps, self.guide, self.style = stretch, gaps, guide, style
        self.shop, self.split, self.random = draft.shop, split, rng.random
        shop, (j, mask, after, before, _) = self.shop, stretch
        self.operations = split(j, mask)[0]
        self.options = _options(draft, self.operations, guide)
        ready = gaps.end[after] + shop.lag[after] if after >= 0 else shop.release[j]
        origin = draft.machine[after] if after >= 0 else -1
        self.root: Label = (0.0, 0, ready, mask, None, gaps.switch_off, origin)
        self.next_machine = draft.machine[before] if before >= 0 else -1
        limit = gaps.latest_start[before] if before >= 0 else guide.wanted_end[j]
        self.slack = limit - ready - sum([shop.shortest_holds[o] for o in self.operations])
        self.late_price = style.push if before >= 0 else guide.late_price[j]

    def best(self) -> Step | None:
        """The last step of the best way found."""
        labels, first, lag = [self.root], self.shop.first[self.stretch.job], self.shop.lag
        for depth in range(len(self.operations)):
            found: list[Candidate] = []
            for label in labels:
                self._branch(label, depth, found)
            labels = []
            for _, _, cost, lost, opening, end, o, k, (_, _, _, left, step, switch_off, _) in found:
                if end > switch_off[k]:
                    switch_off = [*switch_off[:k], end, *switch_off[k + 1 :]]
                step = o, k, opening, end, step
                labels.append(
                    (cost, lost, end + lag[o], left ^ 1 << o - first, step, switch_off, k)
                )
        _, _, _, _, last_step, _, _ = labels[0]
        return last_step

    def _branch(self, label: Label, depth: int, found: list[Candidate]) -> None:
        """Add the label's children to the candidates, as far as they are among the best."""
        cost, delay, ready, left, step, switch_off, at = label
        delay_price, _, width, noise = self.style
        shop, guide, options, random = self.shop, self.guide, self.options, self.random
        move, typical_time = guide.rates.move, guide.typical_time
        waiting, available = self.split(self.stretch.job, left)
        outlook, total, slope = None, 0.0, 0.0
        if self.stretch.order:
            available = [self.stretch.order[depth]]
        elif guide.idle_rate:
            idle, soon = guide.rates.last_end, ready + typical_time
            outlook, total, slope = _outlook(waiting, options, idle, switch_off, soon)
        onward = self.next_machine if len(waiting) == 1 else -1
        ways, has_delays = shop.travel[at], shop.has_delays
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
                way = ways[k]
                lost = delay + slower + way
                if has_delays and onward >= 0:
                    lost += shop.travel[k][onward]
                base = paid + ahead + price * (way + time - typical_time) + delay_price * lost
                if base >= to_beat:
                    continue
                arrives, wait_price = ready + way, price + delay_price
                if has_delays and (shop.clocks[k] or shop.has_setups[k]):
                    place = self._best_ruled_gap(
                        o, k, step, arrives, switch_off[k], lost, base, wait_price, to_beat
                    )
                else:
                    place = self._best_gap(
                        k, time, arrives, switch_off[k], lost, base, wait_price, to_beat
                    )
                if place:
                    score, opening, end, fine = place
                    lost += end - time - arrives
                    insort(found, (score, random(), paid + fine, lost, opening, end, o, k, label))
                    if len(found) >= width:
                        del found[width:]
                        to_beat = found[-1][0]

    def _best_gap(
        self,
        k: int,
        time: int,
        arrives: int,
        switch_off: float,
        lost: int,
        base: float,
        wait_price: float,
        to_beat: float,
    ) -> Place | None:
        """On a machine without pauses or setups; None unless it beats `to_beat`. `base` is the
        score without any wait or fine. Later gaps are tried for as long as they could be better."""
        gaps, slack = self.gaps, self.slack
        opens = gaps.opens[k]
        gap, start, best = bisect_right(opens, arrives), arrives, None
        while True:
            wait = start - arrives
            score = base + wait_price * wait
            if lost + wait > slack:
                score += self.late_price * (lost + wait - slack)
            if score >= to_beat:
                return best
            is_last, end = gap == len(opens), start + time
            over = end - (switch_off if is_last else gaps.latest_start[gaps.queues[k][gap]])
            if over <= 0:
                return score, start, end, 0
            fine = over * (self.guide.rates.last_end[k] if is_last else self.style.push)
            if score + fine < to_beat:
                to_beat = score + fine
                best = to_beat, start, end, fine
            if is_last:
                return best
            start = opens[gap]
            gap += 1

    def _best_ruled_gap(
        self,
        o: int,
        k: int,
        step: Step | None,
        arrives: int,
        switch_off: float,
        lost: int,
        base: float,
        wait_price: float,
        to_beat: float,
    ) -> Place | None:
        """The same on any machine. A gap must hold the setups too, and only working time counts as
        overrunning it. The stretch's last `step` may lie in the same gap."""
        shop, gaps, best = self.shop, self.gaps, None
        opens, queue, clock, time = gaps.opens[k], gaps.queues[k], shop.clocks[k], shop.times[o][k]
        setups, family = shop.setups[k], shop.family
        for gap in range(bisect_right(opens, arrives), len(queue) + 1):
            before, free_at = (queue[gap - 1], opens[gap - 1]) if gap else (-1, 0)
            if step and step[1] == k and step[3] >= free_at:
                before, free_at = step[0], step[3]
            opening, setup = max(arrives, free_at), setups[family[before]][family[o]]
            if clock:
                end = clock.end_of(arrives, free_at, setup, time, shop.unbroken[o])
            else:
                end = max(arrives, free_at + setup) + time
            wait = end - time - arrives
            score = base + wait_price * wait
            if lost + wait > self.slack:
                score += self.late_price * (lost + wait - self.slack)
            if score >= to_beat:
                break
            if gap == len(queue):
                closes, setup, rate = switch_off, 0, self.guide.rates.last_end[k]
            else:
                closes, rate = gaps.latest_start[queue[gap]], self.style.push
                setup = setups[family[o]][family[queue[gap]]]
            over = end + setup - closes
            if over > 0 and clock:
                over = clock.worked_by(end) + setup - clock.worked_by(int(closes))
            if over <= 0:
                return score, opening, end, 0
            if score + over * rate < to_beat:
                to_beat = score + over * rate
                best = to_beat, opening, end, over * rate
        return best


def _options(draft: Draft, operations: list[int], guide: Guide) -> Options:
    """The guide's options, dearer where they overload a machine."""
    most, price = guide.goal.load
    if not price:
        return guide.options
    room = [max(0, most - load) for load in draft.loads()]
    return {
        o: [
            (k, time, dearer + price * max(0, time - room[k]), slower)
            for k, time, dearer, slower in guide.options[o]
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
            cost = dearer + idle[k] * over
            if cost < best:
                best, rate = cost, idle[k]
        outlook[o] = best, rate
        total += best
        slope += rate
    return outlook, total, slope

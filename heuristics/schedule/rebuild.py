"""Ruin and recreate: take stretches of a few jobs out of a draft, and put them back."""

import math
from bisect import bisect_left
from random import Random

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.network import members

from ..orders import random_route
from ..stopping import Clock
from .draft import Draft
from .goal import Goal
from .insertion import Gaps, Inserter, Stretch, Style

# What a move draws from. Deadlines want many small moves; idle power wants long stretches.
LENGTHS = {False: (1, 2, 2, 3, 4, 6), True: (2, 4, 6, 9, 12, 30)}
JOBS = {False: (1, 1, 1, 2), True: (1, 1, 1, 2, 2, 3)}


class Rebuilder:
    """Makes neighbours of drafts, and drafts from nothing."""

    def __init__(self, shop: IndexedShop, rng: Random) -> None:
        self.shop, self.rng, self.inserter = shop, rng, Inserter(shop, rng)

    def construct(self, goal: Goal, clock: Clock) -> Draft | None:
        """Insert whole jobs on their cheapest routes, the longest first; None if time runs out."""
        shop, draft = self.shop, Draft(self.shop)
        lengths = shop.least(shop.fastest)
        for j in sorted(range(len(lengths)), key=lambda j: -lengths[j]):
            if clock.expired():
                return None
            draft.routes[j] = shop.networks[j].cheapest([goal.least[o] for o in shop.of_job(j)])[1]
            gaps = Gaps(draft, {}, goal, [0] * len(shop.machines))
            self.inserter.insert(draft, Stretch(j, draft.routes[j]), gaps, goal, self._style(goal))
        return draft.settle()

    def neighbour(self, old: Draft, goal: Goal) -> Draft:
        """A settled draft in which a few jobs have changed around one moment."""
        shop, rng, job_of = self.shop, self.rng, self.shop.job_of
        draft = old.copy()
        draft.order.sort(key=old.end.__getitem__)
        seed = self._seed(old, goal)
        length = rng.choice(LENGTHS[bool(goal.idle)])
        stretches, out = [], set()
        for j in self._jobs_near(
            draft, seed, rng.choice(JOBS[bool(goal.idle) or goal.load < math.inf])
        ):
            sequence = [o for o in draft.order if job_of[o] == j]
            at = min(
                bisect_left(sequence, old.end[seed], key=old.end.__getitem__), len(sequence) - 1
            )
            low = max(0, at - int(rng.random() * length))
            stretch, removed = self._cut(draft, j, sequence, low, low + length, goal)
            stretches.append(stretch)
            out.update(removed)
        draft.order = [o for o in draft.order if o not in out]
        rng.shuffle(stretches)
        reserved = {
            it.before: sum([shop.fastest[o] for o in shop.spread_out(it.job, it.mask)])
            for it in stretches
            if it.before >= 0
        }
        # The machines' old ends count as paid for, or not, which lets an end creep either way.
        wanted = old.last_end if rng.random() < 0.3 else [0] * len(old.last_end)
        style = self._style(goal)
        for stretch in stretches:
            self.inserter.insert(draft, stretch, Gaps(draft, reserved, goal, wanted), goal, style)
            reserved.pop(stretch.before, None)
        return draft.settle()

    def _style(self, goal: Goal) -> Style:
        choice, tick = self.rng.choice, goal.idle
        if goal.due < math.inf:
            tick += goal.excess * (choice((0.05, 0.2, 0.6)) if goal.idle else 1)
        tick = tick or 0.05 / goal.typical_time
        if goal.load < math.inf and not goal.idle:  # packing machines needs variety above all
            delay, push = choice((0.01, 0.05, 0.2)), choice((0.7, 1.5, 3))
            return Style(tick * delay, tick * push, choice((1, 2)), choice((0, 1, 3)))
        noise = choice((0, 0, 0.1)) * max(1, tick * goal.typical_time)
        return Style(
            tick * choice((0.03, 0.1, 0.3, 0.6)),
            tick * choice((1.5, 3, 5)),
            choice((1, 2, 3)),
            noise,
        )

    def _seed(self, draft: Draft, goal: Goal) -> int:
        """An operation of a late job or an overloaded machine, a machine's last, or any."""
        rng, order = self.rng, draft.order
        if rng.random() < 0.5:
            if late := [j for j, end in enumerate(draft.job_end) if end > goal.due]:
                j = rng.choice(late)
                return rng.choice(self.shop.spread_out(j, draft.routes[j]))
            if goal.load < math.inf:
                loads = draft.loads()
                if crowded := [o for o in order if loads[draft.machine[o]] > goal.load]:
                    return rng.choice(crowded)
            if goal.idle:
                k = draft.machine[rng.choice(order)]
                return next(o for o in reversed(order) if draft.machine[o] == k)
        return rng.choice(order)

    def _jobs_near(self, draft: Draft, seed: int, count: int) -> list[int]:
        """The seed's job, and some that use the seed's machines at about that time."""
        job_of, random = self.shop.job_of, self.rng.random
        if count == 1:
            return [job_of[seed]]
        machines, end, time = self.shop.times[seed], draft.end, draft.end[seed]
        near = [o for o in draft.order if draft.machine[o] in machines]
        near.sort(key=lambda o: abs(end[o] - time) * random())
        return list(dict.fromkeys(job_of[o] for o in (seed, *near)))[:count]

    def _cut(
        self, draft: Draft, j: int, sequence: list[int], low: int, high: int, goal: Goal
    ) -> tuple[Stretch, list[int]]:
        """The stretch to put back for `sequence[low:high]`, widened if the route changes."""
        shop, random = self.shop, self.rng.random
        network, first, route = shop.networks[j], shop.first[j], draft.routes[j]
        if network.choices and random() < 0.3:
            if random() < 0.2:
                new = random_route(network, self.rng)
            else:
                new = network.cheapest([goal.least[o] * (0.3 + random()) for o in shop.of_job(j)])[
                    1
                ]
            sooner = later = ~new
            for i in members(new & ~route):
                sooner, later = sooner | network.before[i], later | network.after[i]
            for place, o in enumerate(sequence):
                low = min(low, place) if later >> o - first & 1 else low
                high = max(high, place + 1) if sooner >> o - first & 1 else high
            draft.routes[j] = new
        removed = sequence[low:high]
        kept = route & ~sum([1 << o - first for o in removed])
        return Stretch(
            j,
            draft.routes[j] & ~kept,
            sequence[low - 1] if low else -1,
            sequence[high] if high < len(sequence) else -1,
            removed if draft.routes[j] == route and random() < 0.25 else (),
        ), removed

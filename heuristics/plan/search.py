"""The default search for one job's plans: annealed ruin and recreate on a weighted sum.

Operations go back at their best place with their best resource, and the resources of the whole
sequence are then chosen again as a shortest path.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from greenshop.instances.network import members
from greenshop.instances.plan import Plan
from greenshop.instances.priced import PricedJob

from ..annealing import anneal
from ..archive import Archive
from ..orders import random_order, random_route
from ..stopping import Budget

HOT, COLD = 0.12, 0.012  # temperatures, as shares of the dearest change plus a typical price
SHIFT = 0.15  # the share of moves that shift a whole block


def search_plans(
    job: PricedJob, lower: Sequence[float], starts: Sequence[Plan], budget: Budget, seed: int
) -> list[Plan]:
    """The best plans found. The search ends early if one meets every bound in `lower`."""
    rng, archive = Random(seed), Archive[list[int]]()

    def offer(options: list[int]) -> None:
        if archive.add(job.values(options), options):
            budget.gained(str(archive))

    def go_on() -> bool:
        return not archive.meets(lower) and budget.step()

    for plan in starts:
        offer([job.option_of[step] for step in plan])
    scale = 1 / np.maximum(job.price.mean(axis=0) + job.change.mean() * job.is_cost, 1e-12)
    ends = list(np.diag(scale))
    for weights in ends:
        offer(_Mover(job, weights, rng).first())
    steps, size = 20, len(job.options)
    while not archive.meets(lower) and not budget.spent():
        mixes = [scale * (w := (n + rng.random()) / 6, 1 - w) for n in range(6 * (len(ends) - 1))]
        for weights in ends + mixes:
            mover = _Mover(job, weights, rng)

            def move(options: list[int], mover: _Mover = mover) -> tuple[float, list[int]]:
                offer(new := mover.neighbour(options))
                return mover.cost(new), new

            start = min(archive.items, key=mover.cost)
            heats = HOT * mover.typical, COLD * mover.typical
            anneal((mover.cost(start), start), move, steps, heats, go_on, rng)
        room = budget.steps_left() / len(ends + mixes)
        steps = min(4 * steps, 60 * size)
        steps = int(max(20, room if room < 2 * steps else steps))
    return [job.plan(options) for options in archive.items]


class _Mover:
    """Moves on sequences of options, under one set of weights."""

    def __init__(self, job: PricedJob, weights: np.ndarray, rng: Random) -> None:
        self.job, self.network, self.rng = job, job.network, rng
        self.price = job.price @ weights
        self.change = job.change * (job.is_cost @ weights)
        self.typical = float(self.change.max() + self.price.std())
        self.operation, self.resource = job.operation.tolist(), job.resource.tolist()
        self.prices = [self.price[it.start : it.stop] for it in job.options]
        self.resources = [job.resource[it.start : it.stop] for it in job.options]
        self.least = [float(it.min()) for it in self.prices]
        self.noise = np.random.default_rng(rng.getrandbits(32))
        self._links: dict[tuple[int, int], np.ndarray] = {}

    def cost(self, options: list[int]) -> float:
        chosen = np.array(options)
        resources = self.job.resource[chosen]
        return float(self.price[chosen].sum() + self.change[resources[:-1], resources[1:]].sum())

    def first(self) -> list[int]:
        """The cheapest route, built up by insertion."""
        order = random_order(self.network, self.network.cheapest(self.least)[1], self.rng)
        return self._best_resources(self._recreate([], order))

    def neighbour(self, options: list[int]) -> list[int]:
        if self.rng.random() < SHIFT:
            return self._best_resources(self._shift_block(options))
        out, route = self._ruin(options), sum(1 << self.operation[n] for n in options)
        new = route
        if self.network.choices and self.rng.random() < 0.3:
            picks = self.network.picks(route) or {}
            other = self.network.picks(random_route(self.network, self.rng)) or {}
            picks.pop(self.rng.choice(list(picks)))
            new = self.network.follow(lambda c: picks.get(c, other.get(c, 0)))
        gone = out | route & ~new
        kept = [n for n in options if not gone >> self.operation[n] & 1]
        returning = members(new & (out | ~route))
        self.rng.shuffle(returning)
        if self.rng.random() < 0.5:  # those with little choice first
            returning.sort(key=lambda i: len(self.prices[i]))
        return self._best_resources(self._recreate(kept, returning))

    def _shift_block(self, options: list[int]) -> list[int]:
        """Move the operations of a stretch earlier or later, with all that must go with them."""
        rng, forward = self.rng, self.rng.random() < 0.5
        sequence, needs = (
            (options, self.network.before) if forward else (options[::-1], self.network.after)
        )
        field = rng.choice((3, 3, 5))
        marks = [self.job.steps[n][2:field:2] for n in sequence]
        cuts = [0, *(p for p in range(1, len(marks)) if marks[p] != marks[p - 1]), len(marks)]
        if len(cuts) < 3:
            return options
        b = rng.randrange(1, len(cuts) - 1)
        to, low, high = cuts[rng.randrange(b)], cuts[b], cuts[b + 1]
        moving = 0
        for n in sequence[low:high]:
            moving |= needs[self.operation[n]] | 1 << self.operation[n]
        span = sorted(sequence[to:high], key=lambda n: not moving >> self.operation[n] & 1)
        sequence = sequence[:to] + span + sequence[high:]
        return sequence if forward else sequence[::-1]

    def _ruin(self, options: list[int]) -> int:
        """A set of operations to take out: stretches, relatives, or users of one resource."""
        rng, operations, steps = self.rng, [self.operation[n] for n in options], self.job.steps
        kind, place = rng.random(), rng.randrange(len(options))
        if kind < 0.4:
            out = [
                i
                for start in (place, rng.randrange(len(options)))
                for i in operations[max(0, start - rng.randrange(6)) : start + rng.randint(1, 6)]
            ]
        elif kind < 0.55:
            out = rng.sample(operations, min(len(options), rng.randint(3, 12)))
        else:
            field = rng.choice((3, 5, 5))
            mark = steps[options[place]][2:field:2]
            out = [self.operation[n] for n in options if steps[n][2:field:2] == mark]
            if len(out) > 16:
                start = rng.randrange(len(out) - 15)
                out = out[start : start + 16]
        mask = sum(1 << i for i in set(out))
        if rng.random() < 0.4:
            for i in rng.sample(out, min(len(out), 4)):
                near = self.network.direct[i] | self.network.direct_after[i]
                mask |= near if near.bit_count() < 8 else 0
        return mask

    def _recreate(self, options: list[int], returning: list[int]) -> list[int]:
        """Put each operation at its cheapest place, with its cheapest resource there."""
        change, none, network = self.change, self.job.none, self.network
        operations = [self.operation[n] for n in options]
        resources = [none, *(self.resource[n] for n in options), none]
        noise = self.rng.choice((0.002, 0.002, 0.1)) * self.typical
        for i in returning:
            before, after, low, high = network.before[i], network.after[i], 0, len(options)
            for place, q in enumerate(operations):
                if before >> q & 1:
                    low = place + 1
                elif after >> q & 1:
                    high = place
                    break
            window = np.array(resources[low : high + 2])
            into = change[window[:, None], self.resources[i]]
            shift = self.noise.random(len(window) - 1) * noise - change[window[:-1], window[1:]]
            extra = into[:-1] + into[1:] + self.prices[i] + shift[:, None]
            place, n = divmod(int(extra.argmin()), extra.shape[1])
            n += self.job.options[i].start
            options.insert(low + place, n)
            operations.insert(low + place, i)
            resources.insert(low + place + 1, self.resource[n])
        return options

    def _best_resources(self, options: list[int]) -> list[int]:
        """The same sequence with the cheapest resources: a shortest path."""
        operations, links = [self.operation[n] for n in options], self._links
        costs, pointers = self.prices[operations[0]], []
        for pair in zip(operations, operations[1:]):
            if (link := links.get(pair)) is None:
                if len(links) > 20_000:
                    links.clear()
                a, b = pair
                link = self.change[self.resources[b][:, None], self.resources[a]]
                links[pair] = link = link + self.prices[b][:, None]
            pointers.append(totals := link + costs)
            costs = np.minimum.reduce(totals, axis=1)
        picks = [costs.argmin()]
        for totals in reversed(pointers):
            picks.append(totals[picks[-1]].argmin())
        return [self.job.options[i].start + int(n) for i, n in zip(operations, reversed(picks))]

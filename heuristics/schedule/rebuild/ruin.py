"""Ruin and recreate: take stretches of a few jobs out of a draft, and put them back."""

from bisect import bisect_left
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.orders import random_route
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.shop.network import members

from .beam import Stretch, Style
from .gaps import Gaps
from .guide import Guide
from .insertion import Inserter


@dataclass(frozen=True)
class RuinParams:
    """What a move takes out. A value that stands twice is drawn twice as often.

    Deadlines want many small moves; idle power wants long stretches.
    """

    lengths: tuple[int, ...] = (1, 2, 2, 3, 4, 6)
    lengths_with_idle: tuple[int, ...] = (2, 4, 6, 9, 12, 30)
    jobs: tuple[int, ...] = (1, 1, 1, 2)
    jobs_with_idle_or_load: tuple[int, ...] = (1, 1, 1, 2, 2, 3)
    aim_chance: float = 0.5  # that a move starts where the goal is missed
    reroute_chance: float = 0.3
    random_route_chance: float = 0.2  # of those; any other is the cheapest under noisy costs
    least_cost_factor: float = 0.3  # that noise multiplies a cost by this, plus up to 1
    keep_order_chance: float = 0.25
    keep_ends_chance: float = 0.3  # that the machines' old ends count as paid for


@dataclass(frozen=True)
class RecreateParams:
    """What the `Style` of an insertion is drawn from. Prices are multiples of a tick's worth."""

    lateness_with_idle: tuple[float, ...] = (0.05, 0.2, 0.6)  # its share in a tick's worth
    least_tick: float = 0.05  # a tick's worth, in ticks of work, where nothing else prices it
    delays: tuple[float, ...] = (0.03, 0.1, 0.3, 0.6)
    pushes: tuple[float, ...] = (1.5, 3, 5)
    widths: tuple[int, ...] = (1, 2, 3)
    noises: tuple[float, ...] = (0, 0, 0.1)
    # Packing machines under a cap on their load needs variety above all.
    packing_delays: tuple[float, ...] = (0.01, 0.05, 0.2)
    packing_pushes: tuple[float, ...] = (0.7, 1.5, 3)
    packing_widths: tuple[int, ...] = (1, 2)
    packing_noises: tuple[float, ...] = (0, 1, 3)


RUIN, RECREATE = RuinParams(), RecreateParams()


class Rebuilder:
    """Makes neighbours of drafts, and drafts from nothing."""

    def __init__(self, shop: CompiledShop, rng: Random) -> None:
        self.shop, self.rng, self.inserter = shop, rng, Inserter(shop, rng)

    def construct(self, guide: Guide, clock: Clock) -> Draft | None:
        """Insert whole jobs on their cheapest routes, those with the least slack first, and then
        the longest. None if time runs out."""
        shop, draft = self.shop, Draft(self.shop)
        lengths = shop.least(shop.shortest_holds)
        slack = [wanted - length for wanted, length in zip(guide.wanted_end, lengths)]
        for j in sorted(range(len(lengths)), key=lambda j: (slack[j], -lengths[j])):
            if clock.expired():
                return None
            draft.routes[j] = shop.networks[j].cheapest([guide.least[o] for o in shop.of_job(j)])[1]
            style = self._style(guide, guide.pressure(draft.job_end))
            gaps = Gaps(draft, {}, guide, [0] * len(shop.machines))
            self.inserter.insert(draft, Stretch(j, draft.routes[j]), gaps, guide, style)
        return draft.settle()

    def neighbour(self, old: Draft, guide: Guide) -> Draft:
        """A settled draft in which a few jobs have changed around one moment."""
        shop, rng, job_of = self.shop, self.rng, self.shop.job_of
        draft = old.copy()
        draft.order.sort(key=old.end.__getitem__)
        seed = self._seed(old, guide)
        length = rng.choice(RUIN.lengths_with_idle if guide.idle_rate else RUIN.lengths)
        count = rng.choice(
            RUIN.jobs_with_idle_or_load if guide.idle_rate or guide.goal.load.price else RUIN.jobs
        )
        stretches, out = [], set()
        for j in self._jobs_near(draft, seed, count):
            sequence = [o for o in draft.order if job_of[o] == j]
            at = min(
                bisect_left(sequence, old.end[seed], key=old.end.__getitem__), len(sequence) - 1
            )
            low = max(0, at - int(rng.random() * length))
            stretch, removed = self._stretch(draft, j, sequence, low, low + length, guide)
            stretches.append(stretch)
            out.update(removed)
        draft.order = [o for o in draft.order if o not in out]
        rng.shuffle(stretches)
        reserved = {
            stretch.before: sum(
                [shop.shortest_holds[o] for o in shop.spread_out(stretch.job, stretch.mask)]
            )
            for stretch in stretches
            if stretch.before >= 0
        }
        # The machines' old ends count as paid for, or not, which lets an end creep either way.
        keeps_ends = rng.random() < RUIN.keep_ends_chance
        paid_until = old.wall_ends() if keeps_ends else [0] * len(old.last_end)
        style = self._style(guide, guide.pressure(old.job_end))
        for stretch in stretches:
            gaps = Gaps(draft, reserved, guide, paid_until)
            self.inserter.insert(draft, stretch, gaps, guide, style)
            reserved.pop(stretch.before, None)
        return draft.settle()

    def _style(self, guide: Guide, pressure: float) -> Style:
        """A tick is worth what it costs in idle power, and some of the `pressure` of late jobs."""
        choice, tick, params = self.rng.choice, guide.idle_rate, RECREATE
        if pressure:
            tick += pressure * (choice(params.lateness_with_idle) if guide.idle_rate else 1)
        tick = tick or params.least_tick / guide.typical_time
        if guide.goal.load.price and not guide.idle_rate:
            delay, push = choice(params.packing_delays), choice(params.packing_pushes)
            width, noise = choice(params.packing_widths), choice(params.packing_noises)
        else:
            noise = choice(params.noises) * max(1, tick * guide.typical_time)
            delay, push, width = choice(params.delays), choice(params.pushes), choice(params.widths)
        return Style(tick * delay, tick * push, width, noise)

    def _seed(self, draft: Draft, guide: Guide) -> int:
        """An operation of a late job or an overloaded machine, a machine's last, or any."""
        rng, order = self.rng, draft.order
        if rng.random() < RUIN.aim_chance:
            late = [j for j, end in enumerate(draft.job_end) if end > guide.wanted_end[j]]
            if late:
                j = rng.choice(late)
                return rng.choice(self.shop.spread_out(j, draft.routes[j]))
            if guide.goal.load.price:
                loads = draft.loads()
                crowded = [o for o in order if loads[draft.machine[o]] > guide.goal.load.ticks]
                if crowded:
                    return rng.choice(crowded)
            if guide.idle_rate:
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

    def _stretch(
        self, draft: Draft, j: int, sequence: list[int], low: int, high: int, guide: Guide
    ) -> tuple[Stretch, list[int]]:
        """The stretch to put back for `sequence[low:high]`, widened if the route changes."""
        shop, random = self.shop, self.rng.random
        network, first, route = shop.networks[j], shop.first[j], draft.routes[j]
        if network.choices and random() < RUIN.reroute_chance:
            if random() < RUIN.random_route_chance:
                new = random_route(network, self.rng)
            else:
                noisy = [
                    guide.least[o] * (RUIN.least_cost_factor + random()) for o in shop.of_job(j)
                ]
                new = network.cheapest(noisy)[1]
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
            removed if draft.routes[j] == route and random() < RUIN.keep_order_chance else (),
        ), removed

"""From the master's prices to a schedule, by letting the jobs negotiate.

At those prices every job has a cheapest way, but the ways overlap. So the jobs take turns: each
gives its claims back, and takes its cheapest way again, with a penalty for meeting the others. The
penalty grows from round to round, and contested steps get dearer, until all have made room. A job
can so push another aside, which no insertion into free gaps can.

It is the alternating direction method of multipliers, as in Yao, Zhu, Dong, Wu, Wu, Tong and Zhou,
"ADMM-based problem decomposition scheme for vehicle routing problem with time windows".
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.schedule.guidance import Wish
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.time_grid import CACHED_ENTRIES

from .claims import Claim, Claims
from .costs import BoardCost, Kind


@dataclass(frozen=True)
class NegotiationParams:
    """Penalties are in prices. Lengths are in typical operations."""

    first_strictness: float = 0.15
    # The penalty grows while more steps are contested than a curve allows, which falls to 0.
    most_growth: float = 1e5  # if it grows all the way
    settled_at: float = 0.9  # the share of the way at which that curve reaches 0
    bend: float = 2.5  # its power
    last_growth: float = 1e25  # at whose pace it grows from then on, while anything is contested
    pace: float = 0.2  # of the prices, as a share of the penalty
    least_price: float = 0.7  # in a penalty, as a share of what a tick of work pays in the mean
    offers: int = 8  # of states that are made into schedules
    reach: float = 15  # by which a job may move in most of its turns
    far_chance: float = 0.3  # that it may go anywhere
    hurry: float = 1e-6  # the price of a later start, in typical costs, which only settles ties


NEGOTIATION = NegotiationParams()


class _Starts(NamedTuple):
    """By step: an option's own cost, which is infinite where it cannot start; its end; and the
    step at which its claim stops."""

    costs: np.ndarray
    ends: np.ndarray
    stops: np.ndarray


class _Onward(NamedTuple):
    """An option's cost with all that follows it in its job: at each start of a window, and at the
    best start from each step on."""

    operation: int
    machine: int
    starts: _Starts
    at_start: np.ndarray
    least: np.ndarray


class Negotiation:
    """For a cost with a guidance, on that one's routes and orders."""

    def __init__(self, cost: BoardCost, rng: Random) -> None:
        assert cost.guidance
        self.cost, self.rng, self.grid, self.shop = cost, rng, cost.scales.grid, cost.goal.shop
        self.sequences = cost.guidance.sequences(self.shop.job_of)
        prices = cost.guidance.machine_prices
        usual = float(np.square(prices).sum() / (prices.sum() or 1))
        least_price = NEGOTIATION.least_price * (usual or cost.typical_cost / cost.typical_time)
        self.claims = Claims(self.grid, cost.guidance, cost.typical_time, least_price)
        self.least_price, self.strictness = least_price, NEGOTIATION.first_strictness
        self.job_end = self.shop.release[:]
        self.ways: list[list[Claim]] = [[] for _ in self.sequences]
        self.minds_origins = self.shop.has(Feature.TRAVEL) or cost.bill.rates.move is not None
        stays_on = (self.grid.power.standby_kw > 0) & ~self.grid.power.switches_off & cost.has_sums
        self.off_from = dict.fromkeys(np.flatnonzero(stays_on).tolist(), self.claims.size)
        self._starts: dict[Kind, _Starts] = {}

    def run(self, progress: Callable[[int], float], offers_from: float) -> Iterator[list[Wish]]:
        """Some states from a share of the work on, each by start. `progress` is told the number of
        rounds, and says which share is done."""
        params, jobs = NEGOTIATION, list(range(len(self.ways)))
        rounds, done, offer_at = 0, 0.0, offers_from
        strictness, first_contested = params.first_strictness, None
        while done < 1:
            self.claims.set_strictness(strictness)
            self.strictness = strictness
            for k in self.off_from:
                self._switch_off(k)
            self.rng.shuffle(jobs)
            for j in self.shop.with_parts_first(jobs):
                self._take_turn(j)
                if progress(rounds) >= 1:
                    break
            claims = sorted((claim for way in self.ways for claim in way), key=_by_start)
            contested = self.claims.reprice(params.pace, claims)
            first_contested = first_contested or contested
            rounds, before = rounds + 1, done
            done = min(1, progress(rounds))
            if done >= params.settled_at:
                strictness *= params.last_growth ** (done - before) if contested else 1
            elif contested > first_contested * (1 - done / params.settled_at) ** params.bend:
                strictness *= params.most_growth ** (done - before)
            if done >= min(offer_at, 1) and all(self.ways):
                offer_at = done + (1 - offers_from) / params.offers
                yield [(o, k, start * self.grid.step) for o, k, start, _ in claims]

    def _switch_off(self, k: int) -> None:
        """A machine that pays standby claims all its time from the step at which it stops."""
        claims, positions = self.claims, self.grid.working[k].position
        claims.mark_time(k, slice(self.off_from[k], None), -1)
        standby = self.grid.power.standby_kw[k] * self.cost.bill.kilowatt(
            k, 0 * positions, positions
        )
        self.off_from[k] = int((standby + claims.charges[k, ::-1].cumsum()[::-1]).argmin())
        claims.mark_time(k, slice(self.off_from[k], None), 1)

    def _take_turn(self, j: int) -> None:
        for claim in self.ways[j]:
            self.claims.mark(claim, -1)
        self.ways[j] = self._cheapest_way(j, self._window(j)) or self.ways[j]
        for claim in self.ways[j]:
            self.claims.mark(claim, 1)

    def _window(self, j: int) -> slice:
        """The steps that a job may use."""
        step, way = self.grid.step, self.ways[j]
        ready = max([self.shop.release[j], *map(self.job_end.__getitem__, self.shop.parts[j])])
        first, stop = -(-ready // step), self.claims.size
        if way and way[0].start >= first and self.rng.random() >= NEGOTIATION.far_chance:
            reach = round(NEGOTIATION.reach * self.cost.typical_time / step)
            first, stop = max(first, way[0].start - reach), min(stop, way[-1].stop + reach)
        return slice(min(first, stop - 1), stop)

    def _cheapest_way(self, j: int, window: slice) -> list[Claim]:
        """A dynamic program from the job's last operation to its first; nothing if none fits."""
        layers: list[list[_Onward]] = []
        for o in reversed(self.sequences[j]):
            following = layers[-1] if layers else []
            if len(following) > 1 and not self.minds_origins:
                least = np.minimum.reduce([onward.least for onward in following])
                following = [following[0]._replace(least=least)]
            modes = self.shop.modes[self.shop.task_of[o]]
            layers.append([self._onward(*mode, window, following) for mode in modes])
        way, ready, at = [], window.start * self.grid.step, -1
        for layer in reversed(layers):
            firsts = [
                self._step_at(ready + self.shop.travel[at][onward.machine]) for onward in layer
            ]
            costs = [
                onward.least.item(first) + self.cost.of_move(at, onward.machine)
                for onward, first in zip(layer, firsts)
            ]
            if min(costs) == np.inf:
                return []
            best = costs.index(min(costs))
            o, at, starts, at_start, _ = layer[best]
            start = firsts[best] + int(at_start[firsts[best] - window.start :].argmin())
            way.append(Claim(o, at, start, starts.stops.item(start)))
            ready = starts.ends.item(start) + self.shop.lag[o]
        self.job_end[j] = ready
        return way

    def _holding_up(self, j: int, ends: np.ndarray) -> np.ndarray | float:
        """What some ends of a part cost the jobs that wait for it: their urgency once their other
        parts are there, and a penalty once they have started."""
        shop, costs = self.shop, 0.0
        for assembly in shop.assemblies[j]:
            others = (self.job_end[part] for part in shop.parts[assembly] if part != j)
            waits = np.maximum(ends - max([shop.release[assembly], *others]), 0)
            costs += waits * self.cost.goal.urgency(assembly)
            for claim in self.ways[assembly][:1]:
                pushes = np.maximum(ends - claim.start * self.grid.step, 0)
                costs += pushes * self.strictness * self.least_price
        return costs

    def _step_at(self, tick: int) -> int:
        return min(-(-tick // self.grid.step), self.claims.size)

    def _onward(self, o: int, k: int, window: slice, following: list[_Onward]) -> _Onward:
        shop, starts, step = self.shop, self._starts_of(o, k), self.grid.step
        stops, lag = starts.stops[window], shop.lag[o]
        costs = self.claims.costs(o, k, window, stops)
        costs += starts.costs[window]
        if not following:
            costs += self.cost.goal.of_ends(starts.ends[window] + lag, shop.job_of[o])
            costs += self._holding_up(shop.job_of[o], starts.ends[window] + lag)
            costs[stops.searchsorted(window.stop, "right") :] = np.inf
        rest = None
        for onward in following:
            gap = min(lag + shop.travel[k][onward.machine], self.grid.until + 1)
            arrivals = (starts.ends[window] + (gap + step - 1)) // step if gap else stops
            by_it = onward.least.take(arrivals, mode="clip")
            if self.cost.bill.rates.move is not None:
                by_it += self.cost.of_move(k, onward.machine)
            rest = by_it if rest is None else np.minimum(rest, by_it, out=rest)
        if rest is not None:
            costs += rest
        least = np.full(self.claims.size + 1, np.inf)
        np.minimum.accumulate(costs[::-1], out=least[window][::-1])
        return _Onward(o, k, starts, costs, least)

    def _starts_of(self, o: int, k: int) -> _Starts:
        kind = self.cost.kind_of(o, k)
        if kind not in self._starts:
            if len(self._starts) * self.claims.size > CACHED_ENTRIES:
                self._starts.clear()
            self._starts[kind] = self._new_starts(o, k)
        return self._starts[kind]

    def _new_starts(self, o: int, k: int) -> _Starts:
        grid, cost, size = self.grid, self.cost, self.claims.size
        steps, positions, ends = grid.starts(o, k)
        costs = np.full(size, np.inf)
        costs[steps] = cost.of_starts(o, k)[0]
        if k in self.off_from:  # which pays for the standby of this time too
            standby = cost.bill.kilowatt(k, positions, positions + self.shop.times[o][k])
            costs[steps] -= grid.power.standby_kw[k] * standby
        costs += NEGOTIATION.hurry * cost.typical_cost / cost.typical_time * grid.moments
        all_ends = np.r_[ends, grid.until + 1][steps.searchsorted(np.arange(size))]
        return _Starts(costs, all_ends, np.minimum(-(-all_ends // grid.step), size))


def _by_start(claim: Claim) -> tuple[int, int]:
    return claim.start, claim.stop

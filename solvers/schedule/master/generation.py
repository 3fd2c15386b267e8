"""Finding good prices for a question, by column generation and then by an ascent.

The linear program mixes the known ways, and its duals price the resources. At those prices the jobs
find new ways, until none is of use. The duals swing, so the jobs are shown a mean of them and the
best prices so far: Wentges, "Weighted Dantzig-Wolfe decomposition for linear mixed-integer
programming". Then the dearest buckets are halved, and the work goes on.

The simplex method slows down as the buckets get many. So the volume algorithm takes the best prices
over, and gives every moment one of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from greenshop.heuristics.schedule.guidance import Guidance, Wish
from greenshop.heuristics.stopping import Clock
from greenshop.solvers.schedule.ways.volume import VOLUME, VolumeParams, ascend

from .level_prices import level_prices
from .program import Program, Solved
from .relaxation import Relaxation, Ways


@dataclass(frozen=True)
class GenerationParams:
    """Lengths of buckets are in typical operations."""

    first_bucket: float = 2
    most_first_rows: int = 500  # for which the first buckets are made longer
    most_rows: int = 2_000
    smoothing: float = 0.8  # the share of the best prices in those that the jobs are shown
    tolerance: float = 0.005  # of the bound to the program's value, as a share of a typical one
    split_share: float = 0.7  # the dearest buckets, with this share of all worth, are halved
    program_shares: tuple[float, float] = (
        0.7,
        0.3,
    )  # of the time: with the first buckets, and else
    most_rounds: int = 150  # of the program
    trial_rounds: int = 8  # in which it must beat any prices that it began with
    steps: int = 60  # the least of the ascent
    ascent: VolumeParams = replace(
        VOLUME,
        first_pace=0.5,
        last_pace=0.001,
        failures=3,
        drift=0.5,
        least_blend=0.15,
        farthest_target=0.5,
        stall_share=0.002,
        most_steps_factor=10,
    )
    warm_pace: float = 0.15  # of an ascent from prices that are known
    fast_gain: float = 0.03  # in so many steps, as a share of a typical value
    least_gain: float = 0.001  # of an ascent, as a share of a typical value, for another to follow


GENERATION = GenerationParams()


class Master:
    """`prices` are those of the best `bound` so far, and `edges` those of each resource's
    buckets."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, last = relaxation, relaxation.last
        self.prices, self.bound = relaxation.no_prices(), -np.inf
        count = len(relaxation.resources)
        length = GENERATION.first_bucket * relaxation.typical_moments
        length = max(length, last * count / GENERATION.most_first_rows)
        self.edges = [np.unique(np.r_[0 : last : round(length), last])] * count

    def solve(self, known: float, earlier: Guidance | None, clock: Clock, most: Clock) -> Guidance:
        """`known` is the weighted sum of some schedule, which no bound can pass. Where `earlier`
        prices are of use, the ascent takes them over at once. A bound that is still rising fast
        when the `clock` runs out may have the `most` time."""
        relaxation = self.relaxation
        ways = self._try(relaxation.no_prices())
        for prices in level_prices(relaxation):
            ways = ways if most.expired() else self._try(prices)
        before = self.bound
        if earlier:
            self._try(self._by_resource(earlier))
        is_settled = self.bound == before and self._generate(ways, clock)
        if is_settled and not self.prices.any():
            return self._guidance([ways], np.ones(1))
        while True:
            params, before = GENERATION.ascent, self.bound
            if self.prices.any():
                params = replace(params, first_pace=GENERATION.warm_pace)
            ascent = ascend(relaxation, (self.prices, None), known, GENERATION.steps, clock, params)
            self.bound, self.prices = ascent.bound, ascent.prices
            gain = (self.bound - before) / relaxation.typical
            if clock.expired() and gain * GENERATION.steps > GENERATION.fast_gain * len(
                ascent.shares
            ):
                clock = most
            if clock.expired() or gain < GENERATION.least_gain:
                return self._guidance(ascent.solutions, ascent.shares)

    def _by_resource(self, guidance: Guidance) -> np.ndarray:
        of_machines, of_capacities = guidance.prices_at(self.relaxation.options.ticks[:-1])
        prices = self.relaxation.no_prices()
        for r, resource in enumerate(self.relaxation.resources):
            if resource.is_machine_time:
                prices[r] = of_machines[resource.machines].mean(axis=0)
            elif resource.capacity is not None:
                prices[r] = of_capacities[resource.capacity]
        return prices

    def _try(self, prices: np.ndarray) -> Ways:
        bound, ways = self.relaxation.evaluate(prices)
        if bound > self.bound:
            self.bound, self.prices = bound, prices
        return ways

    def _generate(self, ways: Ways, clock: Clock) -> bool:
        """Add ways, and halve buckets. Returns whether that has come to its end in time."""
        if clock.expired():
            return False
        clock, with_finer_buckets = map(clock.share, GENERATION.program_shares)
        program, smoothing = Program(self.relaxation, self.edges, ways), GENERATION.smoothing
        first_bound, has_prices = self.bound, self.prices.any()
        for done in range(GENERATION.most_rounds):
            solved = program.solve(clock)
            is_behind = has_prices and done > GENERATION.trial_rounds and self.bound == first_bound
            if solved is None or is_behind:
                return False
            ways = self._try(smoothing * self.prices + (1 - smoothing) * solved.prices)
            is_near = solved.value - self.bound < GENERATION.tolerance * self.relaxation.typical
            if not is_near and program.add(ways, solved):
                continue
            if not is_near and program.add(self._try(solved.prices), solved):
                continue
            clock = with_finer_buckets
            if clock.expired() or not self._halve_the_dearest(solved):
                return True
            program = Program(self.relaxation, self.edges, program.ways.only(solved.shares > 0))
        return False

    def _halve_the_dearest(self, solved: Solved) -> bool:
        """Returns whether any bucket could be."""
        resources = self.relaxation.resources
        worth = np.concatenate(
            [
                prices[edges[:-1]] * np.diff(resource.supply[edges]) * (np.diff(edges) > 1)
                for resource, edges, prices in zip(resources, self.edges, solved.prices)
            ]
        )
        order = np.argsort(-worth)
        before = worth[order].cumsum() - worth[order]
        chosen = order[before < GENERATION.split_share * worth.sum()]
        is_chosen = np.zeros(len(worth), dtype=bool)
        is_chosen[chosen[: max(0, GENERATION.most_rows - len(worth))]] = True
        parts = np.split(is_chosen, np.cumsum([len(edges) - 1 for edges in self.edges[:-1]]))
        self.edges = [
            np.union1d(edges, ((edges[:-1] + edges[1:]) // 2)[halved])
            for edges, halved in zip(self.edges, parts)
        ]
        return bool(is_chosen.any())

    def _guidance(self, solutions: Sequence[Ways], shares: np.ndarray) -> Guidance:
        relaxation = self.relaxation
        of_machines = np.zeros((len(relaxation.options.worked), relaxation.last))
        of_capacities = self.prices[
            [shared.capacity is not None for shared in relaxation.resources]
        ]
        for resource, prices in zip(relaxation.resources, self.prices):
            if resource.is_machine_time:
                of_machines[resource.machines] = prices
        wishes = _mean_solution(relaxation, solutions, shares)
        (weights, latest_end), ticks = relaxation.question, relaxation.options.ticks
        return Guidance(weights, self.bound, ticks, of_machines, of_capacities, wishes, latest_end)


def _mean_solution(
    relaxation: Relaxation, solutions: Sequence[Ways], shares: np.ndarray
) -> list[Wish]:
    """The routes and orders of the last solution, with each operation on its likeliest machine and
    at its mean start."""
    options, job_of = relaxation.options, relaxation.tables.shop.job_of
    kept = np.flatnonzero(shares > 1e-3 * shares.max()).tolist()
    ways = reduce(Ways.followed_by, (solutions[n] for n in kept))
    is_work = ways.use < options.count
    weights = shares[kept].repeat([len(solutions[n].use) for n in kept])[is_work]
    uses, starts = ways.use[is_work], ways.start[is_work]
    operations, count = options.operation[uses], len(job_of)
    performed = np.maximum(np.bincount(operations, weights, count), 1e-12)
    moments = np.bincount(operations, weights * starts, count) / performed
    ticks = options.ticks[moments.round().astype(int)].tolist()
    likelihood, last = np.bincount(uses, weights, options.count), solutions[-1].use
    wishes, ready = [], dict[int, int]()
    for o in options.operation[last[last < options.count]].tolist():
        first, stop = options.first[o : o + 2]
        ready[job_of[o]] = start = max(ticks[o], ready.get(job_of[o], 0))
        wishes.append((o, options.machine.item(first + likelihood[first:stop].argmax()), start))
    return sorted(wishes, key=lambda wish: wish[2])

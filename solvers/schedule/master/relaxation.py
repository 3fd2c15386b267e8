"""The bound that any prices give: each job takes its cheapest way, and pays for what it uses.

No schedule uses more of a resource than there is. So if the jobs pay a price of 0 or more for each
moment of it, and get the worth of the whole supply back, no schedule has become dearer. The jobs
are then independent, and the sum of their least costs is a lower bound. Every cost is rounded down
to a whole unit first. The linear program only proposes prices, and no bound rests on it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from statistics import fmean
from typing import NamedTuple

import numpy as np

from greenshop.heuristics.schedule.guidance import moving_mean
from greenshop.solvers.schedule.ways.cost_table import TYPICAL_UNITS
from greenshop.solvers.schedule.ways.dense_ways import DROPPED_BITS, MOST_COST
from greenshop.solvers.schedule.ways.volume import Metric

from .questions import Question
from .resources import Resource
from .tables import Tables

ROUNDING = 1e-10  # the share of the amounts in a bound that is given up for the error of float sums
MOST_END_COST = MOST_COST // 4  # so that a very late end still counts as a way


@dataclass(frozen=True)
class SmoothingParams:
    """A slope is blurred over each of some widths, in typical operations, and added to itself."""

    widths: tuple[float, ...] = (1, 3)
    weight: float = 3


SMOOTHING = SmoothingParams()


class Ways(NamedTuple):
    """Ways of some *owners*: the jobs, and after them the machines, which only switch off.

    Each way has its `values` by objective, and its `end`, a moment. Each of their steps has the
    number of its `way`, its `use` and its `start`.
    """

    owner: np.ndarray
    values: np.ndarray
    end: np.ndarray
    way: np.ndarray
    use: np.ndarray
    start: np.ndarray

    def only(self, kept: np.ndarray) -> "Ways":
        """Those that a mask keeps."""
        steps, numbers = kept[self.way], np.cumsum(kept) - 1
        of_ways = self.owner[kept], self.values[kept], self.end[kept]
        return Ways(*of_ways, numbers[self.way[steps]], self.use[steps], self.start[steps])

    def followed_by(self, others: "Ways") -> "Ways":
        """These and some more."""
        renumbered = others._replace(way=others.way + len(self.owner))
        return Ways(*(np.concatenate(columns) for columns in zip(self, renumbered)))


class _Kinds(NamedTuple):
    """The uses of one machine. Those of a kind take the same of everything, and so pay the same."""

    uses: np.ndarray
    kind: np.ndarray
    examples: np.ndarray
    resources: list[int]


class Relaxation:
    """Prices are by resource and moment, for each amount and tick, in the units of the question."""

    def __init__(self, tables: Tables, question: Question) -> None:
        self.question = question
        self.tables, self.options, self.uses = tables, tables.options, tables.uses
        self.resources = self.uses.resources(list(tables.of_uses.values()))
        self.last = self.options.timeline.last
        self._kinds = [self._kinds_on(k) for k in range(len(self.options.worked))]
        self._supply = np.diff([resource.supply for resource in self.resources])
        self._spill = np.array([resource.spill for resource in self.resources])
        self._ticks = np.diff(self.options.worked)
        self.typical_moments = max(1.0, fmean(tables.shop.fastest) / self.options.timeline.grain)
        self._mix_the_tables()

    def _kinds_on(self, k: int) -> _Kinds:
        uses = np.flatnonzero(self.options.machine == k)
        serving = [r for r, resource in enumerate(self.resources) if k in resource.machines]
        figures = [self.uses.time, self.uses.lead, *(self.resources[r].amount for r in serving)]
        figures += [trail for r in serving if (trail := self.resources[r].trail) is not None]
        rows = np.array([figure[uses] for figure in figures]).T
        _, firsts, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return _Kinds(uses, kind.ravel(), np.r_[uses[firsts], self.options.count + k], serving)

    def _mix_the_tables(self) -> None:
        tables, question = self.tables, self.question
        self.typical = float(np.dot(question.weights, tables.typical)) or 1.0
        self._unit = 2.0 ** math.ceil(math.log2(self.typical / (TYPICAL_UNITS >> DROPPED_BITS)))
        weights = [weight / self._unit for weight in question.weights]
        self._base = [self._mixed(kinds.uses, weights) for kinds in self._kinds]
        self._off = tables.weighted(self.options.count + np.arange(len(self._kinds)), weights)
        tables.ways.charge_moves(_whole(tables.weighted_moves(weights)))
        self.in_time = self.options.least_ticks() <= question.latest_end
        ends = np.minimum(_whole(tables.weighted_ends(weights)), MOST_END_COST)
        self._end_costs = np.where(self.in_time, ends, MOST_COST)

    def _mixed(self, uses: np.ndarray, weights: Sequence[float]) -> np.ndarray:
        costs = _whole(self.tables.weighted(uses, weights))
        return np.where(self.options.allowed[uses], costs, MOST_COST)

    def no_prices(self) -> np.ndarray:
        """Everything for free."""
        return np.zeros(self._supply.shape)

    def evaluate(self, prices: np.ndarray) -> tuple[float, Ways]:
        """The bound at some prices, and the cheapest way of each owner that has one."""
        dense, prices = self.tables.ways, prices / self._unit
        off = self._off.copy()
        for k, kinds in enumerate(self._kinds):
            parts = [self._paid(k, self.resources[r], prices[r]) for r in kinds.resources]
            paid = reduce(np.add, parts or [np.zeros((len(kinds.examples), self.last + 1))])
            costs = self._base[k] + _whole(paid[:-1])[kinds.kind]
            dense.start_costs[kinds.uses] = np.minimum(costs, MOST_COST, out=costs)
            off[k] += paid[-1]
        cheapest = dense.cheapest_with_ends(self._end_costs)
        falls = np.maximum(-np.diff(prices, append=0), 0).sum(axis=1)
        refund = float((prices * self._supply).sum() + falls @ self._spill)
        least_off = off.min(axis=1)
        bound = int(cheapest.costs.sum(dtype=np.int64)) + least_off.sum() - refund
        noise = 1 + ROUNDING * (refund + np.abs(least_off).sum())
        ways = self.ways(cheapest.moves, cheapest.starts, off.argmin(axis=1))
        return float(bound - noise) * self._unit, ways

    def probe(self, prices: np.ndarray) -> tuple[float, np.ndarray, Ways]:
        """The same for an ascent, with what the ways use beyond the supply."""
        bound, ways = self.evaluate(prices)
        machine, slope = self.uses.machine[ways.use], -self._supply.astype(float)
        for k, kinds in enumerate(self._kinds):
            uses, starts = ways.use[machine == k], ways.start[machine == k]
            for r in kinds.resources:
                edges = np.concatenate(self.uses.spans(self.resources[r], uses, starts))
                amounts = self.resources[r].amount[uses]
                slope[r] += _used(self.options.worked[k], edges, np.r_[amounts, -amounts])
        return bound, slope, ways

    def metric(self, prices: np.ndarray) -> Metric:
        """The prices of neighbouring moments move together, since a queue lasts for many."""
        sizes = np.maximum(self._supply.max(axis=1, keepdims=True), 1e-9)

        def change(slope: np.ndarray) -> np.ndarray:
            smooth = (_blurred(slope, width * self.typical_moments) for width in SMOOTHING.widths)
            return (slope + SMOOTHING.weight * sum(smooth, 0 * slope)) / sizes

        return change

    def _paid(self, k: int, resource: Resource, prices: np.ndarray) -> np.ndarray:
        """For a resource, by each kind of use of a machine and its start."""
        examples = self._kinds[k].examples[:, None]
        since, until = self.uses.spans(resource, examples, np.arange(self.last + 1))
        curve = self.options.worked[k], np.r_[0, np.cumsum(prices * self._ticks[k])]
        paid: np.ndarray = np.interp(until, *curve) - np.interp(since, *curve)
        return resource.amount[examples] * paid

    def ways(self, moves: np.ndarray, starts: np.ndarray, switch_offs: np.ndarray) -> Ways:
        """From the jobs' steps in their order, and the moment at which each machine's work ends."""
        tables, options = self.tables, self.options
        machines = np.flatnonzero(tables.has_standby)
        uses = tables.moves.option[moves]
        step_owner = np.r_[tables.moves.job[moves], len(tables.moves.entries) + machines]
        owner, way = np.unique(step_owner, return_inverse=True)
        end = np.zeros(len(owner), dtype=int)
        np.maximum.at(end, way[: len(moves)], options.ready[uses, starts])
        uses = np.r_[uses, options.count + machines]
        starts = np.r_[starts, switch_offs[machines]]
        values = tables.of_steps(way, uses, starts, moves) + tables.of_ends(owner, end)
        return Ways(owner, values, end, way, uses, starts)


def _used(positions: np.ndarray, edges: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Between each two of some positions, the sum over the ticks of a level that `changes` at some
    `edges`."""
    edges = np.clip(edges, positions[0], positions[-1])
    following = positions.searchsorted(edges, "right")
    levels = np.bincount(following, changes, len(positions) + 1)[:-1].cumsum()
    offsets = np.bincount(following, changes * edges, len(positions) + 1)[:-1].cumsum()
    return np.diff(levels * positions - offsets)


def _blurred(rows: np.ndarray, width: float) -> np.ndarray:
    """Under a triangle, which is a positive definite kernel."""
    return moving_mean(moving_mean(rows, width), width)


def _whole(costs: np.ndarray) -> np.ndarray:
    whole: np.ndarray = np.floor(np.minimum(costs, MOST_COST)).astype(np.int32)
    return whole

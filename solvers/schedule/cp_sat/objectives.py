"""A schedule's objectives for CP-SAT, by their shapes, each in whole units."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from greenshop.instances.schedule.indexed_shop import Rates
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.solvers.fronts.axis import Axis

from .variables import Hints, Placed, Variables

MOST_UNITS = 2**50  # that a sum may reach: CP-SAT reports its bound as a float
ROUNDING_SHARE = 0.01  # of the resolution, that rounding a sum's weights down may lose


class TooWide(Exception):
    """The numbers do not fit CP-SAT's integers."""


class Term(NamedTuple):
    """An objective is at least `unit` times `expression`, and within its resolution of that."""

    expression: Any
    unit: float


class Objectives:
    """Adds the variables that each objective needs, and gives them values for a start."""

    def __init__(self, variables: Variables) -> None:
        self.variables, self.model, self.shop = variables, variables.model, variables.shop
        self._hinters: list[Callable[[Placed], Hints]] = []

    def hints(self, placed: Placed) -> Hints:
        """A schedule's value for every variable. `placed` is in an order that precedence allows."""
        return [
            hint for hinter in (self.variables.hints, *self._hinters) for hint in hinter(placed)
        ]

    def term(self, objective: ScheduleObjective, axis: Axis, least: float) -> Term:
        """An objective, for values from about `least` up."""
        tick = float(self.shop.tick)
        match objective.shape:
            case Shape.LATEST_END:
                return Term(self._makespan, tick)
            case Shape.LARGEST_LOAD:
                return Term(self._largest_load(), tick)
            case Shape.RANGE_OF_ENDS:
                return Term(self._makespan - self._earliest_job_end(), tick)
            case Shape.SUM:
                return self._sum(self.shop.rates(objective), axis, least)

    def _variable(self, value_in: Callable[[Placed], int]) -> Any:
        variable = self.variables.moment()
        self._hinters.append(lambda placed: [(variable, value_in(placed))])
        return variable

    @cached_property
    def _makespan(self) -> Any:
        variables, shop = self.variables, self.shop
        makespan = self._variable(lambda placed: max(end for _, end in placed.values()))
        for j, network in enumerate(shop.networks):
            for o, later in zip(shop.of_job(j), network.after):
                if not later:
                    self.model.add(makespan >= variables.end[o])
            if any(map(network.unordered, network.order)):
                self.model.add(makespan >= sum(variables.size[o] for o in shop.of_job(j)))
        if any(len(times) > 1 for times in shop.times):
            for k in range(len(shop.machines)):
                self.model.add(makespan >= variables.load(k))
        return makespan

    def _largest_load(self) -> Any:
        machines, times = range(len(self.shop.machines)), self.shop.times

        def largest(placed: Placed) -> int:
            loads = [0] * len(machines)
            for o, (k, _) in placed.items():
                loads[k] += times[o][k]
            return max(loads)

        load = self._variable(largest)
        for k in machines:
            self.model.add(load >= self.variables.load(k))
        return load

    def _earliest_job_end(self) -> Any:
        """Each job has a performed operation that ends no sooner."""
        variables, shop, model = self.variables, self.shop, self.model

        def closing(placed: Placed) -> set[int]:
            return {*{shop.job_of[o]: o for o in placed}.values()}

        earliest = self._variable(lambda placed: min(placed[o][1] for o in closing(placed)))
        closes = [model.new_bool_var("") for _ in shop.times]
        for own, performed, end in zip(closes, variables.performed, variables.end):
            model.add_implication(own, performed)
            model.add(earliest <= end).only_enforce_if(own)
        for j in range(len(shop.networks)):
            model.add_exactly_one(closes[o] for o in shop.of_job(j))
        model.add(earliest <= self._makespan)

        def hints(placed: Placed) -> Hints:
            last = closing(placed)
            return [(own, o in last) for o, own in enumerate(closes)]

        self._hinters.append(hints)
        return earliest

    @cached_property
    def _machine_ends(self) -> list[Any]:
        variables, ends = self.variables, []
        for k in range(len(self.shop.machines)):

            def last_end(placed: Placed, k: int = k) -> int:
                return max((end for machine, end in placed.values() if machine == k), default=0)

            ends.append(end := self._variable(last_end))
            self.model.add(end >= variables.load(k))
        for uses, own_end in zip(variables.uses, variables.end):
            for k, chosen in uses.items():
                self.model.add(ends[k] >= own_end).only_enforce_if(chosen)
        return ends

    def _sum(self, rates: Rates, axis: Axis, least: float) -> Term:
        """On a grid, the unit is its step. Otherwise it is far finer than the resolution, and the
        weights are rounded down, so that a bound stays true."""
        horizon, uses = self.variables.horizon, self.variables.uses
        terms = [(rates.option[o][k], own[k], 1) for o, own in enumerate(uses) for k in own]
        if any(rates.last_end):
            terms += [(rate, end, horizon) for rate, end in zip(rates.last_end, self._machine_ends)]
        if rates.move:
            terms += [(rates.move[a][b], moved, 1) for a, b, moved in self._moves]
        on_grid = not axis.is_real(least)
        unit = axis.step
        if not on_grid:
            unit = ROUNDING_SHARE * axis.resolution(least) / sum(most for _, _, most in terms)
        if sum(abs(weight) * most for weight, _, most in terms) / unit > MOST_UNITS:
            raise TooWide
        whole: Callable[[float], int] = round if on_grid else math.floor
        return Term(sum(whole(weight / unit) * variable for weight, variable, _ in terms), unit)

    @cached_property
    def _moves(self) -> list[tuple[int, int, Any]]:
        """Each way from one machine to another that a job may take, with its variable."""
        return [move for j in range(len(self.shop.networks)) for move in self._moves_of(j)]

    def _moves_of(self, j: int) -> list[tuple[int, int, Any]]:
        """The job's operations form a round trip from a depot, -1, in the order of their times."""
        variables, model, shop = self.variables, self.model, self.shop
        own, first, network = shop.of_job(j), shop.first[j], shop.networks[j]
        pairs = [(a, b) for a in own for b in own if network.may_adjoin(a - first, b - first)]
        ends = [pair for o in own for pair in ((-1, o), (o, -1))]
        follows = {pair: model.new_bool_var("") for pair in pairs + ends}
        node = {o: n for n, o in enumerate((-1, *own))}
        skips = [(node[o], node[o], ~variables.performed[o]) for o in own]
        model.add_circuit([(node[a], node[b], arc) for (a, b), arc in follows.items()] + skips)
        # Operations that take no time can share a moment, where only ranks keep their precedence.
        rank = {o: model.new_int_var(0, len(own), "") for o in own if not min(shop.fastest)}
        for b in rank:
            for a in shop.spread_out(j, network.before[b - first]):
                both = [variables.performed[a], variables.performed[b]]
                model.add(rank[a] < rank[b]).only_enforce_if(both)
        moved = {}
        for a, b in pairs:
            model.add(variables.start[b] >= variables.end[a]).only_enforce_if(follows[a, b])
            if rank:
                model.add(rank[a] < rank[b]).only_enforce_if(follows[a, b])
            ways = {(k, m): model.new_bool_var("") for k in shop.times[a] for m in shop.times[b]}
            model.add(sum(ways.values()) == follows[a, b])
            for (k, m), way in ways.items():
                model.add_bool_and(variables.uses[a][k], variables.uses[b][m]).only_enforce_if(way)
                moved[a, b, k, m] = way

        def hints(placed: Placed) -> Hints:
            order = [o for o in placed if shop.job_of[o] == j]
            arcs = {*pairwise([-1, *order, -1])}
            taken = {(a, b, placed[a][0], placed[b][0]) for a, b in pairwise(order)}
            ranks = [(rank[o], order.index(o) if o in placed else 0) for o in rank]
            chosen = [(arc, pair in arcs) for pair, arc in follows.items()]
            return ranks + chosen + [(way, key in taken) for key, way in moved.items()]

        self._hinters.append(hints)
        return [(k, m, way) for (_, _, k, m), way in moved.items()]

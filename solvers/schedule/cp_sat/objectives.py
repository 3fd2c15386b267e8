"""A schedule's objectives for CP-SAT, by their shapes, each in whole units."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from greenshop.instances.schedule.compiled.costs import EndCosts, Rates
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.solvers.fronts.axis import Axis

from .changes import count_changes
from .neighbours import Neighbours
from .resources import work_of
from .variables import Hints, Placed

MOST_UNITS = 2**50  # that a sum may reach: CP-SAT reports its bound as a float
ROUNDING_SHARE = 0.01  # of the resolution, that rounding a sum's weights down may lose

Weighted = tuple[float, IntVar, int]  # a weight, a variable, and its largest value


class TooWide(Exception):
    """The numbers do not fit CP-SAT's integers."""


class Term(NamedTuple):
    """An objective is at least `unit` times `expression`, and within its resolution of that."""

    expression: LinearExpr
    unit: float


class Objectives:
    """Adds the variables that each objective needs, and gives them values for a start."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours, self.variables = neighbours, neighbours.variables
        self.model, self.shop = neighbours.model, neighbours.shop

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
                return self._sum(self.shop.costs.rates(objective), axis, least)
            case Shape.JOB_ENDS:
                return self._job_ends(self.shop.costs.of_ends(objective), axis, least)
            case Shape.CHANGES:
                return Term(count_changes(self.neighbours), 1)

    def _variable(self, value_in: Callable[[Placed], int]) -> IntVar:
        return self.variables.hinted(self.variables.moment(), value_in)

    def _job_ends_in(self, placed: Placed) -> list[int]:
        job_of, lag = self.shop.job_of, self.shop.lag
        ends = {job_of[o]: end + lag[o] for o, (_, end) in placed.items()}
        return [ends[j] for j in range(len(ends))]

    @cached_property
    def _makespan(self) -> IntVar:
        variables, shop = self.variables, self.shop
        makespan = self._variable(lambda placed: max(self._job_ends_in(placed)))
        for j, network in enumerate(shop.networks):
            for o, later in zip(shop.of_job(j), network.after):
                if not later:
                    self.model.add(makespan >= variables.leaves(o))
            if any(map(network.unordered, network.order)):
                self.model.add(
                    makespan >= sum(variables.size[o] for o in variables.leading(shop.of_job(j)))
                )
        if any(len(modes) > 1 for modes in shop.modes):
            for k in range(len(shop.machines)):
                self.model.add(makespan >= variables.load(k))
        for r, resource in enumerate(shop.resources):
            if resource.most * variables.horizon * len(shop.times) < MOST_UNITS:
                self.model.add(resource.most * makespan >= work_of(variables, r))
        return makespan

    def _largest_load(self) -> IntVar:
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

    def _earliest_job_end(self) -> IntVar:
        """Each job has a performed operation that ends no sooner."""
        variables, shop, model = self.variables, self.shop, self.model

        def closing(placed: Placed) -> set[int]:
            return {*{shop.job_of[o]: o for o in placed}.values()}

        earliest = self._variable(lambda placed: min(self._job_ends_in(placed)))
        closes = [model.new_bool_var("") for _ in shop.times]
        for o, is_closing in enumerate(closes):
            model.add_implication(is_closing, variables.performed[o])
            model.add(earliest <= variables.leaves(o)).only_enforce_if(is_closing)
        for j in range(len(shop.networks)):
            model.add_exactly_one(closes[o] for o in shop.of_job(j))
        model.add(earliest <= self._makespan)

        def hints(placed: Placed) -> Hints:
            last = closing(placed)
            return [(is_closing, o in last) for o, is_closing in enumerate(closes)]

        variables.hinters.append(hints)
        return earliest

    @cached_property
    def _machine_ends(self) -> list[IntVar]:
        variables, ends = self.variables, []
        for k in range(len(self.shop.machines)):

            def last_end(placed: Placed, k: int = k) -> int:
                ends_here = (end for machine, end in placed.values() if machine == k)
                return self.shop.worked_by(k, max(ends_here, default=0))

            end = self._variable(last_end)
            ends.append(end)
            self.model.add(end >= variables.load(k))
        for o, uses in enumerate(variables.uses):
            for k, chosen in uses.items():
                by_its_clock = variables.start_on[o][k] + self.shop.times[o][k]
                own_end = by_its_clock if self.shop.pauses[k] else variables.end[o]
                self.model.add(ends[k] >= own_end).only_enforce_if(chosen)
        return ends

    def _sum(self, rates: Rates, axis: Axis, least: float) -> Term:
        horizon, uses = self.variables.horizon, self.variables.uses
        terms = [
            (rates.option[o][k], machines[k], 1)
            for o, machines in enumerate(uses)
            for k in machines
        ]
        if any(rates.last_end):
            terms += [(rate, end, horizon) for rate, end in zip(rates.last_end, self._machine_ends)]
        if rates.move:
            terms += [(rates.move[a][b], moved, 1) for a, b, moved in self.neighbours.moves]
        return _in_units(terms, axis, least)

    def _job_ends(self, costs: EndCosts, axis: Axis, least: float) -> Term:
        horizon, terms = self.variables.horizon, list[Weighted]()
        for j, (after, once, per_tick) in enumerate(zip(*costs)):
            if after < horizon and (once or per_tick):
                most = horizon - after
                if most > MOST_UNITS:
                    raise TooWide
                over = self._overrun(j, after, 1 if once else most)
                terms.append((once, over, 1) if once else (per_tick, over, most))
        return _in_units(terms, axis, least)

    def _overrun(self, j: int, after: int, most: int) -> IntVar:
        """The ticks by which a job ends after a moment; if `most` is 1, whether it does."""
        variables, model, of_job = self.variables, self.model, self.shop.of_job(j)

        def value_in(placed: Placed) -> int:
            end = max(placed[o][1] + self.shop.lag[o] for o in of_job if o in placed)
            return min(most, max(0, end - after))

        over = model.new_bool_var("") if most == 1 else model.new_int_var(0, most, "")
        for o, later in zip(of_job, self.shop.networks[j].after):
            if not later and most == 1:
                model.add(variables.leaves(o) <= after).only_enforce_if(~over)
            elif not later:
                model.add(over >= variables.leaves(o) - after)
        return variables.hinted(over, value_in)


def _in_units(terms: list[Weighted], axis: Axis, least: float) -> Term:
    """On a grid, the unit is its step. Otherwise it is far finer than the resolution, and the
    weights are rounded down, so that a bound stays true."""
    on_grid, unit = not axis.is_real(least), axis.step
    if not on_grid:
        unit = ROUNDING_SHARE * axis.resolution(least) / (sum(most for _, _, most in terms) or 1)
    if sum(abs(weight) * most for weight, _, most in terms) / unit > MOST_UNITS:
        raise TooWide
    whole: Callable[[float], int] = round if on_grid else math.floor
    return Term(sum(whole(weight / unit) * variable for weight, variable, _ in terms), unit)

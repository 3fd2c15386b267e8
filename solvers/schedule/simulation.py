"""One schedule's machines and order under other times.

Each draw is timed by the shop's rules, every operation as early as it can start unless it is held.
The values of all draws are then worked out at once, as arrays with a row for each.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from greenshop.instances.numbers import exact
from greenshop.instances.schedule.compiled.booking import Bookings, booked_ends
from greenshop.instances.schedule.compiled.compiler import reserving_standby
from greenshop.instances.schedule.compiled.power import MOST_TICKS, PowerRates, Steps
from greenshop.instances.schedule.compiled.retiming import for_retiming
from greenshop.instances.schedule.compiled.schedules import option_of
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.instances.schedule.compiled.timing import earliest_ends
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation

LEAST_TICKS = 100_000  # of the mean operation, so that rounding a drawn time changes nothing
OfOption = Callable[[Operation, str], float]


class Outcomes(NamedTuple):
    """For each draw: its `job_ends` in the shop's unit, its `values`, whether it `had_to_cut` some
    time, and whether it `lacks` something that an operation needs."""

    job_ends: np.ndarray
    values: dict[str, np.ndarray]
    had_to_cut: np.ndarray
    lacks: np.ndarray


class Simulation:
    """`rows` are in the order in which they are timed, and the `objectives` are sums of power or
    over jobs' ends, or the makespan. It `minds_the_cap` unless the plan keeps to that only by
    counting on machines being off."""

    def __init__(
        self,
        source: Shop,
        schedule: Schedule,
        held: Iterable[ScheduledOperation],
        now: float,
        objectives: Sequence[ScheduleObjective],
    ) -> None:
        """Rows that are `held` start no sooner than planned. Work before `now` takes its time."""
        moments = [now, *(row.start for row in schedule)]
        shop = reserving_standby(for_retiming(source, moments, objectives, LEAST_TICKS))
        self.shop, self.objectives, self.minds_the_cap = shop, objectives, True
        self.rows = sorted(shop.meter.sequence(schedule), key=lambda row: row.start)
        self.options = [option_of(shop, row) for row in self.rows]
        self.order, self.machine = [o for o, _ in self.options], [0] * len(shop.times)
        for o, k in self.options:
            self.machine[o] = k
        self.planned = np.array([shop.times[o][k] for o, k in self.options])
        starts = {o: self._ticks(row.start) for o, row in zip(self.order, self.rows)}
        self.done = self._done_by(self._ticks(now), starts)
        self.holds = {o: min(start, self._ticks(now)) for o, start in starts.items() if now}
        self.holds |= {option_of(shop, row)[0]: self._ticks(row.start) for row in held}
        if not self._keeps(starts):
            self.holds = starts
        if not self._keeps(starts):
            self.shop, self.minds_the_cap = replace(shop, cap=None), False
        self._starts = starts

    def _ticks(self, time: float) -> int:
        return round(exact(time) / self.shop.tick)

    def _done_by(self, now: int, starts: Mapping[int, int]) -> np.ndarray:
        shop = self.shop
        worked = [shop.worked_by(k, now) - shop.worked_by(k, starts[o]) for o, k in self.options]
        done: np.ndarray = np.clip(worked, 0, self.planned)
        return done

    def _keeps(self, starts: Mapping[int, int]) -> bool:
        """Whether the planned times give the planned starts."""
        end = self._timed(self.planned.tolist())[0]
        return all(self.shop.start_of(o, k, e) == starts[o] for (o, k), e in zip(self.options, end))

    def _timed(self, times: Sequence[int]) -> tuple[list[int], list[int], int]:
        """The ends of the rows and of the jobs, and by how much a need is missed."""
        shop, time = self.shop, [0] * len(self.machine)
        if shop.is_coupled or shop.cap:
            self._set(times)
            ends = booked_ends(shop, self.order, self.machine, self.holds)
            self._set(self.planned.tolist())
        else:
            for o, ticks in zip(self.order, times):
                time[o] = ticks
            ends = earliest_ends(shop, self.order, self.machine, time, self.holds)
        return [ends.end[o] for o in self.order], ends.job_end, ends.miss

    def _set(self, times: Sequence[int]) -> None:
        for (o, k), ticks in zip(self.options, times):
            self.shop.times[o][k] = ticks

    def outcomes(self, factors: np.ndarray) -> Outcomes:
        """With a row of factors for each draw, by which the work that is left takes longer."""
        drawn = self.done + np.ceil((self.planned - self.done) * factors).astype(np.int64)
        drawn = np.maximum(drawn, self.planned > 0)
        times = np.minimum(drawn, self._longest_that_fit(drawn.max(axis=0)))
        timed = [self._timed(row) for row in times.tolist()]
        ends, job_ends, misses = map(np.array, zip(*timed))
        values = {
            objective.name: self._values(objective, times, ends, job_ends)
            for objective in self.objectives
        }
        tick = self.shop.tick
        in_units = job_ends * float(tick.numerator) / tick.denominator
        return Outcomes(in_units, values, (times < drawn).any(axis=1), misses > 0)

    def _longest_that_fit(self, wanted: np.ndarray) -> np.ndarray:
        """Work that may not pause, or needs something, can be no longer than the longest stretch in
        which it could run at all."""
        shop, longest = self.shop, wanted.tolist()
        reach = 2 * (shop.usual_reach + max(self._starts.values()))
        empty = Bookings(shop, reach)

        def fits(o: int, k: int, ticks: int) -> bool:
            planned, shop.times[o][k] = shop.times[o][k], ticks
            span = empty.first_span(o, k, self._starts[o])
            shop.times[o][k] = planned
            return span is not None and span[0] < reach

        for n, (o, k) in enumerate(self.options):
            least = shop.times[o][k]
            if (shop.unbroken[o] or shop.needs[o] or shop.cap) and not fits(o, k, longest[n]):
                while least < longest[n]:
                    middle = (least + longest[n] + 1) // 2
                    least, longest[n] = (
                        (middle, longest[n]) if fits(o, k, middle) else (least, middle - 1)
                    )
        return np.maximum(longest, 1)

    def _values(
        self,
        objective: ScheduleObjective,
        times: np.ndarray,
        ends: np.ndarray,
        job_ends: np.ndarray,
    ) -> np.ndarray:
        values: np.ndarray
        if objective.power_form:
            values = _Power(self, objective, int(ends.max())).charges(times, ends)
        elif objective.end_form:
            costs = self.shop.costs.of_ends(objective)
            over = np.maximum(job_ends - np.array([min(at, MOST_TICKS) for at in costs.after]), 0)
            values = (over > 0) @ np.array(costs.once, float) + over @ np.array(costs.per_tick)
        else:
            values = job_ends.max(axis=1) * float(self.shop.tick)
        return values


class _Power:
    """What an objective charges for a simulation's rows, up to a moment. A series that ends sooner
    keeps its last value."""

    def __init__(self, simulation: Simulation, objective: ScheduleObjective, until: int) -> None:
        assert objective.power_form
        self.simulation, shop = simulation, simulation.shop
        per_kwh, besides = objective.power_form(shop.meter)
        rates = PowerRates(Steps.of(per_kwh, shop.tick, until), np.zeros(0))
        self.bill = Bill(TimeGrid(shop, until, until + 1), rates)
        self.kwh = self._by_time(shop.meter.electricity.cutting_kwh)
        self.besides = self._by_time(besides or (lambda operation, machine: 0))
        self.moves = _moves(shop, simulation.options, shop.costs.rates(objective).move)

    def _by_time(self, amount: OfOption) -> tuple[np.ndarray, np.ndarray]:
        """For each row: an amount at its planned time, and what it grows by if that doubles."""
        meter, once, twice = self.simulation.shop.meter, [], []
        for row in self.simulation.rows:
            operation = meter.operation(row)
            doubled = operation.unchecked(machines={row.machine: 2 * meter.time(row)})
            once.append(amount(operation, row.machine))
            twice.append(amount(doubled, row.machine))
        return np.array(once), np.array(twice) - once

    def charges(self, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The sum for each draw."""
        simulation, bill = self.simulation, self.bill
        shop, total = simulation.shop, np.full(len(times), self.moves)
        longer = (times - simulation.planned) / np.maximum(simulation.planned, 1)
        kwh = self.kwh[0] + self.kwh[1] * longer
        total += (self.besides[0] + self.besides[1] * longer).sum(axis=1)
        last: dict[int, tuple[int, np.ndarray]] = {}
        for n, (o, k) in enumerate(simulation.options):
            end = bill.grid.working[k].position_of(ends[:, n])
            start = end - times[:, n]
            rate = bill.per_kwh(k, start)
            if simulation.planned[n]:
                rate = bill.kilowatt(k, start, end) / (times[:, n] * shop.power.tick_hours)
            before, free = last.get(k, (-1, np.zeros_like(start)))
            setup = np.array(shop.setup(k, before, o))
            total += kwh[:, n] * rate + bill.waiting(k, free, start, setup)
            last[k] = o, end
        return total


def _moves(
    shop: CompiledShop, options: Sequence[tuple[int, int]], rates: list[list[float]] | None
) -> float:
    total, at = 0.0, dict[int, int]()
    for o, k in options:
        j = shop.job_of[o]
        total += rates[at[j]][k] if rates and j in at else 0
        at[j] = k
    return total

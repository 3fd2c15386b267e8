"""The time-indexed scheduling model: one binary for each option and each start.

So any cost of a start is a constant, and the use of a resource at a moment is a sum. The rest is
the tight model's: routes, travel, and the order of operations that have setups or take no time.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.schedules import schedule_of
from greenshop.instances.schedule.compiled.shop import TICK_NOISE
from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign

from .capacities import add_capacities
from .flows import Start, Task, add_job_flows, encode_job_flows
from .formulation import Key, Timing
from .machine_states import MachineStates
from .tight import TightFormulation


class TimeIndexedFormulation(TightFormulation):
    """`starts` holds those of each operation, on all its machines."""

    def build(self) -> None:
        shop = self.shop
        self.grid, self.needs_machine_ends = TimeGrid(shop, self.horizon_ticks), False
        counts_idle = any(objective.counts_idle for objective in self.objectives)
        counts_idle = counts_idle or shop.has(Feature.IDLE_USE)
        self.counts_standby = (shop.power.standby_kw > 0) & counts_idle
        super().build()
        self._tie_ends()
        add_job_flows(self.model, self.starts, self._arcs(), self._jobs_with_branches())
        self.states = MachineStates(self, self.grid, self.starts, self.counts_standby)
        if self.has(Shape.LATEST_END):
            self._add_last_end()
        add_capacities(self.model, self.grid, self._all_starts(), self.states)

    def needs_order(self, k: str) -> bool:
        has_setups = self.shop.has_setups[self.shop.machine_index[k]]
        return (
            has_setups
            or self.has(Shape.CHANGES)
            or not all(self.p[key][k] for key in self.on_machine[k])
        )

    def needs_neighbours(self, k: str) -> bool:
        """A wait ends where the setup begins, so switching off depends on which setup that is."""
        number = self.shop.machine_index[k]
        return bool(self.counts_standby[number] and self.shop.power.switches_off[number])

    def add_times(self) -> None:
        """Add `starts_at[job, operation, machine, time]`, with the time in the shop's unit."""
        model, shop = self.model, self.shop
        possible = {
            (*key, shop.machines[k], shop.time(start)): (shop.power.option[o][k], k, start, *rest)
            for o, key in enumerate(shop.keys)
            for k in shop.times[o]
            for start, *rest in self._possible(o, k)
        }
        model.starts_at = pyo.Var(list(possible), domain=pyo.Binary)
        self.starts: dict[Key, list[Start]] = {key: [] for key in shop.keys}
        of_option: dict[tuple[str, ...], list[Start]] = defaultdict(list)
        for index, figures in possible.items():
            self.starts[index[:2]].append(start := Start(model.starts_at[index], *figures))
            of_option[index[:3]].append(start)

        @model.Constraint(model.OPTIONS)
        def one_start(m: Model, *option: str) -> Relation:
            """An operation starts once on its chosen machine."""
            return sum(start.taken for start in of_option[option]) == m.runs_on[option]

        pausing = [option for option in model.OPTIONS if self._pauses(option[2])]

        self.pausing = {option[:2] for option in pausing}

        @model.Expression(pausing)
        def paused_before(m: Model, *option: str) -> Expression:
            return sum(self.tick * (s.start - s.begun) * s.taken for s in of_option[option])

        @model.Expression(pausing)
        def paused_by_end(m: Model, *option: str) -> Expression:
            return sum(self.tick * (s.end - s.done) * s.taken for s in of_option[option])

        @model.Expression(list(dict.fromkeys(option[:2] for option in pausing)))
        def paused(m: Model, j: str, o: str) -> Expression:
            lengths = ((s.end - s.start - s.done + s.begun, s.taken) for s in self.starts[j, o])
            return sum(self.tick * length * taken for length, taken in lengths if length)

    def _possible(self, o: int, k: int) -> Iterable[tuple[int, int, int, int]]:
        """An option's starts within its job's dates, each with its end and its two positions."""
        key, (steps, positions, ends) = self.shop.keys[o], self.grid.starts(o, k)
        starts = self.grid.moments[steps]
        kept = starts >= self.head[key] / self.tick - TICK_NOISE
        kept &= ends <= self._latest(key) / self.tick + TICK_NOISE
        columns = (column[kept].tolist() for column in (starts, ends, positions))
        return ((*start, start[2] + self.shop.times[o][k]) for start in zip(*columns))

    def _all_starts(self) -> list[Start]:
        return [start for starts in self.starts.values() for start in starts]

    def _arcs(self) -> dict[tuple[Task, Task], Expression]:
        """Each direct precedence between tasks, as their variants, with 1 where the first is not on
        the route."""
        shop = self.shop
        tasks = [tuple(shop.keys[o] for o in variants) for variants in shop.variants]
        task_of = dict(zip(shop.keys, map(tasks.__getitem__, shop.task_of)))
        arcs = [*((a, b) for b in self.p for a in self.related(b, "direct")), *self.job_arcs()]
        between_tasks = dict.fromkeys((task_of[a], task_of[b]) for a, b in arcs)
        return {(a, b): 1 - sum(map(self.performed, a)) for a, b in between_tasks}

    def _jobs_with_branches(self) -> list[str]:
        return [job.name for job in self.jobs if job.has_parallel_branches()]

    def _tie_ends(self) -> None:
        @self.model.Constraint(self.model.OPERATIONS, [-1, 1])
        def ends_with_its_start(m: Model, j: str, o: str, side: int) -> Relation:
            """An operation on the route ends when its start says."""
            end = sum(self.tick * start.end * start.taken for start in self.starts[j, o])
            if self.mandatory((j, o)):
                return m.finish[j, o] == end if side > 0 else pyo.Constraint.Skip
            room = self.horizon * (1 - self.performed((j, o))) if side > 0 else 0
            return side * (m.finish[j, o] - end) <= room

    def _add_last_end(self) -> None:
        """Add `last_end_at[time]`. A cap on the makespan then bars every start that ends later."""
        model, time = self.model, self.shop.time
        lag, operation = self.shop.lag, self.shop.power.operation
        starts = self._all_starts()
        job_ends = (start.end + lag[operation[start.option]] for start in starts)
        self.ends = ends = sorted({0, *(start.end for start in starts), *job_ends})
        model.last_end_at = pyo.Var(list(map(time, ends)), domain=pyo.Binary)
        model.reaches = pyo.Var(range(len(ends)), bounds=(0, 1))
        model.reaches[0].setlb(1)

        @model.Constraint(range(len(ends)))
        def one_last_end(m: Model, n: int) -> Relation:
            """The schedule reaches each end up to its last one."""
            later = m.reaches[n + 1] if n + 1 < len(ends) else 0
            return m.reaches[n] == later + m.last_end_at[time(ends[n])]

        model.is_the_makespan = pyo.Constraint(expr=model.cmax == self.latest_end())
        self.states.stop_by(np.array(ends), model.reaches)

    def past_due(self, key: Key, due: float, once: bool) -> Expression:
        overruns = ((self.tick * start.end - due, start.taken) for start in self.starts[key])
        noise = TICK_NOISE * self.tick
        return sum((1 if once else over) * taken for over, taken in overruns if over > noise)

    def latest_end(self) -> Expression:
        taken = self.model.last_end_at.values()
        return sum(self.tick * end * is_last for end, is_last in zip(self.ends, taken))

    def charged(self, objective: ScheduleObjective) -> Expression:
        """What each start costs, and what the machines do between operations."""
        bill = Bill(self.grid, self.shop.costs.power_rates(objective, self.grid.until))
        starts = self._all_starts()
        options, positions = (
            np.array(column, dtype=int)
            for column in ([s.option for s in starts], [s.begun for s in starts])
        )
        costs = bill.running(options, positions).tolist()
        total = sum(cost * start.taken for cost, start in zip(costs, starts) if cost)
        return total + (self.states.charged(bill) if objective.counts_idle else 0)

    def encode(self, timing: Timing) -> None:
        super().encode(timing)
        model, shop = self.model, self.shop
        taken = {(row.job, row.operation, row.machine): row.start for row in timing.schedule}
        noise = TICK_NOISE * float(shop.tick)
        assign(model.starts_at, lambda j, o, k, t: abs(taken.get((j, o, k), -1) - t) < noise)
        encode_job_flows(model)
        self.states.encode(timing, self.tick)
        if self.has(Shape.LATEST_END):
            last = self.scale * max(timing.job_end.values())
            assign(model.last_end_at, lambda t: abs(t - last) < noise)
            assign(model.reaches, lambda n: shop.time(self.ends[n]) < last + noise)

    def decode(self, grid: Fraction | None = None) -> Schedule:
        """The model's own starts, which always lie on the shop's steps."""
        places = {o: n for n, (o, _, _) in enumerate(self._placed())}
        taken = [start for start in self._all_starts() if (start.taken.value or 0) > 0.5]
        rows = [(*self.shop.power.pairs[start.option], start.end) for start in taken]
        return schedule_of(self.shop, sorted(rows, key=lambda row: places.get(row[0], 0)))

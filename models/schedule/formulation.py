"""What the scheduling formulations share: names, times, and reading a schedule back."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from greenshop.instances.numbers import exact
from greenshop.instances.schedule.compiled.schedules import (
    Placed,
    in_order,
    option_of,
    placed_in,
    timed_in_order,
)
from greenshop.instances.schedule.compiled.shop import TICK_NOISE, CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, has_shape
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.shop.network import members
from greenshop.models.algebra import Expression, Model, Variable
from greenshop.models.contract import new_model, time_scale

Key = tuple[str, str]  # job and operation


class Formulation:
    """A model under construction. Its variables count time in units of `scale`.

    A subclass adds `runs_on[job, operation, machine]` and `end[job, operation]`, the latter in
    the shop's time unit, and `cmax` and `machine_end[machine]` in the model's. The latter counts
    only the machine's working time. A model that `is_offered` may get a user's constraints.
    """

    def __init__(
        self,
        shop: CompiledShop,
        objectives: Sequence[ScheduleObjective],
        horizon: float,
        is_offered: bool = False,
    ) -> None:
        self.shop, self.objectives, self.is_offered = shop, objectives, is_offered
        self.horizon_ticks = math.floor(horizon / shop.tick + TICK_NOISE)
        # For the variables that rules add. They are plain functions, which `clone` can share.
        self.encoders: list[Callable[[Formulation, Timing], None]] = []
        # Where operations take no time, the times do not show their order, and variables do: those
        # of all operations, or else those of the jobs whose paths need one.
        self.orders_all = False  # by `place`
        self.ordered_paths: list[str] = []  # by `path_place`
        self.has_moves = False  # whether `add_moves` has been at work
        self.variants = [[shop.keys[o] for o in some] for some in shop.variants if len(some) > 1]
        self.pausing: set[Key] = set()  # the operations that have an expression `paused`
        self.scale = time_scale(horizon)
        self.tick = float(shop.tick) / self.scale
        self.horizon = horizon / self.scale
        self.jobs = shop.jobs
        self.networks = dict(zip(shop.job_names, shop.networks))
        # An option that does not fit the horizon need not be any longer to be ruled out.
        self.too_long = too_long = 2 * self.horizon + self.tick
        self.p = {
            key: {shop.machines[k]: min(ticks * self.tick, too_long) for k, ticks in times.items()}
            for key, times in zip(shop.keys, shop.times)
        }
        self.beyond_horizon = {
            (*key, m) for key in self.p for m in self.p[key] if self.p[key][m] == too_long
        }
        self.fastest = {key: min(times.values()) for key, times in self.p.items()}
        self.on_machine = {m: [key for key in self.p if m in self.p[key]] for m in shop.machines}
        self.needs_machine_ends = any(objective.counts_idle for objective in objectives)
        self.model: Model = new_model(shop.source.name)
        self.model.JOBS = [job.name for job in self.jobs]
        self.model.MACHINES = shop.machines
        self.model.OPERATIONS = shop.keys
        self.model.OPTIONS = [(*key, m) for key in self.p for m in self.p[key]]

    def build(self) -> None:
        """Add the variables and constraints."""
        raise NotImplementedError

    def encode(self, timing: "Timing") -> None:
        """Set the formulation's variables."""
        raise NotImplementedError

    def moments(self) -> Iterable[tuple[Variable, Key]]:
        """Each variable that holds an operation's end, with that operation."""
        raise NotImplementedError

    def past_due(self, key: Key, due: float, once: bool) -> Expression:
        """By how much an operation ends after a moment, or whether it does; 0 where the
        formulation has no expression for that."""
        return 0

    def latest_end(self) -> Expression:
        """The makespan, in the model's unit."""
        return self.model.cmax

    def charged(self, objective: ScheduleObjective) -> Expression:
        """A sum, without its moves. Eq. 2 and the corrected eq. 13: work at the cutting rate, and
        the rest at the idle rate."""
        model, shop, rates = self.model, self.shop, self.shop.costs.rates(objective)
        total = sum(
            amount * model.runs_on[option]
            for key, amounts in zip(shop.keys, rates.option)
            for k, amount in amounts.items()
            if (option := (*key, shop.machines[k])) not in self.beyond_horizon
        )
        if objective.counts_idle:
            ends = (model.machine_end[machine] for machine in shop.machines)
            total += sum(rate / self.tick * end for rate, end in zip(rates.last_end, ends))
        return total

    def has(self, shape: Shape) -> bool:
        """Whether one of the objectives has this shape."""
        return has_shape(self.objectives, shape)

    def related(self, key: Key, relation: str) -> list[Key]:
        """The job's operations that are `direct`ly or at all `before`, `after` or `unordered`."""
        network = self.networks[key[0]]
        i = network.index[key[1]]
        mask = network.unordered(i) if relation == "unordered" else getattr(network, relation)[i]
        return [(key[0], network.names[q]) for q in members(mask)]

    def job_arcs(self) -> list[tuple[Key, Key]]:
        """From each operation of a part that has none after it, to each of its assembly that has
        none before it."""
        names = self.shop.job_names
        return [
            (a, b)
            for j, parts in zip(names, self.shop.parts)
            for part in parts
            for a in self.of_job(names[part])
            if not self.related(a, "after")
            for b in self.of_job(j)
            if not self.related(b, "before")
        ]

    def choice_bounds(self, j: str, o: str, k: str) -> tuple[int, int]:
        """The bounds of a binary that puts an operation on a machine."""
        return 0, int((j, o, k) not in self.beyond_horizon)

    def of_job(self, j: str) -> list[Key]:
        """A job's operations."""
        return [(j, name) for name in self.networks[j].names]

    def mandatory(self, key: Key) -> bool:
        """Whether the operation lies outside every choice."""
        network = self.networks[key[0]]
        return not network.homes[network.index[key[1]]]

    def performed(self, key: Key) -> Expression:
        """1 if the operation is on the chosen route."""
        if self.mandatory(key):
            return 1
        return sum(self.model.runs_on[*key, m] for m in self.p[key])

    def work(self, keys: Iterable[Key]) -> Expression:
        """The time that some operations take on their chosen machines."""
        return sum(p * self.model.runs_on[*key, m] for key in keys for m, p in self.p[key].items())

    def time(self, ticks: int) -> float:
        """A time or a moment in the model's unit, cut to what is sure to be out of reach."""
        return min(ticks * self.tick, self.too_long)

    def start(self, key: Key) -> Expression:
        """When an operation starts, in the model's unit."""
        return self.model.end[key] / self.scale - self.work([key]) - self.paused(key)

    def lag(self, key: Key) -> float:
        """The time after an operation in which its job cannot go on."""
        return self.time(self.shop.lag[self.shop.index[key]])

    def lags(self, keys: Iterable[Key]) -> Expression:
        """Those of the operations, among some, that are performed."""
        return sum(self.lag(key) * self.performed(key) for key in keys if self.lag(key))

    def leaves(self, key: Key) -> Expression:
        """When an operation's job can go on after it, or ends, in the model's unit."""
        return self.model.end[key] / self.scale + self.lags([key])

    def paused(self, key: Key) -> Expression:
        """For how long an operation pauses."""
        return self.model.paused[key] if key in self.pausing else 0

    def release(self, key: Key) -> float:
        """The release of an operation's job."""
        return self.time(self.shop.release[self.shop.job_of[self.shop.index[key]]])

    def deadline(self, key: Key) -> float:
        """The moment by which an operation's job must end."""
        deadline = self.shop.deadline[self.shop.job_of[self.shop.index[key]]]
        return min(self.horizon, self.time(deadline))

    def may_be_last(self, key: Key) -> bool:
        """Whether some route has no operation after this one."""
        return not any(map(self.mandatory, self.related(key, "after")))

    def load(self, m: str) -> Expression:
        """A machine's work."""
        return sum(self.p[key][m] * self.model.runs_on[*key, m] for key in self.on_machine[m])

    def decode(self, grid: Fraction | None = None) -> Schedule:
        """The model's machines and order, with exact times: each start as early as it can be.

        With a `grid`, the starts are the model's own, moved back onto it unless its step is 0.
        """
        placed = self._placed()
        order = [(o, k) for o, k, _ in placed]
        return timed_in_order(self.shop, order, self._holds(placed, grid))

    def _holds(self, placed: Sequence[Placed], grid: Fraction | None) -> dict[int, int | Fraction]:
        """The ticks before which operations are not to start, since the model has them wait."""
        shop, model = self.shop, self.model

        def start(o: int) -> float:
            return model.start[shop.keys[o]]() / float(shop.tick)

        if shop.has_rules and shop.waiting_helps:
            return {o: round(start(o)) for o, _, _ in placed}
        if grid is not None and shop.has_rules:
            return {o: self._exact(start(o), grid) for o, _, _ in placed}
        if grid is not None:
            return {o: self._exact(end, grid) - shop.times[o][k] for o, k, end in placed}
        if not self.has(Shape.RANGE_OF_ENDS):
            return {}
        floor = math.floor(model.earliest_job_end.value / self.tick + 1e-3)
        lasts = {shop.job_of[o]: (o, k) for o, k, _ in placed}
        return {o: floor - shop.times[o][k] for o, k in lasts.values()}

    def _placed(self) -> list[Placed]:
        """In the model's order."""
        shop, model, tick = self.shop, self.model, float(self.shop.tick)
        chosen = (
            (shop.index[j, o], shop.machine_index[m], model.end[j, o]() / tick)
            for j, o, m in model.OPTIONS
            if model.runs_on[j, o, m]() > 0.5
        )
        placed = in_order(shop, chosen)
        if self.orders_all:
            return sorted(placed, key=lambda row: model.place[shop.keys[row[0]]].value or 0)
        for j in self.ordered_paths:
            places = [n for n, row in enumerate(placed) if shop.keys[row[0]][0] == j]
            rows = sorted(
                (placed[n] for n in places),
                key=lambda row: model.path_place[shop.keys[row[0]]].value or 0,
            )
            for n, row in zip(places, rows):
                placed[n] = row
        return placed

    def _exact(self, ticks: float, grid: Fraction) -> Fraction:
        """A moment in ticks, without a solver's noise."""
        tick = self.shop.tick
        if grid > 1e-8 * self.horizon * self.scale:
            return math.floor(ticks * tick / grid + TICK_NOISE) * grid / tick
        if abs(ticks - round(ticks)) < 1e-11 * ticks:
            return Fraction(round(ticks))
        return exact(float(f"{ticks * tick:.12g}")) / tick


class Timing:
    """A schedule in the model's terms."""

    def __init__(self, formulation: Formulation, schedule: Schedule) -> None:
        shop = formulation.shop
        placed = placed_in(shop, schedule)
        options = ((option_of(shop, row), row) for row in schedule)
        self.schedule = [
            ScheduledOperation(*shop.keys[o], shop.machines[k], row.start, row.end)
            for (o, k), row in options
        ]
        self.machine = {shop.keys[o]: shop.machines[k] for o, k, _ in placed}
        self.end = {shop.keys[o]: end * formulation.tick for o, _, end in placed}
        tick, start_of = formulation.tick, shop.start_of
        self.start = {shop.keys[o]: tick * start_of(o, k, _whole(end)) for o, k, end in placed}
        self.rank = {key: rank for rank, key in enumerate(self.end)}
        self.last_of_job = {key[0]: key for key in self.end}
        self.job_end = {
            j: self.end[key] + formulation.lag(key) for j, key in self.last_of_job.items()
        }
        self.machine_end = {
            shop.machines[k]: tick * shop.worked_by(k, _whole(end)) for _, k, end in placed
        }

    def precedes(self, a: Key, b: Key) -> bool:
        """Whether both are performed, `a` first."""
        return a in self.rank and b in self.rank and self.rank[a] < self.rank[b]


def _whole(ticks: float) -> Any:
    """A moment without float noise, which could put it on the wrong side of a pause."""
    return round(ticks) if abs(ticks - round(ticks)) < TICK_NOISE else ticks

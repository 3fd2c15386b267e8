"""The choice of method for schedules."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from greenshop.heuristics.schedule.search import search_schedules
from greenshop.heuristics.stopping import Clock
from greenshop.instances.indexed import IndexedShop
from greenshop.instances.numbers import least_difference, span, useful_step
from greenshop.instances.schedule import Schedule, ScheduleChecker, ScheduledOperation
from greenshop.instances.usable_schedule import usable_shop

from .axis import Axis
from .checkpoint import Checkpoint
from .exact import compile_in_time, fits, sweep_model
from .ledger import Ledger
from .run import Answer, Problem, Run
from .schedule_bounds import lower_bound
from .sizes import schedule_rows
from .team import evolve, search_together

METHODS = ("auto", "milp", "heuristic", "nsga2", "memetic", "hybrid-nsga2")
SMALL, MEDIUM, LARGE = 4_000, 15_000, 60_000  # rows: a likely proof, a possible one, a useful bound
MOST_TICKS = 1_000_000  # in the horizon, for objectives to be counted in whole ticks


def schedule_axes(
    shop: IndexedShop, objectives: Sequence[str], grid: Fraction | None = None
) -> list[Axis]:
    """The objectives, each with the step between its values. Starts lie on multiples of `grid`,
    by default the tick, or anywhere if it is 0."""
    grid = shop.tick if grid is None else grid
    least_time = least_difference(times.values() for times in shop.times)

    def axis(name: str) -> Axis:
        if name not in ("energy", "carbon"):
            step = grid if name in ("makespan", "spread") else shop.tick
            plain = Axis(name, float(step), finest=least_time * float(shop.tick))
            # Any room in a cap on spread is a delay saved, which would show in a bound on energy.
            return replace(plain, cap_room=1e-7) if name == "spread" else plain
        rates = shop.rates(name)
        moves = [amount for row in rates.move or () for amount in row]
        amounts = [amount for costs in rates.option for amount in costs.values()] + moves
        waits = [rate * float(grid / shop.tick) for rate in rates.last_end]
        groups = [costs.values() for costs in shop.running_costs(rates)]
        singles = [[amount] for amount in moves] + [
            [it * least_time] for it in rates.last_end if it
        ]
        on_grid = grid or not any(rates.last_end)
        finest = least_difference([*groups, *singles])
        return Axis(name, useful_step(amounts + waits) if on_grid else 0, finest=finest)

    return [axis(name) for name in objectives]


def solve_schedule(
    checker: ScheduleChecker, objectives: Sequence[str], run: Run, starts: Sequence[Schedule]
) -> Answer:
    """Solve by the run's method."""
    method, stages = run.require_method(METHODS), _Stages(checker, objectives, run, starts)
    if method == "auto":
        stages.auto()
    elif method == "milp":
        stages.milp()
    elif method == "heuristic":
        stages.use_bounds()
        stages.search(run.clock)
    else:
        stages.use_bounds()
        stages.genetic(method)
    if stages.checkpoint:
        stages.checkpoint.save(stages.ledger)
    return Answer.of(stages.problem, stages.ledger, run.options.points)


class _Stages:
    def __init__(
        self,
        checker: ScheduleChecker,
        objectives: Sequence[str],
        run: Run,
        starts: Sequence[Schedule],
    ) -> None:
        self.whole_shop, self.objectives, self.run = IndexedShop(checker.shop), objectives, run
        self.shop, self.witnesses = usable_shop(self.whole_shop, objectives)
        self.problem = Problem.of(checker, schedule_axes(self.shop, objectives))
        self.ledger: Ledger[Schedule] = Ledger(self.problem.axes)
        self.bounds = [lower_bound(self.shop, name) for name in objectives]
        for i in range(len(objectives)):
            self.ledger.rule_out(i, 0)
        self.checkpoint, saved = Checkpoint.of(run, checker.shop, self.problem), []
        if self.checkpoint:
            widest = span(time for times in self.whole_shop.times for time in times.values())
            saved = self.checkpoint.restore(ScheduledOperation, self.ledger, widest)
        self.resumed = bool(saved)
        if starts or saved:
            self.adopt([*starts, *saved])

    def adopt(self, schedules: Sequence[Schedule]) -> None:
        """Record schedules from outside. One with a useless option gives way to a witness, and
        the others move onto the grid, where the proofs are made."""
        best: Ledger[Schedule] = Ledger(self.problem.axes)
        self.problem.admit(best, [*schedules, *self.witnesses])
        for keep_spread in (False, True) if "spread" in self.objectives else (False,):
            moved = (self.shop.on_grid(schedule, keep_spread) for schedule in best.archive.items)
            self.problem.admit(self.ledger, moved)

    def is_open(self) -> bool:
        return not self.run.clock.expired() and bool(self.ledger.open_zones())

    def rows(self, formulation: str | None = None) -> int:
        return schedule_rows(
            self.shop, self.objectives, formulation or self.run.options.formulation
        )

    def use_bounds(self) -> None:
        for i, bound in enumerate(self.bounds):
            self.ledger.rule_out(i, bound)

    def search(self, clock: Clock, last: bool = True, patience: int = 150) -> None:
        """`patience` is in iterations for each operation and objective."""
        lower = [max(a, b) for a, b in zip(self.bounds, self.ledger.lower)]
        search = partial(search_schedules, self.shop, self.objectives, lower)
        budget = self.run.budget(clock, patience * len(lower) * (10 + len(self.shop.times)), last)
        search_together(search, self.problem, self.ledger, self.run, budget)

    def genetic(self, method: str) -> None:
        from greenshop.heuristics.schedule.genetic import PlainOperators
        from greenshop.heuristics.schedule.hybrid import HybridOperators
        from greenshop.heuristics.schedule.memetic import MemeticOperators

        kinds = {
            "nsga2": PlainOperators,
            "memetic": MemeticOperators,
            "hybrid-nsga2": HybridOperators,
        }
        operators = kinds[method](self.whole_shop, self.objectives, Random(self.run.options.seed))
        self.problem.admit(self.ledger, evolve(operators, self.run, self.run.clock))

    def milp(self) -> None:
        """Only the model proves anything here, so that formulations can be compared."""
        clock, warm = self.run.clock, self.run.options.warm_start
        if not fits(self.rows(), self.run, clock):
            self.use_bounds()
            self.search(clock)
            return
        if warm and not self.resumed:
            self.search(clock.share(0.15), last=False, patience=20)
        if self.sweep() and not self.ledger.archive:
            self.search(clock)
        if any(a > b for a, b in zip(self.bounds, self.ledger.lower)) and self.ledger.open_zones():
            self.run.note("These bounds are the model's alone; --method auto has better ones.")

    def auto(self) -> None:
        """Search, then bounds, then the model if a proof is open and the model worth building."""
        clock, rows, single = self.run.clock, self.rows(), len(self.objectives) == 1
        priced = self.objectives[0] in ("energy", "carbon")
        worth = rows <= (MEDIUM if single and not priced else SMALL)
        self.use_bounds()
        if not single:
            if not (worth and self.resumed):
                self.search(
                    clock.share(0.4 if worth else 1), last=not worth, patience=25 if worth else 150
                )
        elif rows <= SMALL:
            self.search(clock.share(0.1), last=False, patience=40)
            if priced and rows > SMALL / 4 and self.is_open():
                self.price(clock.share(0.03))
        else:
            self.search(clock.share(0.08 if priced else 0.2), last=False)
            if self.is_open() and not (priced and self.price(clock.share(0.2))):
                self.relax(0.15)
            if self.is_open():
                self.search(clock.share(0.7 if worth else 1), last=not worth)
        if not worth and self.ledger.open_zones():
            self.run.note(f"The model was not built: about {rows:,} rows are too many for a proof.")
        elif self.is_open() and fits(rows, self.run, clock) and self.sweep() and self.is_open():
            self.search(clock, last=False)

    def price(self, clock: Clock) -> bool:
        """The Lagrangian bound on energy or carbon; returns whether the shop allowed it."""
        from .energy_bound import energy_bound

        ((best,), schedule), shop = self.ledger.archive.best(0), self.shop
        length = round(max(row.end for row in schedule) / shop.tick)
        with self.run.stage("bounds"):
            bound = energy_bound(shop, shop.rates(self.objectives[0]), best, length, clock)
        return bound is not None and self.ledger.rule_out(0, bound)

    def _builder(self, formulation: str) -> Any:
        from greenshop.models.schedule import build

        horizon = self.shop.time(self.shop.horizon)
        if tuple(self.objectives) == ("makespan",) and self.run.options.warm_start:
            horizon = min(
                [horizon, *(max(row.end for row in it) for it in self.ledger.archive.items)]
            )
        in_ticks = horizon / self.shop.tick <= MOST_TICKS
        return partial(build, self.shop, self.objectives, formulation, horizon, in_ticks)

    def relax(self, share: float) -> None:
        """The bound of the model without the order on machines, if that is small enough."""
        most = min(LARGE, 2_000 * share * self.run.clock.left())
        if "spread" in self.objectives or self.rows("relaxed") > most:
            return
        build = self._builder("relaxed")  # before the share is taken, since it imports Pyomo
        clock = self.run.clock.share(share)
        if oracle := compile_in_time(build, self.problem, self.run, clock):
            with self.run.stage("bounds"):
                oracle.bound(0, self.ledger, clock)

    def sweep(self) -> bool:
        """Returns whether the solver failed."""
        build = self._builder(self.run.options.formulation)
        run = self.run
        return sweep_model(build, self.problem, self.ledger, run, run.clock, self.checkpoint)

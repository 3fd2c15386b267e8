"""The choice of method for schedules."""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any

from greenshop.heuristics.schedule.search import search_schedules
from greenshop.heuristics.stopping import Clock
from greenshop.instances.numbers import span
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, has_shape
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.schedule.usable_options import usable_shop
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.milp.build_and_sweep import compile_in_time, fits, sweep_model
from greenshop.solvers.parallel_search import evolve, search_together
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .axes import schedule_axes
from .bounds import lower_bound
from .model_size import schedule_rows
from .stage_params import STAGES

SCHEDULE_METHODS = ("auto", "milp", "heuristic", "nsga2", "memetic", "hybrid-nsga2")


def solve_schedule(
    checker: ScheduleChecker,
    objectives: Sequence[ScheduleObjective],
    run: Run,
    starts: Sequence[Schedule],
) -> Answer[ScheduledOperation]:
    """Solve by the run's method."""
    method, stages = run.require_method(SCHEDULE_METHODS), _Stages(checker, objectives, run, starts)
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
        objectives: Sequence[ScheduleObjective],
        run: Run,
        starts: Sequence[Schedule],
    ) -> None:
        self.whole_shop, self.objectives, self.run = IndexedShop(checker.shop), objectives, run
        self.shop, self.witnesses = usable_shop(self.whole_shop, objectives)
        self.problem = Problem.of(checker, schedule_axes(self.shop, objectives))
        self.ledger = self.problem.new_ledger()
        self.bounds = [lower_bound(self.shop, objective) for objective in objectives]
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
        best = self.problem.new_ledger()
        self.problem.admit(best, [*schedules, *self.witnesses])
        for keep_spread in (
            (False, True) if has_shape(self.objectives, Shape.RANGE_OF_ENDS) else (False,)
        ):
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

    def search(self, clock: Clock, last: bool = True, patience: int | None = None) -> None:
        """`patience` is in iterations for each operation and objective."""
        lower = [max(a, b) for a, b in zip(self.bounds, self.ledger.lower)]
        search = partial(search_schedules, self.shop, self.objectives, lower)
        size = len(lower) * (STAGES.extra_operations + len(self.shop.times))
        budget = self.run.budget(clock, (patience or STAGES.patience) * size, last)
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
            self.search(
                clock.share(STAGES.milp_search_share), last=False, patience=STAGES.milp_patience
            )
        if self.sweep() and not self.ledger.archive:
            self.search(clock)
        if any(a > b for a, b in zip(self.bounds, self.ledger.lower)) and self.ledger.open_zones():
            self.run.note("These bounds are the model's alone; --method auto has better ones.")

    def auto(self) -> None:
        """Search, then bounds, then the model if a proof is open and the model worth building."""
        clock, rows, single = self.run.clock, self.rows(), len(self.objectives) == 1
        easy = single and not self.objectives[0].counts_idle
        model_follows = rows <= (STAGES.possible_proof_rows if easy else STAGES.likely_proof_rows)
        self.use_bounds()
        if single and rows <= STAGES.likely_proof_rows:
            self._before_a_likely_proof(rows)
        elif single:
            self._search_and_bound(model_follows)
        elif not model_follows:
            self.search(clock)
        elif not self.resumed:
            share = clock.share(STAGES.front_search_share)
            self.search(share, last=False, patience=STAGES.front_patience)
        if not model_follows and self.ledger.open_zones():
            self.run.note(f"The model was not built: about {rows:,} rows are too many for a proof.")
        elif self.is_open() and fits(rows, self.run, clock) and self.sweep() and self.is_open():
            self.search(clock, last=False)

    def _before_a_likely_proof(self, rows: int) -> None:
        clock = self.run.clock
        self.search(clock.share(STAGES.small_search_share), False, STAGES.small_patience)
        if (
            self.objectives[0].counts_idle
            and rows > STAGES.small_lagrangian_rows
            and self.is_open()
        ):
            self.lagrangian(clock.share(STAGES.small_lagrangian_share))

    def _search_and_bound(self, model_follows: bool) -> None:
        clock, counts_idle = self.run.clock, self.objectives[0].counts_idle
        share = STAGES.first_search_share_with_idle if counts_idle else STAGES.first_search_share
        self.search(clock.share(share), last=False)
        if self.is_open() and not (
            counts_idle and self.lagrangian(clock.share(STAGES.lagrangian_share))
        ):
            self.relax()
        if self.is_open():
            share = STAGES.second_search_share if model_follows else 1
            self.search(clock.share(share), last=not model_follows)

    def lagrangian(self, clock: Clock) -> bool:
        """The Lagrangian bound on the one objective; returns whether the shop allowed it."""
        from .lagrangian_bound import lagrangian_bound

        ((best,), schedule), shop = self.ledger.archive.best(0), self.shop
        length = round(max(row.end for row in schedule) / shop.tick)
        with self.run.stage("bounds"):
            bound = lagrangian_bound(shop, shop.rates(self.objectives[0]), best, length, clock)
        return bound is not None and self.ledger.rule_out(0, bound)

    def _builder(self, formulation: str) -> Callable[[], Any]:
        from greenshop.models.schedule.builder import build_schedule_model

        horizon, shapes = (
            self.shop.time(self.shop.horizon),
            [objective.shape for objective in self.objectives],
        )
        if shapes == [Shape.LATEST_END] and self.run.options.warm_start:
            known = self.ledger.archive.items
            horizon = min([horizon, *(max(row.end for row in schedule) for schedule in known)])
        in_ticks = horizon / self.shop.tick <= STAGES.most_ticks
        return partial(
            build_schedule_model, self.shop, self.objectives, formulation, horizon, in_ticks
        )

    def relax(self) -> None:
        """The bound of the model without the order on machines, if that is small enough."""
        in_time = (
            STAGES.relaxation_rows_per_second * STAGES.relaxation_share * self.run.clock.left()
        )
        too_large = self.rows("relaxed") > min(STAGES.relaxation_most_rows, in_time)
        if too_large or self.objectives[0].waiting_can_help:
            return
        build = self._builder("relaxed")  # before the share is taken, since it imports Pyomo
        clock = self.run.clock.share(STAGES.relaxation_share)
        if solver := compile_in_time(build, self.problem, self.run, clock):
            with self.run.stage("bounds"):
                solver.bound(0, self.ledger, clock)

    def sweep(self) -> bool:
        """Returns whether the solver failed."""
        build, run = self._builder(self.run.options.formulation), self.run
        return sweep_model(build, self.problem, self.ledger, run, run.clock, self.checkpoint)

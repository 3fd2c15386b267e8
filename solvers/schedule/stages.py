"""The stages that the methods for schedules are made of."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from greenshop.heuristics.schedule.driver import Task
from greenshop.heuristics.schedule.lists.lanes import suits_lanes
from greenshop.heuristics.schedule.lists.search import search_lists
from greenshop.heuristics.schedule.order_search import search_orders
from greenshop.heuristics.schedule.starts.early import length_of
from greenshop.heuristics.schedule.starts.search import search_with_starts
from greenshop.heuristics.stopping import Clock
from greenshop.instances.numbers import span
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop, reserving_standby
from greenshop.instances.schedule.compiled.coverage import LIST_SEARCH, ORDER_SEARCH
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.schedules import on_grid
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED, search_step
from greenshop.instances.schedule.dates import TOO_LATE
from greenshop.instances.schedule.objectives import (
    ScheduleObjective,
    Shape,
    has_shape,
    makespan_place,
)
from greenshop.instances.schedule.power_cap import POWER_CAP
from greenshop.instances.schedule.rows import Schedule, row_kind
from greenshop.instances.schedule.staffing import RESOURCE
from greenshop.instances.schedule.usable_options import usable_shop
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.fronts.sweep import CellSolver
from greenshop.solvers.milp.build_and_sweep import compile_in_time, fits, sweep_model
from greenshop.solvers.parallel_search import Search, evolve, search_together
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import CP_SAT, Run

from .axes import schedule_axes
from .bounds import lower_bound
from .branch_price.stage import BranchAndPrice
from .earliest import Earliest
from .master.stage import MasterStage
from .model_size import cp_sat_rows, schedule_rows
from .replanning import Repair, from_starts_or, search_ahead
from .short_cells import ShortCells, is_short
from .stage_params import STAGES

if TYPE_CHECKING:
    from greenshop.models.algebra import Model

_UNMET = {*TOO_LATE, POWER_CAP, RESOURCE}


class Stages:
    """The state of one solve. Each stage adds schedules or claims to the ledger.

    The steps between values are those of the shop without its useless options. A method that may
    use such options has values off those steps, and so turns `narrows` off.
    """

    def __init__(
        self,
        checker: ScheduleChecker,
        objectives: Sequence[ScheduleObjective],
        run: Run,
        starts: Sequence[Schedule],
        shop: CompiledShop | None = None,
        narrows: bool = True,
    ) -> None:
        self.whole_shop = shop or compile_shop(
            checker.shop, objectives, None, checker.meter.standing
        )
        self.objectives, self.run = objectives, run
        self.shop, self.witnesses = usable_shop(self.whole_shop, objectives)
        axes = schedule_axes(self.shop if narrows else self.whole_shop, objectives)
        self.problem = Problem.of(checker, axes, run.reserve)
        self.ledger = self.problem.new_ledger()
        self.earliest = Earliest(self.shop) if self.shop.has_rules else None
        if self.earliest and self.shop.has(Feature.JOB_ARCS):  # for methods that relax those
            self.shop = replace(self.shop, release=self.earliest.job_start)
        self.bounds = [lower_bound(self.shop, objective, self.earliest) for objective in objectives]
        for i, axis in enumerate(self.problem.axes):
            self.ledger.rule_out(i, axis.floor)
        self.checkpoint = Checkpoint.of(
            run, checker.meter, self.problem, row_kind(checker.shop.has_workers)
        )
        saved = []
        if self.checkpoint:
            widest = span(time for times in self.whole_shop.times for time in times.values())
            saved = self.checkpoint.restore(self.ledger, widest)
        self.has_saved_points = bool(saved)
        # Whether an earlier run has got past its search, so that this one need not begin with one.
        self.resumed = bool(saved and self.checkpoint and not self.checkpoint.was_searching)
        self.uses_cp_sat = run.options.solver == CP_SAT
        self.trees: list[BranchAndPrice] = []
        self.master = MasterStage(self.shop, objectives, self.ledger, self._admit_boards, run)
        self.lacks_a_schedule = False  # whether a search for one that meets the deadlines failed
        if starts or saved:
            self.adopt([*starts, *saved])
        self.repair = (
            Repair(reserving_standby(self.shop), objectives)
            if self.shop.has(Feature.PAST)
            else None
        )
        if self.repair:
            self._admit_boards(self.repair.schedules)

    def adopt(self, schedules: Sequence[Schedule]) -> None:
        """Record schedules from outside. One with a useless option gives way to a witness, and
        the others move onto the grid, where the proofs are made."""
        best = self.problem.new_ledger()
        self.problem.admit(best, [*schedules, *self.witnesses])
        for keep_spread in (
            (False, True) if has_shape(self.objectives, Shape.RANGE_OF_ENDS) else (False,)
        ):
            moved = (on_grid(self.shop, schedule, keep_spread) for schedule in best.archive.items)
            self.problem.admit(self.ledger, self._in_time(moved))
        self.run.reserve.hold(len(self.ledger.archive))

    def adopt_draft(self, schedule: Schedule) -> None:
        """Record a schedule of the whole shop that a search has put on the grid."""
        if self.witnesses:
            self.adopt([schedule])
        else:
            self.problem.admit(self.ledger, [schedule])
            self.run.reserve.hold(len(self.ledger.archive))

    def _in_time(self, schedules: Iterable[Schedule]) -> Iterator[Schedule]:
        """Those that meet every deadline, pin, count and cap. `admit` raises on any other fault."""
        for schedule in schedules:
            if not {fault.kind for fault in self.problem.violations(schedule)} & _UNMET:
                yield schedule

    def is_open(self) -> bool:
        """Whether there is time left, and something to prove."""
        return not self.run.clock.expired() and bool(self.ledger.open_zones())

    def rows(self, formulation: str | None = None) -> int:
        """About the size of the MILP."""
        return schedule_rows(
            self.shop, self.objectives, formulation or self.run.options.formulation, self._horizon()
        )

    def use_bounds(self) -> None:
        """Record the bounds that need no solver."""
        for i, bound in enumerate(self.bounds):
            self.ledger.rule_out(i, bound)

    def search(
        self,
        clock: Clock,
        last: bool = True,
        patience: int | None = None,
        other_work: Callable[[Clock], None] | None = None,
        afresh: bool = False,
    ) -> None:
        """`patience` is in iterations for each operation and objective. This process begins with
        any `other_work`. A search over starts looks for new orders the first time, and if `afresh`.

        The search over starts cannot tell how operations of no length that share a moment will be
        ordered, so a schedule of that search which fails its check is only dropped.
        """
        known = len(self.ledger.archive)
        set_up = self.run.reserve.handing_over(known + 1 + ("search" in self.run.timings))
        if known and self.run.clock.left() < set_up:
            return  # the time would go in handing its starts back and forth
        lower = [max(a, b) for a, b in zip(self.bounds, self.ledger.lower)]
        size = len(lower) * (STAGES.extra_operations + len(self.shop.variants))
        budget = self.run.budget(clock, (patience or STAGES.patience) * size, last)
        guidance = tuple(shown for shown in self.master.guidance if shown.has_prices())
        task = Task(self.shop, tuple(self.objectives), tuple(lower), guidance)
        record = self.problem, self.ledger, self.run, budget, self.checkpoint
        if ORDER_SEARCH.honours(self.shop):
            search_together(partial(search_orders, task), *record, other_work=other_work)
            return
        if self.repair and self.repair.ahead:
            search: Search[Schedule] = partial(search_ahead, self.repair.ahead, task)
        elif self._suits_lists():
            search = partial(search_lists, task)
        else:
            if patience and not self.run.options.iterations:  # the model follows
                seconds = STAGES.least_start_seconds + STAGES.start_seconds_per_row * self.rows()
                budget.clock = clock.within(seconds)
            is_first = "search" not in self.run.timings and not self.resumed
            has_orders = self.has_saved_points or (self.repair and not self.is_small())
            needs_orders = afresh or (is_first and not has_orders)
            task = task._replace(shop=reserving_standby(self.shop))
            search = partial(search_with_starts, task, needs_orders, is_first)
        if self.repair:
            search = partial(from_starts_or, self.repair.schedules, search)
        search_together(search, *record, self._passing, other_work)

    def is_small(self) -> bool:
        """Whether a search that times all operations at each move is quick enough."""
        return self.shop.fewest_operations <= STAGES.most_list_size

    def _suits_lists(self) -> bool:
        """Each move of that search times all operations again. So a large shop goes on with the
        search over starts once it has prices, unless the lanes take its makespan."""
        shop = self.shop
        if not LIST_SEARCH.honours(shop):
            return False
        in_lanes = has_shape(self.objectives, Shape.LATEST_END) and suits_lanes(shop)
        is_coarse = search_step(shop, length_of(shop, self.ledger.archive.items)) > shop.step
        return self.is_small() or in_lanes or is_coarse or not self.master.guidance

    def save(self) -> None:
        """Write the checkpoint, if there is one."""
        if self.checkpoint:
            self.checkpoint.save(self.ledger)

    def _admit_boards(self, schedules: Iterable[Schedule]) -> None:
        self.problem.admit(self.ledger, self._passing(schedules))
        self.run.reserve.hold(len(self.ledger.archive))

    def _passing(self, schedules: Iterable[Schedule]) -> Iterable[Schedule]:
        if min(self.shop.fastest):
            return self._in_time(schedules)
        return (schedule for schedule in schedules if not self.problem.violations(schedule))

    def genetic(self, method: str) -> None:
        """One of the papers' algorithms."""
        from greenshop.heuristics.schedule.papers.genetic import PlainOperators
        from greenshop.heuristics.schedule.papers.hybrid import HybridOperators
        from greenshop.heuristics.schedule.papers.memetic import MemeticOperators

        kinds = {
            "nsga2": PlainOperators,
            "memetic": MemeticOperators,
            "hybrid-nsga2": HybridOperators,
        }
        operators = kinds[method](self.whole_shop, self.objectives, Random(self.run.options.seed))
        run = self.run
        evolve(operators, self.problem, self.ledger, run, run.clock, self.checkpoint, self._in_time)

    def plant(self, places: Sequence[int]) -> list[BranchAndPrice]:
        """Trees for the objectives at some places, as far as the shop is small enough."""
        record, clock = (self.problem, self.ledger), self.run.clock.share(1 / max(1, len(places)))
        for p in places:
            tree = BranchAndPrice(self.shop, self.objectives, p, record, self.run, self.checkpoint)
            if self.is_open() and tree.plant(clock):
                self.trees.append(tree)
        return self.trees

    def has_slow_nodes(self) -> bool:
        """Whether a tree for one objective would keep the helpers waiting for its first nodes."""
        has_helpers = self.run.pool.width > 1 and not self.run.options.iterations
        is_large = self.shop.fewest_operations > STAGES.small_tree_size
        return has_helpers and is_large and len(self.objectives) == 1

    def search_beside_the_tree(self) -> None:
        """This process works on the tree, while the helpers search."""
        share = min(1, STAGES.tree_beside_search_share / self.run.pool.width)
        tree = partial(self.branch_and_price, alone=True)
        self.search(self.run.clock.share(share), other_work=tree, afresh=True)

    def branch_and_price(self, clock: Clock, alone: bool = False) -> None:
        """Share some time among the trees that are open."""
        trees = [tree for tree in self.trees if tree.is_open()]
        for done, tree in enumerate(trees):
            if self.is_open():
                tree.grow(clock.share(1 / (len(trees) - done)), alone)

    def _horizon(self) -> int:
        """In ticks. With one objective, nothing that ends so late as to be worse than a known
        schedule is of use."""
        shop, (objective, *others), known = self.shop, self.objectives, self.ledger.archive
        if others or not known or not self.run.options.warm_start:
            return shop.horizon
        if objective.shape is Shape.LATEST_END:
            return min(shop.horizon, round(known.vectors[0][0] / shop.tick))
        if objective.end_form and all((costs := shop.costs.of_ends(objective)).per_tick):
            best, pairs = known.vectors[0][0], zip(costs.after, costs.per_tick)
            return min(shop.horizon, max(after + math.ceil(best / rate) for after, rate in pairs))
        return shop.horizon

    def _builder(self, formulation: str, ticks: int | None = None) -> Callable[[], "Model"]:
        from greenshop.models.schedule.builder import build_schedule_model

        horizon = self.shop.time(ticks or self._horizon())
        in_ticks = horizon / self.shop.tick <= STAGES.most_ticks
        return partial(
            build_schedule_model, self.shop, self.objectives, formulation, horizon, in_ticks
        )

    def gap(self) -> float:
        """Of the first objective, as a share of its best value."""
        best = self.ledger.archive.vectors[0][0] if self.ledger.archive else math.inf
        return (best - self.ledger.lower[0]) / abs(best) if 0 < abs(best) < math.inf else bool(best)

    def can_relax(self) -> bool:
        """Whether `relax` has anything to choose, and is small enough."""
        left, shop = STAGES.relaxation_share * self.run.clock.left(), self.shop
        most_rows = min(STAGES.relaxation_most_rows, STAGES.relaxation_rows_per_second * left)
        has_routes = any(network.choices for network in shop.networks)
        has_choice = has_routes or any(len(times) > 1 for times in shop.times)
        suits = len(self.objectives) == 1 and not self.objectives[0].waiting_can_help
        suits = suits and not has_shape(self.objectives, Shape.CHANGES)  # which is all order
        suits = suits and not self.master.guidance  # whose bound is the stronger
        return suits and has_choice and not self.uses_cp_sat and self.rows("relaxed") <= most_rows

    def relax(self) -> None:
        """The bound of the model without the order on machines."""
        build = self._builder("relaxed")  # before the share is taken, since it imports Pyomo
        clock = self.run.clock.share(STAGES.relaxation_share)
        solver = compile_in_time(build, self.problem, self.run, clock)
        if solver:
            with self.run.stage("bounds"):
                solver.bound(0, self.ledger, clock)

    def model_fits(self) -> bool:
        """Whether the solver's model can be built in time. If not, a note says so."""
        rows = (
            cp_sat_rows(self.shop, self.objectives, self._horizon())
            if self.uses_cp_sat
            else self.rows()
        )
        return fits(rows, self.run, self.run.clock)

    def sweep(self, share: float = 1) -> bool:
        """Solve the open cells, in a share of the time. Returns whether the solver failed."""
        run = self.run
        if self.uses_cp_sat:
            from .cp_sat.stage import sweep_with_cp_sat

            record = self.problem, self.ledger
            model = self.shop, self.objectives, self._horizon(), self.bounds
            return sweep_with_cp_sat(model, record, run, run.clock.share(share), self.checkpoint)
        build = self._builder(run.options.formulation)  # before the share, as it imports Pyomo
        clock = run.clock.share(share)
        if share < 1:  # what a trial cannot do is no news
            run = replace(run, notes=[])
        with_others = partial(self._with_short_cells, run) if self.has_short_cells() else None
        return sweep_model(
            build, self.problem, self.ledger, run, clock, self.checkpoint, with_others
        )

    def has_short_cells(self) -> bool:
        """Whether a cell under the best known makespan would suit a time-indexed model, beside the
        tight one."""
        place, known = makespan_place(self.objectives), self.ledger.archive
        if place is None or not known or self.uses_cp_sat or self.shop.waiting_helps:
            return False
        is_tight = self.run.options.formulation == "tight"
        return is_tight and is_short(self.shop, self.ledger.ranges()[place][0])

    def _with_short_cells(self, run: Run, usual: CellSolver[Schedule]) -> ShortCells:
        place = makespan_place(self.objectives)
        assert place is not None

        def solver_for(horizon: int, clock: Clock) -> CellSolver[Schedule] | None:
            solver = compile_in_time(self._builder(TIME_INDEXED, horizon), self.problem, run, clock)
            if solver and not solver.compiled:  # some row can never hold within that horizon
                self.ledger.rule_out(place, self.shop.time(horizon + 1))
                return None
            if solver:
                solver.expects_proofs = True
            return solver

        leads = run.options.method == "auto" and self.rows() > STAGES.likely_proof_rows
        return ShortCells(usual, self.shop, place, solver_for, leads)

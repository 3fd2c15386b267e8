"""Stage two for a batch shop: the choice of method for sub-batches."""

from collections.abc import Sequence
from functools import partial

from greenshop.heuristics.batch.niche_ga import NICHE, niche_ga
from greenshop.heuristics.batch.sub_batch_search import search_sub_batches
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.lots import Lots
from greenshop.instances.batch.objectives import BATCH_MAKESPAN
from greenshop.instances.batch.rows import Assignment, BatchSchedule, SubBatch, Task, loads, merged
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker, traders
from greenshop.instances.solution import grouped
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.checkpoint import Checkpoint
from greenshop.solvers.milp.build_and_sweep import fits, sweep_model
from greenshop.solvers.parallel_search import search_together, watched
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

from .bounds import makespan_bound, margins
from .stage_params import BATCH_STAGES


def solve_sub_batches(
    shop: BatchShop,
    assignment: Assignment,
    trade: bool,
    run: Run,
    starts: Sequence[BatchSchedule],
    checkpoint: Checkpoint[SubBatch] | None = None,
) -> Answer[SubBatch]:
    """The least makespan of an assignment. The deadline is left to the caller."""
    method, clock, options = run.options.method, run.clock, run.options
    shop = shop.replace(deadline_s=None)
    lots = Lots(shop)
    shortest = min(shop.seconds(step, machine, 1) for step, machine, _ in assignment)
    axis = Axis(BATCH_MAKESPAN.name, float(lots.tick), finest=shortest)
    problem = Problem.of(SubBatchChecker(shop, assignment, trade), [axis])
    ledger = problem.new_ledger()
    run.follow(ledger)
    problem.admit(ledger, starts)
    params = BATCH_STAGES
    balancing = clock.share(params.balance_share).within(params.balance_seconds)
    shared, busiest = _balance(shop, assignment, trade, run, balancing)
    lower = axis.lift(max(busiest, makespan_bound(shop, assignment, trade)))
    ledger.rule_out(0, 0 if method == "milp" else lower)

    def search(until: Clock, last: bool) -> None:
        budget = run.budget(until, params.patience if last else params.milp_patience, last)
        annealing = partial(search_sub_batches, lots, shared, trade, lower)
        search_together(annealing, problem, ledger, run, budget, checkpoint)

    if method == "niche-ga":
        budget = Budget(clock, options.iterations or NICHE.generations)
        with watched(budget, problem, ledger, run, checkpoint):
            problem.admit(
                ledger, [niche_ga(lots, shared, budget, options.seed, options.population)]
            )
        return Answer.of(problem, ledger)
    from greenshop.models.batch.sub_batches import sub_batch_model, sub_batch_rows

    rows = sub_batch_rows(shop, assignment, trade)
    if (method == "milp" or (method == "auto" and rows <= params.likely_proof_rows)) and fits(
        rows, run, clock
    ):
        if options.warm_start or method == "auto":
            search(clock.share(params.milp_search_share), last=False)
        horizon = ledger.archive.vectors[0][0] if ledger.archive and options.warm_start else None
        model = partial(sub_batch_model, shop, assignment, trade, horizon)
        if ledger.open_zones() and sweep_model(model, problem, ledger, run, clock, checkpoint):
            search(clock, last=False)
    else:
        ledger.rule_out(0, lower)
        search(clock, last=True)
    return Answer.of(problem, ledger)


def _balance(
    shop: BatchShop, assignment: Assignment, trade: bool, run: Run, clock: Clock
) -> tuple[Assignment, float]:
    """The assignment after the best trades, and a bound on the makespan under any trades."""
    group_of = traders(shop, trade)
    groups = sorted(
        {group_of[task.machine] for task in assignment}, key=lambda group: (len(group), group)
    )
    sides, axes = margins(shop, assignment, trade), [Axis("load", float(Lots(shop).tick))]

    def load(tasks: Assignment) -> dict[str, float]:
        work = loads(shop, tasks)
        for machine, of_group in grouped(tasks, "machine").items():
            work[machine] += sum(min(side[task.step] for task in of_group) for side in sides)
        return {"load": max(work.values())}

    problem, bound = Problem[Task](axes, lambda _: [], load), 0.0
    shared: list[Task] = []
    for n, group in enumerate(groups):
        of_group = tuple(task for task in assignment if task.machine in group)
        if len(group) > 1:
            from greenshop.models.batch.trades import balance_model

            ledger = problem.new_ledger()
            problem.admit(ledger, [of_group])
            part, share = run.with_options(warm_start=False, points=None), 1 / (len(groups) - n)
            sweep_model(
                partial(balance_model, shop, of_group, sides),
                problem,
                ledger,
                part,
                clock.share(share),
            )
            of_group, bound = ledger.archive.items[0], max(bound, ledger.lower[0])
        shared += of_group
    return merged(shared), bound

"""Stage two for a batch shop: the choice of method for sub-batches, and their lower bound."""

from collections.abc import Sequence
from functools import partial

from greenshop.heuristics.batch.niche import GENERATIONS, niche_ga
from greenshop.heuristics.batch.search import search_sub_batches
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.assignment import Assignment, Task, loads, merged
from greenshop.instances.batch_shop import BatchShop
from greenshop.instances.lots import Lots
from greenshop.instances.schedule import grouped
from greenshop.instances.sub_batches import BatchSchedule, SubBatchChecker, traders

from .exact import fits, sweep_model
from .ledger import Axis, Ledger
from .run import Answer, Problem, Run
from .team import search_together

SMALL = 3_000  # rows of a model that is worth building


def solve_sub_batches(
    shop: BatchShop, assignment: Assignment, trade: bool, run: Run, starts: Sequence[BatchSchedule]
) -> Answer:
    """The least makespan of an assignment. The deadline is left to the caller."""
    method, clock, options = run.options.method, run.clock, run.options
    shop = shop.replace(deadline_s=None)
    lots = Lots(shop)
    problem = Problem.of(
        SubBatchChecker(shop, assignment, trade), [Axis("makespan", float(lots.tick))]
    )
    ledger: Ledger[BatchSchedule] = Ledger(problem.axes)
    problem.admit(ledger, starts)
    shared, busiest = _balance(shop, assignment, trade, run, clock.share(0.2).within(10))
    lower = problem.axes[0].lift(lower_bound(shop, assignment, trade, busiest))
    ledger.rule_out(0, 0 if method == "milp" else lower)

    def search(until: Clock, last: bool) -> None:
        budget = run.budget(until, 20_000 if last else 1_500, last)
        search_together(
            partial(search_sub_batches, lots, shared, trade, lower), problem, ledger, run, budget
        )

    if method == "niche-ga":
        with run.stage("search"):
            budget = Budget(clock, options.iterations or GENERATIONS)
            problem.admit(
                ledger, [niche_ga(lots, shared, budget, options.seed, options.population)]
            )
        return Answer.of(problem, ledger)
    from greenshop.models.sub_batches import estimate_rows, sub_batch_model

    rows = estimate_rows(shop, assignment, trade)
    if (method == "milp" or (method == "auto" and rows <= SMALL)) and fits(rows, run, clock):
        if options.warm_start or method == "auto":
            search(clock.share(0.3), last=False)
        horizon = ledger.archive.vectors[0][0] if ledger.archive and options.warm_start else None
        if ledger.open_zones():
            sweep_model(
                partial(sub_batch_model, shop, assignment, trade, horizon),
                problem,
                ledger,
                run,
                clock,
            )
    else:
        ledger.rule_out(0, lower)
        search(clock, last=True)
    return Answer.of(problem, ledger)


def _balance(
    shop: BatchShop, assignment: Assignment, trade: bool, run: Run, clock: Clock
) -> tuple[Assignment, float]:
    """The assignment after the best trades, and a bound on the work of its busiest machine."""
    groups = {traders(shop, trade)[task.machine] for task in assignment}
    tasks = {group: tuple(it for it in assignment if it.machine in group) for group in groups}
    shared, busiest = [], 0.0
    for n, group in enumerate(sorted(groups, key=lambda it: (len(it), it))):
        own = tasks[group]
        least = sum(loads(shop, own).values()) / len(group)
        if len(group) > 1:
            from greenshop.models.trades import balance_model

            axes = [Axis("load", float(Lots(shop).tick))]
            problem = Problem(
                axes, lambda _: [], lambda it: {"load": max(loads(shop, it).values())}
            )
            ledger: Ledger[Assignment] = Ledger(axes)
            problem.admit(ledger, [own])
            ledger.rule_out(0, least)
            if ledger.open_zones():
                part = run.with_options(warm_start=True, points=None)
                sweep_model(
                    partial(balance_model, shop, own),
                    problem,
                    ledger,
                    part,
                    clock.share(1 / (len(groups) - n)),
                )
            own, least = ledger.archive.items[0], ledger.lower[0]
        shared += own
        busiest = max(busiest, least)
    return merged(shared), busiest


def lower_bound(shop: BatchShop, assignment: Assignment, trade: bool, busiest: float = 0) -> float:
    """No machine, and no step on its machines, can do its work before its first pieces arrive or
    after its last must leave. A sub-batch takes at least one run, and without trades its least size."""
    groups, by_step = traders(shop, trade), grouped(assignment, "step")
    quickest = {
        step: min(
            shop.seconds(step, m, 1 if len(groups[m]) > 1 else min(pieces, shop.min_sub_batch))
            for _, m, pieces in tasks
        )
        for step, tasks in by_step.items()
    }
    head, tail = {}, {}
    for part in shop.parts:
        times = [quickest[step.name] for step in part.steps]
        for n, step in enumerate(part.steps):
            # With scrap, the last pieces of a step may be ones that no later step waits for.
            head[step.name], tail[step.name] = (
                sum(times[:n]),
                sum(times[n + 1 :]) * (not shop.carry_scrap),
            )
    bound = busiest
    for group in set(groups.values()):
        tasks = [task for task in assignment if task.machine in group]
        for one, other in ((head, tail), (tail, head)):
            work, margin = 0.0, float("inf")
            for task in sorted(tasks, key=partial(_falling, one)):
                work, margin = work + shop.seconds(*task), min(margin, other[task.step])
                alone = head[task.step] + shop.seconds(*task) / len(group) + tail[task.step]
                bound = max(bound, alone, one[task.step] + work / len(group) + margin)
    return max(bound, *(head[step] + quickest[step] + tail[step] for step in head))


def _falling(margins: dict[str, float], task: Task) -> float:
    return -margins[task.step]

"""The machines that a good schedule can use."""

from collections.abc import Sequence

from greenshop.instances.narrowing import WIDE_SPAN, Narrowed, is_dominated
from greenshop.instances.numbers import span
from greenshop.instances.objective import names_of
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.costs import EndCosts
from greenshop.instances.schedule.compiled.schedules import schedule_of, timed_in_order
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.narrowing import least_beside, narrowed_job, with_resources

from .checker import ScheduleChecker
from .objectives import TOTAL_WORKLOAD, ScheduleObjective, Shape, has_shape, waiting_is_traded
from .rows import Schedule

Costs = Sequence[dict[int, float]]  # for each operation, what it costs on each of its machines
Route = list[tuple[int, int]]  # (operation, machine), in an order that precedence allows


def usable_shop(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective]
) -> Narrowed[CompiledShop, Schedule]:
    """The shop without the options that only dominated schedules use."""
    if shop.has_power_rules:  # a long option may be the one that earns most, or that fits the cap
        return Narrowed(shop)
    if shop.meter.standing:  # or the one that the old plan has
        return Narrowed(shop)
    checker, names = ScheduleChecker(shop.source), names_of(objectives)
    costs = {
        guide: shop.costs.running(shop.costs.rates(guide))
        for guide in (TOTAL_WORKLOAD, *objectives)
        if guide.shape is Shape.SUM
    }
    figures = (
        cost
        for by_operation in costs.values()
        for options in by_operation
        for cost in options.values()
    )
    # Under shifts, all jobs in turn may take years, and only times that forbid are worth that.
    if shop.source.timetable.has_shifts and span(figures) <= WIDE_SPAN:
        return Narrowed(shop)
    end_together = has_shape(objectives, Shape.RANGE_OF_ENDS)
    witnesses = [_in_turn(shop, guide, end_together) for guide in costs.values()]
    if shop.has_rules:
        witnesses = [witness for witness in witnesses if not checker.violations(witness)]
    values = [list(checker.values(witness, names).values()) for witness in witnesses]
    best_cases = [
        _best_cases(shop, objective, costs.get(objective, costs[TOTAL_WORKLOAD]))
        for objective in objectives
    ]
    worst = [max(max(options.values()) for options in case) for case in best_cases]
    if not is_dominated(worst, values):
        return Narrowed(shop)
    useful = {
        (o, k)
        for o, times in enumerate(shop.times)
        for k in times
        if not is_dominated([case[o][k] for case in best_cases], values)
    }
    changed: dict[int, dict[int, Operation | None]] = {}
    for modes in shop.modes:
        kept = {shop.row_machines[k] for o, k in modes if (o, k) in useful}
        if kept != {shop.row_machines[k] for _, k in modes}:
            o = modes[0][0]
            job = shop.source.jobs[shop.job_of[o]]
            i = job.network.index[shop.origins[o].operation]
            machines = [name for name in job.operations[i].machines if name in kept]
            changed.setdefault(shop.job_of[o], {})[i] = with_resources(job.operations[i], machines)
    if not changed:
        return Narrowed(shop)
    jobs = [
        narrowed_job(job, changed[j]) if j in changed else job
        for j, job in enumerate(shop.source.jobs)
    ]
    # Where waiting is traded or meets a rule, the grid of the whole shop's times stays.
    tick = (
        shop.tick
        if waiting_is_traded(objectives) or (shop.waiting_helps and shop.has_rules)
        else None
    )
    return Narrowed(compile_shop(shop.source.with_jobs(jobs), objectives, tick), witnesses)


def _best_cases(shop: CompiledShop, objective: ScheduleObjective, costs: Costs) -> Costs:
    """For each option, a value of the objective that no schedule with that option beats.

    `costs` are what each option adds to a sum, or else its time.
    """
    shape = objective.shape
    if shape is Shape.JOB_ENDS:
        return _best_end_cases(shop, shop.costs.of_ends(objective))
    if shape is Shape.RANGE_OF_ENDS:
        return [dict.fromkeys(options, 0.0) for options in costs]
    if shape is Shape.LARGEST_LOAD:
        return costs
    least = [min(options.values()) for options in costs]
    of_job = shop.least(least)
    total, cases = sum(of_job), []
    for j, network in enumerate(shop.networks):
        others = 0 if shape is Shape.LATEST_END else total - of_job[j]
        beside = least_beside(network, [least[o] for o in shop.of_job(j)])
        cases += [
            {k: others + max(of_job[j], rest + cost) for k, cost in costs[o].items()}
            for o, rest in zip(shop.of_job(j), beside)
        ]
    return cases


def _best_end_cases(shop: CompiledShop, costs: EndCosts) -> Costs:
    release = shop.release
    ends = [begin + int(length) for begin, length in zip(release, shop.least(shop.fastest))]
    total, cases = costs.total(ends), []
    for j, network in enumerate(shop.networks):
        others = total - costs.of_job(j, ends[j])
        beside = least_beside(network, [shop.fastest[o] for o in shop.of_job(j)])
        cases += [
            {
                k: others + costs.of_job(j, max(ends[j], release[j] + int(rest) + time))
                for k, time in shop.times[o].items()
            }
            for o, rest in zip(shop.of_job(j), beside)
        ]
    return cases


def _in_turn(shop: CompiledShop, costs: Costs, end_together: bool) -> Schedule:
    """The cheapest routes and machines, one operation after another. With `end_together`, the
    jobs' last operations end at one moment, if each can have a machine of its own."""
    routes: list[Route] = []
    for first, network in zip(shop.first, shop.networks):
        of_job = costs[first : first + len(network.names)]
        route = network.cheapest([min(options.values()) for options in of_job])[1]
        performed = (i for i in network.order if route >> i & 1)
        routes.append([(first + i, min(of_job[i], key=of_job[i].__getitem__)) for i in performed])
    if shop.has_rules:
        urgency = list(zip(shop.deadline, shop.release))
        by_urgency = shop.with_parts_first(sorted(range(len(routes)), key=urgency.__getitem__))
        return timed_in_order(shop, [option for j in by_urgency for option in routes[j]])
    closing = _closing_apart(shop, costs, routes) if end_together else []
    held_back, placed, clock = {o for o, _ in closing}, [], 0
    for o, k in (option for route in routes for option in route if option[0] not in held_back):
        clock += shop.times[o][k]
        placed.append((o, k, clock))
    clock += max((shop.times[o][k] for o, k in closing), default=0)
    return schedule_of(shop, [*placed, *((o, k, clock) for o, k in closing)])


def _closing_apart(shop: CompiledShop, costs: Costs, routes: Sequence[Route]) -> Route:
    """The cheapest way to close each route on a machine of its own; empty if there is none."""
    if len(routes) > len(shop.machines):
        return []
    from scipy.optimize import linear_sum_assignment

    closers: list[dict[int, int]] = []  # for each job and machine, the operation to close with
    for first, network, route in zip(shop.first, shop.networks, routes):
        performed = sum(1 << o - first for o, _ in route)
        last = [o for o, _ in route if not network.after[o - first] & performed]
        options = sorted(((costs[o][k], k, o) for o in last for k in costs[o]), reverse=True)
        closers.append({k: o for _, k, o in options})
    table = [
        [costs[closer[k]][k] if k in closer else float("inf") for k in range(len(shop.machines))]
        for closer in closers
    ]
    try:
        return [(closers[j][k], int(k)) for j, k in zip(*linear_sum_assignment(table))]
    except ValueError:  # no such matching
        return []

"""CP-SAT as a peer: through PyJobShop for makespan, and a model of our own for energy and its cost.

Both need whole times. Their schedules pass greenshop's checker, like any other.
"""

import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from pyjobshop import Model, SolveStatus

import greenshop as gs
from greenshop.instances import Shop
from greenshop.instances.numbers import common_step
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.schedules import schedule_of
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ENERGY
from greenshop.instances.shop.network import members


class Outcome(NamedTuple):
    """The checked value, the bound, and whether they meet."""

    value: float
    bound: float
    proven: bool


def _checked(shop: CompiledShop, placed: list[tuple[int, int, float]], objective: str) -> float:
    verdict = gs.check(shop.source, schedule_of(shop, placed))
    assert verdict.passed, verdict
    return verdict.values[0][objective]


def pyjobshop(source: Shop, seconds: float, workers: int) -> Outcome:
    """A job with parallel branches is a second resource, and a branch an optional empty task."""
    shop, model = compile_shop(source), Model()
    machines = [model.add_machine() for _ in shop.machines]
    tasks: list[Any] = []
    modes = []
    for j, network in enumerate(shop.networks):
        job = model.add_job()
        holder = [model.add_machine()] if any(map(network.unordered, network.order)) else []
        own = [model.add_task(job, optional=bool(homes)) for homes in network.homes]
        for o, task in zip(shop.of_job(j), own):
            for k, time in shop.times[o].items():
                model.add_mode(task, [machines[k], *holder], time)
                modes.append((o, k))
        for b, task in enumerate(own):
            for a in members(network.before[b]):
                if network.may_adjoin(a, b):
                    model.add_end_before_start(own[a], task)
        tasks.append(own)
    count = len(shop.times)
    for network, own in zip(shop.networks, tasks):
        flags = [[model.add_task(optional=True) for _ in it.branches] for it in network.choices]
        for choice, row in zip(network.choices, flags):
            parent = next((flags[c][b] for c, b in choice.parents), None)
            model.add_select_exactly_one(row, parent)
            for branch, flag in zip(choice.branches, row):
                model.add_mode(flag, [], 0)
                model.add_select_all_or_none([flag, *(own[i] for i in members(branch.certain))])
                if parent:
                    model.add_select_at_least_one([parent], flag)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers)
    placed = [(*modes[it.mode], it.end) for it in result.best.tasks[:count] if it.present]
    proven = result.status == SolveStatus.OPTIMAL
    return Outcome(_checked(shop, placed, "makespan"), shop.time(result.lower_bound), proven)


def own_model(source: Shop, objective: str, seconds: float, workers: int) -> Outcome:
    """Optional intervals on machines and jobs, with cuts on each job's and machine's work."""
    shop, model = compile_shop(source), cp_model.CpModel()
    horizon, counts_idle = shop.horizon, objective != "makespan"
    horizon, spans = shop.last_moment if objective == "energy-cost" else horizon, {}
    makespan = model.new_int_var(0, horizon, "")
    last = [model.new_int_var(0, horizon, "") for _ in shop.machines]
    uses, ends, on_machine, load = {}, {}, defaultdict(list), defaultdict(list)
    for j, network in enumerate(shop.networks):
        branch = [[model.new_bool_var("") for _ in it.branches] for it in network.choices]
        for choice, row in zip(network.choices, branch):
            model.add(
                sum(row) == (sum(branch[c][b] for c, b in choice.parents) if choice.parents else 1)
            )
        starts, intervals, work = [], [], []
        for o, homes in zip(shop.of_job(j), network.homes):
            present, start = model.new_bool_var(""), model.new_int_var(0, horizon, "")
            size, ends[o] = (
                model.new_int_var(0, it, "") for it in (max(shop.times[o].values()), horizon)
            )
            model.add(present == (sum(branch[c][b] for c, b in homes) if homes else 1))
            for k, time in shop.times[o].items():
                uses[o, k] = chosen = model.new_bool_var("")
                # Where the machines' intervals share one start, CP-SAT 9.15 proves wrong optima.
                own_start = model.new_int_var(0, horizon, "")
                model.add(own_start == start).only_enforce_if(chosen)
                on_machine[k].append(
                    model.new_optional_fixed_size_interval_var(own_start, time, chosen, "")
                )
                load[k].append(time * chosen)
                if counts_idle:
                    model.add(last[k] >= ends[o]).only_enforce_if(chosen)
            model.add(sum(uses[o, k] for k in shop.times[o]) == present)
            model.add(size == sum(time * uses[o, k] for k, time in shop.times[o].items()))
            model.add(ends[o] == start + size)
            model.add(makespan >= ends[o])
            intervals.append(model.new_optional_interval_var(start, size, ends[o], present, ""))
            starts.append(start)
            spans[o] = start, ends[o]
            work.append(size)
        for b, start in enumerate(starts):
            for a in shop.spread_out(j, network.direct[b]):
                model.add(start >= ends[a])
        model.add_no_overlap(intervals)
        model.add(makespan >= sum(work))
    for k, intervals in on_machine.items():
        model.add_no_overlap(intervals)
        model.add((last[k] if counts_idle else makespan) >= sum(load[k]))
    unit = float(shop.tick)
    if objective == "energy":
        rates = shop.costs.rates(ENERGY)
        terms = [(rates.option[o][k], it) for (o, k), it in uses.items()] + [
            *zip(rates.last_end, last)
        ]
        unit = float(common_step(weight for weight, _ in terms))
        model.minimize(sum(round(weight / unit) * variable for weight, variable in terms))
    elif objective == "energy-cost":
        unit = _minimise_cost(model, shop, uses, spans, last)
    else:
        model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    proven = solver.solve(model) == cp_model.OPTIMAL
    if solver.response_proto.status == cp_model.UNKNOWN:
        return Outcome(math.inf, solver.best_objective_bound * unit, False)
    placed = [(o, k, solver.value(ends[o])) for (o, k), it in uses.items() if solver.value(it)]
    return Outcome(_checked(shop, placed, objective), solver.best_objective_bound * unit, proven)


def _minimise_cost(model: Any, shop: CompiledShop, uses: Any, spans: Any, last: Any) -> float:
    """Each start and end picks its stretch of one price, which gives the price so far. No price
    may be negative. Returns the objective's unit."""
    rates, series = shop.costs.rates(ENERGY), shop.source.supply.price
    prices = [series.at(shop.time(tick)) for tick in range(shop.last_moment)]
    price_step = float(common_step(prices))
    whole = [round(price / price_step) for price in prices]
    so_far = list(accumulate(whole, initial=0))
    changes = [0, *(t for t in range(1, len(whole)) if whole[t] != whole[t - 1]), len(whole)]

    def paid_by(moment: Any) -> Any:
        paid, within = model.new_int_var(0, so_far[-1], ""), []
        for since, until in pairwise(changes):
            within.append(here := model.new_bool_var(""))
            rate = so_far[since + 1] - so_far[since]
            model.add_linear_constraint(moment, since, until).only_enforce_if(here)
            model.add(paid == so_far[since] + rate * (moment - since)).only_enforce_if(here)
        model.add_exactly_one(within)
        model.add(paid >= min(whole) * moment)
        return paid

    during = {o: paid_by(end) - paid_by(start) for o, (start, end) in spans.items()}
    terms = [(rate, paid_by(end)) for rate, end in zip(rates.last_end, last)]
    for (o, k), chosen in uses.items():
        time, paid = shop.times[o][k], model.new_int_var(0, so_far[-1], "")
        model.add(paid == during[o]).only_enforce_if(chosen)
        model.add(paid >= min(whole) * time * chosen)
        terms.append((rates.option[o][k] / time, paid))
    step = float(common_step(weight for weight, _ in terms))
    model.minimize(sum(round(weight / step) * variable for weight, variable in terms))
    return step * price_step

"""Peers for shops with dates, setups, travel and shifts, whose jobs are plain chains."""

from heapq import heapify, heappop, heappush
from itertools import pairwise, permutations

from pyjobshop import Model

import greenshop as gs
from greenshop.instances import Shop
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.schedules import timed_in_order
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES, Shape
from greenshop.instances.schedule.rows import Schedule

BREAK_DAYS = 28  # for which PyJobShop is told the shifts


def value_of(shop: Shop, schedule: Schedule, objective: str) -> float:
    """A peer's checked value. It is let off the deadlines, which only favours it."""
    lenient = shop.replace(jobs=[job.replace(deadline=None) for job in shop.jobs])
    verdict = gs.check(lenient, schedule)
    assert verdict.passed, verdict
    return verdict.values[0][objective]


def pyjobshop(
    source: Shop, objective: str, seconds: float, workers: int, with_setups: bool = True
) -> float | None:
    """It has no travel between pairs of machines, no first setups, and no setups that pause. So it
    gets the least travel, and its machines and order are then timed by all the rules."""
    shop, model = compile_shop(source), Model()
    tick = shop.tick
    until = int(BREAK_DAYS * 86_400 / source.timetable.unit_seconds / tick)
    machines = []
    for clock in shop.clocks:
        windows = [(0, 0), *clock.windows(until)] if clock else []
        machines.append(
            model.add_machine([(a[1], b[0]) for a, b in pairwise(windows) if a[1] < b[0]])
        )
    tasks, modes = [], []
    for j, given in enumerate(source.jobs):
        due = source.timetable.dates_of(given.name).due
        dates = {
            "release_date": shop.release[j],
            "due_date": None if due is None else int(due / tick),
        }
        job = model.add_job(int(given.weight), **dates)
        for o in shop.of_job(j):
            may_pause = not shop.unbroken[o] and any(shop.pauses)
            tasks.append(model.add_task(job, allow_breaks=may_pause))
            for k, time in shop.times[o].items():
                model.add_mode(tasks[o], machines[k], time)
                modes.append((o, k))
        for a, b in pairwise(shop.of_job(j)):
            travel = min(shop.travel[k][m] for k in shop.times[a] for m in shop.times[b])
            model.add_end_before_start(tasks[a], tasks[b], travel)
    for k, machine in enumerate(machines if with_setups else ()):
        for a, b in permutations([o for o, there in modes if there == k], 2):
            if setup := shop.setup(k, a, b):
                model.add_setup_time(machine, tasks[a], tasks[b], setup)
    is_makespan = SCHEDULE_OBJECTIVES[objective].shape is Shape.LATEST_END
    model.set_objective(
        weight_makespan=int(is_makespan), weight_total_tardiness=int(not is_makespan)
    )
    found = model.solve(time_limit=seconds, display=False, num_workers=workers).best.tasks
    if not found:
        return None
    order = [modes[task.mode] for task in sorted(found, key=lambda task: task.start)]
    return value_of(source, timed_in_order(shop, order), objective)


def earliest_due_date(source: Shop) -> float:
    """The tardiness if a free machine takes the waiting operation whose job is due first."""
    shop = compile_shop(source)
    order = []
    due = [source.timetable.dates_of(job.name).due for job in source.jobs]
    free_at, last = [0] * len(shop.machines), [-1] * len(shop.machines)
    waiting = [
        (shop.release[j], due[j], first, shop.release[j], -1) for j, first in enumerate(shop.first)
    ]
    heapify(waiting)
    while waiting:
        now, urgency, o, left_at, came_from = heappop(waiting)
        ready = {k: left_at + shop.travel[came_from][k] for k in shop.times[o]}
        opens = {k: max(ready[k], free_at[k]) for k in ready}
        if min(opens.values()) > now:
            heappush(waiting, (min(opens.values()), urgency, o, left_at, came_from))
            continue
        end, k = min(
            (shop.end_of(o, k, ready[k], free_at[k], shop.setup(k, last[k], o)), k) for k in ready
        )
        free_at[k], last[k] = end, o
        order.append((o, k))
        if o + 1 in shop.of_job(shop.job_of[o]):
            heappush(waiting, (end, urgency, o + 1, end, k))
    return value_of(source, timed_in_order(shop, order), "tardiness")

"""How large a scheduling model would be, worked out without building it or importing Pyomo."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import MOST_STARTS, TIME_INDEXED, count_starts
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape, has_shape

CP_SAT_ROWS_PER_OPTION = 10
ROWS_PER_WINDOW = 2  # an option's variables for one, as the rows that take as long
ROWS_PER_START, ENTRIES_PER_ROW = 3, 8
SETUP_KINDS = 30  # the entries of a start's copies, one for each length of its setup


def schedule_rows(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    formulation: str,
    horizon: int | None = None,
) -> int:
    """About how many rows the model will have, for a horizon in ticks or the shop's own."""
    if formulation == TIME_INDEXED:
        return _time_indexed_rows(shop, objectives, shop.horizon if horizon is None else horizon)
    copies = [1] * len(shop.times)
    if formulation == "paper":
        for j, routes in enumerate(job.routes() for job in shop.jobs):
            for i, o in enumerate(shop.of_job(j)):
                copies[o] = sum(route >> i & 1 for route in routes)
    on_machine: Counter[int] = Counter()
    counts_idle = any(objective.counts_idle for objective in objectives)
    counts_moves = any(objective.counts_moves for objective in objectives)
    rows = 0
    for j, network in enumerate(shop.networks):
        of_job: Counter[int] = Counter()
        for i, o in enumerate(shop.of_job(j)):
            free, options = network.unordered(i).bit_count(), len(shop.times[o])
            of_job.update(dict.fromkeys(shop.times[o], copies[o]))
            rows += copies[o] * (4 + 3 * free) + len(network.names) * options // 10
            if counts_idle:
                rows += options * (3 + free) + 3 * len(shop.machines)
            if shop.has(Feature.TRAVEL) or (counts_moves and shop.costs.has_distances):
                rows += (free + 2) * (2 + options * options // 3)
        if formulation != "relaxed":
            rows += 2 * sum(count * on_machine[k] for k, count in of_job.items())
        on_machine += of_job
    if shop.has_rules:
        rows += ROWS_PER_WINDOW * _option_windows(
            shop, shop.horizon if horizon is None else horizon
        )
        rows += _neighbour_pairs(shop) * (formulation != "relaxed")
    return rows + _rivals_for_old_places(shop, objectives)


def _rivals_for_old_places(shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> int:
    """The pairs of an operation of the old plan, and another that could come just before it."""
    if not has_shape(objectives, Shape.CHANGES):
        return 0
    old = shop.old_order
    able = Counter(
        k for times, is_planned in zip(shop.times, old.is_planned) if is_planned for k in times
    )
    return sum(able[k] for k in old.machine)


def _time_indexed_rows(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective], horizon: int
) -> int:
    """A start's entries count as the rows that take as long. It has one in the row of each capacity
    and step that it covers, and one for each step of a wait that is too short to switch off in."""
    starts = count_starts(shop, horizon)
    if starts > MOST_STARTS or horizon > MOST_TICKS // 4:
        return ROWS_PER_START * max(starts, MOST_STARTS + 1)
    power, steps = shop.power, horizon // shop.step
    capacities = np.array(list(map(len, shop.needs)))[power.operation] + bool(shop.cap)
    covered = (np.minimum(power.time // shop.step, steps) * capacities).mean()
    if shop.has(Feature.SWITCHING_OFF):
        waits = np.minimum(power.off_after // shop.step, steps) * power.switches_off
        covered += waits[power.machine].mean() + SETUP_KINDS * any(shop.has_setups)
    ordered = any(shop.has_setups) or not power.time.all() or has_shape(objectives, Shape.CHANGES)
    rest = schedule_rows(shop, objectives, "tight" if ordered else "relaxed", 0)
    return int(starts * (ROWS_PER_START + covered / ENTRIES_PER_ROW)) + rest


def _neighbour_pairs(shop: CompiledShop) -> int:
    """The pairs of operations that may follow each other on a machine with setups."""
    counts = Counter(k for times in shop.times for k in times)
    return sum(count**2 for k, count in counts.items() if shop.has_setups[k])


def _option_windows(shop: CompiledShop, horizon: int) -> int:
    """The pairs of an option and a stretch of working time on a machine that pauses."""
    counts = Counter(k for times in shop.times for k in times)
    return sum(
        count * len(clock.windows(horizon))
        for k, count in counts.items()
        if shop.pauses[k] and (clock := shop.clocks[k])
    )


def cp_sat_rows(shop: CompiledShop, objectives: Sequence[ScheduleObjective], horizon: int) -> int:
    """CP-SAT's model, as the rows of a MILP that takes about as much time and memory."""
    rows = CP_SAT_ROWS_PER_OPTION * shop.option_count + 2 * _rivals_for_old_places(shop, objectives)
    if shop.has_rules:
        rows += ROWS_PER_WINDOW * _option_windows(shop, horizon) + 2 * _neighbour_pairs(shop)
    counts_moves = any(objective.counts_moves for objective in objectives)
    if shop.has(Feature.TRAVEL) or (counts_moves and shop.costs.has_distances):
        for j, network in enumerate(shop.networks):
            for i, o in enumerate(shop.of_job(j)):
                rows += 2 * (network.unordered(i).bit_count() + 2) * len(shop.times[o]) ** 2
    return rows

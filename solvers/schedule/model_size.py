"""How large a scheduling model would be, worked out without building it or importing Pyomo."""

from collections import Counter
from collections.abc import Sequence

from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.objectives import ScheduleObjective

CP_SAT_ROWS_PER_OPTION = 10


def schedule_rows(
    shop: IndexedShop, objectives: Sequence[ScheduleObjective], formulation: str
) -> int:
    """About how many rows the model will have, without building it."""
    copies = [1] * len(shop.times)
    if formulation == "paper":
        for j, routes in enumerate(job.routes() for job in shop.shop.jobs):
            for i, o in enumerate(shop.of_job(j)):
                copies[o] = sum(route >> i & 1 for route in routes)
    on_machine: Counter[int] = Counter()
    counts_idle = any(objective.counts_idle for objective in objectives)
    counts_moves = any(objective.counts_moves for objective in objectives)
    rows = 0
    for j, network in enumerate(shop.networks):
        own: Counter[int] = Counter()
        for i, o in enumerate(shop.of_job(j)):
            free, options = network.unordered(i).bit_count(), len(shop.times[o])
            own.update(dict.fromkeys(shop.times[o], copies[o]))
            rows += copies[o] * (4 + 3 * free) + len(network.names) * options // 10
            if counts_idle:
                rows += options * (3 + free) + 3 * len(shop.machines)
            if counts_moves and shop.shop.distances_m:
                rows += (free + 2) * (2 + options * options // 3)
        if formulation != "relaxed":
            rows += 2 * sum(count * on_machine[k] for k, count in own.items())
        on_machine += own
    return rows


def cp_sat_rows(shop: IndexedShop, objectives: Sequence[ScheduleObjective]) -> int:
    """CP-SAT's model, as the rows of a MILP that takes about as much time and memory."""
    rows = CP_SAT_ROWS_PER_OPTION * shop.option_count
    if shop.shop.distances_m and any(objective.counts_moves for objective in objectives):
        for j, network in enumerate(shop.networks):
            for i, o in enumerate(shop.of_job(j)):
                rows += 2 * (network.unordered(i).bit_count() + 2) * len(shop.times[o]) ** 2
    return rows

"""How large a model would be, worked out without building it or importing Pyomo."""

from collections import Counter
from collections.abc import Sequence

from greenshop.instances.indexed import IndexedShop
from greenshop.instances.shop import Shop


def schedule_rows(shop: IndexedShop, objectives: Sequence[str], formulation: str) -> int:
    """About how many rows the model will have, without building it."""
    copies = [1] * len(shop.times)
    if formulation == "paper":
        for j, routes in enumerate(job.routes() for job in shop.shop.jobs):
            for i, o in enumerate(shop.of_job(j)):
                copies[o] = sum(route >> i & 1 for route in routes)
    on_machine: Counter[int] = Counter()
    rows = 0
    for j, network in enumerate(shop.networks):
        own: Counter[int] = Counter()
        for i, o in enumerate(shop.of_job(j)):
            free, options = network.unordered(i).bit_count(), len(shop.times[o])
            own.update(dict.fromkeys(shop.times[o], copies[o]))
            rows += copies[o] * (4 + 3 * free) + len(network.names) * options // 10
            if "energy" in objectives or "carbon" in objectives:
                rows += options * (3 + free) + 3 * len(shop.machines)
            if "carbon" in objectives and shop.shop.distances_m:
                rows += (free + 2) * (2 + options * options // 3)
        if formulation != "relaxed":
            rows += 2 * sum(count * on_machine[k] for k, count in own.items())
        on_machine += own
    return rows


def plan_rows(shop: Shop, formulation: str) -> int:
    """About how many rows the model will have, counting a long row as several."""
    if formulation == "paper":
        sizes = [it.bit_count() for job in shop.jobs for it in job.routes()]
        return sum(n**3 * (2 + n // 8) + 10 * n * n for n in sizes)
    rows = 0
    for job in shop.jobs:
        free = [job.network.unordered(i).bit_count() + 1 for i in job.network.order]
        options = sum(
            len(op.machines) * (1 + len(op.tools) + len(op.directions)) for op in job.operations
        )
        rows += sum(n * n * (2 + n // 6) for n in free) + options * (3 + max(free) // 2)
    return rows

"""How large a planning model would be, worked out without building it or importing Pyomo."""

from greenshop.instances.shop.data import Shop


def plan_rows(shop: Shop, formulation: str) -> int:
    """About how many rows the model will have, counting a long row as several."""
    if formulation == "paper":
        sizes = [route.bit_count() for job in shop.jobs for route in job.routes()]
        return sum(n**3 * (2 + n // 8) + 10 * n * n for n in sizes)
    rows = 0
    for job in shop.jobs:
        free = [job.network.unordered(i).bit_count() + 1 for i in job.network.order]
        options = sum(
            len(op.machines) * (1 + len(op.tools) + len(op.directions)) for op in job.operations
        )
        rows += sum(n * n * (2 + n // 6) for n in free) + options * (3 + max(free) // 2)
    return rows

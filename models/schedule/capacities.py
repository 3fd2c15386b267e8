"""Resources and the power cap: a row for each moment at which use can rise, or a limit can fall."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import with_noise
from greenshop.instances.schedule.compiled.time_grid import Capacity, TimeGrid
from greenshop.models.algebra import Expression, Model, Relation

from .flows import Start
from .machine_states import MachineStates


def add_capacities(
    model: Model, grid: TimeGrid, starts: Sequence[Start], states: MachineStates
) -> None:
    """Add `enough_of[resource, time]` and `under_the_cap[time]` to the time-indexed model."""
    shop = grid.shop
    count = len(shop.resources)
    rows = [_limits(grid, capacity, starts) for capacity in grid.capacities[:count]]
    for cap in grid.capacities[count:]:
        rows.append(_limits(grid, cap, starts, states if shop.has(Feature.IDLE_USE) else None))
    if shop.resources:
        by_name = {resource.name: limits for resource, limits in zip(shop.resources, rows)}
        model.enough_of = pyo.Constraint(
            [(name, time) for name, limits in by_name.items() for time in limits],
            rule=lambda _, name, time: by_name[name][time],
            doc="The operations that hold a resource at a moment need no more than there is.",
        )
    if shop.cap:
        model.under_the_cap = pyo.Constraint(
            list(rows[-1]),
            rule=lambda _, time: rows[-1][time],
            doc="What runs at a moment, and any standby that counts, draws no more than the cap.",
        )


def _limits(
    grid: TimeGrid, capacity: Capacity, starts: Sequence[Start], states: MachineStates | None = None
) -> dict[float, Relation]:
    """By time, where the machines could take more than there is. With their `states`, their standby
    counts too."""
    resumed = [working.opens for working in grid.calendars]
    resumed += states.changes_at() if states else ()
    moments = np.unique(np.concatenate([grid.moments, capacity.there.moments, *resumed]))
    moments = moments[moments < grid.until]
    holds = [
        ((clock.moment_of(clock.position_of(moments)) == moments) | capacity.stays).tolist()
        for clock in grid.calendars
    ]
    running: list[list[tuple[float, Expression]]] = [[] for _ in moments]
    most = [defaultdict[int, float](float) for _ in moments]  # of each machine
    for start in (start for start in starts if capacity.amounts[start.option]):
        amount, is_held = (
            capacity.amounts.item(start.option),
            holds[grid.calendar_of[start.machine]],
        )
        for n in range(*moments.searchsorted((start.start, start.end))):
            if is_held[n]:
                running[n].append((amount, start.taken))
                most[n][start.machine] = max(most[n][start.machine], amount)
    for n, moment in enumerate(moments.tolist()):
        for k, stands_by in states.standby_at(moment) if states else ():
            running[n].append((grid.power.standby_kw.item(k), stands_by))
            most[n][k] = max(most[n][k], grid.power.standby_kw.item(k))
    there = capacity.there.at(moments).tolist()
    return {
        grid.shop.time(moment): sum(amount * taken for amount, taken in running[n]) <= there[n]
        for n, moment in enumerate(moments.tolist())
        if sum(most[n].values()) > with_noise(there[n])
    }

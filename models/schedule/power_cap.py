"""The power cap: one row for each moment at which the draw can rise, or the cap can fall."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.power import with_noise
from greenshop.instances.schedule.compiled.time_grid import TimeGrid
from greenshop.models.algebra import Model, Variable

from .flows import Start


def add_power_cap(model: Model, grid: TimeGrid, starts: Sequence[Start]) -> None:
    """Add `under_the_cap[time]` to the time-indexed model."""
    assert grid.cap
    resumed = (working.opens for working in grid.calendars)
    moments = np.unique(np.concatenate([grid.moments, grid.cap.moments, *resumed]))
    moments = moments[moments < grid.until]
    works = [clock.moment_of(clock.position_of(moments)) == moments for clock in grid.calendars]
    running: list[list[tuple[float, Variable]]] = [[] for _ in moments]
    most = [defaultdict[int, float](float) for _ in moments]  # of each machine
    for start in (start for start in starts if grid.power.kw[start.option]):
        kw, is_working = float(grid.power.kw[start.option]), works[grid.calendar_of[start.machine]]
        for n in range(*moments.searchsorted((start.start, start.end))):
            if is_working[n]:
                running[n].append((kw, start.taken))
                most[n][start.machine] = max(most[n][start.machine], kw)
    caps = grid.cap.at(moments).tolist()
    binding = {
        grid.shop.time(moment): n
        for n, moment in enumerate(moments.tolist())
        if sum(most[n].values()) > with_noise(caps[n])
    }
    model.under_the_cap = pyo.Constraint(
        list(binding),
        rule=lambda _, t: sum(kw * taken for kw, taken in running[binding[t]]) <= caps[binding[t]],
        doc="The operations that run at a moment draw no more than the cap.",
    )

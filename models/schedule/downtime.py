"""Shifts and downtime: each operation picks the window in which it starts, and that of its end.

A moment in a window, less the pauses before that window, is the machine's working time so far.
"""

from collections import defaultdict
from typing import NamedTuple

import pyomo.environ as pyo

from greenshop.models.algebra import Expression, Model, Relation, Variable
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing

# A start lies a tick before its window closes. A user's constraints may need a finer margin.
OFFERED_MARGIN = 1e-3


class Window(NamedTuple):
    """Working time, in the model's unit."""

    opens: float
    closes: float
    paused_before: float


def windows_of(formulation: Formulation, machine: str) -> list[Window]:
    """A machine's windows within the horizon; none if it never pauses."""
    shop, time = formulation.shop, formulation.time
    k = shop.machine_index[machine]
    clock = shop.clocks[k]
    if not (clock and shop.pauses[k]):
        return []
    spans = clock.windows(formulation.horizon_ticks) or [(clock.opens[0], clock.closes[0])]
    return [Window(time(a), time(b), time(a - done)) for (a, b), done in zip(spans, clock.worked)]


def add_downtime(formulation: Formulation) -> None:
    """Add `starts_in` and `ends_in[job, operation, machine, window]`; the expressions
    `paused_before` and `paused_by_end[job, operation, machine]`; and `paused[job, operation]`."""
    model, shop, horizon = formulation.model, formulation.shop, formulation.horizon
    windows = {machine: windows_of(formulation, machine) for machine in shop.machines}
    options = [option for option in model.OPTIONS if windows[option[2]]]
    may_pause = [
        (j, o, k)
        for j, o, k in options
        if formulation.p[j, o][k] and not shop.unbroken[shop.index[j, o]]
    ]
    model.starts_in, model.ends_in = (
        pyo.Var(
            [(*option, w) for option in chosen for w in range(len(windows[option[2]]))],
            domain=pyo.Binary,
        )
        for chosen in (options, may_pause)
    )
    formulation.encoders.append(_encode_downtime)
    machines_of: dict[Key, list[str]] = defaultdict(list)
    for j, o, k in options:
        machines_of[j, o].append(k)

    formulation.pausing = set(machines_of)

    def picks(key: Key, k: str, at_end: bool) -> list[tuple[Window, Variable]]:
        variable = model.ends_in if at_end and (*key, k, 0) in model.ends_in else model.starts_in
        return [(window, variable[*key, k, w]) for w, window in enumerate(windows[k])]

    @model.Constraint(
        [(*option, False) for option in options] + [(*option, True) for option in may_pause]
    )
    def one_window(m: Model, j: str, o: str, k: str, at_end: bool) -> Relation:
        """An operation starts in one window of its machine, and ends in one."""
        return sum(picked for _, picked in picks((j, o), k, at_end)) == m.runs_on[j, o, k]

    @model.Expression(options)
    def paused_before(m: Model, j: str, o: str, k: str) -> Expression:
        return sum(window.paused_before * picked for window, picked in picks((j, o), k, False))

    @model.Expression(options)
    def paused_by_end(m: Model, j: str, o: str, k: str) -> Expression:
        return sum(window.paused_before * picked for window, picked in picks((j, o), k, True))

    @model.Expression(list(machines_of))
    def paused(m: Model, j: str, o: str) -> Expression:
        return sum(m.paused_by_end[j, o, k] - m.paused_before[j, o, k] for k in machines_of[j, o])

    margin = formulation.tick * (
        OFFERED_MARGIN if formulation.is_offered and not shop.waiting_helps else 1
    )

    def moment(key: Key, at_end: bool) -> Expression:
        return model.end[key] / formulation.scale if at_end else formulation.start(key)

    @model.Constraint(list(machines_of), [False, True])
    def after_it_opens(m: Model, j: str, o: str, at_end: bool) -> Relation:
        """Work that ends as a window opens was done when the one before closed."""
        return moment((j, o), at_end) >= sum(
            (window.opens + margin * (at_end and formulation.p[j, o][k] > 0)) * picked
            for k in machines_of[j, o]
            for window, picked in picks((j, o), k, at_end)
        )

    @model.Constraint(list(machines_of), [False, True])
    def before_it_closes(m: Model, j: str, o: str, at_end: bool) -> Relation:
        """Work may end as its window closes, but not start."""
        return moment((j, o), at_end) <= horizon - sum(
            max(0, horizon - window.closes + margin * (not at_end)) * picked
            for k in machines_of[j, o]
            for window, picked in picks((j, o), k, at_end)
        )


def _encode_downtime(formulation: Formulation, timing: Timing) -> None:
    windows = {machine: windows_of(formulation, machine) for machine in formulation.shop.machines}
    noise = 1e-6 * formulation.tick

    def holds(j: str, o: str, k: str, w: int, moments: dict[Key, float], nudge: float) -> bool:
        opens, closes, _ = windows[k][w]
        return timing.machine.get((j, o)) == k and opens <= moments[j, o] + nudge < closes

    assign(formulation.model.starts_in, lambda j, o, k, w: holds(j, o, k, w, timing.start, noise))
    assign(formulation.model.ends_in, lambda j, o, k, w: holds(j, o, k, w, timing.end, -noise))

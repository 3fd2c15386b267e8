"""Cuts that tie a machine's last end to the jobs that use it, without a big-M.

`within[k, job, operation]` is 1 if the operation ends while machine k is still on. A job is on one
machine at a time, so k stays on for at least the job's work that lies within.
"""

from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from .contract import assign
from .schedule_base import Key, Timing

if TYPE_CHECKING:
    from .schedule_tight import TightFormulation


def add_switch_off_cuts(f: "TightFormulation") -> None:
    """Add the cuts to a tight model that has `machine_end`."""
    model = f.model
    visits = list(dict.fromkeys((k, key[0]) for k, keys in f.on_machine.items() for key in keys))
    cells = [(k, *key) for k, j in visits for key in f.of_job(j)]
    model.within = pyo.Var(cells, bounds=(0, 1))
    model.work_within = pyo.Var(cells, bounds=(0, f.horizon))
    model.covers = pyo.ConstraintList()

    def absent(key: Key) -> Any:
        return 1 - f.performed(key)

    for k, j, o in cells:
        key, within = (j, o), model.within[k, j, o]
        if k in f.p[key]:
            model.covers.add(within >= model.runs_on[j, o, k])
        for _, a in f.related(key, "direct"):
            model.covers.add(model.within[k, j, a] >= within)
        for b in f.related(key, "unordered"):
            if k in f.p[b]:
                model.covers.add(within >= f.leads(key, b) + model.runs_on[*b, k] - 1)

    @model.Constraint(cells)
    def at_least_fastest(m: Any, k: str, j: str, o: str) -> Any:
        """Work within takes its fastest time, and more on machine k itself."""
        key = j, o
        own = (f.p[key][k] - f.fastest[key]) * m.runs_on[j, o, k] if k in f.p[key] else 0
        return m.work_within[k, j, o] >= f.fastest[key] * (m.within[k, j, o] - absent(key)) + own

    @model.Constraint([it for it in cells if len(set(f.p[it[1:]].values())) > 1])
    def at_least_chosen(m: Any, k: str, j: str, o: str) -> Any:
        """Work that lies wholly within takes its chosen time."""
        slowest = max(f.p[j, o].values())
        return m.work_within[k, j, o] >= f.work([(j, o)]) - slowest * (1 - m.within[k, j, o])

    @model.Constraint(visits)
    def on_for_the_job(m: Any, k: str, j: str) -> Any:
        """The machine is on for all of a job's work within."""
        return m.machine_end[k] >= sum(m.work_within[k, *key] for key in f.of_job(j))


def encode_switch_off(f: "TightFormulation", timing: Timing) -> None:
    """Set the cuts' variables. A skipped operation is within if one of its successors is."""

    def within(k: str, j: str, o: str) -> bool:
        off = timing.machine_end.get(k, -1) + 1e-9
        keys = [(j, o), *f.related((j, o), "after")]
        return any(timing.end[key] <= off for key in keys if key in timing.end)

    def work(k: str, j: str, o: str) -> float:
        done = (j, o) in timing.rank and f.model.within[k, j, o].value
        return f.p[j, o][timing.machine[j, o]] if done else 0

    assign(f.model.within, within)
    assign(f.model.work_within, work)

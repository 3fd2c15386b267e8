"""Cuts that tie a machine's last end to the jobs that use it, without a big-M.

`within[k, job, operation]` is 1 if the operation ends while machine k is still on. A job is on one
machine at a time, so k stays on for at least the job's work that lies within. That holds only for a
machine that never pauses.
"""

from collections.abc import Callable

import pyomo.environ as pyo

from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing


def add_switch_off_cuts(formulation: Formulation, leads: Callable[[Key, Key], Expression]) -> None:
    """Add the cuts to a model that has `machine_end`. `leads` is 1 if the first of two unordered
    operations comes before the second."""
    model = formulation.model
    steady = [k for k, pauses in zip(model.MACHINES, formulation.shop.pauses) if not pauses]
    visits = list(dict.fromkeys((k, key[0]) for k in steady for key in formulation.on_machine[k]))
    cells = [(k, *key) for k, j in visits for key in formulation.of_job(j)]
    model.within = pyo.Var(cells, bounds=(0, 1))
    model.work_within = pyo.Var(cells, bounds=(0, formulation.horizon))
    model.covers = pyo.ConstraintList()

    def absent(key: Key) -> Expression:
        return 1 - formulation.performed(key)

    for k, j, o in cells:
        key, within = (j, o), model.within[k, j, o]
        if k in formulation.p[key]:
            model.covers.add(within >= model.runs_on[j, o, k])
        for _, a in formulation.related(key, "direct"):
            model.covers.add(model.within[k, j, a] >= within)
        for b in formulation.related(key, "unordered"):
            if k in formulation.p[b]:
                model.covers.add(within >= leads(key, b) + model.runs_on[*b, k] - 1)

    @model.Constraint(cells)
    def at_least_fastest(m: Model, k: str, j: str, o: str) -> Relation:
        """Work within takes its fastest time, and more on machine k itself."""
        key = j, o
        extra_here = (
            (formulation.p[key][k] - formulation.fastest[key]) * m.runs_on[j, o, k]
            if k in formulation.p[key]
            else 0
        )
        return (
            m.work_within[k, j, o]
            >= formulation.fastest[key] * (m.within[k, j, o] - absent(key)) + extra_here
        )

    @model.Constraint([cell for cell in cells if len(set(formulation.p[cell[1:]].values())) > 1])
    def at_least_chosen(m: Model, k: str, j: str, o: str) -> Relation:
        """Work that lies wholly within takes its chosen time."""
        slowest = max(formulation.p[j, o].values())
        return m.work_within[k, j, o] >= formulation.work([(j, o)]) - slowest * (
            1 - m.within[k, j, o]
        )

    @model.Constraint(visits)
    def on_for_the_job(m: Model, k: str, j: str) -> Relation:
        """The machine is on for all of a job's work within."""
        return m.machine_end[k] >= sum(m.work_within[k, *key] for key in formulation.of_job(j))


def encode_switch_off(formulation: Formulation, timing: Timing) -> None:
    """Set the cuts' variables. A skipped operation is within if one of its successors is."""

    def within(k: str, j: str, o: str) -> bool:
        off = timing.machine_end.get(k, -1) + 1e-9
        keys = [(j, o), *formulation.related((j, o), "after")]
        return any(timing.end[key] <= off for key in keys if key in timing.end)

    def work(k: str, j: str, o: str) -> float:
        done = (j, o) in timing.rank and formulation.model.within[k, j, o].value
        return formulation.p[j, o][timing.machine[j, o]] if done else 0

    assign(formulation.model.within, within)
    assign(formulation.model.work_within, work)

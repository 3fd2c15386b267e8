"""The changes to an old plan, from the order of each pair of operations on a machine."""

import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.old_order import FIRST, GONE
from greenshop.models.algebra import Expression
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing


def add_changes(formulation: Formulation) -> Expression:
    """Add `keeps_its_place[job, operation]`: it has its old machine, after its old predecessor, and
    no other operation of the old plan lies between the two. Returns the number that do not."""
    model, shop, old = formulation.model, formulation.shop, formulation.shop.old_order
    could = [o for o, k in enumerate(old.machine) if GONE not in (k, old.before[o])]
    model.keeps_its_place = pyo.Var([shop.keys[o] for o in could], domain=pyo.Binary)
    model.in_its_old_place = rows = pyo.ConstraintList()
    formulation.encoders.append(_encode_changes)
    for o in could:
        key, k, task = shop.keys[o], shop.machines[old.machine[o]], old.before[o]
        kept = model.keeps_its_place[key]
        tasks = {q: shop.task_of[shop.index[q]] for q in formulation.on_machine[k]}
        leaders = [q for q in tasks if tasks[q] == task]
        rows.add(kept <= model.runs_on[*key, k])
        if task != FIRST:
            rows.add(kept <= sum(model.runs_on[*leader, k] for leader in leaders))
        for leader in leaders:
            rows.add(kept + model.runs_on[*leader, k] <= 1 + _leads(formulation, leader, key))
        for q in tasks:
            if old.is_planned[shop.index[q]] and tasks[q] not in (task, shop.task_of[o]):
                is_sooner = kept + model.runs_on[*q, k] + _leads(formulation, q, key)
                if not leaders:
                    rows.add(is_sooner <= 2)
                for leader in leaders:
                    is_later = model.runs_on[*leader, k] + _leads(formulation, leader, q)
                    rows.add(is_sooner + is_later <= 4)
    return old.size - sum(model.keeps_its_place.values())


def _leads(formulation: Formulation, a: Key, b: Key) -> Expression:
    """For two operations on one machine: 1 if `a` comes first, and else 0."""
    model = formulation.model
    if a[0] != b[0]:
        return model.ahead[*a, *b] if (*a, *b) in model.ahead else 1 - model.ahead[*b, *a]
    if (*a, b[1]) in model.first:
        return model.first[*a, b[1]]
    return int(a in formulation.related(b, "before"))


def _encode_changes(formulation: Formulation, timing: Timing) -> None:
    shop = formulation.shop
    options = ((shop.index[key], shop.machine_index[k]) for key, k in timing.machine.items())
    kept = {shop.keys[o] for o in shop.old_order.kept(options)}
    assign(formulation.model.keeps_its_place, lambda *key: key in kept)

"""The changes to an old plan, for CP-SAT."""

from ortools.sat.python.cp_model import IntVar, LinearExpr

from greenshop.instances.schedule.compiled.old_order import FIRST, GONE

from .neighbours import Neighbours
from .variables import Hints, Placed


def count_changes(neighbours: Neighbours) -> LinearExpr:
    """An operation keeps its place if it has its old machine, after its old predecessor, and no
    other of the old plan lies between the two."""
    variables, model, shop = neighbours.variables, neighbours.model, neighbours.shop
    old, uses, rank = shop.old_order, variables.uses, neighbours.rank
    keeps = {
        o: model.new_bool_var("")
        for o, k in enumerate(old.machine)
        if GONE not in (k, old.before[o])
    }

    def comes_first(a: int, b: int, *conditions: IntVar) -> None:
        model.add(variables.start[b] >= variables.end[a]).only_enforce_if(conditions)
        if rank:
            model.add(rank[a] < rank[b]).only_enforce_if(conditions)

    def lies_before(a: int, b: int) -> IntVar:
        def value_in(placed: Placed) -> int:
            return [o for o in placed if o in (a, b)] == [a, b]

        return variables.hinted(model.new_bool_var(""), value_in)

    for o, kept in keeps.items():
        k, task = old.machine[o], old.before[o]
        others = [q for q, times in enumerate(shop.times) if old.is_planned[q] and k in times]
        leaders = [q for q in others if shop.task_of[q] == task]
        model.add_implication(kept, uses[o][k])
        if task != FIRST:
            model.add_bool_or(~kept, *(uses[leader][k] for leader in leaders))
        for leader in leaders:
            comes_first(leader, o, kept, uses[leader][k])
        for q in (q for q in others if shop.task_of[q] not in (task, shop.task_of[o])):
            if not leaders:
                comes_first(o, q, kept, uses[q][k])
                continue
            is_later = lies_before(o, q)
            comes_first(o, q, kept, uses[q][k], is_later)
            for leader in leaders:
                comes_first(q, leader, kept, uses[q][k], uses[leader][k], ~is_later)

    def hints(placed: Placed) -> Hints:
        kept = {*old.kept((o, k) for o, (k, _) in placed.items())}
        return [(variable, o in kept) for o, variable in keeps.items()]

    variables.hinters.append(hints)
    return old.size - LinearExpr.sum(list(keeps.values()))

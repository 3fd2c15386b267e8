"""The user's own names in an offered model, where the compiled shop has others.

An operation with several workers stands in the model once for each, and an unlimited machine once
for each of its operations. Here `runs_on`, `start` and `end` get members under the shop's names.
"""

from collections import defaultdict

import pyomo.environ as pyo

from greenshop.models.algebra import Expression
from greenshop.models.contract import put

from .formulation import Formulation, Timing

Names = tuple[str, str, str]


def add_stated_names(formulation: Formulation) -> None:
    """Add those members, and `done_by[job, operation, worker]` if the shop has workers."""
    shop, model = formulation.shop, formulation.model
    on_machine, by_worker = (defaultdict[Names, list[Expression]](list) for _ in range(2))
    for o, (key, (operation, worker)) in enumerate(zip(shop.keys, shop.origins)):
        for k in shop.times[o]:
            chosen = model.runs_on[*key, shop.machines[k]]
            on_machine[key[0], operation, shop.row_machines[k]].append(chosen)
            if worker is not None:
                by_worker[key[0], operation, worker].append(chosen)
    if by_worker:
        model.done_by = pyo.Expression(list(by_worker), rule=lambda _, *key: sum(by_worker[key]))
    _add_machines(
        formulation,
        {key: sum(some) for key, some in on_machine.items() if key not in model.runs_on},
    )
    for variants in formulation.variants:
        stated = variants[0][0], shop.origins[shop.index[variants[0]]].operation
        end = model.end[variants[0]]
        length = formulation.work(variants) + sum(map(formulation.paused, variants))
        for times, time in ((model.end, end), (model.start, end - formulation.scale * length)):
            times.index_set().add(stated)
            times[stated] = time


def _add_machines(formulation: Formulation, sums: dict[Names, Expression]) -> None:
    runs_on = formulation.model.runs_on
    for key, total in sums.items():
        runs_on.index_set().add(key)
        if runs_on.ctype is pyo.Expression:
            runs_on[key] = total
    if sums and runs_on.ctype is pyo.Var:
        formulation.model.runs_on_any = pyo.Constraint(
            list(sums), rule=lambda _, *key: sums[key] - runs_on[key] == 0
        )
        formulation.encoders.append(_encode_machines)


def _encode_machines(formulation: Formulation, _: Timing) -> None:
    model = formulation.model
    for key, row in model.runs_on_any.items():
        put(model.runs_on[key], 0)
        put(model.runs_on[key], pyo.value(row.body))

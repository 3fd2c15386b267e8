"""Jobs in the time-indexed model. A count that goes up with each end and down with each start may
never fall below 0. That says as much as a sum over all earlier starts, with far fewer entries."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from greenshop.models.algebra import Expression, Model, Variable
from greenshop.models.contract import put

from .formulation import Key

Task = tuple[Key, ...]  # the variants of one operation


class Start(NamedTuple):
    """The binary that starts a numbered option on a machine. Times are in ticks, and `begun` and
    `done` are the machine's working time at the start and at the end."""

    taken: Variable
    option: int
    machine: int
    start: int
    end: int
    begun: int
    done: int


def add_job_flows(
    model: Model,
    starts: Mapping[Key, Sequence[Start]],
    arcs: Mapping[tuple[Task, Task], Expression],
    with_branches: Iterable[str],
) -> None:
    """Cuts: by any moment, an operation has started no more than its predecessor has ended; and a
    job with parallel branches is in one place. `arcs` holds what each count begins with."""
    model.job_waits, model.job_flow = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
    for (a, b), is_skipped in arcs.items():
        ending, starting = ([start for key in task for start in starts[key]] for task in (a, b))
        _add_count(model, is_skipped, ending, starting)
    for j in with_branches:
        of_job = [start for key in starts if key[0] == j for start in starts[key]]
        _add_count(model, 1, of_job, of_job)


def _add_count(
    model: Model, count: Expression, ending: Sequence[Start], starting: Sequence[Start]
) -> None:
    changes: dict[int, list[Expression]] = defaultdict(list)
    for start in ending:
        changes[start.end].append(start.taken)
    for start in starting:
        changes[start.start].append(-start.taken)
    last = max((start.start for start in starting), default=-1)
    for moment in sorted(moment for moment in changes if moment <= last):
        before, count = count, model.job_waits.add()
        model.job_flow.add(count - before - sum(changes[moment]) == 0)


def encode_job_flows(model: Model) -> None:
    """Work out each count from its row, once the starts and routes are set."""
    for count, row in zip(model.job_waits.values(), model.job_flow.values()):
        put(count, 0)
        put(count, -pyo.value(row.body))

"""Transport: a job's operations form one path, and `move` carries it from machine to machine."""

from collections import defaultdict
from itertools import pairwise, permutations

import pyomo.environ as pyo

from greenshop.models.algebra import Model, Relation
from greenshop.models.contract import assign

from .formulation import Formulation, Key, Timing


def add_moves(formulation: Formulation) -> None:
    """Add `move[job, operation, machine, next operation, its machine]`, unless it is there."""
    model = formulation.model
    if formulation.has_moves:
        return
    formulation.has_moves = True
    formulation.encoders.append(_encode_moves)
    pairs = [
        ((job.name, job.network.names[a]), (job.name, job.network.names[b]))
        for job in formulation.jobs
        for a, b in permutations(job.network.order, 2)
        if job.network.may_adjoin(a, b)
    ]
    model.follows = pyo.Var([(*a, b[1]) for a, b in pairs], domain=pyo.Binary)
    model.move = pyo.Var(
        [(*a, k, b[1], n) for a, b in pairs for k in formulation.p[a] for n in formulation.p[b]],
        bounds=(0, 1),
    )
    leaving, arriving, links = defaultdict(list), defaultdict(list), defaultdict(list)
    for (j, a, k, b, n), move in model.move.items():
        leaving[j, a, k].append(move)
        arriving[j, b, n].append(move)
        links[j].append(move)

    @model.Constraint(list(model.follows))
    def one_move(m: Model, j: str, a: str, b: str) -> Relation:
        """Consecutive operations make one move."""
        moves = (m.move[j, a, k, b, n] for k in formulation.p[j, a] for n in formulation.p[j, b])
        return sum(moves) == m.follows[j, a, b]

    @model.Constraint(list(leaving))
    def leaves_its_machine(m: Model, j: str, o: str, k: str) -> Relation:
        """A job leaves an operation at most once, from the chosen machine."""
        return sum(leaving[j, o, k]) <= m.runs_on[j, o, k]

    @model.Constraint(list(arriving))
    def reaches_its_machine(m: Model, j: str, o: str, k: str) -> Relation:
        """And arrives at most once, at the chosen machine."""
        return sum(arriving[j, o, k]) <= m.runs_on[j, o, k]

    @model.Constraint(list(links))
    def one_path(m: Model, j: str) -> Relation:
        """A job makes one move fewer than it has operations."""
        return sum(links[j]) == sum(formulation.performed(key) for key in formulation.of_job(j)) - 1

    @model.Constraint(list(model.follows))
    def path_runs_forward(m: Model, j: str, a: str, b: str) -> Relation:
        """The path follows the schedule, which also rules out loops."""
        start = formulation.start((j, b))
        return start >= m.end[j, a] / formulation.scale - formulation.horizon * (
            1 - m.follows[j, a, b]
        )

    instant = {key[0] for key, time in formulation.fastest.items() if not time}
    if instant:
        _order_paths(formulation, [key for key in formulation.p if key[0] in instant])


def _order_paths(formulation: Formulation, keys: list[Key]) -> None:
    """Operations that take no time can tie, so their jobs' paths get an order of their own."""
    model = formulation.model
    formulation.ordered_paths = list(dict.fromkeys(j for j, _ in keys))
    model.path_place = pyo.Var(keys, bounds=lambda _, j, o: (0, len(formulation.of_job(j))))

    @model.Constraint([link for link in model.follows if link[:2] in model.path_place])
    def path_has_no_loop(m: Model, j: str, a: str, b: str) -> Relation:
        """Each move leads to a later place."""
        apart = (len(formulation.of_job(j)) + 1) * (1 - m.follows[j, a, b])
        return m.path_place[j, b] >= m.path_place[j, a] + 1 - apart

    @model.Constraint([(*a, b[1]) for b in keys for a in formulation.related(b, "direct")])
    def path_follows_precedence(m: Model, j: str, a: str, b: str) -> Relation:
        """And no operation has a place before its predecessor's."""
        return m.path_place[j, b] >= m.path_place[j, a]


def _encode_moves(formulation: Formulation, timing: Timing) -> None:
    model, machine = formulation.model, timing.machine
    path = set(pairwise(sorted(timing.rank, key=lambda key: (key[0], timing.rank[key]))))
    moves = {(*a, machine[a], b[1], machine[b]) for a, b in path if a[0] == b[0]}
    assign(model.follows, lambda j, a, b: ((j, a), (j, b)) in path)
    assign(model.move, lambda *index: index in moves)
    if formulation.ordered_paths:
        assign(model.path_place, lambda j, o: _path_place(formulation, timing, (j, o)))


def _path_place(formulation: Formulation, timing: Timing, key: Key) -> int:
    """How many of the job's operations are done once this one, or its past, is."""
    reached = max(
        timing.rank.get(other, -1) for other in (key, *formulation.related(key, "before"))
    )
    return sum(0 <= timing.rank.get(other, -1) <= reached for other in formulation.of_job(key[0]))

"""Route variables with one binary per branch, which the tight formulations share."""

from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.route_check import Placed

from .algebra import Expression, Model, Relation
from .contract import assign


def add_branches(model: pyo.ConcreteModel, jobs: Sequence[Job]) -> None:
    """Add `branch[job, choice, branch]`, and the expression `performed[job, operation]`."""
    networks = {job.name: job.network for job in jobs}
    choices = [(j, c) for j, network in networks.items() for c in range(len(network.choices))]
    model.branch = pyo.Var(
        [(j, c, b) for j, c in choices for b in range(len(networks[j].choices[c].branches))],
        domain=pyo.Binary,
    )

    def any_of(j: str, homes: Sequence[tuple[int, int]]) -> Expression:
        return sum(model.branch[j, c, b] for c, b in homes) if homes else 1

    @model.Constraint(choices)
    def one_branch(m: Model, j: str, c: int) -> Relation:
        """A choice that applies takes exactly one branch."""
        choice = networks[j].choices[c]
        taken = sum(m.branch[j, c, b] for b in range(len(choice.branches)))
        return taken == any_of(j, choice.parents)

    @model.Expression([(j, o) for j, network in networks.items() for o in network.names])
    def performed(m: Model, j: str, o: str) -> Expression:
        return any_of(j, networks[j].homes[networks[j].index[o]])


def routes_of(jobs: Sequence[Job], rows: Iterable[Placed]) -> dict[str, int]:
    """The route that each job takes in a solution."""
    named = {job.name: job for job in jobs}
    routes = dict.fromkeys(named, 0)
    for row in rows:
        routes[row.job] |= 1 << named[row.job].network.index[row.operation]
    return routes


def encode_branches(model: pyo.ConcreteModel, jobs: Sequence[Job], rows: Iterable[Placed]) -> None:
    """Set `branch` from a solution."""
    routes = routes_of(jobs, rows)
    picks = {job.name: job.network.picks(routes[job.name]) or {} for job in jobs}
    assign(model.branch, lambda j, c, b: picks[j].get(c) == b)

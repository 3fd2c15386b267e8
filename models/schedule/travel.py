"""Travel: the time that a job's move from one machine to the next takes."""

from greenshop.models.algebra import Model, Relation

from .formulation import Formulation
from .transport import add_moves


def add_travel(formulation: Formulation) -> None:
    """Add the jobs' paths, and a gap on each of their moves."""
    add_moves(formulation)
    model, shop, p = formulation.model, formulation.shop, formulation.p

    def time(origin: str, target: str) -> float:
        return formulation.time(shop.travel[shop.machine_index[origin]][shop.machine_index[target]])

    @model.Constraint(list(model.follows))
    def job_has_arrived(m: Model, j: str, a: str, b: str) -> Relation:
        """An operation starts once its job is free to go, and has come from the machine before."""
        way = sum(time(k, n) * m.move[j, a, k, b, n] for k in p[j, a] for n in p[j, b])
        way += formulation.lag((j, a)) * m.follows[j, a, b]
        network = formulation.networks[j]
        in_order = network.before[network.index[b]] >> network.index[a] & 1
        unless = 0 if in_order else formulation.horizon * (1 - m.follows[j, a, b])
        return formulation.start((j, b)) >= m.end[j, a] / formulation.scale + way - unless

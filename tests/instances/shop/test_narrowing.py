"""Barring operations keeps the other routes and their orders."""

from random import Random

import pytest
import tiny
from oracles import ancestors, routes

import greenshop as gs
from greenshop.instances import Job
from greenshop.instances.shop.narrowing import narrowed_job


@pytest.mark.parametrize("seed", range(4))
def test_barring_operations_leaves_just_the_routes_without_them(seed):
    rng = Random(seed)
    jobs = [job.to_dict() for job in gs.generate(jobs=30, operations=12, seed=seed).jobs]
    for data in jobs + tiny.shop(seed, jobs=40)["jobs"]:
        kept = rng.choice(sorted(routes(data), key=sorted))
        names = [operation["name"] for operation in data["operations"]]
        barred = {name for name in names if name not in kept and rng.random() < 0.4}
        narrow = narrowed_job(Job.from_dict(data), dict.fromkeys(map(names.index, barred)))
        left = {frozenset(narrow.network.named(route)) for route in narrow.routes()}
        assert left == {route for route in routes(data) if not route & barred}
        performed = frozenset().union(*left)
        assert ancestors(narrow.to_dict()) == {
            name: past & performed for name, past in ancestors(data).items() if name in performed
        }

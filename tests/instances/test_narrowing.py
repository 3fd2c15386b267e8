"""Taking useless options out of a shop keeps its routes, its orders and its fronts."""

from random import Random

import hazards
import pytest
import tiny
from oracles import ancestors, assert_points, routes, schedule_front

import greenshop as gs
from greenshop.instances import Job
from greenshop.instances.indexed import IndexedShop
from greenshop.instances.narrowing import narrowed_job
from greenshop.instances.usable_schedule import usable_shop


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


@tiny.seeds(6, 40)
def test_a_narrowed_shop_has_no_forbidding_time_and_the_same_front(seed):
    rng = Random(seed)
    data, objectives = hazards.forbid(tiny.shop(seed), rng), hazards.some_objectives(rng)
    narrow = usable_shop(IndexedShop(gs.load(data)), objectives).shop
    assert narrow.time(narrow.horizon) < 100
    expected = schedule_front(data, objectives)
    assert_points(schedule_front(narrow.shop.to_dict(), objectives), expected)


def test_jobs_that_can_end_together_need_no_forbidden_machine_for_their_spread():
    data = tiny.shop(1, shapes=tiny.SHAPES[:1])
    data["jobs"][0]["operations"][1]["machines"] = {"M0": 2, "M1": 999999}
    data["jobs"][1]["operations"][1]["machines"] = {"M0": 1, "M1": 3, "M2": 999999}
    shop = IndexedShop(gs.load(data))
    assert usable_shop(shop, ["makespan", "spread"]).shop.horizon < 100
    del data["jobs"][1]["operations"][1]["machines"]["M1"]
    assert usable_shop(IndexedShop(gs.load(data)), ["makespan", "spread"]).shop.horizon > 999999

"""Taking useless options out of a shop keeps its fronts."""

from random import Random

import hazards
import tiny
from oracles import assert_points, schedule_front

import greenshop as gs
from greenshop.instances.objective import described
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import ENERGY, MAKESPAN, SCHEDULE_OBJECTIVES, SPREAD
from greenshop.instances.schedule.usable_options import usable_shop


@tiny.seeds(6, 40)
def test_a_narrowed_shop_has_no_forbidding_time_and_the_same_front(seed):
    rng = Random(seed)
    data, objectives = hazards.forbid(tiny.shop(seed), rng), hazards.some_objectives(rng)
    narrow = usable_shop(
        compile_shop(gs.load(data)), described(objectives, SCHEDULE_OBJECTIVES)
    ).shop
    assert narrow.time(narrow.horizon) < 100
    expected = schedule_front(data, objectives)
    assert_points(schedule_front(narrow.source.to_dict(), objectives), expected)


def test_jobs_that_can_end_together_need_no_forbidden_machine_for_their_spread():
    data = tiny.shop(1, shapes=tiny.SHAPES[:1])
    data["jobs"][0]["operations"][1]["machines"] = {"M0": 2, "M1": 999999}
    data["jobs"][1]["operations"][1]["machines"] = {"M0": 1, "M1": 3, "M2": 999999}
    shop = compile_shop(gs.load(data))
    assert usable_shop(shop, [MAKESPAN, SPREAD]).shop.horizon < 100
    del data["jobs"][1]["operations"][1]["machines"]["M1"]
    assert usable_shop(compile_shop(gs.load(data)), [MAKESPAN, SPREAD]).shop.horizon > 999999


def test_spread_against_energy_is_listed_on_the_grid_of_the_whole_shops_times():
    """The only odd time is on an option that goes."""
    options = {"A": 2, "C": 999}, {"B": 4}
    jobs = [
        {"name": f"J{j}", "operations": [{"name": "o", "machines": own}]}
        for j, own in enumerate(options)
    ]
    data = tiny.document(machines={name: {"power_kw": 5} for name in "ABC"}, jobs=jobs)
    assert "C" not in usable_shop(compile_shop(gs.load(data)), [SPREAD, ENERGY]).shop.machines
    assert [spread for spread, _ in gs.schedule(data, "spread,energy").vectors()] == [0, 1, 2]

"""Plans under random times."""

import math
from copy import deepcopy
from statistics import NormalDist

import metered
import numpy as np
import pandas as pd
import pytest
import staffed
import tiny

import greenshop as gs
from greenshop.solving import stress_plan


def chain(*times, due, **keys):
    operations = [
        {"name": f"{n}", "machines": {"M": time}, "after": [f"{n - 1}"] if n else [], **keys}
        for n, time in enumerate(times)
    ]
    shop = {"time_unit": "h", "machines": {"M": {"power_kw": 10}}}
    return shop | {"jobs": [{"name": "J", "due": due, "operations": operations}]}


def some_plan(data, objectives):
    try:
        return gs.schedule(data, objectives, method="heuristic", iterations=60, workers=1)
    except gs.InputError:
        return None


@pytest.mark.parametrize("kind", ["metered", "staffed"])
@tiny.seeds(6, 150, in_ci=40)
def test_no_spread_gives_the_plans_own_values(seed, kind):
    shops = (
        metered.shop(n, waits=True)[0] if kind == "metered" else staffed.shop(n)
        for n in range(100 * seed, 100 * seed + 100)
    )
    plan = next(p for data in shops if (p := some_plan(data, "flow-time,energy-cost")) and p.points)
    for n, values in enumerate(gs.check(plan.instance, plan).values):
        found = gs.stress(plan, 0, draws=2, point=n)
        assert len(found.values) == 7 and found.notes == ()
        for name, draws in found.values.items():
            assert draws.tolist() == pytest.approx([values[name]] * 2, rel=1e-9, abs=1e-9), name


@tiny.seeds(3, 60, in_ci=20)
def test_a_draw_has_the_values_that_the_checker_gives_its_schedule(seed, monkeypatch):
    """Every time is half as long again, and the same order is timed here by hand."""
    data = tiny.shop(seed, 3, (2, 4, 6), tiny.SHAPES[:3]) | {"version": 2}
    data["calendar"] = {"horizon": 200}
    data["tariff"] = {"price_per_kwh": [[0, 0.3], [3, -0.1], [7, 0.2]], "repeat": 11}
    for machine in data["machines"].values():
        machine |= {"restart_kwh": 0.01, "restart_time": 3}
    plan = some_plan(data, "flow-time")
    longer, ends, rows = deepcopy(data), {}, []
    for operation in (one for job in longer["jobs"] for one in job["operations"]):
        operation["machines"] = {name: 1.5 * time for name, time in operation["machines"].items()}
    for row in plan.best.solution:
        start = max(ends.get(row.job, 0), ends.get(row.machine, 0))
        ends[row.job] = ends[row.machine] = start + 1.5 * (row.end - row.start)
        rows.append(row._replace(start=start, end=ends[row.job]))
    fixed = (lambda rng, spread, shape: np.full(shape, 1.5), "")
    monkeypatch.setitem(stress_plan.DISTRIBUTIONS, "uniform", fixed)
    (expected,) = gs.check(longer, rows).values
    for name, (value,) in gs.stress(plan, draws=1).values.items():
        assert value == pytest.approx(expected[name], rel=1e-9), name


def test_two_uniform_times_add_up_to_a_triangle():
    """Their sum lies between 16 and 24, and is over 22 in one case of eight."""
    found = gs.stress(gs.schedule(chain(10, 10, due=22)), "20%", draws=20_000, seed=3)
    assert found.chance_late["J"] == pytest.approx(1 / 8, abs=0.008)
    energy = found.table("ranges").set_index("measure").loc["energy"]
    assert (energy["plan"], energy["mean"]) == (200, pytest.approx(200, rel=0.002))
    assert energy["p95"] == pytest.approx(10 * (24 - math.sqrt(0.05 * 32)), rel=0.003)


def test_a_lognormal_time_has_its_mean_and_its_tail():
    plan, sigma = gs.schedule(chain(10, due=15)), math.sqrt(math.log(1.25))
    found = gs.stress(plan, 0.5, draws=20_000, distribution="lognormal")
    tail = 1 - NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(1.5))
    assert found.chance_late["J"] == pytest.approx(tail, abs=0.008)
    assert found.job_ends["J"].std() == pytest.approx(5, rel=0.04)


def test_the_seed_decides_the_draws():
    plan = gs.schedule(chain(10, due=11))
    first, again, other = (gs.stress(plan, seed=n, draws=9).job_ends["J"] for n in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_what_the_plan_holds_back_for_a_price_stays_held():
    shop = chain(2, due=99) | {"calendar": {"horizon": 20}, "energy": {"alpha": 0}}
    shop["tariff"] = {"price_per_kwh": [[0, 1], [8, 0.1], [10, 0.5]]}
    ends = gs.stress(gs.schedule(shop, "energy-cost"), 0.5).job_ends["J"]
    assert 9 <= ends.min() < 9.1 and 10.9 < ends.max() <= 11


def test_the_past_is_certain():
    """At 15, half of the second operation is left."""
    again = gs.replan(gs.schedule(chain(10, 10, due=22)), now=15)
    ends = gs.stress(again, 0.2).job_ends["J"]
    assert 19 <= ends.min() < 19.1 and 20.9 < ends.max() <= 21


def test_work_that_may_not_pause_is_cut_to_its_shift():
    shop = chain(7.5, due=99, unbroken=True) | {"calendar": {"begins": "2027-03-01T06:00"}}
    shop["machines"]["M"]["shifts"] = ["Mon-Fri 06:00-14:00"]
    found = gs.stress(gs.schedule(shop), 0.2, draws=50)
    assert found.job_ends["J"].max() == 8 and "was cut to the longest stretch" in found.notes[0]


def test_the_command_and_its_files(command, tmp_path):
    gs.schedule(chain(10, due=10), out=(plan := tmp_path / "plan.json"))
    done = command("stress", plan, "--spread", "10%", "--seed", 4, "--out", tmp_path / "s.xlsx")
    assert done.code == 0 and "1,000 draws" in done.printed and "chance_late" in done.printed
    sheets = pd.read_excel(tmp_path / "s.xlsx", sheet_name=None)
    assert len(sheets["draws"]) == 1000 and sheets["jobs"].chance_late[0] == pytest.approx(0.5, 0.1)
    for flags, words in (
        ("--spread 20", "such as 0.2 or 20%"),
        ("--draws 0", "draws: should be from 1"),
        ("--distribution normal", 'unknown distribution "normal"'),
        (f"--out {tmp_path / 's.pdf'}", "write .csv or .xlsx"),
    ):
        assert words in command("stress", plan, *flags.split()).error


def test_only_a_schedule_can_be_stressed():
    with pytest.raises(gs.InputError, match="this needs a schedule"):
        gs.stress(gs.plan("workshop"))

"""A shop with hostile names, and a result of each kind."""

import json

import pytest
import tiny

import greenshop as gs

NASTY = r"</script><img src=x onerror=alert(1)> $\frac$ @@ 齿轮"


@pytest.fixture(scope="session")
def nasty():
    data = json.loads(
        json.dumps(tiny.shop(1))
        .replace('"J0"', json.dumps(NASTY))
        .replace('"M1"', '"_$M^$"')
        .replace('"M2"', '"_$M_$"')
    )
    for machine in data["machines"].values():
        machine["cost"] = 1
    return data | {"name": NASTY}


@pytest.fixture(scope="session")
def results(nasty):
    quick = {"method": "heuristic", "iterations": 30}
    return {
        "schedule": gs.schedule(nasty, "makespan,energy"),
        "many": gs.schedule("carbon-shop", "makespan,carbon,spread,max-workload", **quick),
        "plan": gs.plan(nasty, "cost,carbon"),
        "assign": gs.assign(tiny.batch_shop(0), unit="U", **quick),
        "batch": gs.batch(tiny.batch_shop(0), **quick),
    }

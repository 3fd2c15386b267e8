"""Seeded tiny instances, as JSON documents."""

from dataclasses import replace
from random import Random

import pytest

# Networks as (each operation's predecessors, choices).
SHAPES = [
    ({"a": "", "b": "a"}, []),
    ({"a": "", "b": ""}, []),
    ({"a": "", "b": "a", "c": "a"}, [["b", "c"]]),
    ({"a": "", "b": "a", "c": "b"}, [["b", ""]]),
    ({"a": "", "b": "", "c": "", "d": "bc"}, [["ab", "c"]]),
    ({"a": "", "b": "a", "c": "a", "d": "", "e": "bcd"}, [["b", "c"], ["abc", "d"]]),
    ({"a": "", "b": "", "c": "", "d": "b"}, [["ab", "bc", "d"]]),
    ({"a": "", "b": "a", "c": "", "d": "b"}, [["b", "c"]]),
]
WIDE = [
    ({"a": "", "b": "a", "c": "", "d": "c"}, []),
    ({"a": "", "b": "a", "c": "b", "d": "", "e": "d"}, [["b", ""]]),
]
LEAST_SEEDS_IN_CI = 5


def seeds(quick, count, in_ci=None):
    """Parametrise a test over `count` seeds, of which only the first run among the quick tests,
    and by default the first third in CI."""
    in_ci = in_ci or max(LEAST_SEEDS_IN_CI, count // 3)
    slow = (
        pytest.param(seed, marks=[pytest.mark.slow, *[pytest.mark.thorough] * (seed >= in_ci)])
        for seed in range(quick, count)
    )
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def tune(monkeypatch, module, name, **changes):
    """Change some of a module's tuning numbers for one test."""
    monkeypatch.setattr(module, name, replace(getattr(module, name), **changes))


def document(**body):
    return {"format": "greenshop-shop", "version": 1, **body}


def shop(seed, jobs=2, times=range(1, 10), shapes=SHAPES):
    rng = Random(seed)
    machines = {f"M{k}": {"power_kw": rng.randint(2, 30)} for k in range(3)}
    listed = []
    for j in range(jobs):
        after, choices = rng.choice(shapes)
        operations = [
            {
                "name": name,
                "after": list(past),
                "machines": {
                    m: rng.choice(times) for m in rng.sample(list(machines), rng.choice((1, 2, 2)))
                },
            }
            for name, past in after.items()
        ]
        listed.append(
            {
                "name": f"J{j}",
                "operations": operations,
                "choices": [list(map(list, it)) for it in choices],
            }
        )
    energy = {"alpha": rng.choice((0.35, 0.75)), "beta": rng.choice((0.3, 1))}
    return document(machines=machines, jobs=listed, energy=energy)


def carbon_shop(seed, **sizes):
    """A shop with all five sources of carbon."""
    rng, data = Random(seed), shop(seed, **sizes)
    for name in data["machines"]:
        data["machines"][name] = {
            "standby_kw": rng.randint(1, 9),
            "c0_kj_per_cm3": rng.randint(1, 4),
            "c1_kw": rng.randint(1, 9),
            "coolant_l": rng.randint(50, 200),
            "coolant_interval_h": 100,
            "lubricant_l": rng.randint(5, 20),
            "lubricant_interval_h": 50,
        }
    for operation in (it for job in data["jobs"] for it in job["operations"]):
        operation |= {
            "volume_cm3": rng.randint(20, 200),
            "tools": rng.sample(["T", "U"], rng.randint(1, 2)),
        }
    data["tools"] = {
        it: {
            "life_min": rng.randint(30, 90),
            "mass_kg": 0.1,
            "regrinds": rng.randint(0, 2),
            "regrind_kwh": 0.4,
        }
        for it in "TU"
    }
    data["distances_m"] = {
        a: {b: rng.randint(5, 60) for b in data["machines"] if b != a} for a in data["machines"]
    }
    data["carbon"] = {
        "coolant_kg_per_l": 0.5,
        "lubricant_kg_per_l": 2.85,
        "tool_kg_per_kg": 30,
        "transport_fuel_kg_per_m": 0.003,
        "transport_kwh_per_m": 0.002,
    }
    return data


def part(seed, jobs=1):
    """A shop to plan, with tools, directions and all three kinds of machine cost."""
    rng, data = Random(seed), shop(seed, jobs, shapes=SHAPES[2:] + WIDE * 2)
    for machine in data["machines"].values():
        machine |= rng.choice(
            ({"cost": rng.randint(1, 20)}, {"cost_per_time": rng.randint(1, 8) / 2})
        )
    for operation in (it for job in data["jobs"] for it in job["operations"]):
        operation["tools"] = rng.sample(["T", "U"], rng.choice((0, 1, 1, 2)))
        operation["directions"] = rng.sample(["+z", "-z"], rng.choice((1, 1, 2)))
        operation["costs"] = {
            m: rng.randint(1, 20) for m in operation["machines"] if rng.random() < 0.2
        }
    data["tools"] = {name: {"cost": rng.randint(1, 6)} for name in "TU"}
    data["change_costs"] = {kind: rng.randint(0, 12) for kind in ("machine", "tool", "setup")}
    return data | {"planning": {"charge_first_setup": seed % 3 == 0}}


def batch_shop(seed, quantity=(3, 6), twins=False, steps=(2, 1)):
    """Machines A and B make up unit U, and C unit V."""
    rng = Random(seed)
    machines = {
        m: {"unit": "V" if m == "C" else "U", "capacity": rng.choice((1, 1, 2, 3))} for m in "ABC"
    }

    def run():
        return {
            "profit": rng.randint(-10, 400) / 10,
            "carbon_kg": rng.randint(5, 60) / 10,
            "time_s": rng.randint(2, 30),
            "rate_percent": rng.choice((75, 90, 98, 100)),
        }

    def step(name, inside):
        runs = {"A": run(), "B": run()} if inside else {"C": run()}
        return {"name": name, "machines": runs | ({"B": runs["A"]} if twins and inside else {})}

    machines["B"] = machines["A" if twins else "B"]
    parts = [
        {
            "name": f"W{i}",
            "quantity": rng.randint(*quantity),
            "steps": [
                step(f"P{i}.{s}", s == count - 1 or rng.random() < 0.6) for s in range(count)
            ],
        }
        for i, count in enumerate(steps)
    ]
    return {"format": "greenshop-batch-shop", "version": 1, "machines": machines, "parts": parts}


# Table 7 of Zhu, Zhang, Jiang and Hon, with step P3.3 as its hours show it.
TABLE_7 = [
    (step, f"M{first + k}", pieces)
    for first, steps in {
        1: {"P1.1": (32, 28), "P1.3": (30, 30)},
        3: {
            "P1.2": (20, 20, 20),
            "P1.5": (20, 20, 20),
            "P2.1": (25, 25, 30),
            "P2.5": (25, 30, 25),
            "P3.2": (15, 15, 20),
        },
        6: {"P1.4": (60,), "P2.3": (80,), "P3.4": (50,), "P4.2": (50,), "P4.4": (50,)},
        7: {"P1.6": (18, 19, 23), "P1.7": (18, 17, 25), "P2.4": (26, 27, 27)},
        10: {
            "P2.2": (37, 43),
            "P3.1": (26, 24),
            "P3.3": (22, 28),
            "P4.1": (25, 25),
            "P4.3": (23, 27),
        },
    }.items()
    for step, shares in steps.items()
    for k, pieces in enumerate(shares)
]


def footprint_shop():
    machine = {
        "c0_kj_per_cm3": 2,
        "c1_kw": 6,
        "standby_kw": 3,
        "coolant_l": 100,
        "coolant_interval_h": 50,
        "lubricant_l": 10,
        "lubricant_interval_h": 20,
    }
    operations = [
        {"name": "a", "machines": {"A": 30}, "volume_cm3": 1800, "tools": ["T"]},
        {"name": "b", "after": ["a"], "machines": {"B": 60}, "volume_cm3": 3600, "tools": ["T"]},
    ]
    return document(
        machines={"A": machine, "B": machine | {"power_kw": 99}},
        tools={"T": {"life_min": 45, "mass_kg": 0.1, "regrinds": 1, "regrind_kwh": 2}},
        distances_m={"A": {"B": 40}},
        carbon={
            "grid_kg_per_kwh": 0.5,
            "coolant_kg_per_l": 0.2,
            "lubricant_kg_per_l": 3,
            "tool_kg_per_kg": 30,
            "transport_fuel_kg_per_m": 0.01,
            "transport_kwh_per_m": 0.02,
        },
        jobs=[{"name": "J", "operations": operations}],
    )

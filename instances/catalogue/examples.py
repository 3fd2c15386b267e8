"""The built-in shops."""

from collections.abc import Callable

from greenshop.instances.shop.data import Job, Machine, Operation, Shop

from .generator import generate_shop
from .week import generate_week


def _op(name: str, *after: str, **times: float) -> Operation:
    return Operation(name=name, after=after, machines=dict(times))


def _workshop() -> Shop:
    bracket = (
        _op("cut", saw=4, centre=2),
        _op("mill face", "cut", mill=8, centre=4),
        _op("plane face", "cut", saw=10),
        _op("drill", "cut", mill=4, lathe=6),
    )
    shaft = (
        _op("cut", saw=4),
        _op("turn", "cut", lathe=10, centre=6),
        _op("mill keyway", "turn", mill=6, centre=2),
    )
    flange = (
        _op("turn", lathe=8, centre=4),
        _op("bore", "turn", lathe=6, centre=4),
        _op("drill", "turn", mill=2),
        _op("ream", "drill", mill=2, lathe=4),
    )
    machines = {"saw": (3, 0.5), "lathe": (7, 1.25), "mill": (11, 1), "centre": (28, 1.5)}
    return Shop.from_dict(
        {
            "name": "workshop",
            "description": "Synthetic: three parts on four machines, proven in seconds.",
            "machines": {
                m: Machine(power_kw=kw, cost_per_time=c) for m, (kw, c) in machines.items()
            },
            "change_costs": {"machine": 4},
            "jobs": (
                Job(
                    name="bracket", operations=bracket, choices=((("mill face",), ("plane face",)),)
                ),
                Job(name="shaft", operations=shaft),
                Job(name="flange", operations=flange, choices=((("bore",), ("drill", "ream")),)),
            ),
        }
    )


EXAMPLE_SHOPS: dict[str, Callable[[], Shop]] = {
    "workshop": _workshop,
    "factory": lambda: generate_shop(15, 10, 16, seed=1).replace(
        name="factory", description="Synthetic: 15 jobs of 16 operations on 10 machines."
    ),
    "housing": lambda: generate_shop(1, 4, 12, seed=4, tools=5).replace(
        name="housing", description="Synthetic: one part with tools and approach directions."
    ),
    "carbon-shop": lambda: generate_shop(6, 5, 3, seed=2, choices=False, footprint=True).replace(
        name="carbon-shop",
        description="Synthetic: six jobs on five machines, with all five sources of carbon.",
    ),
    "week": lambda: generate_week().replace(
        name="week",
        description="Synthetic: 200 jobs on 25 machines, with dates, setups, travel and shifts.",
    ),
}

"""The built-in shops."""

from collections.abc import Callable

from greenshop.instances.plain_data import Json, Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Machine
from greenshop.instances.shop.jobs import Job, Operation

from .generator import generate_shop
from .week import generate_week

# A made-up sunny day, hour by hour from midnight.
DAY_PRICES = tuple(
    cents / 100
    for half in (
        (19, 18, 17, 17, 18, 21, 28, 34, 31, 24, 15, 8),
        (3, -2, 2, 9, 18, 29, 38, 42, 36, 28, 23, 20),
    )
    for cents in half
)
DAY_INTENSITIES = tuple(
    grams / 1000
    for third in (
        (380, 360, 340, 330, 340, 370, 420, 440),
        (390, 300, 210, 150, 120, 110, 120, 170),
        (260, 380, 470, 510, 500, 460, 420, 400),
    )
    for grams in third
)
WEEK_CAP_SHARE = 0.85  # of all machines' rated power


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


def _foundry() -> Shop:
    def job(name: str, due: float, melt: float, machine: float, treat: float) -> Job:
        steps = (
            _op("melt", furnace=melt),
            _op("machine", "melt", mill=machine, centre=machine - 1),
            _op("heat-treat", "machine", oven=treat),
        )
        return Job(name=name, due=due, operations=steps)

    return Shop.from_dict(
        {
            "name": "foundry",
            "description": "Synthetic: a day with hourly prices, a power cap and switching off.",
            "time_unit": "h",
            "calendar": {"begins": "2027-06-01T00:00", "zone": "Europe/Berlin", "horizon": 24},
            "energy": {"alpha": 0.2},
            "machines": {
                "furnace": {"power_kw": 120, "restart_kwh": 30, "restart_time": 1},
                "mill": {"power_kw": 15},
                "centre": {"power_kw": 40, "restart_kwh": 4, "restart_time": 1},
                "oven": {"power_kw": 60, "restart_kwh": 20, "restart_time": 2},
            },
            "tariff": {
                "price_per_kwh": list(enumerate(DAY_PRICES)),
                "grid_kg_per_kwh": list(enumerate(DAY_INTENSITIES)),
                "power_cap_kw": 170,
            },
            "jobs": (job("valve", 13, 2, 2, 2), job("pump", 16, 2, 3, 3)),
        }
    )


def _night_shift() -> Shop:
    def part(name: str, press: float, **more: Json) -> Record:
        pressing = {"machines": {"press": press}, "needs": {"operators": 1, "die": 1}}
        baking = {"machines": {"oven": 3}, "needs": {"operators": 0.5}, "wait": 1}
        steps = [
            {"name": "press", **pressing, **more},
            {"name": "bake", "after": ["press"], **baking},
        ]
        return {"name": name, "operations": steps}

    welding = {"name": "weld", "workers": {"bench": {"welder A": 2, "welder B": 3}}}
    return Shop.from_dict(
        {
            "name": "night-shift",
            "description": "Synthetic: people, a die and an assembly, under hourly prices.",
            "time_unit": "h",
            "calendar": {"begins": "2027-06-01T00:00", "zone": "Europe/Berlin", "horizon": 24},
            "energy": {"alpha": 0.1},
            "machines": {
                "press": {"power_kw": 45, "count": 2},
                "oven": {"power_kw": 90, "restart_kwh": 10},
                "bench": {"power_kw": 8},
            },
            "resources": {
                "operators": {"count": [[0, 1], [6, 2], [22, 1]]},
                "die": {"stays": True},
                "welder A": {"shifts": ["daily 06:00-14:00"]},
                "welder B": {"shifts": ["daily 14:00-22:00"]},
            },
            "tariff": {
                "price_per_kwh": list(enumerate(DAY_PRICES)),
                "grid_kg_per_kwh": list(enumerate(DAY_INTENSITIES)),
            },
            "jobs": [
                part("lid", 2),
                part("body", 3),
                part("tray", 2, needs={"operators": 1}),
                {"name": "box", "after": ["lid", "body"], "due": 14, "operations": [welding]},
            ],
        }
    )


def priced_week(jobs: int = 200, machines: int = 25, seed: int = 0) -> Shop:
    """A generated week with a tariff."""
    week = generate_week(jobs, machines, seed=seed)
    since_six = [(60 * hour, (hour + 6) % 24) for hour in range(24)]
    rated_kw = sum(machine.power_kw or 0 for machine in week.machines.values())
    return week.replace(
        name="priced-week",
        description="Synthetic: the week with daily prices, a power cap and switching off.",
        calendar=week.calendar.replace(horizon="2027-03-10"),
        machines={
            name: machine.replace(restart_kwh=(machine.power_kw or 0) / 4, restart_time=30)
            for name, machine in week.machines.items()
        },
        tariff={
            "price_per_kwh": [(moment, DAY_PRICES[hour]) for moment, hour in since_six],
            "grid_kg_per_kwh": [(moment, DAY_INTENSITIES[hour]) for moment, hour in since_six],
            "power_cap_kw": round(WEEK_CAP_SHARE * rated_kw),
            "repeat": 24 * 60,
        },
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
    "foundry": _foundry,
    "night-shift": _night_shift,
    "priced-week": priced_week,
}

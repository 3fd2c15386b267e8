"""The built-in batch shop."""

from .data import BatchShop

# Per run, for each of the step's machines: profit in CNY, kg CO2e, seconds, percent qualified.
_UNITS = {
    "turning": ("M1", "M2"),
    "heat": ("M3", "M4", "M5"),
    "milling": ("M6",),
    "grinding": ("M7", "M8", "M9"),
    "planing": ("M10", "M11"),
}


_STEPS: dict[str, tuple[str, list[tuple[float, ...]]]] = {
    "P1.1": ("turning", [(41, 0.24, 434, 96), (40, 0.23, 421, 96)]),
    "P1.2": ("heat", [(148.8, 53.4, 10980, 98)] * 3),
    "P1.3": ("turning", [(85, 1.3, 552, 95), (87, 1.2, 533, 95)]),
    "P1.4": ("milling", [(47.5, 0.21, 363, 95)]),
    "P1.5": ("heat", [(146, 66.9, 12780, 98)] * 3),
    "P1.6": ("grinding", [(48.5, 0.65, 325, 95), (48.8, 0.58, 310, 98), (44, 0.48, 320, 98)]),
    "P1.7": ("grinding", [(51, 0.68, 344, 98), (52, 0.59, 326, 98), (52.2, 0.49, 337, 98)]),
    "P2.1": ("heat", [(82.4, 40.9, 7200, 99)] * 3),
    "P2.2": ("planing", [(51.5, 2.1, 401, 100), (55.5, 2.3, 420, 100)]),
    "P2.3": ("milling", [(49.6, 0.42, 482, 98)]),
    "P2.4": ("grinding", [(55, 0.88, 421, 100), (53, 0.68, 443, 100), (57, 0.74, 398, 100)]),
    "P2.5": ("heat", [(124.3, 51.2, 10200, 100)] * 3),
    "P3.1": ("planing", [(79.5, 2.2, 549, 100), (74.5, 2.3, 542, 100)]),
    "P3.2": ("heat", [(136.3, 59.2, 12600, 99)] * 3),
    "P3.3": ("planing", [(82.6, 1.9, 552, 100), (80, 1.7, 549, 100)]),
    "P3.4": ("milling", [(42.5, 0.64, 325, 98)]),
    "P4.1": ("planing", [(98.3, 2.5, 605, 100), (99.6, 2.1, 612, 100)]),
    "P4.2": ("milling", [(94.6, 1.5, 582, 99)]),
    "P4.3": ("planing", [(93.9, 2.1, 578, 100), (97.4, 1.8, 600, 100)]),
    "P4.4": ("milling", [(74.1, 1.1, 456, 99)]),
}


def machine_tool_parts() -> BatchShop:
    """The case of Zhu, Zhang, Jiang and Hon."""
    keys = ("profit", "carbon_kg", "time_s", "rate_percent")
    steps = [
        {
            "name": name,
            "machines": {m: dict(zip(keys, figures)) for m, figures in zip(_UNITS[unit], runs)},
        }
        for name, (unit, runs) in _STEPS.items()
    ]
    return BatchShop.from_dict(
        {
            "name": "machine-tool-parts",
            "description": 'The case of Zhu, Zhang, Jiang and Hon, "A carbon efficiency upgrading '
            'method for mechanical machining based on scheduling optimization strategy", Frontiers '
            "of Mechanical Engineering, 2020, Tables 1 to 6. The rate of P2.5 on M3 is 100, as on "
            "the two identical furnaces, where the paper prints 93.",
            "machines": {
                m: {"unit": unit, "capacity": 5 if unit == "heat" else 1}
                for unit, names in _UNITS.items()
                for m in names
            },
            "parts": [
                {
                    "name": f"W{i}",
                    "quantity": quantity,
                    "steps": [step for step in steps if str(step["name"]).startswith(f"P{i}.")],
                }
                for i, quantity in enumerate((60, 80, 50, 50), 1)
            ],
            "deadline_s": 74 * 3600,
            "min_sub_batch": 5,
        }
    )

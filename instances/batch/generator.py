"""A seeded generator of synthetic batch shops."""

from random import Random

from greenshop.instances.catalogue.generator import require_counts
from greenshop.instances.plain_data import Record

from .data import BatchShop


def generate_batch_shop(
    parts: int = 4, machines: int = 8, steps: int = 5, *, quantity: int = 60, seed: int = 0
) -> BatchShop:
    """A synthetic batch shop with units of three machines, the second of identical furnaces."""
    require_counts(parts=parts, machines=machines, steps=steps)
    rng = Random(seed)
    units: dict[str, list[str]] = {}
    for k in range(machines):
        units.setdefault(f"U{k // 3 + 1}", []).append(f"M{k + 1}")

    def step(name: str) -> Record:
        unit = rng.choice(list(units))
        heat = unit == "U2"
        profit, carbon, time = rng.uniform(40, 100), rng.uniform(0.4, 2.5), rng.uniform(300, 600)

        def run() -> dict[str, float]:
            return {
                "profit": round(profit * rng.uniform(0.95, 1.05), 1),
                "carbon_kg": round(carbon * rng.uniform(0.85, 1.15) * (20 if heat else 1), 2),
                "time_s": round(time * rng.uniform(0.9, 1.1) * (8 if heat else 1)),
                "rate_percent": rng.randint(95, 100),
            }

        same = run()
        return {"name": name, "machines": {m: same if heat else run() for m in units[unit]}}

    return BatchShop.from_dict(
        {
            "name": f"generated-batch-{parts}x{machines}-{seed}",
            "description": "Synthetic data.",
            "machines": {
                m: {"unit": unit, "capacity": 5 if unit == "U2" else 1}
                for unit, names in units.items()
                for m in names
            },
            "parts": [
                {
                    "name": f"W{i}",
                    "quantity": max(1, round(quantity * rng.uniform(0.7, 1.3))),
                    "steps": [step(f"P{i}.{s}") for s in range(1, steps + 1)],
                }
                for i in range(1, parts + 1)
            ],
            "min_sub_batch": 5,
        }
    )

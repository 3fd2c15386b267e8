"""A seeded generator of synthetic shops."""

from itertools import permutations
from random import Random

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop


def require_counts(**counts: int) -> None:
    """Raise on a size that no generator takes."""
    for name, count in counts.items():
        if not 1 <= count <= limits.MACHINES:
            raise InputError(f"should be from 1 to {limits.MACHINES:,}, but is {count}", name)


def generate_shop(
    jobs: int = 6,
    machines: int = 5,
    operations: int = 6,
    *,
    seed: int = 0,
    choices: bool = True,
    tools: int = 0,
    footprint: bool = False,
) -> Shop:
    """A synthetic shop with times, powers and costs, and `operations` operations in each job.

    Without `choices`, jobs are plain chains. With `tools`, operations get tools and approach
    directions. With `footprint`, the shop has data for all five sources of carbon.
    """
    require_counts(jobs=jobs, machines=machines, operations=operations, tools=tools or 1)
    if jobs * operations > limits.OPERATIONS:
        raise InputError(
            f"{jobs * operations:,} operations exceed the limit of {limits.OPERATIONS:,}"
        )
    rng = Random(seed)
    powers = {f"M{k + 1}": rng.randint(4, 28) for k in range(machines)}
    tool_names = [f"T{t + 1}" for t in range(tools or 3 * footprint)]
    data: Record = {
        "name": f"generated-{jobs}x{machines}-{seed}",
        "description": "Synthetic data.",
        "machines": {
            m: {"power_kw": kw, "cost_per_time": rng.randint(4, 8) / 4} for m, kw in powers.items()
        },
        "tools": {name: {"cost": rng.randint(1, 9)} for name in tool_names},
        "change_costs": {"machine": 12} | ({"tool": 2, "setup": 6} if tools else {}),
        "jobs": [_job(f"J{j + 1}", operations, choices, powers, rng) for j in range(jobs)],
    }
    for operation in (operation for job in data["jobs"] for operation in job["operations"]):
        if tool_names:
            operation["tools"] = sorted(
                rng.sample(tool_names, min(len(tool_names), rng.randint(1, 2)))
            )
        if tools:
            operation["directions"] = sorted(rng.sample(["+x", "+z", "-z"], rng.randint(1, 2)))
        if footprint:
            operation["volume_cm3"] = max(operation["machines"].values()) * rng.randint(15, 40)
    if footprint:
        _add_footprint(data, rng)
    return Shop.from_dict(data)


def _job(name: str, count: int, free: bool, powers: dict[str, int], rng: Random) -> Record:
    """A series-parallel network, in which powerful machines tend to be the fast ones."""
    operations: list[Record] = []
    choices: list[list[list[str]]] = []

    def block(size: int, after: list[str]) -> list[str]:
        """Add `size` operations after some others; returns the last of them."""
        if size == 1:
            base = rng.randint(3, 14)
            fit = rng.sample(list(powers), min(len(powers), rng.randint(2, 3)))
            times = {
                m: max(1, round(base * (1.5 - powers[m] / 35) + rng.uniform(-1, 1)))
                for m in sorted(fit)
            }
            operations.append(
                {"name": f"o{len(operations) + 1}", "after": after, "machines": times}
            )
            return [operations[-1]["name"]]
        kind = rng.random() if free and 2 <= size <= 6 and size < count else 0
        cut = rng.randint(max(1, size // 3), size - max(1, size // 3))
        if kind < 0.45:
            return block(size - cut, block(cut, after))
        first = len(operations)
        ends = block(cut, after) + block(size - cut, after)
        if kind > 0.7:
            names = [operation["name"] for operation in operations[first:]]
            choices.append([names[:cut], names[cut:]])
        return ends

    block(count, [])
    return {"name": name, "operations": operations, "choices": choices}


def _add_footprint(data: Record, rng: Random) -> None:
    for machine in data["machines"].values():
        kw = machine.pop("power_kw")
        machine |= {
            "c0_kj_per_cm3": rng.randint(15, 35) / 10,
            "c1_kw": round(kw * 0.3, 1),
            "standby_kw": round(kw * 0.15, 1),
            "coolant_l": rng.randint(10, 25) * 10,
            "coolant_interval_h": 900,
            "lubricant_l": rng.randint(2, 6) * 5,
            "lubricant_interval_h": 600,
        }
    for tool in data["tools"].values():
        tool |= {"life_min": rng.randint(6, 18) * 10, "mass_kg": rng.randint(1, 4) / 50}
        tool |= {"regrinds": rng.randint(0, 3), "regrind_kwh": 0.5}
    spots = {m: (rng.randint(0, 12) * 5, rng.randint(0, 6) * 5) for m in data["machines"]}
    data["distances_m"] = {m: {} for m in spots}
    for (a, (x, y)), (b, (u, v)) in permutations(spots.items(), 2):
        data["distances_m"][a][b] = abs(x - u) + abs(y - v) + 5
    data["carbon"] = {
        "coolant_kg_per_l": 0.5,
        "lubricant_kg_per_l": 2.85,
        "tool_kg_per_kg": 30,
        "transport_fuel_kg_per_m": 0.002,
        "transport_kwh_per_m": 0.001,
    }

"""A seeded generator of synthetic working weeks, with dates, setups, travel and shifts."""

from datetime import datetime, timedelta
from itertools import combinations, permutations
from random import Random

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.dates import iso_text
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop

from .generator import require_counts

BEGINS = datetime(2027, 3, 1, 6)  # a Monday
CENTRES = {"saw": 6, "lathe": 14, "mill": 22, "grind": 11, "drill": 5}  # with their typical kW
FAMILIES = ("steel", "stainless", "cast iron", "brass", "aluminium", "plastic")
CENTRE_SIZE = 5  # machines that do the same kind of work
TWO_SHIFTS, THREE_SHIFTS = ["Mon-Fri 06:00-22:00"], ["Mon-Fri 06:00-22:00", "Mon-Fri 22:00-06:00"]
WEEK_MINUTES = 5 * 16 * 60  # of two shifts
LOAD = 0.75  # the share of those that operations fill
LONGEST_MEAN_MINUTES, GRAIN = 120, 5
UNBROKEN_SHARE, LATER_SHARE, DEADLINE_SHARE, DOWN_SHARE = 0.1, 0.4, 0.05, 0.2


def generate_week(
    jobs: int = 200, machines: int = 25, operations: int = 8, *, seed: int = 0
) -> Shop:
    """A synthetic shop with every rule, and `operations` operations in each job.

    Its work fills most of a week of two shifts, unless the operations would get too short for that.
    """
    require_counts(jobs=jobs, machines=machines, operations=operations)
    if jobs * operations > limits.OPERATIONS:
        cause = f"{jobs * operations:,} operations exceed the limit of {limits.OPERATIONS:,}"
        raise InputError(cause)
    rng = Random(seed)
    centres = _centres(machines)
    mean = LOAD * WEEK_MINUTES * machines / (jobs * operations)
    mean = min(max(mean, 4 * GRAIN), LONGEST_MEAN_MINUTES)
    # The working days that all the work takes, or the longest job.
    days = mean * max(jobs * operations / machines / LOAD, 2 * operations) / (16 * 60)
    spots = {name: (rng.randint(0, 3), rng.randint(0, 2)) for centre in centres for name in centre}
    return Shop.from_dict(
        {
            "name": f"week-{jobs}x{machines}-{seed}",
            "description": "Synthetic data.",
            "calendar": {"begins": iso_text(BEGINS), "zone": "Europe/Berlin"},
            "machines": {name: _machine(name, days, rng) for name in spots},
            "setups": {"*": _setups(mean, rng)},
            "travel": _travel(spots),
            "jobs": [_job(j, operations, centres, mean, days, rng) for j in range(jobs)],
        }
    )


def _centres(machines: int) -> list[list[str]]:
    count, kinds = max(machines // CENTRE_SIZE, min(machines, 3)), list(CENTRES)
    centres: list[list[str]] = [[] for _ in range(count)]
    for k in range(machines):
        centre = k * count // machines
        centres[centre].append(f"{kinds[centre % len(kinds)]} {k + 1}")
    return centres


def _rounded(minutes: float) -> int:
    return GRAIN * max(1, round(minutes / GRAIN))


def _after_days(days: float) -> datetime:
    """The moment after some working days of two shifts, on the hour."""
    whole = int(days)
    return BEGINS + timedelta(days=whole // 5 * 7 + whole % 5, hours=int(16 * (days - whole)))


def _machine(name: str, days: float, rng: Random) -> Record:
    machine: Record = {
        "power_kw": round(CENTRES[name.split()[0]] * rng.uniform(0.7, 1.4)),
        "shifts": rng.choice((TWO_SHIFTS, TWO_SHIFTS, TWO_SHIFTS, THREE_SHIFTS)),
    }
    if rng.random() < DOWN_SHARE:
        start = _after_days(rng.uniform(0.1, 0.9) * days)
        machine["down"] = [[start, start + timedelta(hours=rng.randint(1, 4))]]
    return machine


def _setups(mean: float, rng: Random) -> dict[str, dict[str, int]]:
    table = {"": {family: _rounded(mean / 6) for family in FAMILIES}}
    for before, after in permutations(FAMILIES, 2):
        table.setdefault(before, {})[after] = _rounded(mean * rng.uniform(0.1, 0.5))
    return table


def _travel(spots: dict[str, tuple[int, int]]) -> dict[str, dict[str, int]]:
    travel: dict[str, dict[str, int]] = {}
    for (origin, (x, y)), (target, (u, v)) in combinations(spots.items(), 2):
        travel.setdefault(origin, {})[target] = GRAIN * (1 + (abs(x - u) + abs(y - v)) // 2)
    return travel


def _job(
    j: int, count: int, centres: list[list[str]], mean: float, days: float, rng: Random
) -> Record:
    family, operations = rng.choice(FAMILIES), list[Record]()
    for number in range(1, count + 1):
        centre, time = (
            rng.choices(centres, list(map(len, centres)))[0],
            mean * rng.uniform(0.3, 1.7),
        )
        able = sorted(rng.sample(centre, min(len(centre), rng.randint(1, 3))), key=centre.index)
        operations.append(
            {
                "name": str(10 * number),
                "after": [before["name"] for before in operations[-1:]],
                "machines": {name: _rounded(time * rng.uniform(0.85, 1.15)) for name in able},
                "family": family,
                "unbroken": rng.random() < UNBROKEN_SHARE,
            }
        )
    released = rng.uniform(0, 0.6 * days) if rng.random() < LATER_SHARE else 0
    least = 1.5 * mean * count / (16 * 60)
    due = released + least + rng.uniform(0, max(0, days - released - least))
    job = {"name": f"WO-{1001 + j}", "operations": operations, "due": _after_days(due)}
    job |= {"weight": rng.choice((1, 1, 1, 2, 4))}
    job |= {"release": _after_days(released)} if released else {}
    if rng.random() < DEADLINE_SHARE:
        job["deadline"] = _after_days(due + max(1, least)).date()
    return job

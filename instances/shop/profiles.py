"""Changes to a loaded shop: a profile's machine data, a subset of jobs, and single settings."""

from collections.abc import Mapping, Sequence

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.plain_data import Json
from greenshop.instances.schema import Data

from .data import Shop

KIM_POWER_KW = (25, 12, 17, 18, 12, 19, 7, 5, 23, 16, 7, 21, 9, 13, 28)
SECTIONS = ("change_costs", "energy", "carbon", "planning", "calendar", "tariff")


def with_profile(shop: Shop, profile: str) -> Shop:
    """Add the powers of Jin, Zhang and Fei, and the costs that reproduce Huang, Jin and Zhang."""
    if profile != "kim":
        raise InputError(unknown("profile", profile, ["kim"]))
    numbers = {name: name.lstrip("Mm") for name in shop.machines}
    first = 0 if "0" in numbers.values() else 1
    powers = {str(first + k): kw for k, kw in enumerate(KIM_POWER_KW)}
    machines = {}
    for name, machine in shop.machines.items():
        if numbers[name] not in powers:
            raise InputError(
                f'the kim profile covers 15 numbered machines, and "{name}" is not one of them; '
                "give powers with --machines"
            )
        machines[name] = machine.replace(power_kw=powers[numbers[name]], cost_per_time=0.5)
    return shop.replace(machines=machines, change_costs=shop.change_costs.replace(machine=10))


def with_jobs(shop: Shop, jobs: Sequence[str]) -> Shop:
    """Keep some jobs, given by name or else by position from 1."""
    by_position = {str(i + 1): job for i, job in enumerate(shop.jobs)}
    kept = set()
    for name in jobs:
        job = shop.job_named.get(name, by_position.get(name))
        if job is None:
            raise InputError(unknown("job", name, shop.job_named), "jobs")
        kept.add(job.name)
    return shop.with_jobs([job for job in shop.jobs if job.name in kept])


def with_settings(shop: Shop, settings: Mapping[str, Json]) -> Shop:
    """Set figures by their dotted key, such as `energy.alpha`."""
    known = [f"{s}.{key}" for s in SECTIONS for key in type(getattr(shop, s)).model_fields]
    sections: dict[str, Data] = {}
    for dotted, value in settings.items():
        if dotted not in known:
            raise InputError(unknown("setting", dotted, known))
        section, key = dotted.split(".")
        try:
            changed = sections.get(section, getattr(shop, section)).replace(**{key: value})
        except InputError as error:
            raise InputError(error.cause, dotted) from None
        sections[section] = changed
    return shop.replace(**sections)

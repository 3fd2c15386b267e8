"""What differs between the shop of a plan and today's, in words."""

from collections.abc import Iterator, Mapping

from greenshop.instances.errors import listing
from greenshop.instances.schema import Data
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Machine, Resource
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.moments import moment_text

_OWN_SENTENCES = {"name", "description", "jobs", "machines", "resources"}
_DATES = {"release": "is released", "due": "is due", "deadline": "must end by"}


def differences(old: Shop, new: Shop) -> list[str]:
    """One sentence for each kind of thing that has come or gone, and for each that has changed."""
    lines = [*_come_and_gone("job", old.job_named, new.job_named, "Cancelled")]
    for job in (job for job in new.jobs if job.name in old.job_named):
        lines += _of_job(old.job_named[job.name], job, old, new)
    kinds: list[tuple[str, Mapping[str, Machine | Resource], Mapping[str, Machine | Resource]]]
    kinds = [("machine", old.machines, new.machines), ("resource", old.resources, new.resources)]
    for what, before, today in kinds:
        lines += _come_and_gone(what, before, today, "Removed")
        for name in (name for name in today if name in before):
            lines += _of_equipment(f'{what.title()} "{name}"', before[name], today[name], new)
    others = [key for key in _changed_keys(old, new) if key not in _OWN_SENTENCES]
    return lines + ([f"Also changed: {listing(others, 20)}."] if others else [])


def _come_and_gone(
    what: str, old: Mapping[str, Data], new: Mapping[str, Data], gone: str
) -> Iterator[str]:
    for title, has, lacks in (("New", new, old), (gone, old, new)):
        names = [f'"{name}"' for name in has if name not in lacks]
        if names:
            yield f"{title} {what}{'s' * (len(names) > 1)}: {listing(names, 20)}."


def _changed_keys(old: Data, new: Data) -> list[str]:
    return [key for key in type(old).model_fields if getattr(old, key) != getattr(new, key)]


def _of_job(before: Job, job: Job, old: Shop, new: Shop) -> Iterator[str]:
    clauses = []
    was, dates = old.timetable.dates_of(job.name), new.timetable.dates_of(job.name)
    for key, verb in _DATES.items():
        if getattr(was, key) != getattr(dates, key):
            then, today = (
                moment_text(getattr(j, key), shop) for j, shop in ((before, old), (job, new))
            )
            clauses.append(f"{verb} {today}, in place of {then}")
    old_ones, ones = ({op.name: op for op in j.operations} for j in (before, job))
    changed = [name for name in ones if name in old_ones and ones[name] != old_ones[name]]
    for verb, names in (
        ("gains", [name for name in ones if name not in old_ones]),
        ("loses", [name for name in old_ones if name not in ones]),
        ("has other data for", changed),
    ):
        clauses += [f"{verb} operation{'s' * (len(names) > 1)} {listing(names)}"] if names else []
    others = [key for key in _changed_keys(before, job) if key not in (*_DATES, "operations")]
    clauses += [f"differs in {listing(others)}"] if others else []
    if clauses:
        yield f'Job "{job.name}" {"; ".join(clauses)}.'


def _of_equipment(
    label: str, before: Machine | Resource, today: Machine | Resource, shop: Shop
) -> Iterator[str]:
    for verb, has, lacks in (("is down", today, before), ("is no longer down", before, today)):
        spans = [span for span in has.down if span not in lacks.down]
        texts = [f"from {moment_text(a, shop)} to {moment_text(b, shop)}" for a, b in spans]
        if texts:
            yield f"{label} {verb} {listing(texts, 3)}."
    others = [key for key in _changed_keys(before, today) if key != "down"]
    if others:
        yield f"{label} differs in {listing(others)}."

"""The first setup of a machine that is idle now: it begins no sooner, unless the plan has begun it.

As a rule, that gives each family an earliest start on the machine. But a family may be ready sooner
by way of some other operation. On such a machine the idle time is made part of the setups that
follow its last operation, which gets a family of its own for that.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from greenshop.instances.numbers import exact, tidy
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import families_of
from greenshop.instances.shop.setups import START, table_of

from .old_plan import OldPlan
from .past import Rows
from .record import with_operations
from .started import operation_of


class FirstSetups(NamedTuple):
    """`set_up_by` has the earliest starts. They cut some schedules off on the machines that are
    `too_strict`: those may switch off, so their idle time must not count as a setup."""

    shop: Shop
    set_up_by: dict[str, dict[str, float]]
    too_strict: list[str]


def first_setups(
    now: float, idle: Iterable[str], fixed: Rows, plan: OldPlan, shop: Shop
) -> FirstSetups:
    """For a shop of single machines, in which the `fixed` rows are pinned."""
    set_up_by = _setups_from(now, idle, fixed, plan, shop) if shop.setups else {}
    meter, too_strict = Meter(shop), []
    for name in [name for name in set_up_by if _has_a_shortcut(name, set_up_by[name], now, meter)]:
        if shop.machines[name].restart_kwh is None and shop.machines[name].restart_time is None:
            rows = meter.sequence([row for row in fixed.values() if row.machine == name])
            shop = _with_idle_time(
                shop, name, rows[-1] if rows else None, set_up_by.pop(name), meter
            )
        else:
            too_strict.append(name)
    return FirstSetups(shop, set_up_by, too_strict)


def _has_a_shortcut(machine: str, set_up_by: Mapping[str, float], now: float, meter: Meter) -> bool:
    worked, table = meter.hours.worked, table_of(meter.shop.setups, machine)
    ready = {family: worked(machine, moment) for family, moment in set_up_by.items()}
    quickest: dict[str, float] = {}
    for job in meter.shop.jobs:
        for operation in (one for op in job.operations for one in op.variants()):
            if machine in operation.machines:
                family, time = job.family_of(operation), operation.machines[machine] or 0
                quickest[family] = min(time, quickest.get(family, time))
    ends = {via: ready.get(via, worked(machine, now)) + time for via, time in quickest.items()}
    latest = max(ready.values(), default=0)
    return any(
        end + table.get(via, {}).get(family, 0) < ready[family]
        for via, end in ends.items()
        if end < latest
        for family in ready.keys() & quickest.keys()
    )


def _with_idle_time(
    shop: Shop,
    machine: str,
    last: ScheduledOperation | None,
    set_up_by: Mapping[str, float],
    meter: Meter,
) -> Shop:
    table, hours = table_of(shop.setups, machine), meter.hours
    family = meter.neighbours.family(last) if last else shop.machines[machine].set_up_for or START
    idle_family, since = (
        f"{family}, then {machine} idle",
        hours.worked(machine, last.end if last else 0),
    )
    onward = dict(table.get(family, {}))
    for to, moment in set_up_by.items():
        onward[to] = max(onward.get(to, 0), tidy(hours.worked(machine, moment) - since))
    changed = {
        before: {**row, idle_family: row[family]} if family in row else row
        for before, row in table.items()
    }
    shop = shop.unchecked(setups={**shop.setups, machine: changed | {idle_family: onward}})
    if last is None:
        set_up = shop.machines[machine].unchecked(set_up_for=idle_family)
        return shop.unchecked(machines={**shop.machines, machine: set_up})
    operation = operation_of(shop, (last.job, last.operation))
    assert operation
    return with_operations(shop, {last.job: (operation.unchecked(family=idle_family),)})


def _setups_from(
    now: float, machines: Iterable[str], fixed: Rows, plan: OldPlan, shop: Shop
) -> dict[str, dict[str, float]]:
    """When each machine can be ready for each family. It is set up for its last operation, even
    if that one's job has left the shop."""
    family_today = Meter(shop).neighbours.family
    gone = (
        row for key, row in plan.rows.items() if row.start < now and not operation_of(shop, key)
    )
    ran = [(row, plan.meter.neighbours.family(row)) for row in gone]
    ran += [(row, family_today(row)) for row in fixed.values()]
    last = {
        row.machine: (row, family) for row, family in sorted(ran, key=lambda pair: pair[0][3:5])
    }
    families, found = families_of(shop.jobs), {}
    for name in (name for name in machines if not shop.machines[name].is_unlimited):
        row, family = last.get(name, (None, shop.machines[name].set_up_for or START))
        setups = table_of(shop.setups, name).get(family, {})
        found[name] = {
            to: tidy(float(shop.timetable.end_of_work(name, exact(now), exact(time))))
            for to, time in setups.items()
            if time and to in families
        }
        for begun, ready in _begun_setup(name, row, now, plan).items():
            if begun in found[name]:
                found[name][begun] = min(found[name][begun], ready)
    return found


def _begun_setup(
    machine: str, last: ScheduledOperation | None, now: float, plan: OldPlan
) -> Mapping[str, float]:
    """The family for which the plan has begun to set a machine up, with when that is over."""
    queue = [None, *(row for row in plan.rows.values() if row.machine == machine)]
    for before, row in zip(queue, queue[1:]):
        if row and (before and before[:2]) == (last and last[:2]):
            hours, setup = plan.meter.hours, plan.meter.neighbours.setup(before, row)
            if hours.worked(machine, row.start) - hours.worked(machine, now) < setup:
                return {plan.meter.neighbours.family(row): max(now, row.start)}
    return {}

"""The problem that is left: today's shop, with what has started or is frozen pinned in it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from greenshop.instances.errors import InputError, listing
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import (
    Schedule,
    ScheduledOperation,
    StaffedOperation,
    worker_of,
)
from greenshop.instances.schedule.standing import Key, Standing
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation, Pin
from greenshop.instances.shop.moments import moment_text
from greenshop.instances.shop.pins import pinned_start

from .differences import differences
from .first_setups import FirstSetups, first_setups
from .old_plan import OldPlan
from .past import Past, Rows, past_of, timed
from .progress import Report
from .record import Replanned, with_operations
from .started import Started, StartedWork, operation_of

# What today's shop may not say of work that is over, but for new downtime.
_UNDOING = {"resource", "power-cap", "downtime", "duration", "release", "travel", "unbroken"}


class Situation(NamedTuple):
    """`shop` is today's, with each started operation as it ran. The `checker`'s has the pins."""

    shop: Shop
    checker: ScheduleChecker
    record: Replanned
    notes: list[str]


def situation_at(
    now: float,
    plan: OldPlan,
    today: Shop,
    reports: Sequence[Report],
    freeze: float,
    objectives: Sequence[ScheduleObjective],
) -> Situation:
    """Raises if the reports or the past contradict today's shop."""
    work = StartedWork(plan.meter, plan.rows, today, now).with_reports(reports)
    past = past_of(work, today, now)
    held_up = [one for one in work if not one.report and _start_in(past, one) != one.start]
    if held_up or any(
        row.end != plan.rows[key].end for key, row in past.rows.items() if key in plan.rows
    ):
        _refuse_a_changed_past(work, plan, past.shop, now)
    _refuse_gaps_in_routes(past)
    begun = {*past.rows, *(one.key for one in past.queued)}
    _refuse_lapsed_pins(past.shop, begun, now)
    unstarted = tuple(
        row for key, row in plan.rows.items() if key not in begun and row.job in today.job_named
    )
    frozen = list(_frozen(unstarted, now + freeze, begun, past.shop)) if freeze else []
    queued = [StaffedOperation(*one.key, one.machine, 0, 0, one.worker) for one in past.queued]
    notes = list(_notes(past, held_up, now))
    fixed = dict(past.rows)
    if queued or frozen:
        setups, standing = _problem(now, fixed, unstarted, plan, past.shop)
        shop = compile_shop(setups.shop, objectives, standing=standing)
        keeps_times = shop.waiting_helps or bool(shop.resources)
        starts = {row[:2]: row.start for row in frozen if keeps_times}
        fixed = timed(shop, [*fixed.values(), *queued, *frozen], starts)
        notes += [_of_the_frozen(len(frozen), keeps_times)] if frozen else []
    record = Replanned(
        now=now,
        unstarted=tuple(row[:5] for row in unstarted),
        job_ends=plan.job_ends(),
        amended=_all_amended(plan, past),
        restarts=tuple(one.key for one in past.restarts),
        differences=tuple(differences(plan.shop, with_operations(today, plan.amended))),
    )
    setups, standing = _problem(now, fixed, unstarted, plan, past.shop)
    if setups.too_strict:
        notes.append(
            f"On {listing(setups.too_strict)}, no work starts before a direct setup for it could "
            "be over, though some might by way of other work; bounds and proofs hold for that."
        )
    return Situation(past.shop, ScheduleChecker(setups.shop, standing), record, notes)


def _all_amended(plan: OldPlan, past: Past) -> dict[str, tuple[Operation, ...]]:
    """With those that the plan's own shop brings along."""
    amended = dict(past.amended)
    for job, operations in plan.amended.items():
        for operation in operations:
            is_listed = operation.name in (one.name for one in amended.get(job, ()))
            if not is_listed and operation_of(past.shop, (job, operation.name)) == operation:
                amended[job] = (*amended.get(job, ()), operation)
    return amended


def _refuse_lapsed_pins(shop: Shop, begun: Collection[Key], now: float) -> None:
    for job in shop.jobs:
        for operation in (op for op in job.operations if (job.name, op.name) not in begun):
            start = pinned_start(job, operation, shop.timetable)
            if start is not None and start < now:
                cause = (
                    f"it is pinned to start at {moment_text(start, shop)}, and has not. Move or "
                )
                cause += "drop its pin, or list it in the progress as running or done"
                raise InputError(cause, f'job "{job.name}", operation "{operation.name}"')


def _start_in(past: Past, one: Started) -> float | None:
    return past.rows[one.key].start if one.key in past.rows else None


def _refuse_a_changed_past(work: Sequence[Started], plan: OldPlan, today: Shop, now: float) -> None:
    """New downtime says that work was held up. But fewer people or other shifts are more likely
    meant from now on, and finished work would then be planned again."""
    calm = {
        key: {
            name: one.unchecked(down=old[name].down) if name in old else one
            for name, one in getattr(today, key).items()
        }
        for key, old in (("machines", plan.shop.machines), ("resources", plan.shop.resources))
    }
    as_planned = (plan.rows[one.key] for one in work if not one.report)
    over = [row for row in as_planned if row.end <= now]
    for fault in ScheduleChecker(today.unchecked(**calm)).violations(over):
        if fault.kind in _UNDOING:
            cause = f"it does not allow what the plan has done already ({fault}). Let the change "
            raise InputError(
                f"{cause}begin now, as a count or a cap from a moment on, or as downtime"
            )


def _refuse_gaps_in_routes(past: Past) -> None:
    """What has started must be the beginning of a route."""
    begun = [*past.rows, *(one.key for one in past.queued)]
    for name in dict.fromkeys(job for job, _ in begun):
        network = past.shop.job_named[name].network
        done = sum(1 << network.index[operation] for job, operation in begun if job == name)
        passed = 0
        for operation in network.named(done):
            passed |= network.before[network.index[operation]] & ~done
        weights = [(passed >> i & 1) - (done >> i & 1) for i in range(len(network.names))]
        route = network.cheapest(weights)[1]
        if route & passed or done & ~route:
            cause = f"no route begins with {listing(network.named(done))}, which have started"
            if route & passed:
                cause += f"; {listing(network.named(route & passed))} would have to come first"
            raise InputError(cause, f'job "{name}"')


def _frozen(
    unstarted: Schedule, until: float, begun: Iterable[Key], shop: Shop
) -> Iterator[ScheduledOperation]:
    """Those that can keep their machine, and that wait for nothing which is not fixed."""
    fixed, singles = set(begun), shop.with_single_machines
    for row in (row for row in unstarted if row.start < until):
        operation = operation_of(singles, (row.job, row.operation))
        if operation is None or row.machine not in operation.machines:
            continue
        job = shop.job_named[row.job]
        earlier = [(job, job.network.before[job.network.index[row.operation]])]
        earlier += [
            (part, part.network.root.mask) for part in map(shop.job_named.__getitem__, job.after)
        ]
        planned = {one[:2] for one in unstarted if one.job in (job.name, *job.after)}
        awaited = (
            (other.name, name)
            for other, mask in earlier
            for name in other.network.named(mask)
            if not other.network.homes[other.network.index[name]] or (other.name, name) in planned
        )
        is_able = worker_of(row) in (operation.workers_on(row.machine) or [None])
        is_free = not operation.pin or (
            operation.pin.start is None and operation.pin.machine in (None, row.machine)
        )
        if (
            is_able
            and is_free
            and shop.fits_a_shift(operation, row.machine)
            and fixed.issuperset(awaited)
        ):
            fixed.add((row.job, row.operation))
            yield row


def _pinned(shop: Shop, fixed: Rows) -> Shop:
    """With single machines."""
    singles, changed = shop.with_single_machines, dict[str, tuple[Operation, ...]]()
    for key, row in fixed.items():
        operation, worker = operation_of(singles, key), worker_of(row)
        assert operation
        time = operation.done_by(worker).machines[row.machine]
        pinned = operation.on_machines([row.machine]).unchecked(
            machines={row.machine: time},
            workers=(worker,) if worker else (),
            pin=Pin.model_construct(start=row.start),
        )
        changed[row.job] = (*changed.get(row.job, ()), pinned)
    return with_operations(singles, changed)


def _problem(
    now: float, fixed: Rows, unstarted: Schedule, plan: OldPlan, shop: Shop
) -> tuple[FirstSetups, Standing]:
    """Nothing comes before a machine's fixed work."""
    pinned = _pinned(shop, fixed)
    free_from = dict.fromkeys(pinned.machines, now)
    for row in (row for row in fixed.values() if not pinned.machines[row.machine].is_unlimited):
        free_from[row.machine] = max(free_from[row.machine], row.end)
    idle = [name for name, moment in free_from.items() if moment == now]
    setups = first_setups(now, idle, fixed, plan, pinned)
    return setups, Standing(unstarted, free_from, setups.set_up_by)


def _notes(past: Past, held_up: Sequence[Started], now: float) -> Iterator[str]:
    for one in past.restarts:
        label = f"J{str(one)[1:]}"
        why = "cannot pause" if one.usual.unbroken else "cannot have what it needs after a pause"
        yield f'{label} {why}, so it starts again on "{one.machine}"; its work so far is lost.'
    others = [one for one in held_up if one not in past.restarts]
    for has_started, verb in ((True, "started later than planned"), (False, "not started")):
        labels = [
            f"{one.key[0]} {one.key[1]}" for one in others if (one.key in past.rows) == has_started
        ]
        if labels:
            moment = moment_text(now, past.shop)
            yield f"Held up before {moment}, and so taken to have {verb}: {listing(labels)}."


def _of_the_frozen(count: int, keeps_times: bool) -> str:
    subject = "1 operation is" if count == 1 else f"{count:,} operations are"
    times = (
        ", and as far as possible at the planned times; proofs hold for those"
        if keeps_times
        else ""
    )
    return f"{subject} frozen: first on their machines, in the old order{times}."

"""Between a schedule's rows, in the user's names and units, and a compiled shop's numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import cast

from greenshop.instances.schedule.rows import (
    Schedule,
    ScheduledOperation,
    StaffedOperation,
    worker_of,
)

from .booking import booked_ends
from .shop import TICK_NOISE, CompiledShop
from .timing import earliest_ends

Placed = tuple[int, int, float]  # an operation, its machine, and its end in ticks


def schedule_of(shop: CompiledShop, placed: Iterable[Placed]) -> Schedule:
    """The rows, by start."""
    rows, has_workers = list[ScheduledOperation](), shop.source.has_workers
    for o, k, end in placed:
        start, (operation, worker) = shop.start_of(o, k, cast(int, end)), shop.origins[o]
        fields = shop.keys[o][0], operation, shop.row_machines[k], shop.time(start), shop.time(end)
        rows.append(
            StaffedOperation(*fields, worker) if has_workers else ScheduledOperation(*fields)
        )
    return tuple(sorted(rows, key=lambda row: (row.start, row.end)))


def option_of(shop: CompiledShop, row: ScheduledOperation) -> tuple[int, int]:
    """A row's operation and machine, as numbers."""
    o = shop.row_index[row.job, row.operation, worker_of(row)]
    k = shop.machine_index.get(row.machine)
    if k is None:
        k = next(k for k in shop.times[o] if shop.row_machines[k] == row.machine)
    return o, k


def timed_in_order(
    shop: CompiledShop,
    order: Sequence[tuple[int, int]],
    held_until: Mapping[int, int | Fraction] = {},
    under_the_cap: bool = False,
) -> Schedule:
    """The schedule of (operation, machine) in this order, each as early as the rules allow, unless
    it is held back. It may miss deadlines and pins. A user's model can hold one to a part of a
    tick. Only a coupled shop keeps to its power cap, unless that is asked for."""
    machine, time = [0] * len(shop.times), [0] * len(shop.times)
    for o, k in order:
        machine[o], time[o] = k, shop.times[o][k]
    holds = cast(Mapping[int, int], held_until)
    if under_the_cap and shop.cap:
        end = booked_ends(shop, (o for o, _ in order), machine, holds).end
    else:
        end = earliest_ends(shop, (o for o, _ in order), machine, time, holds).end
    return schedule_of(shop, ((o, k, end[o]) for o, k in order))


def placed_in(shop: CompiledShop, schedule: Sequence[ScheduledOperation]) -> list[Placed]:
    """A schedule's rows as numbers, in an order that precedence allows."""
    tick = float(shop.tick)
    rows = shop.meter.sequence(schedule) if shop.has_rules else schedule
    if shop.is_coupled:  # only in the order of the starts is no resource taken from a later row
        rows = sorted(rows, key=lambda row: round(row.start / tick, 4))
    placed = [(*option_of(shop, row), row.end / tick) for row in rows]
    return placed if shop.has_rules else in_order(shop, placed)


def in_order(shop: CompiledShop, placed: Iterable[Placed]) -> list[Placed]:
    """Sorted by midpoint, which rounding cannot upset, and by precedence where that ties."""
    rows = {o: (o, k, end) for o, k, end in placed}
    middle = {o: round(end - shop.times[o][k] / 2, 4) for o, k, end in rows.values()}
    key: dict[int, tuple[float, int]] = {}
    for j in shop.parts_first:
        network = shop.networks[j]
        of_parts = [key[before] for part in shop.parts[j] for before in shop.of_job(part)]
        for i in network.order:
            past = [key[before] for before in shop.spread_out(j, network.direct[i])] or of_parts
            time, depth = max(past, default=(-1.0, 0))
            o = shop.first[j] + i
            key[o] = (middle[o], 0) if middle.get(o, -1) > time else (time, depth + 1)
    return sorted(rows.values(), key=lambda row: key[row[0]])


def on_grid(shop: CompiledShop, schedule: Schedule, keep_spread: bool = False) -> Schedule:
    """A schedule with each start moved back to a whole tick, which breaks no rule. With
    `keep_spread` it is first shifted so that the earliest job end is on one. Where a step is longer
    than a tick, some starts move on instead, and may miss a deadline."""
    placed = placed_in(shop, schedule)
    if shop.has_rules:
        length = float(shop.tick * shop.step)
        steps = {option_of(shop, row)[0]: row.start / length + TICK_NOISE for row in schedule}
        held_until = {o: shop.step * math.floor(count) for o, count in steps.items()}
        return timed_in_order(shop, [(o, k) for o, k, _ in placed], held_until)
    shift = 0.0
    if keep_spread:
        earliest = min({shop.job_of[o]: end for o, _, end in placed}.values())
        shift = -earliest % 1
    return schedule_of(shop, ((o, k, math.floor(end + shift + TICK_NOISE)) for o, k, end in placed))

"""The timing of operations whose machines and order are given.

An order lists the operations so that each comes after those before it in its job and on its
machine. One pass forwards then gives the earliest ends, and one backwards the latest starts. The
searches do little else, so each pass has a short form for shops without delays.
"""

from collections.abc import Iterable, Mapping, Sequence

from .booking import Ends, booked_ends
from .shop import CompiledShop


def earliest_ends(
    shop: CompiledShop,
    order: Iterable[int],
    machine: Sequence[int],
    time: Sequence[int],
    held_until: Mapping[int, int] = {},
    reserved: Mapping[int, int] = {},
) -> Ends:
    """The end of each operation, job and machine. Some operations may be held back until a moment,
    or have time `reserved` before them in their job. Deadlines are not minded."""
    if shop.is_coupled:
        return booked_ends(shop, order, machine, held_until)
    end, job_end, last_end = [0] * len(time), shop.release[:], [0] * len(shop.machines)
    job_of = shop.job_of
    if not (shop.has_delays or held_until):
        for o in order:
            j = job_of[o]
            k = machine[o]
            ready = job_end[j] + reserved[o] if o in reserved else job_end[j]
            free = last_end[k]
            end[o] = job_end[j] = last_end[k] = (ready if ready > free else free) + time[o]
        return Ends(end, job_end, last_end)
    travel, lag, clocks, unbroken = shop.travel, shop.lag, shop.clocks, shop.unbroken
    family, setups = shop.family, shop.setups
    ways_onward = [travel[-1]] * len(job_end)  # from where each job is
    setups_onward = [rows[0] for rows in setups]  # from what each machine is set up for
    for o in order:
        j = job_of[o]
        k = machine[o]
        ready = job_end[j] + ways_onward[j][k]
        if o in reserved:
            ready += reserved[o]
        if held_until and held_until.get(o, 0) > ready:
            ready = held_until[o]
        setup = setups_onward[k][family[o]]
        clock = clocks[k]
        if clock:
            done = clock.end_of(ready, last_end[k], setup, time[o], unbroken[o])
        else:
            free = last_end[k] + setup
            done = (ready if ready > free else free) + time[o]
        end[o] = last_end[k] = done
        job_end[j] = done + lag[o]
        ways_onward[j] = travel[k]
        setups_onward[k] = setups[k][family[o]]
    return Ends(end, job_end, last_end)


def latest_starts(
    shop: CompiledShop,
    order: Sequence[int],
    machine: Sequence[int],
    time: Sequence[int],
    job_due: Sequence[float],
    machine_due: Sequence[float],
    reserved: Mapping[int, int] = {},
) -> list[float]:
    """How late each operation can start, if every job and machine is to end when it is due.

    It is an estimate where starts lie on steps, an operation may not pause, or the shop is coupled:
    they are then sooner. So a schedule that is made from these must be timed forwards again.
    """
    start: list[float] = [0] * len(time)
    job_limit, machine_limit, job_of = list(job_due), list(machine_due), shop.job_of
    if not shop.has_delays:
        for o in reversed(order):
            j = job_of[o]
            k = machine[o]
            by_job = job_limit[j]
            by_machine = machine_limit[k]
            latest = (by_job if by_job < by_machine else by_machine) - time[o]
            start[o] = machine_limit[k] = latest
            job_limit[j] = latest - reserved[o] if o in reserved else latest
        return start
    travel, lag, clocks, family = shop.travel, shop.lag, shop.clocks, shop.family
    next_machine, next_family = [-1] * len(job_limit), [0] * len(machine_limit)
    for o in reversed(order):
        j = job_of[o]
        k = machine[o]
        onward = next_machine[j]
        by_job = job_limit[j] - lag[o] - (travel[k][onward] if onward >= 0 else 0)
        setup = shop.setups[k][family[o]][next_family[k]]
        clock = clocks[k]
        if clock:
            by_machine = clock.back_from(machine_limit[k], setup)
            latest = clock.back_from(by_job if by_job < by_machine else by_machine, time[o])
        else:
            by_machine = machine_limit[k] - setup
            latest = (by_job if by_job < by_machine else by_machine) - time[o]
        start[o] = machine_limit[k] = latest
        job_limit[j] = latest - reserved[o] if o in reserved else latest
        next_machine[j], next_family[k] = k, family[o]
        for part in shop.parts[j]:
            job_limit[part] = min(job_limit[part], latest)
    return start

"""Pins that no schedule can keep, as far as that shows in the pins themselves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import NamedTuple

from greenshop.instances.errors import unknown
from greenshop.instances.numbers import exact

from .equipment import Machine
from .jobs import Job, Operation, fault
from .timetable import Timetable


class _Booked(NamedTuple):
    """A pinned start, and the soonest that its operation can end."""

    start: Fraction
    end: Fraction
    job: Job
    operation: Operation

    def __str__(self) -> str:
        return (
            f'job "{self.job.name}" operation "{self.operation.name}", which runs from '
            f"{float(self.start):g} until at least {float(self.end):g}"
        )


def pinned_start(job: Job, operation: Operation, timetable: Timetable) -> Fraction | None:
    """In time from 0."""
    if not operation.pin or operation.pin.start is None:
        return None
    place = f'job "{job.name}", operation "{operation.name}", pin'
    return timetable.time_at(operation.pin.start, place, False, job.name, operation.name)


def check_pins(jobs: Sequence[Job], machines: Mapping[str, Machine], timetable: Timetable) -> None:
    """Raise on a pin that names no machine of its operation, and on two that collide."""
    on_machine = defaultdict[str, list[_Booked]](list)
    for job in jobs:
        pinned = [operation for operation in job.operations if operation.pin]
        _refuse_other_branches(job, pinned)
        of_job = []
        for operation in pinned:
            units = dict(_units(job, operation, machines))
            start = pinned_start(job, operation, timetable)
            if start is None:
                continue
            if start < 0:
                raise fault(job, operation, "its pin lies before calendar.begins")
            ends = (
                timetable.end_of_work(name, start, exact(variant.machines[name] or 0))
                for variant in operation.variants()
                for name in variant.machines.keys() & units.values()
            )
            of_job.append(_Booked(start, min(ends), job, operation))
            (unit, name), *others = units.items()
            if not (others or machines[name].is_unlimited):
                on_machine[unit].append(of_job[-1])
        _refuse_overlaps(of_job, "in one job")
        _refuse_wrong_order(job, of_job)
    for unit, booked in on_machine.items():
        _refuse_overlaps(booked, f'on "{unit}"')


def _units(
    job: Job, operation: Operation, machines: Mapping[str, Machine]
) -> Iterator[tuple[str, str]]:
    """Each machine that a pin leaves, with the name that the shop has for it and those like it."""
    assert operation.pin
    wanted = operation.pin.machine
    pairs = [(unit, m) for m in operation.machines for unit in machines[m].unit_names(m)]
    if wanted and not any(wanted in pair for pair in pairs):
        raise fault(job, operation, unknown("machine in its pin", wanted, dict(pairs)))
    return (pair for pair in pairs if not wanted or wanted in pair)


def _refuse_other_branches(job: Job, pinned: Sequence[Operation]) -> None:
    network = job.network
    wanted = sum(1 << network.index[operation.name] for operation in pinned)
    if not (wanted and network.choices):
        return
    route = network.cheapest([-(wanted >> i & 1) for i in range(len(network.names))])[1]
    if wanted & ~route:
        names = " and ".join(f'"{name}"' for name in network.named(wanted & ~network.root.certain))
        left_out = job.operations[(wanted & ~route).bit_length() - 1]
        raise fault(job, left_out, f"its pin collides with another: no route performs {names}")


def _refuse_overlaps(booked: Sequence[_Booked], where: str) -> None:
    for one, other in pairwise(sorted(booked, key=lambda pin: pin[:2])):
        if other.start < one.end:
            cause = f"its pin at {float(other.start):g} collides {where} with that of {one}"
            raise fault(other.job, other.operation, cause)


def _refuse_wrong_order(job: Job, booked: Sequence[_Booked]) -> None:
    index, before = job.network.index, job.network.before
    for pair in combinations(booked, 2):
        for one, other in (pair, pair[::-1]):
            follows = before[index[other.operation.name]] >> index[one.operation.name] & 1
            if follows and other.start < one.end + exact(one.operation.wait):
                waits = f", and has a wait of {one.operation.wait:g}" if one.operation.wait else ""
                cause = f"its pin at {float(other.start):g} collides with that of {one}{waits}"
                raise fault(job, other.operation, f"{cause} and comes first")

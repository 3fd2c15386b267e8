"""Shifts and downtime, as the checker sees them: when a machine works, and for how long."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from greenshop.instances.errors import Violation
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.timetable import Timetable

from .rows import ScheduledOperation

Span = tuple[float, float]


class _Pauses(NamedTuple):
    known_until: float
    starts: list[float]
    ends: list[float]
    lost_before: list[float]


class WorkingHours:
    """The pauses of a shop's machines, worked out as far as they are asked for."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self._pauses: dict[str, _Pauses] = {}

    def _of(self, machine: str, until: float) -> _Pauses:
        if machine not in self._pauses or self._pauses[machine].known_until < until:
            reach = 2 * max(until, 0)
            spans = self.timetable.pauses(machine, reach)
            lost = accumulate((end - start for start, end in spans), initial=0)
            starts, ends = ([float(span[side]) for span in spans] for side in (0, 1))
            self._pauses[machine] = _Pauses(reach, starts, ends, list(map(float, lost)))
        return self._pauses[machine]

    def pauses(self, machine: str, start: float, end: float) -> list[Span]:
        """The whole pauses that reach into a span of time."""
        _, starts, ends, _ = self._of(machine, end)
        inside = slice(bisect_right(ends, start), bisect_left(starts, end))
        return list(zip(starts[inside], ends[inside]))

    def pause_at(self, machine: str, moment: float) -> Span | None:
        """The pause that holds a moment."""
        _, starts, ends, _ = self._of(machine, moment)
        n = bisect_right(starts, moment) - 1
        return (starts[n], ends[n]) if n >= 0 and moment < ends[n] else None

    def worked(self, machine: str, moment: float) -> float:
        """The working time from 0 to a moment."""
        if not self.timetable.pauses_at_all(machine):
            return moment
        _, starts, ends, lost_before = self._of(machine, moment)
        n = bisect_right(ends, moment)
        return (min(moment, starts[n]) if n < len(starts) else moment) - lost_before[n]

    def stretches(self, machine: str, start: float, end: float, tolerance: float) -> list[Span]:
        """The working time within a span."""
        edges = [
            start,
            *(edge for pause in self.pauses(machine, start, end) for edge in pause),
            end,
        ]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2]) if b - a > tolerance]

    def last_work_before(
        self, machine: str, moment: float, work: float, tolerance: float
    ) -> list[Span]:
        """The stretches, in order, that make up the last working time before a moment."""
        _, starts, ends, _ = self._of(machine, moment)
        n, stretches = bisect_left(starts, moment - tolerance) - 1, []
        while n >= 0 and moment - ends[n] < work - tolerance:
            if moment > ends[n] + tolerance:
                stretches.append((ends[n], moment))
                work -= moment - ends[n]
            moment, n = starts[n], n - 1
        return [(moment - work, moment), *reversed(stretches)]


def check_downtime(
    row: ScheduledOperation, operation: Operation, hours: WorkingHours, tolerance: float
) -> Iterator[Violation]:
    """An operation starts at a working moment, and ends when its work is done."""
    machine, time = row.machine, operation.machines[row.machine] or 0
    pause = hours.pause_at(machine, row.start + tolerance)
    if pause:
        yield Violation(
            "downtime",
            f'{row_label(row)} starts at {row.start:g}, but "{machine}" does not work from '
            f"{pause[0]:g} to {pause[1]:g}",
        )
        return
    worked = hours.worked(machine, row.end) - hours.worked(machine, row.start)
    pauses = hours.pauses(machine, row.start + tolerance, row.end - tolerance)
    if pauses and abs(row.end - row.start - time) <= tolerance:
        yield Violation(
            "downtime",
            f"{row_label(row)} works from {row.start:g} to {row.end:g} without a pause, but "
            f'"{machine}" does not work from {pauses[0][0]:g} to {pauses[0][1]:g}',
        )
    elif not (abs(worked - time) <= tolerance and row.end >= row.start - tolerance):
        yield Violation(
            "duration",
            f'{row_label(row)} takes {time:g} on "{machine}", which works {worked:g} from '
            f"{row.start:g} to {row.end:g}",
        )
    elif pauses and pauses[-1][1] >= row.end - tolerance:
        yield Violation(
            "duration", f"{row_label(row)} is done at {pauses[-1][0]:g}, not {row.end:g}"
        )
    elif pauses and operation.unbroken:
        yield Violation(
            "unbroken",
            f'{row_label(row)} may not pause, but "{machine}" does not work from '
            f"{pauses[0][0]:g} to {pauses[0][1]:g}",
        )

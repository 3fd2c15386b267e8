"""What the machines draw and when, as the checker sees it: work, standby and switching off."""

from collections.abc import Iterable, Iterator, Sequence
from math import fsum
from typing import NamedTuple

from greenshop.instances.shop.footprint import Electricity
from greenshop.instances.shop.tariff import Series

from .downtime import Span
from .neighbours import Neighbours, with_neighbours
from .rows import ScheduledOperation

CUTTING, IDLE, RESTART = KINDS = ("cutting", "idle", "restart")


class Draw(NamedTuple):
    """Energy that is drawn evenly from `start` to `end`, or at once if those are the same. `row`
    is the operation that runs, or that is waited for."""

    kind: str
    row: ScheduledOperation
    start: float
    end: float
    kwh: float

    def at_rate(self, per_kwh: Series, tolerance: float) -> float:
        """What it costs or emits."""
        if not per_kwh.varies or self.end - self.start <= tolerance:
            return self.kwh * per_kwh.at(self.start + tolerance)
        pieces = per_kwh.pieces(self.start, self.end)
        return self.kwh * fsum((b - a) * rate for a, b, rate in pieces) / (self.end - self.start)


class Draws:
    """Those of a schedule whose rows are in sequence. `off` holds each wait in which a machine is
    switched off, with the row that it waits for."""

    def __init__(
        self,
        sequence: Iterable[ScheduledOperation],
        electricity: Electricity,
        neighbours: Neighbours,
        tolerance: float,
    ) -> None:
        self.electricity, self.hours, self.tolerance = electricity, neighbours.hours, tolerance
        self.all: list[Draw] = []
        self.off: list[tuple[ScheduledOperation, Span]] = []
        for before, _, row in with_neighbours(sequence):
            if not electricity.shop.machines[row.machine].is_unlimited:
                self._add_wait(row, before.end if before else 0, neighbours.setup(before, row))
            self.all += running_draws(row, electricity, neighbours, tolerance)

    def _add_wait(self, row: ScheduledOperation, free_at: float, setup: float) -> None:
        machine, hours, since = row.machine, self.hours, free_at
        wait = hours.worked(machine, row.start) - hours.worked(machine, free_at) - setup
        data = self.electricity.shop.machines[machine]
        is_long = wait >= (data.restart_time or 0) - self.tolerance
        if is_long and wait > self.electricity.break_even(machine) + self.tolerance:
            since = row.start
            if setup:
                since = hours.last_work_before(machine, row.start, setup, self.tolerance)[0][0]
            self.off.append((row, (free_at, since)))
            self.all.append(Draw(RESTART, row, since, since, data.restart_kwh or 0))
        for start, end in hours.stretches(machine, since, row.start, self.tolerance):
            self.all.append(
                Draw(IDLE, row, start, end, self.electricity.idle_kwh(machine, end - start))
            )


def running_draws(
    row: ScheduledOperation, electricity: Electricity, neighbours: Neighbours, tolerance: float
) -> Iterator[Draw]:
    """An operation's, one for each stretch between its pauses."""
    kwh = electricity.cutting_kwh(neighbours.operation(row), row.machine)
    stretches = neighbours.hours.stretches(row.machine, row.start, row.end, tolerance)
    time = fsum(end - start for start, end in stretches)
    for start, end in stretches or [(row.start, row.start)]:
        yield Draw(CUTTING, row, start, end, kwh * (end - start) / time if time else kwh)


def power_over_time(
    draws: Sequence[Draw], unit_hours: float, tolerance: float
) -> list[tuple[float, float]]:
    """Each moment at which the total of some draws changes, with its kW from then on."""
    spread = [draw for draw in draws if draw.end - draw.start > tolerance]
    kw = [draw.kwh / (draw.end - draw.start) / unit_hours for draw in spread]
    edges = sorted((at, n) for n, draw in enumerate(spread) for at in (draw.start, draw.end))
    running, steps = dict[int, float](), [(0.0, 0.0)]
    for at, n in edges:
        if running.pop(n, None) is None:
            running[n] = kw[n]
        since = steps.pop()[0] if at - steps[-1][0] <= tolerance else at
        steps.append((since, fsum(running.values())))
    return steps

"""How much of each resource there is over time, and the needs that it can never meet."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.numbers import exact, plain

from .equipment import Resource
from .jobs import Operation
from .shifts import DAY_SECONDS, merged
from .timetable import YEAR_DAYS, Span, Timetable

USUAL_DAYS = 16  # in which every weekly stretch comes round whole
NEVER_PAUSING = ""  # in place of a machine

Counts = list[tuple[Fraction, Fraction]]  # rising moments from 0, each with the count from then on
Needs = tuple[tuple[str, float], ...]


class Headcount:
    """Exact counts, in times from 0. None is known beyond the timetable's limit on shifts."""

    def __init__(self, resources: Mapping[str, Resource], timetable: Timetable) -> None:
        self.resources, self.timetable = resources, timetable
        self.hours = timetable.of_resources or timetable
        self._stated = {name: self._in_times(name) for name in resources}
        self._longest: dict[tuple[str, Needs, bool, int], float | Fraction] = {}

    def _in_times(self, name: str) -> Counts:
        place, pairs = f'resource "{name}", count', self.resources[name].count
        moments = [self.timetable.time_at(moment, place) for moment, _ in pairs]
        if moments[0] > 0:
            cause = f"the first count is from {pairs[0][0]} on; give one from time 0 too"
            raise InputError(cause, place, subject=(name,))
        for n, (before, moment) in enumerate(pairwise(moments), 1):
            if moment <= before:
                cause = f"the moments should rise, but {pairs[n][0]} follows {pairs[n - 1][0]}"
                raise InputError(cause, f"{place}, item {n + 1}", subject=(name,))
        counts = {max(at, Fraction(0)): exact(count) for at, (_, count) in zip(moments, pairs)}
        return list(counts.items())

    def counts(self, name: str, until: float | Fraction) -> Counts:
        """Each change of a resource's count: all up to a moment, and perhaps more."""
        stated, pauses = self._stated[name], self.hours.pauses(name, until)
        changes, edges = [at for at, _ in stated], [edge for pause in pauses for edge in pause]
        counts = Counts()
        for moment in sorted({*changes, *edges}):
            is_away = bisect_right(edges, moment) % 2
            count = Fraction(0) if is_away else stated[bisect_right(changes, moment) - 1][1]
            if not counts or count != counts[-1][1]:
                counts.append((moment, count))
        return counts

    def most(self, name: str) -> Fraction:
        """The highest count that a resource ever has."""
        return max(count for _, count in self._stated[name])

    def least(self, name: str) -> Fraction:
        """And the lowest."""
        if self.hours.pauses_at_all(name):
            return Fraction(0)
        return min(count for _, count in self._stated[name])

    def lasting(self, name: str) -> Fraction:
        """The count in its shifts, once all changes are over."""
        return self._stated[name][-1][1]

    def repeats(self, name: str) -> bool:
        """Whether a resource has shifts."""
        return name in self.hours.shifts

    def last_change(self, name: str) -> Fraction:
        """After this moment, only a resource's shifts change its count."""
        return max([self._stated[name][-1][0], *(end for _, end in self.hours.down.get(name, ()))])

    def moments(self) -> Iterator[Fraction]:
        """Times whose common step divides every moment at which a count changes."""
        yield from (moment for counts in self._stated.values() for moment, _ in counts)
        yield from self.hours.moments() if self.resources else ()

    def can_run(self, operation: Operation, machine: str) -> bool:
        """Whether there is ever enough of its needs for as long as it takes on a machine, in one
        stretch or thanks to that machine's pauses. Any worker must be among those needs."""
        time = exact(operation.machines[machine] or 0)
        return not time or any(
            time <= self._longest_run(operation, name, days)
            for days in (USUAL_DAYS, YEAR_DAYS)
            for name in (machine, NEVER_PAUSING)
        )

    def _longest_run(self, operation: Operation, machine: str, days: int) -> float | Fraction:
        """The most work that a machine can do while some needs are met, in the days after the last
        change. A pause of the machine ends no run, unless a resource stays."""
        needs = tuple((name, amount) for name, amount in operation.needs.items() if amount)
        if all(self.lasting(name) >= exact(n) and not self.repeats(name) for name, n in needs):
            return math.inf
        key = machine, needs, operation.unbroken, days
        if key not in self._longest:
            down = (end for _, end in self.timetable.down.get(machine, ()))
            settled = max([*down, *(self.last_change(name) for name, _ in needs)])
            until = settled + Fraction(days * DAY_SECONDS, self.timetable.unit_seconds)
            self._longest[key] = self._longest_until(machine, needs, operation.unbroken, until)
        return self._longest[key]

    def _longest_until(
        self, machine: str, needs: Needs, is_unbroken: bool, until: Fraction
    ) -> float | Fraction:
        pauses = self.timetable.pauses(machine, until)
        short = {
            stays: merged(
                span
                for name, amount in needs
                if self.resources[name].stays == stays
                for span in self._shortages(name, exact(amount), until)
            )
            for stays in (False, True)
        }
        edges = [[edge for span in spans for edge in span] for spans in (pauses, *short.values())]
        moments = sorted({Fraction(0), until, *(at for some in edges for at in some if at < until)})
        longest = run = Fraction(0)
        for since, end in pairwise(moments):
            is_paused, is_short, is_gone = (bisect_right(some, since) % 2 for some in edges)
            if is_gone or (is_unbroken if is_paused else is_short):
                run = Fraction(0)
            elif not is_paused:
                run += end - since
                longest = max(longest, run)
        # A run of over a week after the last change goes on for ever.
        goes_on = run and all(self.lasting(name) >= exact(amount) for name, amount in needs)
        last_week = until - Fraction(8 * DAY_SECONDS, self.timetable.unit_seconds)
        if goes_on and self.timetable.end_of_work(machine, last_week, run) > until:
            return math.inf
        return longest

    def _shortages(self, name: str, amount: Fraction, until: Fraction) -> Iterator[Span]:
        counts = [*self.counts(name, until), (2 * until, amount)]
        return ((at, end) for (at, count), (end, _) in pairwise(counts) if count < amount)

    def fault_of(self, operation: Operation, unit: str) -> str | None:
        """Why an operation can never have what it needs, if it cannot."""
        if isinstance(operation.workers, dict):
            for machine in (name for name in operation.workers if name not in operation.machines):
                return unknown("machine in workers", machine, operation.machines)
            for machine in (name for name in operation.machines if name not in operation.workers):
                return f'workers names nobody for its machine "{machine}"'
        for what, names in (("resource", operation.needs), ("worker", operation.worker_names())):
            for name in (name for name in names if name not in self.resources):
                return f"{unknown(what, name, self.resources)}; list it under resources"
        variants = operation.variants()
        if any(self.can_run(variant, m) for variant in variants for m in variant.machines):
            return None
        for name, amount in variants[0].needs.items():
            if exact(amount) > self.most(name):
                most = plain(float(self.most(name)))
                return f'it needs {amount:g} of "{name}", whose count is never above {most:g}'
        return self._too_long(variants[0], unit)

    def _too_long(self, operation: Operation, unit: str) -> str:
        machine, time = next(iter(operation.machines.items()))
        runs = (self._longest_run(operation, name, YEAR_DAYS) for name in (machine, NEVER_PAUSING))
        longest = float(max(runs))
        names = " and ".join(f'"{name}"' for name, amount in operation.needs.items() if amount)
        advice = "Only its machine can pause an operation, so give the machine those shifts"
        if operation.unbroken or any(self.resources[name].stays for name in operation.needs):
            advice = "It is unbroken or holds a resource that stays, so no pause can help"
        return (
            f"it is longer than every stretch of its resources: it takes {time:g} {unit} on "
            f'"{machine}", and {names} can serve it for {longest:g} at most. {advice}'
        )

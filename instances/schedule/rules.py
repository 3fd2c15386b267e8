"""A shop's dates, setups, travel and downtime in ticks, and the earliest times that they allow."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

from greenshop.instances.numbers import exact
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.setups import START, SetupTable, listed_families, table_of

from .machine_clock import NEVER, MachineClock

DENSE_ROW = 256  # families, up to which every row of setups is a list
MOST_WORST_CASES = 150_000  # operations times machines, up to which a horizon is worked out

Row = Sequence[int] | Mapping[int, int]


def rule_times(shop: Shop) -> Iterator[float | Fraction]:
    """The times and moments of the rules, which a tick must divide too."""
    for table in (shop.travel, *shop.setups.values()):
        yield from {time for row in table.values() for time in row.values()}
    yield from shop.timetable.moments()


class Rules:
    """Operations and machines are numbered as in the indexed shop. Number -1 is "none", so that
    `family[-1]` is the start, and `travel[-1]` is a job's way to its first machine.

    A job's `deadline` includes the horizon. A machine has a clock if it pauses, or if starts lie on
    multiples of a `step` above 1.
    """

    def __init__(
        self,
        shop: Shop,
        machines: Sequence[str],
        times: Sequence[Mapping[int, int]],
        tick: Fraction,
        step: int,
    ) -> None:
        self.times, self.step, timetable = times, step, shop.timetable
        self.job_of = [j for j, job in enumerate(shop.jobs) for _ in job.operations]
        self.unbroken = [operation.unbroken for job in shop.jobs for operation in job.operations]

        @cache
        def ticks(time: float | Fraction | None) -> int:
            return NEVER if time is None else math.floor(exact(time) / tick)

        dates = [timetable.dates_of(job.name) for job in shop.jobs]
        self.last_moment = ticks(timetable.last_moment)
        self.release = [max(0, ticks(own.release)) for own in dates]
        self.deadline = [min(ticks(own.deadline), self.last_moment) for own in dates]
        self.pauses = [timetable.pauses_at_all(name) for name in machines]
        self.clocks = [
            MachineClock(timetable, name, tick, step) if pauses or step > 1 else None
            for name, pauses in zip(machines, self.pauses)
        ]
        nowhere = [0] * len(machines)
        self.travel = [
            [ticks(shop.travel_time(origin, target)) for target in machines]
            if shop.travel
            else nowhere
            for origin in machines
        ] + [nowhere]

        # Family 0 is the start, and 1 stands for all that no table lists.
        names = [job.family_of(operation) for job in shop.jobs for operation in job.operations]
        listed = listed_families(shop.setups).keys() & names
        number = {START: 0} | {name: n for n, name in enumerate(sorted(listed), 2)}
        self.family = [*(number.get(name, 1) for name in names), 0]
        tables = {id(table): table for table in (table_of(shop.setups, name) for name in machines)}
        rows = {key: _rows(table, number, ticks) for key, table in tables.items() if table}
        none = _rows({}, number, ticks)
        self.setups = [rows.get(id(table_of(shop.setups, name)), none) for name in machines]
        self.has_setups = [own is not none for own in self.setups]
        self.has_travel = bool(shop.travel) and any(map(any, self.travel))

    def setup(self, k: int, before: int, o: int) -> int:
        """The setup on a machine between two operations."""
        return self.setups[k][self.family[before]][self.family[o]]

    def end_of(self, o: int, k: int, ready: int, free_at: int = 0, setup: int = 0) -> int:
        """The earliest end of an option whose job is `ready`, with a setup from `free_at` on."""
        if clock := self.clocks[k]:
            return clock.end_of(ready, free_at, setup, self.times[o][k], self.unbroken[o])
        return max(ready, free_at + setup) + self.times[o][k]

    def start_of(self, o: int, k: int, end: int) -> int:
        """The start of an option that ends at some moment."""
        clock, time = self.clocks[k], self.times[o][k]
        return clock.start_of(end, time) if clock else end - time

    def start_to_end_at(self, o: int, k: int, moment: int) -> int:
        """How long an option must be held back, to end no sooner than a moment."""
        clock, time = self.clocks[k], self.times[o][k]
        return clock.start_to_end_at(moment, time) if clock else moment - time

    def worked_by(self, k: int, moment: int) -> int:
        """A machine's working time from 0 to a moment."""
        return clock.worked_by(moment) if (clock := self.clocks[k]) else moment

    def earliest_ends(
        self, order: Iterable[int], machine: Sequence[int], held_until: Mapping[int, int] = {}
    ) -> tuple[list[int], list[int], list[int]]:
        """The end of each operation, job and machine, if operations start in some order, each as
        early as it can, but for those that are held back."""
        end, job_end, last_end = [0] * len(self.times), self.release[:], [0] * len(self.clocks)
        job_at, last_family = [-1] * len(job_end), [0] * len(last_end)
        job_of, family, travel, setups = self.job_of, self.family, self.travel, self.setups
        for o in order:
            j = job_of[o]
            k = machine[o]
            ready = job_end[j] + travel[job_at[j]][k]
            if o in held_until:
                ready = max(ready, held_until[o])
            setup = setups[k][last_family[k]][family[o]]
            end[o] = job_end[j] = last_end[k] = self.end_of(o, k, ready, last_end[k], setup)
            job_at[j], last_family[k] = k, family[o]
        return end, job_end, last_end

    def longest_gaps(self) -> tuple[list[int], list[int]]:
        """For each machine, its longest setup, and the longest way to it."""
        longest = {
            id(rows): max(
                max(_entries(row), default=0) for row in {id(r): r for r in rows}.values()
            )
            for rows in {id(rows): rows for rows in self.setups}.values()
        }
        ways = list(map(max, zip(*self.travel))) if self.has_travel else self.travel[-1]
        return [longest[id(rows)] for rows in self.setups], ways

    def latest_end(self, count: int, since: int = 0) -> int:
        """A moment by which any `count` operations have ended, if each starts as early as it can:
        at worst, the first waits until `since`, and each other for the one before, and then for
        the longest way and setup. For a shop so large that working this out would take seconds,
        it is the last moment of all: no model is built of one, and searches need no horizon."""
        longest: dict[tuple[int, bool], tuple[int, int]] = {}
        for o, times in enumerate(self.times):
            for k, time in times.items():
                key = k, self.unbroken[o]
                longest[key] = max(longest.get(key, (0, o)), (time, o))
        if count * len(longest) > MOST_WORST_CASES:
            return self.last_moment
        (setups, ways), end = self.longest_gaps(), max(since, *self.release)
        for _ in range(count):
            if end >= self.last_moment:
                return self.last_moment
            end = max(
                self.end_of(o, k, end + ways[k], end, setups[k])
                for (k, _), (_, o) in longest.items()
            )
        return end


def _rows(table: SetupTable, number: Mapping[str, int], ticks: Callable[[float], int]) -> list[Row]:
    """Setups by the numbers of two families."""
    size = len(number) + 1
    rows: list[Row] = [[0] * size] * size
    for before, after in table.items():
        if before in number:
            row = Counter(
                {number[name]: ticks(time) for name, time in after.items() if name in number}
            )
            is_dense = size <= max(DENSE_ROW, 4 * len(row))
            rows[number[before]] = [row[n] for n in range(size)] if is_dense else row
    return rows


def _entries(row: Row) -> Iterable[int]:
    return row.values() if isinstance(row, Mapping) else row

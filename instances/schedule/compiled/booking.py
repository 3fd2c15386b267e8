"""The timing of an order in a coupled shop: each operation books the first start that is free.

This is the serial scheme of Kolisch, "Serial and parallel resource-constrained project scheduling
methods revisited". On its machine an operation follows those before it in the order, but it may use
a resource in any gap that they have left. So the order of any valid schedule's starts gives a
schedule that is nowhere later.
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from .features import Feature
from .machine_clock import NEVER
from .power import MOST_TICKS, with_noise
from .shop import CompiledShop

HOPELESS = 8  # times the horizon, beyond which a cap that repeats is followed no further
Span = tuple[int, int]


class Ends(NamedTuple):
    """Of each operation, job and machine. `miss` is in ticks: by how much fixed starts cannot be
    kept, and for how long operations run without what they need."""

    end: list[int]
    job_end: list[int]
    last_end: list[int]
    miss: int = 0


class _Room:
    """What is `left` of one resource, from each of some rising `moments` on."""

    __slots__ = ("left", "moments", "stays")

    def __init__(self, moments: Sequence[int], left: Sequence[float], stays: bool) -> None:
        self.moments, self.left, self.stays = list(moments), list(left), stays

    def short_until(self, start: int, end: int, amount: float) -> int:
        """The end of the last shortage that reaches into a span; 0 if there is none."""
        moments, left = self.moments, self.left
        n = bisect_right(moments, end - 1) - 1
        while left[n] >= amount:
            if moments[n] <= start:
                return 0
            n -= 1
        return moments[n + 1]

    def take(self, start: int, end: int, amount: float) -> None:
        moments, left = self.moments, self.left
        n = bisect_right(moments, start) - 1
        if moments[n] < start:
            n += 1
            moments.insert(n, start)
            left.insert(n, left[n - 1])
        while moments[n] < end:
            if moments[n + 1] > end:
                moments.insert(n + 1, end)
                left.insert(n + 1, left[n])
            left[n] -= amount
            n += 1


class Bookings:
    """What the operations so far have left of the resources and of the power cap. Counts that
    repeat are known as far as `reach`, and starts lie on multiples of `step`."""

    def __init__(self, shop: CompiledShop, reach: int, step: int = 1) -> None:
        self.shop, self.step, self.miss = shop, step if step > shop.step else 1, 0
        self.rooms = [_Room(*shared.profile(reach), shared.stays) for shared in shop.resources]
        repeats = any(shared.repeats for shared in shop.resources)
        if shop.cap:
            moments, kw = _cap_profile(shop, reach)
            self.rooms.append(_Room(moments, kw, stays=False))
        is_endless = (repeats or (shop.cap and shop.cap.period)) and reach < shop.last_moment
        self.reach = reach if is_endless else NEVER

    def _needs(self, o: int, k: int) -> Sequence[tuple[int, float]]:
        shop = self.shop
        if not shop.times[o][k]:
            return ()
        kw = shop.capped_kw.item(shop.power.option[o][k]) if shop.cap else 0
        return (*shop.needs[o], (-1, kw)) if kw else shop.needs[o]

    def _running(self, k: int, start: int, end: int, time: int) -> Sequence[Span]:
        clock = self.shop.clocks[k]
        return clock.stretches(start, end) if clock and end - start > time else ((start, end),)

    def short_until(self, o: int, k: int, start: int, end: int) -> int:
        """For an option that would run in some span: 0 if its needs are met, and else a moment
        before which no later start can meet them."""
        running, until = self._running(k, start, end, self.shop.times[o][k]), 0
        for r, amount in self._needs(o, k):
            room = self.rooms[r]
            for span in ((start, end),) if room.stays else reversed(running):
                until = room.short_until(*span, amount)
                if until:
                    return until
        return until

    def first_span(
        self, o: int, k: int, ready: int, free_at: int = 0, setup: int = 0
    ) -> Span | None:
        """The earliest start and end of an option, as for `CompiledShop.end_of`, with its needs
        met. None if they never are again."""
        shop = self.shop
        step = 1 if o in shop.fixed_start else self.step
        clock, time = shop.clocks[k], shop.times[o][k]
        while ready < NEVER:
            if clock:
                end = clock.end_of(ready, free_at, setup, time, shop.unbroken[o])
                start = clock.start_of(end, time)
            else:
                start = max(ready, free_at + setup)
                end = start + time
            if step > 1 and start % step:
                ready = start - start % step + step
                continue
            ready = 0 if start >= self.reach else self.short_until(o, k, start, end)
            if not ready:
                return start, end
        return None

    def book(self, o: int, k: int, start: int, end: int) -> None:
        """Take an option's needs for some span."""
        running = self._running(k, start, end, self.shop.times[o][k])
        for r, amount in self._needs(o, k):
            room = self.rooms[r]
            for span in ((start, end),) if room.stays else running:
                room.take(*span, amount)

    def book_fixed(self, o: int, k: int) -> Span:
        """Book an option at its fixed start, or as soon after it as its machine works."""
        shop = self.shop
        end = shop.end_of(o, k, shop.fixed_start[o])
        start = shop.start_of(o, k, end)
        self.miss += start - shop.fixed_start[o]
        if self.short_until(o, k, start, end):
            self.miss += end - start
        self.book(o, k, start, end)
        return start, end


@lru_cache(maxsize=4)
def _cap_profile(shop: CompiledShop, reach: int) -> tuple[list[int], list[float]]:
    """There is no cap beyond the last moment, nor is one that repeats known beyond the reach."""
    assert shop.cap
    last = min(shop.last_moment, reach if shop.cap.period else NEVER)
    moments, caps = shop.costs.steps_of(shop.cap, min(last, MOST_TICKS))
    known = moments < min(last, MOST_TICKS)
    steps, kw = moments[known].tolist(), [cap * with_noise(1) for cap in caps[known].tolist()]
    return (
        ([*steps, last, NEVER], [*kw, math.inf, 0]) if last < NEVER else ([*steps, NEVER], [*kw, 0])
    )


def booked_ends(
    shop: CompiledShop,
    order: Iterable[int],
    machine: Sequence[int],
    held_until: Mapping[int, int] = {},
    step: int = 1,
) -> Ends:
    """Starts that are not fixed lie on multiples of `step`, which may be longer than the shop's.

    Fixed starts are tried in two ways: booked before all else, so that the others give way, and in
    their turn. Only the latter sees that a setup may be shorter by way of a third operation. If
    neither keeps them, the operations that are late start late.
    """
    timed = partial(_timed, shop, after_their_parts(shop, list(order)), machine, held_until, step)
    if not shop.fixed_start:
        return timed(False)
    tried = {}
    for books_first in (False, True) if any(shop.has_setups) else (True, False):
        tried[books_first] = timed(books_first)
        if not tried[books_first].miss:
            return tried[books_first]
    return tried[False]._replace(miss=min(ends.miss for ends in tried.values()))


def _timed(
    shop: CompiledShop,
    order: list[int],
    machine: Sequence[int],
    held_until: Mapping[int, int],
    step: int,
    books_first: bool,
) -> Ends:
    """With counts that are known far enough."""
    reach = shop.usual_reach
    while True:
        bookings = Bookings(shop, reach, step)
        ends = _Timer(bookings, order, machine, books_first).run(held_until)
        latest = max(ends.last_end)
        if latest <= bookings.reach:
            return ends
        if reach > HOPELESS * shop.horizon:
            return ends._replace(miss=ends.miss + latest - reach)
        reach = 2 * latest


def after_their_parts(shop: CompiledShop, order: list[int]) -> list[int]:
    """An order in which the operations of each job that come too soon wait for its parts' last."""
    if not shop.has(Feature.JOB_ARCS):
        return order
    job_of, assemblies = shop.job_of, shop.assemblies
    left, missing = Counter(map(job_of.__getitem__, order)), list(map(len, shop.parts))
    for absent in (j for j in range(len(missing)) if j not in left):
        for j in assemblies[absent]:
            missing[j] -= 1
    held, ordered, pending = defaultdict[int, list[int]](list), [], order[::-1]
    while pending:
        o = pending.pop()
        j = job_of[o]
        if missing[j]:
            held[j].append(o)
            continue
        ordered.append(o)
        left[j] -= 1
        for assembly in () if left[j] else assemblies[j]:
            missing[assembly] -= 1
            if not missing[assembly]:
                pending += held[assembly][::-1]
    return ordered


class _Timer:
    """One pass. `fixed_on` holds the fixed operations that each machine has yet to reach, from the
    last to the first, if it `books_first`."""

    def __init__(
        self, bookings: Bookings, order: list[int], machine: Sequence[int], books_first: bool
    ) -> None:
        self.fixed = bookings.shop.fixed_start if books_first else {}
        self.bookings, self.shop, self.order, self.machine = bookings, bookings.shop, order, machine
        shop, machines = self.shop, range(len(self.shop.machines))
        self.end, self.last_end = [0] * len(shop.times), [0 for _ in machines]
        self.last = [-1 for _ in machines]
        self.fixed_on: list[list[tuple[int, int, int]]] = [[] for _ in machines]
        fixed = [o for o in order if o in self.fixed] if self.fixed else []
        for o in reversed(fixed):
            start, self.end[o] = bookings.book_fixed(o, machine[o])
            self.fixed_on[machine[o]].append((start, self.end[o], o))
        for k in {machine[o] for o in fixed}:
            self.fixed_on[k].sort(key=lambda entry: (-entry[0], -entry[1]))

    def run(self, held_until: Mapping[int, int]) -> Ends:
        shop, bookings, end = self.shop, self.bookings, self.end
        job_end, at = shop.release[:], [-1] * len(shop.release)
        for o in self.order:
            j, k = shop.job_of[o], self.machine[o]
            ready = job_end[j] + shop.travel[at[j]][k]
            if at[j] < 0 and shop.parts[j]:
                ready = max(ready, *[job_end[part] for part in shop.parts[j]])
            if o in self.fixed:
                bookings.miss += max(0, ready - shop.fixed_start[o])
                while any(entry[2] == o for entry in reversed(self.fixed_on[k])):
                    self._reach_fixed(k)
            elif o in shop.fixed_start:
                self._place(o, k, max(ready, shop.fixed_start[o]))
                bookings.miss += shop.start_of(o, k, end[o]) - shop.fixed_start[o]
            else:
                self._place(o, k, max(ready, held_until.get(o, 0), shop.soonest(o, k)))
            job_end[j], at[j] = end[o] + shop.lag[o], k
        return Ends(end, job_end, self.last_end, bookings.miss)

    def _place(self, o: int, k: int, ready: int) -> None:
        """After those before it on its machine, and after any fixed one that it would delay."""
        shop, bookings, fixed = self.shop, self.bookings, self.fixed_on[k]
        while True:
            free_at, setup = self.last_end[k], shop.setup(k, self.last[k], o)
            span = bookings.first_span(o, k, ready, free_at, setup)
            if not fixed or (span and not self._delay_of_fixed(k, o, span[1])):
                break
            self._reach_fixed(k)
        if span:
            end = span[1]
            bookings.book(o, k, *span)
        else:
            end = shop.end_of(o, k, ready, free_at, setup)
            bookings.miss += shop.times[o][k]
        self.end[o] = self.last_end[k] = end
        self.last[k] = o

    def _delay_of_fixed(self, k: int, before: int, free_at: int) -> int:
        """By how much a machine's next fixed operation would be late, after another."""
        shop, (start, _, o) = self.shop, self.fixed_on[k][-1]
        lacking = shop.worked_by(k, free_at) + shop.setup(k, before, o) - shop.worked_by(k, start)
        return max(0, lacking, free_at - start)

    def _reach_fixed(self, k: int) -> None:
        self.bookings.miss += self._delay_of_fixed(k, self.last[k], self.last_end[k])
        _, end, self.last[k] = self.fixed_on[k].pop()
        self.last_end[k] = max(self.last_end[k], end)

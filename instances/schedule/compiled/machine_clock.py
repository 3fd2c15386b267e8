"""When a machine works, in ticks, for models, bounds and searches."""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate

from greenshop.instances.shop.timetable import Timetable

NEVER = 2**100  # in ticks: later than any moment


class MachineClock:
    """Window `w` of working time runs from `opens[w]` up to `closes[w]`, and `worked[w]` ticks of
    work lie before it. Shifts go on for ever, so windows are added as later moments are asked for;
    those before `known_until` are final. Operations start on multiples of `step`.
    """

    def __init__(self, timetable: Timetable, machine: str, tick: Fraction, step: int) -> None:
        self.timetable, self.machine, self.tick, self.step = timetable, machine, tick, step
        self.repeats = machine in timetable.shifts
        self.known_until = -1
        self.opens: list[int] = []
        self.closes: list[int] = []
        self.worked: list[int] = []
        self.reach(0)

    def without_steps(self) -> "MachineClock":
        """The same clock, on which operations may start at any tick."""
        return MachineClock(self.timetable, self.machine, self.tick, 1) if self.step > 1 else self

    def reach(self, moment: int) -> bool:
        """Make the windows final up to a moment. Returns whether they were not yet."""
        if moment <= self.known_until:
            return False
        until, last = 2 * moment + 1, self.timetable.last_moment
        if not self.repeats:
            until = NEVER
        elif last is not None and until * self.tick > last:
            until = max(math.ceil(last / self.tick), self.known_until) + 1
        pauses = self.timetable.pauses(self.machine, until * self.tick)
        edges = [0, *(int(edge / self.tick) for pause in pauses for edge in pause), NEVER]
        edges = edges[2:] if edges[1] == 0 else edges
        self.opens, self.closes = edges[::2], edges[1::2]
        lengths = (close - begin for begin, close in zip(self.opens, self.closes[:-1]))
        self.worked = list(accumulate(lengths, initial=0))
        # No schedule may reach beyond the last moment, so what the machine does there is moot.
        self.known_until = NEVER if last is not None and until * self.tick > last else until
        return True

    def windows(self, until: int) -> list[tuple[int, int]]:
        """Those that open by a moment."""
        self.reach(until)
        return list(zip(self.opens[: bisect_right(self.opens, until)], self.closes))

    def stretches(self, start: int, end: int) -> list[tuple[int, int]]:
        """The working time within a span."""
        self.reach(end)
        inside = range(bisect_right(self.closes, start), bisect_left(self.opens, end))
        return [(max(start, self.opens[w]), min(end, self.closes[w])) for w in inside]

    def worked_by(self, moment: int) -> int:
        """The working time from 0 to a moment."""
        if moment > self.known_until:
            self.reach(moment)
        w = bisect_right(self.closes, moment)
        return self.worked[w] + max(0, moment - self.opens[w])

    def done_at(self, work: int) -> int:
        """The first moment by which the machine has had so much working time."""
        while work > 0:
            w = bisect_left(self.worked, work) - 1
            moment = self.opens[w] + work - self.worked[w]
            if not self.reach(moment):
                return moment
        return 0

    def start_of(self, end: int, time: int) -> int:
        """The start of work that ends at some moment."""
        if not time:
            return end
        before = self.worked_by(end) - time
        w = max(0, bisect_right(self.worked, before) - 1)
        return self.opens[w] + before - self.worked[w]

    def back_from(self, moment: float, work: int) -> float:
        """The latest start of so much work, if it is to be done by a moment. Pauses are not worked
        out for a moment that lies beyond all that a schedule has reached."""
        return self.start_of(int(moment), work) if moment < self.known_until else moment - work

    def end_of(self, ready: int, free_at: int, setup: int, time: int, unbroken: bool) -> int:
        """The earliest end of work whose job is `ready`, after a setup that begins at `free_at`."""
        if setup:
            w = bisect_right(self.closes, free_at)
            if self.opens[w] <= free_at and free_at + setup <= self.closes[w]:
                set_up = free_at + setup
            else:
                set_up = self.done_at(self.worked_by(free_at) + setup)
        else:
            set_up = free_at
        opens, closes, step = self.opens, self.closes, self.step
        start = ready if ready > set_up else set_up
        w = bisect_right(closes, start)
        while True:
            if start < opens[w]:
                start = opens[w]
            if step > 1:
                start += -start % step
            end = start + time
            if start < closes[w] and (end <= closes[w] or not unbroken):
                break
            w += 1
        if end > closes[w]:
            end = self.done_at(self.worked[w] + end - opens[w])
        if opens is not self.opens or (end > self.known_until and self.reach(end)):
            return self.end_of(ready, free_at, setup, time, unbroken)
        return end

    def start_to_end_at(self, moment: int, time: int) -> int:
        """A moment such that work ends at `moment` or later just if it starts no sooner."""
        if not time:
            return moment
        before = self.worked_by(moment - 1) + 1 - time if moment > 0 else 0
        return self.done_at(before)

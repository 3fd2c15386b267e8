"""A shop's clock, for the time axes of charts."""

from bisect import bisect_left
from datetime import datetime, timedelta
from typing import NamedTuple

from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.shifts import DAY_SECONDS

MOST_DAYS = 4_000  # of a schedule whose axis shows dates
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_TICK_DAYS = (1, 2, 7, 14, 28, 91, 364, 728)
_A_MONDAY = datetime(1970, 1, 5)


class WallClock(NamedTuple):
    """From each of some times on, the clock shows the time in seconds plus that one's offset,
    counted from a Monday's midnight in 1970. `steps` are the seconds that may lie between ticks."""

    unit_seconds: int
    offsets: list[tuple[float, float]]
    steps: list[int]
    zone: str | None

    def ticks(self, low: float, high: float, most: int) -> list[tuple[float, str]]:
        """Round readings of the clock between two times, each with its label."""
        length = (high - low) * self.unit_seconds
        step = next((step for step in self.steps if length / step <= most), self.steps[-1])
        ticks, day = [], None
        for (since, offset), (until, _) in zip(self.offsets, [*self.offsets[1:], (high, 0)]):
            first = -(-(max(low, since) * self.unit_seconds + offset) // step) * step
            last = min(high, until) * self.unit_seconds + offset - (until < high)
            for reading in range(int(first), int(last) + 1, step):
                date = _A_MONDAY + timedelta(seconds=reading)
                lines = [f"{date:%H:%M}"] if step < DAY_SECONDS else []
                if date.date() != day:
                    lines.append(f"{date:%a} {date.day} {date:%b}")
                if day is None or date.year != day.year:
                    lines.append(str(date.year))
                ticks.append(((reading - offset) / self.unit_seconds, "\n".join(lines)))
                day = date.date()
        return ticks


def wall_clock(shop: Shop, until: float) -> WallClock | None:
    """None if the shop has no calendar, or a schedule is too short or too long for one."""
    calendar, unit = shop.calendar, SECONDS[shop.time_unit]
    if calendar.begins is None or not 120 <= until * unit <= MOST_DAYS * DAY_SECONDS:
        return None

    def offset_at(seconds: int) -> float:
        date = calendar.date_at(seconds)
        assert date
        return (date.replace(tzinfo=None) - _A_MONDAY).total_seconds() - seconds

    offsets = [(0.0, offset_at(0))]
    for day in range(0, int(until * unit) + 1, DAY_SECONDS):
        offset = offset_at(day + DAY_SECONDS)
        if offset != offsets[-1][1]:
            seconds = range(day, day + DAY_SECONDS + 1)
            changed = bisect_left(seconds, True, key=lambda at: offset_at(at) != offsets[-1][1])
            offsets.append((seconds[changed] / unit, offset))
    steps = [60 * n for n in _TICK_MINUTES] + [DAY_SECONDS * n for n in _TICK_DAYS]
    return WallClock(unit, offsets, steps, calendar.zone)

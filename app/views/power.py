"""A schedule's power over time, with the price, the intensity and the cap."""

from collections.abc import Sequence
from typing import NamedTuple

from greenshop.instances.numbers import exact, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.draws import CUTTING, power_over_time
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.rows import Schedule
from greenshop.instances.shop.moments import clock_reading
from greenshop.instances.shop.tariff import SERIES_KEYS, Series

Line = Sequence[tuple[float, float]]  # moments, each with the value from then on


class PowerLines(NamedTuple):
    """`running` is the operations' kW, and `total` has standby too. `peak_kw` is of the one that a
    cap counts."""

    running: Line
    total: Line
    price: Line
    intensity: Line
    cap: Line
    peak_kw: float


def power_lines(meter: Meter, schedule: Schedule, until: float) -> PowerLines:
    """As far as a moment. A series that the shop lacks has no line."""
    draws, supply = meter.draws(schedule), meter.shop.supply

    def drawn(only_running: bool) -> Line:
        counted = [draw for draw in draws.all if draw.kind == CUTTING or not only_running]
        steps = power_over_time(counted, meter.electricity.hours, draws.tolerance)
        return [(tidy(moment), tidy(round(kw, 9))) for moment, kw in steps]

    def line(series: Series | None) -> Line:
        changes = series.changes(exact(until)) if series else ()
        return [(tidy(float(moment)), value) for moment, value in changes]

    running, total = drawn(True), drawn(False)
    peak_kw = max(kw for _, kw in (total if meter.shop.tariff.cap_counts_standby else running))
    price, intensity, cap = map(line, (supply.price, supply.grid, supply.cap))
    return PowerLines(running, total, price, intensity, cap, peak_kw)


def power_table(meter: Meter, schedule: Schedule) -> list[list[Cell]]:
    """A row for each moment at which one of the lines changes."""
    lines = power_lines(meter, schedule, max(row.end for row in schedule))
    names = ("running_kw", "total_kw", *SERIES_KEYS)
    changes = {name: dict(line) for name, line in zip(names, lines[:-1]) if line}
    has_dates = meter.shop.calendar.begins is not None
    values, rows = dict[str, float](), list[list[Cell]]()
    for moment in sorted({moment for by_moment in changes.values() for moment in by_moment}):
        values |= {
            name: by_moment[moment] for name, by_moment in changes.items() if moment in by_moment
        }
        if not rows or rows[-1][1 + has_dates :] != [*values.values()]:
            rows.append(
                [
                    moment,
                    *([clock_reading(meter.shop, moment)] if has_dates else []),
                    *values.values(),
                ]
            )
    return [["from", *(["from_date"] if has_dates else []), *changes], *rows]

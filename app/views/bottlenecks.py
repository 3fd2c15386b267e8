"""A schedule's bottlenecks, as a table and in words."""

from collections.abc import Callable

from greenshop.instances.errors import InputError, printable
from greenshop.instances.plain_data import Cell
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.moments import clock_reading
from greenshop.results.result_data import AnyPoint, AnyResult
from greenshop.solvers.problem import Bottleneck

from .units import Units

POWER, MOST_SHOWN = "the power cap", 3


def _scarce(bottleneck: Bottleneck) -> str:
    """What there is too little of."""
    return ", ".join(bottleneck.machines) or POWER


def _one_more(bottleneck: Bottleneck) -> str:
    """The amount that its worth is given for."""
    return "hour" if bottleneck.machines else "kWh"


def _span_of(result: AnyResult, bottleneck: Bottleneck) -> list[Cell]:
    """Its start and end, as dates if the shop has a calendar."""
    shop, times = result.instance, (bottleneck.start, bottleneck.end)
    return [
        (clock_reading(shop, time) if isinstance(shop, Shop) else None) or time for time in times
    ]


def bottleneck_lines(point: AnyPoint, units: Units, moment: Callable[[Cell], str]) -> list[str]:
    """The dearest few, each with what more of it is worth."""
    lines = []
    for row in point.bottlenecks[:MOST_SHOWN]:
        start, end = map(moment, _span_of(units.result, row))
        worth = (f"{name} {units.estimate(name, amount)}" for name, amount in row.worth.items())
        place = printable(f"{_scarce(row)}, {start} to {end}")
        lines.append(f"{place}: one more {_one_more(row)} saves about {' or '.join(worth)}.")
    return lines


def bottlenecks_table(result: AnyResult, point: AnyPoint) -> list[list[Cell]]:
    """The dearest first. Raises if the run has priced nothing."""
    if not point.bottlenecks:
        raise InputError(
            "the result has no bottlenecks: they come from the method auto, on a shop that is too "
            "large for a proof, and only where some machine's time or the power is scarce"
        )
    names = list(point.bottlenecks[0].worth)
    header = ["bottleneck", "from", "to", "one_more", *(f"estimated_{n}_saved" for n in names)]
    rows = (
        [_scarce(row), *_span_of(result, row), _one_more(row), *map(row.worth.get, names)]
        for row in point.bottlenecks
    )
    return [[*header], *rows]

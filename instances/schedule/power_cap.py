"""The power cap, as the checker sees it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from greenshop.instances.errors import InputError, Violation, listing
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.footprint import HOW_TO_SUPPLY, Electricity
from greenshop.instances.shop.route_check import row_label
from greenshop.instances.shop.tariff import CAP, Series

from .draws import CUTTING, Draw, power_over_time

POWER_CAP = "power-cap"
CAP_NOISE = 1e-9  # the share by which a sum of draws may exceed a cap
MOST_NAMED = 20  # of the stretches in which it is exceeded


def require_draws(shop: Shop) -> None:
    """Raise unless it is known what each operation draws."""
    if CUTTING not in Electricity(shop).sources:
        cause = f"a cap needs machine powers, and there are none: {HOW_TO_SUPPLY}"
        raise InputError(cause, f"tariff, {CAP}")


def check_power_cap(
    running: Sequence[Draw], cap: Series, unit_hours: float, tolerance: float
) -> Iterator[Violation]:
    """Some draws at any one moment come to no more than the cap."""
    named = 0
    for (since, kw), (until, _) in pairwise(power_over_time(running, unit_hours, tolerance)):
        for start, end, most in cap.pieces(since, until) if kw > cap.least else ():
            if kw > most * (1 + CAP_NOISE) and end - start > tolerance:
                users = (draw for draw in running if draw.start < (start + end) / 2 < draw.end)
                yield Violation(
                    POWER_CAP,
                    f"from {start:g} to {end:g}, {kw:g} kW are drawn where the cap is {most:g}, "
                    f"by {listing(map(_user, users))}",
                )
                named = named + 1
                if named == MOST_NAMED:
                    return


def _user(draw: Draw) -> str:
    return (
        f"({row_label(draw.row)})"
        if draw.kind == CUTTING
        else f'the standby of "{draw.row.machine}"'
    )

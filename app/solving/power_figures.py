"""What a schedule's point says of power: its peak, and what its waiting saves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import tidy, without_noise
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop, reserving_standby
from greenshop.instances.schedule.compiled.schedules import placed_in, timed_in_order
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import RESTART_KEYS
from greenshop.instances.shop.footprint import Electricity
from greenshop.results.result_data import Point

POWER_KEYS = {"tariff", "power_kw", *RESTART_KEYS}


def minds_power(shop: Shop) -> bool:
    """Whether a shop says more of power than its machines' ratings, and what operations draw."""
    try:
        return bool(POWER_KEYS & {*shop.timed_keys}) and "cutting" in Electricity(shop).sources
    except InputError:  # its data is incomplete, which matters only to an objective
        return False


def with_power_figures(
    points: Sequence[Point[ScheduledOperation]], checker: ScheduleChecker
) -> Iterator[Point[ScheduledOperation]]:
    """A saving is against the same routes, machines and order, started as early as the rules and
    any cap allow."""
    shop = reserving_standby(compile_shop(checker.shop, standing=checker.meter.standing))
    for point in points:
        names, saved = [name for name in point.values if SCHEDULE_OBJECTIVES[name].power_form], {}
        peak_kw = tidy(checker.meter.peak_kw(point.solution))
        early = _started_early(shop, point.solution) if names else ()
        if early and not checker.violations(early):
            for name, value in checker.values(early, names).items():
                gross = abs(value) + abs(point.values[name])
                saved[name] = tidy(without_noise(value - point.values[name], 10 * gross))
        yield replace(point, peak_kw=peak_kw, saved=saved)


def _started_early(shop: CompiledShop, schedule: Schedule) -> Schedule:
    """Under a cap, power goes to the operations in the order of their starts."""
    placed = placed_in(shop, schedule)
    if shop.cap:
        placed.sort(key=lambda row: round(shop.start_of(row[0], row[1], round(row[2])), 4))
    return timed_in_order(shop, [(o, k) for o, k, _ in placed], under_the_cap=True)

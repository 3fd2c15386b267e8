"""A shop compiled to time work as it really goes, which keeps to no step and no pin."""

from collections.abc import Iterable, Sequence

from greenshop.instances.numbers import common_step
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.shop.data import Shop

from .compiler import compile_shop
from .shop import CompiledShop


def for_retiming(
    shop: Shop,
    moments: Iterable[float],
    objectives: Sequence[ScheduleObjective] = (),
    least_ticks: int = 0,
) -> CompiledShop:
    """Its tick divides some further `moments`, and the mean operation has `least_ticks`."""
    jobs = tuple(
        job.unchecked(operations=tuple(op.unchecked(pin=None) for op in job.operations))
        if any(operation.pin for operation in job.operations)
        else job
        for job in shop.jobs
    )
    shop = shop.unchecked(jobs=jobs, calendar=shop.calendar.unchecked(step=None))
    compiled = compile_shop(shop, objectives)
    tick = common_step([compiled.tick, *moments])
    mean_time = compiled.tick * sum(compiled.fastest) / len(compiled.fastest)
    while 0 < mean_time / tick < least_ticks:
        tick /= 10
    return compiled if tick == compiled.tick else compile_shop(shop, objectives, tick)

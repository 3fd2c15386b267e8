"""The steps between the values of a schedule's objectives."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from greenshop.instances.numbers import common_step, exact, least_difference, useful_step
from greenshop.instances.objective import described
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import step_remark
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES, ScheduleObjective, Shape
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.data import Shop
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.run import Run

from .power_bounds import least_charge

if TYPE_CHECKING:
    from greenshop.models.algebra import Model


def schedule_axes(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective], grid: Fraction | None = None
) -> list[Axis]:
    """The objectives, each with the step between its values. Starts lie on multiples of `grid`,
    by default the tick, or anywhere if it is 0."""
    grid = shop.tick if grid is None else grid
    of_rules = ([time] for time in shop.rule_times)
    least_time = least_difference([*(times.values() for times in shop.times), *of_rules])

    def of_time(objective: ScheduleObjective) -> Axis:
        step = grid if objective.shape in (Shape.LATEST_END, Shape.RANGE_OF_ENDS) else shop.tick
        axis = Axis(objective.name, float(step), finest=least_time * float(shop.tick))
        # Any room in its cap is a wait saved, which would show in another objective's bound.
        return replace(axis, cap_room=1e-7) if objective.waiting_can_help else axis

    def of_sum(objective: ScheduleObjective) -> Axis:
        rates = shop.costs.rates(objective)
        moves = [amount for row in rates.move or () for amount in row]
        amounts = [amount for costs in rates.option for amount in costs.values()] + moves
        waits = [rate * float(grid / shop.tick) for rate in rates.last_end]
        step = useful_step(amounts + waits) if grid or not any(rates.last_end) else 0
        singles = moves + [rate * least_time for rate in rates.last_end if rate]
        groups = [costs.values() for costs in shop.costs.running(rates)]
        finest = least_difference([*groups, *([amount] for amount in singles)])
        axis = Axis(objective.name, step, finest=finest)
        return _under_power_rules(axis, shop, objective) if shop.has_power_rules else axis

    def of_job_ends(objective: ScheduleObjective) -> Axis:
        _, once, per_tick = shop.costs.of_ends(objective)
        amounts = once + [rate * float(grid / shop.tick) for rate in per_tick]
        finest = least_difference([once, [rate * least_time for rate in per_tick if rate]])
        if not any(once + per_tick):  # every weight is 0
            return Axis(objective.name, 1)
        return Axis(objective.name, useful_step(amounts) if any(amounts) else 0, finest=finest)

    def axis_of(objective: ScheduleObjective) -> Axis:
        if objective.shape is Shape.CHANGES:
            return Axis(objective.name, 1)
        if objective.end_form:
            return of_job_ends(objective)
        return of_time(objective) if objective.is_shop_time else of_sum(objective)

    return list(map(axis_of, objectives))


def _under_power_rules(flat: Axis, shop: CompiledShop, objective: ScheduleObjective) -> Axis:
    """A value is made of draws for whole ticks and of amounts of energy, each at some rate."""
    if not objective.power_form:
        return flat
    rates, power = shop.costs.power_rates(objective, shop.horizon), shop.power
    restarts = power.restart_kwh[power.switches_off]
    draws, per_kwh = np.r_[power.kw, power.standby_kw].tolist(), rates.per_kwh.values.tolist()
    tick_hours = shop.tick * Fraction(SECONDS[shop.source.time_unit], 3600)
    kwh = [
        *(exact(kw) * tick_hours for kw in {*draws}),
        *np.r_[power.instant_kwh, restarts].tolist(),
    ]
    moves = [] if rates.move is None else rates.move.ravel().tolist()
    drawn = common_step(kwh) * common_step(per_kwh)
    axis = replace(flat, step=float(common_step([drawn, *rates.besides.tolist(), *moves])))
    if min(per_kwh) >= 0:
        return axis
    least_kwh = sum(shop.least(np.minimum.reduceat(power.kwh, power.first_option).tolist()))
    size = least_kwh * float(np.abs(per_kwh).mean())
    return replace(axis, floor=least_charge(shop, objective), size=size)


def user_model_axes(
    model: "Model", shop: Shop, objectives: Sequence[ScheduleObjective], run: Run
) -> tuple[list[Axis], Fraction]:
    """The objectives under a user's constraints, and the step between the best starts, if any.

    The model's starts keep to the steps of all the objectives that it was built for, however few
    of those are solved now.
    """
    built_for = described(list(model.contract.as_built.objectives), SCHEDULE_OBJECTIVES)
    compiled, times = compile_shop(shop, built_for), model.contract.times
    users_grid = model.contract.as_built.grid(model, times.moments, times.scale)
    only_makespan = [objective.shape for objective in objectives] == [Shape.LATEST_END]
    if users_grid != 0 and times.default_horizon is not None and not only_makespan:
        run.note(
            f"Your constraints on times were solved within the default horizon of "
            f"{times.default_horizon:g}. If they make machines wait, a longer one may allow more."
        )
    grid = Fraction(0) if users_grid is None else common_step([users_grid, compiled.tick])
    # With rules, the model has steps of its own, and its builder has said so.
    if grid and not compiled.has_rules and any(goal.waiting_can_help for goal in objectives):
        run.note(step_remark(compiled, grid))
    pairs = zip(schedule_axes(compiled, objectives, grid), schedule_axes(compiled, objectives))
    return [replace(axis, spacing=tick.step, slides=bool(tick.step)) for axis, tick in pairs], grid

"""Routes, machines and orders from the searches that start everything early."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.driver import Task
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.graph.deadlines import nearest_to_deadlines
from greenshop.heuristics.schedule.lists.dispatch import BookingDispatcher
from greenshop.heuristics.schedule.lists.search import search_lists
from greenshop.heuristics.schedule.order_search import search_orders
from greenshop.heuristics.schedule.rebuild.first_drafts import in_step
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.compiler import starting_early
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid, search_step
from greenshop.instances.schedule.compiled.timing import earliest_ends
from greenshop.instances.schedule.objectives import (
    TOTAL_WORKLOAD,
    ScheduleObjective,
)
from greenshop.instances.schedule.rows import Schedule

from .capped_dispatch import dispatched
from .loads import anneal_loads


@dataclass(frozen=True)
class EarlyParams:
    """How a shop is made into one with flat rates."""

    usual_length: float = 1.3  # times the least length, for which rates are averaged
    standby_if_off: float = 0.3  # the share of its standby that a machine which switches off counts
    # Shares of the budget that is left.
    share: float = 0.3
    share_under_a_cap: float = 0.04
    capped_share: float = 0.25  # for dispatching under it
    share_with_standby: float = 0.6  # where waiting seldom pays, since machines never stop
    share_before_loads: float = 0.1  # times the square of the number of objectives
    loads_share: float = 0.7  # over that square
    harmless_delay: float = 0.02  # the most that rules may add to machines' ends, for loads
    most_share: float = 0.7
    capped_reach: int = 3  # times the length of the schedules that ignore the cap
    most_schedules: int = 12
    least_rate: float = 0.05  # as a share of the largest, in place of one that is lower or negative


EARLY = EarlyParams()


def least_length(shop: CompiledShop) -> int:
    """In ticks, that of the longest job, or of all work shared evenly."""
    lengths = shop.least(shop.fastest)
    return int(max(*lengths, sum(lengths) / len(shop.machines), 1))


def length_of(shop: CompiledShop, schedules: Sequence[Schedule]) -> int:
    """In ticks, the latest end of some."""
    return round(max((row.end for rows in schedules for row in rows), default=0) / shop.tick)


def early_shop(shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> CompiledShop:
    """The shop with flat rates, and without a cap or switching off."""
    length, stand_ins = least_length(shop), {}
    for objective in (objective for objective in objectives if objective.power_form):
        stand_ins[objective.name] = _flat_rates(shop, objective, int(EARLY.usual_length * length))
    return starting_early(shop, stand_ins)


def _flat_rates(shop: CompiledShop, objective: ScheduleObjective, length: int) -> Rates:
    """Work at the mean rate. Standby is at the rate of about when machines end their work, since
    that is what a later end adds."""
    rates, power = shop.costs.power_rates(objective, min(length, MOST_TICKS)), shop.power
    values = rates.per_kwh.at(np.linspace(0, min(length, MOST_TICKS), 200))
    least = EARLY.least_rate * (np.abs(values).max() or 1)
    mean, late = (max(part.mean(), least) for part in (values, values[len(values) // 2 :]))
    standby = power.standby_kw * np.where(power.switches_off, EARLY.standby_if_off, 1)
    beyond_standby = power.kwh - standby[power.machine] * power.time * power.tick_hours
    costs = (rates.besides + min(mean, late) * beyond_standby).tolist()
    extra = (max(0, mean - late) * np.maximum(beyond_standby, 0)).tolist()
    return Rates(
        [{k: costs[n] + extra[n] for k, n in options.items()} for options in power.option],
        (late * standby * power.tick_hours).tolist(),
        shop.costs.rates(objective).move,
    )


def early_schedules(
    task: Task, starts: Sequence[Schedule], budget: Budget, seed: int
) -> list[Schedule]:
    """Some, and at least one, for a share of the budget. They may break the cap or a deadline."""
    shop, objectives, lower, _ = task
    power, early = shop.power, early_shop(shop, objectives)
    stays_on = not (shop.cap or power.switches_off.any()) and power.standby_kw.any()
    by_loads = [objective for objective in objectives if stays_on and _varies(shop, objective)]
    if by_loads and (early.is_coupled or not _has_harmless_rules(early)):
        by_loads = []
    share = EARLY.share_with_standby if stays_on else EARLY.share
    if shop.cap and not shop.is_coupled:
        share = EARLY.share_under_a_cap
    if by_loads:
        share = EARLY.share_before_loads * len(objectives) ** 2
    flat_lower = tuple(0 if goal.power_form else low for goal, low in zip(objectives, lower))
    with budget.part(min(share, EARLY.most_share)) as part:
        search = search_lists if early.is_coupled else search_orders
        found = search(Task(early, objectives, flat_lower), starts, part, seed)
    if not found and early.is_coupled:
        found = [
            BookingDispatcher(early, Goal(early, {}, {}, 1)).by_chance(Random(seed)).schedule()
        ]
    found = found or [nearest_to_deadlines(early, Budget(budget.clock, 1), seed).schedule()]
    found = [*found[: -1 : -(-len(found) // EARLY.most_schedules)], found[-1]]
    reach = EARLY.capped_reach * length_of(shop, found)
    if shop.cap and not shop.is_coupled and reach < MOST_TICKS // 4:
        grid = TimeGrid(shop, reach, search_step(shop, reach))
        with budget.part(EARLY.capped_share) as part:
            found.append(dispatched(early, grid, objectives, part, seed))
    for objective in by_loads:
        drafts = [Draft.of(early, schedule) for schedule in found]
        with budget.part(EARLY.loads_share / len(objectives) ** 2) as part:
            found += map(Draft.schedule, anneal_loads(shop, objective, drafts, part, Random(seed)))
    return found


def _has_harmless_rules(early: CompiledShop) -> bool:
    """Whether a first draft ends about as it would without them, which the estimate by loads takes
    for granted. That minds the horizon, but no job's own deadline."""
    draft = in_step(early, early.costs.rates(TOTAL_WORKLOAD), 1, Random(0))
    without_rules = replace(early, features={}, release=[0] * len(early.release))
    last_ends = earliest_ends(without_rules, draft.order, draft.machine, draft.time).last_end
    has_own_deadline = min(early.deadline) < early.last_moment
    return not has_own_deadline and sum(draft.wall_ends()) <= (1 + EARLY.harmless_delay) * sum(
        last_ends
    )


def _varies(shop: CompiledShop, objective: ScheduleObjective) -> bool:
    if not (objective.power_form and shop.has(Feature.VARYING_RATES)):
        return False
    return bool(np.ptp(shop.costs.power_rates(objective, shop.horizon).per_kwh.values))

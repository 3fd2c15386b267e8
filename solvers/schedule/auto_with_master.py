"""The master's part in the default method: for shops beyond a proof, and for what trees leave
out."""

from collections.abc import Callable

from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.objectives import Shape, has_shape

from .master.stage import suits_the_master
from .stage_params import STAGES
from .stages import Stages


def is_small_enough_for_trees(stages: Stages) -> bool:
    """Whether branch and price could get beyond what the master shows."""
    return stages.shop.fewest_operations <= STAGES.most_tree_size


def needs_the_master(stages: Stages, has_trees: bool) -> bool:
    """Whether it can say more than the bounds without a solver, and than any trees."""
    shop, objectives = stages.shop, stages.objectives
    if not suits_the_master(shop, objectives, STAGES.master_share * stages.run.clock.left()):
        return False
    if has_shape(objectives, Shape.JOB_ENDS) or shop.has(Feature.CAPACITY):
        return True
    if has_trees and is_small_enough_for_trees(stages):
        return False
    return any(objective.counts_idle or objective.power_form for objective in objectives)


def with_the_master(stages: Stages) -> None:
    """A short search, which shows the master its scales, and then the master."""
    clock = stages.run.clock
    if not (stages.resumed and stages.ledger.archive):
        stages.search(clock.share(STAGES.before_master_share), last=False)
    has_starts = stages.shop.has(Feature.VARYING_RATES) and not is_small_enough_for_trees(stages)
    ask_the_master(
        stages, clock.share(STAGES.master_share_with_starts if has_starts else STAGES.master_share)
    )


def ask_the_master(stages: Stages, clock: Clock) -> None:
    """Bounds, prices and schedules from the master, while the helpers search. If its first schedule
    clearly beats theirs, all workers take its other questions instead."""
    master, width = stages.master, stages.run.pool.width
    if not (stages.ledger.archive and stages.is_open()):
        return
    if _has_an_idle_helper(stages):
        master.ask_first_twice(clock)
    else:
        _beside_a_search(stages, master.first_turn(clock), master.ask_first, afresh=True)
    stages.save()
    if len(stages.objectives) == 1:
        return
    # No helper has looked for better orders, which might make up a lead that is not wide.
    if width == 1 and not master.has_the_best_schedule(STAGES.lone_lead):
        stages.search(clock.share(STAGES.lone_search_share), last=False, afresh=True)
    if master.has_the_best_schedule(STAGES.clear_lead):
        master.ask_around(clock, stages.save)
        return
    part = clock.share(min(1, STAGES.bounds_share * width))
    _beside_a_search(stages, clock, lambda _: master.ask_for_bounds(part, stages.save))


def _has_an_idle_helper(stages: Stages) -> bool:
    """Without prices, a search gains little in a large coupled shop."""
    is_large = not stages.is_small()
    has_helper = stages.run.pool.width > 1 and not stages.run.options.iterations
    return stages.shop.is_coupled and is_large and has_helper and len(stages.objectives) == 1


def _beside_a_search(
    stages: Stages, clock: Clock, work: Callable[[Clock], None], afresh: bool = False
) -> None:
    if stages.run.pool.width > 1:
        stages.search(clock, last=False, other_work=work, afresh=afresh)
    else:
        work(clock)

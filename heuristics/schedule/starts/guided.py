"""One good schedule for the weights of a guidance: the better of a negotiation and of building job
by job at its prices, and then a short anneal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Cap, Goal
from greenshop.heuristics.schedule.guidance import Guidance, Wish
from greenshop.heuristics.stopping import Clock
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid, search_step
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule

from .board import Board
from .costs import BoardCost, Scales
from .insertion import built, mended
from .moves import BoardMoves
from .negotiation import Negotiation


@dataclass(frozen=True)
class GuidedParams:
    """A size is the number of operations on the shortest routes."""

    reaches: tuple[float, ...] = (1.3, 2.6)  # of a grid without varying rates, over the prices'
    strictness: float = 10  # of deadlines
    building_toll: float = 0.7
    negotiation_share: float = 0.8  # of the time
    offers_from: float = 0.7  # the share of that from which its states are made into schedules
    coupled_offers_from: float = 0.3
    most_rounds: int = 400
    polish_sizes: float = 40


GUIDED = GuidedParams()


def guided_schedules(
    shop: CompiledShop,
    objectives: Sequence[ScheduleObjective],
    guidance: Guidance,
    clock: Clock,
    seed: int,
) -> list[Schedule]:
    """That schedule, if one is found that meets its deadlines."""
    rng, sequences = Random(seed), guidance.sequences(shop.job_of)
    last_starts = {shop.job_of[o]: start for o, _, start in guidance.wishes}
    order = sorted(last_starts, key=last_starts.__getitem__)
    lengths = _grid_lengths(shop, guidance)
    if clock.expired() or not lengths or len(order) < len(sequences):
        return []
    for until in lengths:
        grid = TimeGrid(shop, until, search_step(shop, until))
        scales = Scales(grid, objectives)
        cost = BoardCost(scales, _goal(shop, objectives, guidance), guidance)
        first = built(
            cost, sequences, order, GUIDED.building_toll, lambda _: not clock.expired(), rng
        )
        if first or clock.expired():
            break
    boards = [first, *_negotiated(cost, clock.share(GUIDED.negotiation_share), rng)]
    best = min(filter(None, boards), key=cost, default=None)
    if best is None:
        return []
    moves = BoardMoves(cost, lambda _: None, lambda _: not clock.expired(), rng)
    best = moves.anneal(best, GUIDED.polish_sizes * shop.fewest_operations)
    if scales.overrun(best):
        return []
    return [best.schedule() if shop.waiting_helps else Draft.of(shop, best.schedule()).schedule()]


def _grid_lengths(shop: CompiledShop, guidance: Guidance) -> list[int]:
    """Those to try, in ticks. The shorter may end in a weekend, with work still to do."""
    lengths = {shop.horizon}
    if not shop.has(Feature.VARYING_RATES):
        lengths = {min(shop.horizon, math.ceil(r * guidance.ticks[-1])) for r in GUIDED.reaches}
    return sorted(length for length in lengths if length <= MOST_TICKS // 4)


def _negotiated(cost: BoardCost, clock: Clock, rng: Random) -> list[Board | None]:
    """In a coupled shop, one clash can hold up a queue over a night, and many queues through the
    resources. So its states are mended, from sooner on. Only the best and the last are timed."""
    grid, run = cost.scales.grid, partial(Negotiation(cost, rng).run, _progress(clock))
    if not grid.shop.is_coupled:
        return [_timed(grid, wishes) for wishes in run(GUIDED.offers_from)]
    states = [(wishes, mended(cost, wishes, rng)) for wishes in run(GUIDED.coupled_offers_from)]
    best = sorted((board for _, board in states if board), key=cost)[:1]
    orders = [*(board.wishes() for board in best), *(wishes for wishes, _ in states[-1:])]
    return [_timed(grid, wishes) for wishes in orders]


def _goal(shop: CompiledShop, objectives: Sequence[ScheduleObjective], guidance: Guidance) -> Goal:
    weights = {objective: w for objective, w in zip(objectives, guidance.weights) if w}
    goal = Goal(shop, weights, {}, GUIDED.strictness)
    if guidance.latest_end >= min(shop.horizon, MOST_TICKS):
        return goal
    caps = {Shape.LATEST_END: Cap(guidance.latest_end, goal.overrun_price)}
    return Goal(shop, weights, caps, GUIDED.strictness)


def _progress(clock: Clock) -> Callable[[int], float]:
    """The share of the rounds, or of the time, that is gone."""
    seconds = clock.left()

    def progress(rounds: int) -> float:
        of_time = 0 if math.isinf(clock.left()) else 1 - clock.left() / (seconds or 1)
        return max(rounds / GUIDED.most_rounds, of_time)

    return progress


def _timed(grid: TimeGrid, wishes: list[Wish]) -> Board | None:
    """In their order; and at their starts too, where waiting can pay."""
    if not grid.shop.has_power_rules:
        wishes = [(o, k, 0) for o, k, _ in wishes]
    return Board.in_order(grid, wishes)

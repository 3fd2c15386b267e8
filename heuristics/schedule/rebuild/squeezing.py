"""Low sums at short makespans, which anneals at random places on a front reach only slowly.

In both functions `i` is the makespan's place, and `steps` those of an objective's turn.
"""

from dataclasses import dataclass

from greenshop.heuristics.schedule.goal import Weights
from greenshop.instances.schedule.objectives import Shape

from .moves import REBUILD, RebuildMoves


@dataclass(frozen=True)
class SqueezeParams:
    """A size is the number of operations on the shortest routes."""

    step_factor: float = 4
    sizes_per_cap: float = 2.5
    fewest_caps: int = 8
    most_caps: int = 24
    temperatures: tuple[float, float] = (1.5, 0.2)
    first_firmness: float = 2
    firmer: float = 1.4  # after a cap that was missed by more than this share:
    tolerance: float = 0.01
    laxer: float = 0.8

    end_firmness: tuple[float, ...] = (30, 100)
    most_end_sizes: int = 6


SQUEEZE = SqueezeParams()


def squeeze(moves: RebuildMoves, i: int, steps: float) -> None:
    """Take the cheapest draft through ever lower caps, so that each gains from all before it."""
    search, sums = moves.search, _sums(moves)
    room = min(SQUEEZE.step_factor * steps, search.budget.steps_left())
    steps_per_cap = SQUEEZE.sizes_per_cap * search.size
    caps = int(min(SQUEEZE.most_caps, room / steps_per_cap))
    if caps < SQUEEZE.fewest_caps or not any(objective.counts_idle for objective in sums):
        return
    draft = min(search.archive.items, key=moves.goal(sums, {}, 0).cost)
    longest, shortest = max(draft.job_end), max(search.archive.best(i)[1].job_end)
    firmness = SQUEEZE.first_firmness
    for done in range(1, caps + 1):
        if longest == shortest or search.is_over():
            return
        cap = round(longest * (shortest / longest) ** (done / caps))
        goal = moves.goal(sums, {Shape.LATEST_END: cap}, firmness)
        draft = moves.anneal(draft, goal, steps_per_cap, *SQUEEZE.temperatures)
        missed = max(draft.job_end) > cap * (1 + SQUEEZE.tolerance)
        firmness *= SQUEEZE.firmer if missed else SQUEEZE.laxer


def cheapen_the_shortest(moves: RebuildMoves, i: int, steps: float) -> None:
    """Lower the sums at the least makespan. A cap with no room must be far firmer than those
    between the ends, or the anneal just settles a little above it."""
    search, sums = moves.search, _sums(moves)
    if sums and not search.is_over():
        start, firmness = search.archive.best(i)[1], search.rng.choice(SQUEEZE.end_firmness)
        goal = moves.goal(sums, {Shape.LATEST_END: max(start.job_end)}, firmness)
        moves.anneal(start, goal, min(steps, SQUEEZE.most_end_sizes * search.size), REBUILD.hot)


def _sums(moves: RebuildMoves) -> Weights:
    """Those among the objectives, each with the same share of a typical operation's cost."""
    sums = (objective for objective in moves.search.objectives if objective.shape is Shape.SUM)
    return {objective: 1 / (moves.shop.costs.typical(objective) or 1) for objective in sums}

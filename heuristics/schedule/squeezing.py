"""Low sums at short makespans, which anneals at random places on a front reach only slowly.

In both functions `i` is the makespan's place, and `steps` those of an objective's turn.
"""

from dataclasses import dataclass

from greenshop.instances.schedule.objectives import ScheduleObjective, Shape

from .goal import Goal
from .search_params import ANNEAL
from .workbench import Workbench


@dataclass(frozen=True)
class SqueezeParams:
    """A size is the number of operations on the shortest routes."""

    step_factor: float = 4
    sizes_per_cap: float = 2.5
    fewest_caps: int = 8
    most_caps: int = 24
    temperatures: tuple[float, float] = (1.5, 0.2)
    first_strictness: float = 2
    stricter: float = 1.4  # after a cap that was missed by more than this share:
    tolerance: float = 0.01
    laxer: float = 0.8

    end_strictness: tuple[float, ...] = (30, 100)
    most_end_sizes: int = 6


SQUEEZE = SqueezeParams()


def squeeze(bench: Workbench, i: int, steps: int) -> None:
    """Take the cheapest draft through ever lower caps, so that each gains from all before it."""
    sums, room = _sums(bench), min(SQUEEZE.step_factor * steps, bench.budget.steps_left())
    caps = int(min(SQUEEZE.most_caps, room / (SQUEEZE.sizes_per_cap * bench.size)))
    if caps < SQUEEZE.fewest_caps or not any(objective.counts_idle for objective in sums):
        return
    draft = min(bench.archive.items, key=Goal(bench.shop, sums, {}, 0).cost)
    longest, shortest = max(draft.job_end), max(bench.archive.best(i)[1].job_end)
    strictness = SQUEEZE.first_strictness
    for done in range(1, caps + 1):
        if longest == shortest or bench.is_over():
            return
        cap = round(longest * (shortest / longest) ** (done / caps))
        goal = Goal(bench.shop, sums, {Shape.LATEST_END: cap}, strictness)
        draft = bench.anneal(draft, goal, SQUEEZE.sizes_per_cap * bench.size, *SQUEEZE.temperatures)
        missed = max(draft.job_end) > cap * (1 + SQUEEZE.tolerance)
        strictness *= SQUEEZE.stricter if missed else SQUEEZE.laxer


def cheapen_the_shortest(bench: Workbench, i: int, steps: int) -> None:
    """Lower the sums at the least makespan. A cap with no room must be far stricter than those
    between the ends, or the anneal just settles a little above it."""
    if (sums := _sums(bench)) and not bench.is_over():
        start, strictness = bench.archive.best(i)[1], bench.rng.choice(SQUEEZE.end_strictness)
        goal = Goal(bench.shop, sums, {Shape.LATEST_END: max(start.job_end)}, strictness)
        bench.anneal(start, goal, min(steps, SQUEEZE.most_end_sizes * bench.size), ANNEAL.hot)


def _sums(bench: Workbench) -> dict[ScheduleObjective, float]:
    return {objective: 1 for objective in bench.objectives if objective.shape is Shape.SUM}

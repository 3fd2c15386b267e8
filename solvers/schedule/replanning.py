"""What the searches do differently for a shop that has a past."""

from collections.abc import Sequence
from functools import cached_property

from greenshop.heuristics.schedule.driver import Task
from greenshop.heuristics.schedule.order_search import search_orders
from greenshop.heuristics.schedule.repair import repairs
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.ahead import Ahead, what_lies_ahead
from greenshop.instances.schedule.compiled.coverage import ORDER_SEARCH
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule
from greenshop.solvers.parallel_search import Search


class Repair:
    """`schedules` are the old plan, mended in a few ways. They may miss deadlines."""

    def __init__(self, shop: CompiledShop, objectives: Sequence[ScheduleObjective]) -> None:
        self.shop, self.objectives = shop, objectives
        self.schedules = list(repairs(shop))

    @cached_property
    def ahead(self) -> Ahead | None:
        """The shop without its past, if the search over orders takes that."""
        ahead = what_lies_ahead(self.shop, self.objectives, self.schedules[0])
        return ahead if ahead and ORDER_SEARCH.honours(ahead.shop) else None


def from_starts_or(
    repaired: Sequence[Schedule],
    search: Search[Schedule],
    starts: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> list[Schedule]:
    """A search that begins near the old plan, even where that now misses a deadline."""
    return search(starts or repaired, budget, seed)


def search_ahead(
    ahead: Ahead, task: Task, starts: Sequence[Schedule], budget: Budget, seed: int
) -> list[Schedule]:
    """The search over orders, on what lies ahead. The bounds of the whole count the past too, so
    they do not tell it when to stop."""
    budget.watcher.completed = lambda found: list(map(ahead.joined, found))
    lower = tuple(
        bound if objective.shape in (Shape.LATEST_END, Shape.CHANGES) else 0
        for objective, bound in zip(task.objectives, task.lower)
    )
    task = task._replace(shop=ahead.shop, lower=lower, guidance=())
    return list(map(ahead.joined, search_orders(task, list(map(ahead.cut, starts)), budget, seed)))

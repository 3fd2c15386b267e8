"""The search for shops in which everything may as well start early, so that a schedule is a draft:
an order of operations, and a machine for each.

Two kinds of move share the work. Rebuilding changes routes and long stretches of a job at once,
which is what sums and idle machines need. Single moves in the graph are far quicker, and suit what
jobs' ends cost. Where jobs are plain chains they also suit the makespan, and under heavy setups the
sums, since those then depend most on which operations are neighbours. Only they see what changes of
an old plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.finds import Finds
from greenshop.heuristics.stopping import Budget
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import Shape, makespan_place
from greenshop.instances.schedule.rows import Schedule

from .draft import Draft
from .draft_search import DraftSearch
from .driver import Pace, Task
from .goal import Goal
from .graph.breeder import Breeder, suits_plain_tabu
from .graph.moves import GraphMoves
from .rebuild.makespan import Shortener
from .rebuild.moves import RebuildMoves
from .rebuild.policy_search import search_policies
from .rebuild.shutting import try_other_machines
from .rebuild.squeezing import cheapen_the_shortest, squeeze


@dataclass(frozen=True)
class OrderParams:
    """A size is the number of operations on the shortest routes."""

    rebuilding: Pace = Pace(
        growth_alone=5,
        most_sizes_alone=120,
        most_sizes_in_front=30,
        turns=8,
        turn_share=0.25,
        most_turn_sizes=3,
        start_choices=20,
        strictness=4,
    )
    with_graph_moves: Pace = rebuilding._replace(
        growth_alone=2, turns=4, turn_share=0.5, most_turn_sizes=10
    )
    heavy_setups: float = 0.02  # as a share of the work
    graph_share: float = 0.3  # of an end's steps, that follow its rebuilding under setups
    stall_sizes: float = 40  # of an anneal that counts as long
    stall_gain: float = 0.005  # as a share of the value
    shutting_share: float = 0.65
    first_steps: int = 100  # of rebuilding from nothing
    first_sizes: float = 2.5  # of any other first round


ORDERS = OrderParams()


def search_orders(
    task: Task, starts: Sequence[Schedule], budget: Budget, seed: int
) -> list[Schedule]:
    """The best schedules found that meet every deadline, which may be none."""
    search = OrderSearch(task, budget, Random(seed))
    budget.watcher.finds = finds = Finds(lambda: search.archive, Draft.schedule)
    search.run([Draft.of(task.shop, schedule) for schedule in starts])
    return finds.solutions(budget.watcher.most_points())


class OrderSearch(DraftSearch):
    """Gives each goal to the moves that suit it."""

    def __init__(self, task: Task, budget: Budget, rng: Random) -> None:
        shop, objectives = task.shop, task.objectives
        shapes = [objective.shape for objective in objectives]
        self.makespan = makespan_place(objectives)
        self.has_heavy_setups = _setup_share(shop) > ORDERS.heavy_setups
        self.counts_changes = Shape.CHANGES in shapes
        self.is_all_in_graph = shop.has_only_chains and self.has_heavy_setups
        graph_shapes = {Shape.JOB_ENDS, Shape.CHANGES}
        if shop.has_only_chains and shop.has_rules:
            graph_shapes.add(Shape.LATEST_END)
        if self.is_all_in_graph:
            graph_shapes.add(Shape.SUM)
        self.ends_in_graph = [shape in graph_shapes for shape in shapes]
        pace = ORDERS.with_graph_moves if any(self.ends_in_graph) else ORDERS.rebuilding
        super().__init__(task, budget, rng, pace)
        self.rebuild, self.graph = RebuildMoves(self), GraphMoves(self)
        self.shortener: Shortener | None = None
        self.breeder: Breeder | None = None
        self.stalled: set[int] = set()

    def run(self, starts: Sequence[Draft]) -> None:
        """Make first drafts, and then work in rounds."""
        for draft in starts:
            self.offer(draft)
        for i, in_graph in enumerate(self.ends_in_graph):
            drafts = list(starts)
            is_from_the_old_plan = self.objectives[i].shape is Shape.CHANGES and starts
            if (in_graph and not is_from_the_old_plan) or (self.shop.has_rules and not starts):
                drafts += self.graph.first_drafts(i)
            if not (in_graph or starts):
                drafts += self.rebuild.first_drafts(i)
            self.latest.append(min(drafts or self.latest, key=self.end_goal(i).cost))
        for i, objective in enumerate(self.objectives):
            if objective.counts_idle and not self.ends_in_graph[i]:
                search_policies(self.rebuild, i)
        is_fresh = not (starts or any(self.ends_in_graph))
        self.run_rounds(ORDERS.first_steps if is_fresh else ORDERS.first_sizes * self.size)

    def work_on_end(self, i: int, steps: float, room: float) -> None:
        if self.ends_in_graph[i]:
            self.graph.work_on_end(i, steps, room)
        elif i != self.makespan:
            self._rebuild_an_end(i, steps)
            if self.has_heavy_setups:  # an insertion sees no further than its two neighbours
                goal = self.end_goal(i)
                self.graph.anneal(self.start_for(i, goal), goal, ORDERS.graph_share * steps)
        elif self.best_value(i) > self.lower[i] + self.tick / 2:
            self._shorten(i, steps)

    def _rebuild_an_end(self, i: int, steps: float) -> None:
        """Once long anneals gain little, other sets of machines get most of each round."""
        before = self.best_value(i)
        if i in self.stalled:
            try_other_machines(self.rebuild, i, ORDERS.shutting_share * steps)
            steps *= 1 - ORDERS.shutting_share
        self.rebuild.work_on_end(i, steps)
        is_long = steps >= ORDERS.stall_sizes * self.size and self.objectives[i].counts_idle
        if is_long and self.best_value(i) > (1 - ORDERS.stall_gain) * before:
            self.stalled.add(i)

    def _shorten(self, i: int, steps: float) -> None:
        if self.shop.has_only_chains and suits_plain_tabu(self.shop):
            self.breeder = self.breeder or Breeder(self, i, lambda n: self.rebuild.reshuffled(i, n))
            shorter = self.breeder.breed()
        else:
            self.shortener = self.shortener or Shortener(self.rebuild, i)
            shorter = self.shortener.shorten(steps)
        self.offer(shorter)
        # An equally good draft takes the best one's place, so that the search keeps moving.
        values = self.measure(shorter)
        if values in self.archive.vectors and not shorter.overrun():
            self.archive.items[self.archive.vectors.index(values)] = shorter

    def after_the_ends(self, steps: float) -> None:
        if not self.archive:
            self.graph.meet_deadlines(steps)
        elif self.makespan is not None and not (self.is_all_in_graph or self.counts_changes):
            squeeze(self.rebuild, self.makespan, steps)
            cheapen_the_shortest(self.rebuild, self.makespan, steps)

    def work_between(self, start: Draft, goal: Goal, steps: float) -> None:
        """Where the ends have different moves, either kind may be the better one between them."""
        if self.counts_changes or self.rng.choice(self.ends_in_graph):
            self.graph.anneal(start, goal, steps)
        else:
            self.rebuild.work_between(start, goal, steps)


def _setup_share(shop: CompiledShop) -> float:
    """About what setups add to the work, as a share: if each operation took its first machine, and
    each machine its operations in the order of their jobs."""
    last, setups = [-1] * len(shop.machines), 0
    for o, times in enumerate(shop.times):
        k = min(times)
        setups += shop.setup(k, last[k], o)
        last[k] = o
    return setups / (sum(shop.fastest) or 1)

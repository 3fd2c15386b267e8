"""The graph's moves, as the search over orders uses them. A *size* is the number of operations on
the shortest routes."""

from dataclasses import dataclass

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.driver import Search
from greenshop.heuristics.schedule.goal import Goal
from greenshop.instances.schedule.objectives import Shape

from .breeder import Breeder
from .deadlines import nearer_to_deadlines
from .dispatch import Dispatcher
from .rule_search import RULES, search_rules
from .walk import walked


@dataclass(frozen=True)
class GraphParams:
    """Shares of worsening moves set the temperatures."""

    operations_per_step: int = 25  # of a dispatch, that count as one iteration
    rule_share: float = 0.3  # of the budget, for dispatch rules
    rule_share_without_a_draft: float = 0.5  # while none meets the deadlines
    shares: tuple[float, float] = (0.12, 0.02)
    full_heat_sizes: float = 30  # a shorter anneal cannot cool from the full heat
    breeding_sizes: float = 60  # the least budget that is shared among a pool
    deadline_rounds: float = 4  # for deadlines alone, after a round in which no draft met them


GRAPH = GraphParams()


class GraphMoves:
    """Every good draft on the way is offered to the search."""

    def __init__(self, search: Search[Draft]) -> None:
        self.search, self.shop, self.rng = search, search.shop, search.rng
        self.breeders: dict[int, Breeder] = {}
        self.annealed: set[int] = set()  # the ends that have had a round

    def first_drafts(self, i: int) -> list[Draft]:
        """The best of some dispatch rules for one end; none if there is no time, and no need."""
        search, budget = self.search, self.search.budget
        if search.archive and (i or budget.clock.expired()) and search.is_over():
            return []
        began, steps = budget.used, 1 + search.size // GRAPH.operations_per_step

        def go_on() -> bool:
            spent, share = budget.used - began, GRAPH.rule_share / len(search.objectives)
            share = share if search.archive else GRAPH.rule_share_without_a_draft
            is_within_share = spent <= share * (spent + budget.steps_left())
            return is_within_share and all(search.go_on() for _ in range(steps))

        passes = RULES.passes_per_job * len(self.shop.networks)
        dispatcher = Dispatcher(self.shop, self.search.drawn_end_goal(i))
        return [search_rules(dispatcher, passes, search.offer, go_on, self.rng)]

    def anneal(self, start: Draft, goal: Goal, steps: float) -> Draft:
        """The best draft for a goal, but for its cap on the spread, which no move here can see."""
        search = self.search
        if search.is_over():
            return start
        caps = {Shape.LATEST_END: goal.latest_end, Shape.LARGEST_LOAD: goal.load}
        most_heat, goal = goal.most_heat, Goal(self.shop, goal.weights, caps, goal.strictness)
        goal.most_heat = most_heat
        heat = min(1, steps / (GRAPH.full_heat_sizes * search.size))
        shares = heat * GRAPH.shares[0], heat * GRAPH.shares[1]
        best = walked(start, goal, steps, shares, search.offer, search.go_on, self.rng)
        if best.overrun():
            search.grow_stricter()
        return best

    def work_on_end(self, i: int, steps: float, room: float) -> None:
        """Anneal the best draft; or after a first round breed, if there is room for many."""
        search, goal = self.search, self.search.drawn_end_goal(i)
        start = search.start_for(i, goal)
        has_room = room * len(search.objectives) >= GRAPH.breeding_sizes * search.size
        if has_room and i in self.annealed and i not in self.breeders and not goal.change_price:
            dispatcher = Dispatcher(self.shop, goal)
            self.breeders[i] = Breeder(
                search, i, lambda number: dispatcher.by_chance(self.rng) if number else start
            )
        if i not in self.breeders:
            self.annealed.add(i)
            search.latest[i] = self.anneal(start, goal, steps)
            return
        until = search.budget.used + steps
        while search.budget.used < until and search.go_on():
            search.offer(self.breeders[i].breed())

    def meet_deadlines(self, steps: float) -> None:
        """Without the objectives, which can hold a draft just short of its deadlines."""
        search, budget = self.search, self.search.budget
        until = budget.used + GRAPH.deadline_rounds * steps
        start = min(search.latest, key=Draft.overrun)
        nearest = nearer_to_deadlines(
            start, search.offer, lambda: budget.used < until and search.go_on(), self.rng
        )
        if nearest.overrun() < start.overrun():
            search.latest = [nearest] * len(search.latest)

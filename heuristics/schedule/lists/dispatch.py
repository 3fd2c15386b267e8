"""Dispatching in a coupled shop: waiting for a resource counts as time that a machine loses."""

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.graph.dispatch import Dispatcher, Pass, Rule
from greenshop.instances.schedule.compiled.booking import Bookings
from greenshop.instances.schedule.compiled.shop import CompiledShop

REACH = 4  # times the usual, as far as counts that repeat are followed in a pass


class BookingDispatcher(Dispatcher):
    """The machines choose among the tasks of the shop's outline, and each task gets the variant
    that ends first."""

    def __init__(self, shop: CompiledShop, goal: Goal) -> None:
        super().__init__(shop.outline, Goal(shop.outline, goal.weights, goal.caps, goal.strictness))
        self.whole_shop, self.goal = shop, goal

    def draft(self, rule: Rule) -> Draft:
        return _BookingPass(self, rule).run()


class _BookingPass(Pass):
    """It sees a fixed start only as an earliest one. The draft's own timing then makes room."""

    def __init__(self, dispatcher: BookingDispatcher, rule: Rule) -> None:
        super().__init__(dispatcher, rule)
        self.whole = Draft(dispatcher.whole_shop)
        self.bookings = Bookings(self.whole.shop, REACH * self.whole.shop.usual_reach)
        self.end_of = self._booked_end
        self.tried: dict[int, tuple[int, int, int]] = {}  # by task: an end, a variant and a start

    def _booked_end(self, task: int, k: int, ready: int, free_at: int, setup: int) -> int:
        shop, ways = self.whole.shop, []
        for o in (o for o in shop.variants[task] if k in shop.times[o]):
            since = max(ready, shop.fixed_start.get(o, shop.soonest(o, k)))
            span = self.bookings.first_span(o, k, since, free_at, setup)
            end = span[1] if span else shop.end_of(o, k, since, free_at, setup) + shop.usual_reach
            ways.append((end, o, span[0] if span else -1))
        self.tried[task] = min(ways)
        return self.tried[task][0]

    def place(self, draft: Draft, task: int, k: int, end: int) -> None:
        _, o, start = self.tried[task]
        self.whole.append(o, k)
        if start >= 0:
            self.bookings.book(o, k, start, end)

    def finished(self, draft: Draft) -> Draft:
        return self.whole.settle()

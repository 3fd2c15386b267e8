"""Resources for CP-SAT.

An operation that pauses gives a resource back for that time, unless it stays. So the moments are
sorted by which machines work in them, and each such *crew* of machines gets a constraint of its
own. It holds the operations on those machines from start to end, and binds only at those moments.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import IntervalVar, LinearExpr

from greenshop.instances.schedule.compiled.resources import Resource

from .variables import Hints, Mode, Placed, Variables

User = tuple[int, int, int]  # an operation, a machine, and the amount that it needs there
Stretch = tuple[int, int, int]  # a start, an end, and how much there is


def users_of(variables: Variables, r: int) -> list[User]:
    """The options that take some of a resource for some time."""
    shop = variables.shop
    return [
        (o, k, amount)
        for o, needs in enumerate(shop.needs)
        for needed, amount in needs
        for k, time in shop.times[o].items()
        if needed == r and time
    ]


def work_of(variables: Variables, r: int) -> LinearExpr:
    """The amount of a resource that is used, times its ticks."""
    times, uses = variables.shop.times, variables.uses
    return sum(amount * times[o][k] * uses[o][k] for o, k, amount in users_of(variables, r))


class Resources:
    """Adds the constraints of all."""

    def __init__(self, variables: Variables) -> None:
        self.variables, self.model, self.shop = variables, variables.model, variables.shop
        self._spans: dict[tuple[Mode, ...], IntervalVar] = {}
        for r, resource in enumerate(self.shop.resources):
            users = users_of(variables, r)
            for crew, stretches in self._by_crew(resource, {k for _, k, _ in users}).items():
                self._limit([user for user in users if user[1] in crew], stretches)

    def _by_crew(
        self, resource: Resource, machines: set[int]
    ) -> dict[frozenset[int], list[Stretch]]:
        shop, horizon = self.shop, self.variables.horizon
        pausing = {k for k in machines if shop.pauses[k] and not resource.stays}
        clocks = {id(clock): clock for k in pausing if (clock := shop.clocks[k])}.values()
        edges = {edge for clock in clocks for window in clock.windows(horizon) for edge in window}
        by_crew = defaultdict[frozenset[int], list[Stretch]](list)
        for since, until, units in resource.stretches(horizon):
            moments = [since, *sorted(edge for edge in edges if since < edge < until), until]
            for start, end in pairwise(moments):
                paused = {k for k in pausing if shop.worked_by(k, end) == shop.worked_by(k, start)}
                by_crew[frozenset(machines - paused)].append((start, end, units))
        return by_crew

    def _limit(self, users: Sequence[User], stretches: Sequence[Stretch]) -> None:
        """Outside the stretches there is as much as the machines could take."""
        of_machine: dict[int, int] = {}
        for _, k, amount in users:
            of_machine[k] = max(amount, of_machine.get(k, 0))
        most = sum(of_machine.values())
        binding = [stretch for stretch in stretches if stretch[2] < most]
        if not binding:
            return
        if sum(end - start for start, end, _ in binding) == self.variables.horizon:
            most = max(units for _, _, units in binding)
        alike = defaultdict[tuple[int, int, Mode | None], list[Mode]](list)
        for o, k, amount in users:
            alike[self.shop.task_of[o], amount, (o, k) if self.shop.pauses[k] else None].append(
                (o, k)
            )
        taken = [(self._span(tuple(modes)), amount) for (_, amount, _), modes in alike.items()]
        taken += [
            (self.model.new_fixed_size_interval_var(start, end - start, ""), most - units)
            for start, end, units in binding
            if units < most
        ]
        intervals, amounts = zip(*taken)
        if set(amounts) == {most}:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, amounts, most)

    def _span(self, modes: tuple[Mode, ...]) -> IntervalVar:
        """From the start to the end of whichever of some modes is chosen, by the wall clock. One
        that may pause stands alone."""
        variables, (o, k) = self.variables, modes[0]
        if modes in self._spans:
            return self._spans[modes]
        if self.shop.pauses[k]:
            self._spans[modes] = self._with_pauses(o, k)
        elif modes in variables.intervals:
            self._spans[modes] = variables.intervals[modes]
        else:

            def start_in(placed: Placed) -> int:
                done = (one for one, _ in modes if one in placed)
                return next((variables.wall_start(one, placed) for one in done), 0)

            start = variables.hinted(variables.moment(), start_in)
            self._spans[modes] = variables.interval_of(modes, start, is_tied=True)
        return self._spans[modes]

    def _with_pauses(self, o: int, k: int) -> IntervalVar:
        variables, model, uses = self.variables, self.model, self.variables.uses[o][k]
        time = self.shop.times[o][k]
        start, end = variables.moment(), variables.moment()
        size = model.new_int_var(time, max(time, variables.horizon), "")
        model.add(start == variables.start[o]).only_enforce_if(uses)
        model.add(end == variables.end[o]).only_enforce_if(uses)

        def hints(placed: Placed) -> Hints:
            if o not in placed or placed[o][0] != k:
                return [(start, 0), (size, time), (end, 0)]
            begins, ends = variables.wall_start(o, placed), placed[o][1]
            return [(start, begins), (size, ends - begins), (end, ends)]

        variables.hinters.append(hints)
        return model.new_optional_interval_var(start, size, end, uses, "")

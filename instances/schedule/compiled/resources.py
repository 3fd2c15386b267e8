"""Resources in ticks and whole units, and what each operation needs of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from greenshop.instances.numbers import common_step, exact
from greenshop.instances.shop.headcount import Headcount
from greenshop.instances.shop.jobs import Operation

from .machine_clock import NEVER

Need = tuple[int, int]  # the number of a resource, and an amount in its units


class Profile(NamedTuple):
    """From each of some rising `moments` on, there are so many `units`. The last moment is NEVER,
    and has none."""

    moments: list[int]
    units: list[int]


class Resource:
    """A capacity over time. A `unit` is the largest amount of which every need is a multiple, and
    `most_needed` is how many of those all machines could take at once. Beyond the shop's
    `last_moment`, where no schedule may reach, there are that many."""

    def __init__(
        self,
        name: str,
        headcount: Headcount,
        amounts: Mapping[int, Fraction],
        unit: Fraction,
        tick: Fraction,
        last_moment: int,
    ) -> None:
        """`amounts` holds the most that each machine can need."""
        self.name, self.unit, self.stays = name, unit, headcount.resources[name].stays
        self.most_needed = int(sum(amounts.values()) / unit)
        self.repeats = headcount.repeats(name)
        self.last_change = math.ceil(headcount.last_change(name) / tick)
        self.least, self.most, self.lasting = (
            self._in_units(count(name))
            for count in (headcount.least, headcount.most, headcount.lasting)
        )
        self._headcount, self._tick, self._last_moment = headcount, tick, last_moment
        self._known: tuple[int, Profile] | None = None

    def _in_units(self, count: Fraction) -> int:
        return min(math.floor(count / self.unit), self.most_needed)

    @property
    def is_steady(self) -> bool:
        """Whether there is as much of it at all times."""
        return self.least == self.most

    def profile(self, until: int) -> Profile:
        """Right as far as a moment at least. It is shared, so change only a copy."""
        if self._known is None or self._known[0] < until:
            reach = 2 * until if self.repeats and 2 * until < self._last_moment else NEVER
            self._known = reach, self._profile(min(reach, self._last_moment))
        return self._known[1]

    def _profile(self, until: int) -> Profile:
        counts = self._headcount.counts(self.name, until * self._tick)
        steps = [(int(at / self._tick), self._in_units(count)) for at, count in counts]
        if self._last_moment < NEVER:
            steps = [step for step in steps if step[0] < self._last_moment]
            steps.append((self._last_moment, self.most_needed))
        profile = Profile([], [])
        for moment, units in steps:
            if profile.units[-1:] != [units]:
                profile.moments.append(moment)
                profile.units.append(units)
        return Profile([*profile.moments, NEVER], [*profile.units, 0])

    def stretches(self, until: int) -> Iterator[tuple[int, int, int]]:
        """The start, the end and the units of each, from 0 to a moment."""
        moments, units = self.profile(until)
        for start, end, there in zip(moments, moments[1:], units):
            if start >= until:
                return
            yield start, min(end, until), there


def scarce_resources(
    headcount: Headcount, operations: Sequence[Operation], sites: Sequence[Mapping[int, float]]
) -> dict[str, dict[int, Fraction]]:
    """Those of which the machines could need more than there is, each with the most that each
    machine can need. `sites` holds each operation's time on its machines."""
    amounts = defaultdict[str, dict[int, float]](dict)
    for operation, times in zip(operations, sites):
        for name, amount in operation.needs.items():
            for k in (k for k, time in times.items() if time and amount):
                amounts[name][k] = max(amount, amounts[name].get(k, 0))
    in_order = (name for name in headcount.resources if name in amounts)
    by_name = {name: {k: exact(most) for k, most in amounts[name].items()} for name in in_order}
    return {
        name: of_machines
        for name, of_machines in by_name.items()
        if sum(of_machines.values()) > headcount.least(name)
    }


def compile_resources(
    headcount: Headcount,
    scarce: Mapping[str, Mapping[int, Fraction]],
    operations: Sequence[Operation],
    tick: Fraction,
    last_moment: int,
) -> tuple[list[Resource], list[tuple[Need, ...]]]:
    """The scarce resources, and each operation's needs of them."""
    if not scarce:
        return [], [()] * len(operations)
    needed = defaultdict[str, set[float]](set)
    for operation in operations:
        for name, amount in operation.needs.items():
            needed[name].add(amount)
    resources = [
        Resource(name, headcount, amounts, common_step(needed[name]), tick, last_moment)
        for name, amounts in scarce.items()
    ]
    needs = {
        (resource.name, amount): (r, int(exact(amount) / resource.unit))
        for r, resource in enumerate(resources)
        for amount in needed[resource.name] - {0}
    }
    return resources, [
        tuple(needs[need] for need in operation.needs.items() if need in needs)
        for operation in operations
    ]

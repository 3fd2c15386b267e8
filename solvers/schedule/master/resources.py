"""What the jobs share, and how much of it each use takes.

A *use* is an option at a start, or a machine switching off, which takes all its time from then on.
It is a span of positions on its machine's clock, with the option's least setup in front.

A use is counted from the beginning of its moment, though it may start up to a *grain* later. So the
work that is counted before any moment exceeds the true work by less than a grain for each machine.
That is a resource's `spill`, and every bound makes room for it.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import Capacity, capacities_of
from greenshop.instances.schedule.power_cap import CAP_NOISE
from greenshop.solvers.schedule.earliest import least_setups
from greenshop.solvers.schedule.ways.timeline import Options


class Resource(NamedTuple):
    """Some like machines' time, or else one `capacity` of the shop, by its number.

    The uses on its `machines` each take their `amount` of it, from `lead` ticks before their start.
    Its `supply` is what there has been by each moment, in amounts times ticks.
    """

    machines: list[int]
    amount: np.ndarray
    lead: np.ndarray
    supply: np.ndarray
    spill: float
    capacity: int | None = None


class Uses:
    """Options by their numbers, and then the switching off of each machine."""

    def __init__(self, shop: CompiledShop, options: Options) -> None:
        self.shop, self.options, machines = shop, options, len(shop.machines)
        pairs = list(zip(options.operation.tolist(), options.machine.tolist()))
        self.machine = np.r_[options.machine, np.arange(machines)]
        times = [min(shop.times[o][k], MOST_TICKS) for o, k in pairs]
        self.time = np.array(times + [MOST_TICKS] * machines)
        setups = least_setups(shop)
        leads = [min(setups[k].get(shop.family[o], 0), MOST_TICKS) for o, k in pairs]
        # A machine's last work may end anywhere in its moment, and be counted too early besides.
        self.lead = np.array(leads + [2 * (1 - options.timeline.grain)] * machines)

    def resources(self, costs: Sequence[np.ndarray]) -> list[Resource]:
        """The groups of like machines, and the capacities. `costs` are tables by use."""
        options, ones = self.options, np.ones(len(self.machine))
        spill = options.timeline.grain - 1
        resources = [
            Resource(group, ones, self.lead, options.worked[group].sum(axis=0), spill * len(group))
            for group in self._like_machines(costs)
        ]
        capacities = capacities_of(self.shop, options.ticks.item(-1))
        return resources + [self._shared(*numbered, spill) for numbered in enumerate(capacities)]

    def _like_machines(self, costs: Sequence[np.ndarray]) -> list[list[int]]:
        """Those with the same hours, work and costs. Any grouping would keep the bound valid, but
        this one loses next to nothing. No job competes for an unlimited machine."""
        options, groups = self.options, defaultdict[Hashable, list[int]](list)
        for k, worked in enumerate(options.worked):
            if self.shop.machines[k] != self.shop.row_machines[k]:
                continue
            uses = np.flatnonzero(self.machine == k)
            figures = [worked, options.operation[uses[:-1]], self.time[uses], self.lead[uses]]
            figures += [table[uses].sum(axis=1) for table in costs]
            groups[tuple(figure.tobytes() for figure in figures)].append(k)
        return list(groups.values())

    def _shared(self, number: int, capacity: Capacity, spill: int) -> Resource:
        """A use takes it only while its machine works, even if it stays."""
        (last, grain), machines = self.options.timeline, len(self.shop.machines)
        amount, most = np.r_[capacity.amounts, np.zeros(machines)], np.zeros(machines)
        np.maximum.at(most, self.machine, amount)
        changes, there = capacity.there
        edges = np.minimum(self.options.hours.position_of(changes), last * grain)
        edges = np.r_[edges, last * grain]
        so_far = np.r_[0, np.cumsum(np.minimum(there, most.sum()) * np.diff(edges))]
        supply = np.interp(np.arange(last + 1) * grain, edges, so_far) * (1 + CAP_NOISE)
        users, no_lead = np.flatnonzero(most).tolist(), np.zeros_like(self.lead)
        return Resource(users, amount, no_lead, supply, spill * most.sum(), number)

    def spans(
        self, resource: Resource, uses: np.ndarray, starts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The positions between which some uses take a resource. The last moment stands for all
        later ones, so what starts there takes nothing."""
        begun = self.options.worked[self.machine[uses], starts]
        until = begun + self.time[uses]
        return np.where(
            starts < self.options.timeline.last, begun - resource.lead[uses], until
        ), until

"""What the jobs share, and how much of it each use takes.

A *use* is an option at a start, or a machine switching off, which takes all its time from then on.
It is a span of positions on its machine's clock, with the option's least setup in front.

A use is counted from the beginning of its moment, though it may start up to a *grain* later. So the
work that is counted before any moment exceeds the true work by less than a grain for each machine.
That is a resource's `spill`, and every bound makes room for it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from greenshop.instances.schedule.compiled.power import MOST_TICKS
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.time_grid import Capacity, capacities_of
from greenshop.instances.schedule.power_cap import CAP_NOISE
from greenshop.solvers.schedule.earliest import least_setups
from greenshop.solvers.schedule.ways.timeline import Options

MOST_ARCS = 200  # between jobs, beyond which they get no prices


class Resource(NamedTuple):
    """Some like machines' time, one `capacity` of the shop by its number, or an arc between jobs.

    The uses on its `machines` each take their `amount` of it, from `lead` ticks before their start
    until `trail` ticks after their end. Its `supply` is what there has been by each moment, in
    amounts times ticks.
    """

    machines: list[int]
    amount: np.ndarray
    lead: np.ndarray
    supply: np.ndarray
    spill: float
    capacity: int | None = None
    trail: np.ndarray | None = None

    @property
    def is_machine_time(self) -> bool:
        """Whether it is neither a capacity nor an arc."""
        return self.capacity is None and self.trail is None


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
        """The groups of like machines, the capacities and the arcs. `costs` are tables by use."""
        options, ones = self.options, np.ones(len(self.machine))
        spill = options.timeline.grain - 1
        resources = [
            Resource(group, ones, self.lead, options.worked[group].sum(axis=0), spill * len(group))
            for group in self._like_machines(costs)
        ]
        capacities = capacities_of(self.shop, options.ticks.item(-1))
        resources += [self._shared(*numbered, spill) for numbered in enumerate(capacities)]
        return [*resources, *self._arcs(spill)]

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

    def _arcs(self, spill: int) -> Iterator[Resource]:
        """A part and its assembly never share a moment, if the part holds all time up to the end of
        its last task, and the assembly all time from its first on. Both are on every route."""
        outline, (last, grain) = self.shop.outline, self.options.timeline
        tasks = [
            [first + i for i in network.order if network.root.certain >> i & 1]
            for first, network in zip(outline.first, outline.networks)
        ]
        of_options = np.array(self.shop.task_of)[self.options.operation]
        task = np.r_[of_options, np.full(len(self.shop.machines), -1)]
        arcs = [(part, j) for j, parts in enumerate(outline.parts) for part in parts]
        for part, j in arcs if len(arcs) <= MOST_ARCS else ():
            if tasks[part] and tasks[j]:
                closes, opens = task == tasks[part][-1], task == tasks[j][0]
                machines = np.unique(self.machine[closes | opens]).tolist()
                amount, supply = 1.0 * (closes | opens), np.arange(last + 1) * grain
                lead, trail = MOST_TICKS * closes, MOST_TICKS * opens
                yield Resource(machines, amount, lead, supply, spill, trail=trail)

    def spans(
        self, resource: Resource, uses: np.ndarray, starts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The positions between which some uses take a resource. The last moment stands for all
        later ones, so what starts there takes nothing."""
        begun = self.options.worked[self.machine[uses], starts]
        until = begun + self.time[uses] + (0 if resource.trail is None else resource.trail[uses])
        return np.where(
            starts < self.options.timeline.last, begun - resource.lead[uses], until
        ), until

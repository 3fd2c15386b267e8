"""A compiled shop: numbered operations and machines, and every time in whole ticks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from greenshop.instances.numbers import plain
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.network import Network, members
from greenshop.instances.shop.tariff import Series

from .costs import Costs
from .features import COUPLING_FEATURES, DELAYING_FEATURES, POWER_FEATURES, Feature
from .machine_clock import NEVER, MachineClock
from .modes import Origin
from .old_order import OldOrder
from .power import Power
from .resources import Need, Resource

TICK_NOISE = 1e-4  # a time this near to a whole tick is on it

SetupRow = Sequence[int] | Mapping[int, int]  # by the family that follows


@dataclass(eq=False, repr=False)
class CompiledShop:
    """Throughout the code `j` is a job's number, `o` an operation's and `k` a machine's, and an
    *option* is a mode: an operation on one machine. Number -1 is "none": `family[-1]` is the start,
    `lag[-1]` is 0, and `travel[-1]` is a job's way to its first machine.

    An operation starts once its job is *ready*: `lag` and `travel` after the end of the one before
    it. A job ends `lag` after its last operation, and starts once its `parts` have ended.

    A *task* is an operation of the source. One that has several workers is a choice between as many
    operations here, its `variants`. The `outline` is the shop whose operations are the tasks.
    """

    meter: Meter  # of the source, for turning rows into numbers and back
    tick: Fraction  # divides every time and moment
    features: Mapping[Feature, Sequence[str]]  # those in use, each with the keys that it came from
    rule_times: Sequence[float]  # in ticks: those of the rules, which add to operations' times

    # Modes
    jobs: Sequence[Job]  # for their names and routes
    keys: list[tuple[str, str]]  # the names of each operation's job and of itself
    origins: list[Origin]  # what each stands for in a row
    task_of: list[int]
    job_of: list[int]
    times: list[dict[int, int]]  # by operation and machine
    unbroken: list[bool]  # whether an operation may not span a pause
    needs: list[tuple[Need, ...]]  # of the resources, at every moment in which it runs

    # Machines. One whose shifts are too short for all its work is left out.
    machines: list[str]
    row_machines: list[str]  # the name of each in a row, which those of an unlimited one share
    pauses: list[bool]
    clocks: list[MachineClock | None]  # where a machine pauses, or `step` is above 1
    family: list[int]  # of each operation
    setups: list[list[SetupRow]]  # by machine, and the families before and after
    has_setups: list[bool]

    # Arcs. Operation `o` is number `o - first[job_of[o]]` of its job's network.
    networks: list[Network]
    lag: list[int]
    travel: list[list[int]]
    parts: list[tuple[int, ...]]  # the jobs that each waits for

    # Windows
    release: list[int]
    deadline: list[int]  # no later than `last_moment`
    last_moment: int
    step: int  # of which starts are multiples
    fixed_start: dict[int, int]  # of some operations, each of whose tasks is on every route
    not_before: list[dict[int, int]]  # with a past: each option's earliest start, if not fixed

    # Resources, and the costs
    resources: list[Resource]  # those that can bind
    cap: Series | None  # on power, if it can bind
    costs: Costs
    holds_jobs_back: bool  # whether an objective gains from that in any shop, as spread does

    horizon: int = NEVER  # no objective gains from a longer schedule
    reserves_standby: bool = False  # whether `cap` is what that of all machines leaves
    quickest: "CompiledShop | None" = None  # the outline, where that is another shop

    def __post_init__(self) -> None:
        self.machine_index = {name: k for k, name in enumerate(self.machines)}
        self.index = {key: o for o, key in enumerate(self.keys)}
        self.row_index = {
            (job, *origin): o for o, ((job, _), origin) in enumerate(zip(self.keys, self.origins))
        }
        self.first = [o for o, j in enumerate(self.job_of) if o == 0 or self.job_of[o - 1] != j]
        self.job_names = [self.keys[o][0] for o in self.first]
        self.fastest = [min(times.values()) for times in self.times]
        self.has_rules = bool(self.features)
        self.has_delays = not DELAYING_FEATURES.isdisjoint(self.features)
        self.is_coupled = not COUPLING_FEATURES.isdisjoint(self.features)
        self.has_power_rules = not POWER_FEATURES.isdisjoint(self.features)
        self.waiting_helps = self.holds_jobs_back or self.has_power_rules

    @property
    def source(self) -> Shop:
        """The shop in the user's words, for names and messages. No method reads a rule there."""
        return self.meter.shop

    @property
    def outline(self) -> "CompiledShop":
        """The shop without workers, in which a task takes its quickest time on each machine. No
        schedule of the shop ends any job sooner than the best of its outline."""
        return self.quickest or self

    @cached_property
    def variants(self) -> list[list[int]]:
        """The operations of each task."""
        variants: list[list[int]] = [[] for _ in range(self.task_of[-1] + 1)]
        for o, task in enumerate(self.task_of):
            variants[task].append(o)
        return variants

    @cached_property
    def modes(self) -> list[list[tuple[int, int]]]:
        """Each task's options, as pairs of an operation and a machine."""
        return [[(o, k) for o in variants for k in self.times[o]] for variants in self.variants]

    @cached_property
    def old_order(self) -> OldOrder:
        """The plan in force, if the shop is planned again."""
        machines = [{self.row_machines[k]: k for k in times} for times in self.times]
        jobs = [job for job, _ in self.keys]
        return OldOrder(self.meter, jobs, self.origins, self.task_of, machines, self.tick)

    def soonest(self, o: int, k: int) -> int:
        """The earliest start that the past leaves an option."""
        return self.not_before[o][k] if self.not_before else 0

    @cached_property
    def now(self) -> int:
        """The moment from which some machine is free of its past."""
        free_from = self.meter.standing.free_from if self.meter.standing else {}
        return round(min(free_from.values(), default=0) / self.tick)

    def is_past(self, o: int, k: int) -> bool:
        """Whether an option is fixed before all that its machine is free for."""
        standing = self.meter.standing
        free_from = standing.free_from.get(self.row_machines[k], 0) if standing else 0
        return o in self.fixed_start and self.time(self.fixed_start[o]) <= free_from

    @cached_property
    def last_bound_start(self) -> int:
        """The latest of the fixed starts, and of those earliest ones."""
        soonest = (start for starts in self.not_before for start in starts.values())
        return max([0, *self.fixed_start.values(), *soonest])

    @cached_property
    def assemblies(self) -> list[list[int]]:
        """The jobs that wait for each."""
        assemblies: list[list[int]] = [[] for _ in self.parts]
        for j, parts in enumerate(self.parts):
            for part in parts:
                assemblies[part].append(j)
        return assemblies

    @cached_property
    def parts_first(self) -> list[int]:
        """The jobs, each after its parts."""
        return self.with_parts_first(range(len(self.parts)))

    def with_parts_first(self, jobs: Iterable[int]) -> list[int]:
        """All jobs in some order, but with each one's parts brought forward to come before it."""
        ordered: dict[int, None] = {}
        pending = [*jobs][::-1]
        while pending:
            missing = [part for part in self.parts[pending[-1]] if part not in ordered]
            if missing:
                pending += missing
            else:
                ordered[pending.pop()] = None
        return list(ordered)

    @property
    def power(self) -> Power:
        """What options and machines draw."""
        return self.costs.power

    @cached_property
    def capped_kw(self) -> np.ndarray:
        """What each numbered option takes of the cap."""
        power = self.power
        if not self.reserves_standby:
            return power.kw
        return np.maximum(power.kw - power.standby_kw[power.machine], 0)

    def has(self, feature: Feature) -> bool:
        """Whether the shop uses a feature."""
        return feature in self.features

    def time(self, ticks: float | Fraction) -> float:
        """Ticks in the shop's time unit."""
        return plain(float(ticks * self.tick.numerator / self.tick.denominator))

    def of_job(self, j: int) -> range:
        """The operations of a job."""
        return range(self.first[j], self.first[j] + len(self.networks[j].names))

    def spread_out(self, j: int, mask: int) -> list[int]:
        """The operations of a job that a set of bits holds."""
        return [self.first[j] + i for i in members(mask)]

    def least(self, weights: Sequence[float]) -> list[float]:
        """For each job, the least total weight of a route."""
        return [
            network.cheapest(weights[first : first + len(network.names)])[0]
            for network, first in zip(self.networks, self.first)
        ]

    def cheapest_routes(self, weights: Sequence[float]) -> list[int]:
        """For each job, the route of least total weight."""
        return [
            network.cheapest(weights[first : first + len(network.names)])[1]
            for network, first in zip(self.networks, self.first)
        ]

    @cached_property
    def shortest_holds(self) -> list[int]:
        """For how long each operation keeps its job from the next, at least."""
        return [time + lag for time, lag in zip(self.fastest, self.lag)]

    @cached_property
    def fewest_operations(self) -> int:
        """The number of operations on the shortest routes."""
        return int(sum(self.least([1] * len(self.times))))

    @cached_property
    def usual_reach(self) -> int:
        """A moment by which most schedules have ended."""
        work = int(sum(self.least(self.shortest_holds)))
        return max(self.last_bound_start, *self.release) + work

    @cached_property
    def option_count(self) -> int:
        """The number of modes."""
        return sum(map(len, self.times))

    @cached_property
    def has_only_chains(self) -> bool:
        """Whether every job has one route, in one order."""
        return not any(
            network.choices or any(map(network.unordered, network.order))
            for network in self.networks
        )

    def setup(self, k: int, before: int, o: int) -> int:
        """The setup on a machine between two operations."""
        return self.setups[k][self.family[before]][self.family[o]]

    def end_of(self, o: int, k: int, ready: int, free_at: int = 0, setup: int = 0) -> int:
        """The earliest end of an option whose job is `ready`, with a setup from `free_at` on."""
        clock = self.clocks[k]
        if clock:
            return clock.end_of(ready, free_at, setup, self.times[o][k], self.unbroken[o])
        return max(ready, free_at + setup) + self.times[o][k]

    def start_of(self, o: int, k: int, end: int) -> int:
        """The start of an option that ends at some moment."""
        clock, time = self.clocks[k], self.times[o][k]
        return clock.start_of(end, time) if clock else end - time

    def start_to_end_at(self, o: int, k: int, moment: int) -> int:
        """How long an option must be held back, to end no sooner than a moment."""
        clock, time = self.clocks[k], self.times[o][k]
        return clock.start_to_end_at(moment, time) if clock else moment - time

    def worked_by(self, k: int, moment: int) -> int:
        """A machine's working time from 0 to a moment."""
        clock = self.clocks[k]
        return clock.worked_by(moment) if clock else moment

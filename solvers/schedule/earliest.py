"""How soon work can be done under a shop's rules, in ticks: by a job alone, and by some machines
together. Bounds and proofs that deadlines cannot be met are made of these."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.shop.network import members

MOST_GROUPS = 200  # those that most operations have as their set of machines


class Group(NamedTuple):
    """Some machines, and the operations that no other machine can do."""

    machines: list[int]
    operations: list[int]


@dataclass
class Visit:
    """What a job asks of a group. Its `work` starts no sooner than `head`, needs `setups` that may
    come earlier, and is followed by `tail`."""

    job: int
    head: int
    tail: int
    work: int = 0
    setups: int = 0


def mandatory_operations(shop: CompiledShop) -> list[int]:
    """Those that every route has."""
    return [
        o
        for j, network in enumerate(shop.networks)
        for o in shop.spread_out(j, network.root.certain)
    ]


def machine_groups(shop: CompiledShop, operations: Sequence[int]) -> Iterator[Group]:
    """Every single machine, the commonest sets of an operation, and the sets that those link."""
    by_set = defaultdict(list)
    for o in operations:
        by_set[sum(1 << k for k in shop.times[o])].append(o)
    linked: list[int] = []
    for machine_set in by_set:
        joined = machine_set | sum(group for group in linked if group & machine_set)
        linked = [group for group in linked if not group & machine_set] + [joined]
    sizes = Counter(
        {
            machine_set: len(served)
            for machine_set, served in by_set.items()
            if machine_set.bit_count() > 1
        }
    )
    for group in {*linked, *dict(sizes.most_common(MOST_GROUPS))}:
        served = [
            o for machine_set in by_set if not machine_set & ~group for o in by_set[machine_set]
        ]
        yield Group(list(members(group)), served)
    for machine_set, served in by_set.items():
        if machine_set.bit_count() == 1:
            yield Group(list(members(machine_set)), served)


def least_work_beside(shop: CompiledShop, after: bool) -> list[int]:
    """For each operation, the longest path of work and lags that its job must go through before
    its start, or after its end."""
    lengths = [0] * len(shop.times)
    for first, network in zip(shop.first, shop.networks):
        holds = [
            shop.shortest_holds[first + i] if network.root.certain >> i & 1 else 0
            for i in range(len(network.names))
        ]
        direct = network.direct_after if after else network.direct
        for i in reversed(network.order) if after else network.order:
            past = (lengths[first + q] + holds[q] for q in members(direct[i]))
            lengths[first + i] = max(past, default=0)
    return [length + lag for length, lag in zip(lengths, shop.lag)] if after else lengths


class Earliest:
    """No operation starts before its `head`, no job before its `job_start`, and none ends before
    its `job_end`. The jobs that wait for one take `beyond` its end at least. All is of the shop's
    outline."""

    def __init__(self, shop: CompiledShop) -> None:
        self.shop = shop = shop.outline
        self.setups = least_setups(shop)
        self.head, self.tail = [0] * len(shop.times), least_work_beside(shop, after=True)
        lengths = shop.least(shop.shortest_holds)
        self.job_start, self.job_end = shop.release[:], shop.release[:]
        for j in shop.parts_first:
            self.job_start[j] = max([shop.release[j], *(self.job_end[p] for p in shop.parts[j])])
            self.job_end[j] = max(self._walk(j), self.job_start[j] + int(lengths[j]))
        self.beyond = [0] * len(lengths)
        for j in reversed(shop.parts_first):
            onward = (int(lengths[other]) + self.beyond[other] for other in shop.assemblies[j])
            self.beyond[j] = max(onward, default=0)
        self.groups = list(machine_groups(shop, mandatory_operations(shop)))

    def _walk(self, j: int) -> int:
        """Set the heads of a job. Travel counts between operations that nothing can come between,
        since a way round may be quicker than the direct one."""
        shop = self.shop
        first, network, mandatory = shop.first[j], shop.networks[j], shop.networks[j].root.certain
        ends, done = dict[int, dict[int, int]](), dict[int, int]()
        for i in network.order:
            o, before = first + i, list(members(network.direct[i]))
            self.head[o] = done[i] = max((done[q] for q in before), default=self.job_start[j])
            if not mandatory >> i & 1:
                continue
            adjoins = len(before) == 1 and before[0] in ends
            adjoins = adjoins and not (network.unordered(i) | network.unordered(before[0]))
            origins = (
                ends[before[0]] if adjoins and shop.has(Feature.TRAVEL) else {-1: self.head[o]}
            )
            fixed = shop.fixed_start.get(o, min(shop.soonest(o, k) for k in shop.times[o]))
            ready = {
                k: max(fixed, min(end + shop.travel[at][k] for at, end in origins.items()))
                for k in shop.times[o]
            }
            ends[i] = {
                k: shop.end_of(o, k, ready[k], 0, self._setup(o, k)) + shop.lag[o] for k in ready
            }
            self.head[o], done[i] = min(ready.values()), min(ends[i].values())
        return max(done.values())

    def _setup(self, o: int, k: int) -> int:
        return self.setups[k].get(self.shop.family[o], 0)

    def visits(self, group: Group) -> list[Visit]:
        """Those of the jobs that need a group."""
        shop, visits = self.shop, dict[int, Visit]()
        for o in group.operations:
            j = shop.job_of[o]
            visit = visits.setdefault(j, Visit(j, self.head[o], self.tail[o]))
            visit.head, visit.tail = min(visit.head, self.head[o]), min(visit.tail, self.tail[o])
            visit.work += shop.fastest[o]
            with_setup = min(time + self._setup(o, k) for k, time in shop.times[o].items())
            visit.setups += with_setup - shop.fastest[o]
        return list(visits.values())


def least_setups(shop: CompiledShop) -> list[dict[int, int]]:
    """For each machine and family, the shortest setup that can come before it."""
    families = [Counter[int]() for _ in shop.machines]
    for o, times in enumerate(shop.times):
        for k in filter(shop.has_setups.__getitem__, times):
            families[k][shop.family[o]] += 1

    def least(k: int, family: int) -> int:
        shortest = shop.setups[k][0][family]
        for before, count in families[k].items():
            if not shortest:
                break
            if before != family or count > 1:
                shortest = min(shortest, shop.setups[k][before][family])
        return shortest

    return [{family: least(k, family) for family in present} for k, present in enumerate(families)]


class Capacity:
    """The working time of some machines together from a moment on, as far as `most` work needs."""

    def __init__(self, shop: CompiledShop, machines: Sequence[int], since: int, most: int) -> None:
        share = -(-most // len(machines))
        clocks = [clock for k in machines if (clock := shop.clocks[k])]
        until = max(
            [since + share, *(clock.done_at(clock.worked_by(since) + share) for clock in clocks)]
        )
        edges = {edge for clock in clocks for window in clock.windows(until) for edge in window}
        self.moments = sorted({since, until, *(edge for edge in edges if since < edge < until)})
        totals = [sum(shop.worked_by(k, moment) for k in machines) for moment in self.moments]
        self.worked = [total - totals[0] for total in totals]

    def done_at(self, work: int) -> int:
        """The first moment by which they can have done so much."""
        n = bisect_left(self.worked, work)
        if not n:
            return self.moments[0]
        began, before = self.moments[n - 1], self.worked[n - 1]
        at_work = (self.worked[n] - before) // (self.moments[n] - began)
        return began - (before - work) // at_work


class GroupClock:
    """How soon a group can be through with some of its visits."""

    def __init__(self, shop: CompiledShop, group: Group, visits: Sequence[Visit]) -> None:
        most = sum(visit.work + visit.setups for visit in visits)
        self._for_work = Capacity(shop, group.machines, min(visit.head for visit in visits), most)
        self._for_all = Capacity(shop, group.machines, 0, most)

    def done_at(self, work: int, with_setups: int) -> int:
        """For so much work, and so much with its setups."""
        return max(self._for_work.done_at(work), self._for_all.done_at(with_setups))

"""A schedule as the searches hold it: an order of operations, and a machine for each."""

from collections.abc import Callable, Mapping, Sequence
from operator import getitem, mul
from random import Random

from greenshop.heuristics.archive import Vector
from greenshop.instances.schedule.indexed_shop import IndexedShop, Rates
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule


class Draft:
    """Each operation of `order` starts as early as those before it allow. Times are in ticks.

    No job ends before `floor`, which is how a draft delays jobs to lower the spread. A machine's
    `last_end` counts only its working time. A draft obeys every rule but deadlines.
    """

    __slots__ = (
        "end",
        "floor",
        "job_end",
        "last_end",
        "machine",
        "order",
        "routes",
        "shop",
        "time",
    )

    def __init__(self, shop: IndexedShop) -> None:
        self.shop = shop
        self.order: list[int] = []
        self.routes = [0] * len(shop.networks)
        self.machine = [0] * len(shop.times)
        self.time = [0] * len(shop.times)
        self.floor = 0
        self.settle()

    @classmethod
    def of(cls, shop: IndexedShop, schedule: Schedule) -> "Draft":
        """The draft with a schedule's routes, machines and order."""
        draft = cls(shop)
        for o, k, _ in shop.placed(schedule):
            draft.append(o, k)
        return draft.settle()

    def copy(self) -> "Draft":
        """A draft to change and then `settle`."""
        twin = Draft.__new__(Draft)
        twin.shop, twin.floor = self.shop, 0
        twin.order, twin.routes = self.order[:], self.routes[:]
        twin.machine, twin.time = self.machine[:], self.time[:]
        twin.end, twin.job_end, twin.last_end = self.end, self.job_end, self.last_end
        return twin

    def append(self, o: int, k: int) -> None:
        """Put operation `o` last in the order, on machine `k`."""
        j = self.shop.job_of[o]
        self.routes[j] |= 1 << o - self.shop.first[j]
        self.order.append(o)
        self.machine[o], self.time[o] = k, self.shop.times[o][k]

    def settle(self) -> "Draft":
        """Work out the earliest end of every operation, job and machine."""
        if self.shop.has_rules:
            return self._settle_by_the_rules({})
        job_of, machine, time = self.shop.job_of, self.machine, self.time
        self.end = end = [0] * len(time)
        self.job_end = job_end = [0] * len(self.routes)
        self.last_end = last_end = [0] * len(self.shop.machines)
        for o in self.order:
            j = job_of[o]
            k = machine[o]
            a = job_end[j]
            b = last_end[k]
            end[o] = job_end[j] = last_end[k] = (a if a > b else b) + time[o]
        return self

    def _settle_by_the_rules(self, held_until: Mapping[int, int]) -> "Draft":
        rules = self.shop.rules
        self.end, self.job_end, ends = rules.earliest_ends(self.order, self.machine, held_until)
        self.last_end = [rules.worked_by(k, end) for k, end in enumerate(ends)]
        return self

    def overrun(self) -> int:
        """By how many ticks the jobs together miss their deadlines."""
        if not self.shop.has_rules:
            return 0
        ends = zip(self.job_end, self.shop.rules.deadline)
        return sum([end - deadline for end, deadline in ends if end > deadline])

    def delayed(self, floor: int) -> "Draft":
        """This draft with each job's last operation held back to end at `floor` or later."""
        twin, job_of = self.copy(), self.shop.job_of
        last = set({job_of[o]: o for o in self.order}.values())
        twin.floor, twin.end = floor, self.end[:]
        if self.shop.has_rules:
            start = self.shop.rules.start_to_end_at
            return twin._settle_by_the_rules({o: start(o, self.machine[o], floor) for o in last})
        twin.job_end = job_end = [0] * len(self.job_end)
        twin.last_end = last_end = [0] * len(self.last_end)
        for o in self.order:
            j, k = job_of[o], self.machine[o]
            end = max(job_end[j], last_end[k]) + self.time[o]
            twin.end[o] = job_end[j] = last_end[k] = floor if end < floor and o in last else end
        return twin

    def latest_ends(self, job_due: Sequence[int], machine_due: Sequence[int]) -> list[int]:
        """How late each operation can end if jobs and machines are to end when due."""
        job_of, machine, time = self.shop.job_of, self.machine, self.time
        jobs, machines, late = list(job_due), list(machine_due), [0] * len(time)
        for o in reversed(self.order):
            j = job_of[o]
            k = machine[o]
            a = jobs[j]
            b = machines[k]
            late[o] = a = a if a < b else b
            jobs[j] = machines[k] = a - time[o]
        return late

    def highest_floor(self, machine_due: Sequence[int]) -> int:
        """The highest floor that keeps the makespan, and each machine's last end when due."""
        late = self.latest_ends([max(self.job_end)] * len(self.job_end), machine_due)
        return min({self.shop.job_of[o]: late[o] for o in self.order}.values())

    def loads(self) -> list[int]:
        """Each machine's work."""
        loads, machine, time = [0] * len(self.last_end), self.machine, self.time
        for o in self.order:
            loads[machine[o]] += time[o]
        return loads

    def total(self, rates: Rates) -> float:
        """The value of a linear objective."""
        order, machine = self.order, self.machine
        chosen = map(getitem, map(rates.option.__getitem__, order), map(machine.__getitem__, order))
        total: float = sum(chosen) + sum(map(mul, rates.last_end, self.last_end))
        if rates.move:
            job_of, at = self.shop.job_of, [-1] * len(self.routes)
            for o in order:
                if at[job_of[o]] >= 0:
                    total += rates.move[at[job_of[o]]][machine[o]]
                at[job_of[o]] = machine[o]
        return total

    def schedule(self) -> Schedule:
        """The draft in the shop's names and time unit."""
        return self.shop.schedule((o, self.machine[o], self.end[o]) for o in self.order)


def measure(
    shop: IndexedShop, objectives: Sequence[ScheduleObjective]
) -> Callable[[Draft], Vector]:
    """A function from a settled draft to its objective values, in the shop's units."""
    tick = float(shop.tick)

    def of(objective: ScheduleObjective) -> Callable[[Draft], float]:
        match objective.shape:
            case Shape.SUM:
                rates = shop.rates(objective)
                return lambda draft: draft.total(rates)
            case Shape.LARGEST_LOAD:
                return lambda draft: max(draft.loads()) * tick
            case Shape.RANGE_OF_ENDS:
                return lambda draft: (max(draft.job_end) - min(draft.job_end)) * tick
            case Shape.LATEST_END:
                return lambda draft: max(draft.job_end) * tick
            case Shape.JOB_ENDS:
                costs = shop.end_costs(objective)
                return lambda draft: costs.total(draft.job_end)

    measures = [of(objective) for objective in objectives]
    return lambda draft: tuple([value_of(draft) for value_of in measures])


def dispatch(shop: IndexedShop, rates: Rates, patience: float, rng: Random) -> Draft:
    """A first draft in linear time: cheapest routes, jobs in step, and for each operation the
    machine with the least cost plus end, where a tick costs 1 / `patience` of a tick's work."""
    draft, queue = Draft(shop), []
    costs, least = shop.running_costs(rates), shop.least_costs(rates)
    tick = sum(least) / (sum(shop.fastest) or 1) / patience or 1
    for j, (network, route) in enumerate(zip(shop.networks, shop.cheapest_routes(least))):
        left, tie = 0, rng.random()
        for rank, i in reversed(list(enumerate(network.order))):
            if route >> i & 1:
                left += shop.fastest[shop.first[j] + i]
                queue.append((-left, tie, rank, shop.first[j] + i))
    job_end, last_end = draft.job_end, draft.last_end
    for *_, o in sorted(queue):
        j, times = shop.job_of[o], shop.times[o]
        ends = {k: max(job_end[j], last_end[k]) + time for k, time in times.items()}
        k = min(times, key=lambda k: costs[o][k] + tick * ends[k])
        job_end[j] = last_end[k] = ends[k]
        draft.append(o, k)
    return draft.settle()

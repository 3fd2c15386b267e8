"""A schedule as the searches hold it: an order of operations, and a machine for each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import getitem, mul

from greenshop.heuristics.archive import Vector
from greenshop.instances.schedule.compiled.booking import after_their_parts
from greenshop.instances.schedule.compiled.costs import Rates
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.schedules import placed_in, schedule_of
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.compiled.timing import earliest_ends, latest_starts
from greenshop.instances.schedule.objectives import ScheduleObjective, Shape
from greenshop.instances.schedule.rows import Schedule


class Draft:
    """Each operation of `order` starts as early as those before it allow. Times are in ticks.

    No job ends before `floor`, which is how a draft delays jobs to lower the spread. A machine's
    `last_end` counts only its working time. A draft obeys every rule but deadlines, unless it has
    a `miss` of its fixed starts or its resources.
    """

    __slots__ = (
        "end",
        "floor",
        "job_end",
        "last_end",
        "machine",
        "miss",
        "order",
        "routes",
        "shop",
        "time",
    )

    def __init__(self, shop: CompiledShop, settles: bool = True) -> None:
        """An empty draft. One that is only there to be filled need not be settled yet."""
        self.shop = shop
        self.order: list[int] = []
        self.routes = [0] * len(shop.networks)
        self.machine = [0] * len(shop.times)
        self.time = [0] * len(shop.times)
        self.floor = 0
        if settles:
            self.settle()

    @classmethod
    def in_order(cls, shop: CompiledShop, options: Iterable[tuple[int, int]]) -> "Draft":
        """The settled draft of some operations, each with its machine. Those of a job that come
        before the last of its parts wait for that."""
        draft = cls(shop, settles=False)
        for o, k in options:
            draft.append(o, k)
        draft.order = after_their_parts(shop, draft.order)
        return draft.settle()

    @classmethod
    def of(cls, shop: CompiledShop, schedule: Schedule) -> "Draft":
        """The draft with a schedule's routes, machines and order."""
        return cls.in_order(shop, ((o, k) for o, k, _ in placed_in(shop, schedule)))

    def copy(self, keeps_floor: bool = False) -> "Draft":
        """A draft to change and then `settle`, or to keep."""
        twin = Draft.__new__(Draft)
        twin.shop, twin.floor = self.shop, self.floor if keeps_floor else 0
        twin.order, twin.routes = self.order[:], self.routes[:]
        twin.machine, twin.time = self.machine[:], self.time[:]
        twin.end, twin.job_end, twin.last_end = self.end, self.job_end, self.last_end
        twin.miss = self.miss
        return twin

    def append(self, o: int, k: int) -> None:
        """Put operation `o` last in the order, on machine `k`."""
        j = self.shop.job_of[o]
        self.routes[j] |= 1 << o - self.shop.first[j]
        self.order.append(o)
        self.machine[o], self.time[o] = k, self.shop.times[o][k]

    def with_order(self, order: list[int], machine: list[int], time: list[int]) -> "Draft":
        """A settled draft of the same shop, to be measured. It does not know its `routes`."""
        twin = Draft.__new__(Draft)
        twin.shop, twin.floor, twin.routes = self.shop, 0, self.routes
        twin.order, twin.machine, twin.time = order, machine, time
        return twin.settle()

    def settle(self, held_until: Mapping[int, int] = {}) -> "Draft":
        """Work out the earliest end of every operation, job and machine. Some operations may be
        held back until a moment."""
        shop = self.shop
        self.end, self.job_end, self.last_end, self.miss = earliest_ends(
            shop, self.order, self.machine, self.time, held_until
        )
        if shop.has(Feature.PAUSES):
            self.last_end = [shop.worked_by(k, end) for k, end in enumerate(self.last_end)]
        return self

    def overrun(self) -> int:
        """By how many ticks the jobs together miss their deadlines, and anything else."""
        if not self.shop.has(Feature.LATEST_END):
            return self.miss
        ends = zip(self.job_end, self.shop.deadline)
        return self.miss + sum([end - deadline for end, deadline in ends if end > deadline])

    def delayed(self, floor: int) -> "Draft":
        """This draft with each job's last operation held back to end at `floor` or later."""
        twin, shop = self.copy(), self.shop
        twin.floor = floor
        return twin.settle(
            {
                o: shop.start_to_end_at(o, self.machine[o], floor - shop.lag[o])
                for o in self._lasts()
            }
        )

    def highest_floor(self, keeps_machine_ends: bool) -> int:
        """The highest floor that keeps the makespan and the deadlines, and perhaps each machine's
        last end. It may be too high where `latest_starts` are only estimates."""
        shop, makespan = self.shop, max(self.job_end)
        job_due = [min(makespan, deadline) for deadline in shop.deadline]
        machine_due = self.wall_ends() if keeps_machine_ends else [makespan] * len(self.last_end)
        start = latest_starts(shop, self.order, self.machine, self.time, job_due, machine_due)
        return min(
            shop.end_of(o, self.machine[o], int(start[o])) + shop.lag[o] for o in self._lasts()
        )

    def wall_ends(self) -> list[int]:
        """The moment at which each machine's work ends."""
        if not self.shop.has(Feature.PAUSES):
            return self.last_end
        ends = zip(self.shop.clocks, self.last_end)
        return [clock.done_at(worked) if clock else worked for clock, worked in ends]

    def sequences(self) -> list[list[int]]:
        """Each job's operations, in their order."""
        sequences: list[list[int]] = [[] for _ in self.routes]
        for o in self.order:
            sequences[self.shop.job_of[o]].append(o)
        return sequences

    def _lasts(self) -> list[int]:
        """Each job's last operation."""
        return list({self.shop.job_of[o]: o for o in self.order}.values())

    def loads(self) -> list[int]:
        """Each machine's work."""
        loads, machine, time = [0] * len(self.last_end), self.machine, self.time
        for o in self.order:
            loads[machine[o]] += time[o]
        return loads

    def changes(self) -> int:
        """How many operations of the old plan have lost their place."""
        return self.shop.old_order.changes(
            zip(self.order, map(self.machine.__getitem__, self.order))
        )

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
        return schedule_of(self.shop, ((o, self.machine[o], self.end[o]) for o in self.order))


def measure(
    shop: CompiledShop, objectives: Sequence[ScheduleObjective]
) -> Callable[[Draft], Vector]:
    """A function from a settled draft to its objective values, in the shop's units."""
    tick = float(shop.tick)

    def of(objective: ScheduleObjective) -> Callable[[Draft], float]:
        match objective.shape:
            case Shape.SUM:
                rates = shop.costs.rates(objective)
                return lambda draft: draft.total(rates)
            case Shape.LARGEST_LOAD:
                return lambda draft: max(draft.loads()) * tick
            case Shape.RANGE_OF_ENDS:
                return lambda draft: (max(draft.job_end) - min(draft.job_end)) * tick
            case Shape.LATEST_END:
                return lambda draft: max(draft.job_end) * tick
            case Shape.JOB_ENDS:
                costs = shop.costs.of_ends(objective)
                return lambda draft: costs.total(draft.job_end)
            case Shape.CHANGES:
                return Draft.changes

    measures = [of(objective) for objective in objectives]
    return lambda draft: tuple([value_of(draft) for value_of in measures])

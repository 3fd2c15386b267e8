"""Plain NSGA-II for schedules, on the three strings of Jin, Zhang and Fei, "Realizing energy
savings in integrated process planning and scheduling"."""

from bisect import bisect_right
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from greenshop.heuristics.archive import Vector
from greenshop.heuristics.nsga2 import Individual, Nsga2Params, Operators
from greenshop.heuristics.orders import random_order, random_route
from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.heuristics.schedule.graph.sequence_graph import SequenceGraph
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.rows import Schedule

JobString = tuple[tuple[int, int], ...]  # (operation, machine), in the job's order
MISSED_DEADLINE = 1e60  # for each tick: above any value


class Strings(NamedTuple):
    """The n-th time that `schedule` names a job stands for the n-th entry of its string in `jobs`.

    A job's string also gives its route, which the paper keeps as a string of its own.
    """

    schedule: tuple[int, ...]
    jobs: tuple[JobString, ...]


class PlainOperators(Operators[Strings, Schedule]):
    """The paper states no mutation; ours redraws one machine and swaps two schedule entries."""

    params = Nsga2Params(population=800, generations=800, crossover_rate=0.7)

    def __init__(
        self, shop: CompiledShop, objectives: Sequence[ScheduleObjective], rng: Random
    ) -> None:
        super().__init__(rng)
        self.shop, self.objectives, self._values = shop, objectives, measure(shop, objectives)
        self.machines = [list(times) for times in shop.times]

    def measure(self, draft: Draft) -> Vector:
        """A draft's values. One that misses a deadline is worse than any that misses by less."""
        overrun = draft.overrun()
        if overrun:
            return (MISSED_DEADLINE * overrun,) * len(self.objectives)
        return self._values(draft)

    def job_string(self, j: int) -> JobString:
        """A random route, order and choice of machines."""
        network, first = self.shop.networks[j], self.shop.first[j]
        order = random_order(network, random_route(network, self.rng), self.rng)
        return tuple((first + i, self.rng.choice(self.machines[first + i])) for i in order)

    def create(self) -> Strings:
        jobs = tuple(self.job_string(j) for j in range(len(self.shop.networks)))
        schedule = [j for j, string in enumerate(jobs) for _ in string]
        self.rng.shuffle(schedule)
        return Strings(tuple(schedule), jobs)

    def decode(self, genome: Strings) -> Draft:
        """Active decoding: each operation takes the first idle interval that holds it."""
        draft, times = Draft(self.shop), self.shop.times
        if self.shop.has_rules:  # they decide what an interval holds, so the string's order stays
            strings = [iter(string) for string in genome.jobs]
            for j in genome.schedule:
                draft.append(*next(strings[j]))
            return draft.settle()
        starts: list[list[int]] = [[] for _ in self.shop.machines]
        ends: list[list[int]] = [[] for _ in self.shop.machines]
        pending, ready = [iter(string) for string in genome.jobs], draft.job_end
        middle = draft.end
        for j in genome.schedule:
            o, k = next(pending[j])
            start, time, begins, finishes = ready[j], times[o][k], starts[k], ends[k]
            gap = bisect_right(finishes, start)
            while gap < len(begins) and start + time > begins[gap]:
                start = finishes[gap]
                gap += 1
            begins.insert(gap, start)
            finishes.insert(gap, start + time)
            ready[j], middle[o] = start + time, 2 * start + time
            draft.append(o, k)
        draft.order.sort(key=middle.__getitem__)
        return draft.settle()

    def encode(self, draft: Draft) -> Strings:
        """The strings of a draft."""
        jobs = tuple(tuple((o, draft.machine[o]) for o in job) for job in draft.sequences())
        return Strings(tuple(self.shop.job_of[o] for o in draft.order), jobs)

    def evaluate(self, genome: Strings) -> Individual[Strings]:
        return Individual(genome, self.measure(self.decode(genome)))

    def solution(self, genome: Strings) -> Schedule:
        return self.decode(genome).schedule()

    def genome(self, solution: Schedule) -> Strings:
        return self.encode(Draft.of(self.shop, solution))

    def some_jobs(self) -> set[int]:
        """Each job with a chance of one half."""
        return {j for j in range(len(self.shop.networks)) if self.rng.random() < 0.5}

    def cross(self, a: Strings, b: Strings) -> tuple[Strings, Strings]:
        """Some jobs are exchanged whole, and keep their places in the scheduling string."""
        chosen = self.some_jobs()

        def child(base: Strings, donor: Strings) -> Strings:
            jobs = tuple((donor if j in chosen else base).jobs[j] for j in range(len(base.jobs)))
            return Strings(interleave(donor.schedule, chosen, base.schedule), jobs)

        return child(a, b), child(b, a)

    def mutate(self, genome: Strings) -> Strings:
        return self.swap_entries(self.redraw_machine(genome))

    def swap_entries(self, genome: Strings) -> Strings:
        """Swap two entries of the scheduling string."""
        schedule = list(genome.schedule)
        a, b = (self.rng.randrange(len(schedule)) for _ in range(2))
        schedule[a], schedule[b] = schedule[b], schedule[a]
        return genome._replace(schedule=tuple(schedule))

    def redraw_machine(self, genome: Strings) -> Strings:
        """Give one operation a random machine."""
        o, _ = self.rng.choice(self.rng.choice(genome.jobs))
        return self.with_machine(genome, o, self.rng.choice(self.machines[o]))

    def with_machine(self, genome: Strings, o: int, k: int) -> Strings:
        """The genome with operation `o` on machine `k`."""
        j = self.shop.job_of[o]
        string = tuple((q, k if q == o else machine) for q, machine in genome.jobs[j])
        return genome._replace(jobs=(*genome.jobs[:j], string, *genome.jobs[j + 1 :]))


def interleave(donor: Sequence[int], chosen: set[int], base: Sequence[int]) -> tuple[int, ...]:
    """The chosen jobs in the donor's places, and the others around them in the base's order."""
    others = (j for j in base if j not in chosen)
    placed = [j if j in chosen else next(others, -1) for j in donor]
    return (*(j for j in placed if j >= 0), *others)


def critical_path(draft: Draft) -> list[int]:
    """One chain of operations, each starting as the one before ends, that ends at the makespan."""
    job_of, end = draft.shop.job_of, draft.end
    if draft.shop.has_rules:
        graph = SequenceGraph(draft)
        return graph.critical_path(graph.job_last[draft.job_end.index(max(draft.job_end))])[::-1]
    path: list[int] = []
    start = max(draft.job_end)
    for o in reversed(draft.order):
        linked = (
            not path or job_of[o] == job_of[path[-1]] or draft.machine[o] == draft.machine[path[-1]]
        )
        if linked and end[o] == start:
            path.append(o)
            start = end[o] - draft.time[o]
    return path[::-1]

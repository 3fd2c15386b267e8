"""Schedules, and their one checker and evaluator. It uses no model or heuristic code."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from math import fsum
from operator import attrgetter
from typing import Any, NamedTuple, Protocol, TypeVar

from .errors import InputError, Violation, listing, unknown
from .footprint import HOW_TO_SUPPLY, Electricity, Footprint
from .network import members
from .numbers import difference, tidy
from .shop import Job, Operation, Shop
from .transport import Visit, visiting_order

OBJECTIVES = ("makespan", "energy", "carbon", "total-workload", "max-workload", "spread")


class ScheduledOperation(NamedTuple):
    """One operation on one machine, from `start` to `end` in the shop's time unit."""

    job: str
    operation: str
    machine: str
    start: float
    end: float


Schedule = tuple[ScheduledOperation, ...]


class Placed(Protocol):
    """A row of a schedule or of a plan."""

    @property
    def job(self) -> str: ...
    @property
    def operation(self) -> str: ...
    @property
    def machine(self) -> str: ...


Row = TypeVar("Row")


def grouped(rows: Iterable[Row], field: str) -> dict[str, list[Row]]:
    """Rows by the value of one field, in their given order."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for name, run in groupby(rows, attrgetter(field)):
        groups[name] += run
    return groups


def label(row: Placed) -> str:
    """How messages name a row."""
    return f'job "{row.job}" operation "{row.operation}"'


def check_route(job: Job, rows: Sequence[Placed]) -> Iterator[Violation]:
    """The rows of a job must be one of its routes, each operation once and on a fit machine."""
    performed = 0
    for row in rows:
        i = job.network.index.get(row.operation)
        if i is None:
            yield Violation("unknown-operation", f"{label(row)} is not in the shop")
            continue
        if performed >> i & 1:
            yield Violation("duplicate", f"{label(row)} is performed more than once")
        performed |= 1 << i
        if row.machine not in (allowed := job.operations[i].machines):
            message = f'{label(row)} cannot run on "{row.machine}", only on {listing(allowed)}'
            yield Violation("machine", message)
    if fault := job.network.route_fault(performed):
        yield Violation("route", f'job "{job.name}" follows no route: {fault}')


def overlaps(rows: Sequence[Any], tolerance: float) -> Iterator[tuple[Any, Any]]:
    """Pairs of rows with `start` and `end` that run at the same time."""
    running = None
    for row in sorted(rows, key=lambda row: row.start + row.end):
        if running and row.start < running.end - tolerance and running.start < row.end - tolerance:
            yield running, row
        if running is None or row.end > running.end:
            running = row


def objective_names(objectives: str | Iterable[str]) -> tuple[str, ...]:
    """Objectives from a list, or from text with commas."""
    names = objectives.split(",") if isinstance(objectives, str) else objectives
    return tuple(name.strip().lower().replace("_", "-") for name in names if name.strip())


def refuse_objectives(objectives: Sequence[str], known: Sequence[str]) -> None:
    """Raise unless the objectives are known, distinct and at least one."""
    if not objectives or len(set(objectives)) < len(objectives):
        raise InputError(f"name one or more of {listing(known)}, each once", "objectives")
    for name in objectives:
        if name not in known:
            raise InputError(unknown("objective", name, known), "objectives")


class ScheduleChecker:
    """Checks and evaluates schedules of one shop."""

    def __init__(self, shop: Shop) -> None:
        shop.require_times("scheduling")
        self.shop = shop
        times = (t for job in shop.jobs for op in job.operations for t in op.machines.values())
        self._slack = 1e-6 * min(1, min(filter(None, times), default=1))

    @cached_property
    def electricity(self) -> Electricity:
        """The shop's energy data; raises if there is none."""
        electricity = Electricity(self.shop)
        if not electricity.sources:
            raise InputError(f"energy needs machine powers, and there are none: {HOW_TO_SUPPLY}")
        return electricity

    @cached_property
    def footprint(self) -> Footprint:
        """The shop's carbon data; raises if there is none."""
        footprint = Footprint(self.shop)
        if not footprint.sources:
            raise InputError(f"carbon needs machine powers or carbon data: {HOW_TO_SUPPLY}")
        return footprint

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objectives exist and the shop has their data."""
        refuse_objectives(objectives, OBJECTIVES)
        self.values((), objectives)

    def operation(self, row: Placed) -> Operation:
        """The shop's operation that a row stands for."""
        job = self.shop.job_named[row.job]
        return job.operations[job.network.index[row.operation]]

    def _tolerance(self, schedule: Sequence[ScheduledOperation]) -> float:
        return self._slack + 1e-13 * max((abs(row.end) for row in schedule), default=0)

    def violations(self, schedule: Sequence[ScheduledOperation]) -> list[Violation]:
        """Every rule that the schedule breaks."""
        tolerance, by_job = self._tolerance(schedule), grouped(schedule, "job")
        found = [
            Violation("unknown-job", f'job "{name}" is not in the shop')
            for name in by_job
            if name not in self.shop.job_named
        ]
        for job in self.shop.jobs:
            found += check_route(job, by_job[job.name])
            found += self._timing(job, by_job[job.name], tolerance)
        for kind, groups in (("machine", grouped(schedule, "machine")), ("job", by_job)):
            for name, rows in groups.items():
                found += [
                    Violation(
                        "overlap",
                        f'{kind} "{name}" has {label(a)} ({a.start:g} to {a.end:g}) and '
                        f"{label(b)} ({b.start:g} to {b.end:g}) at the same time",
                    )
                    for a, b in overlaps(rows, tolerance)
                ]
        return found

    def _timing(
        self, job: Job, rows: Sequence[ScheduledOperation], tolerance: float
    ) -> Iterator[Violation]:
        network = job.network
        placed = {network.index[r.operation]: r for r in rows if r.operation in network.index}
        latest: dict[int, ScheduledOperation | None] = {}  # the last to end, of i and its past
        for i in network.order:
            past = filter(None, (latest[p] for p in members(network.direct[i])))
            latest[i] = earlier = max(past, key=lambda row: row.end, default=None)
            if (row := placed.get(i)) is None:
                continue
            if earlier and row.start < earlier.end - tolerance:
                yield Violation(
                    "precedence",
                    f'{label(row)} starts at {row.start:g}, before operation "{earlier.operation}" '
                    f"ends at {earlier.end:g}",
                )
            if earlier is None or row.end >= earlier.end:
                latest[i] = row
            if not row.start >= -tolerance:
                yield Violation("start", f"{label(row)} starts at {row.start:g}, before time 0")
            time = job.operations[i].machines.get(row.machine)
            if time is not None and not abs(row.end - row.start - time) <= tolerance:
                yield Violation(
                    "duration",
                    f'{label(row)} takes {time:g} on "{row.machine}", not {row.end - row.start:g}',
                )

    def loads(self, schedule: Sequence[ScheduledOperation]) -> dict[str, tuple[float, float]]:
        """Each used machine's time at work, and its time idle before its last operation ends."""
        loads = {}
        for machine, rows in grouped(schedule, "machine").items():
            busy = fsum(self.operation(row).machines[machine] or 0 for row in rows)
            loads[machine] = busy, max(0, max(row.end for row in rows) - busy)
        return loads

    def energy(self, schedule: Sequence[ScheduledOperation]) -> dict[str, dict[str, float]]:
        """Each used machine's cutting and idle energy, in kWh."""
        electricity = self.electricity
        loads = self.loads(schedule)
        return {
            machine: {
                "cutting": fsum(electricity.cutting_kwh(self.operation(r), machine) for r in rows),
                "idle": electricity.idle_kwh(machine, loads[machine][1]),
            }
            for machine, rows in grouped(schedule, "machine").items()
        }

    def carbon(
        self, schedule: Sequence[ScheduledOperation]
    ) -> tuple[dict[ScheduledOperation, dict[str, float]], dict[str, float]]:
        """Each operation's carbon by source, its way there included, and each machine's standby."""
        footprint = self.footprint
        operations = {
            row: footprint.of_operation(self.operation(row), row.machine) | {"transport": 0.0}
            for row in schedule
        }
        tolerance = self._tolerance(schedule)
        for job, rows in grouped(schedule, "job").items() if self.shop.distances_m else ():
            network = self.shop.job_named[job].network
            row_of = {
                Visit((row.start + row.end) / 2, network.index[row.operation], row.machine): row
                for row in rows
            }
            visits = visiting_order(network, list(row_of), 2 * tolerance, footprint.of_move)
            for a, b in pairwise(visits):
                operations[row_of[b]]["transport"] = footprint.of_move(a.machine, b.machine)
        loads = self.loads(schedule)
        return operations, {m: footprint.of_standby(m, idle) for m, (_, idle) in loads.items()}

    def carbon_by_source(self, schedule: Sequence[ScheduledOperation]) -> dict[str, float]:
        """The carbon of each source that is counted."""
        operations, standby = self.carbon(schedule)
        return {
            source: fsum(standby.values())
            if source == "standby"
            else fsum(carbon[source] for carbon in operations.values())
            for source in self.footprint.sources
        }

    def values(
        self, schedule: Sequence[ScheduledOperation], objectives: Sequence[str]
    ) -> dict[str, float]:
        """The objective values of a schedule that breaks no rule."""
        ends = [max(row.end for row in rows) for rows in grouped(schedule, "job").values()] or [0]
        busy = [time for time, _ in self.loads(schedule).values()] or [0]
        measures = {
            "makespan": lambda: max(ends),
            "energy": lambda: fsum(sum(it.values()) for it in self.energy(schedule).values()),
            "carbon": lambda: sum(self.carbon_by_source(schedule).values()),
            "total-workload": lambda: fsum(busy),
            "max-workload": lambda: max(busy),
            "spread": lambda: difference(max(ends), min(ends)),
        }
        return {name: tidy(measures[name]()) for name in objectives}

    def breakdown(
        self, schedule: Sequence[ScheduledOperation], objectives: Sequence[str]
    ) -> dict[str, dict[str, float]]:
        """The parts of energy and carbon, where they are objectives."""
        parts = {}
        if "energy" in objectives:
            split = self.energy(schedule).values()
            parts["energy"] = {k: tidy(fsum(it[k] for it in split)) for k in ("cutting", "idle")}
        if "carbon" in objectives:
            parts["carbon"] = {k: tidy(v) for k, v in self.carbon_by_source(schedule).items()}
        return parts

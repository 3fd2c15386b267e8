"""The work, energy and carbon of schedules. It uses no model or heuristic code."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import fsum

from greenshop.instances.errors import InputError
from greenshop.instances.shop.data import Operation, Shop
from greenshop.instances.shop.footprint import HOW_TO_SUPPLY, Electricity, Footprint
from greenshop.instances.shop.route_check import Placed
from greenshop.instances.solution import grouped

from .rows import ScheduledOperation
from .transport import Visit, visiting_order


class Meter:
    """Measures schedules of one shop that break no rule."""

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

    def operation(self, row: Placed) -> Operation:
        """The shop's operation that a row stands for."""
        job = self.shop.job_named[row.job]
        return job.operations[job.network.index[row.operation]]

    def tolerance(self, schedule: Sequence[ScheduledOperation]) -> float:
        """By how much float noise may put a schedule's times off."""
        return self._slack + 1e-13 * max((abs(row.end) for row in schedule), default=0)

    def job_ends(self, schedule: Sequence[ScheduledOperation]) -> list[float]:
        """When each job ends."""
        return [max(row.end for row in rows) for rows in grouped(schedule, "job").values()]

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
        tolerance = self.tolerance(schedule)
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

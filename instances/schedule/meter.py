"""The work, energy, cost and carbon of schedules. It uses no model or heuristic code."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import chain, pairwise
from math import fsum

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import difference
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import RESTART_KEYS
from greenshop.instances.shop.footprint import HOW_TO_SUPPLY, Electricity, Footprint
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.tariff import Series
from greenshop.instances.solution import grouped

from .downtime import WorkingHours
from .draws import CUTTING, KINDS, Draw, Draws, power_over_time, running_draws
from .neighbours import Neighbours, with_neighbours
from .rows import ScheduledOperation
from .sequence import in_sequence
from .standing import Change, Standing, changes_from
from .transport import Visit, visiting_order


class Meter:
    """Measures schedules of one shop that break no rule. Its `shop` has single machines. Only
    one that is planned again has a `standing`."""

    def __init__(self, shop: Shop, standing: Standing | None = None) -> None:
        self.standing = standing
        shop.require_times("scheduling")
        self.shop = shop = shop.with_single_machines
        self.unlimited = {name for name, machine in shop.machines.items() if machine.is_unlimited}
        variants = (one for job in shop.jobs for op in job.operations for one in op.variants())
        times = (time for variant in variants for time in variant.machines.values())
        tables = [shop.travel, *shop.setups.values()]
        gaps = (time for table in tables for row in table.values() for time in row.values())
        waits = (operation.wait for job in shop.jobs for operation in job.operations)
        self._slack = 1e-6 * min(1, min(filter(None, chain(times, gaps, waits)), default=1))
        self.hours = WorkingHours(shop.timetable)
        self.neighbours = Neighbours(shop, self.hours)
        self._last_draws: tuple[Sequence[ScheduledOperation], Draws] | None = None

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

    @property
    def price(self) -> Series:
        """That of a kilowatt-hour; raises if there is none."""
        if not self.shop.supply.price:
            how = "give the shop a tariff, or use --prices FILE or --set tariff.price_per_kwh=PRICE"
            raise InputError(f"energy-cost needs a price, and there is none: {how}")
        return self.shop.supply.price

    @cached_property
    def switches_off(self) -> bool:
        """Whether some machine is off in long waits."""
        has_keys = not {*RESTART_KEYS}.isdisjoint(self.shop.timed_keys)
        return has_keys and Electricity(self.shop).switches_off()

    def operation(self, row: ScheduledOperation) -> Operation:
        """The shop's operation that a row stands for, as the row's worker does it."""
        return self.neighbours.operation(row)

    def time(self, row: ScheduledOperation) -> float:
        """The working time that a row takes."""
        return self.operation(row).machines[row.machine] or 0

    def tolerance(self, schedule: Sequence[ScheduledOperation]) -> float:
        """By how much float noise may put a schedule's times off."""
        return self._slack + 1e-13 * max((abs(row.end) for row in schedule), default=0)

    def job_ends(self, schedule: Sequence[ScheduledOperation]) -> list[float]:
        """When each job ends."""
        return list(map(self.neighbours.job_end, grouped(schedule, "job").values()))

    def overruns(
        self, schedule: Sequence[ScheduledOperation], of_due: bool
    ) -> dict[str, tuple[float, float]]:
        """Each job's weight, and by how much it ends after it is due, or after its release."""
        tolerance, overruns = self.tolerance(schedule), {}
        for job, rows in grouped(schedule, "job").items():
            release, due, _ = self.shop.timetable.dates_of(job)
            since, end = due if of_due else release, self.neighbours.job_end(rows)
            over = 0 if since is None or end <= since + tolerance else difference(end, float(since))
            overruns[job] = self.shop.job_named[job].weight, over
        return overruns

    def sequence(self, schedule: Sequence[ScheduledOperation]) -> list[ScheduledOperation]:
        """The rows in the order that says which are neighbours."""
        return in_sequence(schedule, self.neighbours, self.tolerance(schedule), self._move)

    @cached_property
    def _move(self) -> Callable[[str, str], float] | None:
        try:
            return self.footprint.of_move if self.shop.distances_m else None
        except InputError:  # the shop has no carbon to count
            return None

    def changes(self, schedule: Sequence[ScheduledOperation]) -> list[Change]:
        """What a schedule changes of the old plan; raises if there is none."""
        if self.standing is None:
            raise InputError(
                "changes are counted against a plan in force: use replan", "objectives"
            )
        return changes_from(self.standing.unstarted, self.sequence(schedule), self.unlimited)

    def to_dict(self) -> Record:
        """All that it measures by, as plain data."""
        return self.shop.to_dict() | ({"standing": asdict(self.standing)} if self.standing else {})

    def loads(self, schedule: Sequence[ScheduledOperation]) -> dict[str, tuple[float, float]]:
        """Each used machine's time at work, and the rest of its working time before its last
        operation ends, in which it idles or is set up."""
        loads = {}
        for machine, rows in grouped(schedule, "machine").items():
            busy = fsum(map(self.time, rows))
            on = self.hours.worked(machine, max(row.end for row in rows))
            loads[machine] = busy, 0 if machine in self.unlimited else max(0, on - busy)
        return loads

    def energy(self, schedule: Sequence[ScheduledOperation]) -> dict[str, dict[str, float]]:
        """Each used machine's energy in cutting and idle, and any in restarts, in kWh."""
        if self.switches_off:
            return self.by_machine(schedule, Series.flat(1))
        electricity = self.electricity
        loads = self.loads(schedule)
        return {
            machine: {
                "cutting": fsum(electricity.cutting_kwh(self.operation(r), machine) for r in rows),
                "idle": electricity.idle_kwh(machine, loads[machine][1]),
            }
            for machine, rows in grouped(schedule, "machine").items()
        }

    def draws(self, schedule: Sequence[ScheduledOperation]) -> Draws:
        """All that the machines draw. The last answer is kept, as each objective asks again."""
        if self._last_draws is None or self._last_draws[0] != tuple(schedule):
            context = self.electricity, self.neighbours, self.tolerance(schedule)
            self._last_draws = tuple(schedule), Draws(self.sequence(schedule), *context)
        return self._last_draws[1]

    def running(self, schedule: Sequence[ScheduledOperation]) -> list[Draw]:
        """What the operations alone draw."""
        context = self.electricity, self.neighbours, self.tolerance(schedule)
        return [draw for row in schedule for draw in running_draws(row, *context)]

    def capped(self, schedule: Sequence[ScheduledOperation]) -> list[Draw]:
        """What a cap counts: the running operations, and standby if the tariff says so."""
        if self.shop.tariff.cap_counts_standby:
            return self.draws(schedule).all
        return self.running(schedule)

    def peak_kw(self, schedule: Sequence[ScheduledOperation]) -> float:
        """The most of that at any moment."""
        hours, tolerance = self.electricity.hours, self.tolerance(schedule)
        return max(kw for _, kw in power_over_time(self.capped(schedule), hours, tolerance))

    def by_machine(
        self, schedule: Sequence[ScheduledOperation], per_kwh: Series
    ) -> dict[str, dict[str, float]]:
        """What each used machine's kinds of draw come to at some rate."""
        draws, kinds = self.draws(schedule), KINDS[: 2 + self.switches_off]
        amounts = {row.machine: {kind: list[float]() for kind in kinds} for row in schedule}
        for draw in draws.all:
            amounts[draw.row.machine][draw.kind].append(draw.at_rate(per_kwh, draws.tolerance))
        return {m: {kind: fsum(by_kind[kind]) for kind in kinds} for m, by_kind in amounts.items()}

    def carbon(
        self, schedule: Sequence[ScheduledOperation]
    ) -> tuple[dict[ScheduledOperation, dict[str, float]], dict[str, float]]:
        """Each operation's carbon by source, its way there included, and each machine's standby."""
        footprint = self.footprint
        operations = {
            row: footprint.of_operation(self.operation(row), row.machine) | {"transport": 0.0}
            for row in schedule
        }
        for origin, row in self._moves(schedule) if self.shop.distances_m else ():
            operations[row]["transport"] = footprint.of_move(origin, row.machine)
        loads = self.loads(schedule)
        if not (
            footprint.electricity.sources and (footprint.intensity.varies or self.switches_off)
        ):
            return operations, {m: footprint.of_standby(m, idle) for m, (_, idle) in loads.items()}
        draws, standby = self.draws(schedule), dict.fromkeys(loads, 0.0)
        for carbon in operations.values():
            carbon[CUTTING] = 0.0
        for draw in draws.all:
            carbon_kg = draw.at_rate(footprint.intensity, draws.tolerance)
            if draw.kind == CUTTING:
                operations[draw.row][CUTTING] += carbon_kg
            else:
                standby[draw.row.machine] += carbon_kg
        return operations, standby

    def _moves(
        self, schedule: Sequence[ScheduledOperation]
    ) -> Iterator[tuple[str, ScheduledOperation]]:
        """Each row but a job's first, after the machine that its job comes from."""
        if self.shop.setups or self.shop.travel:
            linked = with_neighbours(self.sequence(schedule))
            yield from ((before.machine, row) for _, before, row in linked if before)
            return
        tolerance = self.tolerance(schedule)
        for job, rows in grouped(schedule, "job").items():
            network = self.shop.job_named[job].network
            row_of = {
                Visit((row.start + row.end) / 2, network.index[row.operation], row.machine): row
                for row in rows
            }
            visits = visiting_order(network, list(row_of), 2 * tolerance, self.footprint.of_move)
            yield from ((a.machine, row_of[b]) for a, b in pairwise(visits))

    def carbon_by_source(self, schedule: Sequence[ScheduledOperation]) -> dict[str, float]:
        """The carbon of each source that is counted."""
        operations, standby = self.carbon(schedule)
        return {
            source: fsum(standby.values())
            if source == "standby"
            else fsum(carbon[source] for carbon in operations.values())
            for source in self.footprint.sources
        }

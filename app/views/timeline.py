"""A schedule as bars in lanes, for the Gantt chart and the report."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import SubBatch
from greenshop.instances.numbers import tidy
from greenshop.instances.schedule.downtime import Span
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.solution import grouped
from greenshop.problems import Instance, rows_as
from greenshop.results.result_data import AnyPoint, AnyResult
from greenshop.solving.power_figures import minds_power

from .floor import Floor, JobSpan
from .power import Line, PowerLines, power_lines
from .staff import Staff
from .wall_clock import WallClock, wall_clock

DUE_REACH = 1.5  # times the makespan, up to which a due date or a tariff widens the chart
MOST_LANES_OF_A_MACHINE = 8
MOST_RESOURCES = 30


class Bar(NamedTuple):
    """An operation or a sub-batch."""

    lane: int
    group: int
    start: float
    end: float
    label: str


class ResourceLane(NamedTuple):
    """What `there` is of a resource over time, which is `most` at best. One that is all taken
    whenever it is used, as a person or a mould is, has `bars`; any other a line of its `use`."""

    name: str
    most: float
    there: Line
    use: Line
    bars: Sequence[Bar]


class Timeline(NamedTuple):
    """`lanes` are machines, and `groups` are jobs or parts. `jobs` holds each group's span if any
    is due, and `downtime` holds each lane's pauses up to `until`, where the chart ends. `off`
    holds the waits in which machines are switched off. Each of the `links` is a part's last bar
    and its assembly's first. An unlimited machine has a lane for each operation at once."""

    lanes: list[str]
    groups: list[str]
    bars: list[Bar]
    unit: str
    until: float
    setups: Sequence[Bar] = ()
    downtime: Sequence[Sequence[Span]] = ()
    jobs: Sequence[JobSpan] = ()
    clock: WallClock | None = None
    off: Sequence[Bar] = ()
    power: PowerLines | None = None
    resources: Sequence[ResourceLane] = ()
    hidden_resources: int = 0
    links: Sequence[tuple[Bar, Bar]] = ()
    now: float | None = None  # from which it was planned anew


def timeline(result: AnyResult, point: AnyPoint, with_power: bool = False) -> Timeline:
    """A point's timeline. It has the power if that is asked for, or the shop minds it."""
    shop = result.instance
    if result.problem == "batch":
        return _of_batches(rows_as(SubBatch, point.solution), shop)
    rows = rows_as(ScheduledOperation, point.solution)
    if not isinstance(shop, Shop):
        return _Lanes(rows, {}, [], set()).timeline("")
    machines = shop.with_single_machines.machines
    unlimited = {name for name, machine in machines.items() if machine.is_unlimited}
    lanes = _Lanes(rows, machines, list(shop.job_named), unlimited)
    now = result.replanned.now if result.replanned else None
    view = lanes.timeline(shop.time_unit)._replace(now=now)
    if shop.timed_keys or with_power:
        floor = Floor(shop, rows, result.replanned)
        view = _with_staff(_with_rules(view, floor, lanes), Staff(floor), lanes)
        return _with_power(view, floor, lanes) if with_power or minds_power(shop) else view
    return view


def _of_batches(batches: Sequence[SubBatch], shop: Instance | None) -> Timeline:
    parts = shop.part_of if isinstance(shop, BatchShop) else {}
    rows = [
        ScheduledOperation(owner, row.step, row.machine, row.start / 3600, row.end / 3600)
        for row in batches
        for owner in [parts[row.step].name if row.step in parts else row.step]
    ]
    known = [part.name for part in shop.parts] if isinstance(shop, BatchShop) else []
    return _Lanes(rows, shop.machines if shop else (), known, set()).timeline("h")


class _Lanes:
    """Gives each row its lane and its group. Machines and jobs that are known come first."""

    def __init__(
        self,
        rows: Sequence[ScheduledOperation],
        machines: Iterable[str],
        jobs: Iterable[str],
        unlimited: Collection[str],
    ) -> None:
        self.rows, self.names = rows, list[str]()
        named = dict.fromkeys([*jobs, *(row.job for row in rows)])
        self.groups = {name: n for n, name in enumerate(named)}
        self._lane_of: dict[ScheduledOperation, int] = {}
        on_machine = grouped(rows, "machine")
        for machine in dict.fromkeys([*machines, *on_machine]):
            stack = _stacked(on_machine[machine]) if machine in unlimited else [on_machine[machine]]
            for of_lane in stack:
                self._lane_of |= dict.fromkeys(of_lane, len(self.names))
                self.names.append(machine)

    def bar(self, row: ScheduledOperation, span: Span | None = None) -> Bar:
        """That of a row, or of some time that belongs to it."""
        start, end = span or (row.start, row.end)
        return Bar(self._lane_of[row], self.groups[row.job], start, end, row.operation)

    def timeline(self, unit: str) -> Timeline:
        """The rows alone."""
        bars = list(map(self.bar, self.rows))
        return Timeline(self.names, list(self.groups), bars, unit, max(b.end for b in bars) or 1)


def _stacked(rows: Iterable[ScheduledOperation]) -> list[list[ScheduledOperation]]:
    """Lanes in which the rows do not overlap, unless that takes too many."""
    lanes: list[list[ScheduledOperation]] = []
    for row in sorted(rows, key=lambda row: row.start):
        free = next((lane for lane in lanes if lane[-1].end <= row.start), None)
        if free is None and len(lanes) < MOST_LANES_OF_A_MACHINE:
            lanes.append([row])
        else:
            (free or min(lanes, key=lambda lane: lane[-1].end)).append(row)
    return lanes or [[]]


def _with_rules(plain: Timeline, floor: Floor, lanes: _Lanes) -> Timeline:
    jobs = list(floor.jobs.values()) if "due" in floor.shop.timed_keys else []
    dues = (job.due for job in jobs if job.due is not None and job.due <= DUE_REACH * plain.until)
    until = max([plain.until, *dues, *(job.end for job in floor.jobs.values())])
    if "tariff" in floor.shop.timed_keys and (horizon := floor.shop.timetable.horizon):
        until = max(until, min(float(horizon), DUE_REACH * plain.until))
    return plain._replace(
        until=until,
        setups=[lanes.bar(row, span) for row, _, span, _ in floor.work if span],
        downtime=[floor.meter.hours.pauses(name, 0, until) for name in plain.lanes],
        jobs=jobs,
        clock=wall_clock(floor.shop, until),
    )


def _with_staff(view: Timeline, staff: Staff, lanes: _Lanes) -> Timeline:
    """Of very many resources, it shows the busiest."""
    names = list(staff.holds)
    if len(names) > MOST_RESOURCES:
        busiest = {row[0] for row in staff.resources_table()[1 : MOST_RESOURCES + 1]}
        names = [name for name in names if name in busiest]
    return view._replace(
        resources=[_resource_lane(name, staff, view.until, lanes) for name in names],
        hidden_resources=len(staff.holds) - len(names),
        links=[(lanes.bar(part), lanes.bar(assembly)) for part, assembly in staff.links],
    )


def _resource_lane(name: str, staff: Staff, until: float, lanes: _Lanes) -> ResourceLane:
    uses, holds = staff.uses(name, until), staff.holds[name]
    most = max((use.there for use in uses), default=0)
    count = _changes((use.start, use.there) for use in uses)
    if all(hold.amount == most for hold in holds):
        bars = [lanes.bar(hold.row, (hold.start, hold.end)) for hold in holds]
        return ResourceLane(name, most, count, (), bars)
    return ResourceLane(name, most, count, _changes((use.start, use.amount) for use in uses), ())


def _changes(steps: Iterable[tuple[float, float]]) -> Line:
    runs = groupby(((tidy(at), tidy(value)) for at, value in steps), key=lambda step: step[1])
    return [next(run) for _, run in runs]


def _with_power(view: Timeline, floor: Floor, lanes: _Lanes) -> Timeline:
    return view._replace(
        off=[lanes.bar(row, span) for row, span in floor.meter.draws(floor.schedule).off],
        power=power_lines(floor.meter, floor.schedule, view.until),
    )

"""The objectives of a schedule, each described once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import fsum
from typing import NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.numbers import difference, without_noise
from greenshop.instances.objective import CARBON_UNIT, SHOP_TIME, Objective, by_name
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.tariff import Series

from .draws import CUTTING
from .meter import Meter
from .rows import ScheduledOperation

Rows = Sequence[ScheduledOperation]


class Shape(Enum):
    """What an objective is made of. Models, searches and bounds have code for each shape."""

    SUM = auto()  # of its linear form
    LATEST_END = auto()  # of all jobs
    LARGEST_LOAD = auto()  # of all machines
    RANGE_OF_ENDS = auto()  # from the first job's end to the last one's
    JOB_ENDS = auto()  # a sum of what each job's end adds, by its end form
    CHANGES = auto()  # the number of the old plan's operations that have lost their place


class LinearForm(NamedTuple):
    """What an operation adds on a machine where it takes some time; what a machine adds by waiting
    for some time before its last end; and what a job's move between two machines adds."""

    running: Callable[[Operation, str, float], float]
    idle: Callable[[str, float], float] | None = None
    move: Callable[[str, str], float] | None = None


class PowerForm(NamedTuple):
    """What each kilowatt-hour that a machine draws adds, over time, and what an option adds
    besides. Where that varies, or machines switch off, the linear form has the
    largest rate, and no schedule's value is above the form's."""

    per_kwh: Series
    besides: Callable[[Operation, str], float] | None = None


class EndForm(NamedTuple):
    """A job that ends after it is due, or else after its release, adds its weight: once, or for
    each unit of time."""

    from_due: bool
    once: bool = False


def _times_alone(_: Meter) -> None:
    """Every shop that can be scheduled has times."""


@dataclass(frozen=True, kw_only=True)
class ScheduleObjective(Objective):
    """The checker takes `value`, while models, searches and bounds take `shape` and `linear_form`,
    so that each is a check on the other. Workers get a copy, so no function may be a lambda."""

    shape: Shape
    value: Callable[[Meter, Rows], float]
    linear_form: Callable[[Meter], LinearForm] | None = None
    power_form: Callable[[Meter], PowerForm] | None = None
    end_form: EndForm | None = None
    # Raises unless the shop has the data; may return a remark on what the data covers.
    needs: Callable[[Meter], str | None] = _times_alone
    parts: Callable[[Meter, Rows], Mapping[str, float]] | None = None
    waiting_can_help: bool = False  # in any shop; a power form tells for one shop
    counts_idle: bool = False  # its linear form has `idle`
    counts_moves: bool = False  # its linear form has `move`, if the shop has distances


def _makespan(meter: Meter, schedule: Rows) -> float:
    return max(meter.job_ends(schedule), default=0)


def _spread(meter: Meter, schedule: Rows) -> float:
    ends = meter.job_ends(schedule) or [0]
    return difference(max(ends), min(ends))


def _spread_needs(meter: Meter) -> None:
    if meter.shop.timetable.has_shifts and meter.shop.timetable.horizon is None:
        cause = "with shifts, any later week might have a lower spread, so it needs a horizon"
        raise InputError(f"{cause}: set calendar.horizon", "objectives")


def _tardiness(meter: Meter, schedule: Rows) -> float:
    return fsum(weight * over for weight, over in meter.overruns(schedule, True).values())


def _late_jobs(meter: Meter, schedule: Rows) -> float:
    return fsum(weight for weight, over in meter.overruns(schedule, True).values() if over)


def _flow_time(meter: Meter, schedule: Rows) -> float:
    return fsum(weight * over for weight, over in meter.overruns(schedule, False).values())


def _due_needs(meter: Meter) -> str | None:
    return None if "due" in meter.shop.timed_keys else "No job has a due date, so none is late."


def _changes(meter: Meter, schedule: Rows) -> float:
    return len(meter.changes(schedule))


def _changes_needs(meter: Meter) -> None:
    meter.changes(())


def _max_workload(meter: Meter, schedule: Rows) -> float:
    """An unlimited machine stands for as many as it has operations."""
    unlimited = meter.unlimited
    loads = meter.loads([row for row in schedule if row.machine not in unlimited])
    alone = (meter.time(row) for row in schedule if row.machine in unlimited)
    return max([*(busy for busy, _ in loads.values()), *alone], default=0)


def _total_workload(meter: Meter, schedule: Rows) -> float:
    return fsum(busy for busy, _ in meter.loads(schedule).values())


def _workload_form(_: Meter) -> LinearForm:
    return LinearForm(lambda operation, machine, time: time)


def _energy(meter: Meter, schedule: Rows) -> float:
    return fsum(sum(parts.values()) for parts in meter.energy(schedule).values())


def _by_kind(machines: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    kinds = next(iter(machines.values()), {})
    return {kind: fsum(parts[kind] for parts in machines.values()) for kind in kinds}


def _energy_parts(meter: Meter, schedule: Rows) -> dict[str, float]:
    return _by_kind(meter.energy(schedule))


def _energy_power(_: Meter) -> PowerForm:
    return PowerForm(Series.flat(1))


def _energy_form(meter: Meter) -> LinearForm:
    electricity = meter.electricity
    return LinearForm(
        lambda operation, machine, _: electricity.cutting_kwh(operation, machine),
        electricity.idle_kwh,
    )


def _energy_needs(meter: Meter) -> str | None:
    sources = meter.electricity.sources
    if len(sources) > 1:
        return None
    return f"Energy counts {sources[0]} only: the shop has no data for the rest."


def _cost_parts(meter: Meter, schedule: Rows) -> dict[str, float]:
    parts = _by_kind(meter.by_machine(schedule, meter.price))
    if meter.price.least >= 0:
        return parts
    gross = _gross_cost(meter, schedule)
    return {kind: without_noise(cost, gross) for kind, cost in parts.items()}


def _gross_cost(meter: Meter, schedule: Rows) -> float:
    """The size of the amounts that cancel where some prices are negative."""
    kwh = sum(draw.kwh for draw in meter.draws(schedule).all)
    return kwh * max(meter.price.most, -meter.price.least)


def _cost(meter: Meter, schedule: Rows) -> float:
    cost = fsum(_by_kind(meter.by_machine(schedule, meter.price)).values())
    return cost if meter.price.least >= 0 else without_noise(cost, _gross_cost(meter, schedule))


def _cost_form(meter: Meter) -> LinearForm:
    electricity, price = meter.electricity, max(meter.price.most, -meter.price.least)
    return LinearForm(
        lambda operation, machine, _: price * electricity.cutting_kwh(operation, machine),
        lambda machine, time: price * electricity.idle_kwh(machine, time),
    )


def _cost_power(meter: Meter) -> PowerForm:
    return PowerForm(meter.price)


def _cost_needs(meter: Meter) -> str | None:
    meter.price  # noqa: B018
    return _energy_needs(meter)


def _carbon(meter: Meter, schedule: Rows) -> float:
    return sum(meter.carbon_by_source(schedule).values())


def _carbon_form(meter: Meter) -> LinearForm:
    footprint = meter.footprint
    return LinearForm(
        lambda operation, machine, _: sum(footprint.of_operation(operation, machine).values()),
        footprint.of_standby,
        footprint.of_move if "transport" in footprint.sources else None,
    )


def _carbon_power(meter: Meter) -> PowerForm:
    def besides(operation: Operation, machine: str) -> float:
        carbon = meter.footprint.of_operation(operation, machine)
        return fsum(carbon_kg for source, carbon_kg in carbon.items() if source != CUTTING)

    return PowerForm(meter.footprint.intensity, besides)


def _carbon_needs(meter: Meter) -> str:
    return f"Carbon counts: {', '.join(meter.footprint.sources)}."


MAKESPAN = ScheduleObjective(
    name="makespan", unit=SHOP_TIME, shape=Shape.LATEST_END, value=_makespan
)
ENERGY = ScheduleObjective(
    name="energy",
    unit="kWh",
    shape=Shape.SUM,
    value=_energy,
    linear_form=_energy_form,
    power_form=_energy_power,
    needs=_energy_needs,
    parts=_energy_parts,
    counts_idle=True,
)
ENERGY_COST = ScheduleObjective(
    name="energy-cost",
    shape=Shape.SUM,
    value=_cost,
    linear_form=_cost_form,
    power_form=_cost_power,
    needs=_cost_needs,
    parts=_cost_parts,
    counts_idle=True,
)
CARBON = ScheduleObjective(
    name="carbon",
    unit=CARBON_UNIT,
    shape=Shape.SUM,
    value=_carbon,
    linear_form=_carbon_form,
    power_form=_carbon_power,
    needs=_carbon_needs,
    parts=Meter.carbon_by_source,
    counts_idle=True,
    counts_moves=True,
)
TOTAL_WORKLOAD = ScheduleObjective(
    name="total-workload",
    unit=SHOP_TIME,
    shape=Shape.SUM,
    value=_total_workload,
    linear_form=_workload_form,
)
MAX_WORKLOAD = ScheduleObjective(
    name="max-workload", unit=SHOP_TIME, shape=Shape.LARGEST_LOAD, value=_max_workload
)
SPREAD = ScheduleObjective(
    name="spread",
    unit=SHOP_TIME,
    shape=Shape.RANGE_OF_ENDS,
    value=_spread,
    needs=_spread_needs,
    waiting_can_help=True,
)
TARDINESS = ScheduleObjective(
    name="tardiness",
    unit=SHOP_TIME,
    shape=Shape.JOB_ENDS,
    value=_tardiness,
    end_form=EndForm(from_due=True),
    needs=_due_needs,
)
LATE_JOBS = ScheduleObjective(
    name="late-jobs",
    shape=Shape.JOB_ENDS,
    value=_late_jobs,
    end_form=EndForm(from_due=True, once=True),
    needs=_due_needs,
)
FLOW_TIME = ScheduleObjective(
    name="flow-time",
    unit=SHOP_TIME,
    shape=Shape.JOB_ENDS,
    value=_flow_time,
    end_form=EndForm(from_due=False),
)
CHANGES = ScheduleObjective(
    name="changes", shape=Shape.CHANGES, value=_changes, needs=_changes_needs
)
SCHEDULE_OBJECTIVES = by_name(
    MAKESPAN,
    ENERGY,
    CARBON,
    TOTAL_WORKLOAD,
    MAX_WORKLOAD,
    SPREAD,
    TARDINESS,
    LATE_JOBS,
    FLOW_TIME,
    ENERGY_COST,
    CHANGES,
)


def guides(objectives: Sequence[ScheduleObjective]) -> list[ScheduleObjective]:
    """The sums by which to choose routes and machines: those among the objectives, and the work."""
    wanted = (TOTAL_WORKLOAD, *objectives)
    return [
        objective
        for objective in SCHEDULE_OBJECTIVES.values()
        if objective.shape is Shape.SUM and objective in wanted
    ]


def makespan_place(objectives: Sequence[ScheduleObjective]) -> int | None:
    """The place of the one that is the latest end, if any is."""
    shapes = [objective.shape for objective in objectives]
    return shapes.index(Shape.LATEST_END) if Shape.LATEST_END in shapes else None


def has_shape(objectives: Iterable[ScheduleObjective], shape: Shape) -> bool:
    """Whether one of some objectives has this shape."""
    return any(objective.shape is shape for objective in objectives)


def waiting_is_traded(objectives: Sequence[ScheduleObjective]) -> bool:
    """Whether a wait can help one objective and harm another, so that the two trade off."""
    return any(objective.waiting_can_help for objective in objectives) and any(
        objective.counts_idle or objective.end_form for objective in objectives
    )

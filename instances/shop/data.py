"""A shop: machines, tools and jobs with AND/OR routes. Scheduling and planning share it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from greenshop.instances import limits
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.html import html_card, html_table
from greenshop.instances.numbers import exact, plain
from greenshop.instances.schema import (
    Amount,
    Data,
    Name,
    NameOrEmpty,
    Positive,
    Share,
    Text,
    refuse_repeats,
)

from .calendar import Calendar
from .details import Details
from .equipment import RESTART_KEYS, Machine, Resource
from .headcount import Headcount
from .jobs import Job, Operation, families_of, fault, parts_first
from .like_machines import between_units, by_unit, job_on_units, units_of
from .pins import check_pins
from .setups import check_setups, only_between, slips
from .tariff import Supply, Tariff
from .timetable import Timetable


class Tool(Data):
    """A cutting tool: its cost per operation, and what its wear is reckoned from."""

    cost: Amount | None = None
    life_min: Positive | None = None
    mass_kg: Amount | None = None
    regrinds: Amount | None = None
    regrind_kwh: Amount | None = None


class ChangeCosts(Data):
    """The charges between consecutive operations of a plan."""

    machine: Amount = 0
    tool: Amount = 0
    setup: Amount = 0


class Energy(Data):
    """The idle share of rated power, and the workload level (Jin, Zhang and Fei)."""

    alpha: Share = 0.35
    beta: Amount = 1


class Carbon(Data):
    """Emission factors, in kg CO2e per unit."""

    grid_kg_per_kwh: Amount = 0.665
    coolant_kg_per_l: Amount | None = None
    lubricant_kg_per_l: Amount | None = None
    tool_kg_per_kg: Amount | None = None
    transport_fuel_kg_per_m: Amount | None = None
    transport_kwh_per_m: Amount | None = None


class Planning(Data):
    """Cost weights and carbon factors of process planning (Huang, Jin and Zhang)."""

    machine_weight: Amount = 1
    tool_weight: Amount = 1
    machine_change_weight: Amount = 1
    tool_change_weight: Amount = 1
    setup_weight: Amount = 1
    charge_first_setup: bool = False
    fluid_kg_per_l: Amount = 2.85
    fluid_oil_share: Share = 0.05
    fluid_cycle_min: Positive = 86_400
    tool_life_min: Positive = 150
    tool_mass_kg: Amount = 0.0095
    tool_kg_per_kg: Amount = 104.6


class Shop(Data):
    """Machines, tools and jobs, with the factors that turn time into energy, cost and carbon."""

    name: Text = "shop"
    description: Text = ""
    time_unit: Literal["s", "min", "h"] = "min"
    machines: Annotated[dict[Name, Machine], Field(min_length=1, max_length=limits.MACHINES)]
    resources: Annotated[dict[Name, Resource], Field(max_length=limits.RESOURCES)] = {}
    tools: dict[Name, Tool] = {}
    change_costs: ChangeCosts = ChangeCosts()
    energy: Energy = Energy()
    carbon: Carbon = Carbon()
    planning: Planning = Planning()
    distances_m: dict[Name, dict[Name, Amount]] = {}
    calendar: Calendar = Calendar()
    setups: dict[Name, dict[NameOrEmpty, dict[Name, Amount]]] = {}
    travel: dict[Name, dict[Name, Amount]] = {}
    tariff: Tariff = Tariff()
    jobs: Annotated[tuple[Job, ...], Field(min_length=1, max_length=limits.OPERATIONS)]

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        refuse_repeats("job", (job.name for job in self.jobs))
        if self.size > limits.OPERATIONS:
            raise InputError(f"{self.size:,} operations exceed the limit of {limits.OPERATIONS:,}")
        for job in self.jobs:
            for operation in job.operations:
                for what, used, known in (
                    ("machine", operation.machines, self.machines),
                    ("tool", operation.tools, self.tools),
                    ("machine in costs", operation.costs, operation.machines),
                    ("machine in power_kw", operation.power_kw, operation.machines),
                ):
                    for name in used:
                        if name not in known:
                            raise fault(job, operation, unknown(what, name, known))
        for key, nothing in (("distances_m", "0 m"), ("travel", f"0 {self.time_unit}")):
            for origin, row in getattr(self, key).items():
                for name in (origin, *row):
                    if name not in self.machines:
                        raise InputError(unknown("machine", name, self.machines), key)
                if row.get(origin):
                    raise InputError(f'"{origin}" must be {nothing} from itself', key)
        return self

    @model_validator(mode="after")
    def _rules_make_sense(self) -> Self:
        misspelt = {}
        if self.setups:
            families = families_of(self.jobs) | self._first_families()
            check_setups(self.setups, self.machines, families)
            misspelt = slips(self.setups, families)
        for name, machine in self.machines.items():
            if machine.set_up_for in misspelt:
                raise InputError(misspelt[machine.set_up_for], f'machine "{name}", set_up_for')
        for job in self.jobs if self.timetable.shifts or misspelt else ():
            for operation in job.operations:
                if operation.family in misspelt:
                    raise fault(job, operation, misspelt[operation.family])
                if not any(self.fits_a_shift(operation, name) for name in operation.machines):
                    name, time = next(iter(operation.variants()[0].machines.items()))
                    longest = plain(float(self.timetable.longest_shift(name)))
                    cause = (
                        f"it is unbroken and longer than any shift: it takes {time:g} "
                        f'{self.time_unit} on "{name}", whose longest shift has {longest:g}'
                    )
                    raise fault(job, operation, cause)
        self.supply  # noqa: B018
        return self

    @model_validator(mode="after")
    def _people_and_parts_make_sense(self) -> Self:
        units_of(self.machines)
        if any(job.after for job in self.jobs):
            parts_first(self.jobs)
        headcount = self.headcount
        for job in self.jobs:
            for operation in job.operations:
                if operation.needs or operation.workers:
                    cause = headcount.fault_of(operation, self.time_unit)
                    if cause:
                        raise fault(job, operation, cause)
        if any(operation.pin for job in self.jobs for operation in job.operations):
            check_pins(self.jobs, self.machines, self.timetable)
        return self

    def _first_families(self) -> dict[str, None]:
        return {m.set_up_for: None for m in self.machines.values() if m.set_up_for}

    @cached_property
    def timetable(self) -> Timetable:
        """The dates, shifts and downtime, as times from 0."""
        return Timetable(self.calendar, self.time_unit, self.jobs, self.machines, self.resources)

    @cached_property
    def headcount(self) -> Headcount:
        """How much there is of each resource, over time."""
        return Headcount(self.resources, self.timetable)

    @cached_property
    def with_single_machines(self) -> Self:
        """The shop in which each of some like machines stands by itself, as in a schedule."""
        units = units_of(self.machines)
        if all(len(names) == 1 for names in units.values()):
            return self
        singles = {
            name: machine if machine.is_unlimited else machine.unchecked(count=1)
            for name, machine in self.machines.items()
        }
        return self.unchecked(
            machines=by_unit(singles, units),
            setups=by_unit(self.setups, units),
            travel=between_units(self.travel, units),
            distances_m=between_units(self.distances_m, units),
            jobs=tuple(job_on_units(job, units) for job in self.jobs),
        )

    @cached_property
    def supply(self) -> Supply:
        """The tariff's series, in times from 0."""
        return Supply(self.tariff, self.timetable)

    @cached_property
    def details(self) -> Details:
        """What its tables said of each operation besides. No changed copy has them."""
        return {}

    def with_details(self, details: Details) -> Self:
        """The same shop, with those that are of its jobs."""
        kept = {job: cells for job, cells in details.items() if job in self.job_named}
        if kept == self.details:
            return self
        twin = self.model_copy()
        vars(twin)["details"] = kept
        return twin

    def fits_a_shift(self, operation: Operation, machine: str) -> bool:
        """Whether an operation may pause, or else is short enough for one of a machine's shifts."""
        if not operation.unbroken:
            return True
        times = operation.workers_on(machine).values() or [operation.machines[machine]]
        return exact(min(time or 0 for time in times)) <= self.timetable.longest_shift(machine)

    def travel_time(self, origin: str, target: str) -> float:
        """One direction stands for both, unless both are given."""
        back = self.travel.get(target, {}).get(origin, 0)
        return self.travel.get(origin, {}).get(target, back)

    @cached_property
    def key_versions(self) -> dict[str, int]:
        """The keys in use that version 1 of the format lacks, each with the version that has it."""
        records: dict[type[Data], Sequence[Data]] = {
            Job: self.jobs,
            Operation: [operation for job in self.jobs for operation in job.operations],
            Machine: list(self.machines.values()),
            Shop: [self],
            Calendar: [self.calendar],
            Tariff: [self.tariff],
        }
        return {
            key: version
            for version, kind, keys in LATER_KEYS
            for key in keys
            for default in [kind.model_fields[key].default]
            if any(getattr(record, key) != default for record in records[kind])
        }

    @cached_property
    def timed_keys(self) -> list[str]:
        """Those keys, which only schedules obey."""
        return list(self.key_versions)

    @property
    def has_workers(self) -> bool:
        """Whether its schedules say who does each operation."""
        return "workers" in self.key_versions

    @property
    def format_version(self) -> int:
        """The lowest that holds the shop."""
        return max(self.key_versions.values(), default=1)

    def with_jobs(self, jobs: Sequence[Job]) -> Self:
        """The shop with fewer jobs or operations, and without the setups that those had alone. No
        job waits for one that is left out."""
        families, names = families_of(jobs) | self._first_families(), {job.name for job in jobs}
        setups = only_between(self.setups, families) if self.setups else {}
        jobs = [
            job
            if names.issuperset(job.after)
            else job.replace(after=[*filter(names.__contains__, job.after)])
            for job in jobs
        ]
        return self.replace(jobs=jobs, setups=setups)

    @property
    def size(self) -> int:
        """The number of operations, those of every branch included."""
        return sum(len(job.operations) for job in self.jobs)

    @cached_property
    def job_named(self) -> dict[str, Job]:
        """Jobs by name."""
        return {job.name: job for job in self.jobs}

    @cached_property
    def used_machines(self) -> list[str]:
        """The machines that some operation can use."""
        used = {m for job in self.jobs for operation in job.operations for m in operation.machines}
        return [name for name in self.machines if name in used]

    def require_times(self, purpose: str) -> None:
        """Raise unless every operation has a time on each of its machines."""
        for job in self.jobs:
            for operation in job.operations:
                for machine, time in operation.machines.items():
                    if time is None and not isinstance(operation.workers, dict):
                        cause = f'{purpose} needs a time on machine "{machine}", and there is none'
                        raise fault(job, operation, cause)

    def __repr__(self) -> str:
        return (
            f"<Shop {self.name!r}: {len(self.jobs)} jobs, {self.size} operations, "
            f"{len(self.machines)} machines>"
        )

    __str__ = __repr__

    def _repr_html_(self) -> str:
        figures = [machine.to_dict() for machine in self.machines.values()]
        keys = list(dict.fromkeys(key for of_machine in figures for key in of_machine))
        machines = (
            [name, *(of_machine.get(key, "") for key in keys)]
            for name, of_machine in zip(self.machines, figures)
        )
        operations = (
            (
                job.name,
                op.name,
                ", ".join(op.after),
                ", ".join(f"choice {c + 1}, branch {b + 1}" for c, b in job.network.homes[i]),
                ", ".join(m if t is None else f"{m}: {plain(t)}" for m, t in op.machines.items()),
            )
            for job in self.jobs
            for i, op in enumerate(job.operations)
        )
        header = ("job", "operation", "after", "only in", f"machines ({self.time_unit})")
        tables = html_table(["machine", *keys], machines), html_table(header, operations)
        return html_card(repr(self)[1:-1], [self.description], *tables)


# The keys that each version of the format has added.
LATER_KEYS: Sequence[tuple[int, type[Data], Sequence[str]]] = (
    (2, Job, ("release", "due", "deadline", "weight")),
    (2, Operation, ("family", "unbroken", "power_kw")),
    (2, Machine, ("shifts", "down", *RESTART_KEYS)),
    (2, Shop, ("setups", "travel", "calendar", "tariff")),
    (3, Operation, ("wait", "needs", "workers", "pin")),
    (3, Job, ("after",)),
    (3, Machine, ("count", "set_up_for")),
    (3, Shop, ("resources",)),
    (3, Calendar, ("now",)),
    (3, Tariff, ("cap_counts_standby",)),
)
NEWEST_VERSION = max(version for version, _, _ in LATER_KEYS)

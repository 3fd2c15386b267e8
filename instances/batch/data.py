"""A batch shop: parts made in quantity, step by step, on machines grouped in process units."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.html import html_card, html_table
from greenshop.instances.limits import JOB_OPERATIONS, MACHINES
from greenshop.instances.numbers import exact
from greenshop.instances.schema import (
    Amount,
    Count,
    Data,
    Name,
    Positive,
    Signed,
    Text,
    refuse_repeats,
)


class BatchMachine(Data):
    """A machine of a process unit. One run holds up to `capacity` pieces."""

    unit: Name
    capacity: Count = 1


class RunData(Data):
    """What one run of a step on a machine earns, emits and takes, and the share that qualifies."""

    profit: Signed
    carbon_kg: Amount
    time_s: Positive
    rate_percent: Annotated[Positive, Field(le=100)] = 100

    @field_validator("carbon_kg")
    @classmethod
    def _not_zero(cls, carbon: float) -> float:
        if carbon == 0:
            raise ValueError("must be above zero, since both efficiencies divide by carbon")
        return carbon

    def good(self, pieces: int) -> int:
        """The whole pieces that qualify (eq. 5)."""
        return int(pieces * exact(self.rate_percent) / 100)


class Step(Data):
    """A step of a part, with the machines that can do it. They all belong to one unit."""

    name: Name
    machines: dict[Name, RunData]

    @field_validator("machines")
    @classmethod
    def _some(cls, machines: dict[str, RunData]) -> dict[str, RunData]:
        if not machines:
            raise ValueError("the step has no machine")
        return machines


class Part(Data):
    """A quantity of one part, and its steps in order."""

    name: Name
    quantity: Count
    steps: Annotated[tuple[Step, ...], Field(min_length=1, max_length=JOB_OPERATIONS)]


class Limit(Data):
    """Eq. 9's limits on a unit's work on one part, or on all parts if none is named."""

    unit: Name
    part: Name | None = None
    min_qualified: Amount | None = None
    min_profit: Signed | None = None
    max_time_s: Amount | None = None


class BatchShop(Data):
    """With `carry_scrap`, a step receives only the pieces that qualified at the step before."""

    name: Text = "batch shop"
    description: Text = ""
    machines: Annotated[dict[Name, BatchMachine], Field(min_length=1, max_length=MACHINES)]
    parts: Annotated[tuple[Part, ...], Field(min_length=1, max_length=MACHINES)]
    limits: tuple[Limit, ...] = ()
    deadline_s: Positive | None = None
    min_sub_batch: Count = 1
    carry_scrap: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_repeats("part", (part.name for part in self.parts))
        refuse_repeats("step", (step.name for part in self.parts for step in part.steps))
        for part in self.parts:
            most = part.quantity
            for step in part.steps:
                place, subject = f'part "{part.name}", step "{step.name}"', (part.name, step.name)
                for name in step.machines:
                    if name not in self.machines:
                        cause = unknown("machine", name, self.machines)
                        raise InputError(cause, place, subject=subject)
                units = {self.machines[name].unit for name in step.machines}
                if len(units) > 1:
                    cause = f"its machines lie in several units: {listing(sorted(units))}"
                    raise InputError(cause, place, subject=subject)
                if self.carry_scrap and most == 0:
                    raise InputError("scrap leaves no piece for this step", place, subject=subject)
                most = max(run.good(most) for run in step.machines.values())
        for number, limit in enumerate(self.limits, 1):
            if limit.unit not in self.units:
                raise InputError(unknown("unit", limit.unit, self.units), f"limit {number}")
            visitors = [p.name for p in self.parts if self.steps_of(limit.unit, p.name)]
            if limit.part is not None and limit.part not in visitors:
                cause = unknown(f"part in unit {limit.unit}", limit.part, visitors)
                raise InputError(cause, f"limit {number}")
        return self

    @cached_property
    def steps(self) -> dict[str, Step]:
        """Steps by name, part by part."""
        return {step.name: step for part in self.parts for step in part.steps}

    @cached_property
    def part_of(self) -> dict[str, Part]:
        """Each step's part."""
        return {step.name: part for part in self.parts for step in part.steps}

    @cached_property
    def previous(self) -> dict[str, str]:
        """The step before each step that has one."""
        return {b.name: a.name for part in self.parts for a, b in zip(part.steps, part.steps[1:])}

    @cached_property
    def unit_of(self) -> dict[str, str]:
        """Each step's unit."""
        return {
            name: self.machines[next(iter(step.machines))].unit for name, step in self.steps.items()
        }

    @cached_property
    def units(self) -> list[str]:
        """The units that have work, in the order of their machines."""
        busy = set(self.unit_of.values())
        return list(
            dict.fromkeys(
                machine.unit for machine in self.machines.values() if machine.unit in busy
            )
        )

    @cached_property
    def twins(self) -> dict[str, tuple[str, ...]]:
        """For each machine, those with the same unit, capacity and run data, itself included."""
        kinds: dict[object, list[str]] = {}
        for name, machine in self.machines.items():
            runs = tuple(step.machines.get(name) for step in self.steps.values())
            kinds.setdefault((machine, runs), []).append(name)
        return {name: tuple(names) for names in kinds.values() for name in names}

    def steps_of(self, unit: str, part: str | None = None) -> list[str]:
        """A unit's steps, of one part or of all."""
        return [
            name
            for name, step_unit in self.unit_of.items()
            if step_unit == unit and part in (None, self.part_of[name].name)
        ]

    def runs(self, machine: str, pieces: int) -> int:
        """The runs that some pieces take."""
        return -(-pieces // self.machines[machine].capacity)

    def seconds(self, step: str, machine: str, pieces: int) -> float:
        """The time that some pieces take."""
        return self.runs(machine, pieces) * self.steps[step].machines[machine].time_s

    def __repr__(self) -> str:
        return (
            f"<BatchShop {self.name!r}: {len(self.parts)} parts, {len(self.steps)} steps, "
            f"{len(self.machines)} machines in {len(self.units)} units>"
        )

    __str__ = __repr__

    def _repr_html_(self) -> str:
        rows = (
            (part.name, part.quantity, step.name, self.unit_of[step.name], ", ".join(step.machines))
            for part in self.parts
            for step in part.steps
        )
        table = html_table(("part", "quantity", "step", "unit", "machines"), rows)
        return html_card(repr(self)[1:-1], [self.description], table)

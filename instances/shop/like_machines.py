"""A machine with a count of N stands for N like machines. Here each gets a name of its own."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from greenshop.instances import limits
from greenshop.instances.errors import InputError

from .equipment import Machine
from .jobs import Job, Operation

Entry = TypeVar("Entry")
Units = Mapping[str, Sequence[str]]  # the machines that each name stands for


def units_of(machines: Mapping[str, Machine]) -> Units:
    """Raises if they are too many, or two would have one name."""
    units = {name: machine.unit_names(name) for name, machine in machines.items()}
    if sum(map(len, units.values())) > limits.MACHINES:
        raise InputError(
            f"the counts add up to more than the limit of {limits.MACHINES:,}", "machines"
        )
    for name, names in units.items():
        for unit in (unit for unit in names if unit != name and unit in machines):
            cause = f'it stands for "{names[0]}" to "{names[-1]}", but "{unit}" is another machine'
            raise InputError(cause, f'machine "{name}", count')
    return units


def by_unit(table: Mapping[str, Entry], units: Units) -> dict[str, Entry]:
    """A table by machine, with an entry for each of the like ones."""
    return {unit: entry for name, entry in table.items() for unit in units.get(name, [name])}


def between_units(
    table: Mapping[str, Mapping[str, float]], units: Units
) -> dict[str, dict[str, float]]:
    """The same for a table of ways. Like machines stand at one place."""
    if not table:
        return {}
    together = {name: {name: 0.0} for name, names in units.items() if len(names) > 1}
    rows = {
        name: {**together.get(name, {}), **table.get(name, {})} for name in {**table, **together}
    }
    return by_unit({name: by_unit(row, units) for name, row in rows.items()}, units)


def job_on_units(job: Job, units: Units) -> Job:
    """A job whose operations name each of the like machines."""
    return job.unchecked(operations=tuple(_on_units(op, units) for op in job.operations))


def _on_units(operation: Operation, units: Units) -> Operation:
    """One that is pinned to the like machines keeps only those."""
    machines, workers, pin = operation.machines, operation.workers, operation.pin
    if pin and pin.machine and len(units.get(pin.machine, ())) > 1:
        machines = {pin.machine: machines[pin.machine]}
        pin = pin.unchecked(machine=None)
    if isinstance(workers, dict):
        workers = by_unit({name: workers[name] for name in machines}, units)
    return operation.unchecked(
        machines=by_unit(machines, units),
        costs=by_unit(operation.costs, units),
        power_kw=by_unit(operation.power_kw, units),
        workers=workers,
        pin=pin,
    )

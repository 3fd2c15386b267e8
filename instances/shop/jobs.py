"""Jobs and their operations."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, field_serializer, field_validator, model_validator

from greenshop.instances import limits
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Json
from greenshop.instances.schema import Amount, Data, Name, refuse_repeats

from .calendar import Moment
from .network import Network

_LISTED, _TIMED = "the list", "the times"
Workers = Annotated[
    Annotated[tuple[Name, ...], Tag(_LISTED)]
    | Annotated[dict[Name, Annotated[dict[Name, Amount], Field(min_length=1)]], Tag(_TIMED)],
    Discriminator(lambda workers: _TIMED if isinstance(workers, Mapping) else _LISTED),
]


class Pin(Data):
    """The machine of an operation, its start, or both."""

    machine: Name | None = None
    start: Moment | None = None

    @model_validator(mode="before")
    @classmethod
    def _says_something(cls, data: Json) -> Json:
        if isinstance(data, Mapping) and all(value is None for value in data.values()):
            raise InputError("it should give a machine, a start or both")
        return data


class Operation(Data):
    """An operation, with its time on each machine that can do it (None where only cost matters)."""

    name: Name
    machines: Annotated[dict[Name, Amount | None], Field(min_length=1)]
    after: tuple[Name, ...] = ()
    tools: tuple[Name, ...] = ()
    directions: tuple[Name, ...] = ()
    costs: dict[Name, Amount] = {}
    volume_cm3: Amount | None = None
    family: Name | None = None
    unbroken: Annotated[bool, Field(strict=True)] = False
    power_kw: dict[Name, Amount] = {}
    wait: Amount = 0  # by the wall clock after its end, in which its job holds no machine
    needs: dict[Name, Amount] = {}  # of resources, at every moment in which it runs
    workers: Workers = ()  # exactly one does it. By machine and with times, if those differ
    pin: Pin | None = None

    @model_validator(mode="before")
    @classmethod
    def _machines_from_workers(cls, data: Json) -> Json:
        has_times = isinstance(data, Mapping) and isinstance(data.get("workers"), Mapping)
        return {"machines": list(data["workers"]), **data} if has_times else data

    @field_validator("workers")
    @classmethod
    def _each_worker_once(cls, workers: Workers) -> Workers:
        return workers if workers and isinstance(workers, dict) else tuple(dict.fromkeys(workers))

    @field_validator("machines", mode="before")
    @classmethod
    def _from_list(cls, machines: Json) -> Json:
        if isinstance(machines, list | tuple) and all(isinstance(m, str) for m in machines):
            return dict.fromkeys(machines)
        return machines

    @field_validator("after", "tools", "directions")
    @classmethod
    def _once_each(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    @field_serializer("machines")
    def _to_list(self, machines: dict[str, float | None]) -> Json:
        if all(time is None for time in machines.values()):
            return list(machines)
        return {name: time if time is None else plain(time) for name, time in machines.items()}

    def workers_on(self, machine: str) -> Mapping[str, float | None]:
        """Who can do it on one of its machines, each with the time."""
        if isinstance(self.workers, dict):
            return self.workers.get(machine, {})
        return dict.fromkeys(self.workers, self.machines[machine])

    def worker_names(self) -> list[str]:
        """Who can do it on any machine."""
        return list(dict.fromkeys(name for m in self.machines for name in self.workers_on(m)))

    def done_by(self, worker: str | None) -> Self:
        """The operation with one worker's machines and times, and with that worker among its
        needs. For nobody, it is as it stands."""
        if worker is None:
            return self
        times = {m: able[worker] for m in self.machines if worker in (able := self.workers_on(m))}
        needs = self.needs | {worker: self.needs.get(worker, 0) + 1}
        return self.on_machines(list(times)).unchecked(machines=times, needs=needs, workers=())

    def on_machines(self, names: Sequence[str]) -> Self:
        """The operation with only some of its machines."""
        if len(names) == len(self.machines):
            return self
        tables: dict[str, Json] = {
            "machines": self.machines,
            "costs": self.costs,
            "power_kw": self.power_kw,
        }
        by_machine = tables | ({"workers": self.workers} if isinstance(self.workers, dict) else {})
        return self.unchecked(
            **{
                key: {name: table[name] for name in names if name in table}
                for key, table in by_machine.items()
            }
        )

    def variants(self) -> list[Self]:
        """The operation as each of its workers does it, or else as it stands."""
        return [self.done_by(worker) for worker in self.worker_names()] if self.workers else [self]


class Job(Data):
    """A part to be made. Each choice is a list of branches, of which exactly one is performed."""

    name: Name
    operations: Annotated[
        tuple[Operation, ...], Field(min_length=1, max_length=limits.JOB_OPERATIONS)
    ]
    choices: Annotated[
        tuple[tuple[tuple[Name, ...], ...], ...], Field(max_length=limits.JOB_CHOICES)
    ] = ()
    release: Moment = 0
    due: Moment | None = None
    deadline: Moment | None = None
    weight: Amount = 1
    after: tuple[Name, ...] = ()  # the jobs that end before it starts

    @field_validator("after")
    @classmethod
    def _once_each(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    @cached_property
    def network(self) -> Network:
        """The job's precedence and routes."""
        names = [operation.name for operation in self.operations]
        refuse_repeats("operation", names)
        return Network(names, [operation.after for operation in self.operations], self.choices)

    def family_of(self, operation: Operation) -> str:
        """The family of one of its operations, for setups."""
        return operation.family or self.name

    def has_parallel_branches(self) -> bool:
        """Whether two operations of a route may run in either order."""
        return any(map(self.network.unordered, self.network.order))

    def routes(self) -> list[int]:
        """Every route, as a set of bits: the papers' combinations."""
        try:
            return self.network.routes()
        except InputError as error:
            cause = f"{error.cause}; the paper formulation lists them all, the tight one does not"
            raise InputError(cause, f'job "{self.name}"') from None

    @model_validator(mode="after")
    def _valid_network(self) -> Self:
        self.network  # noqa: B018
        return self


def families_of(jobs: Sequence[Job]) -> dict[str, None]:
    """The families of some jobs' operations, in order."""
    return dict.fromkeys(job.family_of(operation) for job in jobs for operation in job.operations)


def fault(job: Job, operation: Operation, cause: str) -> InputError:
    """An input error at one operation."""
    place = f'job "{job.name}", operation "{operation.name}"'
    return InputError(cause, place, subject=(job.name, operation.name))


def parts_first(jobs: Sequence[Job]) -> list[str]:
    """The jobs' names, each after those that it waits for. Raises if there is no such order."""
    waits_for = {job.name: job.after for job in jobs}
    for job in jobs:
        for name in (name for name in job.after if name not in waits_for):
            cause = unknown("job", name, waits_for)
            raise InputError(cause, f'job "{job.name}", after', subject=(job.name,))
    try:
        return list(TopologicalSorter(waits_for).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        steps = " waits for ".join(f'"{name}"' for name in circle)
        cause = f"the jobs wait for each other in a circle: {steps}"
        raise InputError(cause, f'job "{circle[0]}", after', subject=(circle[0],)) from None

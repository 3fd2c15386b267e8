"""The operations that have started, each as it ran: by the plan, or by a report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.rows import ScheduledOperation, worker_of
from greenshop.instances.schedule.standing import Key
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation
from greenshop.instances.shop.moments import moment_text

from .progress import Report, State


@dataclass(frozen=True)
class Started:
    """An operation, with its machine and worker, the start that the plan or a report gives it, and
    its `usual` data: the old shop's, if it goes as planned. It takes `time`. One that `is_ahead` is
    reported done though the plan had not finished it, and nobody says when."""

    key: Key
    machine: str
    worker: str | None
    start: float
    usual: Operation
    time: float
    report: Report | None = None
    is_ahead: bool = False

    def __str__(self) -> str:
        return f'job "{self.key[0]}" operation "{self.key[1]}"'

    def error(self, cause: str) -> InputError:
        """At its report's row, if it has one."""
        return (
            self.report.error(f"{self} {cause}") if self.report else InputError(f"{self} {cause}")
        )


def operation_of(shop: Shop, key: Key) -> Operation | None:
    """The one of some names, if the shop has it."""
    job = shop.job_named.get(key[0])
    place = job.network.index.get(key[1]) if job else None
    return None if job is None or place is None else job.operations[place]


def stated_machines(shop: Shop) -> dict[str, str]:
    """For each machine of a schedule, the name under which the shop states it and those like it."""
    return {
        unit: name for name, machine in shop.machines.items() for unit in machine.unit_names(name)
    }


class StartedWork:
    """Brings the `planned` rows of the `old` shop and the reports together, for `today`'s."""

    def __init__(
        self, old: Meter, planned: Mapping[Key, ScheduledOperation], today: Shop, now: float
    ) -> None:
        self.old, self.planned, self.today, self.now = old, planned, today, now
        self.singles, self.stated = today.with_single_machines, stated_machines(today)
        self.tolerance = old.tolerance(list(planned.values()))

    def with_reports(self, reports: Sequence[Report]) -> list[Started]:
        """All that has started, unless today's shop has held it up. Raises on a report that
        contradicts that shop, or another report."""
        started = {
            key: self._as_planned(key, row)
            for key, row in self.planned.items()
            if row.start < self.now - self.tolerance and operation_of(self.today, key)
        }
        reported: dict[Key, Report] = {}
        for report in reports:
            key = self._key_of(report)
            if reported.setdefault(key, report) is not report:
                raise report.error(f'job "{key[0]}" operation "{key[1]}" is listed twice')
            as_planned = started.pop(key, None)
            if report.state is not State.WAITING:
                started[key] = self._as_reported(key, report, as_planned)
        waiting = {key for key, report in reported.items() if report.state is State.WAITING}
        while waiting:
            waiting = {
                key
                for key, work in started.items()
                if not work.report and any(self._waits_for(key, other) for other in waiting)
            }
            started = {key: work for key, work in started.items() if key not in waiting}
        for work in [work for work in started.values() if work.report]:
            for key in self._must_be_done_before(work.key, started):
                started[key] = self._done_before(key, work, started, reported)
        return list(started.values())

    def _waits_for(self, key: Key, other: Key) -> bool:
        job = self.today.job_named[key[0]]
        if other[0] != key[0]:
            return other[0] in job.after
        return other[1] in job.network.named(job.network.before[job.network.index[key[1]]])

    def _key_of(self, report: Report) -> Key:
        job = self.today.job_named.get(report.job)
        if job is None:
            raise report.error(unknown("job", report.job, self.today.job_named))
        if report.operation not in job.network.index:
            raise report.error(unknown("operation", report.operation, job.network.names))
        return report.job, report.operation

    def _as_planned(self, key: Key, row: ScheduledOperation) -> Started:
        """It keeps the old shop's time and needs, whatever today's says."""
        worker, job = worker_of(row), self.old.shop.job_named[row.job]
        machine, before = (
            self._machine_today(row.machine),
            job.operations[job.network.index[row.operation]],
        )
        for what, name, known in (
            ("machine", machine, self.stated),
            ("worker", worker, self.today.resources),
        ):
            if name and name not in known:
                cause = f'job "{row.job}" operation "{row.operation}" has started with the {what} '
                cause += f'"{name}", which the shop no longer has; keep it, and give it downtime'
                raise InputError(cause)
        today = operation_of(self.today, key)
        assert today
        needs = {name: n for name, n in before.needs.items() if name in self.today.resources}
        is_over = row.end + before.wait <= self.now
        usual = today.unchecked(
            needs=needs, unbroken=before.unbroken, wait=before.wait if is_over else today.wait
        )
        return Started(key, machine, worker, row.start, usual, self.old.time(row))

    def _machine_today(self, name: str) -> str:
        """One of a kind is the first of several, and the reverse."""
        names = (name, f"{name} 1", name.removesuffix(" 1"))
        return next((one for one in names if one in self.stated), name)

    def _as_reported(self, key: Key, report: Report, as_planned: Started | None) -> Started:
        row, operation = self.planned.get(key), operation_of(self.singles, key)
        usual = as_planned.usual if as_planned else operation_of(self.today, key)
        assert operation and usual
        planned_on = row and self._machine_today(row.machine)
        machine = _one_of("machine", report.machine, planned_on, list(operation.machines), report)
        able = list(operation.workers_on(machine))
        worker = None
        if able or report.worker:
            worker = _one_of("worker", report.worker, row and worker_of(row), able, report)
        time = operation.done_by(worker).machines[machine] or 0
        if as_planned and (machine, worker) == (as_planned.machine, as_planned.worker):
            time = as_planned.time
        for name, moment in (("start", report.start), ("end", report.end)):
            if moment is not None and moment > self.now + self.tolerance:
                given, now = (moment_text(at, self.today) for at in (moment, self.now))
                raise report.error(f"its {name}, {given}, lies after now, {now}")
        start = report.start
        if start is None:
            latest = self.now if report.end is None else report.end
            start = row.start if row and row.start < latest else max(0, latest - time)
        elif report.end is not None and report.end < start:
            raise report.error("it ends before it starts")
        is_ahead = report.state is State.DONE and report.end is None
        is_ahead = is_ahead and not (
            row and as_planned and row.end <= self.now and start == row.start
        )
        return Started(key, machine, worker, start, usual, time, report, is_ahead)

    def _must_be_done_before(self, key: Key, started: Mapping[Key, Started]) -> Iterator[Key]:
        """Those of its job that come first, and all of the jobs that it waits for."""
        job = self.today.job_named[key[0]]
        yield from self._on_its_route(
            key[0], job.network.before[job.network.index[key[1]]], started
        )
        for part in job.after:
            yield from self._on_its_route(
                part, self.today.job_named[part].network.root.mask, started
            )

    def _on_its_route(self, job: str, among: int, started: Mapping[Key, Started]) -> Iterator[Key]:
        network = self.today.job_named[job].network
        certain = network.named(network.root.certain & among)
        return (
            (job, name)
            for name in network.named(among)
            if name in certain or (job, name) in started
        )

    def _done_before(
        self,
        key: Key,
        later: Started,
        started: Mapping[Key, Started],
        reported: Mapping[Key, Report],
    ) -> Started:
        """One that the plan has started must be over, since what follows it has begun."""
        assert later.report
        report, work = reported.get(key), started.get(key)
        if work is None or (report and report.state is not State.DONE):
            state = report.state.value if report else "not started, by the plan"
            cause = (
                f'has started, but job "{key[0]}" operation "{key[1]}" comes first, and is {state}'
            )
            raise later.error(f"{cause}; list that as done")
        if work.report or self.planned[key].end <= later.start + self.tolerance:
            return work
        implied = Report(*key, State.DONE, later.report.error)
        return replace(work, report=implied, is_ahead=True)


def _one_of(
    what: str, given: str | None, planned: str | None, able: Sequence[str], report: Report
) -> str:
    """The one that is reported, or else planned, or else the only one."""
    label = f'job "{report.job}" operation "{report.operation}"'
    if given is not None and given not in able:
        only = f"only {listing(able)}" if able else "none"
        raise report.error(f'{label} cannot have the {what} "{given}"; it takes {only}')
    if given is None and planned not in able and len(able) > 1:
        raise report.error(f"say which {what} {label} has: {listing(able)}")
    return given or (planned if planned and planned in able else able[0])

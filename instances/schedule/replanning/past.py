"""The past: what has started, timed by the rules of today's shop.

The started operations are timed in the order of their starts, each no sooner than its own. So a
breakdown pauses what runs, and holds up what was to follow. Whatever then starts too late has not
started after all. Where a report changes how long an operation takes, the shop is amended to say
so, and the past is a valid schedule of that shop.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from greenshop.instances.numbers import exact, tidy
from greenshop.instances.schedule.compiled.retiming import for_retiming
from greenshop.instances.schedule.compiled.schedules import option_of, timed_in_order
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.downtime import WorkingHours
from greenshop.instances.schedule.rows import ScheduledOperation, StaffedOperation
from greenshop.instances.schedule.standing import Key
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Operation, parts_first
from greenshop.instances.shop.moments import moment_text

from .progress import State
from .record import with_operations
from .started import Started, operation_of, stated_machines

# Of its usual time, that work may be taken to have had if it is done ahead of the plan.
HASTE = (1, 0.75, 0.5, 0.25, 0.1, 0)
MOST_PASSES = 8  # in which reported times and the starts that they depend on come to agree

Rows = dict[Key, ScheduledOperation]


class Past(NamedTuple):
    """`rows` have started. What is `queued` is under way too, but goes on or starts again only from
    now on. What `restarts` had to begin anew. `shop` has the `amended` operations."""

    shop: Shop
    amended: dict[str, tuple[Operation, ...]]
    rows: Rows
    queued: list[Started]
    restarts: list[Started]


def past_of(work: Sequence[Started], today: Shop, now: float) -> Past:
    """Raises where the reports contradict the shop."""
    attempts = []
    for haste in HASTE if any(one.is_ahead for one in work) else HASTE[:1]:
        attempts.append(_Attempt(work, today, now, haste))
        if not attempts[-1].unfinished() and not attempts[-1].queued():
            return attempts[-1].past()
    return next((attempt for attempt in attempts if not attempt.unfinished()), attempts[0]).past()


def timed(
    shop: CompiledShop, rows: Iterable[ScheduledOperation], starts: Mapping[Key, float]
) -> Rows:
    """Some rows' machines and workers in their order, each no sooner than any start that it has."""
    options = {(row.job, row.operation): option_of(shop, row) for row in rows}
    held = {o: round(exact(starts.get(key, 0)) / shop.tick) for key, (o, _) in options.items()}
    found = timed_in_order(shop, list(options.values()), held, under_the_cap=True)
    by_key = {(row.job, row.operation): row for row in found}
    return {key: by_key[key] for key in options}


class _Attempt:
    """With one guess at how quickly the work went that is ahead of the plan."""

    def __init__(self, work: Sequence[Started], today: Shop, now: float, haste: float) -> None:
        self.today, self.now, self.stated = today, now, stated_machines(today)
        self.hours = WorkingHours(today.with_single_machines.timetable)
        self.usual_time = {one.key: one.time for one in work}
        self.restarts: dict[Key, Started] = {}
        hasty = (replace(one, time=tidy(haste * one.time)) if one.is_ahead else one for one in work)
        self.work = [self._with_its_time(one, one.start) for one in _in_order(hasty, today)]
        for _ in range(MOST_PASSES):
            self._time()
            revised = [self._revised(one) for one in self.work]
            if revised == self.work:
                break
            self.work = revised
        else:
            self._time()

    def _with_its_time(self, one: Started, start: float) -> Started:
        """The time that a report implies, if the operation began at some moment."""
        report = one.report
        if report is None or one.key in self.restarts:
            return one

        def worked_until(moment: float) -> float:
            hours = self.hours
            return max(0, hours.worked(one.machine, moment) - hours.worked(one.machine, start))

        left = report.left
        if report.share_left is not None:
            left = report.share_left * self.usual_time[one.key]
        if report.end is not None:
            return replace(one, time=tidy(worked_until(report.end)))
        if left is not None:
            return replace(one, time=tidy(worked_until(self.now) + left))
        if report.state is State.DONE and start < self.now:
            return replace(one, time=tidy(min(one.time, worked_until(self.now))))
        if report.state is State.RUNNING and one.time and one.time <= worked_until(self.now):
            raise one.error("is running, but should be over by now; say how much is left")
        return one

    def _revised(self, one: Started) -> Started:
        if one.key in self.restarts:
            return replace(one, time=self.usual_time[one.key])
        return self._with_its_time(one, self.rows[one.key].start)

    def _time(self) -> None:
        """Leave out, one at a time, what turns out not to have started."""
        self.amended = self._amendments()
        amended = with_operations(self.today, self.amended)
        shop = for_retiming(amended, (one.start for one in self.work))
        while True:
            starts = {one.key: one.start for one in self.work}
            self.rows = timed(shop, map(_row_of, self.work), starts)
            for one in self.work:
                if self.rows[one.key].start > one.start and self._was_broken_off(one):
                    self.restarts[one.key] = one
            late = (one for one in self.work if self.rows[one.key].start >= self.now)
            dropped = next((o for o in late if not o.report and o.key not in self.restarts), None)
            if dropped is None:
                break
            self._drop(dropped)
        self.amended = self._amendments()

    def _was_broken_off(self, one: Started) -> bool:
        """Whether it began in time, and then could neither pause nor keep what it needs."""
        can_break = one.usual.unbroken or one.usual.needs or one.worker or self.today.supply.cap
        if not can_break or self.hours.pause_at(one.machine, one.start):
            return False
        if one.report and one.report.state is State.DONE:
            return False
        jobs = (one.key[0], *self.today.job_named[one.key[0]].after)
        is_alone = not self.today.machines[self.stated[one.machine]].is_unlimited
        earlier = (self.rows[other.key] for other in self.work[: self.work.index(one)])
        rivals = (
            row for row in earlier if row.job in jobs or (is_alone and row.machine == one.machine)
        )
        if any(row.end > one.start for row in rivals):
            return False
        end = self.hours.timetable.end_of_work(one.machine, exact(one.start), exact(one.time))
        return end > self.now or bool(self.hours.pauses(one.machine, one.start, float(end)))

    def _drop(self, first: Started) -> None:
        """With all that waits for it."""
        jobs, kept = {first.key[0]}, self.work[: self.work.index(first)]
        for one in self.work[len(kept) + 1 :]:
            if one.key[0] not in jobs and jobs.isdisjoint(self.today.job_named[one.key[0]].after):
                kept.append(one)
            elif one.report:
                raise one.error(f"has started, but {first} comes first, and cannot have; list that")
            else:
                jobs.add(one.key[0])
        self.work = kept

    def _amendments(self) -> dict[str, tuple[Operation, ...]]:
        amended = defaultdict[str, tuple[Operation, ...]](tuple)
        for one in self.work:
            operation = _as_it_ran(one, self.stated[one.machine], self.today)
            if operation:
                amended[one.key[0]] += (operation,)
        return dict(amended)

    def unfinished(self) -> list[Started]:
        """What is reported done, and finds no room before now."""
        done = (one for one in self.work if one.report and one.report.state is State.DONE)
        return [one for one in done if self.rows[one.key].end > self.now]

    def queued(self) -> list[Started]:
        """What is under way, and yet has no start before now."""
        later = (one for one in self.work if self.rows[one.key].start >= self.now)
        return [one for one in later if not (one.report and one.report.state is State.DONE)]

    def past(self) -> Past:
        """Raises unless every report is borne out."""
        for one in (one for one in self.work if one.report):
            self._refuse_another_time(one)
        for one in self.unfinished():
            raise one.error(
                "is done, but finds no time for that before now; give its start and end"
            )
        queued, shop = self.queued(), with_operations(self.today, self.amended)
        rows = {one.key: self.rows[one.key] for one in self.work if one not in queued}
        restarts = [one for one in self.work if one.key in self.restarts]
        return Past(shop, self.amended, rows, queued, restarts)

    def _refuse_another_time(self, one: Started) -> None:
        assert one.report
        row, today = self.rows[one.key], self.today
        is_unlimited = today.machines[self.stated[one.machine]].is_unlimited
        moment = one.report.start if one.report.start is not None else self.now
        for other in self.work[: self.work.index(one)]:
            shares = other.key[0] == row.job or (other.machine == row.machine and not is_unlimited)
            if shares and self.rows[other.key].end > moment and one.report.state is State.RUNNING:
                where = f'on "{other.machine}" until {moment_text(self.rows[other.key].end, today)}'
                raise one.error(f"is running, but so is {other}, {where}; say which is done")
        if one.report.start is not None and row.start > one.start and one.key not in self.restarts:
            cause = f"cannot have started at {moment_text(one.start, today)}: its job, machine and "
            cause += f"resources allow no start before {moment_text(row.start, today)}. List what "
            raise one.error(f"{cause}ended sooner than planned, or mend the shop's hours")
        if one.report.end is not None and row.end > one.report.end:
            cause = (
                f"cannot have ended at {moment_text(one.report.end, today)}, since it cannot start"
            )
            raise one.error(f"{cause} before {moment_text(row.start, today)}")


def _in_order(work: Iterable[Started], shop: Shop) -> list[Started]:
    """By start, but each after what it waits for."""
    of_job = defaultdict[str, list[Started]](list)
    for one in work:
        of_job[one.key[0]].append(one)
    place: dict[Key, tuple[float, float, int]] = {}
    last: dict[str, tuple[float, float, int]] = {}
    for name in parts_first(shop.jobs):
        network, waiting = shop.job_named[name].network, sorted(of_job[name], key=lambda w: w.start)
        latest = max((last[part] for part in shop.job_named[name].after), default=(0.0, 0.0, 0))
        while waiting:
            pending = sum(1 << network.index[one.key[1]] for one in waiting)
            one = next(w for w in waiting if not network.before[network.index[w.key[1]]] & pending)
            waiting.remove(one)
            latest = (*max(latest[:2], (one.start, one.time)), latest[2] + 1)
            place[one.key] = latest
        last[name] = latest
    return sorted((one for ones in of_job.values() for one in ones), key=lambda one: place[one.key])


def _row_of(one: Started) -> ScheduledOperation:
    return StaffedOperation(*one.key, one.machine, one.start, one.start, one.worker)


def _as_it_ran(one: Started, machine: str, today: Shop) -> Operation | None:
    """None if today's shop says just that."""
    stated, usual = operation_of(today, one.key), one.usual
    assert stated
    is_able = machine in stated.machines and (one.worker or None) in (
        stated.workers_on(machine) or [None]
    )
    pin = stated.pin
    keeps_its_pin = not pin or (
        pin.machine in (None, machine, one.machine)
        and (pin.start is None or today.timetable.time_of(pin.start) == exact(one.start))
    )
    if (
        is_able
        and usual == stated
        and keeps_its_pin
        and stated.done_by(one.worker).machines[machine] == one.time
    ):
        return None
    return usual.unchecked(
        machines={machine: one.time},
        workers=(one.worker,) if one.worker else (),
        pin=None,
        costs={name: cost for name, cost in usual.costs.items() if name == machine},
        power_kw={name: kw for name, kw in usual.power_kw.items() if name == machine},
    )

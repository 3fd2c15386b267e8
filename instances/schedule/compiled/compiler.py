"""The one place where a shop's rules become primitives."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from greenshop.instances.numbers import common_step, exact
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.instances.schedule.standing import Standing
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.footprint import Electricity
from greenshop.instances.shop.jobs import Job, Operation
from greenshop.instances.shop.pins import pinned_start
from greenshop.instances.shop.setups import START, SetupTable, listed_families, table_of
from greenshop.instances.shop.tariff import CAP, GRID, PRICE, Series

from .costs import Costs, Rates
from .features import COUPLING_FEATURES, POWER_FEATURES, Feature
from .fields import refuse_unknown_fields
from .horizon import long_enough
from .machine_clock import NEVER, MachineClock
from .modes import (
    PlainJob,
    Site,
    at_its_quickest,
    site_names,
    sites_of,
    tasks_of,
    with_pins_kept,
    with_variants,
)
from .resources import compile_resources, scarce_resources
from .shop import CompiledShop, SetupRow

DENSE_ROW = 256  # families, up to which every row of setups is a list

Features = dict[Feature, Sequence[str]]  # each with the keys that it came from
Ticks = Callable[[float | Fraction | None], int]


def compile_shop(
    source: Shop,
    objectives: Sequence[ScheduleObjective] = (),
    tick: Fraction | None = None,
    standing: Standing | None = None,
) -> CompiledShop:
    """A `tick` must divide every time and moment; by default it is the longest that does. Where
    waiting can help one of the `objectives`, starts lie on multiples of the calendar's step, or of
    the longest part of it that every pin lies on."""
    refuse_unknown_fields(source)
    compiler = _Compiler(Meter(source, standing), objectives, tick)
    shop = compiler.shop_of(compiler.plain_jobs)
    if len(shop.variants) < len(shop.times):
        outlines = [at_its_quickest(plain) for plain in compiler.plain_jobs]
        shop.quickest = compiler.shop_of(outlines)
    return shop


class _Compiler:
    """What a shop and its outline share: the tick, the machines and the jobs' dates."""

    def __init__(
        self, meter: Meter, objectives: Sequence[ScheduleObjective], tick: Fraction | None
    ) -> None:
        self.meter, self.source = meter, meter.shop
        source, timetable = self.source, self.source.timetable
        self.plain_jobs = [with_variants(with_pins_kept(job), source) for job in source.jobs]
        self.of_power = power_features(meter, objectives)
        self.holds_jobs_back = any(objective.waiting_can_help for objective in objectives)
        step_time = (source.calendar.step or 0) if self.holds_jobs_back or self.of_power else 0
        self.rule_times = {*_rule_times(source), *_standing_times(meter.standing)}
        operations = _operations(self.plain_jobs)
        if tick is None:
            durations = {time or 0 for op in operations for time in op.machines.values()}
            power_times = _power_times(source) if self.of_power else []
            tick = common_step([*durations, step_time, *self.rule_times, *power_times])
        self.tick, self.ticks = tick, _in_ticks(tick)
        self.step = math.gcd(self.ticks(step_time) or 1, *map(self.ticks, _pinned_starts(source)))
        self.last_moment = self.ticks(timetable.last_moment)
        self.sites = sites_of(self.plain_jobs, source)
        self.names = [site.machine for site in self.sites]
        clocks = {
            name: MachineClock(timetable, name, tick, self.step)
            for name in dict.fromkeys(self.names)
            if timetable.pauses_at_all(name) or self.step > 1
        }
        self.clocks = [clocks.get(name) for name in self.names]

    def shop_of(self, plain_jobs: Sequence[PlainJob]) -> CompiledShop:
        """The compiled shop with some form of the jobs."""
        source, timetable, ticks = self.source, self.source.timetable, self.ticks
        jobs, operations = [plain.job for plain in plain_jobs], _operations(plain_jobs)
        task_of = tasks_of(plain_jobs)
        times = self._times(operations, task_of)
        scarce = scarce_resources(source.headcount, operations, times)
        resources, needs = compile_resources(
            source.headcount, scarce, operations, self.tick, self.last_moment
        )
        family, setups, has_setups = _setups(source, jobs, self.names, ticks)
        dates = [timetable.dates_of(job.name) for job in jobs]
        starts = (pinned_start(job, op, timetable) for job in jobs for op in job.operations)
        fixed_start = {o: ticks(start) for o, start in enumerate(starts) if start is not None}
        job_number = {job.name: j for j, job in enumerate(jobs)}
        shop = CompiledShop(
            meter=self.meter,
            tick=self.tick,
            features={},
            rule_times=[float(time) / float(self.tick) for time in self.rule_times],
            jobs=jobs,
            keys=[(job.name, operation.name) for job in jobs for operation in job.operations],
            origins=[origin for plain in plain_jobs for origin in plain.origins],
            task_of=task_of,
            job_of=[j for j, job in enumerate(jobs) for _ in job.operations],
            times=times,
            unbroken=[operation.unbroken for operation in operations],
            needs=needs,
            machines=site_names(self.sites),
            row_machines=self.names,
            pauses=[timetable.pauses_at_all(name) for name in self.names],
            clocks=self.clocks,
            family=family,
            setups=setups,
            has_setups=has_setups,
            networks=[job.network for job in jobs],
            lag=[*(ticks(operation.wait) for operation in operations), 0],
            travel=_travel(source, self.names, ticks),
            parts=[tuple(job_number[name] for name in job.after) for job in jobs],
            release=[max(0, ticks(release)) for release, _, _ in dates],
            deadline=[min(ticks(deadline), self.last_moment) for _, _, deadline in dates],
            last_moment=self.last_moment,
            step=self.step,
            fixed_start=fixed_start,
            not_before=self._not_before(jobs, times, fixed_start),
            resources=resources,
            cap=source.supply.cap if Feature.CAPACITY in self.of_power else None,
            costs=Costs(self.meter, operations, self.names, times, self.tick, self.last_moment),
            holds_jobs_back=self.holds_jobs_back,
        )
        if shop.not_before:
            soonest = [
                min(min(shop.not_before[o].values()) for o in shop.of_job(j))
                for j in job_number.values()
            ]
            shop.release = list(map(max, shop.release, soonest))
        return _with_horizon(replace(shop, features=_timing_features(shop) | self.of_power))

    def _not_before(
        self, jobs: Sequence[Job], times: Sequence[dict[int, int]], fixed: Collection[int]
    ) -> list[dict[int, int]]:
        standing = self.meter.standing
        if not (standing and standing.free_from):
            return []
        families = (job.family_of(operation) for job in jobs for operation in job.operations)
        return [
            {
                k: 0 if o in fixed else self.ticks(standing.soonest(self.names[k], family))
                for k in machines
            }
            for o, (machines, family) in enumerate(zip(times, families))
        ]

    def _times(self, operations: Sequence[Operation], task_of: list[int]) -> list[dict[int, int]]:
        shared = {site.machine: k for k, site in enumerate(self.sites) if site.task < 0}
        single = {site: k for k, site in enumerate(self.sites) if site.task >= 0}
        return [
            {
                shared[name] if name in shared else single[Site(name, task)]: self.ticks(time)
                for name, time in operation.machines.items()
            }
            for operation, task in zip(operations, task_of)
        ]


def _operations(plain_jobs: Sequence[PlainJob]) -> list[Operation]:
    return [operation for plain in plain_jobs for operation in plain.job.operations]


def starting_early(shop: CompiledShop, stand_ins: Mapping[str, Rates]) -> CompiledShop:
    """The shop for a search that starts everything early: without its power features and its step,
    and with stand-ins for the rates of some objectives."""
    dropped = POWER_FEATURES | {Feature.STEPS}
    twin = replace(
        shop,
        features={
            feature: keys for feature, keys in shop.features.items() if feature not in dropped
        },
        clocks=[
            clock.without_steps() if clock and pauses else None
            for clock, pauses in zip(shop.clocks, shop.pauses)
        ],
        step=1,
        cap=None,
        costs=shop.costs.with_rates(stand_ins),
        quickest=shop.quickest and starting_early(shop.quickest, {}),
    )
    return _with_horizon(twin)


def reserving_standby(shop: CompiledShop) -> CompiledShop:
    """The shop for a search, where the cap counts standby: that of every machine is kept back at
    all times, and an operation takes only what it draws beyond that. So each of its schedules keeps
    to the true cap, but it lacks those that count on a machine being off."""
    if not (shop.cap and shop.has(Feature.IDLE_USE)):
        return shop
    cap, standby_kw = shop.cap, float(shop.power.standby_kw.sum())
    return replace(
        shop,
        features={key: shop.features[key] for key in shop.features if key is not Feature.IDLE_USE},
        cap=Series(cap.moments, [max(0, kw - standby_kw) for kw in cap.values], cap.period),
        reserves_standby=True,
    )


def uncoupled(shop: CompiledShop) -> CompiledShop:
    """The shop without what couples it, for methods that relax that."""
    twin = replace(
        shop,
        features={key: shop.features[key] for key in shop.features if key not in COUPLING_FEATURES},
        needs=[()] * len(shop.times),
        parts=[()] * len(shop.parts),
        fixed_start={},
        not_before=[],
        resources=[],
    )
    return _with_horizon(twin)


def _with_horizon(shop: CompiledShop) -> CompiledShop:
    shop.horizon = long_enough(shop, [max(times.values()) for times in shop.times])
    return shop


def _timing_features(shop: CompiledShop) -> Features:
    """A feature is in use if the numbers show it, whichever keys they came from."""
    in_use = {
        Feature.EARLIEST_START: (any(shop.release), ["release"]),
        Feature.LATEST_END: (min(shop.deadline) < NEVER, ["deadline", "calendar"]),
        Feature.STEPS: (shop.step > 1, ["calendar"]),
        Feature.SETUPS: (any(shop.has_setups), ["setups"]),
        Feature.TRAVEL: (shop.travel[0] is not shop.travel[-1], ["travel"]),
        Feature.LAG: (any(shop.lag), ["wait"]),
        Feature.PAUSES: (any(shop.pauses), ["shifts", "down", "now"]),
        Feature.RESOURCES: (bool(shop.resources), ["needs", "workers"]),
        Feature.JOB_ARCS: (any(shop.parts), ["after"]),
        Feature.FIXED_STARTS: (bool(shop.fixed_start), [] if shop.not_before else ["pin"]),
        Feature.PAST: (bool(shop.not_before), []),
    }
    return {
        feature: [key for key in keys if key in shop.source.timed_keys] or [feature.value]
        for feature, (is_used, keys) in in_use.items()
        if is_used
    }


def power_features(meter: Meter, objectives: Sequence[ScheduleObjective]) -> Features:
    """Those under which an operation may gain by starting later than it could."""
    shop, supply = meter.shop, meter.shop.supply
    if not shop.timed_keys:
        return {}
    rates = [goal.power_form(meter).per_kwh for goal in objectives if goal.power_form]
    draws = bool(rates and "tariff" in shop.timed_keys and Electricity(shop).sources)
    varying = [
        key
        for key, series in ((PRICE, supply.price), (GRID, supply.grid))
        if draws and series and series in rates and (series.varies or series.least < 0)
    ]
    features: Features = {Feature.VARYING_RATES: varying} if varying else {}
    if _cap_binds(shop):
        features[Feature.CAPACITY] = [CAP]
    if Feature.CAPACITY in features and _capped_standby(shop):
        features[Feature.IDLE_USE] = ["cap_counts_standby"]
    if (rates or Feature.IDLE_USE in features) and meter.switches_off:
        features[Feature.SWITCHING_OFF] = ["restart_kwh"]
    return features


def _capped_standby(shop: Shop) -> dict[str, float]:
    """The standby of each machine that has some, if the cap counts it."""
    if not shop.tariff.cap_counts_standby:
        return {}
    standby_kw = Electricity(shop).standby_kw
    return {name: standby_kw(name) for name in shop.used_machines if standby_kw(name)}


def _cap_binds(shop: Shop) -> bool:
    if not shop.supply.cap:
        return False
    electricity = Electricity(shop)
    most = {(machine, ""): kw for machine, kw in _capped_standby(shop).items()}
    for job in shop.jobs:
        for operation in (one for op in job.operations for one in op.variants()):
            for machine in operation.machines:
                site = machine, job.name if shop.machines[machine].is_unlimited else ""
                most[site] = max(most.get(site, 0), electricity.running_kw(operation, machine))
    return sum(most.values()) > shop.supply.cap.least


def _rule_times(shop: Shop) -> Iterator[float | Fraction]:
    """The times and moments of the rules, which a tick must divide too."""
    for table in (shop.travel, *shop.setups.values()):
        yield from {time for row in table.values() for time in row.values()}
    yield from {operation.wait for job in shop.jobs for operation in job.operations}
    yield from shop.timetable.moments()
    yield from shop.headcount.moments()
    yield from _pinned_starts(shop)


def _standing_times(standing: Standing | None) -> Iterator[float]:
    for table in (standing.free_from, *standing.set_up_by.values()) if standing else ():
        yield from table.values()


def _pinned_starts(shop: Shop) -> Iterator[Fraction]:
    for job in shop.jobs if "pin" in shop.key_versions else ():
        starts = (pinned_start(job, operation, shop.timetable) for operation in job.operations)
        yield from filter(None, starts)


def _power_times(shop: Shop) -> list[float | Fraction]:
    """The same for the rules of power."""
    restarts = (shop.machines[name].restart_time or 0 for name in shop.used_machines)
    return [*restarts, *shop.supply.moments()]


def _in_ticks(tick: Fraction) -> Ticks:
    @cache
    def ticks(time: float | Fraction | None) -> int:
        return NEVER if time is None else math.floor(exact(time) / tick)

    return ticks


def _travel(shop: Shop, machines: Sequence[str], ticks: Ticks) -> list[list[int]]:
    """Without any travel, all rows are one and the same."""
    nowhere = [0] * len(machines)
    if shop.travel:
        rows = {a: [ticks(shop.travel_time(a, b)) for b in machines] for a in {*machines}}
        if any(map(any, rows.values())):
            return [*map(rows.__getitem__, machines), nowhere]
    return [nowhere] * (len(machines) + 1)


def _setups(
    shop: Shop, jobs: Sequence[Job], machines: Sequence[str], ticks: Ticks
) -> tuple[list[int], list[list[SetupRow]], list[bool]]:
    """Each operation's family, each machine's table, and whether it has one. Family 0 is the start,
    and 1 stands for all that no table lists."""
    names = [job.family_of(operation) for job in jobs for operation in job.operations]
    listed = listed_families(shop.setups).keys() & names
    number = {START: 0} | {name: n for n, name in enumerate(sorted(listed), 2)}
    tables = [_table_from_its_start(shop, name) for name in machines]
    distinct = {id(table): table for table in tables if table}
    rows = {key: _setup_rows(table, number, ticks) for key, table in distinct.items()}
    none = _setup_rows({}, number, ticks)
    family = [*(number.get(name, 1) for name in names), 0]
    return family, [rows[id(table)] if table else none for table in tables], [*map(bool, tables)]


def _table_from_its_start(shop: Shop, name: str) -> SetupTable:
    """A machine that is set up for a family begins with the setups that follow that one."""
    machine, table = shop.machines[name], table_of(shop.setups, name)
    if machine.is_unlimited or not table:
        return {}
    return {**table, START: table.get(machine.set_up_for, {})} if machine.set_up_for else table


def _setup_rows(table: SetupTable, number: Mapping[str, int], ticks: Ticks) -> list[SetupRow]:
    size = len(number) + 1
    rows: list[SetupRow] = [[0] * size] * size
    for before, after in table.items():
        if before in number:
            row = Counter(
                {number[name]: ticks(time) for name, time in after.items() if name in number}
            )
            is_dense = size <= max(DENSE_ROW, 4 * len(row))
            rows[number[before]] = [row[n] for n in range(size)] if is_dense else row
    return rows

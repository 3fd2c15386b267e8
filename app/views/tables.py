"""A result's tables, as plain rows with the header first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.rows import loads
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.grids.csv_files import csv_text
from greenshop.instances.formats.grids.workbook_writer import write_workbook
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.tables.table import Rows
from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.schedule.objectives import ENERGY
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.moments import clock_reading
from greenshop.problems import ANY_MODEL, PROBLEMS, ShopKind, rows_as, tasks_of
from greenshop.results.result_data import AnyPoint, AnyResult, holds_variables

from .bottlenecks import bottlenecks_table
from .changes import Changes
from .delays import Delays
from .dispatch import dispatch_table, sheets_by_name
from .floor import Floor
from .power import power_table
from .staff import Staff

if TYPE_CHECKING:
    from pandas import DataFrame

Table = list[list[Cell]]


def point_of(result: AnyResult, position: int | None) -> AnyPoint:
    """The point at a position from 0, by default the recommended one."""
    if position is None:
        return result.best
    if not -len(result.points) <= position < len(result.points):
        count = len(result.points)
        raise InputError(f"the result has {count} point{'s' * (count != 1)}", "point")
    return result.points[position]


def shop_of(result: AnyResult, kind: type[ShopKind]) -> ShopKind:
    """The result's instance, which some views need."""
    if not isinstance(result.instance, kind):
        raise InputError("the result file does not hold its instance, which this needs")
    return result.instance


class PointView:
    """One point of a result, with what several of its tables need worked out once."""

    def __init__(self, result: AnyResult, position: int | None = None) -> None:
        self.result, self.point = result, point_of(result, position)

    @cached_property
    def floor(self) -> Floor:
        """A schedule, for the shop floor. It has the schedule's rows and its meter too."""
        return floor_of(self.result, self.point)

    @cached_property
    def staff(self) -> Staff:
        """A schedule's people, tools and assemblies."""
        return Staff(self.floor)

    @cached_property
    def delays(self) -> Delays:
        """Where the time of a schedule's jobs goes."""
        return Delays(self.staff)

    @cached_property
    def changes(self) -> Changes:
        """What a schedule from `replan` changes."""
        return Changes(self.floor)

    @cached_property
    def carbon(self) -> tuple[dict[ScheduledOperation, dict[str, float]], dict[str, float]]:
        """That of a schedule's operations, and of its machines' standby."""
        return self.floor.meter.carbon(self.floor.schedule)

    def table(self, name: str) -> Table:
        """One of the point's tables."""
        return _OF_POINT[name][0](self)


def _points(result: AnyResult) -> Table:
    chosen = result.recommend() if result.points else None
    has_peaks = any(point.peak_kw is not None for point in result.points)
    saving = [
        name for name in result.objectives if any(name in point.saved for point in result.points)
    ]
    earlier = list(result.points[0].with_margin) if result.points else []
    rows = (
        [n + 1, *(point.values[name] for name in result.objectives), point.proven, n == chosen]
        + ([point.peak_kw] if has_peaks else [])
        + [point.saved.get(name) for name in saving]
        + [point.with_margin.get(name) for name in earlier]
        for n, point in enumerate(result.points)
    )
    of_power = (["peak_kw"] if has_peaks else []) + [f"saved_{name}" for name in saving]
    further = of_power + [f"{name}_with_margin" for name in earlier]
    return [["point", *result.objectives, "proven", "recommended", *further], *rows]


def _gaps(result: AnyResult) -> Table:
    names = result.objectives
    rows = ([n, *map(point.gaps.get, names)] for n, point in enumerate(result.points, 1))
    return [["point", *(f"{name}_gap" for name in names)], *rows]


def _bound_front(result: AnyResult) -> Table:
    names = result.objectives
    return [list(names), *([bound[name] for name in names] for bound in result.bound_front)]


def _dates_of(result: AnyResult) -> Callable[[Cell], list[Cell]]:
    """A function from a row to its further cells, and from None to their headers."""
    shop = result.instance
    if result.problem != "schedule" or not isinstance(shop, Shop) or not shop.calendar.begins:
        return lambda _: []
    shown = cache(partial(clock_reading, shop))
    return lambda row: [shown(row.start), shown(row.end)] if row else ["start_date", "end_date"]


def floor_of(result: AnyResult, point: AnyPoint) -> Floor:
    """A schedule, for the shop floor."""
    return Floor(
        shop_of(result, Shop), rows_as(ScheduledOperation, point.solution), result.replanned
    )


def _fields_of(result: AnyResult) -> tuple[str, ...]:
    """Those of its rows. Only a shop with workers has a sixth."""
    rows = (row for point in result.points for row in point.solution)
    return next(rows, PROBLEMS[result.problem].row)._fields


def _variables(view: PointView) -> Table:
    return [["variable", "value"], *map(list, view.point.variables.items())]


def _solution(view: PointView) -> Table:
    result, point = view.result, view.point
    if result.problem == ANY_MODEL:
        return _variables(view)
    header = list(_fields_of(result))
    if result.problem != "plan" or not isinstance(result.instance, Shop):
        dates = _dates_of(result)
        return [[*header, *dates(None)], *([*row, *dates(row)] for row in point.solution)]
    checker, rows = PlanChecker(result.instance), []
    for steps in checker.by_job(
        rows_as(PlanStep, point.solution)
    ).values():  # each job's route sheet
        for n, (step, changes) in enumerate(zip(steps, checker.changes(steps)), 1):
            charged = [kind for kind in changes if checker.charges()[kind]]
            charges = sum(checker.charges()[kind] for kind in charged)
            amounts = [
                sum(checker.of_step(step, objective).values()) + charges * objective.counts_changes
                for objective in map(PLAN_OBJECTIVES.__getitem__, result.objectives)
            ]
            said = ", ".join(kind.removesuffix("_change") for kind in charged)
            rows.append([step.job, n, *step[1:], said, *map(tidy, amounts)])
    return [["job", "position", *header[1:], "changes", *result.objectives], *rows]


def _breakdown(view: PointView) -> Table:
    groups = view.point.breakdown.items()
    rows = ([of, part, value] for of, parts in groups for part, value in parts.items())
    return [["of", "part", "value"], *rows]


def _energy(view: PointView) -> Table:
    shop, meter, schedule = view.floor.shop, view.floor.meter, view.floor.schedule
    split, times = meter.energy(schedule), meter.loads(schedule)
    rows = (
        [m, *map(tidy, (*times[m], *split[m].values(), sum(split[m].values())))]
        for m in shop.machines
        if m in split
    )
    kinds = (f"{kind}_kwh" for kind in next(iter(split.values())))
    return [["machine", "busy", "idle", *kinds, "energy_kwh"], *rows]


def _power(view: PointView) -> Table:
    return power_table(view.floor.meter, view.floor.schedule)


def _efficiency(name: str, *fields: str) -> Callable[[PointView], Table]:
    """Carbon by source, and cutting's share of it, with the worst first.

    Standby belongs to machines, and transport
    to the operation that a job is carried to and to that job."""

    def build(view: PointView) -> Table:
        meter, (operations, standby) = view.floor.meter, view.carbon
        other = "transport" if name == "mtce" else "standby"
        sources = [source for source in meter.footprint.sources if source != other]
        sums: dict[tuple[str, ...], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for row, carbon in operations.items():
            totals = sums[tuple(getattr(row, field) for field in fields)]
            for source, carbon_kg in carbon.items():
                totals[source] += carbon_kg
        for machine, carbon_kg in standby.items() if name == "mtce" else ():
            sums[machine,]["standby"] = carbon_kg
        rows: Table = []
        for key, carbon in sums.items():
            total = sum(carbon[source] for source in sources)
            share = carbon["cutting"] / total if total else 1
            rows.append(
                [*key, *(tidy(carbon[source]) for source in sources), tidy(total), tidy(share)]
            )
        return [[*fields, *sources, "total_kg", name], *sorted(rows, key=lambda row: row[-1])]

    return build


def _loads(view: PointView) -> Table:
    shop = shop_of(view.result, BatchShop)
    tasks = tasks_of(view.point.solution)
    work = loads(shop, tasks)
    units = {shop.unit_of[task.step] for task in tasks}
    rows = (
        [
            m,
            machine.unit,
            ", ".join(f"{t.step}: {t.pieces}" for t in tasks if t.machine == m),
            tidy(work.get(m, 0) / 3600),
        ]
        for m, machine in shop.machines.items()
        if machine.unit in units
    )
    return [["machine", "unit", "pieces", "hours"], *rows]


_OF_FRONT = {"gaps": _gaps, "bound_front": _bound_front}
_OF_POINT: dict[str, tuple[Callable[[PointView], Table], tuple[str, ...]]] = {
    "solution": (_solution, (*PROBLEMS, ANY_MODEL)),
    "variables": (_variables, ()),  # of any result that has some
    "breakdown": (_breakdown, tuple(PROBLEMS)),
    "jobs": (lambda view: view.floor.jobs_table(), ("schedule",)),
    "delays": (lambda view: view.delays.table(), ("schedule",)),
    "changes": (lambda view: view.changes.operations_table(), ("schedule",)),
    "machine_changes": (lambda view: view.changes.machines_table(), ("schedule",)),
    "job_changes": (lambda view: view.changes.jobs_table(), ("schedule",)),
    "dispatch": (lambda view: dispatch_table(view.floor), ("schedule",)),
    "workers": (lambda view: view.staff.workers_table(), ("schedule",)),
    "resources": (lambda view: view.staff.resources_table(), ("schedule",)),
    "assemblies": (lambda view: view.staff.assemblies_table(), ("schedule",)),
    "bottlenecks": (lambda view: bottlenecks_table(view.result, view.point), ("schedule",)),
    ENERGY.name: (_energy, ("schedule",)),
    "power": (_power, ("schedule",)),
    "prce": (_efficiency("prce", "job", "operation", "machine"), ("schedule",)),
    "pace": (_efficiency("pace", "job"), ("schedule",)),
    "mtce": (_efficiency("mtce", "machine"), ("schedule",)),
    "loads": (_loads, ("assign", "batch")),
}


def _tables_of_point(result: AnyResult) -> list[str]:
    names = [key for key, (_, problems) in _OF_POINT.items() if result.problem in problems]
    return [*names, "variables"] if holds_variables(result) else names


def table(result: AnyResult, name: str, position: int | None = None) -> Table:
    """A table by name."""
    known = [
        "points",
        *(_OF_FRONT if result.bound_front else ()),
        *_tables_of_point(result),
    ]
    if name not in known:
        raise InputError(unknown("table", name, known))
    if name in _OF_POINT:
        return PointView(result, position).table(name)
    return _OF_FRONT.get(name, _points)(result)


def data_frame(table: Table) -> "DataFrame":
    """A day is given as its last second, so that its column is one of moments."""
    from pandas import DataFrame

    def cell_of(cell: Cell) -> Cell:
        return datetime.combine(cell, time(23, 59, 59)) if type(cell) is date else cell

    header, *rows = table
    return DataFrame([list(map(cell_of, row)) for row in rows], columns=header)


def write_tables(result: AnyResult, path: files.PathLike, position: int | None = None) -> None:
    """The rows of one point, or of all, as .csv. As .xlsx also the points, and the tables of that
    one, or of the recommended one."""
    chosen = None if position is None else point_of(result, position)
    dates, kind = _dates_of(result), PROBLEMS.get(result.problem)
    fields = _fields_of(result) if kind else ("variable", "value")
    header = ["point", *fields, *dates(None), *result.objectives]
    rows = (
        [n, *row, *dates(row), *(point.values[name] for name in result.objectives)]
        for n, point in enumerate(result.points, 1)
        if chosen is None or point is chosen
        for row in (point.solution if kind else point.variables.items() or [(None, None)])
    )
    tables: dict[str, Rows] = {"solutions": [header, *rows]}
    if Path(path).suffix.lower() == ".xlsx":
        facts: Table = [
            ["status", result.status],
            *([f"bound on {k}", v] for k, v in result.bounds.items()),
        ]
        about: Table = [
            ["problem", result.problem],
            *facts,
            *(["note", note] for note in result.notes),
        ]
        if result.replanned:
            about += [["differs", line] for line in result.replanned.differences]
        if len(result.points) > 1:
            about.append(
                ["the other sheets are of point", result.points.index(chosen or result.best) + 1]
            )
        tables = {"points": _points(result), **tables, "about": [["key", "value"], *about]}
        if result.points:
            tables |= _sheets_of(PointView(result, position))
        if result.points and result.bound_front and result.status != "optimal":
            tables |= {name: build(result) for name, build in _OF_FRONT.items()}
    write_table(tables, path)


def _sheets_of(view: PointView) -> dict[str, Rows]:
    """A point's tables, but for its rows and for those whose data the shop lacks."""
    sheets: dict[str, Rows] = {}
    for name in _tables_of_point(view.result)[1:]:
        with suppress(InputError):
            if name in ("dispatch", "workers"):
                sheets |= sheets_by_name(name.removesuffix("s"), view.table(name))
            elif name != "power" or view.point.peak_kw is not None:
                sheets[name] = view.table(name)
    return sheets


def write_table(tables: Mapping[str, Rows], path: files.PathLike) -> None:
    """Tables as a workbook if the name ends in .xlsx; else the first of them as CSV."""
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(path, tables)
    else:
        files.write_file(path, csv_text(next(iter(tables.values()))))

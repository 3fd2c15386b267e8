"""A result's charts by name."""

from collections.abc import Sequence
from typing import cast

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_CARBON
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.route_check import Placed
from greenshop.problems import ANY_MODEL, rows_as, tasks_of
from greenshop.results.result_data import AnyPoint, AnyResult

from .bars import add_key, bar_chart, draw_bars
from .figure import Chart, short
from .fronts import front_chart
from .gantt import gantt_chart
from .tables import point_of, shop_of, table
from .units import shown, unit_of

# The first of each is the default for one objective.
CHARTS = {
    "schedule": ("gantt", "front", "power", "carbon", "network"),
    "plan": ("network", "front", "carbon"),
    "assign": ("loads", "front"),
    "batch": ("gantt", "loads"),
    ANY_MODEL: ("front",),
}
MOST_BARS = 15


def chart(result: AnyResult, name: str | None, position: int | None) -> Chart:
    """The named chart; by default the front, or the solution if there is one objective."""
    known = CHARTS[result.problem]
    name = name or ("front" if len(result.objectives) > 1 and position is None else known[0])
    if name not in known:
        raise InputError(unknown("chart", name, known))
    if name == "front":
        return front_chart(result)
    point = point_of(result, position)
    values = ", ".join(
        f"{k} {shown(v)} {unit_of(result, k)}".rstrip() for k, v in point.values.items()
    )
    title = f"{short(result.instance.name)}: {values}" if result.instance else values
    if name == "gantt":
        return gantt_chart(result, point, title)
    if name == "power":
        shop_of(result, Shop)
        return gantt_chart(result, point, title, with_power=True)
    if name == "network":
        from .networks import network_chart

        return network_chart(shop_of(result, Shop), cast(Sequence[Placed], point.solution), title)
    if name == "loads":
        return _loads(result, point, title)
    return (
        _plan_carbon(result, point, title)
        if result.problem == "plan"
        else _carbon(result, position, title)
    )


def _loads(result: AnyResult, point: AnyPoint, title: str) -> Chart:
    shop, tasks = shop_of(result, BatchShop), tasks_of(point.solution)
    units = {shop.unit_of[task.step] for task in tasks}
    machines = [m for m, machine in shop.machines.items() if machine.unit in units]
    hours = {task[:2]: shop.seconds(*task) / 3600 for task in tasks}
    series = {
        step: [hours.get((step, m), 0) for m in machines]
        for step in shop.steps
        if shop.unit_of[step] in units
    }
    figure = bar_chart(title, machines, series, True, raw=True)
    figure.axes[0].set_xlabel("work (h)")
    return figure


def _plan_carbon(result: AnyResult, point: AnyPoint, title: str) -> Chart:
    checker = PlanChecker(shop_of(result, Shop))
    plan = rows_as(PlanStep, point.solution)
    jobs = dict(zip(checker.by_job(plan), checker.parts(plan, PLAN_CARBON)))
    figure = bar_chart(
        title,
        list(jobs),
        {part: [parts[part] for parts in jobs.values()] for part in PLAN_CARBON.parts},
        True,
    )
    figure.axes[0].set_xlabel("carbon (kg CO2e)")
    return figure


def _carbon(result: AnyResult, position: int | None, title: str) -> Chart:
    """The largest emitters among machines, jobs and operations, each with its carbon efficiency."""
    sources = Meter(shop_of(result, Shop)).footprint.sources
    figure = Chart(13, 4.8)
    figure.suptitle(title, fontsize=11)
    panels = (("mtce", "machines", 1), ("pace", "jobs", 1), ("prce", "operations", 2))
    for axes, (name, what, keys) in zip(figure.subplots(1, 3), panels):
        header, *rows = table(result, name, position)
        largest = sorted(rows, key=lambda row: -row[-2])[:MOST_BARS]
        series = {
            source: [row[header.index(source)] for row in largest]
            for source in sources
            if source in header
        }
        names = [f"{short(' '.join(row[:keys]), 20)} ({row[-1]:.0%})" for row in largest]
        draw_bars(axes, names, series, True, sources)
        axes.set_title(
            f"{'largest ' * (len(rows) > MOST_BARS)}{what} ({name.upper()})", fontsize=10
        )
        axes.set_xlabel("kg CO2e")
    add_key(figure, sources)
    return figure

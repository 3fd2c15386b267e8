"""The solving commands."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import greenshop
from greenshop.instances.plain_data import OptionValue
from greenshop.version import IMPORTED_AT

from .flags import (
    LOAD,
    LOAD_BATCH,
    ONE_RUN,
    InstanceArgument,
    PointOption,
    Unit,
    position_of,
    with_flags,
)
from .outputs import Output, deliver, finish, require_outputs

if TYPE_CHECKING:
    from greenshop.results.result import Result

Out = Annotated[str | None, Option(help="Write the result: .json, .csv, .xlsx or .html.")]
Front = Annotated[
    str | None, Option("--plot", help="Draw the front, or the one solution, to this picture.")
]
Gantt = Annotated[str | None, Option(help="Draw the recommended schedule to this picture.")]
Carbon = Annotated[
    str | None, Option("--carbon-chart", help="Draw where its carbon goes to this picture.")
]
Margin = Annotated[
    str, Option(metavar="TIME", help="Plan against due dates that are so much earlier, such as 4h.")
]


def _draw(result: "Result[Any]", chart: str | None, path: str) -> None:
    result.plot(chart, out=path)


def _run(
    command: str,
    instance: str,
    objectives: str,
    charts: dict[str | None, str | None],
    **options: OptionValue,
) -> None:
    solve = partial(getattr(greenshop, command), instance, objectives, **options)
    _deliver(lambda say: solve(progress=say), charts)


def _deliver(
    solve: "Callable[[Callable[[str], None] | None], Result[Any]]",
    charts: dict[str | None, str | None],
) -> None:
    from greenshop.solving.run_to_result import command_started

    command_started.append(IMPORTED_AT)
    require_outputs(None, *charts.values())

    def pictures(result: "Result[Any]") -> Iterator[Output]:
        for name, path in charts.items() if result.points else ():
            yield path, partial(_draw, result, name)

    result = deliver(solve, pictures)
    finish(bool(result.points), result.interrupted)


@with_flags(*ONE_RUN, *LOAD)
def schedule(
    instance: InstanceArgument,
    objectives: Annotated[
        str,
        Option(
            help="Any of makespan, energy, energy-cost, carbon, total-workload, max-workload, "
            "spread, tardiness, late-jobs, flow-time, with commas between."
        ),
    ] = "makespan",
    method: Annotated[
        str, Option(help="auto, milp, heuristic, nsga2, memetic or hybrid-nsga2.")
    ] = "auto",
    margin: Margin = "0",
    out: Out = None,
    plot: Front = None,
    gantt: Gantt = None,
    carbon: Carbon = None,
    **options: OptionValue,
) -> None:
    """Route, assign and time a shop's jobs."""
    charts = {None: plot, "gantt": gantt, "carbon": carbon}
    _run("schedule", instance, objectives, charts, method=method, margin=margin, out=out, **options)


@with_flags(*ONE_RUN, *LOAD)
def replan(
    plan: Annotated[str, Argument(help="The result in force, as its JSON file.")],
    now: Annotated[
        str, Option(metavar="MOMENT", help="A date and time, such as '2027-03-02 10:00'.")
    ],
    shop: Annotated[
        str | None, Argument(help="The shop as it is today; by default the plan's own.")
    ] = None,
    progress: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of what is done or runs, if not as planned."),
    ] = None,
    freeze: Annotated[
        str, Option(metavar="TIME", help="Keep what the plan starts within this time, such as 2h.")
    ] = "0",
    point: PointOption = None,
    objectives: Annotated[
        str | None,
        Option(help="Those of schedule, and changes. By default tardiness,changes."),
    ] = None,
    method: Annotated[str, Option(help="auto, milp or heuristic.")] = "auto",
    margin: Margin = "0",
    out: Out = None,
    plot: Front = None,
    gantt: Gantt = None,
    **options: OptionValue,
) -> None:
    """Plan anew from a moment on, and see what each change buys."""
    options |= {"now": now, "freeze": freeze, "point": position_of(point)}
    options |= {"method": method, "margin": margin, "out": out}
    solve = partial(greenshop.replan, plan, shop, objectives, progress=progress, **options)
    _deliver(lambda say: solve(on_progress=say), {None: plot, "gantt": gantt})


@with_flags(*ONE_RUN, *LOAD)
def plan(
    instance: InstanceArgument,
    objectives: Annotated[str, Option(help="cost, carbon, or cost,carbon.")] = "cost",
    method: Annotated[
        str, Option(help="auto, dp, milp, heuristic, nsga2 or hybrid-nsga2.")
    ] = "auto",
    max_states: Annotated[
        int | None, Option(help="The dynamic program's cap (200,000 by default).")
    ] = None,
    out: Out = None,
    plot: Front = None,
    network: Annotated[
        str | None, Option(help="Draw the recommended routes to this picture.")
    ] = None,
    carbon: Carbon = None,
    **options: OptionValue,
) -> None:
    """Plan each job's process for cost and carbon."""
    charts = {None: plot, "network": network, "carbon": carbon}
    _run(
        "plan",
        instance,
        objectives,
        charts,
        method=method,
        max_states=max_states,
        out=out,
        **options,
    )


@with_flags(*ONE_RUN, *LOAD_BATCH)
def assign(
    instance: InstanceArgument,
    unit: Unit = None,
    objectives: Annotated[
        str, Option(help="Any of ece, pce, carbon, profit, time, with commas between.")
    ] = "ece,pce",
    method: Annotated[str, Option(help="auto, milp, heuristic or nsga2.")] = "auto",
    out: Out = None,
    plot: Front = None,
    **options: OptionValue,
) -> None:
    """Share a unit's pieces among its machines."""
    _run("assign", instance, objectives, {None: plot}, unit=unit, method=method, out=out, **options)


@with_flags(*ONE_RUN, *LOAD_BATCH)
def batch(
    instance: InstanceArgument,
    objectives: Annotated[
        str, Option(help="What each unit's assignment is chosen by.")
    ] = "ece,pce",
    method: Annotated[str, Option(help="auto, milp, heuristic or niche-ga.")] = "auto",
    assignment: Annotated[str | None, Option(help="A file with your own assignment.")] = None,
    trade: Annotated[bool, Option(help="Let identical machines trade full runs.")] = True,
    out: Out = None,
    gantt: Annotated[
        str | None, Option("--gantt", "--plot", help="Draw the schedule to this picture.")
    ] = None,
    **options: OptionValue,
) -> None:
    """Assign all units, then schedule sub-batches."""
    of_batch = {"method": method, "assignment": assignment, "trade": trade, "out": out}
    _run("batch", instance, objectives, {None: gantt}, **of_batch, **options)

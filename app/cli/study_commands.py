"""The commands that run several solves."""

from typing import Annotated, Any

from typer import Argument, Option

import greenshop
from greenshop.instances.plain_data import OptionValue

from .flags import (
    LOAD,
    LOAD_BATCH,
    RUN,
    InstanceArgument,
    Plot,
    PointOption,
    ProblemOption,
    ResultArgument,
    TableOut,
    Unit,
    numbers,
    position_of,
    with_flags,
)
from .outputs import deliver, finish, require_outputs, say_what_is_read

Objectives = Annotated[str | None, Option(help="The objectives, with commas between.")]
Method = Annotated[str, Option(help="The method of each solve.")]


def demo(
    out: Annotated[
        str, Option(help="The folder for the charts and the report.")
    ] = "greenshop-demo",
) -> None:
    """See heuristic fronts beside a proven one."""
    from greenshop.solving.ctrl_c import interruptible

    with interruptible() as pressed:
        deliver(
            lambda progress: greenshop.demo(out, progress=progress),
            text=lambda scores: (
                f"{scores.reference}\n\nTwo short heuristic runs, against that front:\n\n{scores}"
            ),
        )
    print(f"\nWrote front.png, gantt.png, report.html and result.json to {out}")
    finish(True, pressed())


def stress(
    result: ResultArgument,
    spread: Annotated[
        str, Option(metavar="SHARE", help="How much the times vary, such as 0.2 or 20%.")
    ] = "20%",
    seed: Annotated[int, Option(help="The same seed gives the same draws.")] = 0,
    draws: Annotated[int, Option(help="How often the plan is tried.")] = 1000,
    distribution: Annotated[
        str,
        Option(help="uniform, within the spread; or lognormal, whose standard deviation it is."),
    ] = "uniform",
    point: PointOption = None,
    out: TableOut = None,
) -> None:
    """Try a plan under random times: what may be late, and what it may cost."""
    found = deliver(
        lambda progress: greenshop.stress(
            result,
            spread,
            seed=seed,
            draws=draws,
            distribution=distribution,
            point=position_of(point),
            out=out,
            progress=progress,
        )
    )
    finish(True, found.interrupted)


@with_flags(*RUN, "seed", *LOAD)
def compare(
    instance: InstanceArgument,
    candidates: Annotated[
        list[str], Argument(help="Result files, or tables of solutions or of values.")
    ],
    objectives: Objectives = None,
    problem: Annotated[
        str | None, Option(help="schedule, plan, assign or batch, if the files do not say.")
    ] = None,
    unit: Unit = None,
    reference: Annotated[
        str | None, Option(help="A result file to compare with, in place of a solve.")
    ] = None,
    method: Annotated[str, Option(help="The method that solves the reference.")] = "auto",
    out: Annotated[str | None, Option(help="Write the comparison: .json, .csv or .xlsx.")] = None,
    plot: Plot = None,
    **options: OptionValue,
) -> None:
    """Validate your heuristic against the optimum."""
    require_outputs(None, plot)
    say_what_is_read()
    of_study: OptionValue = {
        "problem": problem,
        "unit": unit,
        "reference": reference,
        "method": method,
        "out": out,
    }
    comparison = deliver(
        lambda progress: greenshop.compare(
            instance, candidates, objectives, progress=progress, **of_study, **options
        ),
        lambda done: [(plot, lambda path: done.plot(out=path))],
    )
    finish(comparison.passed, comparison.reference.interrupted)


@with_flags(*RUN, *LOAD)
def bench(
    instances: Annotated[list[str], Argument(help="Files or names.")],
    methods: Annotated[
        str, Option("--methods", "--method", help="The methods, with commas between.")
    ] = "auto",
    seeds: Annotated[str, Option(help="The seeds, such as 0,1,2.")] = "0",
    problem: ProblemOption = "schedule",
    objectives: Objectives = None,
    unit: Unit = None,
    store: Annotated[
        str, Option(help="The folder that keeps each run, to resume from.")
    ] = "greenshop-runs",
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Run stored failures again.")
    ] = False,
    certify: Annotated[
        float | None, Option(help="Seconds for `auto` on each instance, to get a proven bound.")
    ] = None,
    out: Annotated[
        str | None,
        Option(help="Write the runs as .csv, all tables as .xlsx, or a paper's as .tex or .md."),
    ] = None,
    curves: Annotated[str | None, Option(help="Draw the values against time.")] = None,
    profiles: Annotated[str | None, Option(help="Draw the performance profiles.")] = None,
    **options: OptionValue,
) -> None:
    """Run instances by methods by seeds.

    The time limit is for each run.
    """
    of_study: OptionValue = {
        "problem": problem,
        "objectives": objectives,
        "unit": unit,
        "retry_failed": retry_failed,
        "certify": certify,
    }
    require_outputs(None, curves, profiles)
    listed = numbers(seeds, int, "seeds")
    say_what_is_read()
    campaign = deliver(
        lambda progress: greenshop.bench(
            instances,
            methods,
            listed,
            store=store,
            out=out,
            progress=progress,
            **of_study,
            **options,
        ),
        lambda done: [
            (curves if done.records else None, lambda path: done.plot("curves", out=path)),
            (profiles if done.records else None, lambda path: done.plot("profiles", out=path)),
        ],
    )
    finish(any(record["points"] for record in campaign.records), campaign.interrupted)


def _study(
    name: str, out: str | None, plot: str | None, *arguments: Any, **options: OptionValue
) -> None:
    from greenshop.solving.ctrl_c import interruptible

    require_outputs(out, plot)
    say_what_is_read()
    with interruptible() as pressed:
        deliver(
            lambda progress: getattr(greenshop, name)(*arguments, progress=progress, **options),
            lambda study: [(out, study.save), (plot, lambda path: study.plot(out=path))],
        )
    finish(True, pressed())


@with_flags(*RUN, "seed", "weights", "profile", "machines", "jobs", *LOAD_BATCH)
def scenarios(
    instance: InstanceArgument,
    objectives: Objectives = "energy",
    method: Method = "auto",
    alphas: Annotated[str, Option(help="The idle shares of rated power.")] = "0.35,0.55,0.75",
    betas: Annotated[str, Option(help="The workload levels.")] = "0.3,0.5,1",
    out: TableOut = None,
    plot: Plot = None,
    **options: OptionValue,
) -> None:
    """Split energy for each alpha and beta."""
    grid = {"alphas": numbers(alphas, float, "alphas"), "betas": numbers(betas, float, "betas")}
    _study("scenarios", out, plot, instance, objectives, method=method, **grid, **options)


@with_flags(*RUN, "seed", "weights", *LOAD_BATCH)
def carbon_by_objective(
    instance: InstanceArgument,
    unit: Unit = None,
    method: Method = "auto",
    out: TableOut = None,
    plot: Plot = None,
    **options: OptionValue,
) -> None:
    """Compare carbon under three objectives.

    Each unit is assigned for least time, for most profit, and for carbon efficiency.
    """
    _study("carbon_by_objective", out, plot, instance, unit=unit, method=method, **options)

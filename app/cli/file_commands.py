"""The commands that read and write files."""

from typing import Annotated

from typer import Argument, Option

import greenshop
from greenshop.instances.plain_data import GivenOptions, OptionValue

from .flags import (
    LOAD,
    InstanceArgument,
    PointOption,
    ProblemOption,
    ResultArgument,
    Unit,
    position_of,
    with_flags,
)
from .outputs import finish, say_what_is_read

_TARGET = "A .json, .xlsx, .csv, .ipps or .fjs file, or a folder for CSV tables."


@with_flags(*LOAD)
def inspect(
    file: Annotated[str, Argument(help="An instance, or a file of prices or carbon intensity.")],
    out: Annotated[
        str | None, Option(help="Start a mapping: a .toml file that keeps these flags.")
    ] = None,
    **options: OptionValue,
) -> None:
    """Show how a file is read, and solve nothing."""
    inspection = greenshop.inspect(file, out=out, **options)
    print(inspection, flush=True)
    if out:
        print(f"\nWrote {out}; pass it with --mapping.", flush=True)
    if inspection.error:
        raise inspection.error


@with_flags(*LOAD)
def check(
    instance: InstanceArgument,
    solution: Annotated[str, Argument(help="A result file, or an .ippssol, .csv or .xlsx file.")],
    **options: OptionValue,
) -> None:
    """Check solutions, and name each violation."""
    say_what_is_read()
    verdict = greenshop.check(instance, solution, **options)
    print(verdict)
    finish(verdict.passed)


def report(
    result: ResultArgument,
    out: Annotated[str | None, Option(help="The page; by default beside the result.")] = None,
    point: PointOption = None,
) -> None:
    """Write a result as one offline HTML page."""
    out = out or f"{result.removesuffix('.json').removesuffix('.JSON')}.html"
    greenshop.report(result, out, point=position_of(point))
    print(f"Wrote {out}")


@with_flags(*LOAD)
def export(
    instance: InstanceArgument,
    out: Annotated[str | None, Option(help="The .lp or .mps file.")] = None,
    problem: ProblemOption = "schedule",
    objective: Annotated[
        str | None, Option("--objective", "--objectives", help="One objective.")
    ] = None,
    formulation: Annotated[str | None, Option(help="tight, paper or time-indexed.")] = None,
    unit: Unit = None,
    table: Annotated[
        bool, Option("--table", help="Print each formulation's size, LP bound and solve time.")
    ] = False,
    time_limit: Annotated[float, Option(help="Seconds for each solve of the table.")] = 30,
    **options: OptionValue,
) -> None:
    """Write a model as LP or MPS, or compare formulations."""
    if not out and not table:
        raise greenshop.InputError("give --out MODEL.lp or MODEL.mps, or --table")
    say_what_is_read()
    options |= {"problem": problem, "unit": unit}
    if out:
        notes = greenshop.export(instance, out, objective, formulation=formulation, **options)
        print("\n".join([f"Wrote {out}", *notes]))
    if table:
        print(greenshop.formulations(instance, objective, time_limit=time_limit, **options))


def _say_written(out: str, lost: list[str]) -> None:
    print("\n".join([f"Wrote {out}", *(f"The format cannot hold {what}." for what in lost)]))


@with_flags(*LOAD)
def convert(
    instance: InstanceArgument,
    out: Annotated[str, Argument(help=_TARGET)],
    point: PointOption = None,
    **options: OptionValue,
) -> None:
    """Write an instance or a result in another format."""
    say_what_is_read()
    _say_written(out, greenshop.convert(instance, out, point=position_of(point), **options))


def template(
    out: Annotated[str, Argument(help="An .xlsx or .json file, or a folder for CSV tables.")],
    batch: Annotated[bool, Option("--batch", help="A batch shop.")] = False,
) -> None:
    """Write a small shop to edit into your own."""
    greenshop.template(out, batch=batch)
    print(f"Wrote {out}")


def generate(
    out: Annotated[str, Option(help=_TARGET)],
    kind: Annotated[
        str, Option(help="shop, batch, or week: a shop with dates, setups, travel and shifts.")
    ] = "shop",
    jobs: Annotated[
        int | None, Option("--jobs", "--parts", help="The number of jobs or parts (6; week 200).")
    ] = None,
    machines: Annotated[int | None, Option(help="The number of machines (5; week 25).")] = None,
    operations: Annotated[
        int | None,
        Option("--operations", "--steps", help="Operations or steps in each (6; week 8)."),
    ] = None,
    choices: Annotated[bool, Option(help="Give jobs choices and parallel operations.")] = True,
    tools: Annotated[
        int, Option(help="The number of tools; operations then get directions too.")
    ] = 0,
    footprint: Annotated[
        bool, Option("--footprint", help="Add all five sources of carbon.")
    ] = False,
    quantity: Annotated[int, Option(help="The typical quantity of a batch shop's part.")] = 60,
    seed: Annotated[int, Option(help="The same seed gives the same instance.")] = 0,
) -> None:
    """Write a synthetic instance."""
    given = {"jobs": jobs, "machines": machines, "operations": operations}
    sizes: GivenOptions = {key: count for key, count in given.items() if count is not None}
    if kind == "week" and (tools or footprint):
        raise greenshop.InputError("a week takes neither --tools nor --footprint")
    if kind != "week":
        sizes = {"jobs": 6, "machines": 5, "operations": 6} | sizes
    if kind == "batch":
        sizes["parts"], sizes["steps"] = sizes.pop("jobs"), sizes.pop("operations")
        sizes["quantity"] = quantity
    elif kind != "week":
        sizes |= {"choices": choices, "tools": tools, "footprint": footprint}
    _say_written(out, greenshop.save(greenshop.generate(kind, seed=seed, **sizes), out))


def instances() -> None:
    """List the built-in instances and public benchmarks."""
    from itertools import groupby

    from greenshop.instances.catalogue.public_benchmarks import benchmarks
    from greenshop.reading.load_and_save import EXAMPLES

    for name, make in EXAMPLES.items():
        print(f"{name}: {make().description}")
    for citation, family in groupby(benchmarks().values(), lambda benchmark: benchmark.citation):
        print(
            f"\n{citation}\nBest known makespans: "
            + ", ".join(f"{benchmark.name} {benchmark.best_makespan}" for benchmark in family)
        )

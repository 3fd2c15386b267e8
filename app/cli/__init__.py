"""The command line. Exit codes: 0 for a solution or a passed check, 1 for no solution or a failed
check, 2 for bad input or a failed write, and 130 after Ctrl-C."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

import greenshop

from . import file_commands, solve_commands, study_commands

# A large shop is millions of lasting objects. At Python's 700, a tenth of the time goes on them.
COLLECTOR_THRESHOLD = 100_000

app = typer.Typer(
    help="Exact models and heuristics for low-carbon process planning and scheduling.\n\n"
    "Start with: greenshop demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    study_commands.demo,
    solve_commands.schedule,
    solve_commands.replan,
    study_commands.stress,
    solve_commands.plan,
    solve_commands.assign,
    solve_commands.batch,
    file_commands.inspect,
    file_commands.check,
    file_commands.report,
    study_commands.compare,
    study_commands.bench,
    study_commands.scenarios,
    study_commands.carbon_by_objective,
    file_commands.export,
    file_commands.convert,
    file_commands.template,
    file_commands.generate,
    file_commands.instances,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"greenshop {greenshop.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    """Run a command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(COLLECTOR_THRESHOLD)
    atexit.register(gc.freeze)  # taking a large model apart would run a second past the limit
    warnings.showwarning = _show_warning
    try:
        app(prog_name="greenshop")
    except (greenshop.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except SystemExit as end:
        # HiGHS may be past our deadline in a step that cannot be stopped. All is written by now.
        highs = sys.modules.get("greenshop.solvers.milp.highs")
        if highs and highs.still_running():
            sys.stdout.flush()
            os._exit(end.code if isinstance(end.code, int) else 0)
        raise

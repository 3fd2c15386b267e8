"""The exact stage that every problem shares: build the model if it fits, and sweep it."""

import ctypes
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from greenshop.heuristics.stopping import Clock

from .checkpoint import Checkpoint
from .ledger import Ledger
from .quiet import quiet_pyomo
from .run import Problem, Run
from .sweep import Sweep

if TYPE_CHECKING:
    from .oracle import Oracle

Value = TypeVar("Value")
MOST_ROWS = 600_000
ROWS_PER_SECOND = 30_000  # to build and compile, on a fast machine


def fits(rows: int, run: Run, clock: Clock) -> bool:
    """Whether a model of this size can be built in the time and the memory that there are."""
    if rows > MOST_ROWS:
        run.note(f"The model was not built: about {rows:,} rows exceed the limit of {MOST_ROWS:,}.")
    elif rows / ROWS_PER_SECOND > clock.left() / 2 and not clock.cancelled():
        run.note(f"The model was not built: about {rows:,} rows would take too long.")
    else:
        return not clock.expired()
    return False


class _OutOfTime(BaseException):
    pass


def in_time(work: Callable[[], Value], clock: Clock) -> Value | None:
    """The result of work that never looks at a clock, such as Pyomo's; None if time runs out.

    The work has a thread of its own, in which an exception is then raised.
    """
    outcome: dict[str, Any] = {}

    def run() -> None:
        try:
            outcome["value"] = work()
        except BaseException as error:
            outcome["error"] = error

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive() and not clock.expired():
        thread.join(0.02)
    if thread.is_alive():
        with quiet_pyomo():  # it reports each construction that is cut short
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_OutOfTime))
            thread.join(0.5)
        return None
    if "error" in outcome:
        raise outcome["error"]
    value: Value = outcome["value"]
    return value


def compile_in_time(
    build: Callable[[], Any], problem: Problem, run: Run, clock: Clock
) -> "Oracle | None":
    """Build and compile a model, unless the time runs out."""
    with run.stage("model"):
        from .oracle import Oracle

        return in_time(lambda: Oracle(build(), problem, run), clock)


def sweep_model(
    build: Callable[[], Any],
    problem: Problem,
    ledger: Ledger[Any],
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint | None = None,
) -> bool:
    """Build a model and sweep it, from what the ledger holds. Returns whether the solver failed,
    or the numbers were too wide for it, so that the time that is left is a search's."""
    if not clock.expired() and (oracle := compile_in_time(build, problem, run, clock)):
        sweep_oracle(oracle, ledger, run, clock, checkpoint)
        return oracle.failed
    if not clock.cancelled():
        run.note("Time ran out before the model was built.")
    return False


def sweep_oracle(
    oracle: "Oracle",
    ledger: Ledger[Any],
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint | None = None,
) -> None:
    """Sweep a compiled model, with progress and a checkpoint after each solve."""

    def after_solve() -> None:
        run.progress(f"solver: {len(run.solves)} solves, {summary(ledger)}")
        if checkpoint:
            checkpoint.save(ledger)

    with run.stage("solver"):
        after_solve()
        Sweep(oracle, ledger, clock, run.options.points, run.pool.width, after_solve).run()
    if ledger.contradicted:
        run.note("A checked solution contradicted a solver's bound, which was discarded.")


def summary(ledger: Ledger[Any]) -> str:
    """A few words on the state of a ledger."""
    if len(ledger.axes) > 1 or not ledger.archive:
        return f"{len(ledger.archive)} points"
    axis = ledger.axes[0]
    best, bound = axis.sign * ledger.archive.vectors[0][0], axis.sign * ledger.lower[0]
    return f"{axis.name} {best:.6g}, bound {bound:.6g}"

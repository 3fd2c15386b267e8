"""What a result's output takes of a time limit, and the note where a limit does not hold."""

import math
import time
from pathlib import Path

from greenshop.instances.formats.storage.files import PathLike
from greenshop.solvers.reserve import OutputCost
from greenshop.solvers.run import Run

# Each includes the printed summary, and the end of the process.
_PRINTED = OutputCost(once=20e-6, per_point=6e-6)
_JSON = OutputCost(once=40e-6, per_point=18e-6)
_HTML = OutputCost(once=60e-6, per_point=120e-6)
_BY_SUFFIX = {
    ".csv": OutputCost(once=20e-6, per_point=18e-6),
    ".xlsx": OutputCost(once=220e-6, per_point=25e-6),
    ".html": _HTML,
    ".htm": _HTML,
}
OVERRUN_SHARE, OVERRUN_SECONDS = 0.1, 0.25  # a run that is late by more than both says so
SURE_SHARE = 0.3  # of the time that writing is expected to take: it is never quicker


def output_cost(out: PathLike | None) -> OutputCost:
    """That of a file, or of printing alone."""
    return _PRINTED if out is None else _BY_SUFFIX.get(Path(out).suffix.lower(), _JSON)


def overrun_notes(run: Run, began: float, still_to_come: float) -> tuple[str, ...]:
    """One for a run that ends well after its limit, and else none."""
    limit, took = run.reserve.seconds, time.monotonic() - began + still_to_come
    if took - limit <= max(OVERRUN_SHARE * limit, OVERRUN_SECONDS) or run.clock.cancelled():
        return ()
    return (
        f"The time limit of {limit:g} s did not hold: what cannot be cut short, from reading the "
        f"instance to writing a first result, took over {math.floor(10 * took) / 10:g} s.",
    )

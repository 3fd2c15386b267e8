"""What a result's output takes of a time limit, and the note where a limit does not hold."""

import math
import time
from pathlib import Path

from greenshop.instances.formats.files import PathLike
from greenshop.solvers.reserve import OutputCost
from greenshop.solvers.run import Run

# In checks of one schedule. Each includes the figures of its points, and the printed summary.
_PRINTED = OutputCost(once=1, per_point=0.3)
_JSON = OutputCost(once=1.6, per_point=0.6)
_HTML = OutputCost(once=1, per_point=3.5)
_BY_SUFFIX = {
    ".csv": OutputCost(once=1, per_point=1),
    ".xlsx": OutputCost(once=4.5, per_point=1.2),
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

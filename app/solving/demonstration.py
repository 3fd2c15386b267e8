"""The demo."""

from collections.abc import Callable

from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import Writes
from greenshop.instances.objective import names_of
from greenshop.instances.schedule.objectives import ENERGY, MAKESPAN
from greenshop.validation.compare import Comparison, compare

from .solve_instance import schedule


def demo(
    out: PathLike | None = None, *, progress: Callable[[str], None] | None = None
) -> Comparison:
    """Prove the makespan-energy front of the built-in workshop, and set two heuristics beside it.

    With `out`, that folder gets the result, both charts and the report.
    """
    folder = None if out is None else files.make_folder(out)
    objectives = names_of((MAKESPAN, ENERGY))
    found = {
        "our search": schedule(
            "workshop", objectives, method="heuristic", iterations=2000, progress=progress
        ),
        "plain NSGA-II": schedule(
            "workshop", objectives, method="nsga2", population=30, iterations=20
        ),
    }
    exact = schedule(
        "workshop",
        objectives,
        method="milp",
        start=found["our search"],
        time_limit=22,
        progress=progress,
    )
    comparison = compare("workshop", found, reference=exact)
    if folder:
        writes = Writes()
        writes.save(folder / "result.json", exact.save)
        writes.save(folder / "report.html", exact.save)
        writes.save(folder / "front.png", lambda path: comparison.plot(out=path))
        writes.save(folder / "gantt.png", lambda path: exact.plot("gantt", out=path))
        writes.finish(comparison)
    return comparison

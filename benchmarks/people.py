"""Workers, operators and assemblies: the default and CP-SAT beside PyJobShop; and a week."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from commands import run
from common import CORES, local_files, percent, table, timed, value
from pyjobshop import Model, SolveStatus

import greenshop as gs
from greenshop.instances import Shop

SECONDS, WEEK_SECONDS = 30, 60
KINDS = {
    "workers": "workers_best_makespan",
    "operators": "operators_optimal_makespan",
    "assembly": "assembly_optimal_makespan",
}


def pyjobshop(shop: Shop, seconds: float, workers: int) -> tuple[float, bool]:
    """The checked makespan, and whether it is proven. Jobs are chains, and times are whole."""
    model = Model()
    machines = {name: model.add_machine() for name in shop.machines}
    counts = {name: int(resource.count[0][1]) for name, resource in shop.resources.items()}
    resources = {
        name: model.add_machine() if count == 1 else model.add_renewable(count)
        for name, count in counts.items()
    }
    tasks, modes = {}, []
    for job in shop.jobs:
        tasks[job.name] = [model.add_task() for _ in job.operations]
        for task, operation in zip(tasks[job.name], job.operations):
            for worker in operation.worker_names() or [None]:
                variant = operation.done_by(worker)
                demands = [0 if counts[name] == 1 else int(n) for name, n in variant.needs.items()]
                for machine, time in variant.machines.items():
                    held = [machines[machine], *map(resources.get, variant.needs)]
                    model.add_mode(task, held, int(time or 0), [0, *demands])
                    modes.append((job.name, operation.name, machine, worker))
    for job in shop.jobs:
        chain = tasks[job.name]
        arcs = [*zip(chain, chain[1:]), *((tasks[part][-1], chain[0]) for part in job.after)]
        for earlier, later in arcs:
            model.add_end_before_start(earlier, later)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers)
    rows = [
        (*modes[task.mode][:3], task.start, task.end, modes[task.mode][3])
        for task in result.best.tasks
    ]
    verdict = gs.check(shop, rows)
    assert verdict.passed, verdict
    return verdict.values[0]["makespan"], result.status == SolveStatus.OPTIMAL


def makespan_rows() -> Iterator[list[Any]]:
    """Each solver's value and seconds; a star marks a value that is not proven."""
    references = [json.loads(path.read_text()) for path in local_files("reference.json")]
    for kind, key in KINDS.items() if references else ():
        gaps = []
        for path in (path for path in local_files(f"{kind}/*") if path.stem in references[0][key]):
            shop, best = gs.load(path), references[0][key][path.stem]
            outcomes = []
            for solver in ("highs", "cp-sat"):
                ours, seconds = timed(
                    gs.schedule, shop, solver=solver, time_limit=SECONDS, workers=CORES
                )
                outcomes.append((value(ours), ours.status == "optimal", seconds))
            theirs, seconds = timed(pyjobshop, shop, SECONDS, CORES)
            outcomes.append((*theirs, seconds))
            gaps.append([found / best - 1 for found, _, _ in outcomes])
            cells = ((f"{found}{'' if proven else '*'}", s) for found, proven, s in outcomes)
            yield [path.stem, best, *(cell for pair in cells for cell in pair)]
        means = (f"{fmean(of_solver):.2%}" for of_solver in zip(*gaps))
        yield [f"{kind}: mean gap", "", *(cell for mean in means for cell in (mean, ""))]


def week_rows() -> Iterator[list[Any]]:
    """Whole commands, for the flow time."""
    for path in local_files("weeks/staffed.json"):
        for limit in (5, WEEK_SECONDS):
            with tempfile.TemporaryDirectory() as scratch:
                flags = f"--objectives flow-time --time-limit {limit} --workers {CORES}"
                result, *cost = run(f"schedule {path.resolve()} {flags}", Path(scratch))
            found, bound = value(result) or 0, result.bounds["flow-time"]
            yield [limit, found, round(bound), percent(found / bound - 1), *cost]


TABLES = {
    "makespan": (
        ["instance", "best known", "greenshop", "s", "with CP-SAT", "s", "PyJobShop", "s"],
        makespan_rows,
    ),
    "week": (["limit", "flow time", "bound", "above the bound", "s", "MB"], week_rows),
}

if __name__ == "__main__":
    for title in sys.argv[1:] or TABLES:
        table(title, TABLES[title][0], TABLES[title][1]())

"""A campaign's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from greenshop.heuristics.archive import Archive, rounded
from greenshop.instances.objective import Objective, minimised
from greenshop.instances.plain_data import Json
from greenshop.solvers.fronts.indicators import quality

from .tables import Table


def run_rows(records: Sequence[Mapping[str, Json]], objectives: Sequence[Objective]) -> Table:
    """One row for each run, with its best value in each objective. A front's hypervolume is a
    share of that of the best points which all the runs on its instance found together."""
    signs = {objective.name: objective.sign for objective in objectives}
    fronts = [
        [rounded(minimised(point, objectives)) for point in record["points"]] for record in records
    ]
    pooled: dict[str, Archive[None]] = defaultdict(Archive)
    for record, front in zip(records, fronts):
        for vector in front:
            pooled[record["data"]].add(vector, None)
    measure = "gap" if len(signs) == 1 else "hypervolume_ratio"
    rows: Table = [
        ["instance", "method", "seed", "status", "points", *signs, measure, "seconds", "error"]
    ]
    for run, front in zip(records, fronts):
        best = [s * min(column) for s, column in zip(signs.values(), zip(*front))] or [None] * len(
            signs
        )
        figure = run["gap"]
        if len(signs) > 1 and front:
            figure = quality(front, pooled[run["data"]].vectors).hypervolume_ratio
        head = [run[key] for key in ("instance", "method", "seed", "status")]
        rows.append([*head, len(front), *best, figure, run["seconds"], run["error"]])
    return rows


def summary_rows(runs: Table, objectives: Sequence[str]) -> Table:
    """The means over the seeds of each instance and method."""
    header, groups = runs[0], defaultdict(list)
    for row in runs[1:]:
        groups[row[0], row[1]].append(dict(zip(header, row)))
    averaged = [*objectives, header[-3], "seconds"]
    rows: Table = [
        ["instance", "method", "runs", "optimal", "failed", *(f"mean_{name}" for name in averaged)]
    ]
    for key, group in groups.items():
        counts = [sum(run["status"] == status for run in group) for status in ("optimal", "error")]
        columns = ([run[name] for run in group if run[name] is not None] for name in averaged)
        rows.append(
            [*key, len(group), *counts, *(fmean(column) if column else None for column in columns)]
        )
    return rows

"""A campaign's tables of runs, and of their figures over the seeds."""

import math
from collections.abc import Sequence
from statistics import fmean, median, stdev

from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import Cell
from greenshop.validation.standings import Spread, Standing, Standings

from .tables import Table

GAPS = ("gap_to_best", "gap_to_bound")
SHOWN_DIGITS, RATIO_DECIMALS = 6, 4  # in the table for a paper


def cell(value: float | None) -> Cell:
    """Empty where there is no finite figure."""
    return tidy(value) if value is not None and math.isfinite(value) else None


def run_rows(standings: Standings) -> Table:
    """One row for each run, with its best value in each objective. A front's hypervolume is a
    share of that of the best points which all the runs on its instance found together."""
    objectives, keys = standings.objectives, ("instance", "method", "seed", "status")
    measure = standings.figure if standings.is_front else "gap"
    names = [objective.name for objective in objectives]
    rows: Table = [[*keys, "points", *names, measure, "seconds", "error", *GAPS]]
    for run in standings.runs:
        record, columns = run.record, zip(objectives, zip(*run.front))
        best = [objective.sign * min(column) for objective, column in columns] or [None] * len(
            names
        )
        figure = cell(-run.score) if standings.is_front else record["gap"]
        rows.append(
            [
                *(record[key] for key in keys),
                *(len(run.front), *best, figure, record["seconds"], record["error"]),
                *(cell(run.gap_to_best), cell(run.gap_to_bound)),
            ]
        )
    return rows


def summary_rows(standings: Standings) -> Table:
    """The means over the seeds of each instance and method, and then the medians and spreads."""
    header, *runs = run_rows(standings)
    averaged = header[header.index("points") + 1 : header.index("error")]
    spreads = [f"{kind}_{standings.figure}" for kind in ("median", "iqr", "std", "best", "worst")]
    rows: Table = [
        [
            *("instance", "method", "runs", "optimal", "failed"),
            *(f"mean_{name}" for name in averaged),
            *spreads,
            *(f"median_{gap}" for gap in GAPS),
        ]
    ]
    for instance, group in standings.groups.items():
        for method, of_method in group.items():
            cells = [dict(zip(header, row)) for row in runs if row[:2] == [instance, method]]
            columns = ([run[name] for run in cells if run[name] is not None] for name in averaged)
            means = [fmean(column) if column else None for column in columns]
            spread, sign = Spread.of([run.score for run in of_method]), standings.sign
            solved = [run.score for run in of_method if run.front]
            figures = (
                sign * spread.median,
                spread.upper_quartile - spread.lower_quartile,
                stdev(solved) if len(solved) > 1 else None,
                sign * spread.best,
                sign * spread.worst,
                *_median_gaps(of_method),
            )
            rows.append([instance, method, *_counts(of_method), *means, *map(cell, figures)])
    return rows


def _counts(runs: Sequence[Standing]) -> list[int]:
    statuses = [run.record["status"] for run in runs]
    return [len(runs), statuses.count("optimal"), statuses.count("error")]


def _median_gaps(runs: Sequence[Standing]) -> list[float]:
    to_bound = [math.inf if run.gap_to_bound is None else run.gap_to_bound for run in runs]
    return [Spread.of(gaps).median for gaps in ([run.gap_to_best for run in runs], to_bound)]


def _decimals_of(value: float) -> int:
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return max(0, SHOWN_DIGITS - 1 - size)


def _in_percent(gap: float) -> Cell:
    """Rounded up, so that only a gap of 0 shows as 0."""
    return cell(math.ceil(round(1e4 * gap, 6)) / 100) if gap < math.inf else None


def median_rows(standings: Standings) -> Table:
    """The table for a paper. Its figures are rounded, and its gaps are in percent."""
    known = [] if standings.is_front else ["best known", "bound"]
    figures = ["runs", "solved", "best", "median", "IQR", "to best (%)", "to bound (%)", "s"]
    rows: Table = [["instance", *known, "method", *figures]]
    sign = standings.sign
    for instance, group in standings.groups.items():
        yardstick = standings.yardsticks[instance]
        marks = yardstick.best[0][0] if yardstick.best else None, yardstick.bound
        of_instance = [
            None if mark is None else cell(round(sign * mark, _decimals_of(mark)))
            for mark in marks[: len(known)]
        ]
        for method, runs in group.items():
            spread = Spread.of([run.score for run in runs])
            quartiles = spread.upper_quartile - spread.lower_quartile
            seconds = [run.record["seconds"] for run in runs if run.record["seconds"] is not None]
            values = sign * spread.best, sign * spread.median, quartiles
            decimals = RATIO_DECIMALS if standings.is_front else _decimals_of(spread.best)
            rows.append(
                [
                    *(instance, *of_instance, method, len(runs)),
                    sum(bool(run.front) for run in runs),
                    *(cell(round(value, decimals)) for value in values),
                    *map(_in_percent, _median_gaps(runs)),
                    round(median(seconds), 1) if seconds else None,
                ]
            )
    return rows


def median_caption(standings: Standings) -> str:
    """What the figures of `median_rows` are."""
    names = ", ".join(objective.name for objective in standings.objectives)
    over_seeds = "the best, the median and the interquartile range over the seeds"
    if standings.is_front:
        return (
            f"Fronts of {names}: {over_seeds} of the hypervolume, as a share of that of the best "
            "known points. The median gaps are the shares that it lacks of theirs, and of that of "
            "the proven bound front."
        )
    return (
        f"{names.capitalize()}: {over_seeds}. The median gaps to the best known value and to the "
        "proven bound are shares of the run's value."
    )


def curve_rows(standings: Standings) -> Table:
    """Each gain of each run."""
    rows: Table = [["instance", "method", "seed", "seconds", standings.figure, "gap_to_best"]]
    for run in standings.runs:
        head = [run.record[key] for key in ("instance", "method", "seed")]
        for seconds, score in run.curve():
            figures = standings.sign * score, run.yardstick.gap_to_best(score)
            rows.append([*head, seconds, *map(cell, figures)])
    return rows

"""A campaign's charts: value against time, and performance profiles."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from greenshop.validation.standings import Spread, Standing, Standings

from .figure import Chart, colour, short, tidy_axes
from .profiles import LEAST_SECONDS, NEAR_GAP, Profile, time_profile, value_profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PANELS_IN_A_ROW = 3
MOMENTS = 200  # at which a curve is drawn
DASHES = ("-", "--", "-.", ":")  # so that the methods can be told apart in black and white


def _line(n: int) -> dict[str, object]:
    return {"color": colour(n), "linestyle": DASHES[n % len(DASHES)], "linewidth": 1.8}


def _key(chart: Chart, methods: Sequence[str], marks: dict[str, Line2D]) -> None:
    handles = [Line2D([], [], **_line(n)) for n in range(len(methods))]  # type: ignore[arg-type]
    chart.key([*handles, *marks.values()], [*methods, *marks])


def _plain_log_axis(axes: "Axes") -> None:
    """Its numbers are plain text, since no text of a chart is read as mathematics."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high / low > 100 else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def curves_chart(standings: Standings) -> Chart:
    """A panel for each instance. A method's line is its median over the seeds, and its band reaches
    from one quartile to the other."""
    columns = min(len(standings.groups), PANELS_IN_A_ROW)
    rows = math.ceil(len(standings.groups) / columns)
    chart, marks = Chart(2 + 3.8 * columns, 0.4 + 3 * rows), dict[str, Line2D]()
    for n, (instance, group) in enumerate(standings.groups.items(), 1):
        axes, yardstick = chart.add_subplot(rows, columns, n), standings.yardsticks[instance]
        times = [at for runs in group.values() for run in runs for at, _ in run.gains] or [1]
        ends = [run.record["seconds"] or 0 for runs in group.values() for run in runs]
        first = max(min(times), LEAST_SECONDS)
        moments = np.geomspace(first, 1.1 * max(*times, *ends, 2 * first), MOMENTS)
        for method, runs in group.items():
            _draw_curve(axes, runs, moments, standings.sign, standings.methods.index(method))
        if not standings.is_front and yardstick.best:
            for label, value, dashes in (
                ("best known", yardstick.best[0][0], "-"),
                ("proven bound", yardstick.bound, ":"),
            ):
                if value is not None:
                    marks[label] = axes.axhline(
                        standings.sign * value, c="black", lw=0.7, ls=dashes
                    )
        axes.set(xlabel="seconds", ylabel=standings.figure.replace("_", " "))
        axes.set_title(short(instance), fontsize=10)
        axes.ticklabel_format(axis="y", useOffset=False, useMathText=False)
        _plain_log_axis(axes)
        tidy_axes(axes, "both")
    _key(chart, standings.methods, marks)
    return chart


def _draw_curve(
    axes: "Axes", runs: Sequence[Standing], moments: np.ndarray, sign: int, place: int
) -> None:
    scores = []
    for run in runs:
        curve = [(-math.inf, math.inf), *run.curve()]
        scores.append([curve[bisect_right(curve, (at, math.inf)) - 1][1] for at in moments])
    spreads = np.array([Spread.of(column) for column in zip(*scores)])
    _, lower, middle, upper, _ = (sign * np.where(np.isinf(spreads), np.nan, spreads)).T
    axes.fill_between(moments, lower, upper, step="post", color=colour(place), alpha=0.18, lw=0)
    axes.step(moments, middle, where="post", **_line(place))  # type: ignore[arg-type]


def profiles_chart(standings: Standings) -> Chart:
    """That of the values, beside that of the times."""
    chart = Chart(10.5, 3.8)
    of_values, of_times = chart.subplots(1, 2, sharey=True)
    steps = value_profile(standings)
    in_percent = {m: [(100 * gap, share) for gap, share in steps[m]] for m in steps}
    _draw_profile(of_values, in_percent, 0)
    _draw_profile(of_times, time_profile(standings), 1)
    _plain_log_axis(of_times)
    of_values.set(xlabel="median gap to the best known (%)", ylabel="share of the instances")
    of_times.set(xlabel=f"time to within {NEAR_GAP:.0%} of the best median, over the quickest")
    _key(chart, standings.methods, {})
    return chart


def _draw_profile(axes: "Axes", profile: Profile, best: float) -> None:
    widest = max((margin for steps in profile.values() for margin, _ in steps), default=best)
    right = 1.15 * max(widest, best + 1)
    for place, steps in enumerate(profile.values()):
        margins, shares = zip((best, 0.0), *steps)
        axes.step([*margins, right], [*shares, shares[-1]], where="post", **_line(place))  # type: ignore[arg-type]
    axes.set_ylim(-0.03, 1.03)
    tidy_axes(axes, "both")

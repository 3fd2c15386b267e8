"""Bar charts: schedules over time, and amounts by name."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from greenshop.result_data import AnyPoint, AnyResult

from .figure import Chart, colour, short, tidy_axes
from .timeline import timeline

WIDTH = 11


def gantt_chart(result: AnyResult, point: AnyPoint, title: str) -> Chart:
    """One lane for each machine, coloured by job or by part."""
    lanes, groups, bars, unit = timeline(result, point)
    height = min(1.4 + 0.36 * max(len(lanes), 0.45 * min(len(groups), 20)), 40)
    chart = Chart(WIDTH, height)
    axes, span = chart.subplots(), max(bar.end for bar in bars) or 1
    boxes = [
        [
            (b.start, b.lane - 0.38),
            (b.end, b.lane - 0.38),
            (b.end, b.lane + 0.38),
            (b.start, b.lane + 0.38),
        ]
        for b in bars
    ]
    edge = 0.6 if len(bars) < 600 else 0.1
    axes.add_collection(
        PolyCollection(
            boxes,
            facecolors=[colour(b.group) for b in bars],
            edgecolors="white",
            linewidths=edge,
            alpha=0.85,
        )
    )
    for bar in bars:
        if (bar.end - bar.start) / span * WIDTH > 0.075 * len(bar.label) + 0.04:
            axes.text(
                (bar.start + bar.end) / 2, bar.lane, bar.label, ha="center", va="center", fontsize=7
            )
    axes.set_yticks(range(len(lanes)), [short(lane) for lane in lanes])
    axes.set(
        xlim=(0, span * 1.01),
        ylim=(len(lanes) - 0.4, -0.6),
        xlabel=f"time ({unit})" if unit else "time",
        title=title,
    )
    axes.set_ylabel("machine")
    tidy_axes(axes)
    if len(groups) <= 20:
        chart.key([Patch(color=colour(n), alpha=0.85) for n in range(len(groups))], groups)
        chart.legends[0].set_title("part" if result.problem == "batch" else "job")
    return chart


def draw_bars(
    axes: Any,
    names: Sequence[object],
    series: Mapping[str, Sequence[float]],
    stacked: bool,
    palette: Sequence[str] = (),
) -> None:
    """Horizontal bars, one group for each name. `palette` fixes each series' colour."""
    left, thickness = [0.0] * len(names), 0.75 / (1 if stacked else len(series))
    for n, (key, values) in enumerate(series.items()):
        shift = 0 if stacked else (n - (len(series) - 1) / 2) * thickness
        shade = colour(list(palette or series).index(key))
        axes.barh([i + shift for i in range(len(names))], values, thickness, left, color=shade)
        left = [a + b for a, b in zip(left, values)] if stacked else left
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.autoscale(axis="x")
    axes.set_xlim(left=min([0, *(value for values in series.values() for value in values)]))
    tidy_axes(axes)


def add_key(chart: Chart, palette: Sequence[str], raw: bool = False) -> None:
    """The legend of some bars."""
    labels = (
        palette if raw else [re.sub("_(kwh|kg)$", "", label).replace("_", " ") for label in palette]
    )
    chart.key([Patch(color=colour(n)) for n in range(len(palette))], labels)


def bar_chart(
    title: str,
    names: Sequence[object],
    series: Mapping[str, Sequence[float]],
    stacked: bool,
    raw: bool = False,
) -> Chart:
    """One panel of bars. `raw` series have users' names, which are shown as they are."""
    rows = max(len(names) * (1 if stacked else 0.6 * len(series)), 0.5 * min(len(series), 24))
    chart = Chart(9, min(1.3 + 0.36 * rows, 40))
    axes = chart.subplots()
    draw_bars(axes, names, series, stacked)
    axes.set_title(title)
    add_key(chart, list(series), raw)
    return chart

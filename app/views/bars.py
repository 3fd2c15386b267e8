"""Bar charts of amounts by name."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from matplotlib.patches import Patch

from .figure import Chart, colour, short, tidy_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_bars(
    axes: "Axes",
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

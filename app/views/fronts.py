"""Fronts: a scatter plot for two objectives, and parallel coordinates for more."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from greenshop.instances.plain_data import Record
from greenshop.results.result_data import AnyResult

from .band import band, in_view
from .figure import Chart, colour, short, tidy_axes
from .summary import headline
from .units import shown, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = Sequence[Mapping[str, float]]
GREEN, GREY, GOLD, BAND = "#1b7f4b", "#6b7280", "#e8a000", "#cfe3f5"


def front_chart(result: AnyResult, others: Mapping[str, Values] | None = None) -> Chart:
    """A result's points, proven or not, with its recommended one and the band down to its bound
    front; and other sets beside them."""
    chart, names = Chart(8.5, 4.8), result.objectives
    axes = chart.subplots()
    size = 6 if len(result.points) < 80 else 3
    sets: list[tuple[str, Values, Record]] = [
        (
            "proven",
            [point.values for point in result.points if point.proven],
            {"color": GREEN, "marker": "o", "ms": size},
        ),
        (
            "not proven",
            [point.values for point in result.points if not point.proven],
            {"color": GREY, "marker": "o", "ms": size, "mfc": "none"},
        ),
    ]
    for n, (name, values) in enumerate((others or {}).items()):
        style = {
            "color": colour((0, 3, 4, 1, 5, 6, 9)[n % 7]),
            "marker": "sx^+vD"[n % 6],
            "ms": size + 4,
            "mfc": "none",
        }
        sets.append((name, values, style))
    if result.points and len(names) > 1 and others is None:
        sets.append(
            (
                "recommended",
                [result.best.values],
                {"color": GOLD, "marker": "*", "ms": 16, "mec": "black", "mew": 0.5, "zorder": 5},
            )
        )
    sets = [entry for entry in sets if entry[1]]
    labels = [entry[0] for entry in sets]
    if len(names) > 2:
        handles = _parallel(axes, result, sets)
    else:
        handles = [
            axes.plot(
                [point[names[0]] for point in values],
                [point[names[1]] if len(names) > 1 else -n for point in values],
                ls="",
                **style,
            )[0]
            for n, (_, values, style) in enumerate(sets)
        ]
        drawn = [tuple(point[n] for n in names) for _, values, _ in sets for point in values]
        outline = in_view(band(result), drawn)
        if outline:
            handles += axes.fill(*zip(*outline), color=BAND, lw=0, zorder=1)
            labels.append("not ruled out")
        axes.set_xlabel(titled(result, names[0]))
        if len(names) > 1:
            axes.set_ylabel(titled(result, names[1]))
        else:
            axes.set_yticks([-n for n in range(len(sets))], [short(entry[0]) for entry in sets])
        axes.ticklabel_format(
            axis="both" if len(names) > 1 else "x", useOffset=False, useMathText=False
        )
        tidy_axes(axes, "both")
    axes.set_title(short(headline(result), 80), fontsize=11, pad=16)
    if sets:
        chart.key(handles, labels)
    return chart


def _parallel(
    axes: "Axes", result: AnyResult, sets: Sequence[tuple[str, Values, Record]]
) -> list[Any]:
    names = result.objectives
    columns = [[point[name] for _, values, _ in sets for point in values] or [0] for name in names]
    spans = [(min(column), max(column)) for column in columns]
    handles = []
    for label, values, style in sets:
        heights = [
            [(point[name] - low) / (high - low) if high > low else 0.5 for point in values]
            for name, (low, high) in zip(names, spans)
        ]
        strong = label == "recommended"
        alpha = 1 if strong else max(0.15, min(0.8, 15 / len(values)))
        handles.append(
            axes.plot(
                range(len(names)),
                heights,
                color=style["color"],
                lw=3 if strong else 1.2,
                alpha=alpha,
            )[0]
        )
    for x, (low, high) in enumerate(spans):
        axes.plot([x, x], [0, 1], color="black", lw=0.8)
        axes.text(x, -0.02, shown(low), ha="center", va="top", fontsize=9)
        axes.text(x, 1.02, shown(high), ha="center", va="bottom", fontsize=9)
    axes.set_xticks(range(len(names)), [titled(result, name) for name in names])
    axes.set(yticks=[], ylim=(-0.09, 1.07))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return handles

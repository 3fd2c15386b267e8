"""The Gantt chart: machines over time; under them resources, jobs against due dates, and power."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from greenshop.instances.plain_data import OptionValue
from greenshop.results.result_data import AnyPoint, AnyResult

from .figure import Chart, colour, short, tidy_axes
from .power_chart import draw_power, panel_heights, step_corners
from .timeline import ResourceLane, Timeline, timeline

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

WIDTH, CROWDED_WIDTH = 11, 18  # in inches
CROWDED_BARS = 600
MOST_COLOURS = 20
MOST_NAMED_JOBS = 40
LETTER_WIDTH = 0.075
ON_TIME, LATE, SETUP, DOWN = "#6aa5d0", "#c0262d", "#3e4c59", "#e4e7eb"
LINK, THERE, IN_USE, NOW = "#1f2933", "#f3f6f9", "#8f7bbd", "#1b7f4b"
MOST_PLAIN_LINKS = 60
RESOURCE_INCHES, LANE_MARGIN = 0.26, 0.12


def gantt_chart(result: AnyResult, point: AnyPoint, title: str, with_power: bool = False) -> Chart:
    """One lane for each machine, coloured by job or by part; or for many jobs, by lateness."""
    view = timeline(result, point, with_power)
    groups, crowded = view.groups, len(view.bars) >= CROWDED_BARS
    heights = [min(1.4 + 0.36 * max(len(view.lanes), 0.45 * min(len(groups), MOST_COLOURS)), 40)]
    if view.resources:
        heights.append(0.4 + RESOURCE_INCHES * sum(map(_height_of, view.resources)))
    if view.jobs:
        heights.append(0.5 + 0.16 * min(len(groups), MOST_NAMED_JOBS))
    heights += panel_heights(view.power)
    chart = Chart(CROWDED_WIDTH if crowded else WIDTH, sum(heights))
    panels = chart.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    _draw_machines(panels[0], view, chart.get_figwidth())
    panels[0].set_title(title)
    below = list(panels[1:])
    if view.resources:
        _draw_resources(below.pop(0), view)
    if view.jobs:
        _draw_jobs(below.pop(0), view)
    of_power = draw_power(below, view.power, view.until) if view.power else []
    if view.clock:
        ticks = view.clock.ticks(0, view.until, int(chart.get_figwidth()))
        panels[-1].set_xticks([time for time, _ in ticks], [label for _, label in ticks])
        panels[0].tick_params(labelbottom=True)
        panels[-1].set_xlabel(f"time in {view.clock.zone}" if view.clock.zone else "time")
    else:
        panels[-1].set_xlabel(f"time ({view.unit})" if view.unit else "time")
    panels[-1].set_xlim(0, view.until * 1.01)
    _add_key(chart, view, "part" if result.problem == "batch" else "job", of_power)
    return chart


def _boxes(
    axes: "Axes", spans: Iterable[tuple[float, float, float]], half: float, **style: OptionValue
) -> None:
    corners = [
        [(start, y - half), (end, y - half), (end, y + half), (start, y + half)]
        for y, start, end in spans
    ]
    if corners:
        style.setdefault("linewidths", 0)
        axes.add_collection(PolyCollection(corners, **style))


def _colour_of(view: Timeline, group: int) -> "ColorType":
    if view.jobs and len(view.groups) > MOST_COLOURS:
        return LATE if view.jobs[group].is_late else ON_TIME
    return colour(group)


def _draw_machines(axes: "Axes", view: Timeline, inches: float) -> None:
    bars, edge = view.bars, 0.6 if len(view.bars) < CROWDED_BARS else 0.2
    fills = [_colour_of(view, bar.group) for bar in bars]
    spans = [(bar.lane, bar.start, bar.end) for bar in bars]
    _boxes(axes, spans, 0.38, facecolors=fills, edgecolors="white", linewidths=edge, alpha=0.85)
    _boxes(axes, ((bar.lane, bar.start, bar.end) for bar in view.setups), 0.2, facecolors=SETUP)
    if view.off:
        lanes, _, starts, ends, _ = zip(*view.off)
        axes.hlines(lanes, starts, ends, SETUP, ":", linewidth=1)
    pauses = [(lane, *span) for lane, spans in enumerate(view.downtime) for span in spans]
    _boxes(axes, pauses, 0.5, facecolors=DOWN, alpha=0.85)
    if view.jobs and len(view.groups) <= MOST_COLOURS:
        late = (span for span, bar in zip(spans, bars) if view.jobs[bar.group].is_late)
        _boxes(axes, late, 0.38, facecolors="none", edgecolors=LATE, linewidths=1.4)
    for bar in bars:
        label = bar.label
        if view.jobs and len(view.groups) > MOST_COLOURS:
            label = view.groups[bar.group]
        if (bar.end - bar.start) / view.until * inches > LETTER_WIDTH * len(label) + 0.04:
            middle, pauses_there = (bar.start + bar.end) / 2, view.downtime[bar.lane :][:1]
            if not any(start < middle < end for spans in pauses_there for start, end in spans):
                axes.text(middle, bar.lane, label, ha="center", va="center", fontsize=7)
    _draw_links(axes, view)
    if view.now is not None:
        axes.axvline(view.now, color=NOW, linewidth=1.5)
    axes.set_yticks(range(len(view.lanes)), [short(lane) for lane in view.lanes])
    axes.set(ylim=(len(view.lanes) - 0.4, -0.6), ylabel="machine")
    tidy_axes(axes)


def _draw_links(axes: "Axes", view: Timeline) -> None:
    """From each part's end to its assembly's start."""
    if not view.links:
        return
    lines = [[(part.end, part.lane), (first.start, first.lane)] for part, first in view.links]
    few = len(lines) <= MOST_PLAIN_LINKS
    axes.add_collection(LineCollection(lines, colors=LINK, linewidths=0.9 if few else 0.3))
    for ends, marker in zip(zip(*lines), "o>"):
        axes.plot(*zip(*ends), marker, color=LINK, markersize=3.5 if few else 1.5)


def _height_of(resource: ResourceLane) -> int:
    return 2 if resource.use else 1


def _draw_resources(axes: "Axes", view: Timeline) -> None:
    """Each in a lane of its own: what there is in outline, and what is used within it."""
    middles, base = [], 0.0
    for resource in view.resources:
        height = _height_of(resource)
        base += height
        middles.append(base - height / 2)
        floor, full = base - LANE_MARGIN, height - 2 * LANE_MARGIN
        for line, fill, edge in ((resource.there, THERE, SETUP), (resource.use, IN_USE, "none")):
            if line:
                moments, amounts = step_corners(line, view.until)
                tops = [floor - full * amount / (resource.most or 1) for amount in amounts]
                axes.fill_between(moments, floor, tops, step="post", lw=0.6, fc=fill, ec=edge)
        spans = [(middles[-1], bar.start, bar.end) for bar in resource.bars]
        fills = [_colour_of(view, bar.group) for bar in resource.bars]
        _boxes(axes, spans, 0.8 * full / 2, facecolors=fills, edgecolors="white", linewidths=0.3)
    names = [f"{short(lane.name)} ({lane.most:g})" for lane in view.resources]
    axes.set_yticks(middles, names, fontsize=8)
    label = f"the {len(names)} busiest resources" if view.hidden_resources else "resources"
    axes.set(ylim=(base, 0), ylabel=label)
    tidy_axes(axes)


def _draw_jobs(axes: "Axes", view: Timeline) -> None:
    """Each job from its start to its end, by due date, and in red from when it was due."""
    order = sorted(enumerate(view.jobs), key=lambda item: (item[1].due is None, item[1].due or 0))
    rows, named = list(enumerate(job for _, job in order)), len(order) <= MOST_NAMED_JOBS
    fills = [colour(group) if len(order) <= MOST_COLOURS else ON_TIME for group, _ in order]
    _boxes(axes, ((y, job.start, job.end) for y, job in rows), 0.35, facecolors=fills, alpha=0.6)
    overruns = ((y, job.due or 0, job.end) for y, job in rows if job.is_late)
    _boxes(axes, overruns, 0.18 if named else 0.35, facecolors=LATE)
    dues = [(min(max(job.due, 0), view.until), y) for y, job in rows if job.due is not None]
    axes.plot(*zip(*dues), "D", color="black", markersize=4 if named else 1.5, clip_on=False)
    axes.set_yticks(range(len(order) * named), [short(view.groups[n]) for n, _ in order] * named)
    axes.tick_params(axis="y", labelsize=8)
    late = sum(job.is_late for job in view.jobs)
    axes.set(
        ylim=(len(order) - 0.4, -0.6),
        ylabel=f"jobs: {late} of {len(order)} late" if len(order) > 5 else f"{late} late",
    )
    tidy_axes(axes)


def _add_key(chart: Chart, view: Timeline, what: str, more: list[tuple["Artist", str]]) -> None:
    few = len(view.groups) <= MOST_COLOURS
    named = enumerate(view.groups if few else ())
    entries: list[tuple[Artist, str]] = [
        (Patch(color=colour(n), alpha=0.85), name) for n, name in named
    ]
    marks = [
        (view.jobs and not few, Patch(color=ON_TIME), "on time"),
        (any(job.is_late for job in view.jobs), Patch(color=LATE, fill=not few), "late"),
        (view.jobs, Line2D([], [], color="black", marker="D", markersize=4, linestyle=""), "due"),
        (view.now is not None, Line2D([], [], color=NOW), "now"),
        (view.setups, Patch(color=SETUP), "setup"),
        (view.off, Line2D([], [], color=SETUP, linestyle=":"), "switched off"),
        (any(view.downtime), Patch(color=DOWN), "not working"),
        (view.links, Line2D([], [], color=LINK, marker=">", markersize=4), "part to assembly"),
        (view.resources, Patch(facecolor=THERE, edgecolor=SETUP), "resource's count"),
        (any(lane.use for lane in view.resources), Patch(color=IN_USE), "in use"),
    ]
    entries += [(handle, label) for is_shown, handle, label in marks if is_shown] + more
    if entries:
        chart.key([handle for handle, _ in entries], [label for _, label in entries], rows=25)
        chart.legends[0].set_title(what if few and len(entries) == len(view.groups) else "")

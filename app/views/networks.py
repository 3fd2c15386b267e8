"""Jobs' AND/OR networks, with a chosen route."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import networkx as nx

from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.network import members
from greenshop.instances.shop.route_check import Placed
from greenshop.instances.solution import grouped

from .figure import Chart, short

MOST_JOBS = 18
ON, OFF = "#1b7f4b", "#b6bcc6"


def _layout(job: Job) -> tuple[Any, dict[int, tuple[float, float]]]:
    """Operations in columns by depth, each near the height of its predecessors."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(job.operations)))
    graph.add_edges_from((p, i) for i, mask in enumerate(job.network.direct) for p in members(mask))
    graph, places = nx.transitive_reduction(graph), dict[int, tuple[float, float]]()
    for x, column in enumerate(nx.topological_generations(graph)):
        wanted = {i: fmean([places[p][1] for p in graph.predecessors(i)] or [0]) for i in column}
        y = -float("inf")
        for i in sorted(column, key=lambda i: (wanted[i], i)):
            y = max(y + 1, round(wanted[i]))
            places[i] = x, y
    return graph, places


def network_chart(shop: Shop, rows: Sequence[Placed], title: str) -> Chart:
    """Each operation on the route shows its place in the order and its machine; "or 1.2" marks
    branch 2 of choice 1. Only the first jobs of a large shop are drawn."""
    jobs, by_job = shop.jobs[:MOST_JOBS], grouped(rows, "job")
    layouts = [_layout(job) for job in jobs]
    heights = [1.5 + max(y for _, y in places.values()) for _, places in layouts]
    depth = 1 + max(x for _, places in layouts for x, _ in places.values())
    chart = Chart(min(max(7, 1.25 * depth), 40), min(0.5 + 0.62 * sum(heights), 120))
    chart.suptitle(
        title + (f" (first {MOST_JOBS} jobs)" if len(shop.jobs) > MOST_JOBS else ""), fontsize=11
    )
    panels = chart.subplots(len(jobs), squeeze=False, height_ratios=heights)[:, 0]
    for axes, job, (graph, places), height in zip(panels, jobs, layouts, heights):
        chosen = {
            job.network.index[row.operation]: (n, row.machine)
            for n, row in enumerate(by_job[job.name], 1)
        }
        boxes = {}
        for i, place in places.items():
            lines = [short(job.operations[i].name, 14)]
            lines += [f"#{chosen[i][0]} on {short(chosen[i][1], 8)}"] if i in chosen else []
            if job.network.homes[i]:
                lines.append(
                    "or " + ", ".join(f"{c + 1}.{b + 1}" for c, b in job.network.homes[i][:3])
                )
            box = {
                "boxstyle": "round,pad=0.3",
                "fc": "#dcf3e5" if i in chosen else "white",
                "ec": ON if i in chosen else OFF,
            }
            boxes[i] = axes.text(
                *place,
                "\n".join(lines),
                ha="center",
                va="center",
                fontsize=7,
                bbox=box,
                color="black" if i in chosen else "#6b7280",
            )
        for a, b in graph.edges:
            taken = a in chosen and b in chosen
            bend = 0.18 if places[b][0] - places[a][0] > 1 and places[a][1] == places[b][1] else 0
            arrow = {
                "arrowstyle": "-|>",
                "color": ON if taken else OFF,
                "ls": "-" if taken else "--",
                "connectionstyle": f"arc3,rad={bend}",
            }
            ends = {"patchA": boxes[a].get_bbox_patch(), "patchB": boxes[b].get_bbox_patch()}
            axes.annotate(
                "", places[b], places[a], arrowprops=arrow | ends, zorder=4
            ).set_in_layout(False)
        axes.set(xlim=(-0.6, depth - 0.4), ylim=(height - 0.9, -0.6))
        axes.set_title(f"job {short(job.name)}", loc="left", fontsize=9)
        axes.axis("off")
    return chart

"""The second day of a week: a breakdown and three rush orders, and then the plan under stress."""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from common import local_files, percent, table, timed

import greenshop as gs

TUESDAY_AT_TEN, BREAKDOWN, RUSH_ORDERS = 28 * 60, 8 * 60, 3
PLAN_SECONDS, REPAIR_SECONDS, FRONT_SECONDS, PEER_SECONDS = 30, 3, 40, 10
OBJECTIVES = "flow-time,changes"


def on_tuesday(plan: gs.Result) -> Any:
    """The plan's shop, in which the machine with the most work ahead breaks down, and copies of the
    first jobs come in with three times their weight."""
    shop, now, ahead = plan.instance.to_dict(), TUESDAY_AT_TEN, Counter[str]()
    for row in plan.best.solution:
        if row.start >= now and row.machine in shop["machines"]:
            ahead[row.machine] += 1
    ((busiest, _),) = ahead.most_common(1)
    machine = shop["machines"][busiest]
    machine["down"] = [*machine.get("down", ()), [now, now + BREAKDOWN]]
    for n, job in enumerate([job for job in shop["jobs"] if not job.get("after")][:RUSH_ORDERS], 1):
        rush = {"name": f"rush {n}", "release": now, "due": now + 1440, "weight": 3}
        shop["jobs"].append(job | rush)
    return gs.load(shop)


def replanning_row(plan: gs.Result) -> list[Any]:
    """How soon a repair comes, and how much of the gain a fifth of the changes buys."""
    today = on_tuesday(plan)
    options = {"now": TUESDAY_AT_TEN, "objectives": OBJECTIVES}
    repair, seconds = timed(gs.replan, plan, today, time_limit=REPAIR_SECONDS, **options)
    front = gs.replan(plan, today, time_limit=FRONT_SECONDS, **options)
    assert gs.check(today, repair).passed and gs.check(today, front).passed
    points = sorted((point.values["changes"], point.values["flow-time"]) for point in front.points)
    unstarted = len(front.replanned.unstarted)
    (fewest, most_flow), (most, least_flow) = points[0], points[-1]
    within_a_fifth = min(flow for changes, flow in points if changes <= unstarted / 5)
    share = (most_flow - within_a_fifth) / ((most_flow - least_flow) or 1)
    ends = f"{most_flow:,.0f} at {fewest:g}", f"{least_flow:,.0f} at {most:g}"
    return [unstarted, seconds, len(points), *ends, percent(share)]


def rows(names: list[str]) -> Iterator[list[Any]]:
    """The built-in week, and those of the local files that have some names."""
    weeks = {"week": "week"} | {path.stem: path for path in local_files("weeks/*.json")}
    for name in names or weeks:
        plan = gs.schedule(weeks[name], "flow-time", time_limit=PLAN_SECONDS)
        stress_seconds = timed(gs.stress, plan, 0.2)[1]
        yield [name, *replanning_row(plan), round(stress_seconds / PEER_SECONDS, 2)]


if __name__ == "__main__":
    header = ["week", "not started", "repair (s)", "points", "fewest changes", "least flow time"]
    header += ["gain within a fifth", f"1,000 draws over a solve of {PEER_SECONDS} s"]
    table("Tuesday", header, rows(sys.argv[1:]))

"""The gaps on a draft's machines.

A gap runs from the earliest end of one operation to the latest start of the next, so an insertion
may push others aside.
"""

import math
from collections.abc import Sequence

from .draft import Draft
from .goal import Goal


class Gaps:
    """Gap `i` of machine `k` opens at `opens[k][i - 1]` and closes at `closes[k][i]`.

    `reserved` holds time open before some operations, for the stretches that are still out.
    """

    def __init__(
        self, draft: Draft, reserved: dict[int, int], goal: Goal, wanted_ends: Sequence[float]
    ) -> None:
        time, machine, job_of = draft.time, draft.machine, draft.shop.job_of
        self.end: list[float] = [0] * len(time)
        end = self.end
        jobs: list[float] = [0] * len(draft.routes)
        machines: list[float] = [0] * len(wanted_ends)
        self.opens: list[list[float]] = [[] for _ in machines]
        opens = self.opens
        for o in draft.order:
            j = job_of[o]
            k = machine[o]
            a = jobs[j] + reserved[o] if o in reserved else jobs[j]
            b = machines[k]
            end[o] = jobs[j] = machines[k] = a = (a if a > b else b) + time[o]
            opens[k].append(a)
        self.switch_off = [
            max(now, wanted) if rate else math.inf
            for now, wanted, rate in zip(machines, wanted_ends, goal.rates.last_end)
        ]
        jobs, machines = [max(job_end, goal.due) for job_end in jobs], self.switch_off[:]
        self.closes = closes = [[off] for off in machines]
        self.latest_start: dict[int, float] = {}
        for o in reversed(draft.order):
            j = job_of[o]
            k = machine[o]
            a = jobs[j]
            b = machines[k]
            jobs[j] = machines[k] = a = (a if a < b else b) - time[o]
            closes[k].append(a)
            if o in reserved:
                self.latest_start[o] = a
                jobs[j] -= reserved[o]
        for moments in closes:
            moments.reverse()

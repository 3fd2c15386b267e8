"""The gaps on a draft's machines.

A gap runs from the earliest end of one operation to the latest start of the next, so an insertion
may push others aside.
"""

import math
from collections.abc import Mapping, Sequence

from greenshop.heuristics.schedule.draft import Draft
from greenshop.instances.schedule.compiled.timing import earliest_ends, latest_starts

from .guide import Guide


class Gaps:
    """Gap `n` of machine `k` lies before operation `queues[k][n]`, and opens at `opens[k][n - 1]`.
    The last one lies after them all, and is free until the machine would `switch_off`.

    `reserved` holds time open before some operations, for the stretches that are still out. A
    machine counts as paid for until its last end, or its `paid_until` if that is later.
    """

    def __init__(
        self, draft: Draft, reserved: Mapping[int, int], guide: Guide, paid_until: Sequence[int]
    ) -> None:
        shop, order, machine, time = draft.shop, draft.order, draft.machine, draft.time
        self.end, job_ends, last_ends, _ = earliest_ends(shop, order, machine, time, {}, reserved)
        self.switch_off = [
            max(last_end, paid) if rate else math.inf
            for last_end, paid, rate in zip(last_ends, paid_until, guide.rates.last_end)
        ]
        job_due = list(map(max, job_ends, guide.wanted_end))
        self.latest_start = latest_starts(
            shop, order, machine, time, job_due, self.switch_off, reserved
        )
        self.queues: list[list[int]] = [[] for _ in last_ends]
        self.opens: list[list[int]] = [[] for _ in last_ends]
        queues, opens, end = self.queues, self.opens, self.end
        for o in order:
            k = machine[o]
            queues[k].append(o)
            opens[k].append(end[o])

"""The plan in force, in a compiled shop's numbers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.rows import worker_of
from greenshop.instances.schedule.standing import places

from .modes import Origin

FIRST, GONE = -1, -2  # in place of a task or a machine: none, and one that the shop no longer has


class OldOrder:
    """By operation: whether its task `is_planned`, in the old plan and not started; and then its
    `machine`, the task `before` it there, its `start`, its `rank` in the old order, and whether it
    `is_the_variant` that was chosen. `size` counts those tasks, and any that the shop has lost."""

    def __init__(
        self,
        meter: Meter,
        jobs: Sequence[str],
        origins: Sequence[Origin],
        task_of: Sequence[int],
        machines: Sequence[dict[str, int]],
        tick: Fraction,
    ) -> None:
        """`jobs` and `machines` are those of each operation, the latter by their names in rows."""
        rows = meter.standing.unstarted if meter.standing else ()
        planned = {(row.job, row.operation): row for row in rows}
        old = places(rows, planned, meter.unlimited)
        keys = [(job, origin.operation) for job, origin in zip(jobs, origins)]
        task_named = dict(zip(keys, task_of))
        self.size, self.task_of = len(planned), task_of
        self.is_planned = [key in planned for key in keys]
        self.machine, self.before = [GONE] * len(keys), [GONE] * len(keys)
        self.start, self.is_the_variant = [0] * len(keys), [False] * len(keys)
        ranks = {key: rank for rank, key in enumerate(planned)}
        self.rank = [ranks.get(key, len(planned)) for key in keys]
        for o, key in enumerate(keys):
            if key in planned:
                machine, before = old[key]
                self.machine[o] = machines[o].get(machine, GONE)
                self.before[o] = FIRST if before is None else task_named.get(before, GONE)
                self.start[o] = round(planned[key].start / tick)
                self.is_the_variant[o] = origins[o].worker == worker_of(planned[key])

    def keeps(self, o: int, k: int, before: int) -> bool:
        """Whether an operation has its old place on a machine, after a planned one or after -1."""
        task = self.task_of[before] if before >= 0 else FIRST
        return self.machine[o] == k and self.before[o] == task

    def kept(self, options: Iterable[tuple[int, int]]) -> list[int]:
        """Of some operations, each with its machine and in their order there, those that have
        their old place."""
        is_planned, machine, before = self.is_planned, self.machine, self.before
        kept, last, task_of = [], dict[int, int](), self.task_of
        for o, k in options:
            if is_planned[o]:
                if machine[o] == k and before[o] == last.get(k, FIRST):
                    kept.append(o)
                last[k] = task_of[o]
        return kept

    def changes(self, options: Iterable[tuple[int, int]]) -> int:
        """The number of those that have not."""
        return self.size - len(self.kept(options))

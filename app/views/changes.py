"""What a new plan changes of the old one: by operation, by machine and by job."""

from collections import Counter, defaultdict
from functools import cached_property

from greenshop.instances.errors import InputError, listing
from greenshop.instances.numbers import difference, tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.schedule.standing import Change, Key

from .dispatch import in_natural_order
from .floor import Floor

MACHINE, ORDER, DROPPED = "other machine", "other predecessor", "left the route"


def kind_of(change: Change) -> str:
    """In words."""
    if change.new is None:
        return DROPPED
    return ORDER if change.new[0] == change.old[0] else MACHINE


def _label(key: Key | None) -> str | None:
    return f"{key[0]} {key[1]}" if key else None


class Changes:
    """For a schedule from `replan`."""

    def __init__(self, floor: Floor) -> None:
        if floor.replanned is None:
            raise InputError("only a result of `replan` has changes")
        self.floor, self.record, self.unit = floor, floor.replanned, floor.shop.time_unit
        self.rows = {(row.job, row.operation): row for row in floor.schedule}
        self.planned = {row[:2]: ScheduledOperation(*row) for row in self.record.unstarted}

    @cached_property
    def all(self) -> list[Change]:
        """In the old plan's order."""
        return self.floor.meter.changes(self.floor.schedule)

    def _shift(self, key: Key) -> float | None:
        row = self.rows.get(key)
        return None if row is None else tidy(difference(row.start, self.planned[key].start))

    def in_words(self) -> str:
        """One sentence."""
        kinds = Counter(map(kind_of, self.all))
        counts = listing(f"{kind} {count:,}" for kind, count in kinds.most_common())
        total = f"{len(self.planned):,} operation{'s' * (len(self.planned) != 1)}"
        among = f"{len(self.all):,} of the {total} that had not started"
        return f"Changed: {among}{f' ({counts})' if counts else ''}."

    def operations_table(self) -> list[list[Cell]]:
        """One row for each change that counts."""
        header = ["job", "operation", "change", "old_machine", "machine", "old_after", "after"]
        rows: list[list[Cell]] = [[*header, "old_start", "start", f"later_by_{self.unit}"]]
        for change in self.all:
            key, (machine, after) = change.planned[:2], change.new or (None, None)
            places = change.old[0], machine, _label(change.old[1]), _label(after)
            starts = change.planned.start, self.rows[key].start if change.new else None
            moments = map(self.floor.moment, starts)
            rows.append([*key, kind_of(change), *places, *moments, self._shift(key)])
        return rows

    def machines_table(self) -> list[list[Cell]]:
        """For each machine whose list is not what it was: the work that comes to it, that leaves
        it, that has another predecessor or is new, and the furthest that any is pushed back."""
        lists = defaultdict[str, tuple[list[Key], ...]](lambda: ([], [], [], []))
        for change in self.all:
            key = change.planned[:2]
            lists[change.old[0]][2 if kind_of(change) == ORDER else 1].append(key)
            if change.new and kind_of(change) == MACHINE:
                lists[change.new[0]][0].append(key)
        pushed: dict[str, float] = {}
        for key, row in self.rows.items():
            if key in self.planned:
                pushed[row.machine] = max(pushed.get(row.machine, 0), self._shift(key) or 0)
            elif row.start >= self.record.now and key not in self.record.restarts:
                lists[row.machine][3].append(key)
        names = in_natural_order({*lists, *(name for name in pushed if pushed[name])})
        header = ["machine", "gains", "loses", "reordered", "new", f"later_by_at_most_{self.unit}"]
        rows = (
            [name, *(", ".join(map(" ".join, keys)) for keys in lists[name]), pushed.get(name, 0)]
            for name in names
        )
        return [[*header], *rows]

    def jobs_table(self) -> list[list[Cell]]:
        """Each job that is new, cancelled, changed or ends at another time; the most delayed
        first."""
        floor, old_ends, now = self.floor, self.record.job_ends, self.record.now
        counts, rows = Counter(change.planned.job for change in self.all), list[list[Cell]]()
        for name, job in floor.jobs.items():
            old_end = old_ends.get(name)
            later_by = None if old_end is None else tidy(difference(job.end, old_end))
            if later_by != 0 or counts[name]:
                state = "new" if old_end is None else "changed" if counts[name] else "shifted"
                ends = floor.moment(old_end), floor.moment(job.end), later_by
                rows.append([name, state, counts[name], *ends, job.is_late])
        rows.sort(key=lambda row: (row[5] is not None, -(row[5] or 0)))
        gone = (name for name, end in old_ends.items() if name not in floor.jobs and end > now)
        rows += [[n, "cancelled", 0, floor.moment(old_ends[n]), None, None, False] for n in gone]
        header = ["job", "state", "changes", "old_end", "end", f"later_by_{self.unit}", "late"]
        return [[*header], *rows]

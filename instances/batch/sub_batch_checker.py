"""The one checker of schedules of sub-batches. It uses no model or heuristic code."""

from collections import Counter
from collections.abc import Iterator, Sequence

from greenshop.instances.errors import Violation
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import described
from greenshop.instances.solution import Breakdown, Values, grouped, overlaps

from .assignment_checker import AssignmentChecker
from .data import BatchShop
from .objectives import BATCH_MAKESPAN, SUB_BATCH_OBJECTIVES
from .rows import Assignment, SubBatch, Task, merged


def tolerance(seconds: float) -> float:
    """By how much float noise may put a time of this size off."""
    return 1e-6 + 1e-13 * abs(seconds)


def makespan_of(schedule: Sequence[SubBatch]) -> float:
    """The last end, in seconds."""
    return tidy(max((row.end for row in schedule), default=0))


def misses_deadline(shop: BatchShop, makespan: float) -> bool:
    """Whether a makespan is past the shop's deadline, float noise aside."""
    return shop.deadline_s is not None and makespan > shop.deadline_s + tolerance(makespan)


def traders(shop: BatchShop, trade: bool) -> dict[str, tuple[str, ...]]:
    """For each machine, those with which it may trade full runs.

    Scrap is rounded machine by machine, so a trade could change it: there is none with scrap.
    """
    return shop.twins if trade and not shop.carry_scrap else {m: (m,) for m in shop.machines}


class SubBatchChecker:
    """Checks schedules of sub-batches; against an assignment too, if one is given."""

    def __init__(
        self, shop: BatchShop, assignment: Assignment | None = None, trade: bool = True
    ) -> None:
        self.shop, self.assignment, self.traders = shop, assignment, traders(shop, trade)
        self.stage_one = AssignmentChecker(shop.replace(deadline_s=None))

    def require(self, objectives: Sequence[str]) -> None:
        """Raise unless the objective is the makespan."""
        described(objectives, SUB_BATCH_OBJECTIVES)

    def violations(self, schedule: Sequence[SubBatch]) -> list[Violation]:
        """Every rule that the schedule breaks."""
        found = list(self.stage_one.misplaced(Task(*row[:3]) for row in schedule))
        if found:
            return found
        tasks = merged(schedule)
        found = self.stage_one.violations(tasks)
        found += self._sizes(schedule)
        found += self._flow(schedule)
        found += list(self.stage_one.misplaced(self.assignment or ())) or self._trades(tasks)
        for machine, rows in grouped(schedule, "machine").items():
            found += [
                Violation(
                    "overlap",
                    f'machine "{machine}" has step "{a.step}" ({a.start:g} to {a.end:g}) and '
                    f'step "{b.step}" ({b.start:g} to {b.end:g}) at the same time',
                )
                for a, b in overlaps(rows, tolerance(max(row.end for row in rows)))
            ]
        makespan = makespan_of(schedule)
        if misses_deadline(self.shop, makespan):
            deadline = tidy(self.shop.deadline_s or 0)
            message = f"deadline_s {deadline} is not met: the schedule ends at {makespan}"
            found.append(Violation("limit", message))
        return found

    def _sizes(self, schedule: Sequence[SubBatch]) -> Iterator[Violation]:
        shop, runs = self.shop, Counter[tuple[str, str]]()
        whole = {task[:2]: task.pieces for task in merged(schedule)}
        for step, machine, pieces, start, end in schedule:
            where = f'step "{step}" on "{machine}" at {start:g}'
            runs[step, machine] += shop.runs(machine, pieces)
            least = min(shop.min_sub_batch, whole.get((step, machine), 1))
            if pieces < least:
                yield Violation("size", f"{where} has {pieces} pieces, and the least is {least}")
            if not start >= -tolerance(0):
                yield Violation("start", f"{where} starts before time 0")
            due = shop.seconds(step, machine, pieces)
            if not abs(end - start - due) <= tolerance(end):
                yield Violation("duration", f"{where} takes {due:g} s, not {end - start:g}")
        for (step, machine), pieces in whole.items():
            due = shop.runs(machine, pieces)
            if runs[step, machine] != due:
                yield Violation(
                    "runs",
                    f'step "{step}" on "{machine}" is split into {runs[step, machine]} runs where '
                    f"{due} would do, which changes ECE and PCE",
                )

    def _flow(self, schedule: Sequence[SubBatch]) -> Iterator[Violation]:
        by_step = grouped(schedule, "step")
        for step, before in self.shop.previous.items():
            finished = sorted(by_step[before], key=lambda row: -row.end)
            made: Counter[str] = Counter()
            started = 0
            for row in sorted(by_step[step], key=lambda row: row.start):
                while finished and finished[-1].end <= row.start + tolerance(row.start):
                    done = finished.pop()
                    made[done.machine] += done.pieces
                tasks = [Task(before, machine, pieces) for machine, pieces in made.items()]
                ready = self.stage_one.passed_on(before, made.total(), tasks)
                started = started + row.pieces
                if started > ready:
                    yield Violation(
                        "precedence",
                        f'step "{step}" has started {started} pieces at {row.start:g}, but step '
                        f'"{before}" has passed on only {ready}',
                    )
                    break

    def _trades(self, tasks: Assignment) -> Iterator[Violation]:
        def shares(assignment: Assignment) -> Counter[tuple[str, object]]:
            """Full runs by group of identical machines, and the pieces left over by machine."""
            counts: Counter[tuple[str, object]] = Counter()
            for step, machine, pieces in assignment:
                full, rest = divmod(pieces, self.shop.machines[machine].capacity)
                counts.update({(step, self.traders[machine]): full, (step, machine): rest})
            return counts

        given, made = shares(tasks if self.assignment is None else self.assignment), shares(tasks)
        for step in dict.fromkeys(step for step, _ in (given - made) + (made - given)):
            message = f'step "{step}" departs from the assignment, beyond a trade of full runs'
            yield Violation("assignment", message)

    def values(self, schedule: Sequence[SubBatch], objectives: Sequence[str] = ()) -> Values:
        """The makespan, in seconds."""
        return {BATCH_MAKESPAN.name: makespan_of(schedule)}

    def breakdown(self, schedule: Sequence[SubBatch], objectives: Sequence[str] = ()) -> Breakdown:
        """Every measure of each unit."""
        return self.stage_one.breakdown(merged(schedule))

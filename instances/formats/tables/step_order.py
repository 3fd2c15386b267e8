"""The order of a job's operations, or of a part's steps, where a table does not spell it out."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from greenshop.instances.errors import listing

from .table import Row

_COUNTING_WORDS = re.compile(r"[^m]?|op|oper|operation|step|task|seq|pos|ag|[a-z]{1,2}op?")
_STAGE = re.compile(r"(?i)(?:stage|phase|stufe|schritt|[eé]tape|etapa|fase|paso|stap)\W*(\d{1,18})")
_SIZE = re.compile(
    r"(?i)\d+[\s\-]*(?:[\"″°'%#]|(?:[mcµ]?m|in|inch|ft|mil|thou|deg|degrees?|grad|zoll|c|f|grit|mesh"
    r"|korn|ton|tonne|t|k?g|lbs?|[mc]?l|bar|psi|k?[vw]|amp|rpm|ga|gauge|axis|axes|achs\w*|way|point"
    r"|ply|layers?|coats?|pass|holes?|sided?|pins?|colou?rs?|x|d|h|hours?|min|days?|microns?)\b)"
)


@dataclass(slots=True)
class Entry:
    """One machine that can do one operation of a job, and the row that says so."""

    job: str
    operation: str
    machine: str
    row: Row
    time: float | None = None


def by_job(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Each job's entries, in the order of their rows."""
    jobs: dict[str, list[Entry]] = {}
    for entry in entries:
        jobs.setdefault(entry.job, []).append(entry)
    return jobs


def numbers_in(job: str, names: Iterable[str]) -> dict[str, tuple[int, ...]] | None:
    """The numbers of operations such as 10, Op20, O1,2 or "30 drill"; None if they are named."""
    per_job = {
        name: name.removeprefix(job) if name[len(job) :][:1] in "-_./ " else name for name in names
    }
    words = {re.sub(r"[\W\d_]", "", text).lower() for text in per_job.values()}
    counted = len(words) == 1 and _COUNTING_WORDS.fullmatch(min(words))
    if not counted and any(_SIZE.match(text) for text in per_job.values()):
        return None
    pattern = r"\d{1,18}" if counted else r"(?i)^(?:op\W?)?(\d{1,18})(?=[a-z]?$|[\s\-_.:)]+\D)"
    numbers = {name: tuple(map(int, re.findall(pattern, text))) for name, text in per_job.items()}
    return numbers if all(numbers.values()) and len({*numbers.values()}) == len(numbers) else None


def _may_be_sizes(names: Collection[str]) -> bool:
    """Whether their numbers begin a name, as in "20 bore", or follow a letter, as in D20."""
    return all(re.match(r"\d+[\s\-_]+[^\W\d]{2}|[DRdrØøφΦ⌀#] ?\d+$", name) for name in names)


def _count_steps(numbers: Collection[int]) -> bool:
    """Whether they go in ones from the start, or mostly in tens, as steps' numbers do."""
    in_tens = sum(number % 10 == 0 for number in numbers)
    is_regular = in_tens > len(numbers) / 2 or all(number % 5 == 0 for number in numbers)
    return is_regular or (min(numbers) <= 1 and max(numbers) <= len(numbers))


def _together(keys: Iterable[Hashable]) -> bool:
    """Whether equal keys stand side by side."""
    runs = [key for key, _ in groupby(keys)]
    return len(runs) == len({*runs})


class RowOrder:
    """What the order of a table's rows can tell. `key` is its column of operations or steps."""

    def __init__(self, entries: Sequence[Entry], key: str, remedy: str) -> None:
        self._entries, self._key, self._remedy = entries, key, remedy

    @cached_property
    def _job_by_job(self) -> bool:
        return _together(entry.job for entry in self._entries)

    @cached_property
    def sorted_by_machine(self) -> bool:
        """Whether the rows go machine by machine, in place of job by job."""
        return not self._job_by_job and _together(entry.machine for entry in self._entries)

    def comeback(self, entries: Sequence[Entry]) -> Entry | None:
        """The first entry of a job whose name returns after another operation."""
        seen = set()
        for name, run in groupby(entries, lambda entry: entry.operation):
            if name in seen:
                return next(run)
            seen.add(name)
        return None

    def sequence(self, entries: Sequence[Entry]) -> list[str]:
        """A job's operations in turn. A name that comes back is a new one, and is renamed."""
        names = list(dict.fromkeys(entry.operation for entry in entries))
        if len(names) == 1:
            return names
        row, job = entries[0].row, entries[0].job
        if "sequence" in row.table.columns and len({e.row.cell("sequence") for e in entries}) > 1:
            return self._by_sequence_column(entries)
        numbers = numbers_in(job, names)
        if numbers and self._are_sizes(numbers):
            numbers = None
        if numbers and any(entry.operation != entry.machine for entry in entries):
            return self._by_number(entries, names, numbers)
        returning = self.comeback(entries)
        if self.sorted_by_machine or (returning and self._lists_other_machines_later):
            return self._machine_by_machine(entries, names, returning)
        return self._with_comebacks(entries, returning) if returning else names

    def _are_sizes(self, numbers: dict[str, tuple[int, ...]]) -> bool:
        """In rows that go job by job, numbers that may be sizes must look like those of steps."""
        firsts = [alike[0] for alike in numbers.values()]
        if not (self._job_by_job and _may_be_sizes(numbers)):
            return False
        return not _count_steps(firsts) or self._has_unnumbered_jobs

    @cached_property
    def _has_unnumbered_jobs(self) -> bool:
        steps = {(entry.job, entry.operation) for entry in self._entries}
        return 2 * sum(not re.search(r"\d", name) for _, name in steps) >= len(steps)

    @cached_property
    def _lists_other_machines_later(self) -> bool:
        """Whether the names that come back do so together: as the last rows of the table, or in
        each job as all the work of one more machine. One alone may be work that is done again."""
        entries, seen, repeats = self._entries, set[tuple[str, str]](), []
        for step, run in groupby(entries, lambda entry: (entry.job, entry.operation)):
            repeats += [step in seen] * len(list(run))
            seen.add(step)
        if not self._job_by_job:
            return sum(repeats) > 1 and repeats == sorted(repeats)
        visits = [(entry.job, entry.machine) for entry in entries]
        returns = Counter(visit for visit, repeated in zip(visits, repeats) if repeated)
        return _together(visits) and max(returns.values(), default=0) > 1

    def _machine_by_machine(
        self, entries: Sequence[Entry], names: list[str], returning: Entry | None
    ) -> list[str]:
        """A name that comes back is the same work on another machine. Stages have their numbers;
        otherwise each machine lists its work in turn, and the rows settle the rest."""
        stages = [_STAGE.fullmatch(name) for name in names]
        if all(stages):
            numbers = {
                name: tuple(map(int, found.groups())) for name, found in zip(names, stages) if found
            }
            return self._by_number(entries, names, numbers)
        order = _in_each_machines_order(entries, names)
        if order is None:
            assert returning
            return self._with_comebacks(entries, returning)
        job = entries[0].job
        cause = f'the rows seem sorted by machine, and give "{job}" the order {listing(order)}'
        if returning:
            cause += ", with each name as one operation"
        entries[0].row.warn_once("sorted", f"{cause}; if that is wrong, {self._remedy}", self._key)
        return order

    def _by_number(
        self, entries: Sequence[Entry], names: list[str], numbers: dict[str, tuple[int, ...]]
    ) -> list[str]:
        rising = sorted(names, key=numbers.__getitem__)
        if rising == names:
            return names
        row = entries[0].row
        cause = f'the numbers of "{entries[0].job}" do not rise in row order ({listing(names)}). '
        if row.table.grid.literal:
            cause += "The rows count, since greenshop writes tables like this; if not, sort them"
            row.warn_once("numbers", cause, self._key)
            return names
        cause += "Here and below, the numbers give the order; if the rows should, number them anew"
        row.warn_once("numbers", cause, self._key)
        return rising

    def _with_comebacks(self, entries: Sequence[Entry], returning: Entry) -> list[str]:
        cause = f'"{returning.operation}" comes back after another {self._key} of "{returning.job}"'
        machines = [entry.machine for entry in entries]
        sorted_in_job = machines == sorted(machines) and len({*machines}) < len(machines)
        if not self._job_by_job or sorted_in_job or self._key != "operation":
            raise returning.row.error(
                f"{cause}. If it is done again, give it a name of its own; if this is another "
                "machine for the same work, keep its rows together, in the order of the work",
                self._key,
            )
        name = returning.operation
        names = _name_apart(
            [list(run) for _, run in groupby(entries, lambda entry: entry.operation)]
        )
        cause += f', so it is done again, as "{returning.operation}". If this is another machine '
        cause += f'for the first "{name}", keep its rows together'
        returning.row.warn_once("comeback", cause, self._key)
        return names

    def _by_sequence_column(self, entries: Sequence[Entry]) -> list[str]:
        steps: dict[float | None, list[Entry]] = {}
        for entry in entries:
            peers = steps.setdefault(entry.row.number("sequence", required=True), [])
            if peers and peers[0].operation != entry.operation:
                cause = (
                    f'"{entry.operation}" has the number of "{peers[0].operation}"; number them '
                )
                raise entry.row.error(f"{cause}apart, or use an after column", "sequence")
            peers.append(entry)
        return _name_apart([steps[number] for number in sorted(steps, key=lambda n: n or 0)])


def _in_each_machines_order(entries: Sequence[Entry], names: list[str]) -> list[str] | None:
    """The first order that no machine's rows contradict; None if they contradict one another."""
    sorter = TopologicalSorter[str](dict.fromkeys(names, ()))
    for earlier, later in pairwise(entries):
        if earlier.machine == later.machine and earlier.operation != later.operation:
            sorter.add(later.operation, earlier.operation)
    try:
        sorter.prepare()
    except CycleError:
        return None
    order, ready = [], list[str]()
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=names.index)
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order


def again(name: str, count: int) -> str:
    """The name of an operation that a job does for the `count`th time."""
    return f"{name} ({count})"


def _name_apart(steps: Sequence[Sequence[Entry]]) -> list[str]:
    """Rename the entries of each step whose name an earlier step has."""
    taken, names = {step[0].operation for step in steps}, dict[str, None]()
    for step in steps:
        name, count = step[0].operation, 1
        while name in names or (count > 1 and name in taken):
            count = count + 1
            name = again(step[0].operation, count)
        names[name] = None
        for entry in step:
            entry.operation = name
    return list(names)

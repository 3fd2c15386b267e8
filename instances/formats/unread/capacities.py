"""Columns that say how many operations can run at once: like machines, people and tools."""

from collections.abc import Sequence

from greenshop.instances.formats.grids.cells import split_names
from greenshop.instances.formats.grids.words import words_of

from . import vocabulary
from .column import SAMPLE, Column, Doubt, Work, quoted_list

MOST_LIKE_MACHINES = 12  # under a header that says nothing, a larger number is something else
MOST_NAME_WORDS = 4  # a longer text is a description
STEM_LETTERS = 4  # that a group's name shares with its machines', as Turning does with Turn 1
_RESOURCES = vocabulary.PEOPLE | vocabulary.TOOLING


def machine_count(column: Column, work: Work) -> Doubt | None:
    """Whole numbers, one for each machine, of which one is above 1."""
    counts = column.figures
    if not work.machines or counts is None or not all(n == int(n) >= 0 for n in counts):
        return None
    if not column.follows(work.machines) and not _is_given_once(column, work.machines):
        return None
    if column.says(vocabulary.PEOPLE | vocabulary.REMARK | vocabulary.MONEY):
        return None
    several = [machines for machines, count in zip(work.machines, counts) if count > 1]
    if not several or not (_is_named_a_count(column, work) or _looks_like_a_count(column, work)):
        return None
    if work.jobs and not _is_contended({*several}, work):
        return None
    machine = several[0][0]
    holds = "it seems to hold a number of like machines, which a shop cannot hold yet"
    remedy = f'Name each of them where it can do the work, as in "{machine} 1 | {machine} 2"'
    return Doubt(holds, f"{remedy}. After that, or if there is one of each, pass {column.ignore}")


def _is_given_once(column: Column, machines: Sequence[tuple[str, ...]]) -> bool:
    given = {(machine, cell) for machine, cell in zip(machines, column.cells) if cell}
    return len(given) == len({machine for machine, _ in given}) and column.says(vocabulary.COUNT)


def _is_named_a_count(column: Column, work: Work) -> bool:
    if column.says(vocabulary.PRODUCT | vocabulary.TOOLING):
        return False
    return column.says(vocabulary.COUNT) or (not work.jobs and column.says(vocabulary.QUANTITY))


def _looks_like_a_count(column: Column, work: Work) -> bool:
    """Small numbers that differ, under a header that says nothing. Those from 1 up, with one for
    each of three or more machines, are their numbers."""
    counts = {*(column.figures or ())}
    if column.says(vocabulary.DESCRIPTIVE | _RESOURCES) or work.belongs_to_jobs(column):
        return False
    machines = len({*work.machines})
    are_numbers = machines > 2 and counts == {*range(1, machines + 1)}
    return len(counts) > 1 and max(counts) <= MOST_LIKE_MACHINES and not are_numbers


def _is_contended(machines: set[tuple[str, ...]], work: Work) -> bool:
    """Whether two jobs want one of some machines."""
    visits = {visit for visit in zip(work.machines, work.jobs) if visit[0] in machines}
    return len(visits) > len(machines)


def shared_resource(column: Column, work: Work) -> Doubt | None:
    """A name that two jobs need on two machines, unless the column only describes."""
    if not work.machines or column.holds_dates or column.holds_marks and not column.figures:
        return None
    is_named = column.says(_RESOURCES) and not column.says(
        vocabulary.REMARK | vocabulary.ABOUT | vocabulary.MONEY
    )
    if not (_may_hold_names(column) if is_named else _may_be_a_resource(column, work)):
        return None
    shared = on_several_machines(column, work)
    if not shared:
        return None
    name, machines = shared
    where = f'"{name}" is on the machines {quoted_list(machines)}'
    if is_named:
        holds = f"{where}, and a shop cannot hold operators or tools that machines share yet"
        remedy = "No flag reads it. To plan as if it could be on all at once, pass"
        return Doubt(holds, f"{remedy} {column.ignore}")
    holds = f"{where}, as an operator or a tool might be, which a shop cannot hold yet"
    remedy = f"If it only describes, pass {column.ignore}; if it is a state, keep some rows with"
    return Doubt(holds, f"{remedy} --where")


def _may_hold_names(column: Column) -> bool:
    """Numbers may be those of people, unless they count or measure them."""
    if column.figures is None:
        return True
    is_a_size = column.says(vocabulary.COUNT | vocabulary.QUANTITY | vocabulary.CREW_SIZE)
    is_whole = all(n == int(n) for n in column.figures)
    return is_whole and len(column.values) > 1 and not is_a_size


def _may_be_a_resource(column: Column, work: Work) -> bool:
    """Under a header that says nothing: short names that differ, and not just from job to job."""
    if not work.steps or column.holds_amounts or len({*column.cells}) < 2:
        return False
    if column.says(vocabulary.DESCRIPTIVE | vocabulary.STATE | vocabulary.ORDER):
        return False
    values = column.values[:SAMPLE]
    if any(len(value.split()) > MOST_NAME_WORDS * len(split_names(value)) for value in values):
        return False
    if all(map((vocabulary.OPEN | vocabulary.STARTED).include, values)) or column.is_filtered:
        return False
    return not work.belongs_to_jobs(column) and not _echoes_the_work(column, work)


def _echoes_the_work(column: Column, work: Work) -> bool:
    """Whether each cell repeats its row's step or machine, as Lathes does for Lathe 2."""
    for cell, step, machines in {*zip(column.cells, work.steps, work.machines)}:
        stem = words_of(cell)[:STEM_LETTERS]
        if not any(words_of(name)[:STEM_LETTERS] == stem for name in (step, *machines)):
            return False
    return True


def on_several_machines(column: Column, work: Work) -> tuple[str, list[str]] | None:
    """The first name that could be needed twice at once, with its machines. A job is on one
    machine at a time, so that takes two jobs."""
    uses: dict[str, tuple[dict[str, None], set[object]]] = {}
    names = {value: split_names(value) for value in column.values}
    for cell, machines, job in zip(column.cells, work.machines, work.jobs or work.machines):
        for name in names.get(cell, ()):
            on, by = uses.setdefault(name, ({}, set()))
            on.update(dict.fromkeys(machines))
            by.add(job)
            if len(on) > 1 and len(by) > 1:
                return name, list(on)
    return None

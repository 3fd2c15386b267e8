"""Columns that say how many operations can run at once: like machines, people and tools."""

import re
from collections.abc import Sequence

from greenshop.instances.formats.grids.cells import split_names
from greenshop.instances.formats.grids.words import words_of

from . import vocabulary
from .column import SAMPLE, Column, Doubt, Work, quoted_list

MOST_LIKE_MACHINES = 12  # under a header that says nothing, a larger number is something else
MOST_NAME_WORDS = 4  # a longer text is a description
STEM_LETTERS = 4  # that a group's name shares with its machines', as Turning does with Turn 1
_RESOURCES = vocabulary.PEOPLE | vocabulary.TOOLING
_SEVERAL = re.compile(r"(?i)[,;|+&\n，；、]|\D/|\s(?:and|or|und|oder)\s")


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
    remedy = f"If so, pass {column.flag('count')}; if there is one of each, {column.ignore}"
    is_sure = column.says_only(vocabulary.PLAINLY_A_COUNT) and (
        column.says(vocabulary.MACHINES) or not work.jobs
    )
    return Doubt("it seems to hold a number of like machines", remedy, "count" if is_sure else "")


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
    if not work.steps:
        remedy = "Name it beside each operation, in a column workers or needs; and then, or to "
        remedy += f"plan as if it could be on all at once, pass {column.ignore}"
        return Doubt(f"{where}, as a shared operator or tool is", remedy)
    as_worker, as_need = column.flag("workers"), column.flag("needs")
    if not is_named:
        remedy = f"If it is who does the work, pass {as_worker}; if the work takes it up, {as_need}"
        remedy += f"; if it only describes, {column.ignore}; if it is a state, keep some rows with"
        return Doubt(f"{where}, as an operator or a tool might be", f"{remedy} --where")
    remedy = f"If any one name in a cell will do, pass {as_worker}; if the work takes all, "
    remedy += f"{as_need}; to plan as if each could be everywhere at once, {column.ignore}"
    holds = f"{where}, as a shared operator or tool is"
    return Doubt(holds, remedy, _plain_meaning(column, work))


def listed_resource(column: Column, work: Work) -> Doubt | None:
    """Names from the table of resources. They count even on one machine, for their shifts."""
    if not (work.steps and work.resources) or column.says(vocabulary.REMARK):
        return None
    names = (name for value in column.values[:SAMPLE] for name in split_names(value))
    listed = [name for name in names if name in work.resources]
    if not listed or (column.figures is not None and not column.says(_RESOURCES)):
        return None
    remedy = f"If any one name in a cell will do, pass {column.flag('workers')}; if the work takes "
    remedy += f"all, {column.flag('needs')}; if it only describes, {column.ignore}"
    holds = f'"{listed[0]}" is in the table of resources'
    return Doubt(holds, remedy, _plain_meaning(column, work))


def _plain_meaning(column: Column, work: Work) -> str:
    """One person or one tool in each cell, under a header that says which. A second person may
    help the first or stand in for them."""
    if column.says(vocabulary.NOT_ONE_AT_WORK | vocabulary.ABOUT | vocabulary.ALTERNATIVE):
        return ""
    if any(_SEVERAL.search(value) for value in column.values if value not in work.resources):
        return ""
    if column.says(vocabulary.TOOLING):
        return "needs"
    return "workers" if column.says(vocabulary.PEOPLE) and "workers" not in work.ours else ""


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

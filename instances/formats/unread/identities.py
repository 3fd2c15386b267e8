"""Columns that tie jobs together, or that tell apart what would be read as one job."""

from collections.abc import Sequence
from itertools import groupby

from greenshop.instances.formats.advice import where_flag
from greenshop.instances.formats.grids.cells import figure_in, split_names

from . import vocabulary
from .column import Column, Doubt, Work, quoted_list

SMALL_NUMBER = 1_000  # a job's name below this may be in any column of numbers by chance


def other_jobs(column: Column, work: Work) -> Doubt | None:
    """Names of other jobs, or under a header that says so, of what other jobs make."""
    is_link = column.says(vocabulary.LINK)
    if column.says(vocabulary.REMARK) or (column.says(vocabulary.PARTY) and not is_link):
        return None
    if {*column.values} <= {*work.steps} and column.says(vocabulary.KIND):
        return None  # such as "Previous operation"
    link = _first_link(column, work, work.jobs)
    if link and not is_link and _is_by_chance(link[1], column, work):
        return None
    for other in work.others if is_link and not link else ():
        is_a_product = other.says(vocabulary.PRODUCT) and not other.says(vocabulary.LINK)
        is_a_name = max(other.figures or [SMALL_NUMBER]) >= SMALL_NUMBER
        if is_a_product and is_a_name and other.follows(work.jobs):
            link = link or _first_link(column, work, other.cells)
    if not link:
        return None
    remedy = f"If that job waits for this one, pass {column.flag('parent')}; if this one waits for "
    remedy += f"that, {column.flag('after_jobs')}; to plan them as if none waited, {column.ignore}"
    is_by_name = _first_link(column, work, work.jobs) is not None
    holds = f'"{link[0]}" names another job in it, "{link[1]}"'
    return Doubt(holds, remedy, _direction(column) if is_by_name else "")


def _direction(column: Column) -> str:
    """The key of a header that says who waits. "Component of" turns "Component" round."""
    is_later, is_earlier = column.says(vocabulary.PARENT), column.says(vocabulary.CHILD)
    if is_later == is_earlier or column.says(vocabulary.TURNED_ROUND):
        return ""
    return "parent" if is_later else "after_jobs"


def _first_link(column: Column, work: Work, labels: Sequence[str]) -> tuple[str, str] | None:
    """A job, and another whose label it has in its cell. A program may write 11 as 11.0."""
    labelled = {_plain(label): job for label, job in zip(labels, work.jobs) if label}
    if labels is work.jobs:
        labelled |= {_plain(job): job for job in work.all_jobs}
    names = {value: {*map(_plain, (value, *split_names(value)))} for value in column.values}
    for cell, label, job in dict.fromkeys(zip(column.cells, labels, work.jobs)):
        for name in names.get(cell, set()) & labelled.keys():
            if labelled[name] != job and name != _plain(label):
                return job, labelled[name]
    return None


def _plain(name: str) -> str | float:
    figure = figure_in(name) if name[:1].isdigit() else None
    return name.casefold() if figure is None else figure


def _is_by_chance(job: str, column: Column, work: Work) -> bool:
    """A class A or a priority 2 is no job A or 2. A link has only jobs, and some have none."""
    number = figure_in(job)
    if len(job) > 1 if number is None else number >= SMALL_NUMBER:
        return False
    if column.says(vocabulary.DESCRIPTIVE | vocabulary.STATE | vocabulary.QUANTITY):
        return True
    jobs = {*map(_plain, (*work.rows_of_jobs, *work.all_jobs))}
    named = {_plain(name) for value in column.values for name in split_names(value)}
    without = {job for job, rows in work.rows_of_jobs.items() if _are_empty(column, rows)}
    return not (without and named - {0} <= jobs)


def _are_empty(column: Column, rows: list[int]) -> bool:
    return all(column.cells[n] in ("", "0") for n in rows)


def second_identifier(column: Column, work: Work) -> Doubt | None:
    """A column that parts a job into runs of rows, in which its steps start again."""
    if not work.steps or column.follows(work.jobs) or column.says(vocabulary.REMARK):
        return None
    split = next((job for job in work.rows_of_jobs if _starts_again(column, work, job)), None)
    if split is None:
        return None
    parts = dict.fromkeys(column.cells[n] for n in work.rows_of_jobs[split])
    holds = f'the operations of "{split}" start again for each of {quoted_list(parts)}'
    void = f"only if the repeated ones are other machines for the same work, {column.ignore}"
    is_unique = len({*zip(column.cells, work.jobs)}) == len({*column.cells})
    if is_unique and all(column.cells) and not column.says(vocabulary.ASSEMBLY):
        return Doubt(holds, f"If each of those is a job, pass {column.flag('job')}; {void}")
    if column.says(vocabulary.ASSEMBLY):
        remedy = "If the first is an assembly that waits for the others, pass "
        has_tops = all(
            any(column.cells[n] in ("", "0") for n in rows) for rows in work.rows_of_jobs.values()
        )
        is_sure = has_tops and column.says_only(vocabulary.PLAINLY_AN_ASSEMBLY)
        remedy += f"{column.flag('assembly')}; {void}"
        return Doubt(holds, remedy, "assembly" if is_sure else "")
    keep = where_flag(f"{column.header}={next(iter(parts))}")
    remedy = f"If those are routes to choose from, keep one with {keep}; if they are parts that "
    remedy += f"the first waits for, pass {column.flag('assembly')}"
    return Doubt(holds, f"{remedy}; {void}")


def parent_assembly(column: Column, work: Work) -> Doubt | None:
    """Beside a column of assemblies: the one that each goes into."""
    if "assembly" not in work.ours or not column.says(vocabulary.PARENT):
        return None
    if not {*column.values} <= {"0", *work.ours["assembly"].values}:
        return None
    remedy = f"If so, pass {column.flag('parent')}; if not, {column.ignore}"
    return Doubt("it seems to name the assembly that each goes into", remedy, _direction(column))


def _starts_again(column: Column, work: Work, job: str) -> bool:
    rows = work.rows_of_jobs[job]
    parts: dict[str, list[int]] = {}
    for n in rows:
        parts.setdefault(column.cells[n], []).append(n)
    if len(parts) < 2:
        return False
    steps = [list(dict.fromkeys(work.steps[n] for n in part)) for part in parts.values()]
    is_repeated = sum(map(len, steps)) > len({step for of_part in steps for step in of_part})
    if column.says(vocabulary.ASSEMBLY) and not column.says(vocabulary.ABOUT):
        return is_repeated or max(map(len, steps)) > 1
    if column.says(vocabulary.ORDER) and not column.holds_dates and _job_is_a_product(work):
        return not column.says(vocabulary.QUANTITY | vocabulary.STATE)
    if not is_repeated or column.says(vocabulary.PEOPLE | vocabulary.TOOLING | vocabulary.MONEY):
        return False
    if max(map(len, steps)) < 2 or _follows_the_machine(column, work, parts):
        return False
    if not _numbers(steps) and len({of_part[0] for of_part in steps}) == len(steps):
        return False  # a step that is done again, in a later phase
    is_in_runs = len(list(groupby(column.cells[n] for n in rows))) == len(parts)
    if is_in_runs:
        return not column.says(vocabulary.ALTERNATIVE) or column.says(vocabulary.ROUTE)
    return column.says(vocabulary.ORDER | vocabulary.PART | vocabulary.ROUTE)


def _job_is_a_product(work: Work) -> bool:
    return work.ours["job"].says(vocabulary.PRODUCT) if "job" in work.ours else False


def _numbers(steps: list[list[str]]) -> bool:
    return all(any(map(str.isdigit, step)) for of_part in steps for step in of_part)


def _follows_the_machine(column: Column, work: Work, parts: dict[str, list[int]]) -> bool:
    """As a hall does, in rows that go machine by machine."""
    is_one_each = all(len({work.machines[n] for n in rows}) == 1 for rows in parts.values())
    return column.follows(work.machines) and (is_one_each or column.says(vocabulary.PLACE))

"""Columns that say that some of the work is done already, or that a machine is out of use."""

import re

from greenshop.instances.formats.advice import where_flag
from greenshop.instances.formats.grids.words import words_of

from . import vocabulary
from .column import SAMPLE, Column, Doubt, Work, quoted_list

MOST_STATES = 12  # a column of more distinct values is no state, unless its header says so
MOST_WORDS = 4  # in a state, such as "90 - Technically complete"


def finished_rows(column: Column, work: Work) -> Doubt | None:
    """By the words in its cells, whatever its header; or by its header, whatever its words."""
    is_state = column.says(vocabulary.STATE)
    if column.is_chosen or column.says(vocabulary.REMARK) and not is_state:
        return None
    if not is_state and len(column.values) > MOST_STATES:
        return None
    finished = [value for value in column.values[:SAMPLE] if _is_finished(value, is_state)]
    describes = column.says(vocabulary.PRODUCT | vocabulary.PLACE | vocabulary.PARTY)
    if finished and (is_state or not describes):
        are_known = all(value in finished or _is_open(value) for value in column.values)
        is_sure = is_state and are_known and column.says_only(vocabulary.STATE | vocabulary.OF_WORK)
        return _leave_out(column, finished, f"it marks rows as {quoted_list(finished)}", is_sure)
    unknown = [value for value in column.values if not _is_open(value)]
    is_of_work = is_state and not column.says(vocabulary.PRODUCT | vocabulary.PARTY)
    if is_of_work and unknown and len({*column.cells}) > 1 and not column.is_filtered:
        holds = f"it holds states, and {quoted_list(unknown)} may mean that work is done or held"
        keep = where_flag(f"{column.header}!=STATE")
        return Doubt(
            holds, f"Leave such rows out with {keep}; if all are open, pass {column.ignore}"
        )
    return None


def _is_finished(value: str, is_state: bool) -> bool:
    if vocabulary.NEGATED.occur_in(value) or len(words_of(value).split()) > MOST_WORDS:
        return False
    if is_state:
        return vocabulary.FINISHED.occur_in(value)
    return vocabulary.FINISHED.include(re.sub(r"^\d+\W*", "", value))


def _is_open(value: str) -> bool:
    words = re.sub(r"^\d+\W*(?=\D)", "", value)
    if vocabulary.OPEN.include(words) or vocabulary.STARTED.include(words):
        return True
    return vocabulary.OPEN.include(words.split()[0]) and not vocabulary.HELD.occur_in(words)


def started_rows(column: Column) -> str | None:
    """A remark on work that is under way, of which nothing says how much is left."""
    started = [value for value in column.values[:MOST_STATES] if vocabulary.STARTED.include(value)]
    if not started or column.says(vocabulary.REMARK):
        return None
    return f'rows whose "{column.header}" is {quoted_list(started)} are planned in full'


def _leave_out(column: Column, values: list[str], holds: str, is_sure: bool = False) -> Doubt:
    anyway = f"to plan them all the same, pass {column.ignore}"
    if not {*column.cells} - {*values}:
        return Doubt(f"{holds}, all of them", f"Export the open work; or {anyway}")
    flags = " ".join(where_flag(f"{column.header}!={value}") for value in values[:MOST_STATES])
    remedy = f"To plan only the rest, pass {flags}; {anyway}"
    return Doubt(holds, remedy, finished=values if is_sure else ())


def finished_marks(column: Column, work: Work) -> Doubt | None:
    """A tick, a date or a share that says how far a row has come."""
    if column.is_chosen or column.says(vocabulary.REMARK):
        return None
    is_done, is_left = column.says(vocabulary.DONE), column.says(vocabulary.LEFT)
    has_some_dates = column.holds_dates and "" in column.cells
    if has_some_dates and (is_done or _ticked_from_the_start(column, column.values, work)):
        keep = where_flag(f"{column.header}=")
        remedy = f"To plan only those without, pass {keep}; if they are forecasts, {column.ignore}"
        return Doubt("some rows have a date on which they were done", remedy)
    is_counted = "quantity" in work.ours and column.figures is not None and is_left
    if column.holds_marks and not is_counted:
        yes = [value for value in column.values if not vocabulary.NO.include(value)]
        no = [value for value in column.values if value not in yes]
        if is_done and yes or _ticked_from_the_start(column, yes, work):
            is_sure = is_done and column.says_only(vocabulary.PLAINLY_DONE | vocabulary.OF_WORK)
            return _leave_out(column, yes, "it seems to tick off the rows that are done", is_sure)
        if is_left and no:
            return _leave_out(column, no, "it seems to say which rows are still open")
        return None
    is_share = "percent" in words_of(column.header) or "%" in "".join(column.values[:SAMPLE])
    if is_done and is_share and any(column.figures or ()) and not column.is_filtered:
        keep = where_flag(f"{column.header}!=100")
        remedy = (
            f"To plan in full those that are not complete, pass {keep}; for all, {column.ignore}"
        )
        return Doubt("it says how much of each row is done", remedy)
    return None


def _ticked_from_the_start(column: Column, yes: list[str], work: Work) -> bool:
    """Whether, under a header that says nothing, each job's first rows are ticked and its last
    ones not, and the jobs differ in how many."""
    if not work.steps or column.says(vocabulary.DESCRIPTIVE) or work.belongs_to_jobs(column):
        return False
    ticked = {*yes}
    ticks = [[column.cells[n] in ticked for n in rows] for rows in work.rows_of_jobs.values()]
    in_turn = all(of_job == sorted(of_job, reverse=True) for of_job in ticks)
    return in_turn and len({*map(sum, ticks)}) > 1


def machines_out_of_use(column: Column, work: Work) -> Doubt | None:
    """In a table of machines."""
    if work.jobs or "machine" not in work.ours or not column.says(vocabulary.STATE):
        return None
    states = [v for v in column.values[:SAMPLE] if vocabulary.OUT_OF_USE.include(v)]
    if not states:
        return None
    remedy = f"Say until when in the table downtime, and then pass {column.ignore}"
    return Doubt(f"it marks machines as {quoted_list(states)}", remedy)

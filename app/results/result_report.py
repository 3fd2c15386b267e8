"""The report of a result, or of a result file once that has passed the check."""

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.problems import AnyRow
from greenshop.reading.claims import Claim
from greenshop.reading.load_and_save import refuse_overwriting
from greenshop.validation.check import checkers_for, judge
from greenshop.views.report import write_report

from .result import Result, load_result
from .result_data import AnyResult, checked_values


def report(result: Result[AnyRow] | PathLike, out: PathLike, *, point: int | None = None) -> None:
    """Write the front, and the schedule and carbon of whichever point is clicked, as one page.
    It opens at some `point`, by default the recommended one.

    A result file's points are checked first, against the instance that it holds.
    """
    if not isinstance(result, Result):
        refuse_overwriting(out, result)
        with files.naming(result):
            result = load_result(result)
            _verify(result)
    write_report(result, out, point)


def _verify(result: AnyResult) -> None:
    checkers = checkers_for(result.instance, result.replanned)
    for n, point in enumerate(result.points, 1):
        claim = Claim(point.solution, checked_values(result, point))
        if result.instance and (
            faults := judge(result.problem, result.instance, claim, checkers)[0]
        ):
            raise InputError(f"it fails the check: {faults[0]}", f"point {n}")

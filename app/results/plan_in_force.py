"""One schedule of a result, for the commands that go on from it."""

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.rows import Schedule, ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.problems import AnyRow, rows_as
from greenshop.reading.load_and_save import label
from greenshop.views.tables import point_of, shop_of

from .result import Result, load_result


def schedule_in_force(
    source: Result[AnyRow] | PathLike, point: int | None
) -> tuple[Result[AnyRow], Shop, Schedule]:
    """A result, its shop, and the checked rows of one point; by default the recommended one."""
    result = source if isinstance(source, Result) else load_result(source)
    with files.naming("" if isinstance(source, Result) else label(source)):
        if result.problem != "schedule":
            raise InputError(f"it is a result of `{result.problem}`, and this needs a schedule")
        shop = shop_of(result, Shop)
        rows = rows_as(ScheduledOperation, point_of(result, point).solution)
        for fault in ScheduleChecker(shop).violations(rows):
            raise InputError(f"it fails the check: {fault}")
    return result, shop, rows

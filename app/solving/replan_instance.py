"""`replan`: a new plan from a moment on, beside the one in force."""

import os
from collections.abc import Callable
from datetime import date
from typing import cast

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.numbers import plain
from greenshop.instances.objective import described, objective_names
from greenshop.instances.plain_data import OptionValue
from greenshop.instances.schedule.objectives import (
    CHANGES,
    FLOW_TIME,
    SCHEDULE_OBJECTIVES,
    TARDINESS,
)
from greenshop.instances.schedule.replanning.old_plan import OldPlan
from greenshop.instances.schedule.replanning.situation import situation_at
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.moments import given_length, given_moment, moment_text
from greenshop.options import LoadOptions, pick, reading_of, with_mapping
from greenshop.problems import AnyRow
from greenshop.reading.as_recorded import load_as_recorded
from greenshop.reading.given_solutions import claims_of
from greenshop.reading.load_and_save import Source, label, load_as, refuse_overwriting
from greenshop.reading.progress_tables import read_progress
from greenshop.results.plan_in_force import schedule_in_force
from greenshop.results.result import Result

from .run_to_result import solve_frame
from .solve_instance import Objectives, solve_for


def replan(
    plan: Result[AnyRow] | PathLike,
    shop: Source | None = None,
    objectives: Objectives | None = None,
    *,
    now: float | str | date,
    freeze: float | str = 0,
    point: int | None = None,
    margin: float | str = 0,
    progress: OptionValue = None,
    on_progress: Callable[[str], None] | None = None,
    out: PathLike | None = None,
    **options: OptionValue,
) -> Result[ScheduledOperation]:
    """Plan anew from `now` on, for the `shop` as it is today; by default the plan's own.

    What the plan started before went as planned, unless `progress` is a table that says otherwise.
    What it starts within `freeze` keeps its machine and its place. The objective `changes` counts
    the other operations that lose theirs. By default it is traded against tardiness, or against
    flow time if no job is due. The rows hold the past too, and the values are those of whole jobs.
    The options are those of `schedule`, whose `progress` is called `on_progress` here.
    """
    if callable(progress):
        raise InputError("here it is a table of the work so far; use on_progress", "progress")
    given = options | {"progress": on_progress}
    refuse_overwriting(out, plan, progress)
    names = objective_names(objectives or (TARDINESS.name, CHANGES.name))
    with solve_frame(shop, names, out, given, is_schedule=True) as frame:
        result, old_shop, rows = schedule_in_force(plan, point)
        today, recorded = _shop_today(shop, result, old_shop, given)
        if objectives is None and "due" not in today.timed_keys:
            names = FLOW_TIME.name, CHANGES.name
        wanted, reading = described(names, SCHEDULE_OBJECTIVES), reading_of(recorded | given)
        moment = _now(now, today, result, reading.date_order)
        frozen_for = plain(float(given_length(freeze, today, "freeze")))
        reports = read_progress(progress, today, reading)
        with files.naming(label(shop or ("" if isinstance(plan, Result) else plan))):
            old = OldPlan(old_shop, rows, result.replanned)
            situation = situation_at(moment, old, today, reports, frozen_for, wanted)
            for note in situation.notes:
                frame.run.note(note)
            kept = recorded | {"now": moment, "freeze": frozen_for or None}
            kept["progress"] = progress if isinstance(progress, str | os.PathLike) else None
            new_shop = situation.shop.with_details(old_shop.details | today.details)
            return solve_for(
                frame, new_shop, situation.checker, names, margin, situation.record, kept
            )


def _shop_today(
    source: Source | None, result: Result[AnyRow], old: Shop, options: dict[str, OptionValue]
) -> tuple[Shop, dict[str, OptionValue]]:
    """With the options that the plan records, and that it has been read with too."""
    given = pick(options, LoadOptions)
    if source is None:
        shop = load_as(Shop, old, given)
        stated = with_mapping(given)
        recorded = {k: v for k, v in pick(result.settings, LoadOptions).items() if k not in stated}
    else:
        loaded, recorded = load_as_recorded(source, claims_of(result, None), given)
        shop = load_as(Shop, loaded, {})
    same_times = shop.time_unit == old.time_unit and bool(shop.calendar.begins) == bool(
        old.calendar.begins
    )
    if not same_times or (shop.calendar.begins and shop.calendar.origin != old.calendar.origin):
        since = f" from {old.calendar.begins}" if old.calendar.begins else ", without a calendar"
        cause = f"the plan counts in {old.time_unit}{since}, and today's shop must do the same"
        raise InputError(cause, source=label(cast(Source, source)))
    if shop.calendar.now != old.calendar.now:  # which would undo the past
        shop = shop.replace(calendar=shop.calendar.replace(now=old.calendar.now)).with_details(
            shop.details
        )
    return shop, recorded


def _now(given: OptionValue, shop: Shop, plan: Result[AnyRow], date_order: str | None) -> float:
    now = plain(float(given_moment(given, shop, "now", date_order)))
    least = plan.replanned.now if plan.replanned else 0
    if now < least:
        what = "the plan was made anew" if plan.replanned else "the calendar begins"
        raise InputError(f"it lies before {moment_text(least, shop)}, when {what}", "now")
    return now

"""Planning against due dates that are somewhat earlier, and reporting against the true ones."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from greenshop.instances.errors import InputError, listing
from greenshop.instances.numbers import plain
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES, ScheduleObjective
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.results.result_data import Point
from greenshop.solvers.problem import Answer, Problem
from greenshop.solvers.run import Run

Row = ScheduledOperation


def _counts_due_dates(objective: ScheduleObjective) -> bool:
    return bool(objective.end_form and objective.end_form.from_due)


def with_earlier_dates(
    checker: ScheduleChecker, margin: Fraction, objectives: Sequence[ScheduleObjective]
) -> ScheduleChecker:
    """Deadlines stay as they are."""
    if not any(map(_counts_due_dates, objectives)):
        names = [name for name, one in SCHEDULE_OBJECTIVES.items() if _counts_due_dates(one)]
        raise InputError(f"it needs an objective that counts due dates: {listing(names)}", "margin")
    shop = checker.shop
    dues = (shop.timetable.dates_of(job.name).due for job in shop.jobs)
    jobs = tuple(
        job if due is None else job.unchecked(due=plain(float(due - margin)))
        for job, due in zip(shop.jobs, dues)
    )
    return ScheduleChecker(shop.unchecked(jobs=jobs), checker.meter.standing)


def by_true_dates(
    planned: Answer[Row],
    checker: ScheduleChecker,
    margin: Fraction,
    objectives: Sequence[ScheduleObjective],
    run: Run,
) -> Answer[Row]:
    """The same schedules. What was proven of the earlier dates says nothing of the true ones, so
    only the bounds on the other objectives are kept, and the proof that there is no schedule."""
    state = "is proven" if planned.complete else "is not proven"
    run.note(
        f"Planned against due dates that are {plain(float(margin)):g} {checker.shop.time_unit} "
        f"earlier, for which it {state}. The values and the status are those of the true dates."
    )
    if not planned.points:
        return planned
    axes = [
        replace(axis, step=0) if _counts_due_dates(objective) else axis
        for axis, objective in zip(planned.problem.axes, objectives)
    ]
    problem = Problem.of(checker, axes)
    ledger = problem.new_ledger()
    problem.admit(ledger, (rows for rows, _ in planned.points))
    for i, (objective, bound) in enumerate(zip(objectives, planned.lower)):
        ledger.rule_out(i, 0 if _counts_due_dates(objective) else bound)
    points = [(rows, ledger.is_proven(problem.vector(rows))) for rows, _ in planned.points]
    is_complete = all(proven for _, proven in points) and not ledger.open_zones()
    return Answer(problem, points, ledger.lower, is_complete, bottlenecks=planned.bottlenecks)


def with_margin(
    point: Point[Row], planned: Answer[Row], objectives: Sequence[ScheduleObjective]
) -> Point[Row]:
    """A point, with its values against the earlier dates too."""
    values = planned.problem.values(point.solution)
    names = (objective.name for objective in objectives if _counts_due_dates(objective))
    return replace(point, with_margin={name: values[name] for name in names})

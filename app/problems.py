"""The problems by name: what the functions and views need to know of each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar, cast

from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import (
    ASSIGNMENT_OBJECTIVES,
    BATCH_MAKESPAN,
    SUB_BATCH_OBJECTIVES,
)
from greenshop.instances.batch.rows import Assignment, SubBatch, Task, merged
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.objective import Objective
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.objectives import MAKESPAN, SCHEDULE_OBJECTIVES
from greenshop.instances.schedule.rows import ScheduledOperation
from greenshop.instances.shop.data import Shop
from greenshop.instances.solution import Checker

Instance = Shop | BatchShop
AnyRow = ScheduledOperation | PlanStep | Task | SubBatch
AnySolution = tuple[AnyRow, ...]
ShopKind = TypeVar("ShopKind", Shop, BatchShop)
RowKind = TypeVar("RowKind", bound=AnyRow)


@dataclass(frozen=True)
class ProblemKind:
    """`key` holds a point's rows in a result file. `check` always reports the `plain` objectives,
    which need no data of their own."""

    row: type[AnyRow]
    key: str
    objectives: Mapping[str, Objective]
    plain: tuple[str, ...]

    @property
    def default(self) -> tuple[str, ...]:
        """The objective of a command that names none."""
        return tuple(self.objectives)[:1]


PROBLEMS = {
    "schedule": ProblemKind(
        ScheduledOperation, "operations", SCHEDULE_OBJECTIVES, (MAKESPAN.name,)
    ),
    "plan": ProblemKind(PlanStep, "operations", PLAN_OBJECTIVES, ()),
    "assign": ProblemKind(Task, "assignment", ASSIGNMENT_OBJECTIVES, tuple(ASSIGNMENT_OBJECTIVES)),
    "batch": ProblemKind(SubBatch, "sub_batches", SUB_BATCH_OBJECTIVES, (BATCH_MAKESPAN.name,)),
}
ANY_MODEL = "model"  # the problem of a result that belongs to no shop


def problem_named(name: str) -> ProblemKind:
    """The problem that a user has named."""
    if name not in PROBLEMS:
        raise InputError(unknown("problem", name, PROBLEMS))
    return PROBLEMS[name]


def problem_with(objectives: Iterable[str]) -> str:
    """The problem that some objectives mean in a shop with jobs."""
    return (
        "plan"
        if {*objectives} & PLAN_OBJECTIVES.keys() - SCHEDULE_OBJECTIVES.keys()
        else "schedule"
    )


def checker_for(
    problem: str, instance: Instance, units: Sequence[str] | None = None
) -> Checker[AnyRow]:
    """A problem's checker. It must be given that problem's rows."""
    checker: object
    if isinstance(instance, Shop) and problem in ("schedule", "plan"):
        checker = ScheduleChecker(instance) if problem == "schedule" else PlanChecker(instance)
    elif isinstance(instance, BatchShop) and problem in ("assign", "batch"):
        checker = (
            AssignmentChecker(instance, units) if problem == "assign" else SubBatchChecker(instance)
        )
    else:
        raise InputError(f"this instance has no solutions of the kind that `{problem}` makes")
    return cast(Checker[AnyRow], checker)


def rows_as(kind: type[RowKind], solution: AnySolution) -> tuple[RowKind, ...]:
    """A solution whose problem is known, with the type of its rows."""
    assert all(isinstance(row, kind) for row in solution[:1])
    return cast(tuple[RowKind, ...], solution)


def tasks_of(solution: AnySolution) -> Assignment:
    """The assignment in a solution of either stage of a batch shop."""
    return merged(row for row in solution if isinstance(row, Task | SubBatch))
